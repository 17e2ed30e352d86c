"""Runs in the peers' own environment: prints the seconds that each takes on the series in a .npy file."""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
import pecos
from ioos_qc import qartod

warnings.simplefilter("ignore")
series = np.load(sys.argv[1]).astype(float)
times = pd.date_range("2000", periods=series.shape[1], freq="10min")


def with_pecos(values: np.ndarray, repeats: int = 5) -> None:
    monitor = pecos.monitoring.PerformanceMonitoring()
    monitor.add_dataframe(pd.DataFrame({"speed": values}, times))
    monitor.check_missing()
    monitor.check_range([0, 75], "speed")
    monitor.check_increment([1e-4, None], "speed", min_failures=repeats)
    monitor.check_increment([None, 20], "speed")


def with_ioos_qc(values: np.ndarray) -> None:
    qartod.gross_range_test(values, fail_span=(0, 113.3), suspect_span=(0, 75))
    qartod.flat_line_test(values, times.to_numpy(), suspect_threshold=1200, fail_threshold=3000, tolerance=1e-4)
    qartod.rate_of_change_test(values, times.to_numpy(), threshold=20 / 600)
    qartod.spike_test(values, suspect_threshold=10, fail_threshold=20)


def seconds(work: object, *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


with_ioos_qc(series[0])  # so that nothing is loaded or compiled on the clock
each = [seconds(with_ioos_qc, values) for values in series]
quiet, default = (min(seconds(with_pecos, series[0], repeats) for _ in series) for repeats in (5, 1))
print(json.dumps({"pecos": default, "quiet": quiet, "ioos_qc": min(each), "all": sum(each)}))
