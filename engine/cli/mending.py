"""The commands that correct a tower's values, or regroup its sensors."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from engine.cli.options import Author, Comment, End, Json, Start, TowerPath, Verbose, app, print_json
from engine.model.errors import MastQCError

Line = tuple[float, float] | None


@app.command()
def correct(
    tower: TowerPath,
    sensor: Annotated[list[str] | None, Option(metavar="ID", help="A sensor's exact id. Repeat it for more.")] = None,
    start: Start = None,
    end: End = None,
    reason: Annotated[str | None, Option(metavar="TEXT", help="Why, in a few words.")] = None,
    logger: Annotated[Line, Option(metavar="SLOPE OFFSET", help="What the logger used.")] = None,
    certificate: Annotated[Line, Option(metavar="SLOPE OFFSET", help="What the calibration gives.")] = None,
    scale: Annotated[float | None, Option(metavar="F", help="Multiply the values.")] = None,
    add: Annotated[float | None, Option(metavar="X", help="Then add this, in m/s, °C, % or hPa.")] = None,
    turn: Annotated[float | None, Option(metavar="DEGREES", help="Add this to a vane's directions.")] = None,
    declination: Annotated[
        float | None, Option(metavar="DEGREES", help="Turn vanes and booms to true north. East is positive.")
    ] = None,
    shift: Annotated[str | None, Option(metavar="1h", help="Move all records later, or with a minus earlier.")] = None,
    from_meta: Annotated[
        Path | None, Option(metavar="FILE", help="Instead, list the corrections that a Task 43 file implies.")
    ] = None,
    apply: Annotated[bool, Option("--apply", help="Apply what --from-meta lists.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the effect on the mean, and save nothing.")] = False,
    comment: Comment = "",
    author: Author = None,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Correct a calibration, a vane or the clock. The logged values stay."""
    from engine.api.tower_file import TowerFile
    from engine.cli import printing

    amounts: dict[str, Any] = {"logger": logger, "certificate": certificate, "scale": scale, "add": add}
    amounts |= {"turn": turn, "declination": declination, "shift": shift}
    if from_meta:
        if any(value is not None for value in (*amounts.values(), start, end, reason)) or sensor or comment:
            raise MastQCError("--from-meta takes its sensors, periods and amounts from the file. Give it on its own.")
        with printing.progress_bar() as progress:
            options: dict[str, Any] = {"apply": apply and not dry_run, "author": author, "progress": progress}
            outcomes = TowerFile(tower).correct_from_metadata(from_meta, **options)
        show = print_json if as_json else _print_implied
        show(outcomes)
        return
    if apply:
        raise MastQCError("--apply goes with --from-meta. Any other correction is applied unless you give --dry-run.")
    if reason is None:
        raise MastQCError("Give --reason too, so that colleagues can follow the log.")
    with printing.progress_bar() as progress:
        details: dict[str, Any] = {"reason": reason, "comment": comment, "author": author, "progress": progress}
        outcome = TowerFile(tower).correct(sensor or (), start, end, preview=dry_run, **amounts, **details)
    if as_json:
        print_json(outcome)
        return
    opening = f"Saved as entry {outcome['entry']['id']}, and checked again" if outcome["applied"] else "Not saved"
    typer.echo(f"{opening}: {_lines(outcome)}")


def _print_implied(outcomes: list[dict[str, Any]]) -> None:
    for outcome in outcomes:
        typer.echo(_lines(outcome))
    if not outcomes:
        typer.echo("The file implies no correction for these records.")
    elif all(outcome["applied"] for outcome in outcomes):
        typer.echo("The tower has all of these now. 'mastqc undo' takes one back.")
    else:
        typer.echo("Nothing was changed. Give --apply, unless the files had been corrected before they were imported.")


def _lines(outcome: dict[str, Any]) -> str:
    from engine.edits.correcting import Effect
    from engine.model.wording import listed

    first = f"{listed(outcome['entry']['sensors'], 3)}, {outcome['description']}."
    return "\n  ".join([first, *(str(Effect(**effect)) for effect in outcome["effects"]), *outcome["notes"]])


@app.command()
def join(
    tower: TowerPath,
    kept: Annotated[str, Argument(metavar="KEPT", help="The id of the sensor that stays.")],
    other: Annotated[str, Argument(metavar="OTHER", help="The id of the sensor whose records it takes over.")],
    author: Author = None,
    verbose: Verbose = False,
) -> None:
    """Make one sensor of two that followed each other. Their overrides stay."""
    from engine.api.tower_file import TowerFile

    TowerFile(tower).join_sensors(kept, other, author=author)
    typer.echo(f"{kept} has the records of {other} now, and the tower was checked again.")


@app.command()
def split(
    tower: TowerPath,
    sensor: Annotated[str, Option(metavar="ID", help="The sensor to split.")],
    at: Annotated[str, Option(metavar="T", help="When the new sensor starts.")],
    name: Annotated[
        str | None, Option(metavar="ID", help="The new sensor's id.  [default: the old one with _2]")
    ] = None,
    author: Author = None,
    verbose: Verbose = False,
) -> None:
    """Make a new sensor of the records from a date on. Their overrides go with them."""
    from engine.api.tower_file import TowerFile

    opened = TowerFile(tower)
    opened.split_sensor(sensor, at, name, author=author)
    typer.echo(f"{next(entry for entry in reversed(opened.log) if entry.moves).reason}, and checked the tower again.")


@app.command()
def merge(
    tower: TowerPath,
    other: Annotated[Path, Argument(metavar="OTHER.nc", help="Another copy, or a stray journal.", show_default=False)],
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what it would bring.")] = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Bring in the overrides, corrections and rules of another copy of the tower."""
    from engine.api.tower_file import TowerFile
    from engine.api.tower_merger import conflict_row, merge_sentence
    from engine.cli.printing import console, table

    outcome = TowerFile(tower).merge(other, preview=dry_run)
    if as_json:
        print_json(outcome)
        return
    typer.echo("\n".join([merge_sentence(outcome), *outcome["notes"]]))
    if outcome["conflicts"]:
        rows = table("Sensors", "From (UTC)", "Earlier", "Later, which counts")
        for conflict in outcome["conflicts"]:
            rows.add_row(*conflict_row(conflict))
        console().print(rows)
