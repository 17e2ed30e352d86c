"""The `mastqc` command: the engine's commands, and `serve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.cli.commands import app, run


@app.command()
def serve(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="A folder of tower files.  [default: your copy of the samples]")
    ] = None,
    port: Annotated[int, Option(metavar="N", min=1, max=65535, help="The port to listen on.")] = 5006,
    address: Annotated[str, Option(metavar="A", help="The address to listen on.")] = "127.0.0.1",
    allow_remote: Annotated[
        bool, Option("--allow-remote", help="Let other machines in. Anyone who can connect can read and flag.")
    ] = False,
    show: Annotated[bool, Option("--show", help="Open the dashboard in a browser.")] = False,
) -> None:
    """Open the dashboard on a folder of towers."""
    from dashboard.server import run_server

    run_server(folder, address=address, port=port, allow_remote=allow_remote, show=show)


def main() -> None:
    run()
