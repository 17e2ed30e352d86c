"""From files to a new tower, or to an extended one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.checks.profiles import Profile
from engine.edits.append import extended
from engine.edits.facts import described, stated_clock, with_clock, with_units
from engine.edits.history import rechecked, with_history
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.readers.metadata import Metadata
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources

Progress = Callable[[str, float], None]
# What import says of a fact that the metadata then supply.
_SUPPLIED = ("Height unknown", "Boom directions taken")


@dataclass(frozen=True, kw_only=True)
class Import:
    """What to read, and what the analyst says of it. Options outrank the metadata."""

    sources: Sequence[Path]
    options: ImportOptions = field(default_factory=ImportOptions)
    metadata: Metadata = field(default_factory=Metadata)
    profile: Profile | None = None
    replacing: bool = False
    author: str = ""

    def read(self, name: str, into: Tower | None, progress: Progress) -> Tower:
        """The files as a tower of their own. For an existing one, they are read as its files were."""
        options, metadata = self.options, self.metadata
        said: dict[str, Any] = (
            {"utc_offset": metadata.utc_offset, "stamp": metadata.stamp} if into is None else dict(into.origin.given)
        )
        clock = {key: value for key, value in said.items() if getattr(options, key) is None}
        mapped = {role.column.casefold() for role in metadata.columns}
        earlier = [role for role in into.origin.columns if role.column.casefold() not in mapped] if into else []
        options = replace(options, columns=(*earlier, *metadata.columns), **clock)
        if into:
            options = replace(options, usual_dayfirst=into.origin.dayfirst, usual_step=into.grid.step)
        return read_sources(self.sources, options, name, progress, same_tower=bool(metadata.name))

    def new_tower(self, read: Tower) -> Tower:
        tower = described(read, self.metadata)
        if self.metadata.sensors:
            unknown = [s.id for s in tower.sensors.values() if s.height is None and s.quantity != "other"]
            notes = [note for note in tower.notes if not note.startswith(_SUPPLIED)]
            tower = replace(tower, notes=(*notes, *[f"Height unknown: {listed(unknown, 12)}."] * bool(unknown)))
        return rechecked(with_history(tower, self._what), self.profile or Profile())

    def extend(self, tower: Tower, read: Tower) -> tuple[Tower, list[str]]:
        """The same tower if nothing changes."""
        before, origin = tower, tower.origin
        tower = with_clock(with_units(tower, self.metadata), stated_clock(tower, self.metadata), self.author)
        # The new files have the fault that the clock was corrected for, unless an option says how they are.
        given = {
            key: getattr(origin.read_as, key)
            for key in ("utc_offset", "stamp")
            if getattr(self.options, key) is not None
        }
        shift = origin.read_as.ahead(tower.grid.step) - replace(tower.origin.clock, **given).ahead(tower.grid.step)
        read = read.with_records(grid=replace(read.grid, start=read.grid.start + shift))
        vouched = self.metadata.name.casefold() == tower.name.casefold()
        tower, notes = extended(tower, read, replacing=self.replacing, vouched=vouched)
        notes = [f"{entry.reason}." for entry in tower.log[len(before.log) :]] + notes
        if differs(new := described(tower, self.metadata), tower):
            tower, notes = new, [note for note in notes if "Nothing was changed" not in note]
            notes.append(f"Applied {self.metadata.source or 'the corrections'}.")
        if tower is before and self.profile is None:
            return before, notes
        return rechecked(with_history(tower, self._what), self.profile), notes

    @property
    def _what(self) -> str:
        given = {key: getattr(self.options, key) for key in ("utc_offset", "stamp", "dayfirst", "step")}
        given |= {"metadata": self.metadata.source or None, "replace": self.replacing or None}
        said = "".join(f", {name} {value}" for name, value in given.items() if value is not None)
        return f"imported {listed([path.name for path in self.sources])}{said}"


def differs(one: Tower, other: Tower) -> bool:
    return any(
        getattr(one, key) != getattr(other, key) for key in ("name", "position", "surroundings", "sensors", "rules")
    )
