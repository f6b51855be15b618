"""Choosing the data: a built-in dataset, or files whose columns the user confirms."""

import os
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets as ipw

from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.data.builtin.catalogue import TITLES, load_builtin
from lvexplorer.data.reading.reader import read_dataset, suggest_columns
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of
from lvexplorer.storage.archive import is_saved_fit, load
from lvexplorer.widgets.controls import NOTHING
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import explanation
from lvexplorer.widgets.view import show, styled

# A larger message closes the websocket without a word. Our own servers raise the limit, and say so here.
UPLOAD_MB = int(os.environ.get("LVEXPLORER_UPLOAD_MB", 9))

_CURVE_COLUMNS, _AREA_COLUMNS = ("id", "time", "value"), ("area_id", "region")
_UNSET = [("—", NOTHING)]


def may_name_files() -> bool:
    return not os.environ.get("LVEXPLORER_UPLOAD_ONLY")


class FileField:
    """A file that is uploaded or named, whichever came last. A shapefile's parts may be uploaded together."""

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


def _row(label: str, *parts: ipw.DOMWidget) -> ipw.HBox:
    return styled(ipw.HBox([styled(ipw.Label(label), "step"), *parts]), "row")


class DataPanel:
    """Its controls are named as `read_dataset`'s arguments, which is what the error messages speak of."""

    def __init__(
        self, errands: Callable[[], Errands], method: Callable[[], str], show_fit: Callable[[FitRecord, float], None]
    ) -> None:
        self._errands, self._method, self._show_fit = errands, method, show_fit
        self.builtin = styled(
            ipw.Dropdown(options=[(title, name) for name, title in TITLES.items()]), "control", "dataset-control"
        )
        self.open, self.load = (styled(ipw.Button(description=label), "button") for label in ("Open", "Load"))
        self.files = {
            "curves": FileField("curves", "Your curves", "CSV, TSV, xlsx, or a saved fit", self._suggest),
            "areas": FileField(
                "areas", "Your areas", "GeoJSON, TopoJSON, Shapefile, GeoPackage, or positions", self._suggest
            ),
            "distances": FileField("distances", "Distances", "optional: a square or long table", lambda: None),
            "flows": FileField("flows", "Flows", "optional: a square or long table", lambda: None),
        }
        columns = {name: ipw.Dropdown(options=_UNSET) for name in (*_CURVE_COLUMNS, *_AREA_COLUMNS)}
        values = {
            "cumulative": ipw.Checkbox(indent=False),
            "start": ipw.Text(placeholder="2020-03-01"),
            "end": ipw.Text(),
        }
        doubts = {
            "dayfirst": ipw.Dropdown(options=[*_UNSET, ("True", True), ("False", False)]),
            "duplicates": ipw.Dropdown(options=["error", "sum"]),
            "gaps": ipw.Dropdown(options=["keep", "zero"]),
            "decimal": ipw.Dropdown(options=[*_UNSET, ("point", "."), ("comma", ",")]),
            **{name: ipw.Text(continuous_update=False) for name in ("sheet", "layer", "crs", "encoding")},
        }
        self.options = {**columns, **values, **doubts}
        for name, control in self.options.items():
            control.description = name
            styled(control, "control", f"{name}-option", *["short"] * isinstance(control, ipw.Text))
        self.message = styled(ipw.HTML(), "message")
        self.widget = ipw.VBox(
            [
                _row("Built in", self.builtin, self.open),
                *(field.widget for field in self.files.values()),
                _row("Columns", *columns.values()),
                _row("Values", *values.values()),
                _row("If asked for", *doubts.values()),
                _row("", self.load, self.message),
            ]
        )
        self._say(f"Uploads can be up to {UPLOAD_MB} MB. A larger one breaks the connection.")
        self.open.on_click(self._open_builtin)
        self.load.on_click(self._load)
        for name in ("sheet", "layer", "crs"):
            self.options[name].observe(lambda _: self._suggest(), "value")

    def discard_uploads(self) -> None:
        for field in self.files.values():
            field.discard()

    def _say(self, text: str, *, is_problem: bool = False) -> None:
        self.message.value = f'<span role="status" class="{"lv-problem" * is_problem}">{escape(text)}</span>'

    def _start(self, work: Callable[[], Any], deliver: Callable[[Any, float], None]) -> None:
        self._say("")
        self._errands().start(work, deliver, lambda error: self._say(explanation(error), is_problem=True))

    def _chosen(self) -> dict[str, Any]:
        return {name: None if control.value == NOTHING else control.value for name, control in self.options.items()}

    def _open_builtin(self, _: object) -> None:
        name, method = self.builtin.value, self._method()
        self._start(lambda: record_of(register(load_builtin(name), method=method, warn=False)), self._show_fit)

    def _suggest(self) -> None:
        hints = {name: self._chosen()[name] for name in ("sheet", "layer", "crs")}

        def work() -> tuple[list[str], list[str], dict[str, str], str]:
            curves, areas = self.files["curves"].path, self.files["areas"].path
            if curves is None or is_saved_fit(curves):
                return [], [], {}, ""
            return suggest_columns(curves, areas, **hints)

        self._start(work, self._offer_columns)

    def _offer_columns(self, found: tuple[list[str], list[str], dict[str, str], str], _: float) -> None:
        curve_columns, area_columns, inferred, problem = found
        choices = {
            **dict.fromkeys(_CURVE_COLUMNS, curve_columns),
            "area_id": area_columns,
            "region": area_columns + curve_columns,
        }
        for option, names in choices.items():
            self.options[option].options = _UNSET + [(name, name) for name in dict.fromkeys(names)]
            self.options[option].value = inferred.get(option, NOTHING)
        self._say(problem or "Check the columns, then press Load." * bool(inferred), is_problem=bool(problem))

    def _load(self, _: object) -> None:
        options, method = self._chosen(), self._method()

        def work() -> FitRecord:
            paths = {role: field.path for role, field in self.files.items()}
            if paths["curves"] is None:
                raise InputError("Upload or name a file of curves first.")
            if is_saved_fit(paths["curves"]):
                fit = load(paths["curves"])
            else:
                tables: dict[str, Any] = {
                    role: {f"Your {role}": paths[role]} for role in ("distances", "flows") if paths[role]
                }
                data = read_dataset(paths["curves"], paths["areas"], warn=False, **options, **tables)
                fit = register(data, method=method, warn=False)
            # The uploads' copies vanish with the explorer, so its code names the user's own files.
            record = record_of(fit)
            code = record.data.code or ""
            for field in self.files.values():
                code = code.replace(repr(field.folder + os.sep)[1:-1], "")
            record.data.set_code(code)
            return record

        self._start(work, self._show_fit)
