import re
import shutil

import pytest

from engine import open_tower
from tests.browser.driver import Tab, chromium, find_chromium, serving


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.skip("Chromium is not installed. Put it on PATH, or point MASTQC_CHROMIUM at it.")
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens tabs, and fails the test if one logged an error or asked anything of another machine."""
    tabs = []

    def open_tab(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    # A killed server makes the page complain of its connection.
    lost = re.compile("(?i)websocket|reconnect|ERR_CONNECTION_|not connected so cannot send")
    assert [text for tab in tabs for text in tab.trouble if not lost.search(text)] == []


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """A folder, and the address of one server on it."""
    folder = tmp_path_factory.mktemp("served")
    with serving(folder) as url:
        yield folder, url


@pytest.fixture
def opened(served, visit, demo_original, request):
    """A tab on a demo mast of its own, and that tower."""
    folder, url = served
    path = shutil.copy(demo_original, folder / f"{request.node.name[5:25]}.nc")
    return visit(f"{url}?tower={path.name}").ready(), open_tower(path)
