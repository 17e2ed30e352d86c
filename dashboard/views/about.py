"""What is known of the tower, and what its import assumed or repaired."""

from html import escape

from dashboard.plots.markup import facts
from engine.model.geo import format_position
from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.model.wording import listed


def about(tower: Tower) -> str:
    known = {
        "Period": tower.grid.describe(tower.zone),
        "Records": f"{tower.grid.size:,} of {format_duration(tower.grid.step)}",
        "Sensors": str(len(tower.sensors)),
        "Position": format_position(tower.position) if tower.position else "unknown",
        "Surroundings": tower.surroundings,
        "Profile": tower.profile["name"],
        "Source": "synthetic data" if tower.synthetic else listed(tower.sources, 3),
        "Format": ", ".join(tower.origin.formats),
    }
    items = "".join(f"<li>{escape(note)}</li>" for note in tower.notes)
    notes = f"<h3>Notes</h3><ul>{items}</ul>" if items else ""
    return f'<div class="about"><h3>{escape(tower.name)}</h3>{facts(known)}{notes}</div>'
