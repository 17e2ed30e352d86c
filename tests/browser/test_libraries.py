"""What the dashboard relies on in its libraries. Through MASTQC_COMMAND, CI tries this on each supported Panel."""

import subprocess

from tests.helpers import PYTHON

# Two messages are queued for a tab, the second while the first is being written to a slow browser.
_STALL = """
import asyncio
from types import SimpleNamespace

import panel.io.document as panel_io
from bokeh.document import Document
from dashboard.views.workaround import PANEL_CAN_STALL

class Socket: pass
class Connection:
    _socket, protocol = Socket(), SimpleNamespace(create=lambda kind, events: events)

async def main():
    document, connection, sent, written = Document(), Connection(), [], asyncio.Future()
    panel_io.extra_socket_handlers[Socket] = lambda connection, msg: sent.extend(msg) or [written]
    panel_io.schedule_write_events(document, [connection], ["first"])
    await asyncio.sleep(0.05)
    written.set_result(None)
    panel_io.schedule_write_events(document, [connection], ["second"])
    await asyncio.sleep(0.05)
    stalled = sent == ["first"]
    panel_io.schedule_write_events(document, [connection], ["heartbeat"])
    await asyncio.sleep(0.05)
    print(stalled == PANEL_CAN_STALL, *sent)

asyncio.run(main())
"""


def test_the_heartbeat_runs_on_exactly_those_panels_that_stall_and_frees_them():
    """If this fails, Panel sends its messages in another way: see whether `workaround.py` is still right."""
    result = subprocess.run([PYTHON, "-c", _STALL], capture_output=True, text=True)
    assert result.stdout.split() == ["True", "first", "second", "heartbeat"], result.stderr
