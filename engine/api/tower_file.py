"""The use cases that commands, screens and scripts share: import, check, override."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.api.paths import AnyPath, as_paths, current_user
from engine.api.tower_merger import TowerMerger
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
from engine.review.log import new_undo, new_verdict
from engine.store.file import Store

if TYPE_CHECKING:
    import xarray

    from engine.edits.importing import Import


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
    """Read measurements as one tower, check it and save it, or extend the tower that is there.

    What is not given is taken from the files, or assumed.

    Parameters
    ----------
    sources : path or list of paths
        The files, folders, patterns or archives of one tower.
    output : path
        The tower file, whose name ends in .nc.
    meta : path, optional
        A Task 43 JSON or TOML file.
    utc_offset : float, optional
        The hours that the files' clock is ahead of UTC.
    stamp : str, optional
        Whether a stamp is the "start", "middle" or "end" of its interval.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    step : str, optional
        The time step, such as "10min". Finer records are averaged to it.
    profile : str or path, optional
        "default", "tall-tower", "dowa", "none" or a TOML file. A tower that is extended keeps its own.
    replace : bool
        Let the files overwrite stored values that differ.
    zone : str, optional
        The zone of a clock that follows summer time, such as "Europe/Amsterdam".
    encoding : str, optional
        The encoding of text that is not Unicode, such as "cp1250".
    progress : callable, optional
        It is called with the name of a stage and the share of it that is done.

    Returns
    -------
    TowerFile
        Its `import_notes` lists each assumption and repair. Those that start with "Warning: " come first.

    Examples
    --------
    >>> local = import_tower("mast.csv", "local.nc", utc_offset=1, stamp="end")
    >>> str(local.times[0])
    '2019-12-31T22:50:00'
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
    """Open a tower file. Overrides that a crash left in its journal are folded in.

    Parameters
    ----------
    path : path
        A file that MastQC has saved.

    Returns
    -------
    TowerFile

    Examples
    --------
    >>> list(open_tower("mast.nc").sensors)
    ['Spd40m', 'Spd140m', 'Dir40m', 'T2m']
    """
    # In a read-only folder, or while another program saves, they are read from the journal instead.
    with suppress(MastQCError):
        fold_journal(Store(Path(path)), patience=0)
    return TowerFile(path)


