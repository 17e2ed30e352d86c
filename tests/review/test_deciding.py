"""Trimming an event, deciding many at once, and what the card and the evidence show. conftest.py has the tower."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import MastQCError, import_tower
from engine.analysis.events import card
from engine.analysis.events.evidence import episodes, evidence
from engine.analysis.events.filters import QueueFilter
from engine.analysis.records.lanes import Lane
from engine.api.open_towers import SharedTower
from engine.model.time import Zone
from engine.review.deciding import Trim
from engine.review.episodes import episodes_of
from engine.review.grouping import events_of
from engine.review.undoing import decide, decide_together, reopen
from tests.helpers import span, tower_of, turning, wind, with_results

DEAD, WAKE, DIP, SPIKES = range(4)


def settle(tower, place, accept=True, **trim):
    item = tower.queue()[place]
    return tower.add(lambda state: decide(state, item, accept=accept, author="test", trim=Trim(**trim)))


def failed(tower, sensor):
    return np.flatnonzero(tower.flags(sensor) == 4).tolist()


def statuses(tower):
    return [event["status"] for event in tower.events()]


@pytest.mark.parametrize("ends", [(1050, 1200), (950, 1300), (900, 1100), (500, 600)])
def test_a_fault_fails_exactly_between_its_dragged_ends(tower, ends):
    settle(tower, DEAD, moved={(1000, 1288): ends})
    assert failed(tower, "Spd80mB") == span(*ends) + span(2001, 2013)
    tower.run_qc()
    assert statuses(tower)[DEAD] == "accepted"


def test_what_is_trimmed_off_a_false_alarm_keeps_its_flags(tower):
    settle(tower, DEAD, accept=False, moved={(1000, 1288): (900, 1100)})
    assert failed(tower, "Spd80mB") == span(1100, 1288) + span(2001, 2013)


def test_an_unticked_sensor_passes_and_undo_brings_its_flags_back(tower):
    before = failed(tower, "Spd80mA")
    entries = settle(tower, DIP, spared=frozenset({"Spd80mA"}))
    assert (failed(tower, "Spd80mA"), statuses(tower)[DIP]) == ([], "accepted")
    assert failed(tower, "Spd80mB")[-12:] == span(2001, 2013)
    tower.undo_batch(entries[0].id, "test")
    assert (failed(tower, "Spd80mA"), statuses(tower)[DIP]) == (before, "open")
    with pytest.raises(MastQCError, match="Nothing is left"):
        settle(tower, DIP, spared=frozenset({"Spd80mA", "Spd80mB"}))


def test_dragging_one_episode_leaves_the_others_as_they_were_found(tower):
    settle(tower, SPIKES, moved={(900, 901): (898, 903)})
    assert failed(tower, "P2m") == [100, 400, 450, *span(898, 903), 1500, 1800, 2500]


def test_the_figures_follow_the_trim(tower):
    item, values = tower.queue()[DEAD], tower.values("Spd80mB")
    cost = tower.read(lambda state: card.cost(state, item, Trim({(1000, 1288): (1000, 1144)})))
    # A twentieth of the records are left out, and all are zeros.
    assert (cost.coverage, cost.mean_change, values[1000:1144].max()) == (pytest.approx(5), pytest.approx(100 / 19), 0)


def test_many_events_are_decided_and_undone_as_one_and_an_earlier_verdict_stays(tower):
    settle(tower, WAKE, accept=True)
    for undo in ("in the log", "in the queue"):
        entries = tower.add(lambda state: decide_together(state, tower.queue(), accept=False, author="test"))
        assert statuses(tower) == ["rejected", "accepted", "rejected", "rejected"]
        if undo == "in the log":
            tower.undo_batch(entries[-1].id, "test")
        else:
            tower.add(lambda state: reopen(state, [tower.queue()[place] for place in (DEAD, DIP, SPIKES)], "test"))
        assert statuses(tower) == ["open", "accepted", "open", "open"]


def test_a_card_names_the_fault_and_gives_its_time_in_the_chosen_zone(tower):
    state, events = tower.read(lambda state: state), [item.event for item in tower.queue()]
    assert card.titles(state, events)[::3] == ["Dead sensor, Spd80mB", "Spike, 2 m barometer"]
    assert card.extent(replace(state, zone=Zone(-5 * 3600)), events[DEAD]) == "2020-01-07 17:40, 2 d"


@pytest.mark.parametrize("is_dead_too", [False, True])
def test_a_card_cites_a_neighbour_only_if_that_one_worked(is_dead_too):
    top, lower = turning(3000), turning(3000, seed=1)
    top[1000:2000] = 4
    if is_dead_too:
        lower[1000:2000] = 2
    state = with_results(tower_of(Spd40m=wind(3000), Dir38m=top, Dir20m=lower, T2m=290 + wind(3000, seed=2)))
    event = events_of(state, episodes_of(state, "Dir38m"))[0]
    why = card.why(state, event, evidence(state, event, (1000, 2000)), (1000, 2000))
    assert why.startswith("It read 4°")
    assert ("while Direction 20 m read" in why) is not is_dead_too


def test_the_evidence_fits_the_kind(tower):
    state = tower.read(lambda state: state)
    dead, wake = (item.event for item in tower.queue()[:2])
    assert evidence(state, dead, episodes(state, dead)[0]).sensors == ["Spd80mB", "Spd80mA", "T2m"]
    shown = evidence(state, wake, None)
    assert (shown.lanes, shown.rose.cups) == ([Lane("ratio", ("Spd80mA", "Spd80mB"))], ("Spd80mA", "Spd80mB"))
    assert "Dir78m" in shown.sensors


@pytest.mark.parametrize("second_starts_at", [0, 2000])
def test_new_events_are_those_in_what_the_last_import_added(tmp_path, second_starts_at):
    speeds = wind(2880)
    speeds[100:130], speeds[2500] = 7, 150
    table = pd.DataFrame({"Time": pd.date_range("2020", periods=2880, freq="10min"), "Spd40m": speeds.round(2)})
    for name, rows in (("first.csv", table[:2000]), ("second.csv", table[second_starts_at:])):
        rows.to_csv(tmp_path / name, index=False)
        tower = SharedTower(import_tower(tmp_path / name, tmp_path / "t.nc").path)
    state, events = tower.read(lambda state: state), [item.event for item in tower.queue()]
    assert len(events) == 2
    assert [event.start > 2000 for event in events if QueueFilter(only_new=True).admits(state, event, "open")] == [True]
