"""Snakemake for `road run`. Started without arguments, it loads while the input is checked."""

import gc
import json
import os
import sys
import threading

# Scanning the libraries' objects for garbage is a quarter of Snakemake's start.
gc.set_threshold(1_000_000)
sys.path.append(os.environ["ROAD_LIBRARY"])

from road.engine.stopping import cancel_all_slurm_jobs_on_stop, stop_on_signals  # noqa: E402

stop_on_signals()
try:
    from snakemake.cli import get_argument_parser, main

    get_argument_parser()  # This loads the plugins.
    gc.freeze()
    cancel_all_slurm_jobs_on_stop()
    # No arguments come if the check has failed.
    arguments = sys.argv[1:] or json.loads(sys.stdin.read() or sys.exit())
    sys.argv = ["snakemake", *arguments]
    main()
except KeyboardInterrupt:
    sys.exit(1)
finally:
    # The scheduler leaves timers that would hold up the exit for a second.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
