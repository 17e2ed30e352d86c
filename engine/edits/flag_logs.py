"""Turns the rows of a flag log into overrides, and says what each row matched."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from engine.model.errors import MastQCError
from engine.model.override import ALWAYS, CLOCK, CORRECT, FOREVER, REGROUP, Override
from engine.model.time import to_datetime
from engine.model.tower import Tower
from engine.model.wording import from_spreadsheet
from engine.readers.columns.ids import legal_name
from engine.readers.columns.names import read_name
from engine.readers.flag_logs import Row
from engine.readers.times.zones import offset_at
from engine.review.log import new_verdict, on_todays_clock

NO_FAULTS = ("synthesized", "synthesised")


@dataclass
class Loaded:
    entries: list[Override] = field(default_factory=list)
    matches: dict[str, list[str]] = field(default_factory=dict)  # the sensors that each name stands for
    unmatched: list[tuple[int, str, str]] = field(default_factory=list)  # line, name and why
    known: int = 0  # rows that the tower's log has already


def from_log(tower: Tower, layout: str, rows: list[Row], source: str, author: str) -> Loaded:
    """Rows with one period and reason make one entry. What the log has, even if undone, is not added again."""
    loaded = Loaded()
    groups: dict[tuple[object, ...], tuple[Override, list[str]]] = {}
    logged = {(sensor, *_key(entry)) for entry in on_todays_clock(tower.log) for sensor in entry.sensors}
    for row in rows:
        try:
            if row.cells.get("verdict") in ("undo", CLOCK, REGROUP) or row.cells.get("undone_by"):
                continue
            if row.cells.get("verdict") == CORRECT:
                raise MastQCError("A correction is not loaded from a log. Make it again on this tower.")
            if row.reason.lower() in NO_FAULTS:
                raise MastQCError(f"'{row.reason}' marks filled-in values, and no fault.")
            sensors = loaded.matches[row.name] = _sensors(tower, layout, row.name)
            entry = _entry(tower, row, sensors, source, author)
        except MastQCError as error:
            loaded.unmatched.append((row.line, row.name, str(error)))
            continue
        new = [sensor for sensor in sensors if (sensor, *_key(entry)) not in logged]
        if not new:
            loaded.known += 1
            continue
        # MastQC's own rows are not grouped and keep their order, since the later of two wins.
        line = row.line if layout == "MastQC" else 0
        _, group_sensors = groups.setdefault((*_key(entry), line), (entry, []))
        group_sensors.extend(new)
    loaded.entries = [replace(entry, sensors=tuple(dict.fromkeys(ids))) for entry, ids in groups.values()]
    return loaded


def _key(entry: Override) -> tuple[object, ...]:
    return entry.start, entry.end, entry.verdict, entry.reason, entry.sector, entry.checks


def _sensors(tower: Tower, layout: str, name: str) -> list[str]:
    if layout == "MastQC":
        return [tower.sensor(sensor_id).id for sensor_id in name.split()]
    if layout == "brightwind" and name.lower() == "all":
        return list(tower.sensors)
    columns = {role.column.lower(): role.sensor for role in tower.origin.columns if role.sensor in tower.sensors}
    columns |= {sensor_id.lower(): sensor_id for sensor_id in tower.sensors}
    for spelling in (name, legal_name(name), legal_name(read_name(name).stem)):
        if spelling.lower() in columns:
            return [columns[spelling.lower()]]
    # A prefix ends where a number does: WS1 is not WS10.
    prefixed = [
        sensor_id
        for column, sensor_id in columns.items()
        if name and column.startswith(name.lower()) and not column[len(name) - 1 : len(name) + 1].isdigit()
    ]
    if layout == "brightwind" and prefixed:
        return list(dict.fromkeys(prefixed))
    raise MastQCError("No sensor or column has this name.")


def _entry(tower: Tower, row: Row, sensors: list[str], source: str, author: str) -> Override:
    def in_utc(stamp: int) -> datetime:
        clock = replace(tower.origin.clock, utc_offset=offset_at(tower.origin, stamp))
        return to_datetime(stamp if row.in_utc else stamp - clock.ahead(tower.grid.step))

    cells = {key: from_spreadsheet(text) for key, text in row.cells.items()}
    try:
        sector = (float(cells["sector_start"]), float(cells["sector_end"])) if cells.get("sector_start") else None
    except (ValueError, KeyError):
        raise MastQCError("Its sector is not two numbers.") from None
    return new_verdict(
        tower,
        sensors,
        ALWAYS if row.start is None else in_utc(row.start),
        FOREVER if row.end is None else in_utc(row.end),
        verdict=cells.get("verdict", "fail").lower(),
        reason=from_spreadsheet(row.reason) or "No reason given",
        author=cells.get("author") or author,
        comment=cells.get("comment", f"From {source}"),
        sector=sector,
        vane=cells.get("vane") or None,
        checks=tuple(cells.get("checks", "").split()),
        group=cells.get("group", ""),
    )
