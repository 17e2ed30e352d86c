import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import settings

from engine import import_tower
from engine.api import open_towers
from tests.helpers import REFERENCE, ROOT, write_table

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def no_save_outlives_its_test(monkeypatch):
    """It would be in the netCDF library while the next test is there through xarray, without our lock."""
    savers = []
    monkeypatch.setattr(
        open_towers, "ThreadPoolExecutor", lambda *own: savers.append(ThreadPoolExecutor(*own)) or savers[-1]
    )
    yield
    for saver in savers:
        saver.shutdown()


@pytest.fixture(scope="session")
def reference():
    if not REFERENCE.is_dir():
        pytest.skip("The real reference files are not here. Point MASTQC_REFERENCE_DATA at them.")
    return REFERENCE


@pytest.fixture(scope="session")
def demo_original(reference, tmp_path_factory):
    return import_tower(reference / "demo_mast" / "demo_data.csv", tmp_path_factory.mktemp("demo") / "demo.nc").path


@pytest.fixture
def demo(demo_original, tmp_path):
    """A copy of the demo mast that a test may change."""
    return Path(shutil.copy(demo_original, tmp_path))


@pytest.fixture
def onshore(tmp_path):
    """A copy of the synthetic onshore sample. sample_data/planted_faults.csv lists its faults."""
    return Path(shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", tmp_path))


@pytest.fixture(scope="session")
def small_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    return import_tower(write_table(folder / "small.csv"), folder / "small.nc").path


@pytest.fixture
def small(small_original, tmp_path):
    """A copy of the tower that helpers.write_table describes."""
    return Path(shutil.copy(small_original, tmp_path))
