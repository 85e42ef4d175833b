"""Settings for a process that is ROAD's own. The library leaves a caller's process alone."""

import atexit
import ctypes
import gc
import json
import os
import platform
import shlex
import signal
import subprocess
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# For `road run` to pass a stop on: SIGINT may be ignored, and on SIGTERM Snakemake awaits its jobs.
PASSED_STOP = getattr(signal, "SIGUSR1", signal.SIGINT)


def collect_seldom() -> None:
    """Scanning the libraries' objects for garbage, now and at exit, is a third of a short job."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)


def set_up_job() -> None:
    """To be called before NumPy loads."""
    collect_seldom()
    # Stages spend their threads on folds. One BLAS thread also makes sums repeatable.
    os.environ |= {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "BLIS")}
    # Outputs appear whole or not at all, so they need no locks, which some file systems lack.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    keep_freed_memory()


def keep_to_own_packages() -> None:
    """Snakemake lends a job the folders of its own Python, which may be of another version."""
    command = [sys.executable, "-P", "-c", "import json, sys; print(json.dumps(sys.path))"]
    own_folders = json.loads(subprocess.check_output(command).splitlines()[-1])
    own = tuple(folder + os.sep for folder in own_folders)
    lent = tuple(folder + os.sep for folder in sys.path if folder not in own_folders)
    sys.path[:] = own_folders
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) or ""
        is_lent = file.startswith(lent) and not file.startswith(own)
        if is_lent and name.partition(".")[0] not in ("road", "__main__"):
            del sys.modules[name]


def stop_signals() -> list[signal.Signals]:
    """Ctrl-C, a termination and a hang-up, but for those that are ignored, as under nohup."""
    known = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    return [number for number in known if signal.getsignal(number) != signal.SIG_IGN]


def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        # Keep freed arrays for the next fold: getting new pages is a quarter of a nested CV.
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        # Otherwise each thread would keep freed arrays of its own.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def make_interpreter_shell_safe() -> None:
    """If the path of Python would need quotes, call it by its bare name, first on the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])
