"""Snakemake for `road run`. It loads while the input is checked, and then reads its arguments."""

import gc
import json
import sys
import threading

# Scanning the libraries' objects for garbage is a quarter of Snakemake's start.
gc.set_threshold(1_000_000)

from snakemake.cli import get_argument_parser, main  # noqa: E402

get_argument_parser()  # This loads the plugins.
gc.freeze()
# No arguments come if the check has failed.
sys.argv = ["snakemake", *json.loads(sys.stdin.read() or sys.exit())]
try:
    main()
finally:
    # The scheduler leaves timers that would hold up the exit for a second.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
