"""MastQC's engine. The names in `__all__` are its Python API; everything else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.model.errors import MastQCError
    from engine.model.flags import Flag
    from engine.model.override import Override
    from engine.model.sensor import Sensor
    from engine.workspace import TowerFile, import_tower, open_tower

__all__ = ["Flag", "MastQCError", "Override", "Sensor", "TowerFile", "import_tower", "open_tower"]

_MODEL = {"Flag": "flags", "MastQCError": "errors", "Override": "override", "Sensor": "sensor"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `mastqc --help` does not wait for numpy and netCDF.
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute '{name}'")
    return getattr(import_module(f"engine.model.{_MODEL[name]}" if name in _MODEL else "engine.workspace"), name)


def __dir__() -> list[str]:
    return __all__
