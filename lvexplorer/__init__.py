"""Curves on a map: whose wave came early or late, and at which borders the timing changes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lvexplorer.errors import DataWarning, DownloadError, InputError
from lvexplorer.version import __version__

if TYPE_CHECKING:
    from lvexplorer import core, datasets, studies
    from lvexplorer.analysis.archive import load
    from lvexplorer.analysis.clustering import Clusters, cluster
    from lvexplorer.analysis.comparison import MetricComparison, compare_metrics
    from lvexplorer.analysis.kriging import Kriging, krige
    from lvexplorer.analysis.models.car import compare_car_models, fit_car
    from lvexplorer.analysis.models.car_fit import CarFit
    from lvexplorer.analysis.models.curve import CurveRegression, curve_regression
    from lvexplorer.analysis.models.surface import SurfaceRegression, surface_regression
    from lvexplorer.analysis.pipeline import register
    from lvexplorer.analysis.registration import Registration
    from lvexplorer.analysis.uncertainty import timing_intervals
    from lvexplorer.analysis.wombling import Wombling, womble
    from lvexplorer.data.dataset import Dataset
    from lvexplorer.data.reading.reader import read_dataset
    from lvexplorer.widgets.explorer import explore

__all__ = [
    "CarFit",
    "Clusters",
    "CurveRegression",
    "DataWarning",
    "Dataset",
    "DownloadError",
    "InputError",
    "Kriging",
    "MetricComparison",
    "Registration",
    "SurfaceRegression",
    "Wombling",
    "__version__",
    "cluster",
    "compare_car_models",
    "compare_metrics",
    "core",
    "curve_regression",
    "datasets",
    "explore",
    "fit_car",
    "krige",
    "load",
    "read_dataset",
    "register",
    "studies",
    "surface_regression",
    "timing_intervals",
    "womble",
]

# Each name is imported on first use, so scripts never load the widgets, nor the app's server the numerics.
_HOMES = {
    "Dataset": "data.dataset",
    "Registration": "analysis.registration",
    "Wombling": "analysis.wombling",
    "explore": "widgets.explorer",
    "load": "analysis.archive",
    "read_dataset": "data.reading.reader",
    "compare_metrics": "analysis.comparison",
    "MetricComparison": "analysis.comparison",
    "krige": "analysis.kriging",
    "Kriging": "analysis.kriging",
    "cluster": "analysis.clustering",
    "Clusters": "analysis.clustering",
    "timing_intervals": "analysis.uncertainty",
    "fit_car": "analysis.models.car",
    "compare_car_models": "analysis.models.car",
    "CarFit": "analysis.models.car_fit",
    "surface_regression": "analysis.models.surface",
    "SurfaceRegression": "analysis.models.surface",
    "curve_regression": "analysis.models.curve",
    "CurveRegression": "analysis.models.curve",
    "register": "analysis.pipeline",
    "womble": "analysis.wombling",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'lvexplorer' has no attribute {name!r}")
    if name in _HOMES:
        return getattr(import_module(f"lvexplorer.{_HOMES[name]}"), name)
    return import_module(f"lvexplorer.{name}")


def __dir__() -> list[str]:
    return list(__all__)
