"""How well the default checks find faults: model-labelled ones on real masts, and planted ones."""

import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import planting
from benchmarks.common import Row, Rows
from engine import import_tower
from engine.model.time import to_seconds
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.store.file import Store
from tests.helpers import REFERENCE

MASTS = {
    "demo": "demo_mast/demo_data.csv",
    "m5": "masts/m5.csv.gz",
    "mttom": "masts/mttom.csv.gz",
    "fergus": "masts/fergus.csv.gz",
    "owez": "tall_tower/owez",
}
# The thresholds were chosen on faults planted in these, with another seed. docs/detection.md says what the others did.
TUNED_ON = ("demo", "m5")
SEED, TRIALS = 3, 20
FAULTS = {
    "Stalls": (planting.stall, 90),
    "Dragging cups": (planting.drag, 85),
    "Slips of 8°": (planting.slip, 85),
    "Steps of 3 %": (planting.step, 75),
    "Steps of 2 %": (planting.small_step, None),
    "Partial icing on one cup": (planting.partial_icing, 50),
}


def label_outcomes(name: str, tower: Tower) -> Iterator[tuple[str, bool, str]]:
    """Each label's verdict, whether the flags agree with it, and the label in words.

    A fault is flagged if one of its sensors has three flagged records in it, and a tenth of them if it lasts over two
    days. A shorter fault needs one record. A healthy period is left alone if no sensor has over a twentieth flagged,
    outside its labelled faults. Wakes count only for the labels that name them.
    """
    labels = pd.read_csv(REFERENCE / "masts/model_labels.tsv", sep="\t")
    cups = [sensor.id for sensor in tower.sensors.values() if sensor.quantity is Quantity.SPEED]
    spans = [
        (
            label,
            cups if label.sensors == "all cups" else label.sensors.split(","),
            tower.grid.records(to_seconds(label.start), to_seconds(label.end)),
        )
        for label in labels[labels.mast == name].itertuples()
    ]
    faulty = {sensor: np.zeros(tower.grid.size, bool) for sensor in tower.sensors}
    for label, sensors, records in spans:
        for sensor in sensors if label.verdict == "fault" and "tower shadow" not in label.what else ():
            faulty[sensor][records] = True
    for label, sensors, records in spans:
        is_wake, counts = "tower shadow" in label.what, []
        for sensor in sensors:
            results = tower.results[sensor]
            flagged = results.flagged(["tower_shadow"]) if is_wake else planting.flagged_records(results)
            if label.verdict == "healthy":
                flagged &= ~faulty[sensor]
            counts.append((flagged[records].sum(), np.count_nonzero(~np.isnan(tower.values(sensor)[records]))))
        if label.verdict == "healthy":
            agrees = all(count <= valid / 20 for count, valid in counts)
        elif records.stop - records.start > tower.grid.count(2) and not is_wake:
            agrees = any(count > valid / 10 for count, valid in counts)
        else:
            agrees = any(count >= (3 if valid > 6 else 1) for count, valid in counts)
        yield label.verdict, agrees, f"{label.start} {label.sensors}: {label.what}"


def layouts(tower: Tower) -> dict[str, Tower]:
    """The mast as it is, and as poorer masts would be: with one cup a height, and with one cup and no thermometer."""
    cups = [sensor for sensor in tower.sensors.values() if sensor.quantity is Quantity.SPEED]
    firsts = list({cup.height: cup for cup in reversed(cups)}.values())

    def without(dropped: set[str]) -> Tower:
        return tower.with_records(sensors={id: sensor for id, sensor in tower.sensors.items() if id not in dropped})

    found = {}
    if len(firsts) < len(cups):
        found["twins"] = tower
    if len(firsts) > 2:
        found["one cup a height"] = without({cup.id for cup in cups if cup not in firsts})
    lone = max(firsts, key=lambda cup: cup.height or 0)
    found["one cup"] = without({id for id in tower.sensors if id != lone.id})
    return found


def planted_counts(name: str, tower: Tower, seed: int, trials: int, faults: list[str]) -> Counter[tuple[str, str, str]]:
    """By fault and layout: how many were planted, found, and blamed on a neighbour."""
    counts = Counter[tuple[str, str, str]]()
    for layout, fewer in layouts(tower).items():
        mast = planting.Mast(fewer)
        for fault in faults:
            rng = np.random.default_rng([seed, zlib.crc32(f"{name} {layout} {fault}".encode())])
            for _ in range(trials):
                if planted := FAULTS[fault][0](mast, rng):
                    found, blamed = planting.outcome(mast, planted)
                    for what, count in (("planted", 1), ("found", found), ("blamed", blamed)):
                        counts[fault, layout, what] += count
    return counts


def _share(work: str, count: int, total: int, beside: str, target: int | None) -> Row:
    figure = f"{100 * count / total:.0f} % ({count} of {total})"
    return work, figure, beside, f"{target} %" if target else "", 100 * count >= (target or 0) * total


def _planted_rows(tuned: Counter[tuple[str, str, str]], others: Counter[tuple[str, str, str]]) -> Rows:
    both = tuned + others
    for fault, (_, target) in FAULTS.items():

        def total(counts: Counter[tuple[str, str, str]], what: str, fault: str = fault) -> int:
            return sum(count for key, count in counts.items() if (key[0], key[2]) == (fault, what))

        used = [layout for layout in ("twins", "one cup a height", "one cup") if both[fault, layout, "planted"]]
        beside = [f"tuning masts {total(tuned, 'found')} of {total(tuned, 'planted')}"]
        beside += [
            f"{mast_name} {both[fault, mast_name, 'found']} of {both[fault, mast_name, 'planted']}"
            for mast_name in used
        ]
        beside += [f"a neighbour blamed in {total(both, 'blamed')}"]
        yield _share(
            f"{fault}, other masts", total(others, "found"), total(others, "planted"), "; ".join(beside), target
        )


def detection() -> Rows:
    agreed, tuned, others = (
        Counter[tuple[str, bool]](),
        Counter[tuple[str, str, str]](),
        Counter[tuple[str, str, str]](),
    )
    if not REFERENCE.is_dir():
        yield "Detection", "not measured: point MASTQC_REFERENCE_DATA at the real masts", "", "", False
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, source in MASTS.items():
            file = import_tower(REFERENCE / source, Path(folder, f"{name}.nc"))
            tower = Store(file.path).load()
            agreed.update((verdict, agrees) for verdict, agrees, _ in label_outcomes(name, tower))
            rate = len(file.events()) / (tower.grid.size / tower.grid.count(365.25))
            yield f"Events on {name}", f"{len(file.events())}", f"{rate:.1f} a year", "at most 25 a year", rate <= 25
            in_memory = replace(tower, series=dict(tower.series), results={}).with_records()
            (tuned if name in TUNED_ON else others).update(planted_counts(name, in_memory, SEED, TRIALS, list(FAULTS)))
    for verdict, work, target in (
        ("fault", "Labelled faults flagged", 90),
        ("healthy", "Healthy periods left alone", 85),
    ):
        yield _share(work, agreed[verdict, True], agreed[verdict, True] + agreed[verdict, False], "", target)
    yield from _planted_rows(tuned, others)
