"""The model inside a saved file. A CAR model keeps its draws. The regressions are quick, and are fitted again."""

from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.rates.backtesting import MODEL, PERSISTENCE, BacktestRecord, ForecasterRecord
from lvexplorer.analysis.rates.car import summarised
from lvexplorer.analysis.rates.car_fit import CarFit, CarRecord
from lvexplorer.analysis.rates.curve import CurveRegression, fitted_curves
from lvexplorer.analysis.rates.inputs import model_counts
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.analysis.rates.settings import CarSettings, CurveSettings, SurfaceSettings
from lvexplorer.analysis.rates.surface import SurfaceRegression, fitted_surfaces
from lvexplorer.data.limits import MAX_TIMES
from lvexplorer.data.record import DataRecord
from lvexplorer.storage.members import Bound

SETTINGS = {"fit_car": CarSettings, "surface_regression": SurfaceSettings, "curve_regression": CurveSettings}
_SCORES = ["error", "wis", "coverage", "band_ratio"]


def model_parts(result: ModelRecord) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Its results for the manifest, and its arrays. A backtest that has been run is kept too."""
    results: dict[str, Any] = {"function": result.function}
    if isinstance(result, ForecasterRecord) and (backtest := vars(result).get("track_record")) is not None:
        rows = backtest.scores.reset_index()
        rows = rows.assign(origin=result.periods.ends.get_indexer(rows["origin"])).astype(object)
        results["backtest"] = rows.where(rows.notna(), None).to_numpy().tolist()
    if not isinstance(result, CarRecord):
        return results, {}
    links = result.links.reshape(result.settings.chains, -1, *result.links.shape[1:])
    return results | {"thin": result.thin, "keeps_newest": result.keeps_newest}, {"links": links, **result.draws}


def model_bounds(data: dict[str, Any], settings: object, results: dict[str, Any]) -> dict[str, Bound]:
    if not isinstance(settings, CarSettings):
        return {}
    each, outcomes = (settings.chains, settings.draws), 1 + len(data["outcomes"])
    kept, areas = len(range(0, settings.draws, results["thin"])), range(1, len(data["ids"]) + 1)
    return {
        "links": ("f", (settings.chains, kept, areas, range(1, 3 * MAX_TIMES + 2), outcomes)),
        "covariance": ("f", (*each, outcomes, outcomes)),
        "rho": ("f", each),
        "alphas": ("f", (*each, settings.order)),
        **dict.fromkeys(("intercepts", "mean_links"), ("f", (*each, outcomes))),
    }


def saved_model(
    data: DataRecord, settings: object, results: dict[str, Any], arrays: dict[str, np.ndarray]
) -> ModelResult:
    if isinstance(settings, CurveSettings):
        return CurveRegression(fitted_curves(data, settings))
    if isinstance(settings, SurfaceSettings):
        _restore_backtest(surfaces := fitted_surfaces(data, settings), results)
        return SurfaceRegression(surfaces)
    assert isinstance(settings, CarSettings)
    if arrays["links"].shape[2:] != model_counts(data, settings.weekly, [])[0].events.shape:
        raise ValueError("its draws are not of its data")
    draws = {name: arrays[name] for name in ("covariance", "rho", "alphas", "intercepts", "mean_links")}
    keeps_newest = bool(results.get("keeps_newest"))
    car = summarised(data, settings, arrays["links"], draws, results["thin"], keeps_newest=keeps_newest)
    _restore_backtest(car, results)
    return CarFit(car)


def _restore_backtest(result: ForecasterRecord, results: dict[str, Any]) -> None:
    if "backtest" not in results:
        return
    rows = pd.DataFrame(results["backtest"], columns=["predictor", "horizon", "origin", *_SCORES])
    rows = rows.assign(horizon=rows["horizon"].astype(int), origin=result.periods.ends[rows["origin"].astype(int)])
    scores = rows.set_index(["predictor", "horizon", "origin"]).astype(float)
    if not {MODEL, PERSISTENCE} <= set(rows["predictor"]):
        raise ValueError("its backtest is not whole")
    backtest = BacktestRecord(result.data, result.function, result.settings, result.periods.noun, scores, None)
    vars(result)["track_record"] = backtest
