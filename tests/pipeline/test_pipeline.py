"""QC runs once, on the working values, and a preview runs only what a change bears on."""

import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dashboard.terms import SCREEN_TERMS, on_screen
from engine import MastQCError, open_tower
from engine.api.open_towers import Setup, SharedTower
from engine.checks import runner
from engine.checks.profiles import Profile
from engine.model.progress import no_progress
from engine.model.remedies import COMMAND_TERMS, Note, Remedy
from engine.model.rule import Rule
from engine.model.wording import about
from engine.store.file import Store


@pytest.fixture
def runs(monkeypatch):
    """How often each check has been asked to run on each sensor."""
    counts, run = Counter(), runner._Books.run

    def counting(books, check, profile):
        counts[check.name, books._subject.sensor.id] += 1
        run(books, check, profile)

    monkeypatch.setattr(runner._Books, "run", counting)
    return counts


def test_qc_runs_each_check_once_and_looking_at_the_result_runs_none(small, runs):
    tower = open_tower(small)
    tower.run_qc()
    tower.summary(), tower.events(), tower.flags("Spd40m")
    assert set(runs.values()) == {1}


def test_the_checks_see_the_working_values_and_the_file_keeps_the_logged_ones(small):
    tower = open_tower(small)
    logged = tower.values("Spd140m")
    tower.correct("Spd140m", scale=1, add=200, reason="Impossible speeds")
    assert set(tower.flags("Spd140m")) == {4}
    assert np.array_equal(tower.to_xarray().Spd140m, logged)


def test_qc_makes_a_new_revision_and_an_override_does_not(small):
    tower, revisions = open_tower(small), []
    for edit in (tower.run_qc, lambda: tower.flag("T2m", "2020", "2021", verdict="fail", reason="Test"), tower.run_qc):
        edit()
        revisions.append(Store(small).load().revision)
    assert revisions[0] == revisions[1] != revisions[2]


@pytest.mark.parametrize(
    ("change", "rerun"),
    [
        ({"profile": Profile(checks={"flat_line": {"enabled": False}})}, {"flat_line", "isolated_pass"}),
        ({"profile": Profile(sensors={"Spd40m": {"step": {"enabled": False}}})}, {"step", "isolated_pass"}),
        (
            {"rules": (Rule(name="Barn", text="direction from 10 to 90", kind="excluded_sector", verdict="fail"),)},
            {"wake_sector", "excluded_sector", "rule", "isolated_pass"},
        ),
        ({"name": "Another"}, set()),
        ({"profile": Profile(calm_below=6)}, None),
    ],
)
def test_a_preview_runs_only_the_checks_that_a_change_bears_on_and_foretells_the_full_run(small, runs, change, rerun):
    shared = SharedTower(small)
    stored = shared.read(Setup.of)
    before = {sensor: shared.flags(sensor) for sensor in shared.sensors}
    foretold = {change.sensor: change.changed for change in shared.preview(replace(stored, **change), no_progress)}
    ran = {name for name, _ in runs}
    assert ran == rerun if rerun is not None else len(ran) > 30
    shared.configure(replace(stored, **change), stored, "test", no_progress)
    changed = {sensor: np.count_nonzero(flags != shared.flags(sensor)) for sensor, flags in before.items()}
    assert foretold == {sensor: count for sensor, count in changed.items() if count}


def test_each_audience_words_a_remedy_in_its_own_terms_and_a_files_name_stays_as_it_is():
    error = MastQCError("No zone.", Remedy("Give {utc_offset}.")).about("--step {x}.csv")
    error = pickle.loads(pickle.dumps(error))  # It comes back from a worker in this way.
    assert error.remedy.settings == ["utc_offset"]
    assert [str(error), error.worded(COMMAND_TERMS), on_screen(error)] == [
        f"--step {{x}}.csv: No zone. Give {term}." for term in ("utc_offset=", "--utc-offset", "the hours ahead of UTC")
    ]
    note = pickle.loads(pickle.dumps(about("a.csv", Note("Warning: No zone.", Remedy("Give {zone}.")))))
    assert (note, on_screen(note)) == tuple(f"Warning: a.csv: No zone. Give {t}." for t in ("--zone", "a time zone"))
    assert SCREEN_TERMS.keys() == COMMAND_TERMS.keys()
