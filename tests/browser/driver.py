"""Starts real servers and a real Chromium, and works the page with a real mouse. The benchmark uses it too."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from engine.model.time import to_seconds
from tests.helpers import MASTQC, PYTHON, ROOT

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
PATIENCE = int(os.environ.get("MASTQC_TEST_PATIENCE", 60)) * 1000
FAULTS = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")
PANEL_SERVE = [PYTHON, "-m", "panel", "serve", "--address", "127.0.0.1"]

expect.set_options(timeout=PATIENCE)


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("MASTQC_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=FLAGS.split(), ignore_default_args=["--hide-scrollbars"]
        )
        yield browser
        browser.close()


@contextmanager
def serving(*arguments, panel_options=None, app=ROOT / "dashboard/app.py", **environment):
    """`mastqc serve`, or `panel serve` if it has options, in a time zone that is not UTC. Ends with a kill."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    if panel_options is None:
        command, path = [*MASTQC, "serve", "--port", str(port)], ""
    else:
        origin = ["--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}"]
        command, path = [*PANEL_SERVE, str(app), *origin, *panel_options, *["--args"] * bool(arguments)], app.stem
    with tempfile.TemporaryFile("w+") as log:
        environment = os.environ | {"TZ": "Asia/Kolkata"} | {key: str(value) for key, value in environment.items()}
        server = subprocess.Popen([*command, *map(str, arguments)], stdout=log, stderr=log, env=environment)
        try:
            until(lambda: server.poll() is not None or _listening(port))
            yield f"http://127.0.0.1:{port}/{path}"
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            said = log.read()
            print(said)
        # Panel complains when a tab closes while it is writing to it; any other traceback is ours.
        assert not [part for part in said.split("Traceback")[1:] if "ClosedError" not in part]


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition, pause=time.sleep):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (result := condition()):
        assert time.monotonic() < deadline, "what was waited for did not happen"
        pause(0.05)
    return result


class Tab:
    """One visitor, far from UTC. `trouble` collects console errors and requests that leave the machine."""

    def __init__(self, browser, url, size=(1366, 768), rest=0, **options):
        viewport = {"width": size[0], "height": size[1]}
        self.page = page = browser.new_page(viewport=viewport, timezone_id="America/Los_Angeles", **options)
        page.set_default_timeout(PATIENCE)
        self.trouble = []
        local = (url if url.startswith("file:") else url[: url.index("/", 8)], "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(local) or self.trouble.append(request.url))
        page.on("console", lambda message: message.type in ("error", "warning") and self.trouble.append(message.text))
        page.on("pageerror", lambda error: self.trouble.append(str(error)))
        page.wait_for_timeout(rest * 1000)
        self.opened = time.perf_counter()
        page.goto(url)

    def until(self, condition):
        return until(condition, lambda seconds: self.page.wait_for_timeout(seconds * 1000))

    def loaded(self):
        self.page.wait_for_function("window.Bokeh?.documents?.[0]?.is_idle")
        return self

    def ready(self, plot="speed"):
        """Wait until a plot is laid out, and has stopped moving."""
        self.loaded().page.locator("canvas:visible").first.wait_for()
        if plot == "speed":
            self.page.locator(".list.queue").first.wait_for(state="attached")
            expect(self.page.get_by_text("Looking for events…")).to_have_count(0)
        seen = []
        self.until(lambda: seen.append(self.frame(plot)) or (seen[-1] and seen[-8:] == [seen[-1]] * 8))
        return self

    def frame(self, plot):
        """Left, top, width and height on the page."""
        return self._view(
            plot,
            "const r = v.el.getBoundingClientRect(), f = v.frame.bbox; "
            "return f.width > 0 && [r.left + f.left, r.top + f.top, f.width, f.height]",
        )

    def _view(self, plot, body):
        find = "const v = [...Bokeh.index.all_views()].find(v => v.model.name == name && v.frame); if (!v) return null"
        return self.page.evaluate(f"name => {{ {find}; {body} }}", plot)

    def data(self, plot, layer, column):
        """What the browser is drawing. The layer is the name of its data source, or else the type of its glyph."""
        is_it = f"r.glyph && (r.data_source.name ?? r.glyph.type) == '{layer}' && '{column}' in r.data_source.data"
        columns = f"v.model.renderers.filter(r => {is_it}).map(r => r.data_source.data.{column})"
        return self._view(plot, f"return {columns}.flatMap(all => Array.from(all, x => x.buffer ? [...x] : x))")

    def draws(self, plots):
        """Wait until these plots are on the screen, and nothing there is blank, cut off or scrolling sideways."""
        deadline = time.monotonic() + PATIENCE / 1000
        while faults := self.page.evaluate(FAULTS, sorted(plots)):
            assert time.monotonic() < deadline, faults
            self.page.wait_for_timeout(200)

    def slow_down(self, times):
        self.page.context.new_cdp_session(self.page).send("Emulation.setCPUThrottlingRate", {"rate": times})

    def open_tower(self, name):
        self.page.locator(".header").get_by_role("combobox").click()
        self._pick(name)
        self.until(lambda: f"tower={name}" in self.page.url)

    def window(self, plot="flags"):
        return self._view(plot, "return [v.model.x_range.start / 1000, v.model.x_range.end / 1000]")

    def scale(self, plot):
        return self._view(plot, "return [v.model.y_range.start, v.model.y_range.end]")

    def point(self, plot, across, down=0.5):
        left, top, width, height = self.frame(plot)
        return left + across * width, top + down * height

    def drag(self, plot, start, end, down=0.5, up_to=None):
        self.page.mouse.move(*self.point(plot, start, down))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(plot, end, up_to or down), steps=8)
        self.page.mouse.up()

    def hover(self, plot, across, down=0.5):
        x, y = self.point(plot, across, down)
        self.page.mouse.move(x, y + 1)
        self.page.mouse.move(x, y)
        tip = self.page.locator("#timeline-tip")
        return tip.inner_text() if tip.is_visible() else ""

    def box(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True)

    def type(self, label, text):
        self.box(label).fill(text)
        self.box(label).press("Enter")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self._pick(option)

    def _pick(self, option):
        """The items of a list have the role "menuitem" up to panel-material-ui 0.16, and "option" after it."""
        menu = self.page.locator(".MuiPopover-root:visible")
        as_item, as_option = (menu.get_by_role(role, name=option, exact=True) for role in ("menuitem", "option"))
        as_item.or_(as_option).click()
        expect(menu).to_have_count(0)

    def log_in(self, name, password):
        self.box("Name").fill(name)
        self.type("Password", password)

    def upload(self, *paths, box=0):
        self.page.locator(".drop:visible input").nth(box).set_input_files(paths)

    def drag_to(self, mode):
        self.click(mode)
        tool = {"Select": "BoxSelectTool", "Zoom": "BoxZoomTool", "Pan": "PanTool"}[mode]
        self.until(lambda: self._view("flags", "return v.model.toolbar.gestures.pan.active?.type") == tool)

    def zoom(self, start, end):
        self.type("From (UTC)", start)
        self.until(lambda: self.window()[0] == to_seconds(start))
        self.type("To (UTC)", end)
        self.until(lambda: self.window() == [to_seconds(start), to_seconds(end)])

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
