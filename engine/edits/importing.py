"""From files to a new tower, or to an extended one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.checks.profiles import Profile
from engine.edits.append import ShiftedCopyError, extended
from engine.edits.facts import apply_metadata, with_clock, with_columns
from engine.edits.history import for_new_qc, with_history
from engine.model.errors import MastQCError
from engine.model.origin import Clock, format_zone
from engine.model.progress import Progress
from engine.model.remedies import Remedy
from engine.model.tower import Tower
from engine.model.wording import UNCHANGED, WARNING, listed, urgent_first
from engine.readers.assemble import PLACE_NOTES
from engine.readers.metadata import Metadata
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.review.corrected import without_padding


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
        mapped = {role.column.casefold() for role in metadata.columns if role.chosen}
        earlier = [role for role in into.origin.columns if role.column.casefold() not in mapped] if into else []
        options = replace(options, columns=(*earlier, *metadata.columns), **self._clock(into))
        if into:
            options = replace(
                options,
                usual_dayfirst=into.origin.dayfirst,
                usual_step=into.grid.step,
                labels=into.origin.labels,
                encoding=options.encoding or into.origin.encoding or None,
            )
        return read_sources(self.sources, options, name, progress, same_tower=bool(metadata.name))

    def _clock(self, into: Tower | None) -> dict[str, Any]:
        """The clock's settings to read the files with, where the options leave them open.

        For an existing tower, a fixed offset in the metadata is not among them, because it is a correction.
        """
        metadata = self.metadata
        fixed = dict(into.origin.given) if into else {"utc_offset": metadata.utc_offset, "stamp": metadata.stamp}
        clock = {"stamp": self.options.stamp or fixed.get("stamp")}
        if self.options.sets_zone:
            return clock
        for source in (metadata, into and into.origin):
            if source and (source.zone or source.dated_offsets):
                return clock | {"zone": source.zone or None, "dated_offsets": source.dated_offsets}
        return clock | {"utc_offset": fixed.get("utc_offset")}

    def trial(self, read: Tower, into: Tower | None) -> tuple[Tower, list[str]]:
        """The files with their metadata, and what saving them would say. Nothing is checked or saved."""
        if into is None:
            tower = self.new_tower(read)
            return tower, list(tower.notes)
        return read, self.extend(into, read)[1]

    def new_tower(self, read: Tower) -> Tower:
        tower = apply_metadata(read, self.metadata)
        if self.metadata.sensors:
            unknown = [s.id for s in tower.sensors.values() if s.height is None and s.quantity != "other"]
            notes = [note for note in tower.notes if not note.startswith(PLACE_NOTES)]
            if unknown:
                notes.append(f"Height unknown: {listed(unknown, 12)}.")
            tower = replace(tower, notes=tuple(notes))
        tower = replace(tower, notes=tuple(urgent_first(tower.notes)))
        return for_new_qc(with_history(tower, self._what), self.profile or Profile())

    def extend(self, tower: Tower, read: Tower) -> tuple[Tower, list[str]]:
        """The extended tower, and notes for the user. If nothing changes, it is the same tower object."""
        stored = tower
        tower = before = without_padding(tower)
        vouched = self.metadata.name.casefold() == tower.name.casefold()
        tower = with_columns(tower, self.metadata, self.author)
        read = self._on_corrected_clock(read, tower)
        try:
            tower, notes = extended(tower, read, replacing=self.replacing, vouched=vouched)
        except ShiftedCopyError as error:
            # With --replace, and no other files in the tower, the analyst can only mean to correct its clock.
            is_fixed = "utc_offset" not in (*tower.origin.certain, *read.origin.certain)
            if not (is_fixed and set(tower.sources) <= set(read.sources) and read.origin.clock != tower.origin.clock):
                remedy = (
                    "To correct the tower's clock, {correct_clock}. For a named zone, import the files to a new name."
                )
                raise MastQCError(error.finding, Remedy(remedy)) from None
            if not self.replacing:
                raise MastQCError(error.finding, Remedy("To correct the tower's clock, {give_replace}.")) from None
            tower = with_clock(tower, read.origin.clock, self.author)
            tower, notes = extended(tower, read, replacing=True, vouched=vouched)
            notes = [note for note in notes if UNCHANGED not in note]
        if tower.grid is not before.grid:
            notes = urgent_first([*notes, *self._other_offset(before, read)])
            tower = self._with_latest_offset(tower)
        notes = [f"{entry.reason}." for entry in tower.log[len(before.log) :]] + notes
        new, earlier_notes = apply_metadata(tower, self.metadata), tower.notes
        if differs(new, tower):
            tower = new
            notes = [note for note in notes if UNCHANGED not in note]
            notes += [note for note in new.notes if note not in earlier_notes]
            notes.append(f"Applied {self.metadata.source or 'the corrections'}.")
        if tower is before and self.profile is None:
            return stored, notes
        saved = for_new_qc(with_history(tower, self._what), self.profile)
        return saved, notes + [note for note in saved.notes if note not in tower.notes]

    def _on_corrected_clock(self, read: Tower, tower: Tower) -> Tower:
        """Gives the new files the correction of the tower's clock, unless an option says what their clock is."""
        read_as, clock = tower.origin.read_as, tower.origin.clock
        is_absolute = self.options.sets_zone or read.origin.zone or read.origin.dated_offsets
        hours = 0 if is_absolute else clock.utc_offset - read_as.utc_offset
        stamp = read_as.stamp if self.options.stamp else clock.stamp
        shift = read_as.ahead(tower.grid.step) - Clock(read_as.utc_offset + hours, stamp).ahead(tower.grid.step)
        offsets = {name: offset + hours for name, offset in read.origin.file_offsets.items()}
        grid = replace(read.grid, start=read.grid.start + shift)
        return read.with_records(grid=grid, origin=replace(read.origin, file_offsets=offsets))

    def _with_latest_offset(self, tower: Tower) -> Tower:
        """Next month's files are read with the offset that was given last."""
        if self.options.utc_offset is None:
            return tower
        origin = tower.origin
        # Those files will get the clock's correction too, so it is taken off here.
        uncorrected = self.options.utc_offset - origin.clock.utc_offset + origin.read_as.utc_offset
        return replace(tower, origin=replace(origin, given={**origin.given, "utc_offset": uncorrected}))

    def _other_offset(self, tower: Tower, read: Tower) -> list[str]:
        last = [tower.origin.clock.utc_offset, *tower.origin.file_offsets.values()][-1]
        new = next(iter(read.origin.file_offsets.values()), last)
        if new == last or self.options.sets_zone or "utc_offset" in read.origin.certain or self.metadata.source:
            return []
        return [
            f"{WARNING}These files were read as {format_zone(new)}, and the last ones as {format_zone(last)}. "
            "If the logger's clock has not changed, import all the files to a new name."
        ]

    @property
    def _what(self) -> str:
        given = {
            key: getattr(self.options, key) for key in ("utc_offset", "zone", "stamp", "dayfirst", "step", "encoding")
        }
        given |= {"metadata": self.metadata.source or None, "replace": self.replacing or None}
        said = "".join(f", {name} {value}" for name, value in given.items() if value is not None)
        return f"imported {listed([path.name for path in self.sources])}{said}"


def differs(one: Tower, other: Tower) -> bool:
    return any(
        getattr(one, key) != getattr(other, key) for key in ("name", "position", "surroundings", "sensors", "rules")
    )
