"""The episodes of all sensors as events: one for each physical fault, the most damaging first."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.checks.base import WIND
from engine.model.circular import arcs, in_sector
from engine.model.flags import Kind
from engine.model.time import DAY, HOUR, MINUTE
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.episodes import JOIN, Episode
from engine.review.events import Event, Part, joined, periods
from engine.review.kinds import kind_of
from engine.review.verdicts import Verdicts, outline

STILL = (Kind.DEAD, Kind.STALL, Kind.STUCK)
AT_ONCE = 30 * MINUTE  # Sensors that stop and start within this of each other do so through their logger.
ONE_STORM = 6 * HOUR  # Ice on any sensors, with no longer a pause, is one event.
STORMS_A_YEAR = 6  # So many of the worst are events of their own, and the rest are the episodes of one more.
DYING = 3 * DAY  # Ice or a spike this near to a sensor's dead period is part of it, as are all its standstills.
MOST_SECTORS = 4  # More wakes than this on one cup are one event.
MOST_EPISODES = 60  # of one sensor in one event; beyond that, the nearest are joined
TRIVIAL_RECORDS, TRIVIAL_PERCENT = 3, 0.05

# Damage is in percent of a mean speed. Lost or wrong records count too, by this much for each percent of them.
_DAMAGE_BY_COVERAGE = {Quantity.SPEED: 0.1, Quantity.DIRECTION: 0.2}
_OTHER_DAMAGE = 0.01
# How sure a suspect event is, beside one that fails.
_SURE_IF_MEASURED, _SURE_OTHERWISE = 0.8, 0.4


def events_of(tower: Tower, episodes: Sequence[Episode]) -> list[Event]:
    timed = _with_dying(_with_logger_faults([e for e in episodes if not e.sector], tower), tower)
    groups = list(_by_sector([episode for episode in episodes if episode.sector], tower))
    verdicts = Verdicts(tower)
    for kind, alike in _by(timed, lambda episode: episode.kind).items():
        groups += [part for fault in _faults(kind, alike, tower) for part in _by_verdict(fault, verdicts, tower)]
    events = [_event(group, tower) for group in groups]
    events = [event for event in events if not _is_trivial(event)]
    return sorted(events, key=lambda event: (-importance(event, tower), event.start))


def importance(event: Event, tower: Tower) -> float:
    """The damage to the worst hit sensor, weighted by how sure we are of the fault."""

    def damage(part: Part) -> float:
        quantity = tower.sensors[part.sensor].quantity
        lost = part.coverage * _DAMAGE_BY_COVERAGE.get(quantity, _OTHER_DAMAGE)
        if event.sector:  # Leaving a sector out changes the mean for another reason than the fault.
            return part.coverage * (1 - event.sector.ratio) / 2 if event.sector.ratio else lost / 2
        if event.unit == "%":
            return abs(event.size or 0) * part.coverage / 100 + lost
        if event.unit == "°":
            return lost * min(abs(event.size or 0) / 45, 1)
        return abs(part.mean_change) + lost

    is_measured = bool(event.why or event.sector) or event.kind == Kind.ICING
    sure_if_suspect = _SURE_IF_MEASURED if is_measured else _SURE_OTHERWISE
    sure = 1 if event.lead.verdict == "fail" else sure_if_suspect
    return sure * max(damage(event.total(sensor_id)) for sensor_id in event.sensors)


def _faults(kind: Hashable, episodes: list[Episode], tower: Tower) -> Iterable[list[Episode]]:
    """Which episodes of one kind are one fault."""
    if kind in (Kind.ICING, Kind.RULE):
        storms = _together(episodes, ONE_STORM // tower.grid.step)
        storms.sort(key=lambda storm: -importance(_event(storm, tower), tower))
        alone = math.ceil(STORMS_A_YEAR * max(tower.grid.size / tower.grid.count(365), 1))
        rest = [episode for storm in storms[alone:] for episode in storm]
        return [*storms[:alone], rest] if rest else storms
    if kind in (Kind.SWAP, Kind.TURN):
        return _together(episodes, 0)
    if kind == Kind.DRIFT:
        return [
            drift for of_sensor in _by(episodes, lambda e: e.part.sensor).values() for drift in _together(of_sensor, 1)
        ]
    if kind in (Kind.LEVEL, Kind.SLIP, Kind.DEAD_BAND):  # Each has a size, and a correction, of its own.
        return _by(episodes, lambda episode: (episode.part.sensor, episode.diagnosis)).values()
    if kind in (*STILL, Kind.DRAG, Kind.UNUSUAL):
        return _by(episodes, lambda episode: episode.part.sensor).values()

    def symptom(episode: Episode) -> str:
        """A logger has several ways to fail, and so has what no kind describes."""
        check = episode.part.checks[0]
        return check if kind in (Kind.LOGGER, Kind.OTHER) and kind_of(check) == kind else ""

    by_check = _by(episodes, symptom)
    return [group for alike in by_check.values() for group in _by_linked_sensors(alike)]


def _by_verdict(episodes: list[Episode], verdicts: Verdicts, tower: Tower) -> Iterable[list[Episode]]:
    """Splits the episodes by verdict, so that reviewed ones neither come back with new ones nor hide them."""
    if not tower.log:
        return [episodes]
    groups: dict[str | None, list[Episode]] = defaultdict(list)
    for occurrence in _together(episodes, ONE_STORM // tower.grid.step):
        entries = verdicts.on(outline(_event(occurrence, tower), tower.grid))
        groups[entries[-1].verdict if entries else None] += occurrence
    return groups.values()


def _by(episodes: Iterable[Episode], key: Callable[[Episode], Hashable]) -> dict[Hashable, list[Episode]]:
    groups = defaultdict(list)
    for episode in episodes:
        groups[key(episode)].append(episode)
    return groups


def _by_sector(episodes: list[Episode], tower: Tower) -> Iterator[list[Episode]]:
    """A rule's sector is one event for all its sensors, while each twin has a wake of its own."""
    wakes = [episode for episode in episodes if episode.kind == Kind.SHADOW]
    yield from _by((episode for episode in episodes if episode.kind != Kind.SHADOW), lambda e: e.sector).values()
    heights = [sensor.height for sensor in tower.sensors.values() if sensor.quantity is Quantity.SPEED]
    lone = [wake for wake in wakes if heights.count(tower.sensors[wake.part.sensor].height) == 1]
    yield from _one_shadow(lone)
    for of_cup in _by((wake for wake in wakes if wake not in lone), lambda episode: episode.part.sensor).values():
        if max(map(len, _by(of_cup, lambda e: e.sector and e.sector.since).values())) > MOST_SECTORS:
            # The published shadow check marks many narrow sectors.
            yield [Episode(joined([episode.part for episode in of_cup]), Kind.SHADOW)]
        else:
            yield from _by(of_cup, lambda e: e.sector and (e.sector.start, e.sector.end)).values()


