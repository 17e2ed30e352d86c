"""A stretch of one raw file that is small enough to read at once, and what its columns are."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.units import Quantity, find_unit
from engine.model.wording import listed

CHANNELS = ("u", "v", "w", "T")
RATES = (1, 200)  # Hz

Height = float | None
Channel = tuple[int | str, float]  # the column or variable, and the factor to m/s

_NAMES = {
    "u": "u|ux|x|velx|uwind|windu|windx",
    "v": "v|uy|vy|y|vely|vwind|windv|windy",
    "w": "w|uz|wz|vz|z|velz|wwind|windw|windz",
    "T": "ts|tson|tsonic|sonict|sonictemp|sonictemperature|tv|t|temp|temperature",
}
_HEIGHT = re.compile(r"(?i)(?<![\d.a-z])(\d{1,3}(?:\.\d+)?) ?m(?![a-z/])")


@dataclass(frozen=True)
class Piece:
    path: Path
    start: int  # bytes, or records of a netCDF file
    end: int
    first: float  # seconds, UTC, of the start of its first and last sample
    last: float
    rate: int
    layout: "Layout"

    @property
    def key(self) -> str:
        return f"{self.path.name} {self.start}-{self.end} {self.first:.2f}"


@dataclass(frozen=True, kw_only=True)
class Layout:
    channels: Mapping[Height, Sequence[Channel | None]]  # in the order of CHANNELS
    shift: float = 0.0  # seconds to add to a stamp
    # Of text:
    width: int = 0
    separator: str = ""
    mark: str = "."
    times: tuple[int, ...] = ()  # the columns; none if the time is in the file's name
    dayfirst: bool | None = None
    # By height: the column of the diagnostic word, and the least value of it that marks a fault.
    diagnostics: Mapping[Height, tuple[int, float]] = field(default_factory=dict)
    seconds_a_count: float = 0.0  # if a time is a number
    synthetic: bool = False


@dataclass(frozen=True)
class Samples:
    seconds: Values
    values: Mapping[Height, Values]  # on sample and channel
    corrupt: Values  # the times beside text that could not be read
    faulty: int = 0  # how many of them the instrument marks as faulty


def height_in(path: Path) -> Height:
    """As its name or its folder's says, such as sonic_80m."""
    return next((float(found[1]) for name in (path.name, path.parent.name) if (found := _HEIGHT.search(name))), None)


def find_channels(
    path: Path, names: Sequence[str], units: Sequence[str], height: Height
) -> dict[Height, list[tuple[int, float] | None]]:
    found: dict[Height, dict[str, tuple[int, int, float]]] = {}
    for place, (name, unit) in enumerate(zip(names, units, strict=True)):
        stem, unit_in_name = re.fullmatch(
            r"(?is)(.*?)(?:[ _(\[]+(c?m[/_ ]?s(?:-1)?|°?(?:deg_?)?[ck])[)\]]?)?", name
        ).groups()  # type: ignore[union-attr]
        match = re.fullmatch(r"(?i)(?:sonic[ _]?)?([a-z_ ]+?)[ _]?(?:(\d+(?:\.\d+)?) ?m?)?", stem)
        word = re.sub("[ _]", "", match[1].lower()) if match else ""
        for channel, spellings in _NAMES.items():
            if match and word in spellings.split("|"):
                stated = find_unit(unit or unit_in_name or "")
                scale = stated[1].scale if stated and stated[0] is Quantity.SPEED and channel != "T" else 1.0
                channels = found.setdefault(float(match[2]) if match[2] else height, {})
                channels[channel] = min(
                    channels.get(channel, (99, 0, 0)), (spellings.split("|").index(word), place, scale)
                )
    whole = {level: channels for level, channels in found.items() if set(CHANNELS[:3]) <= set(channels)}
    if not whole:
        raise MastQCError(f"{path} has no columns named like u, v and w, or Ux, Uy and Uz. It has {listed(names, 12)}.")
    return {
        level: [channels[channel][1:] if channel in channels else None for channel in CHANNELS]
        for level, channels in whole.items()
    }


def as_rate(path: Path, hertz: float) -> int:
    if not RATES[0] - 0.01 <= hertz <= RATES[1] or abs(hertz - round(hertz)) > 0.04 * hertz:
        raise MastQCError(
            f"{path} has {hertz:.3g} samples a second. A sonic's are a whole number up to {RATES[1]}.",
            Remedy("For ten-minute statistics, use {importing}."),
        )
    return round(hertz)
