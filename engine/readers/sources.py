"""Finds the files among the sources, and the reader for each by its content."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.model.errors import MastQCError
from engine.model.netcdf import is_netcdf
from engine.model.progress import Progress
from engine.model.tower import Tower
from engine.model.wording import WARNING, listed, urgent_first
from engine.readers import cf
from engine.readers.assemble import assemble
from engine.readers.files import data_files, reading
from engine.readers.formats import (
    ammonit,
    aq500,
    cf_mast,
    fino,
    mmij,
    ndbc,
    nrg,
    nrg_sdr,
    owez,
    scintec,
    tall_tower,
    toa5,
    triton,
    vortex,
    wind_explorer,
    windcube,
    windographer,
    windpro,
    zephir,
)
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables import delimited
from engine.readers.tables.encodings import NotTextError
from engine.readers.tables.preamble import plain
from engine.readers.tables.text import Text, decoded, is_workbook, read_part, read_texts
from engine.readers.times.stamps import AmbiguousDatesError

# The first that recognises a file reads it. Each has NAME, recognises and read.
TEXT_FORMATS = (
    *(toa5, nrg_sdr, wind_explorer, nrg, windographer, ammonit, windpro, vortex),
    *(windcube, zephir, triton, aq500, scintec, ndbc, fino, mmij, owez, delimited),
)
NETCDF_FORMATS = (tall_tower, cf_mast)
# In these formats the user names the columns. The other formats fix what each column is.
WITH_FREE_NAMES = (toa5, windographer, triton, delimited, cf_mast)
log = logging.getLogger(__name__)
HEAD_LINES, HEAD_BYTES = 60, 1 << 17


def read_sources(
    sources: Sequence[Path], options: ImportOptions, name: str, progress: Progress, same_tower: bool = False
) -> Tower:
    notes: list[str] = []
    with data_files(sources, notes) as files:
        tower = assemble(_read_all(files, options, progress, notes), options, name, same_tower)
    return replace(tower, notes=tuple(urgent_first([*tower.notes, *notes])))


def _read_all(files: list[Path], options: ImportOptions, progress: Progress, notes: list[str]) -> list[Recording]:
    recordings: dict[Path, list[Recording]] = {}
    ambiguous: dict[Path, MastQCError] = {}
    unread: dict[str, MastQCError] = {}
    for done, file in enumerate(files):
        progress("Reading", done / len(files))
        try:
            recordings[file] = _read(file, options, unread)
        except AmbiguousDatesError as error:
            ambiguous[file] = error
    orders = {recording.dayfirst for of_file in recordings.values() for recording in of_file} - {None}
    for file, complaint in ambiguous.items():
        if len(orders) != 1:
            raise complaint
        recordings[file] = _read(file, replace(options, usual_dayfirst=next(iter(orders))), unread)
    if not any(recordings.values()):
        raise next(iter(unread.values()))
    for kind, opening in (
        (NoRowsError, "Not read, because no rows of data were found"),
        (NotTextError, f"{WARNING}Not read, because it is not text"),
    ):
        if names := [name for name, error in unread.items() if isinstance(error, kind)]:
            notes.append(f"{opening}: {listed(names)}.")
    return [recording for file in files for recording in recordings[file]]


def _read(file: Path, options: ImportOptions, unread: dict[str, MastQCError]) -> list[Recording]:
    try:
        with reading(file):
            if is_netcdf(file):
                with cf.opened(file) as dataset:
                    reader = next(reader for reader in NETCDF_FORMATS if reader.recognises(dataset))
                    return [_named(reader.read(dataset, options), reader)]
            texts = read_texts(file, options.encoding)
    except NotTextError as error:
        unread[file.name] = error
        return []
    recordings = []
    for text in texts:
        try:
            recordings += read_tables(text, options)
        except NoRowsError as error:
            unread[text.path.name] = error
    return recordings


def format_of(text: Text) -> Any:
    head = "\n".join(plain(line[:4000]) for line in text.lines[:HEAD_LINES]).lower()
    return next(reader for reader in TEXT_FORMATS if reader.recognises(head))


def read_tables(text: Text, options: ImportOptions) -> list[Recording]:
    """One recording, or one for each header that the text has."""
    reader = format_of(text)
    first = _named(reader.read(text, options), reader)
    if first.dayfirst is not None:
        options = replace(options, usual_dayfirst=first.dayfirst)
    return [first, *(recording for section in text.sections for recording in read_tables(section, options))]


def _named(recording: Recording, reader: Any) -> Recording:
    log.info("Read %d rows of %s as %s", recording.seconds.size, recording.source, reader.NAME)
    return replace(recording, format=reader.NAME, names_are_free=reader in WITH_FREE_NAMES)


def first_lines(sources: Sequence[Path], encoding: str | None, count: int) -> tuple[str, list[str]]:
    """The name of the first text file among the sources, and how it begins."""
    with data_files(sources, []) as files:
        for file in files[:20]:
            with reading(file), suppress(NotTextError):
                if not is_netcdf(file):
                    head = read_part(file, 0, HEAD_BYTES)
                    is_whole = is_workbook(head) or len(head) < HEAD_BYTES
                    if is_whole:
                        text = read_texts(file, encoding)[0]
                    else:  # The head is cut at a line end, so that no letter is cut in half.
                        text = decoded(file, head[: head.rfind(b"\n")], encoding)
                    return file.name, text.lines[:count]
    return "", []
