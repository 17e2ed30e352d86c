"""Where the dashboard's own files are, and the towers that it serves."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from engine.model.errors import MastQCError
from engine.store.saving import locked, replacing


def _shipped(name: str) -> Path:
    """Find a folder that ships with MastQC: inside the package in a wheel, and beside it in a checkout."""
    inside = Path(__file__).parent / name
    return inside if inside.is_dir() else Path(__file__).parent.parent / name


ASSETS = _shipped("assets")


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def script(name: str) -> str:
    """A JavaScript module, with the helper that they all use."""
    return asset("dom.mjs") + asset(name)


def tower_files(folder: Path) -> list[str]:
    return sorted((path.name for path in folder.glob("*.nc") if not path.name.startswith(".")), key=str.lower)


def folder_to_serve(folder: Path | None) -> Path:
    if folder is None:
        return _user_samples()
    if not folder.is_dir():
        hint = f"Give the folder that holds it: {folder.parent}" if folder.is_file() else "Check the path."
        raise MastQCError(f"{folder} is not a folder. {hint}")
    return folder.absolute()


def home_folder(name: str) -> Path:
    folder = Path(os.environ.get("MASTQC_HOME") or user_data_path("mastqc", appauthor=False)).absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MastQCError(f"Cannot make {folder}: {error.strerror}. Set MASTQC_HOME to a folder of yours.") from error
    return folder


def _user_samples() -> Path:
    """The user's copy of the samples. A sample that was copied before is kept, with its overrides."""
    folder = home_folder("samples")
    for name in tower_files(_shipped("sample_data")):
        if not (folder / name).exists():
            days = (_shipped("sample_data") / name).with_suffix(".sonic")
            if days.is_dir():
                shutil.copytree(days, folder / days.name, copy_function=shutil.copyfile, dirs_exist_ok=True)
            with locked(folder / name, "lock"):
                if not (folder / name).exists():
                    with replacing(folder / name) as draft:
                        shutil.copyfile(_shipped("sample_data") / name, draft)
    return folder


@dataclass(frozen=True)
class Site:
    """What a server offers, and to whom."""

    folder: Path | None = None  # None serves the samples.
    read_only: bool = False
    allow_remote: bool = False
    users: Path | None = None  # the file of those who can log in
