"""The US National Data Buoy Center's standard meteorological text: UTC, and no heights."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import Stated
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "NDBC"
# Each column's quantity, its unit in files that state none, and the nines that mean missing in it.
_COLUMNS = {
    "wdir wd": (Quantity.DIRECTION, "deg", 999),
    "wspd gst": (Quantity.SPEED, "m/s", 99),
    "pres bar": (Quantity.PRESSURE, "hPa", 9999),
    "atmp": (Quantity.TEMPERATURE, "degC", 999),
    "wtmp dewp mwd gdr": (Quantity.OTHER, "", 999),
    "wvht dpd apd vis tide ptdy": (Quantity.OTHER, "", 99),
    "gtime": (Quantity.OTHER, "", 9999),
}
_BY_NAME = {name: facts for names, facts in _COLUMNS.items() for name in names.split()}


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^#? ?yy(yy)? mm dd hh\b.*\bwspd\b", head))


def read(text: Text, options: ImportOptions) -> Recording:
    return to_recording(text, read_table(text), options, Stated(utc_offset=0), _describe)


def _describe(name: str, meaning: Meaning) -> Meaning:
    if name.lower() not in _BY_NAME:
        return meaning
    quantity, unit, code = _BY_NAME[name.lower()]
    meaning = replace(meaning, quantity=quantity, unit=meaning.unit or unit, codes=(code,))
    return replace(meaning, stem="WSPD", statistic="max") if name.lower() == "gst" else meaning
