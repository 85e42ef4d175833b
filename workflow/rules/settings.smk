import os
import sys
import time
from pathlib import Path

import snakemake

# ROAD lies above the workflow in a clone and in a wheel. A module from git needs it installed.
HOME = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
ABOVE = HOME.resolve().parents if HOME.is_dir() else []
sys.path.extend(str(up) for up in ABOVE if (up / "road/stages").is_dir())

try:
    from road.base.errors import InputError
    from road.base.process import make_interpreter_shell_safe
    from road.base.provenance import PACKAGE, source_checksum, versions_checksum
    from road.config.outputs import planned, result_warnings
    from road.config.plan import folder_name
    from road.config.text import run_config
    from road.engine.conda import set_up_conda
    from road.engine.versions import environment_changes
    from road.settings.doors import DOOR_VARIABLE, door_named
    from road.stages.runner import logged_errors
except ImportError as error:
    raise WorkflowError(
        f"The workflow needs ROAD's library beside Snakemake ({error}). Install it from the same "
        "repository and tag as the workflow: pip install git+URL@TAG"
    ) from None

# Snakemake's `config` has YAML's guesses in it, so the files are read again. Not in a module,
# where the files and the command line are the parent's.
FILES, OVERRIDES = workflow.configfiles, workflow.config_settings.config
IS_OWN = not (FILES and workflow.modifier.is_main_snakefile())
try:
    SETTINGS = run_config(FILES, OVERRIDES, config if IS_OWN else {})
except InputError as error:
    raise WorkflowError(str(error)) from None

DOOR = door_named(os.environ.get(DOOR_VARIABLE))

# A conda job has the dependencies but not ROAD, so scripts/stage.py is told where it is.
os.environ.update(ROAD_LIBRARY=str(PACKAGE.parent))
# Snakemake puts the interpreter's path in a shell command unquoted, which fails on a space.
make_interpreter_shell_safe()
set_up_conda(workflow)

STARTED = time.time() - 1
IS_DEPLOYED = bool(workflow.deployment_settings.deployment_method)
VERSIONS = environment_changes() if IS_DEPLOYED else versions_checksum()
CODE = source_checksum() + VERSIONS
PRESENTATION = source_checksum(with_presentation=True) + VERSIONS
METHODS = SETTINGS["methods"]
EVALUATION = SETTINGS["evaluation"]
# Paths and wildcards hold only safe folder names; the names as typed travel in params.
NAMES = {folder_name(name): name for name in SETTINGS["datasets"]}


wildcard_constraints:
    dataset="[^/]+",
    cohort="[^/]+",
    file="[^/]+",
    job=r"\d+",


def show(lines):
    for line in lines:
        print(DOOR.spelt(line), file=sys.stderr)
