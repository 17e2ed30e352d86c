"""A table whose cells are edited in place."""

from collections.abc import Callable, Sequence
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.terms import on_screen
from dashboard.views.messages import InOrder
from engine.model.errors import MastQCError


def column(key: str, label: str, kind: str = "number", width: int = 0, options: Sequence[str] = ()) -> dict[str, Any]:
    """Describe a column of a `Grid`.

    The kinds "number", "text", "choice" and "check" can be edited. "name", "note" and "spark" are only read.
    """
    return {"key": key, "label": label, "kind": kind, "width": width or None, "options": list(options)}


def as_number(text: str, kind: type = float) -> Any:
    """What was typed, as a number if it is one; the setting's own check then says what is wrong."""
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return text
    return int(number) if kind is int and number.is_integer() else number


class Grid(InOrder, JSComponent):
    columns = param.List()
    rows = param.List(doc="Each has an id, and a value for each column; None leaves a cell out. A remark goes under it")
    about = param.String()

    _esm = script("grid.mjs")
    _stylesheets = [asset("lists.css"), asset("forms.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, on_change: Callable[[str, str, Any], None], **options: Any) -> None:
        """`on_change` gets the row's id, the column's key and the value. Its error is shown above the table."""
        super().__init__(**options)
        self._on_change = on_change

    def receive(self, request: dict[str, Any]) -> None:
        try:
            self._on_change(request["id"], request["key"], request["value"])
        except MastQCError as error:
            request = request | {"error": on_screen(error)}
        self._send_msg(request)
