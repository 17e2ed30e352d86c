"""The commands that make and check towers, one or many."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from engine.cli.options import (
    PROFILE_HELP,
    DayFirst,
    Encoding,
    Jobs,
    Json,
    Meta,
    Offset,
    Scheduler,
    Stamp,
    Verbose,
    Zone,
    app,
    complain,
    print_json,
)
from engine.model.errors import MastQCError

Sources = Annotated[list[Path], Argument(metavar="SOURCE...", help="Files, folders or zip archives.")]
Height = Annotated[float | None, Option(metavar="M", help="The instrument's height, if the files do not give it.")]


@app.command("import")
def import_(
    sources: Sources,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="TOWER.nc", help="The tower file to make, or to extend.")
    ] = None,
    meta: Meta = None,
    utc_offset: Offset = None,
    zone: Zone = None,
    stamp: Annotated[Stamp | None, Option(help="Where in its interval a time stamp lies.")] = None,
    dayfirst: DayFirst = None,
    step: Annotated[
        str | None,
        Option(metavar="10min", help="The time step. Finer records are averaged to it.  [default: the commonest]"),
    ] = None,
    encoding: Encoding = None,
    profile: Annotated[str | None, Option(metavar="NAME|FILE", help=PROFILE_HELP)] = None,
    replace: Annotated[bool, Option("--replace", help="Let the files overwrite stored values that differ.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would be read, and save no tower.")] = False,
    write_meta: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write how the columns are read, to edit and give to --meta.")
    ] = None,
    each: Annotated[bool, Option("--each", help="Make a tower of each source, in the folder that -o names.")] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Read measurements, check them and save them as a tower file."""
    from engine.api import batch

    if output is None and not (dry_run or write_meta):
        raise typer.BadParameter("Give the tower file to make, or --dry-run.", param_hint="'--output' / '-o'")
    options: dict[str, Any] = {
        "utc_offset": utc_offset,
        "zone": zone,
        "stamp": stamp and stamp.value,
        "dayfirst": dayfirst,
        "step": step,
        "encoding": encoding,
    }
    options |= {"meta": batch.absolute_if_file(meta), "profile": batch.absolute_if_file(profile), "replace": replace}
    if each:
        if dry_run or write_meta or output is None:
            raise MastQCError("--dry-run and --write-meta are for one tower, so they do not go with --each.")
        _run_all(batch.read, batch.one_tower_each(sources, output, options), jobs, scheduler, as_json)
    elif jobs > 1 or scheduler:
        raise MastQCError("--jobs and --scheduler spread towers, so they need --each.")
    else:
        _import_one(sources, output, options, dry_run, write_meta, as_json)


def _import_one(
    sources: list[Path], output: Path | None, options: dict[str, Any], dry_run: bool, toml: Path | None, as_json: bool
) -> None:
    from engine.api.tower_file import destination, import_job, save_import
    from engine.cli import printing
    from engine.edits import mapping

    name = (output or sources[0].absolute()).stem
    job = import_job(sources, name, **options)
    into = destination(output) if output else None
    with printing.progress_bar() as progress:
        read = job.read(name, into, progress)
        if toml:  # It is written even if extending is then refused, since editing it may be the remedy.
            mapping.write_toml(read if into else job.new_tower(read), toml)
        if dry_run or output is None:
            result = mapping.describe(*job.trial(read, into))
        else:
            tower = save_import(job, read, output, progress)
            result = tower.summary() | {
                "notes": list(tower.import_notes),
                "columns": mapping.describe(read, [])["columns"],
            }
    if as_json:
        print_json(result)
        return
    if dry_run or output is None:
        printing.print_trial(result)
        typer.echo("\nNo tower was saved.")
    else:
        printing.print_summary(result)
        typer.echo(f"\n{output} is up to date. To look at it: mastqc serve {printing.quoted(output.parent)}")
    if toml:
        typer.echo(f"Wrote {toml}. Edit it, and import the files with --meta {printing.quoted(toml)}")


