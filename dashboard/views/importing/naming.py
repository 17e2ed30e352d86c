"""Names the file of a new tower, so that it stays in the folder and takes no other tower's place."""

from itertools import count
from pathlib import Path

from engine.model.errors import MastQCError
from engine.readers.files import safe_name

NEW = "A new tower"


def unused_name(folder: Path, source: Path) -> str:
    """A name to propose for the tower that is made from this file."""
    stem = source.name.split(".")[0][:60]
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if not (folder / f"{name}.nc").exists())


def new_tower_path(folder: Path, typed: str) -> Path:
    path = folder / f"{safe_name(typed.strip().removesuffix('.nc'))}.nc"
    if path.exists():
        raise MastQCError(f"{path.name} exists already. Give another file name, or choose it under 'Import into'.")
    return path
