"""What an import would read: as plain values to print, and as a TOML file to edit and give back as metadata."""

import json
from pathlib import Path
from typing import Any

from engine.model.errors import MastQCError
from engine.model.origin import Certainty, Role
from engine.model.sensor import Sensor
from engine.model.time import format_iso, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity

_OPENING = """\
# How MastQC reads these files. Correct what is wrong, and import them with --meta and this file.
# A quantity is speed, direction, temperature, humidity, pressure or other. Heights are in metres.
# A sensor's columns are its mean, and perhaps its std, min and max."""


def shown_roles(tower: Tower) -> list[Role]:
    """One role for each column that is read: the inferred ones first, then the unknown ones."""
    roles = {role.column: role for role in tower.origin.columns if role.sensor in tower.sensors}
    return sorted(roles.values(), key=lambda role: list(Certainty).index(role.certainty))


def describe(tower: Tower, notes: list[str]) -> dict[str, Any]:
    """The content of `mastqc import --dry-run --json`."""
    # The variables of some netCDF formats are no columns, and are what the format says.
    roles = shown_roles(tower) or [
        Role(column=s.source_name, sensor=s.id, quantity=s.quantity) for s in tower.sensors.values()
    ]
    return {
        "name": tower.name,
        "formats": list(tower.origin.formats),
        "start": format_iso(to_datetime(tower.grid.start)),
        "end": format_iso(to_datetime(tower.grid.end)),
        "step_seconds": tower.grid.step,
        "records": tower.grid.size,
        "position": tower.position and list(tower.position),
        "utc_offsets": dict(tower.origin.file_offsets),
        "notes": notes,
        "columns": [
            {
                "column": role.column,
                "sensor": role.sensor,
                "quantity": tower.sensors[role.sensor].quantity.value,
                "statistic": role.statistic,
                "unit": role.unit,
                "height": tower.sensors[role.sensor].height,
                "certainty": role.certainty.value,
                "reason": role.reason,
            }
            for role in roles
        ],
    }


def as_toml(tower: Tower) -> str:
    """The name and the position are comments, so that the file can serve another mast with the same columns."""
    origin = tower.origin
    lines = [_OPENING, "", f"# name = {_quoted(tower.name)}"]
    latitude, longitude = tower.position or (52.0, 4.0)
    lines += [f"# latitude = {latitude:.8g}", f"# longitude = {longitude:.8g}"]
    if origin.zone:
        lines.append(f"zone = {_quoted(origin.zone)}")
    elif "utc_offset" not in origin.certain and len(set(origin.file_offsets.values())) == 1:
        lines.append(f'utc_offset = {origin.clock.utc_offset:g}  # or, with summer time, zone = "Europe/Amsterdam"')
    if "stamp" not in origin.certain:
        lines.append(f'stamp = "{origin.clock.stamp}"  # start, middle or end of the interval')
    ignored = dict.fromkeys(role.column for role in origin.columns if not role.sensor)
    lines.append(f"ignore = [{', '.join(map(_quoted, ignored))}]")
    for sensor in tower.sensors.values():
        lines += ["", *_sensor_table(sensor, [role for role in origin.columns if role.sensor == sensor.id])]
    return "\n".join([*lines, ""])


def write_toml(tower: Tower, path: Path) -> None:
    text = as_toml(tower).encode()
    try:
        if path.exists() and path.read_bytes() != text:
            raise MastQCError(f"{path} exists, and may hold your own work. Delete it, or give another name.")
        path.write_bytes(text)
    except OSError as error:
        raise MastQCError(f"Cannot write {path}: {error.strerror}.") from error


def _sensor_table(sensor: Sensor, roles: list[Role]) -> list[str]:
    lines = [f"[sensors.{sensor.id}]"]
    for role in roles:
        if role.reason:
            lines.append(f"# Inferred for {_quoted(role.column)}: {' '.join(role.reason.split())}.")
        elif role.certainty is Certainty.UNKNOWN and role.statistic == "mean":
            lines.append("# Not understood.")
    columns = {role.statistic: role.column for role in roles}
    if len(columns) == len({role.column for role in roles}) > 0:
        lines.append(f"columns = {{ {', '.join(f'{key} = {_quoted(name)}' for key, name in columns.items())} }}")
    if roles:
        lines.append(f'quantity = "{sensor.quantity}"')
    # A unit in the metadata outranks the files' own, so it is left to them where they differ.
    if len({role.unit for role in roles}) == 1 and sensor.source_units:
        lines.append(f"unit = {_quoted(sensor.source_units)}")
    if sensor.height is not None:
        lines.append(f"height = {sensor.height:g}")
    elif sensor.quantity is not Quantity.OTHER or any(role.certainty is Certainty.UNKNOWN for role in roles):
        lines.append("# height = 80")
    if sensor.boom_direction is not None:
        lines.append(f"boom_direction = {sensor.boom_direction:g}")
    if sensor.instrument:
        lines.append(f"instrument = {_quoted(sensor.instrument)}")
    if sensor.signal:
        lines.append(f"signal = {_quoted(sensor.signal)}")
    return lines


def _quoted(text: str) -> str:
    """TOML takes JSON's strings, but for the control character DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
