"""Attaching atlases to a tower, and taking them off."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.analysis.atlas.scorecard import cell_distance, what_to_download
from engine.edits.history import for_new_qc, with_history
from engine.model.atlas import Atlas
from engine.model.errors import MastQCError
from engine.model.geo import Position, format_position
from engine.model.tower import Tower
from engine.model.wording import choices, listed

FARTHEST = 100.0  # km; beyond the next cell of the coarsest reanalysis


def attached(tower: Tower, atlases: Sequence[Atlas], position: Position | None) -> Tower:
    """An atlas takes the place of one with its name."""
    what = [f"attached {atlas.name} from {listed(atlas.sources, 3)}" for atlas in atlases]
    if position is not None and position != tower.position:
        tower = replace(tower, position=position)
        what.append(f"set the position to {format_position(position)}")
    for atlas in atlases:
        _require_common_ground(tower, atlas)
    return _changed(tower, {**tower.atlases, **{atlas.name: atlas for atlas in atlases}}, "; ".join(what))


def detached(tower: Tower, name: str) -> Tower:
    if name not in tower.atlases:
        there = choices(name, tower.atlases) if tower.atlases else "It has none."
        raise MastQCError(f"{tower.name} has no atlas '{name}'. {there}")
    return _changed(tower, {key: atlas for key, atlas in tower.atlases.items() if key != name}, f"detached {name}")


def _changed(tower: Tower, atlases: Mapping[str, Atlas], what: str) -> Tower:
    if not what:
        return tower
    tower = with_history(replace(tower, atlases=atlases), what)
    # Directions, temperatures and pressures are checked against the atlases.
    return for_new_qc(tower) if tower.kind == "mast" else tower


def _require_common_ground(tower: Tower, atlas: Atlas) -> None:
    source = listed(atlas.sources, 2)
    away = cell_distance(tower, atlas)
    if tower.position and atlas.position and away and away > FARTHEST:
        raise MastQCError(
            f"{source} is for {format_position(atlas.position)}, {away:,.0f} km from the tower at "
            f"{format_position(tower.position)}. {what_to_download(tower.position)}"
        )
    first, last = atlas.hour_of(tower.grid.seconds[[0, -1]])
    if last < 0 or first >= atlas.grid.size:
        raise MastQCError(
            f"{source} and {tower.name} have no common period: the atlas covers {atlas.period}, "
            f"and the tower {tower.grid.describe()}."
        )
