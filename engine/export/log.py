"""The override log as CSV, which `mastqc flag --from-log` reads back."""

import csv
from pathlib import Path

from engine.export.choice import ExportChoice
from engine.model.override import ALWAYS, FOREVER
from engine.model.time import format_time
from engine.model.tower import Tower
from engine.model.wording import for_spreadsheet
from engine.review.following import undone_by
from engine.review.log import on_todays_clock

_HEADINGS = """id made_utc author sensors start_utc end_utc verdict reason comment sector_start sector_end vane checks
    group revokes undone_by correction"""


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    undone = undone_by(tower.log)
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # the mark tells Excel that it is UTF-8
        rows = csv.writer(file)
        rows.writerow(_HEADINGS.split())
        for entry in on_todays_clock(tower.log):
            period = ("" if moment in (ALWAYS, FOREVER) else format_time(moment) for moment in (entry.start, entry.end))
            cells = [entry.id, format_time(entry.time), entry.author, " ".join(entry.sensors), *period, entry.verdict]
            cells += [entry.reason, entry.comment, *(entry.sector or ("", "")), entry.vane, " ".join(entry.checks)]
            cells += [entry.group, entry.revokes, undone.get(entry.id), str(entry.correction or "")]
            rows.writerow(for_spreadsheet(cell) if isinstance(cell, str) else cell for cell in cells)
    return []
