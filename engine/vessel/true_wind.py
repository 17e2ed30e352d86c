"""The wind over the ground, from the wind that a moving vessel feels."""

import numpy as np

from engine.model.arrays import Values


def true_components(
    course: Values, sog: Values, heading: Values, direction: Values, speed: Values
) -> tuple[Values, Values]:
    """Towards east and north. `direction` is clockwise from the bow, and says where the wind comes from."""
    apparent, course = np.radians(heading + direction), np.radians(course)
    return sog * np.sin(course) - speed * np.sin(apparent), sog * np.cos(course) - speed * np.cos(apparent)


def speed_and_direction(east: Values, north: Values) -> tuple[Values, Values]:
    """As at sea, north is 360, and 0 is a calm."""
    speed = np.hypot(east, north).round(4)
    direction = np.degrees(np.arctan2(-east, -north)).round(4) % 360
    return speed, np.where(speed == 0, 0, np.where(direction == 0, 360, direction))
