"""The jobs' conda environment: shared by all studies, and created by one run at a time."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake.deployment.conda import Env
from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

from road.base import InputError
from road.base.caches import is_writable, user_cache
from road.base.locks import is_held, wait_for
from road.base.process import stop_signals
from road.engine.versions import check_environment

_OUR_FILE = "envs/road.yaml"


def set_up_conda(workflow: Any) -> None:
    """To be called while the Snakefile is read. A cluster's jobs are told what was settled here."""
    deployment = workflow.deployment_settings
    if DeploymentMethod.CONDA not in deployment.deployment_method or not workflow.is_main_process:
        return
    # A module's parent has its own environments, and a container does not see the user's cache.
    is_ours_to_place = (
        workflow.modifier.is_main_snakefile()
        and DeploymentMethod.APPTAINER not in deployment.deployment_method
    )
    if is_ours_to_place and not deployment.conda_prefix:
        deployment.conda_prefix = _shared_folder()
    _guard_creation()


def _shared_folder() -> Path | None:
    cache = user_cache()
    if cache and is_writable(cache / "road/conda"):
        return cache / "road/conda"
    return None


def _guard_creation() -> None:
    """Snakemake takes an environment that is being created for a broken one, and removes it."""
    if Env.create.__module__ == __name__:
        return
    create_unguarded = Env.create

    def create(environment: Any, dryrun: bool = False) -> Any:
        is_ours = environment.file.get_path_or_uri(secret_free=True).endswith(_OUR_FILE)
        if dryrun or environment.is_containerized or not is_ours:
            return create_unguarded(environment, dryrun)
        folder = Path(environment.address).parent
        variables = _conda_variables(environment, folder)
        with _alone_in(folder), _with_variables(variables):
            created = _uninterrupted(lambda: create_unguarded(environment))
        try:
            check_environment(Path(environment.address))
        except InputError as error:
            raise WorkflowError(str(error)) from None
        return created

    Env.create = create  # type: ignore[method-assign]


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        # In a folder that is only to be read, nobody creates anything.
        with suppress(OSError):
            lock = stack.enter_context((folder / "road.lock").open("a"))
            if is_held(lock):
                _say(f"Waiting for another run that is creating a conda environment in {folder}.")
                wait_for(lock)
        yield


def _uninterrupted(call_conda: Callable[[], Any]) -> Any:
    """Stopped while it unpacks a package, conda leaves a cache that fails every later creation."""

    def shielded() -> Any:
        # The processes that this thread starts inherit its mask.
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals())
        return call_conda()

    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(shielded).result()
        except KeyboardInterrupt:
            _say("Waiting for conda to finish, since stopping it could damage its package cache.")
            raise


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _conda_variables(environment: Any, folder: Path) -> dict[str, str]:
    # The file names the channel of its own packages. This extends that to the ones they need.
    variables = {"CONDA_CHANNEL_PRIORITY": "strict"}
    # A cluster's own conda is only to be read, and so may the user's home be.
    if not any(is_writable(Path(cache)) for cache in environment.conda.info["pkgs_dirs"]):
        variables["CONDA_PKGS_DIRS"] = str(folder / "packages")
    return variables


@contextmanager
def _with_variables(variables: dict[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
