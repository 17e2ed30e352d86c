"""How an export, a report or a product reaches its place: whole or not at all, and never over a measurement."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from engine.model.errors import MastQCError
from engine.model.netcdf import LOCK, is_netcdf, opened
from engine.model.tower import Tower
from engine.store.access import copy_rights
from engine.store.saving import rename

_ARCHIVES = (b"PK", b"\x1f\x8b")


@contextmanager
def delivering(output: Path, *towers: Tower) -> Iterator[Path]:
    """Yield a path to write, which then takes the output's place."""
    # On Windows a file keeps the rights of the folder that it was made in, so that cannot be a private one.
    draft = output.absolute().with_name(f".mastqc-{uuid4().hex[:8]}")
    try:
        if output.is_file() and (what := _why_kept(output, towers)):
            raise MastQCError(f"{output} is {what}, and was left as it is. Give another name.")
        draft.parent.stat()  # The netCDF library would report a missing folder as a lack of rights.
        yield draft
        copy_rights(output, draft)
        if draft.is_dir() and output.is_dir():
            output.rmdir()
        rename(draft, output)
    except (OSError, RuntimeError) as error:
        raise MastQCError(f"Cannot write {output}: {getattr(error, 'strerror', None) or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()


def _why_kept(output: Path, towers: Sequence[Tower]) -> str:
    if is_netcdf(output):
        with LOCK, opened(output) as dataset:
            if "mastqc_format" in dataset.ncattrs():
                return "a tower file"
    # A tower knows its files by name alone, since they travel. Its history names those of metadata too.
    sources: list[str] = []
    for tower in towers:
        sources += [*tower.sources, *tower.history, *(entry.comment for entry in tower.log)]
        sources += [name for atlas in tower.atlases.values() for name in atlas.sources]
    for name in {output.name, output.resolve().name}:
        is_mentioned = "." in name and re.search(rf"(?i)(?<![\w.-]){re.escape(name)}(?![\w.-])", "\n".join(sources))
        if is_mentioned or name in sources:
            return "named like a file that this tower was made from"
    with output.open("rb") as file:
        if file.read(2) in _ARCHIVES:
            return "an archive or a workbook, which may hold measurements"
    return "a tower's journal" if output.suffix == ".journal" else ""
