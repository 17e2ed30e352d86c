"""From what the user names (files, folders, patterns, zip and gzip archives) to plain files."""

import glob
import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from engine.model.errors import MastQCError
from engine.model.wording import listed
from engine.readers import limits

_PAPERWORK = ("readme", "license", "licence", "thumbs", "desktop")
_DOCUMENTS = (".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".html", ".md", ".json", ".toml")
_BROKEN = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)


@contextmanager
def data_files(sources: Sequence[Path], notes: list[str]) -> Iterator[list[Path]]:
    """The files to read. Those from archives last until the end of the block."""
    with tempfile.TemporaryDirectory(prefix="mastqc-") as scratch:
        unpacker = _Unpacker(Path(scratch))
        try:
            found = [plain for source in sources for file in _files(source) for plain in unpacker.opened(file)]
            skipped = [file for file in found if file not in sources and _is_paperwork(file)]
            files = [file for file in dict.fromkeys(found) if file not in skipped]
            if not files:
                raise MastQCError(f"There are no files to read in {listed(sources) or 'what was given'}.")
            if skipped:
                notes.append(f"Not read, as no measurements: {listed([file.name for file in skipped])}.")
            yield files
        except MastQCError as error:  # name the archive, and not where it was unpacked
            text = error.finding
            for folder, archive in reversed(unpacker.origins.items()):
                text = text.replace(str(folder), str(archive))
            error.finding = text
            raise


@contextmanager
def reading(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MastQCError(f"Cannot read {file}: {error.strerror or error}.") from error


def _is_paperwork(file: Path) -> bool:
    return file.stem.lower() in _PAPERWORK or file.suffix.lower() in _DOCUMENTS


def _is_hidden(parts: Sequence[str]) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) and part not in (".", "..") for part in parts)


def _files(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    if source.is_dir():
        found = (file for file in source.rglob("*") if file.is_file())
        return sorted(file for file in found if not _is_hidden(file.relative_to(source).parts))
    # Windows leaves patterns to the program, and so does any shell after NAME=.
    matches = sorted(glob.glob(str(source.expanduser())))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    if not matches:
        raise MastQCError(f"There is no file or folder {source}.")
    return [file for match in matches for file in _files(Path(match))]


class _Unpacker:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._bytes = 0
        self._count = 0
        self.origins: dict[Path, Path] = {}

    def opened(self, file: Path, depth: int = 0) -> list[Path]:
        """The file itself, or what it holds."""
        with reading(file):
            with file.open("rb") as stream:
                start = stream.read(4)
            try:
                inner = self._unzipped(file) if start[:2] == b"PK" and start[2:3] < b"\t" else None
                if start[:2] == b"\x1f\x8b":
                    with gzip.open(file) as packed:
                        inner = [self._written(packed, file, file.name.removesuffix(".gz"))]  # type: ignore[arg-type]
            except NotImplementedError as error:
                raise MastQCError(f"{file} is packed in a way that MastQC cannot read. Unpack it first.") from error
            except _BROKEN as error:
                raise MastQCError(f"{file} is a damaged or encrypted archive ({error}).") from error
        if inner is None:
            return [file]
        if depth == limits.ARCHIVE_DEPTH:
            raise MastQCError(f"{file} is an archive within {depth} others. Unpack it first.")
        return [plain for member in inner for plain in self.opened(member, depth + 1)]

    def _unzipped(self, file: Path) -> list[Path] | None:
        """The archive's files, or None for a workbook, which is a zip archive too."""
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            limits.require_unpacked(file, self._bytes + sum(m.file_size for m in members), self._count + len(members))
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                return None
            files = []
            for member in sorted(members, key=lambda member: member.filename):
                parts = PurePosixPath(member.filename.replace("\\", "/")).parts
                if not _is_hidden(parts):
                    with archive.open(member) as packed:
                        files.append(self._written(packed, file, parts[-1]))
            return files

    def _written(self, packed: IO[bytes], archive: Path, name: str) -> Path:
        """Each file gets a folder of its own, so that no name in an archive decides where it goes."""
        self._count += 1
        folder = self._scratch / f"{self._count:06}"
        folder.mkdir()
        self.origins[folder] = archive
        target = folder / safe_name(name)
        with target.open("wb") as file:
            while block := packed.read(1 << 22):
                self._bytes += len(block)
                limits.require_unpacked(archive, self._bytes, self._count)
                file.write(block)
        return target


def safe_name(name: str) -> str:
    """Turns an untrusted name into that of a plain, visible file, without a folder and legal on any system."""
    last = name.replace("\\", "/").rsplit("/", 1)[-1]
    plain = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(" .")
    plain = plain.encode()[-180:].decode(errors="ignore").lstrip(" .") or "file"
    device = plain.split(".")[0].upper().rstrip("123456789") in ("CON", "PRN", "AUX", "NUL", "COM", "LPT")
    return f"_{plain}" if device else plain
