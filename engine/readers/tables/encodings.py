"""Bytes to UTF-8. Text that does not mark its encoding gets a guess, and the guess is named."""

import codecs
import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from engine.model.errors import MastQCError
from engine.model.remedies import Note, Remedy
from engine.readers.columns.vocabulary import hints

WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "cp1252"
# Only the encodings that loggers and spreadsheets write are tried, since a few letters would fit dozens of rarer ones.
_CODE_PAGES = {
    WESTERN: "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "gb18030": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_LATIN_PAGES = [WESTERN, "cp1250", "cp1254", "cp1257"]
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# In a Western file these stand alone or in a unit, and say nothing of the language.
_SIGNS = re.compile(rb"[A-Za-z]{0,2}[\xb0\xb1\xb2\xb3\xb5\xba\xa0][A-Za-z]?")
_DEGREE = re.compile(r"(?<![^\x00-\x7f])[°℃](?![^\x00-\x7f])")
FEW_WORDS, MOST_WORDS = 20, 300


class NotTextError(MastQCError):
    """The file is not text. Among the files of a folder, it is only left out."""


def require_encoding(name: str) -> None:
    try:
        b"\x00\x00\x00\x00".decode(name)
    except (LookupError, ValueError):
        raise MastQCError(f"There is no text encoding '{name}'. Give one such as {', '.join(_CODE_PAGES)}.") from None


def as_utf8(path: Path, data: bytes, given: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text, and the encoding that it had. Unicode shows itself, so it outranks the encoding that is `given`."""
    if given:
        require_encoding(given)
    if data.startswith(b"%PDF"):
        raise NotTextError(f"{path} is a PDF document, not a table of measurements.")
    head = data[:4000]
    if wide := _wide_encoding(head):
        return data.decode(wide, errors="replace").encode(), wide
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.01 * len(head):
        raise NotTextError(f"{path} is not text. If it is a logger's own file, export it as text first.")
    if _is_utf8(data):
        return data, "utf-8"
    words = _foreign_words(data)
    if data.startswith(codecs.BOM_UTF8) or (not given and 2 * sum(map(_is_utf8, words)) > len(words)):
        notes.append("The text is UTF-8, but some letters are not, and could not be read.")
        return data.decode(errors="replace").encode(), "utf-8"
    if given:
        try:
            return data.decode(given).encode(), given
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise MastQCError(f"{path}: line {line} is not {given} text.", Remedy("Check {encoding}.")) from None
    guess = _guess(words)
    example = max(words[:20], key=len).decode(guess, errors="replace")[:30]
    notes.append(
        Note(
            f"The text is not UTF-8. It was read as {_CODE_PAGES[guess]} ({guess}), which gives '{example}'.",
            Remedy("If that guess is wrong, give {encoding}."),
        )
    )
    return data.decode(guess, errors="replace").encode(), guess


def _wide_encoding(head: bytes) -> str | None:
    marked = next((name for mark, name in WIDE_MARKS if head.startswith(mark)), None)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > 0.45 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def _is_utf8(data: bytes) -> bool:
    """Arrow checks it in place, where decoding would make a copy twice its size."""
    buffers = [None, pa.py_buffer(np.array([0, len(data)], np.int64)), pa.py_buffer(data)]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _foreign_words(data: bytes) -> list[bytes]:
    """The words with bytes beyond ASCII. In the whole text, the numbers would drown these few signs of its encoding."""
    first = int(np.argmax(np.frombuffer(data, np.uint8) > 127))
    words = _WORD_BEYOND_ASCII.findall(data[max(first - 30, 0) : first + 200_000])
    return list(dict.fromkeys(words))[:MOST_WORDS]


def _guess(words: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    readings = {page: b" ".join(words).decode(page, errors="replace") for page in _CODE_PAGES}
    # A few words cannot show a language to the library. But a degree sign can, or a word that means "wind speed".
    known = {page: len(hints(text)) + bool(_DEGREE.search(text)) for page, text in readings.items()}
    best = max(known, key=lambda page: known[page])
    if known[best] > known[WESTERN]:
        return best
    telling = [word for word in words if not _SIGNS.fullmatch(word)]
    sample = b" ".join(telling)
    # Latin words have such letters one or two at a time, where other scripts have nothing else.
    is_latin = not re.search(rb"[\x80-\xff]{4}|(?:[\x80-\xff]{2}[A-Za-z]?){2}", sample)
    pages = [page for page in _CODE_PAGES if page == WESTERN or (page in _LATIN_PAGES) == is_latin]
    readings = {page: sample.decode(page, errors="replace") for page in pages}
    if is_latin and len(telling) <= FEW_WORDS:
        return next((page for page, text in readings.items() if text.replace(" ", "").isalpha()), WESTERN)
    match = from_bytes(sample, cp_isolation=list(readings), threshold=1.0).best()
    return match.encoding if match and match.encoding in readings else WESTERN
