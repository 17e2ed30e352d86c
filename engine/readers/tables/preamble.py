"""What the lines above a table say: its clock and its position, in the words that most programs use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from engine.model.geo import Position
from engine.model.time import HOUR

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
_ZONE = re.compile(
    r"(?i)time ?(?:zone|sync|offset \(hrs\))[\s:=(,]*(utc|gmt)? ?([-+−] ?\d\d?|\d\d?)?(?::?(\d\d)|([.,]\d+))?(?![\w/])"
)
# A zone's name gives no offset, since it leaves open whether the clock follows summer time, or which country is meant.
ZONE_NAME = re.compile(
    r"\b(?:[CEW]ES?T|MES?Z|(?:[ABCEIJKLMP]|A[CEKW]|NZ|SA)[SD]T|[Ll]ocal (?:standard )?[Tt]ime|"
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/\w+)\b"
)
_STAMP = re.compile(r"(?i)time ?stamps? (?:indicates?|marks?) the (beginning|start|middle|end)")


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What a file or its format says. The user's options outrank it."""

    utc_offset: float | None = None
    zone_name: str = ""  # a zone that the file only mentions
    stamp: str | None = None
    dayfirst: bool | None = None  # only where the dates themselves leave it open
    position: Position | None = None


def plain(line: str) -> str:
    """A header line without the separators and quotes that a spreadsheet may have given it."""
    return " ".join(re.sub(r'["\t;|]|(?<!\d),|,(?!\d)', " ", line).split())


def value(lines: Sequence[str], key: str) -> str:
    """What follows 'key:' or 'key=' at the start of a line."""
    matches = (re.match(rf"(?i)#? ?(?:{key}) ?[:=](.*)", plain(line)) for line in lines)
    return next((match[1].strip() for match in matches if match), "")


def description(lines: Sequence[str], name: str) -> str:
    """What a line such as '# FF = wind speed (in 0.1 m/s)' says of a column."""
    pattern = re.compile(rf"[#\s\"]*{re.escape(name)}\s*(?:[:=]|\s-)\s*(.*[^\W\d].*)")
    return next((match[1].strip('",; ') for line in lines if (match := pattern.match(line[:500]))), "")


def number(text: str) -> float | None:
    return float(text.replace(",", ".").replace("−", "-")) if re.fullmatch(_NUMBER, text) else None


def stated_in(lines: Sequence[str]) -> Stated:
    text = "\n".join(map(plain, [*_site_block(lines), *lines]))
    stamp = _STAMP.search(text)
    # A site's own zone may stand before that of its data.
    zone = _ZONE.search(re.split(r"(?i)\bdata (?=time ?zone)", text)[-1])
    hours = None
    if seconds := re.search(r"utc_offset_seconds: (-?\d+)", text):
        hours = int(seconds[1]) / HOUR
    elif zone and (zone[1] or zone[2]):
        whole = (zone[2] or "0").replace("−", "-").replace(" ", "")
        hours = abs(int(whole)) + int(zone[3] or 0) / 60 + float((zone[4] or "0").replace(",", "."))
        if whole.startswith("-"):
            hours = -hours
    return Stated(
        utc_offset=hours if hours is not None and -12 <= hours <= 14 else None,
        zone_name=next(iter(ZONE_NAME.findall(text)), ""),
        stamp=stamp[1].lower().replace("beginning", "start") if stamp else None,
        position=position(_degrees(text, "lat(?:itude)?"), _degrees(text, "lon(?:g|gitude)?")),
    )


def _site_block(lines: Sequence[str]) -> list[str]:
    """A line of names such as latitude and longitude, with their values in the next, as `name: value` lines."""
    for names, values in pairwise([cell.strip('" ') for cell in re.split("[,;\t]", line)] for line in lines[:20]):
        if len(names) == len(values) and {"latitude", "longitude"} <= {name.lower() for name in names}:
            return [f"{name}: {cell}" for name, cell in zip(names, values, strict=True)]
    return []


def position(latitude: float | None, longitude: float | None) -> Position | None:
    """The position, if it is a possible one. Programs write 0, 0 when they have none, so that gives None."""
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    if not (latitude or longitude):
        return None
    return latitude, longitude - 360 if longitude > 180 else longitude


def _degrees(text: str, word: str) -> float | None:
    """The degrees after `word`, written as 53.2, S 53.2, 53.2° S or 53° 12' 30" S."""
    match = re.search(
        rf"(?i)\b{word}\b(?: ?\([^)\n]*\))?[ :=]*([NSEW])? ?({_NUMBER}) ?[^\x00-\x7f′″]? ?"
        rf"(?:({_NUMBER}) ?['′] ?(?:({_NUMBER}) ?(?:''|″)? ?)?)?([NSEW]\b)?",
        text,
    )
    if not match:
        return None
    degrees, minutes, seconds = (number(match[i] or "0") or 0 for i in (2, 3, 4))
    south_or_west = (match[1] or match[5] or "").upper() in ("S", "W") or match[2][0] in "-−"
    return (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if south_or_west else 1)