@app.command()
def qc(
    towers: Annotated[list[Path], Argument(metavar="TOWER.nc...", help="Tower files.")],
    profile: Annotated[
        str | None, Option(metavar="NAME|FILE", help=f"{PROFILE_HELP}  [default: the tower's own]")
    ] = None,
    meta: Meta = None,
    encoding: Encoding = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Run the checks again, perhaps with corrected metadata. Overrides stay."""
    from engine.api import batch

    options = {"profile": batch.absolute_if_file(profile), "meta": batch.absolute_if_file(meta), "encoding": encoding}
    _run_all(batch.check, [batch.Task(path.absolute(), options) for path in towers], jobs, scheduler, as_json)


def _run_all(work: Any, tasks: list[Any], jobs: int, scheduler: str | None, as_json: bool) -> None:
    """One bad tower does not stop the rest."""
    from functools import partial

    from engine.cli import printing
    from engine.pipeline.parallel import Workers, tune_process

    tune_process()
    with printing.progress_bar() as progress:
        if len(tasks) == 1 and not scheduler:
            results = Workers().run(partial(work, progress=progress), tasks, lambda share: None)
        else:
            results = Workers(jobs, scheduler).run(work, tasks, partial(progress, f"{len(tasks)} towers"))
    summaries = [result for result in results if isinstance(result, dict)]
    if as_json:
        print_json(summaries)
    elif len(tasks) > 1:
        printing.print_towers(summaries, notes=tasks[0].source is not None)
    elif summaries:
        printing.print_summary(summaries[0], notes=tasks[0].source is not None)
    for task, result in zip(tasks, results, strict=True):
        if isinstance(result, MastQCError):
            named = len(tasks) == 1 or Path(str(task)).name in result.finding
            complain(result if named else result.about(task))
    if len(summaries) < len(tasks):
        raise typer.Exit(1)


@app.command()
def sonic(
    sources: Sources,
    output: Annotated[
        Path, Option("--output", "-o", metavar="OUT.nc", help="The tower file. Daily files go beside it.")
    ],
    profile: Annotated[str, Option(metavar="NAME|FILE", help="offshore, onshore or a TOML file.")] = "offshore",
    rain: Annotated[Path | None, Option(metavar="FILE", help="A table of time and rain; above 0 is rain.")] = None,
    vane: Annotated[Path | None, Option(metavar="FILE", help="A table of time and direction, to align with.")] = None,
    exclude: Annotated[
        tuple[float, float] | None, Option(metavar="FROM TO", help="Remove wind from this sector.")
    ] = None,
    height: Height = None,
    rate: Annotated[int | None, Option(metavar="HZ", help="Samples a second, for files without times.")] = None,
    stamp: Annotated[
        Stamp | None, Option(help="Where a stamp lies in its sample, or a time in a file's name in that file.")
    ] = None,
    utc_offset: Offset = None,
    dayfirst: DayFirst = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Clean raw sonic anemometer data into 30-minute periods. A stopped run goes on where it was."""
    from engine.api.raw import import_sonic
    from engine.cli import printing
    from engine.sonic.periods import to_json
    from engine.store.file import Store

    site: dict[str, Any] = {
        "profile": profile,
        "rain": rain,
        "vane": vane,
        "exclude": exclude,
        "height": height,
        "rate": rate,
        "stamp": stamp and stamp.value,
    }
    with printing.progress_bar() as progress:
        tower = import_sonic(
            sources,
            output,
            **site,
            utc_offset=utc_offset,
            dayfirst=dayfirst,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    show = print_json if as_json else printing.print_sonic
    show(Store(output).read(to_json) | {"notes": list(tower.import_notes)})


@app.command()
def vessel(
    sources: Annotated[
        list[Path],
        Argument(metavar="SOURCE...", help="One vessel's logs; for --product, other vessels' tower files too."),
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT.nc", help="The tower file for the logs.")
    ] = None,
    product: Annotated[Path | None, Option(metavar="FILE", help="Write the half-hourly point dataset too.")] = None,
    exclude: Annotated[
        list[str] | None,
        Option(metavar="FROM-TO", help="An apparent sector to fail, such as 155-205. Repeat it for more."),
    ] = None,
    zero_line: Annotated[float, Option(metavar="DEGREES", help="The anemometer's zero, clockwise from the bow.")] = 0.0,
    height: Height = None,
    profile: Annotated[str | None, Option(metavar="FILE", help="A TOML file of settings.")] = None,
    utc_offset: Offset = None,
    dayfirst: DayFirst = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Work out and check the true wind from a vessel's logs."""
    from engine.api.raw import import_vessel, write_product
    from engine.cli import printing
    from engine.model.circular import parse_sectors
    from engine.model.netcdf import is_netcdf

    towers = [source for source in sources if source.is_file() and is_netcdf(source)]
    logs = [source for source in sources if source not in towers]
    if (logs and not output) or (towers and not product):
        raise MastQCError("Logs need -o OUT.nc, and vessels' tower files need --product FILE.")
    summary: dict[str, Any] = {}
    if logs and output:
        sectors = parse_sectors(exclude or ())
        site: dict[str, Any] = {"profile": profile, "exclude": sectors, "zero_line": zero_line, "height": height}
        with printing.progress_bar() as progress:
            tower = import_vessel(logs, output, **site, utc_offset=utc_offset, dayfirst=dayfirst, progress=progress)
        summary = tower.summary() | {"notes": list(tower.import_notes)}
        towers = [output, *towers]
        if not as_json:
            printing.print_summary(summary)
    if product:
        summary["product_points"] = write_product(dict.fromkeys(path.resolve() for path in towers), product)
        typer.echo(f"Wrote {product}, with {summary['product_points']:,} half-hourly points.", err=as_json)
    if as_json:
        print_json(summary)
