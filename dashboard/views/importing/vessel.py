"""The form for a vessel's logs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel_material_ui as pmui

from dashboard.views.importing.fields import typed_height, typed_number, typed_sectors
from dashboard.views.importing.raw import ImportJob, RawForm
from dashboard.views.parts import ROW, field, row
from engine.api.raw import import_vessel


class VesselForm(RawForm):
    kind = "vessel"
    invitation = (
        "Drop the logs of all the vessel's instruments on the left, together: stamped NMEA 0183 or Gill records, or a "
        "table of apparent wind, heading, course and speed over ground. The true wind is worked out for each second."
    )
    explanations: ClassVar[dict[str, str]] = {
        "Hours ahead of UTC": "The clock of the logs. Empty means UTC.",
        "Height": "The anemometer's height above the sea.",
        "Zero line": "Where the anemometer's zero points, in degrees clockwise from the bow. Empty means the bow.",
        "Excluded sectors": "Apparent wind from these fails, such as that from behind the pole. They run clockwise, "
        "with commas between them. You can also find them afterwards, on the Vessel screen.",
    }

    def __init__(self, folder: Path, on_imported: Callable[[str, list[str]], None]) -> None:
        super().__init__(folder, on_imported)
        self._height = field(pmui.TextInput, "Height (m)", **ROW)
        self._zero_line = field(pmui.TextInput, "Zero line (°)", **ROW)
        self._sectors = field(pmui.TextInput, "Excluded sectors, as 155-205", **ROW)

    def _settings(self) -> list[Any]:
        return [row(self._height, self._zero_line), self._sectors]

    def _job(self) -> ImportJob:
        return partial(
            import_vessel,
            height=typed_height(self._height),
            zero_line=typed_number(self._zero_line) or 0.0,
            exclude=typed_sectors(self._sectors),
            **self._clock(),
        )
