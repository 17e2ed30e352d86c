"""Tables as HTML. Every cell is escaped unless it is marked as markup of our own."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape


class Markup(str):
    __slots__ = ()

    def __html__(self) -> str:  # as Jinja asks
        return self


def safe(cell: object) -> str:
    return cell if isinstance(cell, Markup) else escape(str(cell))


def number(value: float | None, style: str, unit: str = "") -> str:
    return "–" if value is None or value != value else f"{value:{style}}{unit}".replace("-", "−")


def swatch(name: str, colour: str) -> Markup:
    return Markup(f'<i class="swatch" style="background:{colour}"></i><b>{escape(name)}</b>')


def table(
    headings: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "", words: Sequence[int] = ()
) -> Markup:
    """The columns in `words` line up on the left, as the first does."""

    def cells(tag: str, row: Sequence[object]) -> str:
        opened = (f'<{tag} class="words">' if i in words else f"<{tag}>" for i in range(len(row)))
        return f"<tr>{''.join(f'{start}{safe(cell)}</{tag}>' for start, cell in zip(opened, row, strict=True))}</tr>"

    body = "".join(cells("td", row) for row in rows)
    return Markup(f'<table class="{kind}"><thead>{cells("th", headings)}</thead><tbody>{body}</tbody></table>')


def facts(known: Mapping[str, object]) -> Markup:
    """A list of terms, without the empty ones."""
    rows = "".join(f'<dt>{safe(name)}</dt><dd class="note">{safe(text)}</dd>' for name, text in known.items() if text)
    return Markup(f"<dl>{rows}</dl>")


def titled(title: str, *parts: str, about: str = "") -> Markup:
    """The parts are markup already."""
    return Markup(f'<h3>{escape(title)} <span class="quiet aside">{escape(about)}</span></h3>{"".join(parts)}')
