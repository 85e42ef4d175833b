"""Where the workflow, its files and Python are, in a clone and in an installed wheel."""

import os
import shlex
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# Holds config/, envs/, resources/ and workflow/.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent


def make_interpreter_shell_safe() -> None:
    """If the path of Python would need quotes, call it by its bare name, first on the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])
