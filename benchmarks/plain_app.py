"""The peer of the Timeline: four linked plots by plain `rasterize`, as HoloViews' guide has it."""

import sys

import holoviews as hv
import panel as pn
import xarray as xr
from holoviews.operation.datashader import rasterize

hv.extension("bokeh")
with xr.open_dataset(sys.argv[1]) as tower:
    frame = tower[sys.argv[2:]].to_dataframe().astype(float).reset_index()
plots = [
    rasterize(hv.Curve(frame, "time", name)).opts(
        width=940, height=150, active_tools=["xwheel_zoom"], tools=["xwheel_zoom"]
    )
    for name in sys.argv[2:]
]
pn.panel(hv.Layout(plots).cols(1)).servable()
