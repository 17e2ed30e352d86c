"""What the two older NRG exports share: a block of `key<tab>value` lines for each channel."""

import re
from dataclasses import dataclass
from typing import Any

from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import FOOT
from engine.readers.tables.preamble import number, plain

_NOT_THE_AIR = re.compile(r"(?i)pyra|solar|volt|batt|vert|rain|soil|ipack")
_SETTING = re.compile(
    r"(?i)(site description|description|details|sensor type|type|model|firmware|hardware rev|elevation|latitude"
    r"|longitude|time zone|time offset|magnetic declination|vane mounting angle|dead ?band \w+|measurand)\b[ :=#.]*(.*)"
)


@dataclass(frozen=True)
class Channel:
    quantity: Quantity
    unit: str
    height: float | None
    is_unused: bool
    facts: dict[str, Any]


def field(lines: list[str], key: str) -> str:
    matches = (re.match(rf"(?i){key}(?![a-z])[ :=]*(.*)", plain(line)) for line in lines)
    return next((match[1] for match in matches if match), "")


def channels(header: list[str], opening: str) -> dict[int, Channel]:
    """The channels by number. `opening` matches the first line of a block, and has the number as its group."""
    blocks: dict[int, list[str]] = {}
    site: list[str] = []
    lines = site  # The lines before the first block are about the site.
    for line in header:
        if match := re.fullmatch(opening, plain(line), re.IGNORECASE):
            lines = blocks[int(match[1])] = []
        lines.append(line)
    in_feet = field(site, "units").lower().startswith(("english", "imperial"))
    return {place: _channel(block, in_feet) for place, block in blocks.items()}


def _channel(lines: list[str], in_feet: bool) -> Channel:
    description = field(lines, "description")
    unit = field(lines, "units").strip("- ")
    found = find_unit(unit)
    height = None
    quantity = found[0] if found and not _NOT_THE_AIR.search(description) else Quantity.OTHER
    if quantity is Quantity.HUMIDITY and not re.search("(?i)rh|hum", f"{unit} {description}"):
        quantity = Quantity.OTHER
    if not unit and re.search("(?i)anem|vane", description):
        quantity = Quantity.DIRECTION if "vane" in description.lower() else Quantity.SPEED
    if match := re.match(r"(?i)(\d+(?:[.,]\d+)?) ?(m|f|')?", field(lines, "height")):
        is_feet = match[2].lower() != "m" if match[2] else in_feet
        height = round((number(match[1]) or 0) * (FOOT if is_feet else 1), 2) or None  # 0 is the logger's default.
    is_unused = field(lines, "(?:sensor )?type") == "0" or bool(re.match("(?i)no (scm|sensor)", description))
    return Channel(quantity, unit, height, is_unused, stated_facts(lines))


def stated_facts(lines: list[str]) -> dict[str, Any]:
    """The facts of a sensor that a channel's block gives, in any of NRG's layouts."""
    facts = {
        "serial": field(lines, "serial (?:number|#)").strip("- "),
        "logger_slope": number(field(lines, "(?:scale factor|slope)")),
        "logger_offset": number(field(lines, "offset")),
    }
    return {name: fact for name, fact in facts.items() if fact not in (None, "")}


def other_settings(header: list[str]) -> dict[str, str]:
    """The header's lines that should stay the same from file to file, each with its channel."""
    settings, channel = {}, ""
    for line in map(plain, header):
        if match := re.fullmatch(r"(?i)\[?channel[ :#]*0*(\d+)\]?", line):
            channel = f" of channel {match[1]}"
        elif match := _SETTING.match(line):
            settings[f"the {match[1].lower()}{channel}"] = match[2].strip()
    return settings
