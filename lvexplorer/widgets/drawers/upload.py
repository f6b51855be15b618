"""A file that the user uploads or names."""

import os
import shutil
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path, PureWindowsPath
from typing import Any

import anywidget
import ipywidgets as ipw
import traitlets as tl

from lvexplorer.data.notes import listed
from lvexplorer.errors import InputError
from lvexplorer.platforms import storable_name
from lvexplorer.widgets.view import resource, row, show, styled

_USUAL_MEGABYTES = 200
_SHAPEFILE_PARTS = {".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qmd", ".sbn", ".sbx", ".qix", ".fix", ".xml"}


def may_name_files() -> bool:
    return not os.environ.get("LVEXPLORER_UPLOAD_ONLY")


def _check_one_source(paths: list[Path]) -> None:
    """Several files must be the parts of one Shapefile, or all but one would go unread."""
    main, *others = sorted(paths, key=lambda path: path.suffix.lower() != ".shp")
    stem = f"{main.stem.lower()}."
    are_parts = all(each.name.lower().startswith(stem) and each.suffix.lower() in _SHAPEFILE_PARTS for each in others)
    if others and not (main.suffix.lower() == ".shp" and are_parts):
        raise InputError(
            f"{listed([path.name for path in paths])} were chosen together, so none was used. "
            "Choose one file here, or the parts of one Shapefile. The table and the map each have their own step."
        )


class Upload(anywidget.AnyWidget):
    """The browser refuses what is too large. So does this, as a browser need not be ours."""

    _esm = resource("drawers/upload.js")
    label = tl.Unicode().tag(sync=True)
    advice = tl.Unicode().tag(sync=True)
    megabytes = tl.Int().tag(sync=True)

    def __init__(self, label: str, on_files: Callable[[list[Path]], None]) -> None:
        self._limit = int(os.environ.get("LVEXPLORER_UPLOAD_MB", _USUAL_MEGABYTES))
        ways = "Zip it, or cut it down, or type its path" if may_name_files() else "Zip it, or cut it down"
        advice = f"The limit is {self._limit} MB. {ways}."
        super().__init__(label=label, advice=advice, megabytes=self._limit)
        self._on_files = on_files
        self._root = tempfile.TemporaryDirectory(prefix="lvexplorer-", ignore_cleanup_errors=True)
        self.folder, self._arriving = Path(self._root.name, "files"), Path(self._root.name, "arriving")
        self.on_msg(self._on_message)

    def _on_message(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        try:
            self.receive(message["step"], message.get("name", ""), b"".join(buffers))
            self.send({})
        except (ValueError, OSError) as error:
            shutil.rmtree(self._arriving, ignore_errors=True)
            self.send({"problem": str(error)})

    def receive(self, step: str, name: str = "", piece: bytes = b"") -> None:
        """The last upload stays in use until the whole of the next has come."""
        if step == "begin":
            shutil.rmtree(self._arriving, ignore_errors=True)
            self._arriving.mkdir()
        elif step == "piece":
            if len(piece) + sum(path.stat().st_size for path in self._arriving.iterdir()) > self._limit * 1e6:
                raise InputError(f"{name} is too large. {self.advice}")
            # Only the last part of the name, whatever kind of path the browser sent.
            stored = storable_name(PureWindowsPath(name).name.strip(".") or "upload")
            with (self._arriving / stored).open("ab") as stream:
                stream.write(piece)
        elif paths := sorted(self._arriving.iterdir()):
            _check_one_source(paths)
            shutil.rmtree(self.folder, ignore_errors=True)
            self._arriving.rename(self.folder)
            self._on_files([self.folder / path.name for path in paths])

    def discard(self) -> None:
        self._root.cleanup()


class FileField:
    """Uploaded or named, whichever came last. A shapefile's parts may be uploaded together."""

    def __init__(self, role: str, label: str, on_change: Callable[[], None]) -> None:
        self._on_change, self._uploaded = on_change, list[Path]()
        self.upload = styled(Upload(label, self._on_upload), "upload")
        text = ipw.Text(description=f"Path of the {role}", placeholder="or type a path", continuous_update=False)
        self.text, self.status = styled(text, "path", "unlabelled"), ipw.HTML()
        show(self.text, may_name_files())
        self.widget = row([self.upload, self.text, self.status], "row", f"{role}-file")
        self.text.observe(self._on_text, "value")

    @property
    def is_filled(self) -> bool:
        return bool(self.text.value.strip() or self._uploaded)

    @property
    def path(self) -> Path | None:
        typed = self.text.value.strip().strip('"')
        if typed and not may_name_files():
            raise InputError("This server takes uploads only, because others can reach it.")
        shapes = [path for path in self._uploaded if path.suffix.lower() == ".shp"]
        if not typed:
            return next(iter(shapes or self._uploaded), None)
        # The app's kernels do not run in the folder where it was started.
        return Path(typed if typed.startswith("~") else Path(os.environ.get("LVEXPLORER_FOLDER", ""), typed))

    def _on_upload(self, paths: list[Path]) -> None:
        self._uploaded = paths
        self.status.value = escape(f"Using {', '.join(path.name for path in paths)}")
        if self.text.value:
            self.text.value = ""
        else:
            self._on_change()

    def _on_text(self, _: object) -> None:
        if self.text.value:
            self._uploaded, self.status.value = [], ""
        self._on_change()
