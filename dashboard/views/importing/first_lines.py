"""Shows how a dropped file begins, and whether that looks like raw data."""

import re
from collections import Counter
from html import escape
from pathlib import Path

from engine.readers.sources import first_lines

SHOWN_LINES = 60
WIDEST_LINE = 1000
FEWEST_SAMPLES_A_SECOND = 4
_WIND_OR_NAVIGATION_SENTENCE = re.compile(r"\$[A-Z]{2}(MWV|HDT|THS|HDG|VTG|RMC|GGA|GLL),")
_SECOND_WITH_FRACTION = re.compile(r"^(.{0,24}?\d\d:\d\d:\d\d)\.\d*[1-9]", re.MULTILINE)


def first_lines_markup(files: list[Path], encoding: str | None = None) -> str:
    name, lines = first_lines(files, encoding, SHOWN_LINES)
    if not lines:
        return ""
    text = escape("\n".join(line[:WIDEST_LINE] for line in lines))
    summary = f"<summary>First lines of {escape(name)}</summary>"
    return f'<details class="first-lines" open>{summary}<pre>{text}</pre></details>'


def raw_data_advice(files: list[Path], encoding: str | None) -> str:
    """Points to the right form if raw files were dropped as those of a mast. It is empty for all other files."""
    text = "\n".join(first_lines(files, encoding, SHOWN_LINES)[1])
    if _WIND_OR_NAVIGATION_SENTENCE.search(text):
        return "This looks like a vessel's log. Choose 'Vessel logs' on the left, and drop it there."
    if max(Counter(_SECOND_WITH_FRACTION.findall(text)).values(), default=0) >= FEWEST_SAMPLES_A_SECOND:
        return "This has several samples a second. If it is a sonic's, choose 'Raw sonic' on the left."
    return ""
