"""Finds the files among the sources, and the reader for each by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.netcdf import is_netcdf
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.readers import delimited
from engine.readers.assemble import assemble
from engine.readers.files import data_files, reading
from engine.readers.formats import (
    cf_mast,
    fino,
    mmij,
    ndbc,
    nrg,
    owez,
    tall_tower,
    toa5,
    windcube,
    windographer,
    zephir,
)
from engine.readers.preamble import plain
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.stamps import AmbiguousDatesError
from engine.readers.text import Text, read_texts

# The first that recognises a file reads it. Each has NAME, recognises and read.
TEXT_FORMATS = (toa5, nrg, windographer, windcube, zephir, ndbc, fino, mmij, owez, delimited)
NETCDF_FORMATS = (tall_tower, cf_mast)
HEAD_LINES = 60

Progress = Callable[[str, float], None]


def read_sources(
    sources: Sequence[Path], options: ImportOptions, name: str, progress: Progress, same_tower: bool = False
) -> Tower:
    notes: list[str] = []
    with data_files(sources, notes) as files:
        tower = assemble(_read_all(files, options, progress, notes), options, name, same_tower)
    return replace(tower, notes=(*tower.notes, *notes))


def _read_all(files: list[Path], options: ImportOptions, progress: Progress, notes: list[str]) -> list[Recording]:
    recordings: dict[Path, list[Recording]] = {}
    ambiguous: dict[Path, MastQCError] = {}
    empty: dict[str, MastQCError] = {}
    for done, file in enumerate(files):
        progress("Reading", done / len(files))
        try:
            recordings[file] = _read(file, options, empty)
        except AmbiguousDatesError as error:
            ambiguous[file] = error
    orders = {recording.dayfirst for own in recordings.values() for recording in own} - {None}
    for file, complaint in ambiguous.items():
        if len(orders) != 1:
            raise complaint
        recordings[file] = _read(file, replace(options, usual_dayfirst=next(iter(orders))), empty)
    if not any(recordings.values()):
        raise next(iter(empty.values()))
    if empty:
        notes.append(f"Not read, because they have no rows of data: {listed(list(empty))}.")
    return [recording for file in files for recording in recordings[file]]


def _read(file: Path, options: ImportOptions, empty: dict[str, MastQCError]) -> list[Recording]:
    with reading(file):
        if is_netcdf(file):
            reader = next(reader for reader in NETCDF_FORMATS if reader.recognises(file))
            return [replace(reader.read(file, options), format=reader.NAME)]
        texts = read_texts(file)
    recordings = []
    for text in texts:
        try:
            recordings.append(_read_text(text, options))
        except NoRowsError as error:
            empty[text.path.name] = error
    return recordings


def _read_text(text: Text, options: ImportOptions) -> Recording:
    head = "\n".join(plain(line[:4000]) for line in text.lines[:HEAD_LINES]).lower()
    reader = next(reader for reader in TEXT_FORMATS if reader.recognises(head))
    return replace(reader.read(text, options), format=reader.NAME)
