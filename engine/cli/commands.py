"""The commands on one tower. Each parses its options, calls one use case and prints; slow imports wait until then."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from engine.cli.options import (
    Author,
    Comment,
    DayFirst,
    Derived,
    Drop,
    Dropping,
    Encoding,
    End,
    Format,
    Interpolation,
    Json,
    SeriesId,
    Start,
    TowerPath,
    Verbose,
    Verdict,
    app,
    print_json,
)
from engine.model.errors import MastQCError


@app.command()
def info(tower: TowerPath, as_json: Json = False, verbose: Verbose = False) -> None:
    """Show a tower's sensors, and what each check flagged."""
    from engine.api.tower_file import open_tower
    from engine.cli import printing

    show = print_json if as_json else printing.print_summary
    show(open_tower(tower).summary())


@app.command()
def flag(
    tower: TowerPath,
    sensor: Annotated[list[str] | None, Option(metavar="ID", help="A sensor's exact id. Repeat it for more.")] = None,
    start: Start = None,
    end: End = None,
    verdict: Annotated[Verdict | None, Option("--as", help="The verdict.")] = None,
    reason: Annotated[str | None, Option(metavar="TEXT", help="Why, in a few words.")] = None,
    from_log: Annotated[
        Path | None, Option(metavar="FILE", help="Instead, load a brightwind, Windographer or MastQC log.")
    ] = None,
    dayfirst: DayFirst = None,
    encoding: Encoding = None,
    comment: Comment = "",
    author: Author = None,
    sector: Annotated[
        tuple[float, float] | None, Option(metavar="FROM TO", help="Only wind from this sector, clockwise.")
    ] = None,
    vane: Annotated[
        str | None, Option(metavar="ID", help="The vane for --sector.  [default: the nearest healthy one]")
    ] = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Override the checks for a period."""
    from engine.api.tower_file import TowerFile
    from engine.cli import printing

    needed = {"--sensor": sensor, "--start": start, "--end": end, "--as": verdict, "--reason": reason}
    if from_log:
        if any(needed.values()) or sector or vane or comment:
            raise MastQCError("--from-log takes its sensors, periods and reasons from the file. Give it on its own.")
        loaded = TowerFile(tower).flag_from_log(from_log, dayfirst=dayfirst, author=author, encoding=encoding)
        show = print_json if as_json else printing.print_loaded
        show(loaded)
        return
    if sensor is None or start is None or end is None or verdict is None or reason is None:
        missing = [option for option, value in needed.items() if value is None]
        raise MastQCError(f"Give {', '.join(missing)} too, or --from-log FILE.")
    entry = TowerFile(tower).flag(
        sensor,
        start,
        end,
        verdict=verdict.value,
        reason=reason,
        comment=comment,
        author=author,
        sector=sector,
        vane=vane,
    )
    printing.print_entry(tower, entry, as_json)


@app.command()
def undo(
    tower: TowerPath,
    entry: Annotated[int, Argument(metavar="ENTRY", help="The id that 'mastqc log' shows.")],
    comment: Comment = "",
    author: Author = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Revoke an entry of the log."""
    from engine.api.tower_file import TowerFile
    from engine.cli import printing

    printing.print_entry(tower, TowerFile(tower).undo(entry, comment=comment, author=author), as_json)


@app.command()
def log(tower: TowerPath, as_json: Json = False, verbose: Verbose = False) -> None:
    """List the overrides, oldest first."""
    from engine.api.tower_file import open_tower
    from engine.cli import printing

    printing.print_log(open_tower(tower).log, as_json)


@app.command()
def events(tower: TowerPath, as_json: Json = False, verbose: Verbose = False) -> None:
    """List what the checks found as events to review, the weightiest first."""
    from engine.api.tower_file import open_tower
    from engine.cli import printing

    show = print_json if as_json else printing.print_events
    show(open_tower(tower).events())


@app.command()
def shadow(tower: TowerPath, as_json: Json = False, verbose: Verbose = False) -> None:
    """Show from which directions the mast disturbs each cup."""
    from engine.api.tower_file import open_tower
    from engine.cli import printing

    show = print_json if as_json else printing.print_shadow
    show(open_tower(tower).shadow())


@app.command()
def compare(
    tower: TowerPath,
    atlas: Annotated[
        list[str] | None,
        Option(metavar="NAME=FILE", help="Attach a file, folder or pattern. Files under one name are joined."),
    ] = None,
    drop: Dropping = Drop.SUSPECT,
    interpolation: Annotated[Interpolation, Option(help="From the atlas's levels to a sensor.")] = Interpolation.SPLINE,
    position: Annotated[
        tuple[float, float] | None, Option(metavar="LAT LON", help="Set the tower's position, in degrees.")
    ] = None,
    utc_offset: Annotated[float | None, Option(metavar="H", help="Hours that an atlas table is ahead of UTC.")] = None,
    dayfirst: DayFirst = None,
    detach: Annotated[str | None, Option(metavar="NAME", help="Take an atlas off the tower.")] = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Attach wind atlases, and compare the tower with them."""
    from engine.analysis.atlas.scorecard import what_to_download
    from engine.api.tower_file import open_tower
    from engine.cli import comparing, printing
    from engine.store.file import Store

    files: dict[str, list[str]] = {}
    for given in atlas or ():
        name, _, path = given.partition("=")
        if not path:
            raise MastQCError(f"--atlas takes a name and a file, as DOWA={given.rstrip('=') or 'file.nc'}.")
        files.setdefault(name, []).append(path)
    if detach is not None and (files or position):
        raise MastQCError("Give --detach on its own. An atlas that is attached under a used name replaces the old one.")
    opened = open_tower(tower)
    if detach is not None:
        opened.detach_atlas(detach)
    if files or position:
        with printing.progress_bar() as progress:
            opened.attach_atlases(files, position=position, utc_offset=utc_offset, dayfirst=dayfirst, progress=progress)
    stored = Store(tower).load()
    if not stored.atlases and (position or detach is not None):
        typer.echo("[]" if as_json else f"Saved. {stored.name} has no atlas. {what_to_download(stored.position)}")
        return
    rows = opened.compare(drop=drop.value, interpolation=interpolation.value)
    if as_json:
        print_json(rows)
        for warning in comparing.warnings(rows):
            typer.echo(warning, err=True)
    else:
        comparing.print_comparison(stored, rows)


@app.command()
def export(
    tower: TowerPath,
    format_: Annotated[Format, Option("--format", help="What to write.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The file, or for tall-tower a new folder.")],
    start: Start = None,
    end: End = None,
    drop: Annotated[
        Drop | None, Option(help="What to leave out.  [default: suspect for csv and tab, none for netcdf]")
    ] = None,
    flags: Annotated[bool, Option("--flags", help="csv: every value, and a column of flags for each sensor.")] = False,
    rounded: Annotated[bool, Option("--round", help="netcdf: round values to their uncertainty.")] = False,
    sensor: SeriesId = None,
    series: Annotated[
        Derived | None, Option(help="Write this series of 'mastqc resource', and not the sensors.")
    ] = None,
    units: Annotated[bool, Option("--units", help="csv: give each column's unit in the header.")] = False,
    source_names: Annotated[bool, Option("--source-names", help="csv: name the columns as the source did.")] = False,
    logger_clock: Annotated[bool, Option("--logger-clock", help="csv: stamps as the logger writes them.")] = False,
    verbose: Verbose = False,
) -> None:
    """Write the tower for another program."""
    from engine.api.tower_file import open_tower

    notes = open_tower(tower).export(
        output,
        format_.value,
        start=start,
        end=end,
        drop=drop and drop.value,
        flags=flags,
        rounded=rounded,
        sensor=sensor,
        series=series and series.value,
        units=units,
        source_names=source_names,
        logger_clock=logger_clock,
    )
    typer.echo("\n".join([f"Wrote {output}.", *notes]))
