"""Each command parses its options, calls one use case and prints. Slow imports wait until a command runs."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from engine.model.errors import MastQCError

app = typer.Typer(
    help="Quality control for met mast data. Times are UTC; a period includes its start and not its end.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Stamp(StrEnum):
    START = "start"
    MIDDLE = "middle"
    END = "end"


class Verdict(StrEnum):
    PASS = "pass"
    SUSPECT = "suspect"
    FAIL = "fail"


class Drop(StrEnum):
    NONE = "none"
    FAIL = "fail"
    SUSPECT = "suspect"


class Format(StrEnum):
    CSV = "csv"
    NETCDF = "netcdf"
    TALL_TOWER = "tall-tower"
    TAB = "tab"
    TASK43 = "task43"
    LOG = "log"


class Interpolation(StrEnum):
    SPLINE = "spline"
    LINEAR = "linear"


TowerPath = Annotated[Path, Argument(metavar="TOWER.nc", help="A tower file.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else.")]
Comment = Annotated[str, Option(metavar="TEXT", help="Anything more that colleagues should know.", show_default=False)]
Author = Annotated[str | None, Option(metavar="NAME", help="The name for the log.  [default: your login]")]
DayFirst = Annotated[bool | None, Option("--dayfirst/--monthfirst", help="How to read 01/02/2024.", show_default=False)]
Dropping = Annotated[Drop, Option(help="What to leave out: nothing, failed records, or suspect ones too.")]
Meta = Annotated[Path | None, Option(metavar="FILE", help="Metadata: IEA Task 43 JSON, or TOML.")]
Start = Annotated[str | None, Option(metavar="T", help="Included, such as '2016-03-09 06:20'.")]
End = Annotated[str | None, Option(metavar="T", help="Excluded.")]
SeriesId = Annotated[str | None, Option(metavar="ID", help="The speed series.  [default: the highest]")]
PROFILE_HELP = "default, tall-tower, dowa or a TOML file."


def complain(error: MastQCError) -> None:
    typer.echo(f"Error: {error}", err=True)


def print_json(content: Any) -> None:
    typer.echo(json.dumps(content, indent=2))


@app.command("import")
def import_(
    sources: Annotated[list[Path], Argument(metavar="SOURCE...", help="Files, folders or zip archives of one tower.")],
    output: Annotated[Path, Option("--output", "-o", metavar="TOWER.nc", help="The tower file to make, or to extend.")],
    meta: Meta = None,
    utc_offset: Annotated[
        float | None, Option(metavar="H", help="Hours that the files' clock is ahead of UTC, such as 1 or 5.5.")
    ] = None,
    stamp: Annotated[Stamp | None, Option(help="Where in its interval a time stamp lies.")] = None,
    dayfirst: DayFirst = None,
    step: Annotated[str | None, Option(metavar="10min", help="The time step.  [default: the commonest]")] = None,
    profile: Annotated[str | None, Option(metavar="NAME|FILE", help=PROFILE_HELP)] = None,
    replace: Annotated[bool, Option("--replace", help="Let the files overwrite stored values that differ.")] = False,
    as_json: Json = False,
) -> None:
    """Read measurements, check them and save them as a tower file."""
    from engine.cli import printing
    from engine.workspace import import_tower

    with printing.progress_bar() as progress:
        tower = import_tower(
            sources,
            output,
            meta=meta,
            replace=replace,
            utc_offset=utc_offset,
            stamp=stamp and stamp.value,
            dayfirst=dayfirst,
            step=step,
            profile=profile,
            progress=progress,
        )
    summary = tower.summary() | {"notes": list(tower.import_notes)}
    if as_json:
        print_json(summary)
    else:
        printing.print_summary(summary)
        typer.echo(f"\n{output} is up to date. To look at it: mastqc serve {printing.quoted(output.parent)}")


@app.command()
def qc(
    towers: Annotated[list[Path], Argument(metavar="TOWER.nc...", help="Tower files.")],
    profile: Annotated[
        str | None, Option(metavar="NAME|FILE", help=f"{PROFILE_HELP}  [default: the tower's own]")
    ] = None,
    meta: Meta = None,
    as_json: Json = False,
) -> None:
    """Run the checks again. Overrides stay."""
    from engine.cli import printing
    from engine.workspace import TowerFile

    summaries = []
    for path in towers:
        try:
            tower = TowerFile(path)
            with printing.progress_bar() as progress:
                if meta:
                    tower.apply_metadata(meta, progress=progress)
                if profile or not meta:
                    tower.run_qc(profile, progress=progress)
            summaries.append(tower.summary())
        except MastQCError as error:  # one bad tower does not stop the rest
            complain(error)
            continue
        if not as_json:
            printing.print_summary(summaries[-1], notes=False)
    if as_json:
        print_json(summaries)
    if len(summaries) < len(towers):
        raise typer.Exit(1)


@app.command()
def info(tower: TowerPath, as_json: Json = False) -> None:
    """Show a tower's sensors, and what each check flagged."""
    from engine.cli import printing
    from engine.workspace import open_tower

    (print_json if as_json else printing.print_summary)(open_tower(tower).summary())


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
    comment: Comment = "",
    author: Author = None,
    sector: Annotated[
        tuple[float, float] | None, Option(metavar="FROM TO", help="Only wind from this sector, clockwise.")
    ] = None,
    vane: Annotated[
        str | None, Option(metavar="ID", help="The vane for --sector.  [default: the nearest healthy one]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Override the checks for a period."""
    from engine.cli import printing
    from engine.workspace import TowerFile

    needed = {"--sensor": sensor, "--start": start, "--end": end, "--as": verdict, "--reason": reason}
    if from_log:
        if any(needed.values()) or sector or vane or comment:
            raise MastQCError("--from-log takes its sensors, periods and reasons from the file. Give it on its own.")
        loaded = TowerFile(tower).flag_from_log(from_log, dayfirst=dayfirst, author=author)
        (print_json if as_json else printing.print_loaded)(loaded)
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
) -> None:
    """Revoke an entry of the log."""
    from engine.cli import printing
    from engine.workspace import TowerFile

    printing.print_entry(tower, TowerFile(tower).undo(entry, comment=comment, author=author), as_json)


@app.command()
def log(tower: TowerPath, as_json: Json = False) -> None:
    """List the overrides, oldest first."""
    from engine.cli import printing
    from engine.workspace import open_tower

    printing.print_log(open_tower(tower).log, as_json)


@app.command()
def events(tower: TowerPath, as_json: Json = False) -> None:
    """List what the checks found as events to review, the weightiest first."""
    from engine.cli import printing
    from engine.workspace import open_tower

    (print_json if as_json else printing.print_events)(open_tower(tower).events())


@app.command()
def shadow(tower: TowerPath, as_json: Json = False) -> None:
    """Show from which directions the mast disturbs each cup."""
    from engine.cli import printing
    from engine.workspace import open_tower

    (print_json if as_json else printing.print_shadow)(open_tower(tower).shadow())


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
) -> None:
    """Attach wind atlases, and compare the tower with them."""
    from engine.analysis.scorecard import what_to_download
    from engine.cli import comparing, printing
    from engine.store.file import Store
    from engine.workspace import open_tower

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
) -> None:
    """Write the tower for another program."""
    from engine.workspace import open_tower

    notes = open_tower(tower).export(
        output,
        format_.value,
        start=start,
        end=end,
        drop=drop and drop.value,
        flags=flags,
        rounded=rounded,
        sensor=sensor,
    )
    typer.echo("\n".join([f"Wrote {output}.", *notes]))


def run() -> None:
    """Run the command line; bad input ends in one line, not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows may not be able to encode ° or σ.
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    try:
        app(prog_name="mastqc")
    except MastQCError as error:
        complain(error)
        sys.exit(1)
