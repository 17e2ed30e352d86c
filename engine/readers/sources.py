"""Finds the files among the sources, and the reader for each by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.netcdf import is_netcdf
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.readers import delimited, tall_tower
from engine.readers.assemble import assemble
from engine.readers.recording import ImportOptions, Recording
from engine.readers.stamps import AmbiguousDatesError

# The first whose test says yes reads the file.
READERS: Sequence[tuple[Callable[[Path], bool], Callable[[Path, ImportOptions], Recording]]] = (
    (is_netcdf, tall_tower.read),
    (lambda path: True, delimited.read),
)

_PAPERWORK = ("readme", "license", "licence", "thumbs", "desktop")


def read_sources(
    sources: Sequence[Path], options: ImportOptions, name: str, progress: Callable[[str, float], None]
) -> Tower:
    files = [file for source in sources for file in _files(source)]
    skipped = [file for file in files if file not in sources and file.stem.lower() in _PAPERWORK]
    files = [file for file in files if file not in skipped]
    if not files:
        raise MastQCError(f"There are no files to import in {listed(sources) or 'what was given'}.")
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
    tower = assemble([recordings[file] for file in files], options, name)
    if skipped:
        tower = replace(tower, notes=(*tower.notes, f"Not read, as no data: {listed([f.name for f in skipped])}."))
    return tower


def _read(file: Path, options: ImportOptions) -> Recording:
    try:
        return next(read for recognises, read in READERS if recognises(file))(file, options)
    except OSError as error:
        raise MastQCError(f"Cannot read {file}: {error.strerror}.") from error


def _files(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    if not source.is_dir():
        raise MastQCError(f"There is no file or folder {source}.")
    found = (file for file in source.rglob("*") if file.is_file())
    return sorted(file for file in found if not any(part.startswith(".") for part in file.relative_to(source).parts))
