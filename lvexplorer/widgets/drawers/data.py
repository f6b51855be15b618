"""Choosing the data: a built-in dataset, or the user's files, a step at a time."""

import os
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import chosen_wave, opens_on_wave
from lvexplorer.data.builtin.catalogue import TITLES, load_builtin
from lvexplorer.data.dataset import Dataset, made_by
from lvexplorer.data.maps.checking import check_crs
from lvexplorer.data.questions import Answer, Question
from lvexplorer.data.reading.preview import Preview, preview_dataset, preview_table
from lvexplorer.data.tables.files import expanded
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of
from lvexplorer.storage.archive import is_saved_fit, load_as
from lvexplorer.widgets.controls import NOTHING, named
from lvexplorer.widgets.drawers.previews import match_html, table_html
from lvexplorer.widgets.drawers.upload import FileField, may_name_files
from lvexplorer.widgets.observable import T
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import message_of
from lvexplorer.widgets.view import CANCELLED, close_tree, prose, row, show, styled

_Result = FitRecord | ModelRecord
TABLE, MAP, CHECK = range(3)
_READING, _LOADING = "Reading…", "Timing the waves…"
_STEPS = {
    "Table": (
        "Start with your table: a value for each area and time, or a list of cases, as CSV, xlsx, Stata or Parquet. "
        "A saved fit opens here too."
    ),
    "Map": (
        "Now a map of the same areas: GeoJSON, TopoJSON, a Shapefile, a GeoPackage, or a table of positions. "
        "If your table has longitudes and latitudes itself, just go on."
    ),
    "Check": "",
}
_COLUMNS = {
    "id": "Areas are in",
    "time": "Times are in",
    "value": "Values are in",
    "area_id": "On the map, areas are in",
}
_MAP_ANSWERS = ("layer", "crs", "longitude", "latitude", "area_id", "id", "region", "aliases", "covariates")


def _button(label: str, action: Callable[[], None], *classes: str) -> ipw.Button:
    widget = styled(ipw.Button(description=label), "button", *classes)
    widget.on_click(lambda _: action())
    return widget


