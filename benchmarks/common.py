"""The synthetic towers that the benchmarks share, and how they are timed."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import OFFSHORE
from tests.helpers import MASTQC, ROOT

WORK = ROOT / ".bench"  # kept between runs, since the largest tower takes minutes to make
ROWS = 683_856
LARGE = replace(
    OFFSHORE,
    days=ROWS / 144,
    cups=tuple((height, boom) for height in range(160, 0, -20) for boom in (0, 135, 225)),
    vanes=tuple((height, 0) for height in range(158, 20, -11)),
)
TEN_TIMES = replace(LARGE, step=60)

# A process starts with its parent's peak memory, so a small one goes between.
_BETWEEN = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

# The work, our figure, the peer's, their ratio with its target, and whether that holds.
Row = tuple[str, str, str, str, bool]
Rows = Iterator[Row]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def shown(duration: float) -> str:
    return f"{1000 * duration:.0f} ms" if duration < 1 else f"{duration:.1f} s"


def faster(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    return (
        work,
        shown(ours),
        f"{peer}: {shown(theirs)}",
        f"{theirs / ours:.1f} times as fast (target {target:g})",
        theirs / ours >= target,
    )


def within(work: str, ours: float, peer: str, theirs: float, most: float) -> Row:
    return (
        work,
        shown(ours),
        f"{peer}: {shown(theirs)}",
        f"{ours / theirs:.1f} times as long (at most {most:g})",
        ours / theirs <= most,
    )


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak GB of a mastqc command."""
    taken, peak = subprocess.check_output([MASTQC[0], "-c", _BETWEEN, *MASTQC, *map(str, arguments)]).split()
    return float(taken), int(peak) / 1e6


def peer_python(name: str, *packages: str) -> Path:
    """The Python of an environment of their own, since the peers' requirements are not ours."""
    python = WORK / name / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / name], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    return python


def tower(name: str) -> Path:
    """ "large" or "ten_times", alone in a folder."""
    path = WORK / name / "tower.nc"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        create_tower(make_tower({"large": LARGE, "ten_times": TEN_TIMES}[name], 1)[0], path, Profile())
    return path
