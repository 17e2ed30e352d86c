"""Logs of NMEA 0183 sentences and Gill records, each after a UTC stamp. Whole columns are cut at once, for speed."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.arrays import Mask, Values
from engine.model.errors import MastQCError
from engine.model.time import HOUR
from engine.readers.tables.arrow_cells import lines_of
from engine.readers.tables.numbers import to_numbers
from engine.readers.tables.text import parts_of, read_part
from engine.readers.times.stamps import parse_stamps
from engine.vessel.streams import HEADING, MAGNETIC, MOTION, POSITION, Streams, wind_stream

PART_BYTES = 16 << 20
KNOT = 1852 / 3600
_SENTENCE = r"[$!][A-Z]{5},|\x02[A-Z],"
_LINE = r"^(?P<stamp>[^$!\x02]*)(?P<start>[$!\x02])(?P<body>[^*\x03]*)(?:[*\x03](?P<sum>[0-9A-Fa-f]{2}))?$"
_LABEL = r"[ \t,;]+(?P<label>[A-Za-z][\w-]*):?$"
_PARTS_OF_STAMPS = ("Z", "UTC", "GMT", "CET", "CEST", "MEZ", "MESZ", "AM", "PM")
_NMEA_UNITS = {"N": KNOT, "M": 1.0, "K": 1 / 3.6, "S": 0.44704}
_GILL_UNITS = {"N": KNOT, "M": 1.0, "K": 1 / 3.6, "P": 0.44704, "F": 0.00508}
_GILL_HEALTHY = (0, 60, 66)


def recognises(head: str) -> bool:
    return len(re.findall(_SENTENCE, head)) > 0.3 * head.count("\n")


def read(path: Path, streams: Streams, utc_offset: float, dayfirst: bool | None) -> None:
    for start, end in parts_of(path, 0, PART_BYTES):
        data = read_part(path, start, end).removeprefix(b"\xef\xbb\xbf")
        streams.synthetic |= b"synthetic" in data[:200].lower()
        lines = lines_of(data)
        parts = pc.extract_regex(lines, _LINE)
        comments = 0 if start else pc.sum(pc.starts_with(lines[:5], "#")).as_py() or 0
        streams.counts["that are no message"] += parts.null_count - comments
        stamps, marks, bodies, sums = parts.drop_null().flatten()
        stamps, labels = _without_labels(pc.utf8_trim(stamps, ' \t,;"'))
        if len(stamps) and not start and 2 * pc.sum(pc.equal(stamps, "")).as_py() > len(stamps):
            lacks = (
                ""
                if re.search(rb"(HDT|THS),\d|HDG,[\d.]+,[^*]*\d", data)
                else " It has no heading either, only a course."
            )
            raise MastQCError(
                f"{path} has no time stamps. Each line needs a UTC stamp, a space, and then the message." + lacks
            )
        sound = _checksums_hold(bodies, sums)
        streams.counts["with a bad checksum"] += int(np.count_nonzero(~sound))
        if sound.any():
            seconds = _seconds(path, stamps.filter(sound), utc_offset, dayfirst)
            bodies = bodies.filter(sound)
            labels = labels.filter(sound)
            is_gill = pc.equal(marks.filter(sound), "\x02")
            for label in pc.unique(labels).to_pylist():
                chosen = pc.equal(labels, label)
                times = seconds[chosen.to_numpy(zero_copy_only=False)]
                _sentences(path, label, streams, times, bodies.filter(chosen), is_gill.filter(chosen))


def _without_labels(stamps: pa.Array) -> tuple[pa.Array, pa.Array]:
    """A ship's logger may name the instrument between the stamp and its message."""
    labels = pa.repeat("", len(stamps))
    if not any(re.search(_LABEL, stamp) for stamp in stamps[:: 1 + len(stamps) // 500].to_pylist()):
        return stamps, labels
    labels = pc.fill_null(pc.extract_regex(stamps, _LABEL).flatten()[0], "")
    labels = pc.if_else(pc.is_in(pc.utf8_upper(labels), pa.array(_PARTS_OF_STAMPS)), "", labels)
    return pc.if_else(pc.equal(labels, ""), stamps, pc.replace_substring_regex(stamps, _LABEL, "")), labels


def _seconds(path: Path, stamps: pa.Array, utc_offset: float, dayfirst: bool | None) -> Values:
    try:
        return pc.cast(stamps, pa.timestamp("ns", "UTC")).cast(pa.int64()).to_numpy() / 1e9
    except pa.ArrowInvalid:
        if pc.mean(pc.match_substring_regex(stamps, r"^\d{10}(\.\d+)?$").cast(pa.int8())).as_py() > 0.5:
            return to_numbers(stamps, ".")[0]
        found = parse_stamps(stamps, dayfirst, str(path), continuous=False)
        return found.seconds - np.isnan(found.zoned) * utc_offset * HOUR


def _checksums_hold(bodies: pa.Array, sums: pa.Array) -> Mask:
    """Which messages fit their checksum, the exclusive or of their bytes. NMEA allows a sentence without one."""
    if not len(bodies):
        return np.zeros(0, bool)
    lengths = pc.binary_length(bodies).to_numpy()
    joined = pc.binary_join(pa.ListArray.from_arrays([0, len(bodies)], bodies), "")[0].as_buffer()
    running = np.r_[np.uint8(0), np.bitwise_xor.accumulate(np.frombuffer(joined, np.uint8))]
    ends = np.cumsum(lengths)
    coded = sums.dictionary_encode()
    distinct = np.array([int(digits, 16) if digits else -1 for digits in coded.dictionary.to_pylist()])
    stated = distinct[coded.indices.to_numpy()]
    return (stated < 0) | (stated == running[ends] ^ running[ends - lengths])


class _Fields:
    """The fields of the messages of one kind. Field 0 names the kind."""

    def __init__(self, bodies: pa.Array) -> None:
        rows = pc.split_pattern(bodies, ",")
        self._lengths = pc.list_value_length(rows).to_numpy()
        self._cells = rows.flatten()

    def text(self, place: int) -> pa.Array:
        places = pa.array(np.cumsum(self._lengths) - self._lengths + place, mask=self._lengths <= place)
        return pc.fill_null(self._cells.take(places), "")

    def number(self, place: int) -> Values:
        return to_numbers(self.text(place), ".")[0]

    def last_number(self) -> Values:
        """A Gill's status, before which the speed of sound and the temperature may stand. A comma follows it."""
        ends = np.cumsum(self._lengths) - 1
        last, before = (self._cells.take(places.clip(0)) for places in (ends, ends - 1))
        return to_numbers(pc.if_else(pc.equal(last, ""), before, last), ".")[0]

    def factor(self, place: int, factors: dict[str, float], otherwise: float = np.nan) -> Values:
        places = pc.fill_null(pc.index_in(self.text(place), pa.array(factors)), len(factors))
        return np.array([*factors.values(), otherwise])[places.to_numpy()]

    def position(self, place: int) -> tuple[Values, Values]:
        """From degrees and minutes run together, and a hemisphere."""
        numbers = (
            (self.number(start), self.factor(start + 1, {"N": 1, "E": 1, "S": -1, "W": -1}))
            for start in (place, place + 2)
        )
        latitude, longitude = ((number // 100 + number % 100 / 60) * sign for number, sign in numbers)
        return latitude, longitude


def _sentences(path: Path, label: str, streams: Streams, seconds: Values, bodies: pa.Array, is_gill: pa.Array) -> None:
    names = pc.if_else(
        is_gill, pc.utf8_slice_codeunits(bodies, 0, 1), pc.utf8_slice_codeunits(bodies, 0, 5)
    ).dictionary_encode()
    for code, name in enumerate(names.dictionary.to_pylist()):
        kind = name[2:] or "Gill"
        if kind not in ("Gill", "MWV", "HDT", "THS", "HDG", "VTG", "RMC", "GGA", "GLL"):
            continue
        chosen = names.indices.to_numpy() == code
        times = seconds[chosen]
        fields = _Fields(bodies.filter(chosen))
        if kind == "Gill":
            healthy = np.isin(fields.last_number(), _GILL_HEALTHY)
            streams.counts["whose instrument reports a fault"] += int(np.count_nonzero(~healthy))
            speed = fields.number(2) * fields.factor(3, _GILL_UNITS) * np.where(healthy, 1, np.nan)
            # In next to no wind a Gill gives no direction.
            streams.add(
                wind_stream(f"Gill {name}", path, label),
                times,
                np.where(speed < 0.1, np.nan_to_num(fields.number(1)), fields.number(1)),
                speed,
            )
        elif kind == "MWV":
            streams.counts["whose instrument reports a fault"] += int(np.nansum(fields.factor(5, {"V": 1})))
            speed = (
                fields.number(3)
                * fields.factor(4, _NMEA_UNITS)
                * fields.factor(2, {"R": 1})
                * fields.factor(5, {"V": np.nan}, 1)
            )
            streams.add(wind_stream(name, path, label), times, fields.number(1), speed)
        elif kind == "HDT":
            streams.add(HEADING, times, fields.number(1), times * 0)
        elif kind == "THS":  # Its mode is V if it is not valid, and S if it is simulated.
            streams.add(HEADING, times, fields.number(1) * fields.factor(2, {"V": np.nan, "S": np.nan}, 1), times * 0)
        elif kind == "HDG":  # magnetic, and of no use without its variation
            deviation, variation = (
                fields.number(place) * fields.factor(place + 1, {"E": 1, "W": -1}) for place in (2, 4)
            )
            streams.add(MAGNETIC, times, (fields.number(1) + np.nan_to_num(deviation) + variation) % 360, times * 0)
        elif kind == "VTG":
            knots = fields.number(5)
            sog = np.where(np.isnan(knots), fields.number(7) / 3.6, knots * KNOT) * fields.factor(9, {"N": np.nan}, 1)
            streams.add(MOTION, times, _course(fields.number(1), sog), sog)
        else:
            # `fix` is 1 where the position is valid, and NaN where it is not.
            if kind == "RMC":
                place, fix = 3, fields.factor(2, {"V": np.nan}, 1)
            elif kind == "GGA":
                place, fix = 2, fields.factor(6, {"0": np.nan}, 1)
            else:
                place, fix = 1, fields.factor(6, {"V": np.nan}, 1)
            latitude, longitude = fields.position(place)
            streams.add(POSITION, times, latitude * fix, longitude)
            if kind == "RMC":
                sog = fields.number(7) * KNOT * fix
                streams.add(MOTION, times, _course(fields.number(8), sog), sog)


def _course(course: Values, sog: Values) -> Values:
    """A vessel that lies still may report no course, which then counts as 0."""
    return np.where(np.isnan(course) & (sog < 0.1), 0, course)
