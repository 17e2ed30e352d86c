"""What is known of a tower apart from its records, from IEA Task 43 JSON or a short TOML file."""

import json
import tomllib
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.wording import about
from engine.readers.files import reading
from engine.readers.metadata import short, task43
from engine.readers.metadata.facts import Metadata
from engine.readers.tables.text import read_texts

__all__ = ["Metadata", "read_metadata"]


def read_metadata(path: Path, tower_name: str = "", encoding: str | None = None) -> Metadata:
    """The name picks the tower from a Task 43 file that has several."""
    with reading(path):
        source = read_texts(path, encoding)[0]
    text = "\n".join(source.all_lines())
    if not text.strip():
        raise MastQCError(f"{path} is empty.")
    is_json = text.lstrip().startswith("{")
    try:
        table = json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise MastQCError(f"{path} cannot be read as {'JSON' if is_json else 'TOML'}: {error}.") from None
    try:
        metadata = task43.read(table, tower_name) if is_json else short.read(table)
    except MastQCError as error:
        raise error.about(path) from None
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, ArithmeticError) as error:
        what = f"'{error.args[0]}' is missing" if isinstance(error, KeyError) else str(error)
        if isinstance(error, TypeError) and "'str'" in what:
            what = "it has text in quotes where a number or a list belongs"
        raise MastQCError(
            f"{path} is not laid out as {'IEA Task 43' if is_json else 'MastQC'} metadata: {what}."
        ) from None
    metadata.source = path.name
    metadata.notes += [about(path.name, note) for note in source.notes]
    return metadata
