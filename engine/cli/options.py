"""The command line's app, and the options that several commands share."""

import json
import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from engine.model.errors import MastQCError
from engine.model.remedies import COMMAND_TERMS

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


class Derived(StrEnum):
    FILLED = "filled"
    HUB = "hub"
    LONG_TERM = "long-term"


class Interpolation(StrEnum):
    SPLINE = "spline"
    LINEAR = "linear"


def _log_steps(is_wanted: bool) -> None:
    if is_wanted:
        logging.basicConfig(format="%(asctime)s %(name)s: %(message)s")
        for package in ("engine", "dashboard"):
            logging.getLogger(package).setLevel(logging.INFO)


Verbose = Annotated[bool, Option("--verbose", callback=_log_steps, help="Log each step on standard error.")]


@app.callback()
def _before_any_command(verbose: Verbose = False) -> None:
    """The option can stand before a command as well as after it."""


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
Offset = Annotated[
    float | None, Option(metavar="H", help="Hours that the files' clock is ahead of UTC, such as 1 or 5.5.")
]
Zone = Annotated[
    str | None, Option(metavar="NAME", help="The zone of a clock that follows summer time, such as Europe/Amsterdam.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The encoding of text that is not Unicode, such as cp1250.")
]
Jobs = Annotated[int, Option(metavar="N", min=1, help="Work on so many cores.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster, which must see the same files.")
]
PROFILE_HELP = "default, tall-tower, dowa, none or a TOML file."


def complain(error: MastQCError) -> None:
    typer.echo(f"Error: {error.worded(COMMAND_TERMS)}", err=True)


def print_json(content: Any) -> None:
    typer.echo(json.dumps(content, indent=2))
