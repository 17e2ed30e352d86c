"""The commands for the long-term wind at hub height, and for a lidar against a mast."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from engine.cli.options import Drop, Json, TowerPath, Verbose, app, print_json
from engine.model.errors import MastQCError


class Shear(StrEnum):
    MEAN = "mean"
    SECTOR = "sector"
    MONTH_HOUR = "month-hour"
    RECORD = "record"


class Method(StrEnum):
    OLS = "ols"
    ORTHOGONAL = "orthogonal"
    VARIANCE = "variance"


class Period(StrEnum):
    HOUR = "hour"
    DAY = "day"
    MONTH = "month"


Vane = Annotated[str | None, Option(metavar="ID", help="The vane.  [default: the nearest valid one]")]


@app.command()
def resource(
    tower: TowerPath,
    sensor: Annotated[str | None, Option(metavar="ID", help="The speed series.  [default: nearest to the hub]")] = None,
    drop: Annotated[Drop | None, Option(help="What to leave out.  [default: suspect]")] = None,
    vane: Vane = None,
    fill: Annotated[bool, Option("--fill", help="Fill gaps from the twin and the other heights.")] = False,
    fill_from: Annotated[str | None, Option(metavar="NAME", help="Fill what remains from this atlas.")] = None,
    hub: Annotated[float | None, Option(metavar="H", help="Carry the wind to this height, in metres.")] = None,
    shear: Annotated[Shear | None, Option(help="Which exponent a record gets.  [default: month-hour]")] = None,
    shear_from: Annotated[
        list[str] | None, Option(metavar="ID", help="A series for the shear. Repeat it for each height.")
    ] = None,
    exponent: Annotated[float | None, Option(metavar="A", help="Use this exponent, and measure no shear.")] = None,
    displacement: Annotated[
        float | None, Option(metavar="M", help="Take this off every height, as for a forest.")
    ] = None,
    reference: Annotated[str | None, Option(metavar="NAME", help="Correct to the long term by this atlas.")] = None,
    method: Annotated[Method | None, Option(help="The kind of line.  [default: ols]")] = None,
    period: Annotated[Period | None, Option(help="Fit the means of each.  [default: day]")] = None,
    by_sector: Annotated[bool, Option("--by-sector", help="Fit hours in 12 sectors of the reference.")] = False,
    years: Annotated[
        str | None, Option(metavar="N|all", help="The last whole years that count.  [default: 20]")
    ] = None,
    coverage: Annotated[
        float | None, Option(metavar="SHARE", help="Of its records, that a period needs.  [default: 0.9]")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Do not store these settings with the tower.")] = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Work out the long-term wind at hub height. Without options, the stored settings are used."""
    from engine.api.tower_file import open_tower
    from engine.cli import resource_printing
    from engine.store.access import why_read_only

    given: dict[str, Any] = {"sensor": sensor, "vane": vane, "fill": fill or None, "fill_from": fill_from, "hub": hub}
    given |= {
        "shear_from": shear_from or None,
        "exponent": exponent,
        "displacement": displacement,
        "coverage": coverage,
    }
    given |= {"reference": reference, "by_sector": by_sector or None}
    given |= {"years": int(years) if years and years.isdecimal() else years}
    period = period or (Period.HOUR if by_sector else None)
    words = {"drop": drop, "shear": shear, "method": method, "period": period}
    given |= {name: word and word.value for name, word in words.items()}
    settings = {name: value for name, value in given.items() if value is not None}
    if reference is None and settings.keys() & {"method", "period", "years", "by_sector", "coverage"}:
        raise MastQCError("Those options are for the long-term correction. Give --reference too.")
    opened = open_tower(tower)
    is_stored = bool(settings) and not dry_run and not why_read_only(opened.path)
    summary = opened.resource(save=is_stored, **settings)
    if as_json:
        print_json(summary)
        return
    resource_printing.print_resource(summary)
    if is_stored:
        typer.echo("These settings are stored with the tower, for its report and its exports.")


@app.command()
def verify(
    lidar: Annotated[Path, Argument(metavar="LIDAR.nc", help="The lidar's tower file.", show_default=False)],
    against: Annotated[Path, Option(metavar="MAST.nc", help="The mast's tower file.")],
    sensor: Annotated[
        list[str] | None, Option(metavar="ID", help="A speed series of the mast.  [default: one for each height]")
    ] = None,
    vane: Vane = None,
    sector: Annotated[
        list[str] | None, Option(metavar="FROM-TO", help="Only wind from this sector. Repeat it for more.")
    ] = None,
    keep_cold: Annotated[bool, Option("--keep-cold", help="Keep the records at 2 °C or less.")] = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Compare a lidar with a mast, height by height."""
    from engine.api.tower_file import open_tower
    from engine.cli import resource_printing
    from engine.model.circular import parse_sectors

    cold: dict[str, Any] = {"least_temperature": None} if keep_cold else {}
    result = open_tower(lidar).verify(
        against, sensors=sensor or (), vane=vane, sectors=parse_sectors(sector or ()), **cold
    )
    show = print_json if as_json else resource_printing.print_verification
    show(result)
