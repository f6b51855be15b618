"""A file that the user uploads or names."""

import os
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path, PureWindowsPath

import ipywidgets as ipw

from lvexplorer.errors import InputError
from lvexplorer.widgets.view import show, styled

# A larger message closes the websocket without a word. Our own servers raise the limit, and say so here.
UPLOAD_MB = int(os.environ.get("LVEXPLORER_UPLOAD_MB", 9))


def may_name_files() -> bool:
    return not os.environ.get("LVEXPLORER_UPLOAD_ONLY")


class FileField:
    """Whichever of the two came last counts. Several files may be uploaded at once, as a shapefile is several."""

    def __init__(self, role: str, label: str, hint: str, on_change: Callable[[], None]) -> None:
        self._on_change, self._folder = on_change, tempfile.TemporaryDirectory(prefix="lvexplorer-")
        self._uploaded: Path | None = None
        self.upload = ipw.FileUpload(description="Upload", multiple=True)
        self.text = styled(ipw.Text(placeholder="or type a path", continuous_update=False), "path")
        self._hint, self.status = hint, ipw.HTML(hint)
        show(self.text, may_name_files())
        self.widget = styled(
            ipw.HBox([styled(ipw.Label(label), "step"), self.upload, self.text, self.status]), "row", f"{role}-file"
        )
        self.upload.observe(self._on_upload, "value")
        self.text.observe(self._on_text, "value")

    @property
    def folder(self) -> str:
        return self._folder.name

    @property
    def path(self) -> Path | None:
        typed = self.text.value.strip().strip('"')
        if typed and not may_name_files():
            raise InputError("This server takes uploads only, because others can reach it.")
        return Path(typed) if typed else self._uploaded

    def discard(self) -> None:
        self._folder.cleanup()

    def _on_upload(self, _: object) -> None:
        if not self.upload.value:
            return
        self._clear()
        paths = []
        for file in self.upload.value:
            # Only the last part of the name, whatever kind of path the browser sent.
            paths.append(Path(self.folder, PureWindowsPath(file["name"]).name.strip(".") or "upload"))
            paths[-1].write_bytes(file["content"])
        self.upload.value = ()  # Frees the memory, and lets the same file be sent again.
        self._uploaded = next((path for path in paths if path.suffix.lower() == ".shp"), paths[0])
        self.status.value = escape(f"Using {self._uploaded.name}")
        if self.text.value:
            self.text.value = ""
        else:
            self._on_change()

    def _on_text(self, _: object) -> None:
        if self.text.value:
            self._clear()
        self._on_change()

    def _clear(self) -> None:
        self._uploaded, self.status.value = None, self._hint
        for path in Path(self.folder).iterdir():
            path.unlink()
