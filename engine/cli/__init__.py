"""The batch commands."""

import gc
import os
import sys

from engine.cli import commands, making, mending, resource  # noqa: F401 (they add their commands, in the order of --help)
from engine.cli.options import app, complain
from engine.model.errors import MastQCError


def run() -> None:
    """Run the command line; bad input ends in one line, not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows may not be able to encode ° or σ.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and nothing here needs them
    try:
        app(prog_name="mastqc")
    except MastQCError as error:
        complain(error)
        sys.exit(1)
    finally:
        gc.freeze()  # or Python looks through every object once more on its way out
