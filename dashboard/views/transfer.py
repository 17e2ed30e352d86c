"""Files from the browser, and to it."""

import base64
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.terms import on_screen
from dashboard.views.scheduling import Background
from engine.model.errors import MastQCError
from engine.readers import limits
from engine.readers.files import safe_name

LARGEST_DOWNLOAD = 300 * 10**6  # bytes
KEPT_MILLISECONDS = 60_000  # After this long the browser has saved a download, and the server forgets it.


class Upload(JSComponent):
    """A place to drop files. They stay in a scratch folder until the next drop, or until the tab closes."""

    label = param.String()

    _esm = script("upload.mjs")
    _stylesheets = [asset("upload.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, on_files: Callable[[list[Path]], None], refusal: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.refusal = refusal  # While there is one, a drop is turned away and the earlier files stay.
        self._on_files = on_files
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._files: list[Path] = []
        self._bytes_left = 0
        pn.state.on_session_destroyed(lambda context: self._clear())

    def _clear(self) -> None:
        if self._scratch:
            self._scratch.cleanup()
        self._scratch, self._files = None, []

    def _handle_msg(self, request: dict[str, Any]) -> None:
        if self.refusal:
            self._send_msg({"error": f"The upload stopped: {self.refusal}."})
            return
        try:
            self._take(request)
        except (MastQCError, OSError) as error:
            self._clear()
            self._send_msg({"error": f"The upload stopped: {getattr(error, 'strerror', None) or error}"})
        else:
            self._send_msg({})

    def _take(self, request: dict[str, Any]) -> None:
        if request["step"] == "begin":
            self._clear()
            if request["size"] > limits.UPLOAD_BYTES or request["files"] > limits.UNPACKED_FILES:
                raise MastQCError(f"the limit is {limits.UPLOAD_BYTES // limits.GB} GB. Use the mastqc command.")
            self._scratch = tempfile.TemporaryDirectory(prefix="mastqc-", ignore_cleanup_errors=True)
            self._bytes_left = request["size"]
        elif self._scratch is None:
            raise MastQCError("drop the files again.")
        elif request["step"] == "file":
            # Each file gets its own folder, since two files may have the same name.
            self._files.append(Path(self._scratch.name, f"{len(self._files):06}", safe_name(request["name"])))
            self._files[-1].parent.mkdir()
            self._files[-1].touch()
        elif request["step"] == "piece":
            data = base64.b64decode(request["data"])
            self._bytes_left -= len(data)
            if self._bytes_left < 0:
                raise MastQCError("a file grew while it was being sent.")
            with self._files[-1].open("ab") as file:
                file.write(data)
        else:
            self._on_files(list(self._files))

    def in_own_words(self, text: str) -> str:
        """A message or note in the terms of the screens, which names files as the analyst knows them."""
        text = on_screen(text)
        for file in self._files:
            text = text.replace(str(file), file.name)
        return text


class File(NamedTuple):
    name: str
    content: bytes
    notes: Sequence[str] = ()  # what the analyst should know of it


class Download(pn.viewable.Viewer):
    """Hands a file to the browser once it has been made. The button or menu that asks for it is the screen's own."""

    def __init__(self, on_error: Callable[[str], None]) -> None:
        super().__init__()
        self._widget = pmui.FileDownload(auto=True, embed=False, visible=False, label="")
        self._work = Background(on_error)
        self._sent = 0

    def __panel__(self) -> pmui.FileDownload:
        return self._widget

    def send(self, make: Callable[[], File], on_sent: Callable[[File], None] | None = None) -> None:
        """Make a file on a thread, and then hand it to the browser."""

        def done(file: File) -> None:
            self._transfer(file)
            if on_sent:
                on_sent(file)

        self._widget.data = None  # The browser only saves data that differ from the last that it got.
        self._work.run(lambda progress: fit_for_download(make()), done)

    def _transfer(self, file: File) -> None:
        self._widget.param.update(filename=safe_name(file.name), file=BytesIO(file.content))
        self._widget.transfer(download=True)
        self._widget.file = None
        self._sent += 1
        pn.state.curdoc.add_timeout_callback(partial(self._forget, self._sent), KEPT_MILLISECONDS)

    def _forget(self, number: int) -> None:
        if number == self._sent:
            self._widget.data = None


def fit_for_download(file: File) -> File:
    """A file goes to the browser as one text, and a browser cannot hold a very long one. So a large file is zipped."""
    name, content, notes = file
    if len(content) > LARGEST_DOWNLOAD:
        packed = BytesIO()
        with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(name, content)
        name, content = f"{name}.zip", packed.getvalue()
    if len(content) > LARGEST_DOWNLOAD:
        raise MastQCError("That file is too large for a browser. Choose a shorter period, or use 'mastqc export'.")
    return File(name, content, notes)
