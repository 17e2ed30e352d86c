import re
import shutil
from contextlib import ExitStack

import pytest

from engine import open_tower
from tests.browser.driver import Tab, chromium, find_chromium, serving

LOST_CONNECTION = re.compile("(?i)websocket|reconnect|ERR_CONNECTION_|not connected so cannot send")


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.skip("Chromium is not installed. Put it on PATH, or point MASTQC_CHROMIUM at it.")
    with chromium() as running:
        yield running


@pytest.fixture
def serve():
    """Starts servers of the test's own, which outlast its tabs."""
    with ExitStack() as servers:
        yield lambda *arguments, **options: servers.enter_context(serving(*arguments, **options))


@pytest.fixture
def visit(browser, serve, request):
    """Opens tabs, and fails the test if one logged an error or asked anything of another machine."""
    tabs = []

    def open_tab(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield open_tab
    trouble = [text for tab in tabs for text in tab.trouble]
    for tab in tabs:
        tab.page.close()
    if request.node.get_closest_marker("kills_server"):
        trouble = [text for text in trouble if not LOST_CONNECTION.search(text)]
    assert trouble == []


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """A folder, and the address of one server on it."""
    folder = tmp_path_factory.mktemp("served")
    with serving(folder) as url:
        yield folder, url


@pytest.fixture
def opened(served, visit, onshore, request):
    """A tab on its own copy of the onshore sample, and that tower."""
    folder, url = served
    path = shutil.copy(onshore, folder / f"{request.node.name[5:25]}.nc")
    return visit(f"{url}?tower={path.name}").ready(), open_tower(path)
