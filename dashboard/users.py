"""The file of users, which holds no plain password."""

import hashlib
import hmac
import json
import secrets
from pathlib import Path

from engine.model.errors import MastQCError
from engine.store.saving import locked, replacing

SHORTEST_PASSWORD = 8
_SCRYPT = "scrypt$"


def _hashed(password: str, salt: str) -> str:
    key = hashlib.scrypt(password.encode(errors="replace"), salt=salt.encode(), n=2**14, r=8, p=2, dklen=32)
    return f"{_SCRYPT}{salt}${key.hex()}"


def read_users(path: Path) -> dict[str, str]:
    try:
        users = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "it is not JSON")
        raise MastQCError(f"Cannot read the users in {path}: {cause}. Make it with 'mastqc add-user'.") from None
    if not (isinstance(users, dict) and all(isinstance(password, str) and password for password in users.values())):
        raise MastQCError(f"{path} must map each name to a password. Make it with 'mastqc add-user'.")
    return users


def with_plain_passwords(users: dict[str, str]) -> list[str]:
    return [name for name, stored in users.items() if not stored.startswith(_SCRYPT)]


def add_user(path: Path, name: str, password: str) -> None:
    if not name.strip() or name != name.strip() or not name.isprintable():
        raise MastQCError(f"{name!r} cannot be a user's name.")
    if len(password) < SHORTEST_PASSWORD:
        raise MastQCError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    with locked(path, "lock"):
        users = (read_users(path) if path.exists() else {}) | {name: _hashed(password, secrets.token_hex(16))}
        with replacing(path) as draft:
            draft.touch(0o600)
            draft.write_text(json.dumps(users, indent=2) + "\n", encoding="utf-8")


def is_valid(users: dict[str, str], name: str, password: str) -> bool:
    """An unknown name takes as long as a wrong password. A plain password, as in Panel's own files, works too."""
    stored = users.get(name, f"{_SCRYPT}$")
    given = _hashed(password, stored.split("$")[1]) if stored.startswith(_SCRYPT) else password
    return hmac.compare_digest(given.encode(errors="replace"), stored.encode(errors="replace"))
