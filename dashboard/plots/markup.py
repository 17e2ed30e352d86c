"""Tables as HTML. Every cell is escaped unless it is marked as markup of our own."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape


class Markup(str):
    __slots__ = ()

    def __html__(self) -> str:  # Jinja does not escape an object that has this method.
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
        parts = []
        for place, cell in enumerate(row):
            opening = f'<{tag} class="words">' if place in words else f"<{tag}>"
            parts.append(f"{opening}{safe(cell)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(cells("td", row) for row in rows)
    return Markup(f'<table class="{kind}"><thead>{cells("th", headings)}</thead><tbody>{body}</tbody></table>')


def facts(known: Mapping[str, object]) -> Markup:
    """A list of terms, without the empty ones."""
    rows = "".join(f'<dt>{safe(name)}</dt><dd class="note">{safe(text)}</dd>' for name, text in known.items() if text)
    return Markup(f"<dl>{rows}</dl>")


def titled(title: str, *parts: str, about: str = "") -> Markup:
    """Put a heading above the parts. They are not escaped, since they are markup already."""
    return Markup(f'<h3>{escape(title)} <span class="quiet aside">{escape(about)}</span></h3>{"".join(parts)}')
