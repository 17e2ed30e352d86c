"""A lane of the Timeline with a row for each height, coloured by the wind or by its flags."""

import numpy as np
from bokeh.models import ImageRGBA
from bokeh.plotting import figure

from dashboard.plots import colour_scales, raster
from dashboard.plots.frame import TimeFrame
from dashboard.plots.style import label_rows, legend
from engine.analysis.records.heights import HeightImage
from engine.analysis.records.lanes import IMAGES

LABEL_HEIGHT = 15  # pixels


class HeightsPlot(TimeFrame):
    def __init__(self, name: str, axis: figure) -> None:
        super().__init__(name, axis, {"image": lambda: ImageRGBA(image="image", x="x", y="y", dw="dw", dh="dh")})
        label_rows(self.figure, {})
        self.figure.ygrid.visible = False

    def show(self, what: str, image: HeightImage, span: raster.Limits, height: int) -> None:
        """Row i reaches from i to i + 1, so that uneven heights are as easy to drag over as even ones."""
        rows = len(image.heights)
        scale = _scale(what, image)
        self.set_scale((0, max(rows, 1)), "m")
        every = 1 + rows * LABEL_HEIGHT // max(height, 1)
        labels = {row + 0.5: f"{image.heights[row]:g}" for row in range(rows - 1, -1, -every)}
        label_rows(self.figure, labels)
        if rows:
            self.draw(
                {"image": raster.placed(raster.coloured(image.values, scale.colours, scale.limits), span, (0, rows))}
            )
        hint = "drag over heights to flag them" if rows else "no such sensor has a height"
        self.legend.text = legend(f"{IMAGES[what]} at all heights", {}, hint, scale.key())


def _scale(what: str, image: HeightImage) -> colour_scales.ColourScale:
    if what != "speed":
        fixed = {"direction": colour_scales.DIRECTIONS, "flags": colour_scales.FLAGS}
        return fixed.get(what, colour_scales.AVAILABILITY)
    known = image.values[np.isfinite(image.values)]
    top = float(np.ceil(np.quantile(known, 0.99))) if known.size else 1
    return colour_scales.rising(0, top, ("0", f"{top:g} m/s"))
