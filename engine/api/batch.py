"""The use cases for many towers at once. Each task stands alone, so that it can run in another process."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.analysis.flags.tally import tally
from engine.api.tower_file import TowerFile, import_tower
from engine.checks.profiles import load_profile
from engine.edits.history import for_new_qc
from engine.model.errors import MastQCError
from engine.model.progress import Progress, no_progress
from engine.model.wording import listed
from engine.pipeline.qc import QcRun
from engine.store.file import Store


@dataclass(frozen=True)
class Task:
    path: Path
    options: dict[str, Any]
    source: Path | None = None

    def __str__(self) -> str:
        return str(self.source or self.path)


def check(task: Task, progress: Progress = no_progress) -> dict[str, Any]:
    """Gives the tower's summary."""
    store, options = Store(task.path), task.options
    profile = load_profile(Path(options["profile"])) if options["profile"] else None
    if options["meta"]:
        TowerFile(task.path).apply_metadata(options["meta"], encoding=options.get("encoding"), progress=progress)
        if profile is None:
            return store.read(tally)
    run = QcRun(progress, tallied=True)
    store.update(lambda tower: for_new_qc(tower, profile), run.write)
    return store.read(lambda tower: tally(tower, run.tallies))


def read(task: Task, progress: Progress = no_progress) -> dict[str, Any]:
    tower = import_tower(task.source or (), task.path, **task.options, progress=progress)
    return tower.summary() | {"notes": list(tower.import_notes)}


def one_tower_each(sources: Sequence[Path], folder: Path, options: dict[str, Any]) -> list[Task]:
    """Each is named after its file or folder."""
    names = [
        source.absolute().name if source.is_dir() else Path(source.name.removesuffix(".gz")).stem for source in sources
    ]
    folded = [name.casefold() for name in names]
    if twice := [str(source) for source, name in zip(sources, folded, strict=True) if folded.count(name) > 1]:
        raise MastQCError(f"{listed(twice, 4)} would make towers of one name. Rename them, or import them apart.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MastQCError(
            f"With --each, the output is a folder, and {folder} cannot be one: {error.strerror}."
        ) from error
    return [
        Task(folder.absolute() / f"{name}.nc", options, source.absolute())
        for source, name in zip(sources, names, strict=True)
    ]


def absolute_if_file(path: Path | str | None) -> Path | str | None:
    """A file's path as a worker in another folder needs it. A built-in name stays as it is."""
    return Path(path).absolute() if path and Path(path).exists() else path