def _one_shadow(wakes: list[Episode]) -> Iterator[list[Episode]]:
    """Cups at different heights whose wakes overlap stand in one shadow, which spans all of those wakes."""
    degrees = np.arange(360) + 0.5
    for of_period in _by(wakes, lambda wake: wake.sector and (wake.sector.since, wake.sector.until)).values():
        masks = [in_sector(degrees, wake.sector.start, wake.sector.end) for wake in of_period if wake.sector]
        for start, end in arcs(np.any(masks, axis=0)):
            group = [
                wake for wake, mask in zip(of_period, masks, strict=True) if mask[in_sector(degrees, start, end)].any()
            ]
            widest = max(group, key=lambda wake: wake.part.count).sector
            if len(group) > 1 and widest:
                why = f"wind from {start}–{end}° comes through the mast at each of these heights"
                group = [replace(wake, sector=replace(widest, start=start, end=end, why=why)) for wake in group]
            yield group


def _together(episodes: list[Episode], gap: int) -> list[list[Episode]]:
    groups: list[list[Episode]] = []
    end = -math.inf
    for episode in sorted(episodes, key=lambda episode: episode.part.start):
        if episode.part.start >= end + gap:
            groups.append([])
        groups[-1].append(episode)
        end = max(end, episode.part.end)
    return groups


