"""Two copies of a tower go separate ways, and come together again."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from engine import MastQCError, import_tower, open_tower
from engine.api.open_towers import SharedTower
from engine.edits.history import for_new_qc
from engine.model.progress import no_progress
from engine.model.rule import Rule
from engine.pipeline.saving import save_change
from engine.review.undoing import decide
from engine.store.file import Store
from tests.helpers import mastqc, write_table

DAY_2 = ("2020-01-02", "2020-01-03")
CUPS = ("Spd40m", "Spd140m")


@pytest.fixture
def copies(small):
    return open_tower(small), open_tower(shutil.copy(small, small.with_name("theirs.nc")))


@pytest.fixture
def clock(monkeypatch):
    """Sets the time at which the next entries are made, in seconds."""

    def set_to(seconds):
        for module in ("store.file", "edits.correcting"):
            monkeypatch.setattr(
                f"engine.{module}.now", lambda: datetime(2026, 1, 1, tzinfo=UTC) + timedelta(0, seconds)
            )

    return set_to


def state(tower):
    present = ~np.isnan([tower.values(cup) for cup in CUPS])
    return [
        (tower.times[there].tolist(), tower.flags(cup)[there].tolist(), tower.values(cup)[there].tolist())
        for cup, there in zip(CUPS, present, strict=True)
    ]


def both_ways(ours, theirs):
    before = shutil.copy(ours.path, ours.path.with_name("before.nc"))
    outcome = ours.merge(theirs.path)
    theirs.merge(before)
    assert state(ours) == state(theirs)
    return outcome


def test_overrides_undos_corrections_and_rules_come_with_their_authors(copies):
    ours, theirs = copies
    shared = ours.flag("T2m", *DAY_2, verdict="fail", reason="Snow", author="us")
    shutil.copy(ours.path, theirs.path)
    ours.flag("Dir40m", *DAY_2, verdict="suspect", reason="Ours", author="us")
    theirs.undo(shared.id, author="them")
    theirs.flag("Spd40m", *DAY_2, verdict="fail", reason="Ice", author="them")
    theirs.correct("Spd140m", scale=2, reason="Slope", author="them")
    rules = (Rule(name="Storm", text="speed above 24", sensors=("Spd140m",)),)
    save_change(Store(theirs.path), lambda tower: for_new_qc(replace(tower, rules=rules)), no_progress)
    untouched = theirs.path.read_bytes()
    outcome = json.loads(mastqc("merge", ours.path, theirs.path, "--json").stdout)
    assert (outcome["rules"], outcome["conflicts"], outcome["notes"]) == (["Storm"], [], [])
    assert [(entry.id, entry.author, entry.verdict) for entry in ours.log] == [
        (1, "us", "fail"),
        (2, "us", "suspect"),
        (3, "them", "undo"),
        (4, "them", "fail"),
        (5, "them", "correct"),
    ]
    assert state(ours) == state(theirs)
    assert 4 not in ours.flags("T2m")[144:288]
    merged = ours.path.read_bytes()
    assert "nothing that this tower lacks" in mastqc("merge", ours.path, theirs.path).stdout
    assert (ours.path.read_bytes(), theirs.path.read_bytes()) == (merged, untouched)


def test_of_conflicting_verdicts_the_later_counts_until_the_queue_settles_it(copies, clock):
    ours, theirs = copies
    clock(10)
    theirs.flag("Spd140m", "2020-01-02", "2020-01-02 12:00", verdict="fail", reason="Ice", author="them")
    clock(20)
    ours.flag("Spd140m", "2020-01-02 06:00", "2020-01-03", verdict="pass", reason="Fine", author="us")
    (conflict,) = both_ways(ours, theirs)["conflicts"]
    assert (conflict["earlier"]["author"], conflict["later"]["author"]) == ("them", "us")
    assert ours.flags("Spd140m")[144:288].tolist() == [4] * 36 + [1] * 108
    for tower in copies:
        event = tower.events()[0]
        assert (event["kind"], event["status"], event["records"]) == ("conflicting verdicts", "open", 36)
        assert event["start"] == "2020-01-02T06:00:00Z"
    shared = SharedTower(ours.path)
    clock(5)  # A wrong clock cannot put a verdict before those that it settles.
    shared.add(lambda tower: decide(tower, shared.queue()[0], accept=True, author="us"))
    theirs.merge(ours.path)
    for tower in copies:
        assert tower.flags("Spd140m")[144:288].tolist() == [4] * 72 + [1] * 72
        assert tower.events()[0]["status"] == "accepted"


def test_a_cup_that_both_corrected_is_corrected_once(copies, clock):
    ours, theirs = copies
    logged = ours.values("Spd140m")
    for time, tower, scale in ((1, ours, 1.02), (2, theirs, 1.03)):
        clock(time)
        tower.correct("Spd140m", scale=scale, reason="Level")
    assert len(both_ways(ours, theirs)["conflicts"]) == 1
    assert ours.values("Spd140m") == pytest.approx(1.03 * logged)
    assert ours.merge(theirs.path)["entries"] == []


@pytest.mark.parametrize("change", ["shift", "clock"])
def test_a_verdict_stays_on_its_records_when_the_other_copy_has_moved_them(copies, tmp_path, change):
    ours, theirs = copies
    if change == "shift":
        ours.correct(shift="1h", reason="Clock")
    else:
        (tmp_path / "clock.toml").write_text("utc_offset = -1")
        ours.apply_metadata(tmp_path / "clock.toml")
    theirs.flag("Spd140m", "2020-01-02", "2020-01-02 00:30", verdict="fail", reason="Ice")
    meant = theirs.values("Spd140m")[144:147].tolist()
    both_ways(ours, theirs)
    assert ours.values("Spd140m")[ours.flags("Spd140m") == 4].tolist() == meant


def test_what_cannot_be_lined_up_is_refused(copies, tmp_path):
    ours, theirs = copies
    (tmp_path / "other.csv").write_text(write_table(tmp_path / "other.csv").read_text().replace("2020-", "2021-"))
    before = ours.path.read_bytes()
    with pytest.raises(MastQCError, match="not a copy"):
        ours.merge(import_tower(tmp_path / "other.csv", tmp_path / "other.nc").path)
    theirs.split_sensor("Spd140m", "2020-01-02")
    with pytest.raises(MastQCError, match="merge this tower into it"):
        ours.merge(theirs.path)
    assert ours.path.read_bytes() == before
    ours.flag("Spd140m", *DAY_2, verdict="fail", reason="Ice")
    theirs.merge(ours.path)
    assert (theirs.flags("Spd140m_2") == 4).sum() == 144


def test_a_journal_that_a_rename_left_behind_is_noticed_and_loaded(small):
    open_tower(small).flag("Spd140m", *DAY_2, verdict="fail", reason="Acknowledged", save=False)
    renamed = small.rename(small.with_name("renamed.nc"))
    assert "small.nc.journal holds overrides of this tower" in mastqc("info", renamed).stderr
    tower = open_tower(renamed)
    tower.flag("T2m", *DAY_2, verdict="fail", reason="Since")
    tower.merge(Path(f"{small}.journal"))
    assert [entry.reason for entry in tower.log] == ["Since", "Acknowledged"]
    assert mastqc("info", renamed).stderr == ""


@pytest.mark.parametrize("seed", range(8))
def test_random_edits_merge_the_same_in_both_orders(copies, clock, seed):
    rng = np.random.default_rng(seed)
    times = copies[0].times

    def edit(tower, author):
        clock(int(rng.integers(6)))  # Many entries share a second, and the clocks go back and forth.
        start, end = times[np.sort(rng.choice(times.size, 2, replace=False))]
        cup, kind = str(rng.choice(CUPS)), rng.choice(["verdict", "undo", "scale", "shift"], p=[0.6, 0.2, 0.12, 0.08])
        details = {"reason": "Random", "author": author}
        if kind == "verdict":
            sector = (0, 180) if rng.random() < 0.3 else None
            tower.flag(cup, start, end, verdict=str(rng.choice(["pass", "suspect", "fail"])), sector=sector, **details)
        elif kind == "scale":
            tower.correct(cup, start, end, scale=round(rng.uniform(0.8, 1.2), 3), **details)
        elif kind == "shift":
            tower.correct(start=start, shift="1h", **details)
        elif free := sorted({entry.id for entry in tower.log} - {entry.revokes for entry in tower.log}):
            tower.undo(int(rng.choice(free)), author=author)

    for _ in range(2):  # The second round starts from logs that are numbered differently.
        for tower, author in zip(copies, ("us", "them"), strict=True):
            for _ in range(4):
                edit(tower, author)
        both_ways(*copies)
        settled = state(copies[0])
        assert [copies[0].merge(copies[1].path)["entries"], copies[1].merge(copies[0].path)["entries"]] == [[], []]
        assert state(copies[0]) == settled
