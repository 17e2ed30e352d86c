"""Fields of the raw forms, and what was put into them."""

import math
import re
from pathlib import Path
from typing import Any

import panel as pn

from dashboard.views.grid import as_number
from dashboard.views.parts import CENTRED, ROW, action, row
from dashboard.views.transfer import Upload
from engine.model.circular import parse_sectors
from engine.model.errors import MastQCError


def typed_number(widget: Any) -> float | None:
    """None if the field is empty."""
    text = widget.value.strip()
    if not text:
        return None
    number = as_number(text)
    if isinstance(number, str) or not math.isfinite(number):
        raise MastQCError(f"'{widget.label}' must be a number, not {text}.")
    return number


def typed_height(widget: Any) -> float | None:
    height = typed_number(widget)
    if height is not None and height < 0:
        raise MastQCError(f"'{widget.label}' cannot be below 0.")
    return height


def typed_sectors(widget: Any) -> list[tuple[float, float]]:
    return parse_sectors(re.findall(r"[^,;]+", widget.value.strip()))


class OptionalFile(pn.viewable.Viewer):
    """A place to drop one file, which can be taken away again."""

    def __init__(self, what: str) -> None:
        super().__init__()
        self.path: Path | None = None
        self._what = what
        self.upload = Upload(lambda files: self._use(files[0]), height=40, **ROW)
        self._remove = action("Remove", lambda: self._use(None), variant="text", **CENTRED)
        self._use(None)

    def __panel__(self) -> pn.Row:
        return row(self.upload, self._remove)

    def _use(self, path: Path | None) -> None:
        self.path = path
        self._remove.visible = path is not None
        self.upload.label = f"{self._what}: {path.name[:26]}" if path else f"{self._what} (optional): drop it here"
