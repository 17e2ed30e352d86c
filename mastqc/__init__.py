"""Quality control for met mast and lidar wind data.

This package has the same names as `engine`. `mastqc.plots` draws a tower in a notebook.
"""

from typing import TYPE_CHECKING, Any

import engine

if TYPE_CHECKING:
    from engine import (
        Flag,
        MastQCError,
        Override,
        Sensor,
        TowerFile,
        check_data,
        import_sonic,
        import_tower,
        import_vessel,
        open_tower,
        write_product,
    )

# Type checkers need the names spelled out. A test keeps them the same as the engine's.
__all__ = [
    "Flag",
    "MastQCError",
    "Override",
    "Sensor",
    "TowerFile",
    "check_data",
    "import_sonic",
    "import_tower",
    "import_vessel",
    "open_tower",
    "write_product",
]


def __getattr__(name: str) -> Any:
    # Each is loaded on first use, so that `python -m mastqc --help` does not wait for numpy and netCDF.
    if name not in __all__:
        raise AttributeError(f"module 'mastqc' has no attribute '{name}'")
    return getattr(engine, name)


def __dir__() -> list[str]:
    return __all__
