"""Ctrl-C, a termination and a hang-up all end the jobs, and let Snakemake unlock the folder."""

import math
import signal
import subprocess
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from road.base.process import PASSED_STOP, stop_signals

# One stop may come as two signals: from the terminal, and passed on by `road run`.
_SECONDS_OF_ONE_STOP = 15
_SECONDS_FOR_JOBS_TO_END = 5
_JOB_SCRIPT = ".stage.py"


def stop_on_signals() -> None:
    """Snakemake cancels its jobs only on a KeyboardInterrupt, and a second one cuts that short."""
    last_stop = -math.inf

    def stop(*_: Any) -> None:
        nonlocal last_stop
        if time.monotonic() - last_stop < _SECONDS_OF_ONE_STOP:
            return
        last_stop = time.monotonic()
        threading.Thread(target=_end_local_jobs, daemon=True).start()
        raise KeyboardInterrupt

    for number in {PASSED_STOP, *stop_signals()}:
        signal.signal(number, stop)
    if hasattr(signal, "pthread_kill"):
        signal.signal(signal.SIGURG, lambda *_: None)
        threading.Thread(target=_keep_main_thread_awake, daemon=True).start()


def _keep_main_thread_awake() -> None:
    """Any thread may receive a stop, but only the main one acts on it, once something wakes it."""
    main = threading.main_thread()
    while main.is_alive() and main.ident:
        signal.pthread_kill(main.ident, signal.SIGURG)
        time.sleep(1)


def _end_local_jobs() -> None:
    """Snakemake would wait for them to finish. Interrupted, they remove their half-written files.

    It goes on until the exit, since a job may just be starting.
    """
    interrupted: dict[psutil.Process, float] = {}
    while True:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if _JOB_SCRIPT not in " ".join(child.cmdline()):
                    continue
                if child not in interrupted:
                    interrupted[child] = time.monotonic()
                    child.send_signal(signal.SIGINT)
                elif time.monotonic() - interrupted[child] > _SECONDS_FOR_JOBS_TO_END:
                    child.kill()
        time.sleep(0.2)


def cancel_all_slurm_jobs_on_stop() -> None:
    """The plugin cancels a list that lacks the jobs which it is just submitting or asking after."""
    from snakemake_executor_plugin_slurm import Executor

    cancel_listed = Executor.cancel

    def cancel(executor: Any) -> None:
        # The plugin would also sit out the pause between two looks at the queue, up to 3 minutes.
        executor.wait_thread = threading.Thread()
        executor.wait_thread.start()
        try:
            cancel_listed(executor)
        finally:
            # All jobs of a run have its id as their name. A further Ctrl-C must not reach this.
            command = ["scancel", f"--name={executor.run_uuid}"]
            subprocess.run(command, check=False, start_new_session=True)

    Executor.cancel = cancel
