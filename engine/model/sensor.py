"""One instrument on a tower."""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.model.units import QUANTITIES, Quantity, Unit

STATISTICS = ("mean", "min", "max", "std")


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """What is known of an instrument. Heights are in metres, and booms in degrees from north."""

    id: str
    quantity: Quantity
    height: float | None = None
    boom: str | None = None
    boom_direction: float | None = None
    statistics: tuple[str, ...] = ("mean",)
    source_name: str = ""
    source_units: str = ""


def usual_unit(sensor: Sensor) -> Unit:
    info = QUANTITIES.get(sensor.quantity)
    return info.usual_unit if info else Unit(sensor.source_units)


def height_apart(one: Sensor, other: Sensor) -> float:
    """Metres between two sensors; infinite where a height is unknown."""
    return float("inf") if one.height is None or other.height is None else abs(one.height - other.height)


def nearest(sensors: Iterable[Sensor], quantity: Quantity, to: Sensor) -> list[Sensor]:
    """The other sensors of a quantity, nearest in height first."""
    others = [s for s in sensors if s.quantity is quantity and s.id != to.id]
    return sorted(others, key=lambda other: height_apart(to, other))


def top_down(sensors: Iterable[Sensor]) -> list[Sensor]:
    """By quantity, then from the top of the tower down."""
    return sorted(sensors, key=lambda s: (list(Quantity).index(s.quantity), -(s.height or 0)))
