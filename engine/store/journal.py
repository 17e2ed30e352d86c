"""Overrides on their way into the tower file: one JSON line for each edit, synced before it is acknowledged."""

import errno
import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.override import Override, from_json, to_json
from engine.model.remedies import Note, Remedy
from engine.model.tower import Tower
from engine.store.saving import replacing, sync_folder

Line = tuple[str, Sequence[Override]]  # the id of the tower, and the entries of one edit


def journal_path(tower_path: Path) -> Path:
    return tower_path.with_name(f"{tower_path.name}.journal")


def read(path: Path) -> list[Line]:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return []
    except OSError as error:
        raise MastQCError(f"Cannot read {path}: {error.strerror}.") from error
    lines: list[Line] = []
    # What follows the last line end is a write that a crash cut short. It was never acknowledged.
    for number, line in enumerate(data.split(b"\n")[:-1], 1):
        try:
            fields = json.loads(line)
            if fields.pop("checksum") != _checksum(fields):
                raise ValueError
            lines.append((fields["tower"], [from_json(entry) for entry in fields["entries"]]))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise MastQCError(
                f"Line {number} of {path} is damaged. Delete that line and those after it, and make them again."
            ) from None
    return lines


def pending(path: Path, lines: Sequence[Line], tower: Tower) -> tuple[Override, ...]:
    """The journal's entries that the tower file does not have yet."""
    log = list(tower.log)
    for tower_id, entry in ((tower_id, entry) for tower_id, entries in lines for entry in entries):
        if entry.id == len(log) + 1:
            log.append(entry)
        if tower_id != tower.id or entry.id > len(log) or log[entry.id - 1] != entry:
            raise MastQCError(
                f"{path} holds overrides for another copy of this tower file.",
                Remedy("Put that copy back, or rename the journal to old.journal and load it {merging}."),
            )
    return tuple(log[len(tower.log) :])


def strays(folder: Path, tower: Tower) -> list[Path]:
    def key(entry: Override) -> object:
        return entry.time, entry.author, entry.verdict, entry.sensors, entry.start, entry.end

    found = []
    for path in sorted(folder.glob("*.journal")):
        if not path.with_suffix("").exists():
            with suppress(MastQCError):
                entries = (entry for tower_id, edit in read(path) if tower_id == tower.id for entry in edit)
                if set(map(key, entries)) - set(map(key, tower.log)):
                    found.append(path)
    return found


def stray_note(path: Path) -> Note:
    finding = f"{path.name} holds overrides of this tower that it lacks, from before it was renamed or replaced."
    return Note(finding, Remedy("Load them {merging}."))


def append(path: Path, tower_id: str, entries: Sequence[Override]) -> None:
    try:
        with path.open("ab+", buffering=0) as file:
            file.seek(0)
            whole = file.truncate(file.readall().rfind(b"\n") + 1)
            try:
                line = _line(tower_id, entries)
                if file.write(line) != len(line):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                os.fsync(file.fileno())
            except OSError:
                file.truncate(whole)  # or an override reported as not saved could turn up later
                raise
    except OSError as error:
        raise MastQCError(f"The override was not saved: cannot write {path} ({error.strerror}).") from error
    sync_folder(path.parent)


def drop_through(path: Path, last_id: int) -> None:
    """Forget the entries that the tower file now has."""
    rest = [line for line in read(path) if any(entry.id > last_id for entry in line[1])]
    if rest:
        with replacing(path) as draft:
            draft.write_bytes(b"".join(_line(*line) for line in rest))
    else:
        with suppress(OSError):  # left in place, it only repeats what the file has
            path.unlink()


def _line(tower_id: str, entries: Sequence[Override]) -> bytes:
    fields = {"tower": tower_id, "entries": [to_json(entry) for entry in entries]}
    return json.dumps(fields | {"checksum": _checksum(fields)}).encode() + b"\n"


def _checksum(fields: object) -> int:
    return zlib.crc32(json.dumps(fields).encode())
