import numpy as np
import pytest

from engine.api.open_towers import SharedTower
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from tests.helpers import DAY, tower_of, turning, wind

SIZE = 20 * DAY


@pytest.fixture
def tower(tmp_path):
    """A wake on the first cup; the second dead for two days; a power dip in both; a barometer that spikes."""
    rng, direction = np.random.default_rng(0), turning(SIZE)
    first, second = (wind(SIZE) * rng.normal(1, 0.004, SIZE) for _ in range(2))
    first *= np.where(np.abs(direction - 180) < 20, 0.75, 1)
    second[1000:1288] = 0
    first[2000:2012], second[2001:2013] = 7, 7
    pressure = 1e5 + rng.normal(0, 20, SIZE)
    pressure[[100, 400, 450, 900, 1500, 1800, 2500]] -= 9000
    series = tower_of(Spd80mA=first, Spd80mB=second, Dir78m=direction, P2m=pressure, T2m=280 + rng.normal(0, 0.1, SIZE))
    return SharedTower(create_tower(series, tmp_path / "t.nc", Profile()).path)