def _by_linked_sensors(episodes: list[Episode]) -> Iterable[list[Episode]]:
    """Sensors that ever show the fault at the same time share its event."""
    leaders = {episode.part.sensor: episode.part.sensor for episode in episodes}
    for group in _together(episodes, 0):
        linked = {leaders[episode.part.sensor] for episode in group}
        leaders = {sensor: min(linked) if leader in linked else leader for sensor, leader in leaders.items()}
    return _by(episodes, lambda episode: leaders[episode.part.sensor]).values()


def _with_logger_faults(episodes: list[Episode], tower: Tower) -> list[Episode]:
    slack = max(AT_ONCE // tower.grid.step, 1)
    still = sorted((episode for episode in episodes if episode.kind in STILL), key=lambda episode: episode.part.start)
    wind_sensors = sum(sensor.quantity in WIND for sensor in tower.sensors.values())
    through_logger = set()
    for place, episode in enumerate(still):
        alike = [episode]
        for other in (still[later] for later in range(place + 1, len(still))):
            if other.part.start - episode.part.start > slack:
                break
            if abs(other.part.end - episode.part.end) <= slack:
                alike.append(other)
        # A few sensors can die of one storm, and be mended on one visit.
        if len(alike) > (1 if episode.kind != Kind.DEAD else max(wind_sensors / 2, 1)):
            through_logger.update(alike)
    return [replace(episode, kind=Kind.LOGGER) if episode in through_logger else episode for episode in episodes]


def _with_dying(episodes: list[Episode], tower: Tower) -> list[Episode]:
    dead = _by((episode for episode in episodes if episode.kind == Kind.DEAD), lambda episode: episode.part.sensor)
    reach = DYING // tower.grid.step

    def is_dying(episode: Episode) -> bool:
        part = episode.part
        deaths = dead.get(episode.part.sensor, [])
        if episode.kind in STILL:
            return bool(deaths)
        is_near = any(death.part.start - reach < part.end and part.start < death.part.end + reach for death in deaths)
        return is_near and episode.kind in (Kind.ICING, Kind.SPIKE)

    return [replace(episode, kind=Kind.DEAD) if is_dying(episode) else episode for episode in episodes]


def _event(episodes: list[Episode], tower: Tower) -> Event:
    kind, sector = episodes[0].kind, episodes[0].sector
    by_sensor = _by(episodes, lambda episode: episode.part.sensor).values()
    parts = [
        part for of_sensor in by_sensor for part in _at_most(MOST_EPISODES, [episode.part for episode in of_sensor])
    ]
    spans = periods(
        [episode.part for episode in episodes], (ONE_STORM if kind == Kind.ICING else JOIN) // tower.grid.step
    )
    scattered = None
    if not sector and (len(spans) > 1 or kind in (Kind.SHADOW, Kind.DEAD_BAND)):
        scattered = (len(spans), *max(spans, key=lambda span: span[1] - span[0]))
    event = Event(parts, sector, scattered, kind)
    diagnosed = [episode for episode in episodes if episode.diagnosis and episode.part.sensor == event.lead.sensor]
    if diagnosed and (diagnosis := max(diagnosed, key=lambda episode: episode.part.count).diagnosis):
        return replace(event, why=diagnosis.why, size=diagnosis.size, unit=diagnosis.unit)
    return event


def _at_most(most: int, parts: list[Part]) -> list[Part]:
    parts = sorted(parts, key=lambda part: part.start)
    widest = sorted(range(1, len(parts)), key=lambda place: parts[place - 1].end - parts[place].start)[: most - 1]
    return [joined(parts[first:last]) for first, last in pairwise([0, *sorted(widest), len(parts)])]


def _is_trivial(event: Event) -> bool:
    """Whether no verdict on the event could change a result. Its records stay flagged all the same."""
    totals = [event.total(sensor_id) for sensor_id in event.sensors]
    is_slight = all(t.count <= TRIVIAL_RECORDS and abs(t.mean_change) + t.coverage < TRIVIAL_PERCENT for t in totals)
    # A value that cannot be real is worth knowing of, however brief.
    return event.kind == Kind.CALM or (is_slight and event.kind != Kind.RANGE)
