"""The heights that have several cups or several vanes, for each of which a combined series is kept."""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.model.sensor import Sensor, top_down
from engine.model.units import Quantity


@dataclass(frozen=True)
class Level:
    quantity: Quantity
    height: float
    sensors: tuple[Sensor, ...]

    @property
    def name(self) -> str:
        return f"combined_{self.quantity}_{self.height:g}m".replace(".", "_").replace("-", "minus")


def levels(sensors: Iterable[Sensor]) -> list[Level]:
    groups: dict[tuple[Quantity, float], list[Sensor]] = {}
    for sensor in top_down(sensors):
        if (
            sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION)
            and sensor.height is not None
            and not sensor.is_remote
        ):
            groups.setdefault((sensor.quantity, sensor.height), []).append(sensor)
    return [Level(*key, tuple(group)) for key, group in groups.items() if len(group) > 1]
