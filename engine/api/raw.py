"""The use cases of raw high-rate data. Both write tower files, on which everything else works as usual."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.analysis.atlas.track import Track, track
from engine.api.paths import AnyPath, as_paths
from engine.api.tower_file import TowerFile, destination
from engine.checks.profiles import Profile, load_profile, stored_profile, with_sectors
from engine.edits.append import extended
from engine.edits.history import for_new_qc, with_history
from engine.model.errors import MastQCError
from engine.model.progress import Progress, no_progress
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.pipeline.parallel import Workers
from engine.pipeline.saving import save_change, save_new
from engine.readers.recording import ImportOptions
from engine.store.file import Store


def import_sonic(
    sources: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    profile: AnyPath = "offshore",
    rain: AnyPath | None = None,
    vane: AnyPath | None = None,
    exclude: tuple[float, float] | None = None,
    height: float | None = None,
    rate: int | None = None,
    stamp: str | None = None,
    utc_offset: float | None = None,
    dayfirst: bool | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> TowerFile:
    """Process raw sonic files into a tower of 30-minute periods, and daily files in a folder beside it.

    Days that are done already are not done again.

    Parameters
    ----------
    sources : path or list of paths
        Files, folders or archives.
    output : path
        The tower file, whose name ends in .nc.
    profile : str or path
        "offshore", "onshore" or a TOML file.
    rain : path, optional
        A table of time and rain.
    vane : path, optional
        A table of time and direction, to align the sonic with.
    exclude : pair of float, optional
        Remove wind from this sector.
    height : float, optional
        In metres, for files that do not show it.
    rate : int, optional
        Samples a second, for files without times.
    stamp : str, optional
        Whether a stamp is the "start", "middle" or "end" of its sample, or a time in a name of its file.
    utc_offset : float, optional
        The hours that the files' clock is ahead of UTC.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    jobs : int
        Work on so many cores.
    scheduler : str, optional
        The address of a Dask cluster to work on instead.
    progress : callable, optional
        It is called with the name of a stage and the share of it that is done.

    Returns
    -------
    TowerFile

    Examples
    --------
    >>> sonic = import_sonic("sonic.csv", "sonic.nc", height=80)
    >>> round(float(sonic.values("speed_80m")[0]), 1)
    8.0
    """
    from engine.sonic.run import run
    from engine.sonic.settings import load_settings

    settings, path = load_settings(Path(profile)), Path(output)
    if exclude:
        settings = dataclasses.replace(settings, excluded_sector=tuple(exclude))
    if (rate is not None and not 1 <= rate <= 200) or (height is not None and not 0 <= height <= 1e4):
        raise MastQCError("A rate is from 1 to 200 Hz, and a height from 0 to 10,000 m.")
    notes = run(
        as_paths(sources),
        path,
        destination(path, "sonic"),
        settings,
        ImportOptions(utc_offset=utc_offset, dayfirst=dayfirst, stamp=stamp),
        rain=None if rain is None else Path(rain),
        vane=None if vane is None else Path(vane),
        height=height,
        rate=rate,
        workers=Workers(jobs, scheduler),
        progress=progress,
    )
    return _with_notes(path, notes)


def import_vessel(
    sources: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    profile: AnyPath | None = None,
    exclude: Sequence[tuple[float, float]] = (),
    zero_line: float = 0.0,
    height: float | None = None,
    utc_offset: float | None = None,
    dayfirst: bool | None = None,
    progress: Progress = no_progress,
) -> TowerFile:
    """Work out and check the true wind from a vessel's logs, as a tower at 1 Hz, or extend the one that is there.

    Parameters
    ----------
    sources : path or list of paths
        The logs of all the vessel's instruments.
    output : path
        The tower file, whose name ends in .nc.
    profile : path, optional
        A TOML file of settings.
    exclude : list of pairs of float
        Apparent sectors to fail.
    zero_line : float
        The anemometer's zero, in degrees clockwise from the bow.
    height : float, optional
        The anemometer's height in metres.
    utc_offset : float, optional
        The hours that the files' clock is ahead of UTC.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    progress : callable, optional
        It is called with the name of a stage and the share of it that is done.

    Returns
    -------
    TowerFile

    Examples
    --------
    >>> ship = import_vessel("ship.log", "ship.nc")
    >>> round(float(ship.values("true_direction")[0]))
    90
    """
    from engine.vessel.run import read_vessel

    path, paths = Path(output), as_paths(sources)
    existing = destination(path, "vessel")
    chosen = load_profile(Path(profile)) if profile else stored_profile(existing.profile) if existing else Profile()
    chosen = with_sectors(chosen, exclude) if exclude else chosen
    new = read_vessel(
        paths, path.stem, ImportOptions(utc_offset=utc_offset, dayfirst=dayfirst), zero_line, height, progress
    )
    what, notes = f"processed {listed([source.name for source in paths])}", list(new.notes)

    def extend(old: Tower) -> Tower:
        shift = old.origin.read_as.ahead(1) - old.origin.clock.ahead(1)
        moved = new.with_records(grid=dataclasses.replace(new.grid, start=new.grid.start + shift))
        tower, notes[:] = extended(old, moved, replacing=True, vouched=True)
        return (
            old
            if tower is old and chosen == stored_profile(old.profile)
            else for_new_qc(with_history(tower, what), chosen)
        )

    if existing:
        save_change(Store(path), extend, progress)
    else:
        save_new(Store(path), for_new_qc(with_history(new, what), chosen), progress)
    return _with_notes(path, notes)


def write_product(vessels: AnyPath | Iterable[AnyPath], output: AnyPath) -> int:
    """Merge vessels into the half-hourly point dataset. Their overrides are honoured.

    Parameters
    ----------
    vessels : path or list of paths
        Tower files from `import_vessel`.
    output : path
        The netCDF file to write.

    Returns
    -------
    int
        The number of points.

    Examples
    --------
    >>> write_product(import_vessel("ship.log", "ship.nc").path, "winds.nc")
    1
    """
    from engine.vessel import product

    def half_hours(tower: Tower) -> tuple[Tower, Track]:
        if tower.kind != "vessel":
            raise MastQCError(f"{tower.name} is no vessel, so it cannot go into the product.")
        return tower, track(tower, product.HALF_HOUR)

    return product.write_product([Store(path).read(half_hours) for path in as_paths(vessels)], Path(output))


def _with_notes(path: Path, notes: list[str]) -> TowerFile:
    tower = TowerFile(path)
    tower.import_notes = tuple(notes)
    return tower
