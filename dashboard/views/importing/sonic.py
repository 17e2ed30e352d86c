"""The form for a sonic anemometer's raw samples."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel_material_ui as pmui

from dashboard.views.importing.fields import OptionalFile, typed_height, typed_number, typed_sectors
from dashboard.views.importing.raw import ImportJob, RawForm
from dashboard.views.parts import ROW, field, row
from engine.api.raw import import_sonic
from engine.model.errors import MastQCError
from engine.model.origin import STAMPS

_SITES = {"Offshore": "offshore", "Onshore": "onshore"}
_STAMPS = {"As the file says": "auto"} | {f"The {stamp}": stamp for stamp in STAMPS}


class SonicForm(RawForm):
    kind = "sonic"
    invitation = (
        "Drop the raw files of a sonic anemometer on the left: TOA5, other tables or netCDF with u, v, w and perhaps "
        "a temperature, or a zip of them. They are cleaned into 30-minute periods, at one height or several."
    )
    explanations: ClassVar[dict[str, str]] = {
        "Hours ahead of UTC": "The clock of the samples, and of the rain and vane files. Empty means UTC.",
        "Height": "Leave it empty if the names of the columns or files give it, as in sonic_80m.csv.",
        "Rate": "Only for files without a column of times. Their names must then hold their start.",
        "Site": "Offshore removes blocks whose temperature varies much. Over land that would remove most data.",
        "A stamp marks": "Where a stamp lies in its sample, or the time in a file's name in that file.",
        "Excluded sector": "Wind from here is removed, such as that through the mast. It runs clockwise.",
        "Rain file": "A table of time and rain. Rain is removed, with 10 minutes before it and 50 after.",
        "Vane file": "A table of time and direction to align the sonic with. Without it, u is taken to point east.",
    }

    def __init__(self, folder: Path, on_imported: Callable[[str, list[str]], None]) -> None:
        super().__init__(folder, on_imported)
        self._height = field(pmui.TextInput, "Height (m)", **ROW)
        self._rate = field(pmui.TextInput, "Rate (Hz)", **ROW)
        self._site = field(pmui.Select, "Site", options=_SITES, value="offshore", **ROW)
        self._stamp = field(pmui.Select, "A stamp marks", options=_STAMPS, value="auto", **ROW)
        self._sector = field(pmui.TextInput, "Excluded sector, as 45-225", **ROW)
        self._rain, self._vane = OptionalFile("Rain file"), OptionalFile("Vane file")
        self._uploads += [self._rain.upload, self._vane.upload]

    def _settings(self) -> list[Any]:
        return [row(self._height, self._rate), row(self._site, self._stamp), self._sector, self._rain, self._vane]

    def _job(self) -> ImportJob:
        rate, sectors = typed_number(self._rate), typed_sectors(self._sector)
        if rate is not None and not rate.is_integer():
            raise MastQCError(f"A sonic's rate is a whole number of samples a second, not {rate:g}.")
        if len(sectors) > 1:
            raise MastQCError("A sonic can have only one excluded sector.")
        return partial(
            import_sonic,
            profile=self._site.value,
            height=typed_height(self._height),
            rate=None if rate is None else int(rate),
            stamp=None if self._stamp.value == "auto" else self._stamp.value,
            exclude=sectors[0] if sectors else None,
            rain=self._rain.path,
            vane=self._vane.path,
            **self._clock(),
        )