class DataPanel:
    """It outlives the screens that it opens, so that a reading can be corrected and loaded again."""

    def __init__(
        self, errands: Callable[[], Errands], method: Callable[[], str], show_fit: Callable[[_Result, float], None]
    ) -> None:
        self._errands, self._method, self._show_fit = errands, method, show_fit
        self.answers: dict[str, Any] = {}
        self.step, self.preview, self._saved = TABLE, Preview(), False
        self._doing, self._is_read, self._goes_on = "", True, False
        options = [(title, name) for name, title in TITLES.items()]
        self.builtin = named(ipw.Dropdown(options=options, description="Or an example"), "dataset")
        self.open = _button("Open", self._open_builtin)
        self.files = {
            "curves": FileField("curves", "Choose a table…", self._on_table),
            "areas": FileField("areas", "Choose a map…", self._on_map),
            "distances": FileField("distances", "Add distances…", self._read),
            "flows": FileField("flows", "Add flows…", self._read),
            "covariate_table": FileField("covariates", "Add a table of covariates…", self._read),
        }
        self.heading, self.shown, self.message = ipw.HTML(), ipw.HTML(), styled(ipw.HTML(), "message")
        self.questions, self.settings = styled(ipw.VBox(), "questions"), row([])
        self.further = styled(ipw.ToggleButton(description="Columns, names, covariates and distances"), "button")
        self.columns = row([])
        aliases = ipw.Textarea(
            description="Other names", placeholder="Kyoto = Kyoto Fu", continuous_update=False, rows=2
        )
        self.aliases = styled(aliases, "control", "aliases-option")
        self.aliases.tooltip = "One to a line: the table's name for an area, an equals sign, and the map's name"
        self.aliases.observe(lambda change: self.answer({"aliases": _pairs_in(change.new) or None}), "value")
        tables = (self.files[role].widget for role in ("covariate_table", "distances", "flows"))
        self._further = ipw.VBox([self.columns, self.aliases, *tables])
        self.further.observe(lambda _: self._lay_out(), "value")
        self.back = _button("Back", lambda: self._go_to(self.step - 1))
        self.next = _button("Next", self._go_on, "primary")
        self.forget = _button("Ask me again", partial(self._forget, None))
        self._examples = row([self.builtin, self.open], "row", "examples")
        moves = row([self.back, self.next, self.further, self.forget])
        fields = [self.files[role].widget for role in ("curves", "areas")]
        parts = [self.heading, *fields, self.shown, self.questions, self.settings, self.message, moves, self._further]
        self.widget = styled(ipw.VBox([*parts, self._examples]), "data")
        self._lay_out()

    def discard_uploads(self) -> None:
        for field in self.files.values():
            field.upload.discard()

    def answer(self, answer: Answer) -> None:
        merged = {**self.answers, **answer}
        self.answers = {name: value for name, value in merged.items() if value not in (None, "", ())}
        self._read()

    def _on_table(self) -> None:
        self.step = TABLE
        self._forget(None)

    def _on_map(self) -> None:
        self.step = CHECK if self.files["areas"].is_filled else MAP
        self._forget(_MAP_ANSWERS)

    def _forget(self, names: tuple[str, ...] | None) -> None:
        for box in (self.settings, self.columns):
            _refill(box, [])
        self.aliases.value = ""
        self.answer(dict.fromkeys(self.answers if names is None else names))

    def _go_to(self, step: int) -> None:
        self.step = step
        self._read()

    def _go_on(self) -> None:
        if not self.files["curves"].is_filled:
            self._say("Choose a table first.", is_problem=True)
        elif not self._is_read:  # The press counts once the reading has ended.
            if self._doing != _READING:
                self._read(goes_on=True)
            else:
                self._goes_on = True
        elif self._is_held_up or self._doing == _LOADING:
            return
        elif self._saved or self.step == CHECK:
            self._load()
        else:
            self._go_to(self.step + 1)

    @property
    def _is_held_up(self) -> bool:
        preview = self.preview
        is_unsettled = self.step == CHECK and not self._saved and (preview.data is None or bool(preview.questions))
        return self._is_read and (preview.is_stopped or is_unsettled)

    def _say(self, text: str, *, is_problem: bool = False) -> None:
        self.message.value = f'<div role="status" class="{"lv-problem" if is_problem else ""}">{prose(text)}</div>'

    def _start(self, work: Callable[[], T], deliver: Callable[[T, float], None], doing: str) -> None:
        def finish(outcome: T, seconds: float) -> None:
            self._doing = ""
            deliver(outcome, seconds)

        def end(text: str, *, is_problem: bool = False) -> None:
            self._doing = ""
            self._say(text, is_problem=is_problem)

        def fail(error: Exception) -> None:
            end(message_of(error), is_problem=True)

        errands = self._errands()
        errands.cancel()
        self._doing = doing
        self._say(doing)
        errands.start(work, finish, fail, partial(end, CANCELLED))

    def _read(self, *, goes_on: bool = False) -> None:
        """As far as this step needs. An answer that stops the reading keeps its control, to be corrected."""
        step, answers, self.preview, self._saved = self.step, dict(self.answers), Preview(), False
        self._is_read, self._goes_on = False, goes_on
        self._lay_out()

        def work() -> tuple[Preview | None, str]:
            paths = {role: field.path for role, field in self.files.items()}
            if (curves := paths["curves"]) is None or step == MAP:
                return Preview(), ""
            if not may_name_files():
                check_crs("Your map", str(answers.get("crs", "")))
            if is_saved_fit(curves):
                return None, "<p>This is a saved fit, with its map and settings.</p>"
            tables: dict[str, Any] = {
                role: {f"Your {role}": paths[role]} for role in ("distances", "flows") if paths[role]
            }
            tables |= {role: paths[role] for role in ["covariate_table"] if paths[role]}
            if step == TABLE:
                found = preview_table(curves, answers)
            else:
                found = preview_dataset(curves, paths["areas"], answers | tables)
            if found.data is not None:
                return found, match_html(record_of(found.data))
            return found, "" if found.table is None else table_html(found.table)

        self._start(work, self._show_preview, _READING)

    def _show_preview(self, outcome: tuple[Preview | None, str], _: float) -> None:
        preview, self.shown.value = outcome
        self._saved, self.preview, self._is_read = preview is None, preview or Preview(), True
        self._say(self.preview.problem, is_problem=True)
        _refill(self.questions, [self._asking(question) for question in self.preview.questions[:1]])
        if self.preview.data is not None:
            _refill(self.settings, self._settings(self.preview.data))
        if self.preview.columns:
            _refill(self.columns, self._column_menus())
        self._lay_out()
        if self._goes_on and not self.preview.questions:
            self._go_on()

    def _lay_out(self) -> None:
        step, preview = self.step, self.preview
        crumbs = " › ".join(
            f"<b>{number + 1} {name}</b>" if number == step else f"{number + 1} {name}"
            for number, name in enumerate(_STEPS)
        )
        self.heading.value = (
            f'<h3>Your own data</h3><p class="lv-steps">{crumbs}</p><p>{list(_STEPS.values())[step]}</p>'
        )
        self.next.description = "Load" if self._saved or step == CHECK else "Next"
        self.next.disabled = self._is_held_up
        visible = {
            self.files["curves"].widget: step == TABLE,
            self.files["areas"].widget: step == MAP,
            self.questions: bool(preview.questions),
            self.settings: step == CHECK and not preview.questions,
            self.back: step > TABLE,
            self.further: step == CHECK,
            self._further: step == CHECK and self.further.value,
            self.forget: bool(self.answers),
            self._examples: step == TABLE,
        }
        for widget, is_visible in visible.items():
            show(widget, is_visible)

    def _asking(self, question: Question) -> ipw.VBox:
        choices = [_button(label, partial(self.answer, answer), "answer") for label, answer in question.answers.items()]
        typed = [self._text(question.typed, "Another", "")] if question.typed else []
        text = ipw.HTML(f'<p role="status"><b>{escape(question.text)}</b></p>')
        return ipw.VBox([text, row([*choices, *typed])])

    def _answering(self, option: str, control: ipw.DOMWidget) -> ipw.DOMWidget:
        control.observe(lambda change: self.answer({option: change.new}), "value")
        return styled(control, "control", f"{option}-option")

    def _text(self, option: str, label: str, example: str) -> ipw.DOMWidget:
        box = ipw.Text(self.answers.get(option, ""), description=label, placeholder=example, continuous_update=False)
        return self._answering(option, styled(box, "short"))

    def _settings(self, dataset: Dataset) -> list[ipw.DOMWidget]:
        data = record_of(dataset)
        groups, chosen = self.preview.region_columns, self.answers.get("region", NOTHING)
        by_default = [("The column named region", NOTHING)] if "region" in data.areas and chosen == NOTHING else []
        menu = ipw.Dropdown(options=[*by_default, ("No regions", False), *groups.items()], description="Group areas by")
        menu.value = chosen if by_default or chosen in groups.values() else False
        totals = ipw.Checkbox(self.answers.get("cumulative", False), description="Running totals", indent=False)
        first, last = (str(data.timeline.literal(time)).removesuffix(".0") for time in data.timeline.times[[0, -1]])
        window = row([self._text("start", "From", first), self._text("end", "to", last)])
        controls = [window, self._answering("cumulative", totals)]
        return [self._answering("region", menu), *controls] if groups or by_default else controls

    def _column_menus(self) -> list[ipw.DOMWidget]:
        preview, menus = self.preview, {}
        for option, chosen in preview.columns.items():
            table = preview.shapes.table if option == "area_id" and preview.shapes else preview.table
            names = list(dict.fromkeys([*(table.names if table else []), chosen]))
            menus[option] = ipw.Dropdown(options=names, value=chosen, description=_COLUMNS[option])
        if counts := preview.count_columns:
            options = [("No trials", None), *((name, name) for name in counts)]
            trials = self.answers["trials"] if self.answers.get("trials") in counts else None
            menus["trials"] = ipw.Dropdown(options=options, value=trials, description="Trials are in")
        for option, label, columns in (
            ("outcomes", "Other outcomes", counts),
            ("covariates", "Covariates", preview.covariate_columns),
        ):
            if columns:
                picked = [name for name in self.answers.get(option, ()) if name in columns]
                menus[option] = ipw.SelectMultiple(options=columns, value=picked, description=label, rows=3)
        return [self._answering(option, menu) for option, menu in menus.items()]

    def _open_builtin(self) -> None:
        self._start(partial(fit_builtin, self.builtin.value, self._method()), self._deliver, "Opening…")

    def _load(self) -> None:
        data, method = self.preview.data, self._method()

        def work() -> _Result:
            if data is None:
                path = expanded(self._saved_path()).absolute()
                return record_of(load_as(path, self._without_uploads(str(path))))
            return _first_fit(made_by(data, self._without_uploads(record_of(data).code or "")), method)

        self._start(work, self._deliver, _LOADING)

    def _saved_path(self) -> os.PathLike:
        if (path := self.files["curves"].path) is None:
            raise InputError("Choose a table first.")
        return path

    def _without_uploads(self, code: str) -> str:
        """The uploads' copies vanish with the explorer, so its code names the user's own files."""
        for field in self.files.values():
            folder = f"{field.upload.folder}{os.sep}"
            code = code.replace(repr(folder)[1:-1], "").replace(folder, "")
        return code

    def _deliver(self, fit: _Result, seconds: float) -> None:
        self._say("")
        self._show_fit(fit, seconds)


def fit_builtin(name: str, method: str) -> FitRecord:
    return _first_fit(load_builtin(name), method)


def _first_fit(data: Dataset, method: str) -> FitRecord:
    wave = chosen_wave(record_of(data), "largest") if opens_on_wave({"method": method}) else None
    return record_of(register(data, method=method, wave=wave, warn=False))


def _pairs_in(text: str) -> dict[str, str]:
    lines = (line.partition("=") for line in text.splitlines() if line.strip())
    return {name.strip(): target.strip() for name, _, target in lines}


def _refill(box: ipw.Box, children: list[ipw.DOMWidget]) -> None:
    old, box.children = box.children, children
    close_tree(old)
