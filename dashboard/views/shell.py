"""The page around the screens: which tower is open, and whether its changes are saved."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from dashboard.folders import ASSETS, tower_files
from dashboard.state import SCREENS, State
from dashboard.views.atlas import AtlasScreen
from dashboard.views.outliers import OutliersScreen
from dashboard.views.parts import FILL, html, message, switch
from dashboard.views.setup import SetupScreen
from dashboard.views.shadow import shadow_screen
from dashboard.views.timeline import Timeline
from engine.model.errors import MastQCError

POLL_MILLISECONDS = 700
_BAR = "#17293b"
_THEME = {"palette": {"primary": {"main": "#1f6fbf"}}, "typography": {"fontSize": 13}, "shape": {"borderRadius": 5}}
_PAGE = {
    "& .header": {"backgroundColor": _BAR, "backgroundImage": "none", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "44px !important", "margin": 0},
    "& .header .MuiIconButton-root": {"color": "white"},
    "& .title": {"fontSize": "17px", "fontWeight": 700},
    "& .logo": {"height": "26px !important"},
}
_ON_BAR = {
    "& .MuiInputBase-root, & .MuiSvgIcon-root": {"color": "white", "fontSize": "13px"},
    "& .MuiSvgIcon-root": {"color": "white", "fontSize": "20px"},
    "& .MuiSelect-select": {"paddingBlock": "5px"},
    "& .MuiOutlinedInput-notchedOutline": {"borderColor": "rgba(255, 255, 255, 0.35) !important"},
}
_NAV = {
    "& .MuiToggleButton-root": {
        "textTransform": "none",
        "fontSize": "14px",
        "padding": "5px 12px",
        "border": 0,
        "borderRadius": "5px !important",
        "color": "#c4d2df",
    },
    "& .MuiToggleButton-root.Mui-selected, & .MuiToggleButton-root.Mui-selected:hover": {
        "color": "white !important",
        "backgroundColor": "rgba(255, 255, 255, 0.17) !important",
    },
}
_VIEWS: dict[str, Callable[[State], Any]] = {
    "Timeline": Timeline,
    "Outliers": OutliersScreen,
    "Shadow": shadow_screen,
    "Atlas": AtlasScreen,
    "Setup": SetupScreen,
}


class Shell:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._state: State | None = None
        names = tower_files(folder)
        asked = pn.state.session_args.get("tower", [b""])[0].decode(errors="replace")
        self._towers = pmui.Select(
            options=names,
            value=asked if asked in names else next(iter(names), None),
            size="small",
            sx=_ON_BAR,
            width=250,
            align="center",
            margin=(0, 12, 0, 24),
            visible=bool(names),
        )
        self._nav = switch({name: name for name in SCREENS}, sx=_NAV, align="center", margin=(0, 0, 0, 20))
        self._built: dict[str, pn.Column] = {}
        self._name, self._status = (html(align="center", margin=(0, 8)) for _ in range(2))
        self._problem = html(sizing_mode="stretch_width", margin=(0, 12))
        self._screen = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0"})
        self.page = pmui.Page(
            title="MastQC",
            logo=str(ASSETS / "logo.svg"),
            favicon=str(ASSETS / "logo.svg"),
            header=[self._nav, self._towers, self._name, pn.HSpacer(), self._status],
            main=[self._problem, self._screen],
            busy_indicator=None,
            theme_config={"light": _THEME, "dark": _THEME | {"palette": {"primary": {"main": "#6cb2f5"}}}},
            sx=_PAGE,
        )
        # The page follows a busy flag that all tabs share, and walks every model under it at each change.
        with edit_readonly(self.page):
            self.page.busy = False
        self._towers.param.watch(self._open, "value")
        self._nav.param.watch(lambda event: self._state and self._state.param.update(screen=event.new), "value")
        self._open()
        pn.state.curdoc.add_periodic_callback(self._poll, POLL_MILLISECONDS)

    def _open(self, *events: Any) -> None:
        name, self._state = self._towers.value, None
        self._name.object = self._status.object = self._problem.object = ""
        if name is None:
            command = f"mastqc import YOUR_DATA.csv -o {self._folder / 'mast.nc'}"
            self._screen[:] = [
                notice(f"There is no tower in {self._folder} yet. Import one, and it opens here:", command)
            ]
            return
        if pn.state.location:
            pn.state.location.update_query(tower=name)
        try:
            state = State(self._folder / name, pn.state.user)
        except MastQCError as error:
            self._screen[:] = [notice(str(error))]
            return
        self._state = state
        self._built = {}
        state.screen = self._nav.value
        state.param.watch(self._show_screen, "screen")
        state.param.watch(self._sensors_changed, "tower")
        self._show_screen()
        badge = '<span class="badge">synthetic data</span>' * state.tower.synthetic
        title = "" if state.tower.name == Path(name).stem else state.tower.name.removesuffix(" (synthetic)")
        self._name.object = f'<span class="bar">{escape(title)}{badge}</span>'
        state.param.watch(self._show_status, ["unsaved", "problem"])
        self._show_status()

    def _show_screen(self, *events: Any) -> None:
        """A screen is built when it is first asked for, and then kept, with its zoom and its forms."""
        if state := self._state:
            self._nav.value = state.screen
            if state.screen not in self._built:
                self._built[state.screen] = pn.Column(_VIEWS[state.screen](state), **FILL)
            with pn.io.hold():
                for name, screen in self._built.items():
                    screen.visible = name == state.screen
                if list(self._screen) != list(self._built.values()):
                    self._screen[:] = list(self._built.values())

    def _sensors_changed(self, event: Any) -> None:
        # Screens are laid out for the sensors' heights, so a correction has them built anew.
        if event.new.sensors != event.old.sensors:
            self._open()

    def _show_status(self, *events: Any) -> None:
        if state := self._state:
            status = "Saved; updating the netCDF file…" if state.unsaved else "✓ All changes saved"
            if state.problem or state.file.why_read_only():
                status = "See the message below" if state.problem else "Read-only"
            self._status.object = message(status, "bar")
            self._problem.object = message(state.problem, "error")

    def _poll(self) -> None:
        if self._state:
            self._state.poll()
        names = tower_files(self._folder)
        if set(names) - set(self._towers.options):
            names = sorted({*names, *self._towers.options}, key=str.lower)
            self._towers.param.update(options=names, visible=True, value=self._towers.value or names[0])


def notice(text: str, command: str = "") -> pn.pane.HTML:
    code = f"<code>{escape(command)}</code>" if command else ""
    return html(f'<div class="empty" role="status">{escape(text)}{code}</div>', sizing_mode="stretch_both")
