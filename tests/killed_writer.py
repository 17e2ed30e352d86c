"""Does one piece of work on copies of a tower, and kills each writer one step later than the last."""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

import engine.edits.importing  # noqa: F401 (loaded once, before the forks)
from engine import import_tower, open_tower
from engine.store import journal, writer

STEPS = [
    (journal, "_line"),
    (shutil, "copyfile"),
    *((writer, name) for name in ("write_axes", "write_digest", "update_digest", "_extend_log")),
    (os, "fsync"),
    (Path, "replace"),
    (Path, "unlink"),
]


def write(path, later, work, last_step):
    steps = itertools.count(1)

    def dying(function):
        def call(*arguments, **options):
            if next(steps) == last_step:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)

        return call

    tower = open_tower(path)
    with (path.parent / "acknowledged").open("w") as said:
        for owner, name in STEPS:
            setattr(owner, name, dying(getattr(owner, name)))
        for reason in ("first", "second"):
            tower.flag("Spd140m", "2020-01-01", "2020-01-02", verdict="fail", reason=reason, save=False)
            print(reason, file=said, flush=True)
    {"fold": tower.save, "qc": tower.run_qc, "append": lambda: import_tower(later, path)}[work]()


if __name__ == "__main__":
    original, later, work = Path(sys.argv[1]), *sys.argv[2:]
    for step in range(1, 100):
        (folder := original.parent / f"killed_{step}").mkdir()
        copy = Path(shutil.copy(original, folder))
        if not (child := os.fork()):
            write(copy, later, work, step)
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
    sys.exit("The writer never finished.")
