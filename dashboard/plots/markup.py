"""Tables as HTML. Every cell is escaped unless it is marked as markup of our own."""

from collections.abc import Iterable, Sequence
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
