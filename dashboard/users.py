"""The file of users, which holds no plain password."""

import hashlib
import hmac
import json
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from engine.model.errors import MastQCError
from engine.store.saving import locked, replacing

SHORTEST_PASSWORD = 8
_SCRYPT = "scrypt$"


def _hashed(password: str, salt: str) -> str:
    key = hashlib.scrypt(password.encode(errors="replace"), salt=salt.encode(), n=2**14, r=8, p=2, dklen=32)
    return f"{_SCRYPT}{salt}${key.hex()}"


@dataclass(frozen=True)
class User:
    password: str  # as it is stored
    read_only: bool = False


def read_users(path: Path) -> dict[str, User]:
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "it is not JSON")
        raise MastQCError(f"Cannot read the users in {path}: {cause}. Make it with 'mastqc add-user'.") from None
    with suppress(AttributeError, TypeError):
        users = {name: User(**user) if isinstance(user, dict) else User(user) for name, user in stored.items()}
        if all(isinstance(user.password, str) and user.password for user in users.values()):
            return users
    raise MastQCError(f"{path} must map each name to a password. Make it with 'mastqc add-user'.")


def with_plain_passwords(users: dict[str, User]) -> list[str]:
    return [name for name, user in users.items() if not user.password.startswith(_SCRYPT)]


def add_user(path: Path, name: str, password: str, read_only: bool | None = None) -> None:
    """If `read_only` is None, a user who is there already keeps their rights."""
    if not name.strip() or name != name.strip() or not name.isprintable():
        raise MastQCError(f"{name!r} cannot be a user's name.")
    if len(password) < SHORTEST_PASSWORD:
        raise MastQCError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    with locked(path, "lock"):
        users = read_users(path) if path.exists() else {}
        if read_only is None:
            read_only = name in users and users[name].read_only
        users[name] = User(_hashed(password, secrets.token_hex(16)), read_only)
        # Release 0.1.0 refuses a file with a read-only user, which is better than letting that user write.
        stored = {known: asdict(user) if user.read_only else user.password for known, user in users.items()}
        with replacing(path) as draft:
            draft.touch(0o600)
            draft.write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")


def is_valid(users: dict[str, User], name: str, password: str) -> bool:
    """An unknown name takes as long as a wrong password. A plain password, as in Panel's own files, works too."""
    stored = users.get(name, User(f"{_SCRYPT}$")).password
    given = _hashed(password, stored.split("$")[1]) if stored.startswith(_SCRYPT) else password
    return hmac.compare_digest(given.encode(errors="replace"), stored.encode(errors="replace"))
