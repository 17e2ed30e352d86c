"""Turns a view into a link's query, and back. The wrong parts of a link are reported, and the rest is used."""

from collections.abc import Mapping

from dashboard.state import State, first_lanes, first_sensors
from engine.analysis.records.lanes import parse_lane
from engine.model.errors import MastQCError
from engine.model.time import format_time, to_seconds
from engine.model.wording import listed

Query = Mapping[str, str]

LOGGER_CLOCK = "logger"  # It changes how times are shown. A link's own times are always in UTC.
NO_LANES = "none"
MOST_LANES = 6


def query_of(state: State) -> dict[str, str]:
    grid = state.tower.grid
    query = {"sensors": ",".join(state.shown)}
    if state.window != (grid.start, grid.end):
        precision = 60 if grid.step >= 60 else 1
        moments = (format_time(round(moment / precision) * precision).replace(" ", "T") for moment in state.window)
        query |= dict(zip(("from", "to"), moments, strict=True))
    if state.drop != "none":
        query["data"] = state.drop
    if state.lanes != first_lanes(state.tower):
        query["lanes"] = ",".join(map(str, state.lanes)) or NO_LANES
    if state.logger_clock:
        query["clock"] = LOGGER_CLOCK
    return query


def follow(state: State, query: Query) -> list[str]:
    """Show the link's sensors and window. Return a sentence for each part that could not be followed."""
    tower = state.tower
    grid = tower.grid
    problems = []
    asked = list(dict.fromkeys(filter(None, query.get("sensors", "").split(","))))
    if unknown := [sensor_id[:40] for sensor_id in asked if sensor_id not in tower.sensors]:
        problems.append(f"This tower has no sensor {listed(unknown, 3)}.")
    state.shown = [sensor_id for sensor_id in asked if sensor_id in tower.sensors] or state.read(first_sensors)
    state.target = state.shown[:1]
    lanes = [] if "lanes" in query else first_lanes(tower)
    for text in query.get("lanes", NO_LANES).split(",")[:MOST_LANES]:
        try:
            lanes += [] if text == NO_LANES else [parse_lane(tower, text)]
        except MastQCError as error:
            problems.append(error.finding)
    state.lanes = lanes
    if query.get("data") in state.param.drop.objects:
        state.drop = query["data"]
    try:
        start = to_seconds(query["from"][:40]) if "from" in query else grid.start
        end = to_seconds(query["to"][:40]) if "to" in query else grid.end
    except MastQCError:
        return [*problems, "Its period cannot be read, so the whole record is shown."]
    if max(start, grid.start) >= min(end, grid.end):
        return [*problems, "Its period holds no record, so the whole record is shown."]
    state.zoom(max(start, grid.start), min(end, grid.end))
    return problems
