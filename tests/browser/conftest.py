import re

import pytest

from tests.browser.driver import Tab, chromium, find_chromium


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
    assert [
        text for tab in tabs for text in tab.trouble if not re.search("(?i)websocket|reconnect|ERR_CONNECTION_", text)
    ] == []
