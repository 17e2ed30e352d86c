"""MastQC's own TOML metadata. A key that it does not know is an error, since it may be a typing mistake."""

from collections.abc import Mapping
from typing import Any

from engine.model.errors import MastQCError
from engine.model.geo import as_position
from engine.model.origin import Clock, Role
from engine.model.rule import Rule
from engine.model.sensor import EDITABLE, STATISTICS
from engine.model.time import format_time, named_zone, to_seconds
from engine.model.units import Quantity
from engine.model.wording import only_known
from engine.readers.columns.ids import legal_name
from engine.readers.metadata.facts import Metadata

_KEYS = (
    "name latitude longitude utc_offset zone stamp surroundings ignore sensors excluded_sectors wake_sectors".split()
)
_SENSOR_KEYS = (
    "columns",
    "quantity",
    "unit",
    "earlier_booms",
    "earlier",
    "instrument",
    "signal",
    "label",
    "serial",
    "mounted",
    *EDITABLE,
)
_SECTORS = {"excluded_sectors": ("excluded_sector", "fail"), "wake_sectors": ("wake_sector", "suspect")}


def read(table: Mapping[str, Any]) -> Metadata:
    only_known(table, _KEYS, "key", "the top level")
    Clock(table.get("utc_offset", 0), table.get("stamp", "start"))  # This refuses a bad offset or stamp.
    if "zone" in table:
        named_zone(table["zone"])
        if "utc_offset" in table:
            raise MastQCError("give zone or utc_offset, not both.")
    placed = "latitude" in table or "longitude" in table
    ignored = table.get("ignore", [])
    metadata = Metadata(
        name=str(table.get("name", "")).strip(),
        position=as_position(table.get("latitude"), table.get("longitude")) if placed else None,
        utc_offset=table.get("utc_offset"),
        zone=table.get("zone", ""),
        stamp=table.get("stamp"),
        surroundings=str(table.get("surroundings", "")),
        columns=[Role(column=str(column)) for column in ([ignored] if isinstance(ignored, str) else ignored)],
        rules=[_sector(key, sector) for key in _SECTORS for sector in table.get(key, [])],
    )
    for name, facts in table.get("sensors", {}).items():
        only_known(facts, _SENSOR_KEYS, "key", f"[sensors.{name}]")
        facts = metadata.sensors[legal_name(name)] = dict(facts)
        metadata.columns += _roles(legal_name(name), *(facts.pop(key, None) for key in _SENSOR_KEYS[:3]))
        if "earlier_booms" in facts:
            facts["earlier_booms"] = [(boom["until"], boom["direction"]) for boom in facts["earlier_booms"]]
        if "earlier" in facts:
            held = facts["earlier"]
            facts["earlier"] = [(past["until"], fact, past[fact]) for past in held for fact in past if fact != "until"]
    return metadata


def _roles(sensor: str, columns: Any, quantity: str | None, unit: str | None) -> list[Role]:
    if quantity is not None:
        only_known({quantity: None}, list(Quantity), "quantity", f"[sensors.{sensor}]")
    facts: dict[str, Any] = {"sensor": sensor, "quantity": quantity and Quantity(quantity), "unit": str(unit or "")}
    if columns is None:
        return [Role(**facts)] if quantity or unit else []
    columns = {"mean": columns} if isinstance(columns, str) else columns
    only_known(columns, STATISTICS, "statistic", f"[sensors.{sensor}], columns")
    if "mean" not in columns:
        raise MastQCError(f'[sensors.{sensor}]: its columns need a mean, as columns = {{mean = "Ch1Avg"}}.')
    return [Role(column=str(column), statistic=statistic, **facts) for statistic, column in columns.items()]


def _sector(key: str, sector: Mapping[str, Any]) -> Rule:
    only_known(sector, ("name", "from", "to", "since"), "key", f"[[{key}]]")
    since = f" since {format_time(to_seconds(sector['since']))}" if "since" in sector else ""
    text = f"direction from {sector['from']} to {sector['to']}{since}"
    return Rule(name=str(sector.get("name", "")), text=text, kind=_SECTORS[key][0], verdict=_SECTORS[key][1])
