"""The one workaround for a fault in a library. It goes when MastQC no longer runs on Panel 1.9.

Panel 1.9 can leave a message to the browser unsent until the next one, if it was queued while another was being
written. A plot or a "Saved" would then not appear before the analyst's next click. So with that Panel, each poll
changes a number that nothing shows, and the message about it takes the waiting ones along.
"""

import panel as pn
import param
from panel.custom import JSComponent

PANEL_CAN_STALL = pn.__version__.startswith("1.9.")


class Heartbeat(JSComponent):
    beats = param.Integer()

    _esm = "export function render() {}"

    def beat(self) -> None:
        if PANEL_CAN_STALL:
            self.beats += 1
