"""Runs the function of `road.stages` that the rule names in `params.stage`."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

# Snakemake's object loads further modules as it is read, so this comes first.
job = snakemake  # noqa: F821
arguments = {
    "stage": job.params.stage,
    "subject": job.params.get("name", ""),
    "inputs": dict(job.input.items()),
    "outputs": dict(job.output.items()),
    "settings": dict(job.params.items(), memory=1e6 * job.resources.mem_mb),
    "threads": job.threads,
    "log": job.log[0],
}

# ROAD is taken from where Snakemake has it, but not the packages that lie beside it there.
# In a container that folder has another name, which Snakemake has put on the path.
spec = PathFinder.find_spec("road", [os.environ.get("ROAD_LIBRARY", os.devnull), *sys.path])
sys.modules["road"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["road"])

from road.base.process import keep_to_own_packages  # noqa: E402

keep_to_own_packages()

from road.stages.runner import run_stage  # noqa: E402

# All files are closed at its end, and taking the libraries apart would only cost time.
os._exit(run_stage(**arguments))
