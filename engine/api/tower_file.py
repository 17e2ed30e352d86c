"""The use cases that commands, screens and scripts share: import, check, override."""

import dataclasses
import getpass
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.atlas.collocation import Choice
from engine.analysis.atlas.scorecard import scorecard
from engine.analysis.flags.shadow import shadow_table
from engine.analysis.flags.tally import tally
from engine.analysis.records.series import cleaned
from engine.analysis.wind.uncertainty import uncertainty
from engine.checks.profiles import Profile, load_profile
from engine.edits.atlases import attached, detached
from engine.edits.history import for_new_qc, with_history
from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.geo import as_position
from engine.model.override import Override, to_json
from engine.model.progress import Progress, no_progress
from engine.model.sensor import Sensor, corrected
from engine.model.time import Moment, parse_step
from engine.model.tower import Tower
from engine.pipeline.saving import fold_journal, save_change, save_new
from engine.review import queue
from engine.review.final import final_flags
from engine.review.log import new_undo, new_verdict, on_todays_clock, period
from engine.store.file import Store

if TYPE_CHECKING:
    import xarray

    from engine.edits.importing import Import

AnyPath = str | os.PathLike[str]


def current_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def as_paths(sources: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return [Path(source) for source in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def import_tower(
    sources: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    meta: AnyPath | None = None,
    utc_offset: float | None = None,
    stamp: str | None = None,
    dayfirst: bool | None = None,
    step: str | None = None,
    profile: AnyPath | None = None,
    replace: bool = False,
    zone: str | None = None,
    encoding: str | None = None,
    progress: Progress = no_progress,
) -> "TowerFile":
    """Read files, folders or archives as one tower, check it, and save it as `output`, or extend the tower there.

    `meta` is a Task 43 JSON or TOML file. `utc_offset` is the hours that the files' clock is ahead of UTC. `stamp`
    says whether a stamp is the "start", "middle" or "end" of its interval. `step` is like "10min", and finer records
    are averaged to it. `zone`, such as "Europe/Amsterdam", is for a clock that follows summer time. `encoding` is for
    text that is not Unicode. What is left out is taken from the files or assumed, and the result's `import_notes`
    lists each assumption, with those that start with "Warning: " first.
    Stored values stay where the files conflict with them, unless `replace` is true.
    """
    path = Path(output)
    clock = {"utc_offset": utc_offset, "zone": zone, "stamp": stamp, "dayfirst": dayfirst}
    job = import_job(
        sources, path.stem, meta=meta, step=step, profile=profile, replace=replace, encoding=encoding, **clock
    )
    return save_import(job, job.read(path.stem, destination(path), progress), path, progress)


def import_job(
    sources: AnyPath | Iterable[AnyPath],
    name: str,
    *,
    meta: AnyPath | None,
    step: str | None,
    profile: AnyPath | None,
    replace: bool,
    **options: Any,
) -> "Import":
    """The other `options` are those of `ImportOptions`."""
    # Imported here because pyarrow is slow to load, and only an import needs it.
    from engine.edits.importing import Import
    from engine.readers.metadata import Metadata, read_metadata
    from engine.readers.recording import ImportOptions

    return Import(
        sources=as_paths(sources),
        options=ImportOptions(step=None if step is None else parse_step(step), **options),
        metadata=Metadata() if meta is None else read_metadata(Path(meta), name, options.get("encoding")),
        profile=None if profile is None else load_profile(Path(profile)),
        replacing=replace,
        author=current_user(),
    )


def destination(path: Path, kind: str = "mast") -> Tower | None:
    """The tower that an import to this path would extend."""
    if path.suffix != ".nc":
        raise MastQCError(f"A tower file's name must end in .nc, which {path} does not.")
    if path.exists():
        if (tower := Store(path).load()).kind != kind:
            raise MastQCError(f"{path} holds {tower.kind} data, and was left as it is. Give another name.")
        return tower
    Store(path).require_new()
    return None


def save_import(job: "Import", read: Tower, path: Path, progress: Progress) -> "TowerFile":
    notes: list[str] = []

    def extend(tower: Tower) -> Tower:
        tower, notes[:] = job.extend(tower, read)
        return tower

    if path.exists():
        save_change(Store(path), extend, progress)
    else:
        tower = job.new_tower(read)
        notes += tower.notes
        save_new(Store(path), tower, progress)
    saved = TowerFile(path)
    saved.import_notes = tuple(notes)
    return saved


def create_tower(tower: Tower, path: Path, profile: Profile, progress: Progress = no_progress) -> "TowerFile":
    save_new(Store(path), for_new_qc(tower, profile), progress)
    return TowerFile(path)


def open_tower(path: AnyPath) -> "TowerFile":
    """Open a tower file. Overrides that a crash left in its journal are folded in."""
    # In a read-only folder, or while another program saves, they are read from the journal instead.
    with suppress(MastQCError):
        fold_journal(Store(Path(path)), patience=0)
    return TowerFile(path)


class TowerFile:
    """A tower file. Every call sees it as it is then, whoever changed it. Times are UTC.

    Get one from `open_tower` or `import_tower`.
    """

    import_notes: tuple[str, ...] = ()  # what the import that gave this object assumed, repaired or left out

    def __init__(self, path: AnyPath) -> None:
        self._store = Store(Path(path))
        self._store.load()

    def __repr__(self) -> str:
        return f"<TowerFile {self.path}>"

    @property
    def path(self) -> Path:
        return self._store.path

    @property
    def sensors(self) -> Mapping[str, Sensor]:
        return dict(self._store.load().sensors)

    @property
    def times(self) -> NDArray[np.datetime64]:
        """The start of each record."""
        return self._store.load().grid.times

    @property
    def log(self) -> tuple[Override, ...]:
        """Every override, undo and clock correction, oldest first, with its period as the clock is now."""
        return tuple(on_todays_clock(self._store.load().log))

    def values(self, sensor: str, statistic: str = "mean", *, drop: str = "none") -> NDArray[Any]:
        """A copy of the "mean", "min", "max" or "std" in the file's units, NaN where missing.

        `drop="fail"` also gives NaN for failed records, and `drop="suspect"` for suspect ones too.
        """
        return self._store.read(lambda tower: cleaned(tower, sensor, drop, statistic))

    def flags(self, sensor: str) -> NDArray[np.int8]:
        """The final `Flag` of each record, overrides included."""
        return self._store.read(lambda tower: final_flags(tower, sensor))

    def summary(self) -> dict[str, Any]:
        """What was flagged, by sensor and check: the content of `mastqc info --json`."""
        return self._store.read(tally)

    def events(self) -> list[dict[str, Any]]:
        """The review queue, the weightiest event first: the content of `mastqc events --json`."""
        return self._store.read(lambda tower: queue.to_json(tower, queue.review_queue(tower)))

    def shadow(self) -> list[dict[str, Any]]:
        """Each cup's wake sectors: the content of `mastqc shadow --json`."""
        return self._store.read(shadow_table)

    def uncertainty(self, sensor: str) -> dict[str, NDArray[Any]]:
        """The uncertainty of each statistic, `corrected_std` and `corrected_ti`, as far as they can be had.

        It needs the sensor's accuracy; that of the mean and the std also needs its sampling rate.
        """
        return self._store.read(lambda tower: uncertainty(tower, sensor))

    def to_xarray(self) -> "xarray.Dataset":
        """The whole file, in memory."""
        import xarray

        self.save()
        with netcdf.reporting_damage(self.path), netcdf.LOCK:
            return xarray.load_dataset(self.path)

    def run_qc(self, profile: AnyPath | None = None, *, progress: Progress = no_progress) -> None:
        """Run the checks again, with the tower's own profile unless another is given. Overrides stay."""
        chosen = None if profile is None else load_profile(Path(profile))
        save_change(self._store, lambda tower: for_new_qc(tower, chosen), progress)

    def update_sensor(self, sensor: str, **facts: Any) -> None:
        """State or correct what is known of a sensor, and run the checks again. None makes a number unknown.

        The facts are `height`, `boom_direction`, `instrument`, `sampling_rate` (Hz), `accuracy_relative`
        (a fraction), and `accuracy_absolute`, `range_min` and `range_max` in the file's units. A speed's bias is
        judged against `uncertainty` (a fraction), or else `uncertainty_calibration` (m/s), `uncertainty_class`,
        `uncertainty_mounting` and `uncertainty_acquisition` (fractions) in quadrature. For a boom that was moved,
        `earlier_booms` lists pairs of a time and the direction that it had until then.
        """

        def change(tower: Tower) -> Tower:
            sensors = {**tower.sensors, sensor: corrected(tower.sensor(sensor), facts)}
            return for_new_qc(dataclasses.replace(tower, sensors=sensors))

        save_change(self._store, change, no_progress)

    def apply_metadata(
        self, meta: AnyPath, *, author: str | None = None, encoding: str | None = None, progress: Progress = no_progress
    ) -> None:
        """Take the facts of a Task 43 JSON or TOML file, and run the checks again.

        Another zone or stamp corrects the clock: the records move, and their overrides with them.
        """
        from engine.edits.facts import apply_metadata, stated_clock, with_clock, with_units
        from engine.readers.metadata import read_metadata

        metadata = read_metadata(Path(meta), self.path.stem, encoding)

        def change(tower: Tower) -> Tower:
            tower = with_clock(with_units(tower, metadata), stated_clock(tower, metadata), author or current_user())
            return for_new_qc(with_history(apply_metadata(tower, metadata), f"applied {metadata.source}"))

        save_change(self._store, change, progress)

    def attach_atlases(
        self,
        atlases: Mapping[str, AnyPath | Iterable[AnyPath]],
        *,
        position: tuple[float, float] | None = None,
        utc_offset: float | None = None,
        dayfirst: bool | None = None,
        progress: Progress = no_progress,
    ) -> None:
        """Store the nearest cell of each atlas under its name, in place of one with that name.

        `position` sets the tower's latitude and longitude. `utc_offset` and `dayfirst` are for atlases in tables.
        """
        from engine.analysis.atlas.track import hourly_track
        from engine.readers.atlas.join import read_atlas
        from engine.readers.atlas.moving import read_along
        from engine.readers.recording import ImportOptions

        position = None if position is None else as_position(*position)
        tower, options = self._store.load(), ImportOptions(utc_offset=utc_offset, dayfirst=dayfirst)
        if tower.kind == "vessel":
            hours = self._store.read(hourly_track)
            along = (hours.seconds, hours.latitude, hours.longitude)
            read = [read_along(name, as_paths(files), *along, progress) for name, files in atlases.items()]
        else:
            place = position or tower.position
            read = [read_atlas(name, as_paths(files), place, options, progress) for name, files in atlases.items()]
        save_change(self._store, lambda tower: attached(tower, read, position), progress)

    def detach_atlas(self, name: str) -> None:
        save_change(self._store, lambda tower: detached(tower, name), no_progress)

    def compare(self, *, drop: str = "suspect", interpolation: str = "spline") -> list[dict[str, Any]]:
        """A row for each attached atlas and speed series: the content of `mastqc compare --json`."""

        def rows(tower: Tower) -> list[dict[str, Any]]:
            found = scorecard(tower, Choice(drop=drop, interpolation=interpolation))
            if tower.kind == "vessel":
                from engine.analysis.atlas.track import agreement, hourly_track

                hours = hourly_track(tower)
                return [row | agreement(hours, tower.atlases[row["atlas"]]) for row in found]
            return found

        return self._store.read(rows)

    def export(
        self,
        output: AnyPath,
        format: str,
        *,
        start: Moment | None = None,
        end: Moment | None = None,
        drop: str | None = None,
        flags: bool = False,
        rounded: bool = False,
        sensor: str | None = None,
    ) -> list[str]:
        """Write "csv", "netcdf", "tall-tower", "tab", "task43" or "log". Gives notes on what was written.

        "csv" and "tab" leave out suspect and failed records, unless `drop` says otherwise; "netcdf" leaves out none.
        `flags` gives a CSV every value and its flag. `rounded` rounds a netCDF's values to their uncertainty.
        `sensor` is the speed series of a "tab", by default the highest.
        """
        from engine import export

        def write(tower: Tower) -> list[str]:
            chosen = None if start is None and end is None else period(tower, start, end)
            choice = export.ExportChoice(period=chosen, drop=drop, flags=flags, rounded=rounded, series=sensor)
            return export.export(tower, format, Path(output), choice)

        return self._store.read(write)

    def flag(
        self,
        sensors: str | Iterable[str],
        start: Moment,
        end: Moment,
        *,
        verdict: str,
        reason: str,
        comment: str = "",
        author: str | None = None,
        sector: tuple[float, float] | None = None,
        vane: str | None = None,
        save: bool = True,
    ) -> Override:
        """Mark the records that begin from `start` up to, not including, `end` as "pass", "suspect" or "fail".

        With a `sector`, only those with wind from it on `vane` (by default the nearest healthy one).
        With `save=False` the entry is safe in the journal, but other programs see it only after `save()`.
        """
        ids = [getattr(s, "id", s) for s in ([sensors] if isinstance(sensors, str | Sensor) else sensors)]
        details: dict[str, Any] = {
            "verdict": verdict,
            "reason": reason,
            "comment": comment,
            "sector": sector,
            "vane": vane,
        }
        return self._add(lambda t: [new_verdict(t, ids, start, end, author=author or current_user(), **details)], save)[
            0
        ]

    def flag_from_log(
        self, log: AnyPath, *, dayfirst: bool | None = None, author: str | None = None, encoding: str | None = None
    ) -> dict[str, Any]:
        """Add the periods of a brightwind, Windographer or MastQC log as overrides, unless the tower has them.

        Gives the content of `mastqc flag --from-log --json`: the entries, and what each row did or did not match.
        """
        from engine.edits.flag_logs import Loaded, from_log
        from engine.readers.flag_logs import read_flag_log

        layout, rows, notes = read_flag_log(Path(log), dayfirst, self._store.load().origin.dayfirst, encoding)
        loaded = Loaded()

        def entries(tower: Tower) -> list[Override]:
            nonlocal loaded
            loaded = from_log(tower, layout, rows, Path(log).name, author or current_user())
            return loaded.entries

        return {
            "layout": layout,
            "entries": [to_json(entry) for entry in self._add(entries, True)],
            "matches": loaded.matches,
            "unmatched": [dict(zip(("line", "name", "why"), row, strict=True)) for row in loaded.unmatched],
            "already_there": loaded.known,
            "notes": notes,
        }

    def undo(self, entry: int, *, comment: str = "", author: str | None = None, save: bool = True) -> Override:
        """Revoke a log entry by its id. The undo is itself an entry, and can be undone."""
        return self._add(
            lambda tower: [new_undo(tower, entry, comment=comment, author=author or current_user())], save
        )[0]

    def save(self) -> None:
        """Fold the journal into the netCDF file."""
        fold_journal(self._store)

    def _add(self, make_entries: Callable[[Tower], list[Override]], save: bool) -> list[Override]:
        entries = self._store.append(make_entries)
        if save and entries:
            try:
                self.save()
            except MastQCError as error:
                raise MastQCError(
                    f"{error} Entry {entries[-1].id} is safe in the journal beside it, and goes in at the next open."
                ) from error
        return entries
