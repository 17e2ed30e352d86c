"""Scales that turn a value into a colour, each with its key for a legend line."""

from dataclasses import dataclass
from html import escape

from bokeh.palettes import Viridis256

from dashboard.plots.style import FLAG_COLOURS


@dataclass(frozen=True)
class ColourScale:
    colours: tuple[str, ...]
    limits: tuple[float, float]
    labels: tuple[str, ...]  # of the two ends; or of each colour, for a scale of separate ones

    def key(self) -> str:
        if len(self.labels) == len(self.colours):
            pairs = zip(self.colours, self.labels, strict=True)
            return "".join(f'<span><i class="block" style="background:{c}"></i>{escape(t)}</span>' for c, t in pairs)
        low, high = map(escape, self.labels)
        ramp = f'<i class="ramp" style="background:linear-gradient(90deg,{",".join(self.colours)})"></i>'
        return f"<span>{low}{ramp}{high}</span>"


def rising(low: float, high: float, labels: tuple[str, str]) -> ColourScale:
    # The palest yellows are left out, since they vanish on a white page.
    return ColourScale(Viridis256[:240:16], (low, high if high > low else low + 1), labels)


# North has the same colour at both ends.
DIRECTIONS = ColourScale(("#2b5fc4", "#2bb5a0", "#e3b52b", "#c8468f", "#2b5fc4"), (0, 360), ("N", "E", "S", "W", "N"))
FLAGS = ColourScale(
    ("#9fc7ba", FLAG_COLOURS["suspect"], FLAG_COLOURS["fail"]), (0, 2), ("not flagged", "suspect", "fail")
)
AVAILABILITY = ColourScale(("#3b1d5e", "#6f5fa8", "#8fb3d6", "#cfe8e0"), (0, 100), ("0", "100 %"))
