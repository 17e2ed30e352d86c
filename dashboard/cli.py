"""The `mastqc` command: the engine's commands, and those that draw or serve."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from engine.cli import run
from engine.cli.options import Drop, Dropping, End, SeriesId, Start, TowerPath, Verbose, app


@app.command()
def serve(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="A folder of tower files.  [default: your copy of the samples]")
    ] = None,
    port: Annotated[int, Option(metavar="N", min=1, max=65535, help="The port to listen on.")] = 5006,
    address: Annotated[str, Option(metavar="A", help="The address to listen on.")] = "127.0.0.1",
    users: Annotated[Path | None, Option(metavar="FILE", help="Ask for a login. See 'mastqc add-user'.")] = None,
    read_only: Annotated[bool, Option("--read-only", help="Let nobody change or add a tower.")] = False,
    host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name under which colleagues reach it, as through a proxy.")
    ] = None,
    allow_remote: Annotated[
        bool, Option("--allow-remote", help="Let other machines in without a login. Anyone who can connect can flag.")
    ] = False,
    prefix: Annotated[str, Option(metavar="PATH", help="Serve under this path, as /qc behind a proxy.")] = "",
    show: Annotated[bool, Option("--show", help="Open the dashboard in a browser.")] = False,
    verbose: Verbose = False,
) -> None:
    """Open the dashboard on a folder of towers."""
    from dashboard.folders import Site
    from dashboard.server import run_server

    run_server(
        Site(folder, read_only, allow_remote),
        address=address,
        port=port,
        users=users,
        hosts=host or (),
        show=show,
        prefix=prefix,
    )


@app.command()
def add_user(
    users: Annotated[Path, Argument(metavar="FILE", help="The file of users. It is made if need be.")],
    name: Annotated[str, Argument(metavar="NAME", help="The name to log in with, and for the override log.")],
    read_only: Annotated[
        bool | None, Option("--read-only/--read-write", help="Whether this user can only look and export.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Add a user, or set a new password. It is asked for, or read from standard input."""
    from dashboard.users import add_user as add_to_file

    asking = sys.stdin.isatty()
    password = typer.prompt("Password", hide_input=True, confirmation_prompt=True) if asking else sys.stdin.readline()
    add_to_file(users, name, password.rstrip("\r\n"), read_only)
    typer.echo(f"{name} can log in to: mastqc serve --users {users}")


@app.command()
def report(
    tower: TowerPath,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.html", help="The file to write.")],
    start: Start = None,
    end: End = None,
    drop: Dropping = Drop.SUSPECT,
    sensor: SeriesId = None,
    logger_clock: Annotated[
        bool, Option("--logger-clock", help="Show times in the logger's clock, not in UTC.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Write the summary as one HTML file, to send to colleagues."""
    from dashboard.report import write_report

    write_report(tower, output, start, end, drop.value, sensor, logger_clock)
    typer.echo(f"Wrote {output}.")


def main() -> None:
    run()
