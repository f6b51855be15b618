"""The drawer that fits a model to the data on screen."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from lvexplorer import defaults
from lvexplorer.analysis.rates.catalogue import model_function
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.data.dataset import Dataset
from lvexplorer.faces import face_of, record_of
from lvexplorer.widgets.controls import button, named
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import row, styled

_MODELS: dict[str, tuple[str, str, dict[str, list[tuple[str, Any]]]]] = {
    "car": (
        "CAR model",
        "True rates where counts are small, with peak and end times and a forecast. It may take a minute.",
        {
            "order": [("AR(2)", 2), ("AR(1)", 1)],
            "prior": [("Leroux", "leroux"), ("Intrinsic", "intrinsic")],
            "neighbours": [("Shared borders", "borders"), *((f"{count} nearest", count) for count in (3, 5, 7))],
        },
    ),
    "surface": ("Surface regression", "Each time's map, predicted from the changes before it, with a forecast.", {}),
    "curve": ("Curve regression", "Each place's whole curve, predicted from its neighbours'.", {}),
}


def _menu(option: str, values: list[tuple[str, Any]]) -> ipw.Dropdown:
    default = getattr(defaults, option.upper())
    return named(ipw.Dropdown(options=values, value=default, description=option.capitalize()), option)


def model_launcher(state: PageState, errands: Errands, show: Callable[[ModelRecord, float], None]) -> ipw.VBox:
    def start(name: str, menus: dict[str, ipw.Dropdown]) -> None:
        options = defaults.APP_MODELS[name] | {option: menu.value for option, menu in menus.items()}
        data = face_of(Dataset, state.data)
        errands.start(lambda: record_of(model_function(name)(data, warn=False, **options)), show)

    rows = []
    for name, (label, purpose, choices) in _MODELS.items():
        menus = {option: _menu(option, values) for option, values in choices.items()}
        launch = styled(button(state, label, partial(start, name, menus)), "launch")
        rows.append(row([launch, ipw.HTML(purpose), *menus.values()]))
    return ipw.VBox(rows)
