"""The models by name. Importing this loads none of them."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lvexplorer.analysis.rates.result import ModelResult

FUNCTIONS = {"car": "fit_car", "surface": "surface_regression", "curve": "curve_regression"}


def model_function(name: str) -> Callable[..., "ModelResult"]:
    return getattr(import_module(f"lvexplorer.analysis.rates.{name}"), FUNCTIONS[name])
