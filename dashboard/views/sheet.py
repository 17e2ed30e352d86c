"""Bands of tables and figures on a screen."""

from collections.abc import Iterable
from typing import Any

import panel as pn

from dashboard.plots.markup import Markup
from dashboard.plots.summary.sheet import Band
from dashboard.views.parts import FILL, SCROLL, html

# Without this, Panel shrinks a part to the height of the window while it is loading.
_KEEPS_HEIGHT = {"flex": "none", "max-height": "none"}


class Sheet(pn.viewable.Viewer):
    """Scrolling bands, under the parts that are given. The reader keeps their place when the bands are replaced."""

    def __init__(self, *above: Any, widest: int) -> None:
        super().__init__()
        self._bands = pn.Column(sizing_mode="stretch_width", margin=(0, 14, 14, 14), min_height=300)
        self._page = pn.Column(*above, self._bands, sizing_mode="stretch_width", max_width=widest, styles=_KEEPS_HEIGHT)
        self._window = pn.Column(self._page, **SCROLL)

    def __panel__(self) -> pn.Column:
        return self._window

    def cover(self, is_covered: bool = True) -> None:
        self._bands.loading = is_covered

    def show(self, bands: list[Band]) -> None:
        panes = band_panes(bands)
        # The page is empty for a moment, and the browser scrolls back unless it still reaches the window's foot.
        # On a page with fewer parts the old place could be blank, so there it may scroll back.
        scrolled = self._window.scroll_position if len(panes) >= len(self._bands) else 0
        self._page.styles = _KEEPS_HEIGHT | {"min-height": f"calc(100% + {scrolled}px)"}
        self._bands.param.update(objects=panes, loading=False)


def band_panes(bands: Iterable[Band]) -> list[Any]:
    panes = []
    for band in bands:
        if band.title:
            panes.append(html(f"<h2>{band.title}</h2>", sizing_mode="stretch_width", margin=0))
        blocks = (_block_pane(block, share, band.height) for share, block in band.blocks)
        panes.append(pn.Row(*blocks, sizing_mode="stretch_width"))
    return panes


def _block_pane(block: Any, share: float, height: int | None) -> Any:
    placed = {"margin": (4, 16, 4, 0), "styles": {"flex": f"{share} 1 0px", "min-width": "0"}}
    if isinstance(block, Markup):
        return html(block, sizing_mode="stretch_width", **placed)
    return pn.Column(pn.pane.Bokeh(block, **FILL), sizing_mode="stretch_width", height=height, **placed)
