"""The login page, and the cookie that says who has logged in. The users themselves are in `users.py`."""

import re
import secrets
from pathlib import Path
from typing import Any

import jinja2
from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler

from dashboard.folders import asset
from dashboard.users import is_valid, read_users
from engine.model.errors import MastQCError

COOKIE = "user"  # Panel reads this one for `pn.state.user`.
COOKIE_DAYS = 1


def login_options(users_file: Path) -> dict[str, Any]:
    """Options for `panel.serve`. The cookie's secret is new at each start, so a restart logs everyone out."""
    return {"auth_provider": _UsersFileAuth(users_file), "cookie_secret": secrets.token_urlsafe(32)}


def page_after_login(asked: str) -> str:
    """The page that the visitor asked for, if it is on this server. A crafted link cannot send them elsewhere."""
    return asked if re.fullmatch(r"/(?![/\\])[!-~]*", asked) else "/"


class _UsersFileAuth(AuthProvider):
    """The file is read at each request, so a user can be added or removed while the server runs."""

    login_url = "/login"
    logout_url = "/logout"

    def __init__(self, users_file: Path) -> None:
        self._users_file = users_file
        super().__init__()

    def _users(self) -> dict[str, str]:
        try:
            return read_users(self._users_file)
        except MastQCError:
            return {}

    def get_user(self, request: RequestHandler) -> str | None:
        name = (request.get_signed_cookie(COOKIE, max_age_days=COOKIE_DAYS) or b"").decode()
        return name if name in self._users() else None

    @property
    def login_handler(self) -> type[RequestHandler]:
        users = self._users

        class Login(RequestHandler):
            def get(self) -> None:
                self.write(_login_page(refused=False))

            def post(self) -> None:
                name = self.get_body_argument("username", "")
                if not is_valid(users(), name, self.get_body_argument("password", "")):
                    self.write(_login_page(refused=True))
                    return
                self.set_signed_cookie(COOKIE, name, expires_days=COOKIE_DAYS, httponly=True, samesite="Lax")
                self.redirect(page_after_login(self.get_query_argument("next", "/")))

        return Login

    @property
    def logout_handler(self) -> type[RequestHandler]:
        return _Logout


class _Logout(RequestHandler):
    def get(self) -> None:
        self.clear_cookie(COOKIE)
        self.redirect("login")


def _login_page(*, refused: bool) -> str:
    return jinja2.Template(asset("login.html")).render(refused=refused)
