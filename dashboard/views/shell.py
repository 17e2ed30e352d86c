"""The page around the screens: which tower is open, and whether its changes are saved."""

from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import ASSETS, tower_files
from dashboard.links import Query, query_of
from dashboard.state import State
from dashboard.views.address import Address, search_of
from dashboard.views.importing import ImportScreen
from dashboard.views.page import PageTools
from dashboard.views.parts import FILL, action, html, message, switch
from dashboard.views.scheduling import Changes, Later
from dashboard.views.screens import TOWER_SCREENS
from dashboard.views.towers import TowersScreen
from dashboard.views.visit import Visit
from dashboard.views.workaround import Heartbeat
from engine.model.time import IN_UTC

POLL_MILLISECONDS = 700
_BAR = "#17293b"
_NARROW, _NARROWEST = "@media (max-width: 1320px)", "@media (max-width: 1100px)"
_THEME = {"palette": {"primary": {"main": "#1f6fbf"}}, "typography": {"fontSize": 13}, "shape": {"borderRadius": 5}}
_PAGE = {
    "scrollbarColor": "#8889 transparent",  # Panel's theme would draw the thumb in the colour of the page.
    "& .header": {"backgroundColor": _BAR, "backgroundImage": "none", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "44px !important", "margin": 0, "paddingInline": "12px !important"},
    "& .header .MuiToolbar-root > .MuiBox-root:last-of-type": {"minWidth": 0},
    "& .header .MuiIconButton-root": {"color": "white"},
    "& .title": {"fontSize": "17px", "fontWeight": 700, _NARROW: {"display": "none"}},
    "& .logo": {"height": "26px !important", _NARROWEST: {"display": "none !important"}},
}
_ON_BAR = {
    "& .MuiInputBase-root, & .MuiSelect-select, & .MuiSelect-select *": {"color": "white !important"},
    "& .MuiInputBase-root": {"fontSize": "13px"},
    "& .MuiSvgIcon-root": {"color": "white", "fontSize": "20px"},
    "& .MuiSelect-select": {"paddingBlock": "5px"},
    "& .MuiOutlinedInput-notchedOutline": {"borderColor": "rgba(255, 255, 255, 0.35) !important"},
}
_NAV = {
    "& .MuiToggleButton-root": {
        "textTransform": "none",
        "fontSize": "14px",
        "padding": "5px 8px",
        "border": 0,
        "borderRadius": "5px !important",
        "color": "#c4d2df",
        _NARROW: {"fontSize": "13px", "paddingInline": "5px"},
        _NARROWEST: {"paddingInline": "4px"},
    },
    "& .MuiToggleButton-root.Mui-selected, & .MuiToggleButton-root.Mui-selected:hover": {
        "color": "white !important",
        "backgroundColor": "rgba(255, 255, 255, 0.17) !important",
    },
}


