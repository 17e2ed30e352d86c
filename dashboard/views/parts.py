"""Small pieces that the screens share."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import asset

_COMPACT = {
    "& .MuiInputBase-root, & .MuiInputLabel-root": {"fontSize": "13px"},
    "& .MuiInputBase-input": {"paddingBlock": "7px"},
}
_BUTTONS = {"& .MuiToggleButton-root": {"textTransform": "none", "padding": "4px 9px", "fontSize": "13px", "margin": 0}}


def html(text: str = "", **options: Any) -> pn.pane.HTML:
    """A pane for markup of our own. Whatever a user wrote goes through `message` or `escape` first."""
    return pn.pane.HTML(text, stylesheets=[asset("text.css")], disable_math=True, **options)


def message(text: str, kind: str = "quiet") -> str:
    role = "alert" if kind == "error" else "status"
    return f'<div class="{kind}" role="{role}">{escape(text)}</div>' if text else ""


def field(widget: Any, label: str, **options: Any) -> Any:
    return widget(label=label, size="small", sx=_COMPACT, **options)


def switch(options: dict[str, str], **others: Any) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup(
        options=options, value=next(iter(options.values())), size="small", sx=_BUTTONS, **others
    )
