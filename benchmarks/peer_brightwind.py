"""Runs in brightwind's own environment: prints the seconds that it takes on the two tables that it is given."""

import json
import sys
import time
import warnings

import matplotlib
import pandas as pd

matplotlib.use("Agg")
warnings.simplefilter("ignore")

import brightwind  # noqa: E402

mast, reference = (pd.read_csv(path, index_col=0, parse_dates=True) for path in sys.argv[1:])
cups, heights = mast.iloc[:, :3], [float(name) for name in mast.columns[:3]]

started = time.perf_counter()
brightwind.Shear.Average(cups, heights)
brightwind.Shear.BySector(cups, heights, mast["direction"])
brightwind.Shear.TimeOfDay(cups, heights)
brightwind.Shear.TimeSeries(cups, heights)
sheared = time.perf_counter()
fit = brightwind.Correl.OrdinaryLeastSquares(reference["speed"], cups.iloc[:, 0], averaging_prd="1h")
fit.run(show_params=False)
print(json.dumps({"shear": sheared - started, "fit": time.perf_counter() - sheared}))
