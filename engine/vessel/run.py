"""From raw logs to a vessel's tower."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.origin import Origin
from engine.model.progress import Progress
from engine.model.remedies import COMMAND_TERMS
from engine.model.tower import Tower
from engine.model.wording import counted, listed
from engine.readers.files import data_files, reading
from engine.readers.recording import ImportOptions, NoRowsError
from engine.readers.tables.encodings import NotTextError
from engine.readers.tables.text import read_part, with_plain_lines
from engine.vessel import messages, seconds, table
from engine.vessel.streams import HEADING, MAGNETIC, MOTION, POSITION, Streams


def read_vessel(
    sources: Sequence[Path],
    name: str,
    options: ImportOptions,
    zero_line: float,
    height: float | None,
    progress: Progress,
) -> Tower:
    notes: list[str] = []
    with data_files(sources, notes) as files, tempfile.TemporaryDirectory(prefix="mastqc-") as scratch:
        streams = Streams(Path(scratch))
        for done, file in enumerate(files):
            progress("Reading", done / len(files))
            try:
                with reading(file):
                    plain = with_plain_lines(file, Path(scratch))
                    if messages.recognises(read_part(plain, 0, 8000).decode("latin-1")):
                        messages.read(plain, streams, options.utc_offset or 0, options.dayfirst)
                    else:
                        table.read(file, streams, options, notes)
            except (NoRowsError, NotTextError) as error:
                notes.append(f"Not read: {error.worded(COMMAND_TERMS)}")
        anemometers = streams.anemometers()
        _require_all(streams, bool(anemometers), listed([file.name for file in files], 3))
        with reading(Path(scratch)):
            tower = seconds.to_tower(streams, name, zero_line, height, progress)
    notes += [f"Skipped {counted(count, 'line')} {why}." for why, count in streams.counts.items() if count > 0]
    if not {HEADING, MAGNETIC} & set(streams.spans):
        notes.append("There is no true heading, so the course stands in for it, and all true wind is suspect.")
    if POSITION not in streams.spans:
        notes.append("There is no position, so there is no track and no product.")
    if len(anemometers) > 1:
        each = [
            f"true_speed{f'_{n}' if n > 1 else ''} from {group[0].split('|')[2]}"
            for n, group in enumerate(anemometers, 1)
        ]
        notes.append(f"There are {len(anemometers)} anemometers: {', '.join(each)}.")
    notes.append(
        f"The anemometer's zero line was taken as {zero_line:g}° from the bow. If it is not, give --zero-line."
    )
    origin = Origin(formats=("vessel logs",))
    return replace(tower, notes=tuple(dict.fromkeys(notes)), sources=tuple(file.name for file in files), origin=origin)


def _require_all(streams: Streams, has_wind: bool, source: str) -> None:
    lacks = []
    if not has_wind:
        lacks.append("apparent wind (MWV with R, or Gill records)")
    if MOTION not in streams.spans:
        lacks.append("course and speed over ground (VTG or RMC)")
    if lacks:
        skipped = [f"{counted(count, 'line')} {why}" for why, count in streams.counts.items() if count > 0]
        raise MastQCError(
            f"{source}: true wind needs {' and '.join(lacks)}, and there is none. Give the files of all instruments."
            + (f" Skipped were {' and '.join(skipped)}." if skipped else "")
        )
