"""The login page, and the cookie that says who has logged in. The users themselves are in `users.py`."""

import hashlib
import hmac
import re
import secrets
from pathlib import Path
from typing import Any

import jinja2
from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler

from dashboard.folders import asset, home_folder
from dashboard.users import User, is_valid, read_users
from engine.model.errors import MastQCError
from engine.store.saving import locked, replacing

COOKIE = "user"  # Panel reads this one for `pn.state.user`.
MARK = "mastqc_login"
COOKIE_DAYS = 1


def login_options(users_file: Path, prefix: str) -> dict[str, Any]:
    """Options for `panel.serve`."""
    secret = _lasting_secret(users_file)
    return {"auth_provider": _UsersFileAuth(users_file, f"{prefix}/", secret), "cookie_secret": secret}


def _lasting_secret(users_file: Path) -> str:
    """It signs the cookies, so it is kept in the server's own account, and not beside a file that may be shared."""
    path = home_folder("secrets") / hashlib.sha256(bytes(users_file.resolve())).hexdigest()[:16]
    with locked(path, "lock"):
        if not path.exists():
            with replacing(path) as draft:
                draft.touch(0o600)
                draft.write_text(secrets.token_urlsafe(32), encoding="ascii")
    return path.read_text(encoding="ascii")


def page_after_login(asked: str, root: str = "/") -> str:
    """The page that the visitor asked for, if it is on this server. A crafted link cannot send them elsewhere."""
    return asked if re.fullmatch(r"/(?![/\\])[!-~]*", asked) and f"{asked}/".startswith(root) else root


class _UsersFileAuth(AuthProvider):
    """The file is read at each request, so a user can be added or removed while the server runs."""

    login_url = "/login"
    logout_url = "/logout"

    def __init__(self, users_file: Path, root: str, secret: str) -> None:
        self._users_file, self._root, self._secret = users_file, root, secret
        super().__init__()

    def _users(self) -> dict[str, User]:
        try:
            return read_users(self._users_file)
        except MastQCError:
            return {}

    def _mark(self, name: str) -> str:
        """It changes with the user's password, so a new password ends the logins with the old one."""
        user = self._users().get(name)
        return hmac.new(self._secret.encode(), f"{name} {user.password}".encode(), "sha256").hexdigest() if user else ""

    def get_user(self, request: RequestHandler) -> str | None:
        name, mark = (
            (request.get_signed_cookie(cookie, max_age_days=COOKIE_DAYS) or b"").decode() for cookie in (COOKIE, MARK)
        )
        return name if mark and hmac.compare_digest(mark, self._mark(name)) else None

    @property
    def login_handler(self) -> type[RequestHandler]:
        users, mark, root = self._users, self._mark, self._root

        class Login(RequestHandler):
            def get(self) -> None:
                self.write(_login_page(refused=False))

            def post(self) -> None:
                name = self.get_body_argument("username", "")
                if not is_valid(users(), name, self.get_body_argument("password", "")):
                    self.write(_login_page(refused=True))
                    return
                for cookie, value in ((COOKIE, name), (MARK, mark(name))):
                    self.set_signed_cookie(cookie, value, COOKIE_DAYS, path=root, httponly=True, samesite="Lax")
                self.redirect(page_after_login(self.get_query_argument("next", root), root))

        return Login

    @property
    def logout_handler(self) -> type[RequestHandler]:
        root = self._root

        class Logout(RequestHandler):
            def get(self) -> None:
                for cookie in (COOKIE, MARK):
                    self.clear_cookie(cookie, path=root)
                self.redirect("login")

        return Logout


def _login_page(*, refused: bool) -> str:
    return jinja2.Template(asset("login.html")).render(refused=refused)
