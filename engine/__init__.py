"""MastQC's engine. The names in `__all__` are its Python API; everything else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.api.in_memory import check_data
    from engine.api.raw import import_sonic, import_vessel, write_product
    from engine.api.tower_file import TowerFile, import_tower, open_tower
    from engine.model.errors import MastQCError
    from engine.model.flags import Flag
    from engine.model.override import Override
    from engine.model.sensor import Sensor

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

_MODULES = {
    "check_data": "api.in_memory",
    "Flag": "model.flags",
    "MastQCError": "model.errors",
    "Override": "model.override",
    "Sensor": "model.sensor",
    **dict.fromkeys(("import_sonic", "import_vessel", "write_product"), "api.raw"),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `mastqc --help` does not wait for numpy and netCDF.
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute '{name}'")
    return getattr(import_module(f"engine.{_MODULES.get(name, 'api.tower_file')}"), name)


def __dir__() -> list[str]:
    return __all__
