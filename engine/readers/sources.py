"""Finds the files among the sources, and the reader for each by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.netcdf import is_netcdf
from engine.model.tower import Tower
from engine.readers import delimited, tall_tower
from engine.readers.assemble import assemble
from engine.readers.files import data_files, reading
from engine.readers.recording import ImportOptions, Recording
from engine.readers.stamps import AmbiguousDatesError

# The first whose test says yes reads the file.
READERS: Sequence[tuple[Callable[[Path], bool], Callable[[Path, ImportOptions], Recording]]] = (
    (is_netcdf, tall_tower.read),
    (lambda path: True, delimited.read),
)


def read_sources(
    sources: Sequence[Path], options: ImportOptions, name: str, progress: Callable[[str, float], None]
) -> Tower:
    notes: list[str] = []
    with data_files(sources, notes) as files:
        tower = assemble(_read_all(files, options, progress), options, name)
    return replace(tower, notes=(*tower.notes, *notes))


def _read_all(files: list[Path], options: ImportOptions, progress: Callable[[str, float], None]) -> list[Recording]:
    recordings: dict[Path, Recording] = {}
    ambiguous: dict[Path, MastQCError] = {}
    for done, file in enumerate(files):
        progress("Reading", done / len(files))
        try:
            recordings[file] = _read(file, options)
        except AmbiguousDatesError as error:
            ambiguous[file] = error
    orders = {recording.dayfirst for recording in recordings.values()} - {None}
    for file, complaint in ambiguous.items():
        if len(orders) != 1:
            raise complaint
        recordings[file] = _read(file, replace(options, dayfirst=next(iter(orders))))
        recordings[file].notes.append("Day and month were read in the order that the other files show.")
    return [recordings[file] for file in files]


def _read(file: Path, options: ImportOptions) -> Recording:
    with reading(file):
        return next(read for recognises, read in READERS if recognises(file))(file, options)
