"""The steps that removed a sonic's period, as flags. `engine.sonic` takes them on the raw samples."""

import numpy as np

from engine.checks.base import Findings, fail
from engine.checks.subject import Subject
from engine.model.sonic import Step, unpacked


def _removed(x: Subject, steps: tuple[Step, ...], why: str) -> Findings:
    for channel in x.tower.sensors.values():
        if channel.id.startswith("blocks") and channel.boom == x.sensor.boom and x.sensor.instrument == "sonic":
            yield fail(np.isin(unpacked(x.tower.values(channel.id)), steps).sum(axis=1) > 0, why)


def sonic_gaps(x: Subject) -> Findings:
    """A ten-minute block with samples missing, or with corrupt text."""
    return _removed(x, (Step.MISSING, Step.CORRUPT), "a block has too many samples missing, or corrupt text")


def sonic_spikes(x: Subject) -> Findings:
    """A ten-minute block with too many spikes."""
    return _removed(x, (Step.SPIKES,), "a block has too many spikes")


def sonic_rain(x: Subject) -> Findings:
    """A ten-minute block in rain, or shortly before or after it."""
    return _removed(x, (Step.RAIN,), "it rained during a block, or shortly before or after")


def sonic_temperature(x: Subject) -> Findings:
    """A ten-minute block whose sonic temperature scatters, as with drops or spray in the path."""
    return _removed(x, (Step.TEMPERATURE,), "the sonic temperature of a block scatters too much")


def sonic_sector(x: Subject) -> Findings:
    """A ten-minute block with wind from the excluded sector."""
    return _removed(x, (Step.SECTOR,), "the wind of a block came from the excluded sector")


STEPS = (sonic_gaps, sonic_spikes, sonic_rain, sonic_temperature, sonic_sector)
