"""Logins behind a proxy's path and through OAuth, and merging a colleague's copy."""

import json
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from engine import open_tower
from tests.browser.driver import serving
from tests.helpers import PYTHON, ROOT, mastqc

DAY_2 = ("2020-01-02", "2020-01-03")


@pytest.mark.kills_server
def test_a_login_under_a_prefix_outlasts_a_restart_but_not_a_new_password(visit, serve, small, tmp_path):
    users = tmp_path / "users.json"
    mastqc("add-user", users, "guest", "--read-only", input="a guest's secret\n")
    arguments, home = (small.parent, "--users", users, "--prefix", "/wind/qc"), {"MASTQC_HOME": tmp_path / "home"}
    with serving(*arguments, **home) as first:
        tab = visit(f"{first}wind/qc/?tower=small.nc&sensors=Spd40m")
        tab.log_in("guest", "a guest's secret")
        tab.ready().sees("Read-only")
        assert "/wind/qc/?" in tab.page.url
        assert "sensors=Spd40m&" in f"{tab.page.url}&"
        expect(tab.page.get_by_role("button", name="Import")).to_have_count(0)
        expect(tab.page.get_by_role("link", name="MastQC")).to_have_attribute("href", "./")
    second = serve(*arguments, **home)  # Cookies do not go by the port.
    tab.page.goto(f"{second}wind/qc/")
    expect(tab.ready().page.locator(".header .MuiIconButton-root").last).to_be_in_viewport(ratio=1)
    tab.click("Log out", "link")
    tab.log_in("guest", "a guest's secret")
    tab.ready()
    mastqc("add-user", users, "guest", input="another secret\n")
    tab.page.reload()
    tab.log_in("guest", "another secret")
    tab.ready().sees("Read-only")
    tab.trouble[:] = [text for text in tab.trouble if second[:-1] not in text]


class Provider(BaseHTTPRequestHandler):
    """An OAuth provider that lets one user in at once."""

    def do_GET(self):
        asked = {name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()}
        if "redirect_uri" not in asked:
            self._answer({"email": "analyst@example.org"})
            return
        self.send_response(302)
        self.send_header("Location", f"{asked['redirect_uri']}?{urlencode({'code': 'c', 'state': asked['state']})}")
        self.end_headers()

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self._answer({"access_token": "token", "token_type": "bearer", "expires_in": 3600})

    def _answer(self, content):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


def test_the_oauth_recipe_logs_in_and_refuses_to_go_without_its_key(browser, serve, small):
    recipe = (ROOT / "docs/team.md").read_text(encoding="utf-8")
    secrets = {
        name: subprocess.check_output([PYTHON, "-m", "panel", command], text=True).strip()
        for name, command in re.findall(r"(PANEL_\w+)=\$\(panel ([\w-]+)\)", recipe)
    } | {"PANEL_OAUTH_KEY": "key", "PANEL_OAUTH_SECRET": "secret"}
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as provider, browser.new_context() as context:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        urls = {
            f"{name}_URL": f"http://127.0.0.1:{provider.server_port}/{name}" for name in ("AUTHORIZE", "TOKEN", "USER")
        }
        options = ["--oauth-provider", "generic", "--oauth-extra-params", json.dumps(urls)]
        page = context.new_page()
        page.goto(serve(small.parent, panel_options=options, **secrets))
        expect(page.get_by_title("Logged in as analyst@example.org")).to_be_visible()
        context.clear_cookies()
        del secrets["PANEL_OAUTH_ENCRYPTION"]
        page.goto(serve(small.parent, panel_options=options, **secrets))
        expect(page.get_by_text("without an encryption key")).to_be_visible()
        provider.shutdown()


def test_a_dropped_copy_is_merged_and_its_conflict_is_decided_in_the_queue(served, visit, small):
    folder, url = served
    ours, theirs = open_tower(shutil.copy(small, folder / "merging.nc")), open_tower(small)
    ours.flag("Spd140m", *DAY_2, verdict="fail", reason="Ice", author="first")
    theirs.flag("Spd140m", *DAY_2, verdict="suspect", reason="<b>Unsure</b>", author="second")
    tab = visit(f"{url}?tower=merging.nc&screen=setup").loaded()
    tab.click("Merge", "tab")
    tab.upload(small)
    tab.sees("It would bring 1 entry by second. That makes 1 conflict.")
    tab.sees("<b>Unsure</b>")
    tab.click("Merge it in")
    tab.sees("Merged 1 entry")
    tab.click("Timeline")
    tab.ready().page.locator(".queue .row").filter(has_text="Conflicting verdicts").click()
    tab.sees("by first says fail (Ice)")
    tab.page.keyboard.press("r")
    tab.until(lambda: set(ours.flags("Spd140m")[144:288]) == {1})
