"""Any history of overrides, corrections, undos, QC, appends and reopenings agrees with a simple model."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from engine import import_tower, open_tower
from tests.helpers import wind

START, STEP = np.datetime64("2020-01-01T00:00"), np.timedelta64(10, "m")
FLAGS = {"pass": 1, "suspect": 2, "fail": 4}


class History(RuleBasedStateMachine):
    """The model is two lists: the values, and the log, in which a number is the undo of that entry.

    Any other entry is a range of records with a flag, or with the number that a correction adds.
    """

    def __init__(self):
        super().__init__()
        self.folder, self.values, self.log, self.limit = tempfile.TemporaryDirectory(), [], [], 113.3
        self.path = Path(self.folder.name, "t.nc")
        self.append(gap=0, spike=80)

    def teardown(self):
        open_tower(self.path)
        stored = xr.load_dataset(self.path)
        self.folder.cleanup()
        assert np.array_equal(stored.Spd40m, np.float32(self.values), equal_nan=True)
        assert np.array_equal(stored.get("Spd40m_corrected", stored.Spd40m), self.corrected(), equal_nan=True)
        assert (stored.Spd40m_flag.values.tolist(), stored.sizes["override"]) == (self.flags(), len(self.log))

    def counts(self, number):
        return not any(other == number and self.counts(i) for i, other in enumerate(self.log, 1))

    def corrected(self):
        values = np.float32(self.values)
        for number, entry in enumerate(self.log, 1):
            if isinstance(entry, tuple) and isinstance(entry[1], float) and self.counts(number):
                values[entry[0].start : entry[0].stop] += entry[1]
        return values

    def flags(self):
        flags = [4 if value > self.limit else 2 if value > 75 else 1 for value in self.corrected()]
        for number, entry in enumerate(self.log, 1):
            if isinstance(entry, tuple) and isinstance(entry[1], int) and self.counts(number):
                flags = [entry[1] if place in entry[0] else flag for place, flag in enumerate(flags)]
        return [9 if np.isnan(value) else flag for value, flag in zip(self.values, flags, strict=True)]

    def profile(self):
        others = "extreme_difference rate_of_change step spike isolated_pass instrument_range".split()
        path = Path(self.folder.name, "profile.toml")
        path.write_text(
            f"[checks.plausible_values]\nfail_above = {self.limit}\n"
            + "".join(f"[checks.{name}]\nenabled = false\n" for name in others)
        )
        return path

    @rule(gap=st.integers(0, 3), spike=st.sampled_from([9, 80, 120]))
    def append(self, gap, spike):
        first, new = len(self.values) + gap, [*wind(9, len(self.values)).round(2).tolist(), spike]
        table = Path(self.folder.name, f"{first}.csv")
        table.write_text("Time,Spd40m\n" + "".join(f"{START + i * STEP},{v}\n" for i, v in enumerate(new, first)))
        self.tower = import_tower(table, self.path, profile=None if self.values else self.profile())
        self.values += [np.nan] * gap + new

    @rule(place=st.integers(0, 99), size=st.integers(1, 25), verdict=st.sampled_from(list(FLAGS)), save=st.booleans())
    def override(self, place, size, verdict, save):
        place %= len(self.values)
        period = (str(START + record * STEP) for record in (place, place + size))
        self.tower.flag("Spd40m", *period, verdict=verdict, reason="x", save=save)
        self.log.append((range(place, place + size), FLAGS[verdict]))

    @rule(place=st.integers(0, 99), size=st.integers(1, 25), add=st.sampled_from([0.5, 4.0]))
    def correct(self, place, size, add):
        place %= len(self.values)
        self.tower.correct(
            "Spd40m", *(str(START + record * STEP) for record in (place, place + size)), add=add, reason="x"
        )
        self.log.append((range(place, place + size), add))

    @precondition(lambda self: self.log)
    @rule(number=st.integers(0, 99), save=st.booleans())
    def undo(self, number, save):
        if self.counts(number := number % len(self.log) + 1):
            self.tower.undo(number, save=save)
            self.log.append(number)

    @rule(limit=st.sampled_from([78.0, 113.3]))
    def check_again(self, limit):
        self.limit = limit
        self.tower.run_qc(self.profile())

    @rule()
    def reopen(self):
        self.tower = open_tower(self.path)

    @invariant()
    def agrees(self):
        assert np.array_equal(self.tower.values("Spd40m", logged=True), np.float32(self.values), equal_nan=True)
        assert np.array_equal(self.tower.values("Spd40m"), self.corrected(), equal_nan=True)
        assert (self.tower.flags("Spd40m").tolist(), len(self.tower.log)) == (self.flags(), len(self.log))


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=15, stateful_step_count=20)
