"""The widget that `lv.explore` returns."""

import time
from importlib.resources import files
from typing import Any

import ipywidgets as ipw
import traitlets as tl

from lvexplorer.analysis.pipeline import register
from lvexplorer.analysis.quantities import QUANTITIES
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.settings import check_choice, check_count
from lvexplorer.analysis.wombling import Wombling
from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import InputError
from lvexplorer.widgets.screen import Screen, close_tree
from lvexplorer.widgets.view import follow, styled

_MIRRORED = ("metric", "p", "colour_by", "border")


class Explorer(ipw.VBox):
    """The linked explorer. Setting one of its traits in code has its result ready on the next line."""

    metric = tl.Unicode(help="One of data.metrics.")
    p = tl.CInt(help="The embedding's dimension. A value above the limit is lowered to it.")
    colour_by = tl.Unicode(help="What the map shows, such as weight, displacement or stretch.")
    border = tl.Unicode(None, allow_none=True, help="The border under test: one of data.borders, or None.")

    def __init__(self, data: Dataset, **options: Any) -> None:
        super().__init__()
        started = time.perf_counter()
        fit = register(data, **options)
        elapsed = time.perf_counter() - started
        sheet = (files(__package__) / "explorer.css").read_text(encoding="utf-8")
        self._screen = Screen(fit)
        self._screen.state.elapsed = elapsed
        self.children = (styled(ipw.HTML(f"<style>{sheet}</style>"), "sheet"), self._screen.widget)
        styled(self, "explorer")
        follow(self._screen.state, self._mirror, *_MIRRORED)

    @property
    def data(self) -> Dataset:
        return self._screen.state.data

    @property
    def fit(self) -> Registration:
        """The registration on screen."""
        return self._screen.state.fit

    @property
    def wombling(self) -> Wombling | None:
        """The border tests on screen, or None until a border is chosen."""
        return self._screen.state.wombling

    def close(self) -> None:
        if self.comm is not None and hasattr(self, "_screen"):
            self._screen.close()
            close_tree([*self.children, self.layout])
        super().close()

    def __repr__(self) -> str:
        return f"<Explorer of {self.data._headline()}>"

    def _mirror(self) -> None:
        values = {name: getattr(self._screen.state, name) for name in _MIRRORED}
        with self.hold_trait_notifications():
            for name, value in values.items():
                setattr(self, name, value)

    @tl.validate(*_MIRRORED)
    def _check(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if name == "metric":
            check_choice(name, value, tuple(self.data.metrics))
        elif name == "colour_by":
            check_choice(name, value, tuple(QUANTITIES))
        elif name == "p":
            check_count(name, value)
        elif value is not None and value not in self.data.borders:
            raise InputError(f"border={value!r} is not one of data.borders.")
        return value

    @tl.observe(*_MIRRORED)
    def _pass_on(self, change: Any) -> None:
        state, value = self._screen.state, getattr(self, change.name)
        if getattr(state, change.name) == value:
            return
        with self._screen.engine.at_once():
            state.choose_p(value) if change.name == "p" else setattr(state, change.name, value)


def explore(data: Dataset, *, metric: str | None = None, p: int | str = "auto") -> Explorer:
    """The linked explorer, as a Jupyter widget. `metric` and `p` are as in `register`."""
    return Explorer(data, metric=metric, p=p)
