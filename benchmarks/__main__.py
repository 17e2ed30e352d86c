"""Measures each figure beside its peer, and prints a table: python -m benchmarks [PART ...]"""

import compileall
import sys

from benchmarks import checks, detection, files, resource, screens
from benchmarks.common import WORK

PARTS = {
    part.__name__: part
    for part in (
        checks.checks,
        checks.preview,
        checks.scaling,
        detection.detection,
        resource.resource,
        screens.screens,
        screens.load,
        files.reading,
        files.sonic,
        files.vessel,
        files.archive,
    )
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    WORK.mkdir(exist_ok=True)
    for package in ("engine", "dashboard"):  # as an installer does, and has done for the peers
        compileall.compile_dir(WORK.parent / package, quiet=1)
    print("| Work | MastQC | Beside | Ratio or target | Holds |\n|---|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        for *cells, holds in PARTS[part]():
            print(f"| {' | '.join(cells)} | {'yes' if holds else 'no'} |", flush=True)
