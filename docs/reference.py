"""Writes api.md from the public docstrings, and settings.md from the checks. Run it with `make reference`."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mastqc
from engine.checks.registry import CHECKS
from mastqc import plots

PAGE = Path(__file__).with_name("api.md")
SETTINGS_PAGE = Path(__file__).with_name("settings.md")
SETTINGS_OPENING = """\
# Settings of the checks

You can change these under **Setup**, **Checks**, or in [a profile of your own](checks.md#profiles). Every check
also has the setting `enabled`. `make reference` writes this page from the code.
"""
OPENING = """\
# Python API

This page is made from the docstrings by `make reference`. [Commands and Python](commands.md#python) is the short tour.

The tests run every example. Each starts from these lines, where `mast.csv` is three synthetic days of two cups, a vane
and a thermometer, and `Spd40m` is stuck for ten records:

```python
from mastqc import *
from mastqc import plots

tower = import_tower("mast.csv", "mast.nc")
```
"""


def public_objects() -> Iterator[tuple[str, Any]]:
    """The functions come first, then the tower and its members, the other classes, and the plots."""
    objects = {name: getattr(mastqc, name) for name in mastqc.__all__}
    yield from ((name, thing) for name, thing in objects.items() if inspect.isfunction(thing))
    yield "TowerFile", objects.pop("TowerFile")
    for name, member in inspect.getmembers(mastqc.TowerFile):
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            yield f"TowerFile.{name}", member
    yield from ((name, thing) for name, thing in objects.items() if inspect.isclass(thing))
    yield from ((f"plots.{name}", getattr(plots, name)) for name in plots.__all__)


def _signature(function: Any) -> str:
    """Without types, which the text gives in words."""
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        if parameter.kind is parameter.VAR_KEYWORD:
            parts.append(f"**{parameter.name}")
        elif parameter.default is not parameter.empty:
            parts.append(f"{parameter.name}={'None' if callable(parameter.default) else repr(parameter.default)}")
        elif parameter.name != "self":
            parts.append(parameter.name)
    return f"({', '.join(parts)})"


def _section(title: str, body: str) -> str:
    if title == "Examples":
        return f"```pycon\n{body}\n```"
    items = []
    for item in re.split(r"\n(?=\S)", body):
        heading, _, text = item.partition("\n")
        names, _, kind = heading.partition(" : ")
        label = heading if title == "Returns" else f"`{names}`" + (f" ({kind})" if kind else "")
        items.append(f"{label}: {' '.join(text.split())}" if text else label)
    if title == "Returns":
        return f"**Returns** {items[0]}"
    return "\n".join(f"- {item}" for item in items)


def page() -> str:
    parts = [OPENING]
    for name, thing in public_objects():
        introduction, *sections = re.split(r"\n\n(\w+)\n-{4,}\n", inspect.getdoc(thing) or "")
        parts.append(f"{'###' if name.startswith('TowerFile.') else '##'} `{name}`\n")
        if inspect.isfunction(thing):
            parts.append(f"`{name.rpartition('.')[2]}{_signature(thing)}`\n")
        parts.append(f"{introduction}\n")
        parts += [f"{_section(title, body)}\n" for title, body in zip(sections[::2], sections[1::2], strict=True)]
    return "\n".join(parts)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return str(list(value) if isinstance(value, tuple) else value).lower()


def settings_page() -> str:
    lines = [SETTINGS_OPENING]
    for check in CHECKS:
        if check.defaults:
            lines += [f"## `{check.name}`", "", "| Setting | Default | Meaning |", "|---|---|---|"]
            for name, value in check.defaults.items():
                setting = check.setting(name)
                default = f"{_shown(value)} {setting.unit}".strip()
                lines.append(f"| `{name}` | {default} | {setting.meaning} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    SETTINGS_PAGE.write_text(settings_page(), encoding="utf-8")
