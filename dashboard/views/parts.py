"""Small pieces that the screens share."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import asset
from engine.model.origin import STAMPS
from engine.model.override import Override

SIDE_WIDTH = 330
CLEANING = {"Raw": "none", "Cleaned": "fail", "Strict": "suspect"}
STAMP_CHOICES = {f"The {stamp} of its interval": stamp for stamp in STAMPS}
DATE_ORDERS = {"As the dates show": "auto", "Day first": "day", "Month first": "month"}
FILL: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0, "styles": {"min-height": "0"}}
SCROLL: dict[str, Any] = FILL | {
    "styles": {"min-height": "0", "overflow-y": "auto", "overflow-x": "hidden", "flex": "1 1 0px"}
}
ROW: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (5, 4)}
CENTRED: dict[str, Any] = {"align": "center", "margin": (0, 4)}
TABS: dict[str, dict[str, Any]] = {
    "& .MuiTabs-root, & .MuiTab-root": {"minHeight": "36px"},
    "& .MuiTab-root": {"textTransform": "none", "paddingBlock": 0, "paddingInline": "9px", "minWidth": "44px"},
    "& .MuiTabs-scrollButtons": {"display": "none"},  # they appear while the tabs are hidden, and then stay
}

_COMPACT = {
    "& .MuiInputBase-root, & .MuiInputLabel-root": {"fontSize": "13px"},
    "& .MuiInputBase-input": {"paddingBlock": "7px"},
}
_BUTTON = {"textTransform": "none", "whiteSpace": "nowrap", "padding": "4px 9px", "fontSize": "13px", "margin": 0}
_BUTTONS = {"& .MuiToggleButton-root": _BUTTON}


def share_of(room: float) -> dict[str, Any]:
    """The options of a layout that takes this share of its row or column."""
    return FILL | {"styles": {"flex": f"{room} 1 0px", "min-width": "0", "min-height": "0"}}


def html(text: str = "", **options: Any) -> pn.pane.HTML:
    """A pane for markup of our own. Whatever a user wrote goes through `message` or `escape` first."""
    return pn.pane.HTML(text, stylesheets=[asset("text.css")], disable_math=True, **options)


def message(text: str, kind: str = "quiet") -> str:
    role = "alert" if kind == "error" else "status"
    return f'<div class="{kind}" role="{role}">{escape(text)}</div>' if text else ""


def field(widget: Any, label: str, **options: Any) -> Any:
    if widget is pmui.MultiChoice:  # It has no small size, so its label is lifted by hand.
        lifted = 'label[data-shrink="false"] { top: -8px; font-size: 13px; }'
        return widget(label=label, sx=_COMPACT, stylesheets=[lifted], **options)
    return widget(label=label, size="small", sx=_COMPACT, **options)


def switch(options: dict[str, str], **others: Any) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup(
        options=options, value=next(iter(options.values())), size="small", **{"sx": _BUTTONS} | others
    )


def saved(entries: Sequence[Override]) -> str:
    return (
        f"Saved as entry {entries[0].id}."
        if len(entries) == 1
        else f"Saved as entries {entries[0].id} to {entries[-1].id}."
    )


def side_panel(*parts: Any) -> pn.Column:
    styles = SCROLL["styles"] | {
        "border-left": "1px solid var(--mui-palette-divider)",
        "padding": "4px 8px",
        "flex": "none",
    }
    return pn.Column(*parts, sizing_mode="stretch_height", width=SIDE_WIDTH, margin=0, styles=styles)


def heading(text: str, about: str = "") -> pn.pane.HTML:
    return html(f"<h3>{escape(text)}</h3>{message(about)}", sizing_mode="stretch_width", margin=(8, 6, 6, 6))


def row(*parts: Any) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width")


def toolbar(*parts: Any) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width", height=46, margin=(8, 4, 0, 8))


def action(label: str, on_click: Callable[[], object], **options: Any) -> pmui.Button:
    return pmui.Button(label=label, size="small", disable_elevation=True, on_click=lambda event: on_click(), **options)


def menu(label: str, actions: Mapping[str, Callable[[], object]], **options: Any) -> pmui.MenuButton:
    button = pmui.MenuButton(
        label=label, items=[{"label": name} for name in actions], size="small", variant="outlined", **options
    )
    button.on_click(lambda item: actions[item["label"]]())
    return button


def progress_bar(pane: pn.pane.HTML, what: str) -> Callable[[float], None]:
    """Shows an empty bar in the pane, and gives the function that fills it."""

    def show(share: float) -> None:
        pane.object = f'{message(what)}<progress value="{share:.2f}"></progress>'

    show(0)
    return show
