"""A model's figures for print."""

from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lvexplorer.analysis.rates.backtesting import BacktestRecord, ForecasterRecord
from lvexplorer.analysis.rates.car_fit import CarRecord
from lvexplorer.analysis.rates.curve import CurveRecord
from lvexplorer.analysis.rates.curve_on_areas import AreaCurveRecord
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.rates.surface import SurfaceRecord
from lvexplorer.checks import check_choice
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.drawing import COLUMN, DASHES, date_axis, drawn, legend_below, resize
from lvexplorer.presentation.model_plots import MAPS, OutcomePlots
from lvexplorer.presentation.model_words import PREDICTORS, about_backtest
from lvexplorer.presentation.printed_map import draw_map


def plot_model(result: ModelRecord, what: str, outcome: str, area: str | None = None, ax: Axes | None = None) -> Figure:
    check_choice("what", what, ("map", "peak", "end", "curve", "diagnostics"))
    check_choice("outcome", outcome, result.outcomes)
    if what == "diagnostics":
        return drawn(result.data, partial(_diagnostics, result), ax)
    plots = OutcomePlots.of(result, outcome)
    if what == "curve":
        position = plots.busiest[0] if area is None else result.position(area)
        return drawn(result.data, partial(_curve, plots, position), ax)
    colouring = plots.colouring("fitted" if what == "map" else what, None)
    return drawn(result.data, partial(draw_map, result.data, colouring, MAPS.get(what, "Mean fitted rate")), ax)


def _curve(plots: OutcomePlots, position: int, ax: Axes) -> None:
    curve = plots.curve(position)
    ax.plot(curve["observed"], ".", color="#444444", markersize=4, label="Observed")
    for part, colour, style, label in (
        (curve, BLUE, "-", "Fitted"),
        (plots.forecast(position), VERMILION, "--", "Forecast"),
    ):
        if part is not None:
            band = {"label": f"{label}: 95% band", "alpha": 0.2, "linewidth": 0, "hatch": "////" * (style == "--")}
            ax.fill_between(part.index, part["low"], part["high"], color=colour, **band)  # type: ignore[arg-type]
            ax.plot(part["fitted"], style, color=colour, label=label)
    if plots.timeline.is_dated:
        date_axis(ax)
    ax.set(ylabel=plots.label, ylim=(0, plots.ceiling(position)))
    ax.set_title(plots.result.data.areas["name"].iloc[position], loc="left")
    verdict = ""
    if plots.outlook is not None and isinstance(plots.result, ForecasterRecord):
        verdict = about_backtest(plots.result.track_record)
    legend_below(ax, title=verdict)
    resize(ax, COLUMN, 3 + 0.8 * bool(verdict))


def _diagnostics(result: ModelRecord, ax: Axes) -> None:
    match result:
        case CarRecord():
            slowest = result.parameters["ess"].idxmin()
            for number, (chain, dashes) in enumerate(zip(result.traces[slowest], cycle(DASHES), strict=False), 1):
                ax.plot(chain, linewidth=0.5, linestyle=dashes, label=f"Chain {number}")
            ax.set(xlabel="Draw", ylabel=slowest)
            ax.set_title("The chains of the slowest parameter", loc="left")
        case SurfaceRecord(dynamics=fit, logs=logs):
            errors = logs[:, result.settings.lags :] - fit.at_areas(fit.model.fitted(fit.scores))
            _residuals(result.counts.columns[-errors.shape[1] :], errors, ax)
        case AreaCurveRecord(logs=logs):
            fitted = result.wide(result.outcomes[0])
            _residuals(fitted.columns, logs - np.log(fitted.to_numpy()), ax)
        case CurveRecord():
            density = result.spectral_density(1)
            mesh = ax.pcolormesh(density.columns, density.index, density, cmap="viridis")
            ax.figure.colorbar(mesh, ax=ax, label="Spectral density")
            ax.set(xlabel="Eastwards (radians a step)", ylabel="Northwards (radians a step)", aspect="equal")
            ax.set_title("The first component's spectrum", loc="left")


def _residuals(times: pd.Index, errors: np.ndarray, ax: Axes) -> None:
    ax.plot(times, np.abs(errors).mean(axis=0), color=BLUE, label="Mean over the areas")
    if isinstance(times, pd.DatetimeIndex):
        date_axis(ax)
    ax.set(ylabel="Absolute residual of the log rate", ylim=(0, None))
    ax.set_title("Residuals over time", loc="left")


def plot_backtest(backtest: BacktestRecord, ax: Axes | None = None) -> Figure:
    def draw(ax: Axes) -> None:
        styles = zip(PREDICTORS.items(), (VERMILION, GREY, "#222222", BLUE), ("o-", "v:", "s--", "^-."), strict=True)
        for (name, label), colour, style in styles:
            if name in backtest.table.index:
                ax.plot(backtest.table.loc[name, "error"], style, color=colour, label=label, markersize=4)
        ax.set(xlabel=f"{backtest.noun.capitalize()}s ahead", ylabel="Mean error of the log rate", ylim=(0, None))
        ax.set_xticks(backtest.table.index.unique("horizon"))
        ax.set_title("Forecasts from earlier times", loc="left")

    return drawn(backtest.data, draw, ax)
