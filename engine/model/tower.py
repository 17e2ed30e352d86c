"""Everything that is known of one tower."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar
from uuid import uuid4

from numpy.typing import NDArray

from engine.model.atlas import Atlas
from engine.model.errors import MastQCError
from engine.model.flags import CheckResults
from engine.model.labels import short_labels
from engine.model.origin import Origin
from engine.model.override import Override
from engine.model.resource import ResourceSettings
from engine.model.rule import Rule
from engine.model.sensor import Sensor
from engine.model.time import HOUR, IN_UTC, TimeGrid, Zone
from engine.model.wording import choices

K = TypeVar("K")
V = TypeVar("V")

SOURCE_FLAG = "source_flag"


Memory = Callable[[Hashable, Callable[[], Any]], Any]


def corrected_name(sensor_id: str) -> str:
    """The name in the tower file of a sensor's working values."""
    return f"{sensor_id}_corrected"


def new_memory() -> Memory:
    kept: dict[Hashable, Any] = {}
    return lambda key, work_out: kept[key] if key in kept else kept.setdefault(key, work_out())


class Lazy(Mapping[K, V]):
    """A mapping that makes each value when asked, so that a long record need not fit in memory."""

    def __init__(self, keys: Collection[K], make: Callable[[K], V]) -> None:
        self._keys, self._make = keys, make

    def __getitem__(self, key: K) -> V:
        if key not in self._keys:
            raise KeyError(key)
        return self._make(key)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[K]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True, kw_only=True)
class Tower:
    name: str
    grid: TimeGrid
    sensors: Mapping[str, Sensor]
    series: Mapping[tuple[str, str], NDArray[Any]]  # as logged; by sensor and statistic, or SOURCE_FLAG
    # Checks, analyses and plots use these in place of the logged series. They are saved under other names.
    working: Mapping[tuple[str, str], NDArray[Any]] = field(default_factory=dict)
    position: tuple[float, float] | None = None  # latitude, longitude
    kind: str = "mast"  # which includes lidars and buoys; or "sonic" or "vessel", made from raw high-rate data
    institution: str = ""
    surroundings: str = ""
    origin: Origin = field(default_factory=Origin)
    synthetic: bool = False
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what import assumed or repaired
    history: tuple[str, ...] = ()
    profile: Mapping[str, Any] = field(default_factory=dict)
    results: Mapping[str, CheckResults] = field(default_factory=dict)  # empty while it awaits its checks
    stored_events: str = ""  # those of the results, as the file keeps them, so that the queue reads no record
    stored_diagnoses: str = ""  # their kinds and sizes
    log: tuple[Override, ...] = ()
    rules: tuple[Rule, ...] = ()
    atlases: Mapping[str, Atlas] = field(default_factory=dict)
    resource: ResourceSettings | None = None  # once the analyst has stored some
    id: str = field(default_factory=lambda: str(uuid4()))
    revision: str = field(default_factory=lambda: uuid4().hex)  # Any change but an override makes a new one.
    written_by: str = ""  # the release that saved it
    zone: Zone = IN_UTC  # One visitor's or one report's choice of clock. It is never saved.
    memory: Memory = field(default_factory=new_memory, compare=False, repr=False)

    def remembered(self, key: Hashable, work_out: Callable[[], V]) -> V:
        """Something that depends only on the sensors and their values. Copies by `replace` share it."""
        return self.memory((key, self._facts), work_out)

    @cached_property
    def _facts(self) -> Hashable:
        return frozenset(self.sensors.values())  # which keeps its hash

    @cached_property
    def labels(self) -> dict[str, str]:
        """What each sensor is called on a screen."""
        return short_labels(self.sensors.values())

    @property
    def logger_zone(self) -> Zone:
        return Zone(round(self.origin.clock.utc_offset * HOUR))

    def with_records(self, **changes: Any) -> "Tower":
        """A copy with other times or values, for which nothing is remembered."""
        return replace(self, memory=new_memory(), **changes)

    def sensor(self, sensor_id: str) -> Sensor:
        if sensor_id not in self.sensors:
            raise MastQCError(f"{self.name} has no sensor '{sensor_id}'. {choices(str(sensor_id), self.sensors)}")
        return self.sensors[sensor_id]

    def values(self, sensor_id: str, statistic: str = "mean") -> NDArray[Any]:
        """The values to work with, which are the logged ones unless `working` has others."""
        if (sensor_id, statistic) in self.working:
            return self.working[sensor_id, statistic]
        return self.logged(sensor_id, statistic)

    def logged(self, sensor_id: str, statistic: str = "mean") -> NDArray[Any]:
        """The values as they were imported. Whatever is saved, or compared with new files, takes these."""
        sensor = self.sensor(sensor_id)
        if (sensor_id, statistic) not in self.series:
            raise MastQCError(f"{sensor_id} has no '{statistic}'. It has {', '.join(sensor.statistics)}.")
        return self.series[sensor_id, statistic]