class TowerFile(TowerMerger):
    """A tower file. Every call sees it as it is then, whoever changed it. Times are UTC.

    Get one from `open_tower` or `import_tower`. A notebook shows it as a table of its sensors.

    Attributes
    ----------
    import_notes : tuple of str
        What the import that gave this object assumed, repaired or left out.

    Examples
    --------
    >>> tower.import_notes[-1]
    'Stamps were taken as the start of each interval. If they are not, give --stamp.'
    """

    import_notes: tuple[str, ...] = ()

    def to_xarray(self) -> "xarray.Dataset":
        """The whole file in memory, as it is stored. `cleaned` gives only the data, in the usual units.

        Returns
        -------
        xarray.Dataset
            Every variable of the tower file.

        Examples
        --------
        >>> tower.to_xarray().T2m.units
        'K'
        """
        import xarray

        self.save()
        with netcdf.reporting_damage(self.path), netcdf.LOCK, netcdf.opened(self.path) as dataset:
            loaded = xarray.open_dataset(xarray.backends.NetCDF4DataStore(dataset)).load()
        loaded.set_close(None)  # Others may be reading the file, so xarray must not close it.
        return loaded

    def run_qc(self, profile: AnyPath | None = None, *, progress: Progress = no_progress) -> None:
        """Run the checks again. Overrides stay.

        Parameters
        ----------
        profile : str or path, optional
            "default", "tall-tower", "dowa", "none" or a TOML file. By default it is the tower's own.
        progress : callable, optional
            It is called with the name of a stage and the share of it that is done.

        Examples
        --------
        >>> tower.run_qc("tall-tower")
        >>> tower.summary()["profile"]
        'tall-tower'
        """
        chosen = None if profile is None else load_profile(Path(profile))
        save_change(self._store, lambda tower: for_new_qc(tower, chosen), progress)

    def update_sensor(self, sensor: str, **facts: Any) -> None:
        """State or correct what is known of a sensor, and run the checks again.

        Parameters
        ----------
        sensor : str
            The sensor's id.
        **facts
            `height` in metres, `boom_direction` in degrees, `instrument`, `sampling_rate` in Hz, `accuracy_relative`
            as a fraction, and `accuracy_absolute`, `range_min` and `range_max` in the file's units. A speed's bias is
            judged against `uncertainty`, a fraction, or else against `uncertainty_calibration` in m/s,
            `uncertainty_class`, `uncertainty_mounting` and `uncertainty_acquisition` in quadrature. For a boom that
            was moved, `earlier_booms` lists pairs of a time and the direction that it had until then. None makes a
            number unknown. `label` is what the screens call the sensor. `serial`, `mounted`, `logger_slope`,
            `logger_offset`, `certificate_slope` and `certificate_offset` are for the record. `earlier` lists what
            these or the height were before, each as the time until which it held, its name and its value.

        Examples
        --------
        >>> tower.update_sensor("Spd40m", height=41.5, boom_direction=270)
        >>> tower.sensors["Spd40m"].height
        41.5
        """

        def change(tower: Tower) -> Tower:
            sensors = {**tower.sensors, sensor: corrected(tower.sensor(sensor), facts)}
            return for_new_qc(dataclasses.replace(tower, sensors=sensors))

        save_change(self._store, change, no_progress)

    def apply_metadata(
        self, meta: AnyPath, *, author: str | None = None, encoding: str | None = None, progress: Progress = no_progress
    ) -> None:
        """Take the facts of a metadata file, and run the checks again.

        Another offset or stamp corrects the clock: the records move, and their overrides with them. Columns
        that the metadata give to other sensors, also by date, are regrouped.

        Parameters
        ----------
        meta : path
            A Task 43 JSON or TOML file.
        author : str, optional
            The name for the log. By default it is your login.
        encoding : str, optional
            The encoding of text that is not Unicode, such as "cp1250".
        progress : callable, optional
            It is called with the name of a stage and the share of it that is done.

        Examples
        --------
        >>> with open("site.toml", "w") as file:
        ...     print("latitude = 53.3", "longitude = -6.2", sep="\\n", file=file)
        >>> tower.apply_metadata("site.toml")
        >>> tower.summary()["position"]
        [53.3, -6.2]
        """
        from engine.edits.facts import apply_metadata, with_columns
        from engine.readers.metadata import read_metadata

        metadata = read_metadata(Path(meta), self.path.stem, encoding)

        def change(tower: Tower) -> Tower:
            tower = with_columns(tower, metadata, author or current_user())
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
        """Store the nearest cell of each atlas in the tower, in place of an atlas with that name.

        Parameters
        ----------
        atlases : mapping
            By the name to give it, each atlas's file, folder, pattern or list of those.
        position : pair of float, optional
            Sets the tower's latitude and longitude.
        utc_offset, dayfirst : optional
            As for `import_tower`, for atlases in tables.
        progress : callable, optional
            It is called with the name of a stage and the share of it that is done.

        Examples
        --------
        >>> tower.attach_atlases({"Model": "atlas_140m.csv"}, position=(53.3, -6.2))
        >>> tower.compare()[0]["atlas"]
        'Model'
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
        """Take an atlas out of the tower.

        Parameters
        ----------
        name : str
            The name under which it was attached.

        Examples
        --------
        >>> tower.attach_atlases({"Model": "atlas_140m.csv"})
        >>> tower.detach_atlas("Model")
        """
        save_change(self._store, lambda tower: detached(tower, name), no_progress)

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
        """Override the checks for a period. No value is changed.

        Parameters
        ----------
        sensors : str or list of str
            The ids of the sensors.
        start, end : str or datetime
            The records count that begin from the start up to, but not including, the end.
        verdict : str
            "pass", "suspect" or "fail".
        reason : str
            Why, in a few words.
        comment : str
            Anything more that colleagues should know.
        author : str, optional
            The name for the log. By default it is your login.
        sector : pair of float, optional
            Only records count with wind from this sector, clockwise.
        vane : str, optional
            The vane for the sector. By default it is the nearest healthy one.
        save : bool
            If false, the entry is safe in the journal, but other programs see it only after `save`.

        Returns
        -------
        Override
            The new entry of the log.

        Examples
        --------
        >>> entry = tower.flag("Spd140m", "2020-01-02 06:00", "2020-01-02 09:00", verdict="fail", reason="Icing")
        >>> int((tower.flags("Spd140m") == Flag.FAIL).sum())
        18
        """
        named = [sensors] if isinstance(sensors, str | Sensor) else sensors
        ids = [sensor.id if isinstance(sensor, Sensor) else sensor for sensor in named]
        details: dict[str, Any] = {
            "verdict": verdict,
            "reason": reason,
            "comment": comment,
            "sector": sector,
            "vane": vane,
        }
        author = author or current_user()
        (entry,) = self._add(lambda tower: [new_verdict(tower, ids, start, end, author=author, **details)], save)
        return entry

    def flag_from_log(
        self, log: AnyPath, *, dayfirst: bool | None = None, author: str | None = None, encoding: str | None = None
    ) -> dict[str, Any]:
        """Add the periods of another program's flag log as overrides, unless the tower has them.

        Parameters
        ----------
        log : path
            A brightwind cleaning file, a Windographer flag log, or a log that MastQC exported.
        dayfirst : bool, optional
            Whether 01/02/2024 is 1 February.
        author : str, optional
            The name for the log. By default it is your login.
        encoding : str, optional
            The encoding of text that is not Unicode, such as "cp1250".

        Returns
        -------
        dict
            The content of `mastqc flag --from-log --json`: the log's `layout`; the new `entries`, with the fields of
            `Override`; in `matches`, the sensors that each name stood for; the `unmatched` rows, each with its `line`,
            `name` and `why`; the number of rows that were `already_there`; and `notes` on what was assumed.

        Examples
        --------
        >>> with open("cleaning.csv", "w") as file:
        ...     print("Sensor,Start,Stop,Reason", "Spd,2020-01-02 06:00,2020-01-02 09:00,Icing", sep="\\n", file=file)
        >>> tower.flag_from_log("cleaning.csv")["matches"]
        {'Spd': ['Spd40m', 'Spd140m']}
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
        """Revoke an entry of the log. The undo is itself an entry, and can be undone.

        Undoing a correction runs the checks again.

        Parameters
        ----------
        entry : int
            The entry's id.
        comment : str
            Why it is revoked.
        author : str, optional
            The name for the log. By default it is your login.
        save : bool
            If false, the entry is safe in the journal, but other programs see it only after `save`.

        Returns
        -------
        Override
            The undo.

        Examples
        --------
        >>> entry = tower.flag("Spd140m", "2020-01-02", "2020-01-03", verdict="fail", reason="Icing")
        >>> tower.undo(entry.id).revokes
        1
        """
        author = author or current_user()
        (undo,) = self._add(lambda tower: [new_undo(tower, entry, comment=comment, author=author)], save)
        return undo

    def save(self) -> None:
        """Fold the journal into the netCDF file. That is only needed after entries with `save=False`.

        Examples
        --------
        >>> entry = tower.flag("Spd140m", "2020-01-02", "2020-01-03", verdict="fail", reason="Icing", save=False)
        >>> tower.save()
        """
        fold_journal(self._store)

    def _add(self, make_entries: Callable[[Tower], list[Override]], save: bool) -> list[Override]:
        if any(entry.changes_values for entry in make_entries(self._store.load())):
            return self._save_with_checks(make_entries)
        entries = self._store.append(make_entries)
        if save and entries:
            try:
                self.save()
            except MastQCError as error:
                raise MastQCError(
                    f"{error} Entry {entries[-1].id} is safe in the journal beside it, and goes in at the next open."
                ) from error
        return entries
