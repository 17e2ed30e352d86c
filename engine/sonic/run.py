"""From raw files to the daily files and the tower."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.checks.profiles import Profile
from engine.edits.history import for_new_qc, with_history
from engine.model.errors import MastQCError
from engine.model.netcdf import is_netcdf
from engine.model.origin import Origin
from engine.model.progress import Progress
from engine.model.remedies import COMMAND_TERMS
from engine.model.time import DAY
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.pipeline.parallel import Workers
from engine.pipeline.saving import save_change, save_new
from engine.readers import limits
from engine.readers.files import data_files, reading
from engine.readers.recording import ImportOptions
from engine.readers.tables.text import with_plain_lines
from engine.sonic import binary, daily, day, periods, text
from engine.sonic.pieces import Height, Piece
from engine.sonic.references import Reference, alignment, rain_of
from engine.sonic.samples import recorded_days
from engine.sonic.settings import Settings
from engine.store.file import Store

MOST_NOTES = 50


def run(
    sources: Sequence[Path],
    output: Path,
    existing: Tower | None,
    settings: Settings,
    options: ImportOptions,
    *,
    rain: Path | None,
    vane: Path | None,
    height: Height,
    rate: int | None,
    workers: Workers,
    progress: Progress,
) -> list[str]:
    """Processes the raw files and saves the tower. Gives what was assumed, and what could not be read."""
    folder = daily.folder_of(output.absolute())
    notes: list[str] = []
    rain_reference, vane_reference = (
        Reference.read(path, replace(options, stamp=None)) if path else None for path in (rain, vane)
    )
    with data_files(sources, notes) as files, tempfile.TemporaryDirectory(prefix="mastqc-") as scratch:
        files = [file for file in files if file not in (rain, vane, output) and folder not in file.absolute().parents]
        by_day: dict[int, list[Piece]] = {}
        for piece in _pieces(files, Path(scratch), options, height, rate, notes, progress):
            for start in range(int(piece.first // DAY), int(piece.last // DAY) + 1):
                by_day.setdefault(start * DAY, []).append(piece)
        if not by_day or max(by_day) - min(by_day) > limits.YEARS * 365 * DAY:
            raise MastQCError(
                f"{listed(sources, 3)}: the samples' times are absent, or over {limits.YEARS} years apart."
            )
        if existing:
            _require_earlier_days(existing, folder, set(by_day))
        days = [
            day.Day(
                start=start,
                pieces=tuple(pieces),
                folder=folder,
                settings=settings,
                rain=rain_of(rain_reference, start, settings),
                merging=bool(existing),
            )
            for start, pieces in sorted(by_day.items())
        ]
        offsets = alignment(vane_reference, days) if vane_reference else {}
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise MastQCError(f"Cannot make {folder}: {error.strerror}.") from error
        results = workers.run(
            day.process,
            [replace(one_day, offsets=offsets) for one_day in days],
            lambda share: progress("Processing", share),
        )
    if errors := [result for result in results if isinstance(result, MastQCError)]:
        raise MastQCError(f"{errors[0]} The days that are done are kept, and the same import goes on from there.")
    notes += [note for result in results if isinstance(result, list) for note in result]
    paths = daily.paths_in(folder) if existing else [daily.path_of(folder, one_day.start) for one_day in days]
    paths = [path for path in paths if path.exists()]
    if not paths:
        raise MastQCError(" ".join(notes[:1]) or f"{listed(sources, 3)} has no samples.")
    notes = _assumptions(settings, options, rain, offsets) + list(dict.fromkeys(notes))[:MOST_NOTES]
    new = replace(periods.to_tower(paths, output.stem), notes=tuple(notes), sources=tuple(file.name for file in files))
    what = f"processed {listed([source.name for source in sources])} with profile {settings.name}"
    if existing:
        save_change(Store(output), lambda old: _renewed(old, new, what), progress)
    else:
        tower = replace(new, origin=Origin(formats=("raw sonic data",)))
        save_new(Store(output), for_new_qc(with_history(tower, what), Profile(settings.name)), progress)
    return notes


def _require_earlier_days(tower: Tower, folder: Path, given_days: set[int]) -> None:
    """The tower is made anew from its daily files, so the periods of an absent one would be lost."""
    absent = [daily.path_of(folder, start) for start in sorted(recorded_days(tower) - given_days)]
    absent = [path for path in absent if not path.is_file()]
    if absent:
        raise MastQCError(
            f"Some daily files of {tower.name} are not beside it, such as {folder.name}/{absent[0].name}. "
            "Put them back, or give all its raw files."
        )


def _pieces(
    files: list[Path],
    scratch: Path,
    options: ImportOptions,
    height: Height,
    rate: int | None,
    notes: list[str],
    progress: Progress,
) -> list[Piece]:
    """A file that cannot be read costs only its own blocks, unless none can."""
    pieces: list[Piece] = []
    errors: list[MastQCError] = []
    for done, file in enumerate(files):
        progress("Looking through the files", done / len(files))
        try:
            with reading(file):
                if is_netcdf(file):
                    pieces += binary.index(file.absolute(), height, rate, options)
                else:
                    pieces += text.index(with_plain_lines(file, scratch).absolute(), height, rate, options)
        except MastQCError as error:
            errors.append(error)
    if errors and not pieces:
        raise errors[0]
    notes += [f"Not read: {error.worded(COMMAND_TERMS)}" for error in errors]
    if named := list(dict.fromkeys(p.path.name for p in pieces if p.layout.width and not p.layout.times)):
        notes.append(
            f"There is no column of times in {listed(named, 3)}, so the time in each file's name was taken as its "
            f"{options.stamp or 'start'}. If it is not, give --stamp."
        )
    return pieces


def _assumptions(
    settings: Settings, options: ImportOptions, rain: Path | None, offsets: dict[Height, float]
) -> list[str]:
    notes = []
    if options.utc_offset is None:
        notes.append("Times were taken as UTC. If they are not, give --utc-offset.")
    if rain is None:
        stricter = f", and the limit of the temperature's σ is {settings.temperature_std_without_rain:g} K"
        notes.append(f"With no record of rain, none was removed{stricter if settings.temperature_test else ''}.")
    if offsets:
        each = [f"{turn:+g}°{'' if height is None else f' at {height:g} m'}" for height, turn in offsets.items()]
        notes.append(f"Directions were aligned with the vane, by {', '.join(each)}.")
    elif not settings.bearings:
        notes.append(
            f"The u axis was taken to point to {settings.bearing:g}°. If not, give --vane, or a profile's bearing."
        )
    return notes


def _renewed(old: Tower, new: Tower, what: str) -> Tower:
    """New statistics, with all that the analyst has added to the tower."""
    shift = old.origin.read_as.ahead(new.grid.step) - old.origin.clock.ahead(new.grid.step)
    grid = replace(new.grid, start=new.grid.start + shift)
    if grid.start > old.grid.start or grid.end < old.grid.end or set(old.sensors) - set(new.sensors):
        raise MastQCError(
            f"Some daily files of {old.name} are not beside it. Put them back, or give all its raw files."
        )
    sources = tuple(dict.fromkeys(old.sources + new.sources))
    tower = old.with_records(
        grid=grid, sensors={**new.sensors, **old.sensors}, series=new.series, notes=new.notes, sources=sources
    )
    return for_new_qc(with_history(tower, what))
