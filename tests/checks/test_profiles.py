"""Profiles, the runner's bookkeeping and the final flag."""

import numpy as np
import pytest
import xarray as xr

from engine import Flag, MastQCError, open_tower
from engine.checks.base import SPEED, Check, fail
from engine.checks.profiles import Profile, load_profile
from engine.checks.registry import checks_for
from engine.checks.runner import checked
from engine.model.progress import no_progress
from engine.pipeline.saving import save_change
from engine.review.final import final_flags
from engine.store.file import Store
from tests.helpers import Found, contents, tower_of, wind, with_results

CHECKS = checks_for("mast")


def profile_file(tmp_path, text):
    path = tmp_path / "site.toml"
    path.write_text(text, encoding="utf-8")
    return path


def test_a_profile_changes_all_sensors_or_one_and_no_other(tmp_path):
    text = 'base = "tall-tower"\n[checks.step]\nfail_from = 8\n[sensors.Spd40m.step]\nfail_from = 3\n'
    tower = tower_of(Spd40m=[5, 9, 9, 18], Spd140m=[5, 9, 9, 18])
    results = with_results(tower, load_profile(profile_file(tmp_path, text))).results
    assert results["Spd40m"].mask("fail", "step").tolist() == [True] * 4
    assert results["Spd140m"].mask("fail", "step").tolist() == [False, False, True, True]
    assert Found("step", tower).fail == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[checks.flatline]\nenabled = false", "no check 'flatline'. Did you mean flat_line"),
        ("[checks.step]\nlimit = 3", "no setting 'limit'. Choose from enabled, fail_from"),
        ('[checks.step]\nfail_from = "high"', "step.fail_from must be a number"),
        ("[checks.step]\nfail_from = nan", "step.fail_from must be a number"),
        ("[checks.flat_line]\nspeed_fail = 1", "must be a whole number from 2"),
        ("[checks.step]\nenabled = 0", "must be true or false"),
        ("[checks]\nstep = false", "must be a table"),
        ("[checks.isolated_pass]\nflagged_runs = 3", "must be a list"),
        ('base = "tall"', "no base profile 'tall'"),
        ("[step]\nfail_from = 3", "no key 'step'"),
        ("[checks.step", "cannot be read as TOML"),
        ("[sensors.Spd4m.step]\nenabled = false", "'Spd4m', which is no sensor of small. Did you mean Spd40m"),
    ],
)
def test_a_mistake_in_a_profile_is_named_and_changes_nothing(small, text, complaint):
    path = profile_file(small.parent, text)
    before = contents(small.parent)
    with pytest.raises(MastQCError, match=complaint):
        open_tower(small).run_qc(path)
    assert contents(small.parent) == before


def test_a_tower_remembers_its_profile(small, tmp_path):
    tower, path = open_tower(small), profile_file(tmp_path, "calm_below = 0.1\n[checks.flat_line]\nenabled = false")
    assert tower.flags("Spd40m")[[31, 100]].tolist() == [Flag.CALM, Flag.FAIL]
    tower.run_qc(path)
    path.unlink()
    tower.run_qc()
    assert tower.flags("Spd40m")[[31, 100]].tolist() == [Flag.PASS, Flag.PASS]
    tower.run_qc("default")
    assert tower.flags("Spd40m")[100] == Flag.FAIL


def test_the_final_flag_is_the_first_that_applies():
    speeds = [np.nan, -1, 80, 0.4, 0.5]
    only = [check for check in CHECKS if check.name == "plausible_values"]
    tower = checked(tower_of(Spd=speeds, Battery=[12, np.nan, 12, 12, 12]), Profile(), only)
    assert final_flags(tower, "Spd").tolist() == [9, 4, 2, 5, 1]
    assert final_flags(tower, "Battery").tolist() == [0, 9, 0, 0, 0]


def test_a_record_that_no_check_could_judge_is_not_evaluated():
    only = [check for check in CHECKS if check.name == "step"]
    assert final_flags(checked(tower_of(Spd=[5, 6, 7]), Profile(), only), "Spd").tolist() == [0, 1, 0]


def test_checks_do_not_judge_a_step_that_they_are_not_made_for():
    found = Found("flat_line", tower_of(86400, Spd=[5] * 9))
    assert (found.fail, found.why["untested"]) == ([], "not made for a time step of 1 d")


def test_the_order_of_the_checks_does_not_matter():
    speeds = wind(2000)
    speeds[[100, 300]], speeds[500:600] = 200, 3
    tower = tower_of(Spd80m=speeds, Spd40m=wind(2000, 1))
    one, other = (checked(tower, Profile(), c).results["Spd80m"] for c in (CHECKS, [*CHECKS[-2::-1], CHECKS[-1]]))
    assert one.bits["fail"].any()
    assert all(np.array_equal(one.mask(o, c), other.mask(o, c)) for o in one.bits for c in one.checks)


def numbered_checks(count):
    def make(number):
        def run(x):
            yield fail(np.arange(x.grid.size) == number, "its own record")

        run.__name__ = f"check_{number}"
        return Check(run, "this test", SPEED)

    return [make(number) for number in range(count)]


def test_a_file_grows_to_hold_more_than_32_checks(small):
    tower = open_tower(small)
    tower.flag("Spd140m", "2020-01-02", "2020-01-03", verdict="suspect", reason="kept")
    values = tower.values("Spd40m", "std")
    save_change(Store(small), lambda t: checked(t, Profile(), numbered_checks(64)), no_progress)
    with xr.open_dataset(small) as dataset:
        assert dataset.Spd140m_fail.values[:65].tolist() == [2**n for n in range(64)] + [0]
        assert dataset.Spd140m_fail.flag_meanings.split()[40] == "check_40"
        assert dataset.Spd140m_flag.values[[63, 64, 144]].tolist() == [4, 1, 2]
        assert np.array_equal(dataset.Spd40m_std, values)
    assert [entry.reason for entry in tower.log] == ["kept"]


def test_a_65th_check_is_refused_instead_of_overflowing():
    with pytest.raises(MastQCError, match="room for 64"):
        checked(tower_of(Spd=[5]), Profile(), numbered_checks(65)).results["Spd"]
