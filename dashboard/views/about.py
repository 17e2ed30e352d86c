"""What is known of the tower, and what its import assumed or repaired."""

from html import escape

from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.model.wording import listed


def about(tower: Tower) -> str:
    facts = {
        "Period": tower.grid.describe(),
        "Records": f"{tower.grid.size:,} of {format_duration(tower.grid.step)}",
        "Sensors": str(len(tower.sensors)),
        "Position": "{:.4f}° N, {:.4f}° E".format(*tower.position) if tower.position else "unknown",
        "Profile": tower.profile["name"],
        "Source": "synthetic data" if tower.synthetic else listed(tower.sources, 3),
    }
    rows = "".join(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in facts.items())
    items = "".join(f"<li>{escape(note)}</li>" for note in tower.notes)
    notes = f"<h3>Notes</h3><ul>{items}</ul>" if items else ""
    return f'<div class="about"><h3>{escape(tower.name)}</h3><dl>{rows}</dl>{notes}</div>'