class Shell:
    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._switching = False
        self._built: dict[str, pn.Column] = {}
        self._changes = Changes.of_this_tab()
        self._soon = Later(lambda due: self._show_screen()).soon
        self._heartbeat = Heartbeat(visible=False)
        self._towers = pmui.Select(size="small", sx=_ON_BAR, width=None, align="center", margin=(0, 0, 0, 14))
        self._towers.styles = {"flex": "0 1 210px", "min-width": "90px"}  # It gives way when the bar is full.
        self._nav = switch({"Towers": "Towers"}, sx=_NAV, align="center", margin=(0, 0, 0, 12))
        self._name = html(align="center", margin=(0, 0, 0, 8), styles={"min-width": "0", "flex": "1 1 0px"})
        self._status = html(align="center", margin=(0, 6), styles={"flex": "none"})
        self._tools = PageTools(self._pressed, self._switch_clock, user=pn.state.user or "", align="center", margin=0)
        self._problem = html(sizing_mode="stretch_width", margin=(0, 12))
        self._remark = html(sizing_mode="stretch_width", margin=(0, 12))
        self._screen = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0"})
        self.page = pmui.Page(
            title="MastQC",
            site_url="./",  # The page may be under a prefix.
            logo=str(ASSETS / "logo.svg"),
            favicon=str(ASSETS / "logo.svg"),
            header=[self._nav, self._towers, self._name, self._status, self._tools, self._heartbeat],
            main=[self._problem, self._remark, self._screen],
            busy_indicator=None,
            theme_config={"light": _THEME, "dark": _THEME | {"palette": {"primary": {"main": "#6cb2f5"}}}},
            sx=_PAGE,
        )
        self._address = Address(self._query(visit.first_screen))
        self._towers.param.watch(lambda event: self._chosen(event.new, self._nav.value), "value")
        self._nav.param.watch(lambda event: self._go_to(event.new), "value")
        self.page.param.watch(lambda event: self._theme_changed(), "dark_theme")
        self._changes.activity.param.watch(lambda event: self._tools.param.update(busy=event.new), "busy")
        self._opened(visit.first_screen)
        self._say(visit.remarks)
        self._show_screen()
        pn.state.curdoc.add_periodic_callback(self._poll, POLL_MILLISECONDS)

    @property
    def _state(self) -> State | None:
        return self._visit.state

    def _say(self, sentences: list[str]) -> None:
        self._remark.object = message(" ".join(sentences), "warning remark")

    def _chosen(self, name: str | None, screen: str) -> None:
        if not self._switching:
            self._say([])
            self._open(name, screen if screen in TOWER_SCREENS else "Timeline")

    def _open(self, name: str | None, screen: str, query: Query | None = None) -> None:
        self._visit.open(name, query or {})
        self._opened(screen if screen in self._visit.screens else "Timeline")

    def _opened(self, screen: str) -> None:
        self._built = {key: view for key, view in self._built.items() if key not in TOWER_SCREENS}
        if state := self._state:
            state.dark = self.page.dark_theme
            for names, watcher in (
                (["screen"], lambda *events: self._go_to(state.screen)),
                (["unsaved", "problem", "tower"], self._show_status),
                (["shown", "lanes", "window", "drop"], self._show_address),
                (["outdated"], self._rebuild),
            ):
                state.param.watch(lambda *events, watcher=watcher: state is self._state and watcher(), names)
        self._switching = True
        with pn.io.hold():
            self._offer_towers(self._visit.name)
            self._nav.param.update(options=self._visit.screens, value=screen)
        self._switching = False
        self._show_status()
        self._go_to(screen, keep_remark=True)

    def _offer_towers(self, name: str | None) -> None:
        names = sorted({*tower_files(self._visit.folder), *filter(None, [name])}, key=str.lower)
        if (names, name) != (list(self._towers.options), self._towers.value) or not names:
            self._towers.param.update(options=names, value=name, visible=bool(names))

    def _rebuild(self) -> None:
        if self._state:
            self._open(self._towers.value, self._nav.value, query_of(self._state))

    def _switch_clock(self) -> None:
        self._visit.logger_clock = not self._visit.logger_clock
        self._rebuild()

    def _imported(self, name: str, notes: list[str]) -> None:
        self._open(name, "Timeline")
        self._say(notes)

    def _view(self, screen: str) -> Any:
        visit = self._visit
        if screen == "Towers":
            return TowersScreen(visit.folder, lambda name: self._chosen(name, "Timeline"))
        if screen == "Import":
            return ImportScreen(visit.folder, visit.author, self._imported)
        if self._state:
            return TOWER_SCREENS[screen](self._state)
        way_on = "Towers" if self._towers.value or visit.read_only else "Import"
        button = action(f"Go to {way_on}", lambda: self._go_to(way_on), align="center")
        return pn.Column(html(message(visit.unopened, "empty"), sizing_mode="stretch_width"), button, **FILL)

    def _go_to(self, screen: str, keep_remark: bool = False) -> None:
        if self._switching:
            return
        self._switching = True
        self._nav.value = screen
        if self._state:
            self._state.screen = screen
        self._switching = False
        if not keep_remark:
            self._say([])
        if screen != "Towers":
            self._built.pop("Towers", None)  # It lists the folder anew each time that it is opened.
        if screen not in self._built:
            self._changes.activity.start(self)
        self._soon("screen")

    def _show_screen(self) -> None:
        """A screen is built when it is first asked for, and then kept, with its zoom and its forms."""
        screen = self._nav.value
        if screen not in self._built:
            self._built[screen] = pn.Column(self._view(screen), **FILL)
            if pn.state.loaded:  # The first screen comes with the page.
                self._built[screen].append(self._changes.pause_until_built())
        for name, view in self._built.items():
            view.visible = name == screen
        if list(self._screen) != list(self._built.values()):
            self._screen[:] = list(self._built.values())
        self._changes.activity.end(self)
        self._show_address()

    def _theme_changed(self) -> None:
        if self._state:
            self._state.dark = self.page.dark_theme
        self._show_address()

    def _query(self, screen: str) -> Query:
        query = {"tower": self._visit.name} if self._visit.name else {}
        query["screen"] = screen
        if self._state:
            query |= query_of(self._state)
        if self.page.dark_theme:
            query["theme"] = "dark"
        return query

    def _show_address(self) -> None:
        query = self._query(self._nav.value)
        self._address.show(query)
        self._tools.search = search_of(query)

    def _show_status(self) -> None:
        state = self._state
        self._tools.zones = _zones(state)
        if not state:
            self._name.object = self._status.object = self._problem.object = ""
            return
        status = "Saved; updating the file…" if state.unsaved else "✓ All changes saved"
        if state.problem or state.read_only:
            status = "See the message below" if state.problem else "Read-only"
        self._problem.object = message(state.problem, "error")
        tower = state.tower
        title = "" if tower.name == state.file.path.stem or tower.synthetic else escape(tower.name)
        badge = '<span class="badge">synthetic data</span>' if tower.synthetic else ""
        self._name.object = f'<div class="bar name" title="{title}">{title}</div>'
        self._status.object = f'<div class="bar status">{badge}<span>{status}</span></div>'

    def _pressed(self, key: str) -> None:
        screens = list(self._nav.options)
        state = self._state
        if key.isdigit() and 0 < int(key) <= len(screens):
            self._go_to(screens[int(key) - 1])
        elif state and state.screen == "Timeline":
            length = state.window[1] - state.window[0]
            if key in "[]":
                state.move(1 if key == "]" else -1)
            elif key == "f":
                state.select(*state.window)
                state.param.trigger("flagging")
            elif key in "+=-0":
                state.span({"-": 2 * length, "0": float("inf")}.get(key, length / 2))

    def _poll(self) -> None:
        self._heartbeat.beat()
        self._address.poll()
        if self._state:
            self._state.poll()
        elif not self._visit.name:
            names = tower_files(self._visit.folder)
            if names:  # The folder was empty, and now has its first tower.
                self._open(names[0], self._nav.value)
        self._switching = True
        self._offer_towers(self._towers.value)
        self._switching = False


def _zones(state: State | None) -> list[str]:
    if state is None or state.tower.logger_zone == IN_UTC:
        return []
    logger = str(state.tower.logger_zone)
    return [logger, "UTC"] if state.logger_clock else ["UTC", f"the logger's clock, {logger}"]


def visit_page(folder: Path, read_only: bool) -> pmui.Page:
    pn.extension("tabulator", browser_info=False)  # Asking what the browser can do would slow every visit.
    return Shell(Visit(folder, read_only)).page


def notice(text: str) -> pn.pane.HTML:
    return html(message(text, "empty"), sizing_mode="stretch_both")
