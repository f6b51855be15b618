"""Any of the three models: its sentence, figures, report and files."""

from dataclasses import asdict
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.rates.backtesting import MODEL, ForecasterRecord
from lvexplorer.analysis.rates.car_fit import UNDAMPED, CarRecord
from lvexplorer.analysis.rates.curve import CurveRecord
from lvexplorer.analysis.rates.curve_on_areas import AreaCurveRecord
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.rates.surface import SurfaceRecord
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice
from lvexplorer.presentation.code import model_call
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.drawing import COLUMN, DASHES, date_axis, legend_below, resize
from lvexplorer.presentation.page import picture, render_page
from lvexplorer.presentation.presenter import Drawing, Files, Presenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.rates.backtest import BacktestPresenter, about_backtest
from lvexplorer.presentation.rates.outcomes import MAPS, OutcomePlots, tables_html
from lvexplorer.presentation.rates.words import words_for

_CLASSES = {"fit_car": "CarFit", "surface_regression": "SurfaceRegression", "curve_regression": "CurveRegression"}
_MAPS = {"map": "fitted", "peak": "peak", "end": "end"}


class ModelPresenter(Presenter[ModelRecord]):
    """Its pictures are of one outcome, by default the first; and of one area, by default the highest."""

    kind, usual_files = "model", ("rates.csv", "timing.csv", "settings.json", "report.html", "model.lvx")

    def __init__(self, result: ModelRecord, *, outcome: str | None = None, area: str | None = None) -> None:
        super().__init__(result)
        self.name, self.words = _CLASSES[result.function], words_for(result)
        self._outcome, self._area = outcome or result.outcomes[0], area
        check_choice("outcome", self._outcome, result.outcomes)

    @cached_property
    def _plots(self) -> OutcomePlots:
        return OutcomePlots.of(self.result, self._outcome)

    @property
    def sentence(self) -> str:
        return self._plots.sentence

    def facts(self) -> dict[str, str]:
        return {"Finding": self.sentence, **self.words.facts}

    def shown_table(self) -> pd.DataFrame:
        return next(iter(self.result.tables().values()))

    def text(self) -> str:
        return f"<{self.name} of {self.data.marked(self.data.headline)}>"

    def pictures(self) -> dict[str, Drawing]:
        maps = {what: partial(self._draw_map, what) for what in _MAPS}
        return {**maps, "curve": self._draw_curve, "diagnostics": partial(_diagnostics, self.result)}

    def _draw_map(self, what: str, ax: Axes) -> None:
        draw_map(self.data, self._plots.colouring(_MAPS[what], None), MAPS.get(what, "Mean fitted rate"), ax)

    def _draw_curve(self, ax: Axes) -> None:
        plots = self._plots
        highest, _ = plots.busiest
        position = highest if self._area is None else self.result.position(self._area)
        curve = plots.curve(position)
        ax.plot(curve["observed"], ".", color="#444444", markersize=4, label="Observed")
        parts = (curve, BLUE, "-", "", "Fitted"), (plots.forecast(position), VERMILION, "--", "////", "Forecast")
        for part, colour, style, hatch, label in parts:
            if part is not None:
                band: dict[str, Any] = {"label": f"{label}: 95% band", "alpha": 0.2, "linewidth": 0, "hatch": hatch}
                ax.fill_between(part.index, part["low"], part["high"], color=colour, **band)
                ax.plot(part["fitted"], style, color=colour, label=label)
        if plots.timeline.is_dated:
            date_axis(ax)
        ax.set(ylabel=plots.label, ylim=(0, plots.ceiling(position)))
        ax.set_title(self.data.areas["name"].iloc[position], loc="left")
        legend_below(ax, title="" if plots.outlook is None else self.trust)
        resize(ax, COLUMN, 3 if plots.outlook is None else 3.8)

    @property
    def trust(self) -> str:
        """In the forecast, if the model makes one. It waits for the backtest."""
        return about_backtest(self.result.track_record) if isinstance(self.result, ForecasterRecord) else ""

    def calls(self) -> list[str]:
        return [f"result = {model_call(self.result.function, self.result.settings, self.data.code or 'data')}"]

    @property
    def code(self) -> str:
        return "\n".join(["import lvexplorer as lv", "", *self.calls()])

    def files(self) -> Files:
        result, data = self.result, self.data
        forecasts, hub, verdicts = {}, {}, {}
        if isinstance(result, ForecasterRecord):
            forecasts, tried = result.forecast_tables(), result.track_record
            for name, predictor in zip(forecasts, (MODEL, UNDAMPED), strict=False):
                verdicts[f"{name}.csv"] = about_backtest(tried, predictor)
            if result.has_band:  # A hub takes no further columns, so its targets say whether they are simulated.
                hub["hubverse.csv"] = result.quantile_table(defaults.FORECAST_STEPS, defaults.SEED).set_index(
                    "reference_date"
                )
        settings = {
            **self.heading(areas=len(data.curves), notes=data.notes),
            result.function: asdict(result.settings),
            "fitted": {**self.words.facts, "notes": result.notes},
            **({"forecasts": verdicts} if verdicts else {}),
            "code": self.code,
        }
        tables = self.csv_files({"rates": result.table, "timing": result.timing, **forecasts, **self._details})
        return {**tables, **hub, "model.lvx": result, "settings.json": settings, "report.html": self.report()}

    @cached_property
    def _details(self) -> dict[str, pd.DataFrame]:
        """What was fitted, and how well."""
        tried = self.result.track_record if isinstance(self.result, ForecasterRecord) else None
        return self.result.tables() | self.result.checks | ({} if tried is None else {"backtest": tried.table})

    def report(self) -> bytes:
        result, maps, plots = self.result, {}, []
        for outcome in result.outcomes:
            each = ModelPresenter(result, outcome=outcome)
            captions = {what: each._plots.colouring(shown, None).sentence for what, shown in _MAPS.items()}
            maps[outcome] = [picture(each.figure(what), "A map.", caption) for what, caption in captions.items()]
            plots.append(
                picture(
                    each.figure("curve"),
                    "A curve over time.",
                    f"The area with the highest mean rate. {each._plots.key}",
                )
            )
        if isinstance(result, ForecasterRecord) and result.track_record is not None:
            plots.append(picture(BacktestPresenter(result.track_record).figure(), "Errors by horizon.", self.trust))
        plots.append(picture(self.figure("diagnostics"), "A diagnostic plot.", self.words.about_diagnostics))
        facts = self.facts() | ({"How far to trust the forecast": self.trust} if self.trust else {})
        tables = tables_html(self._details)
        parts = {"facts": facts, "maps": maps, "plots": plots, "tables": tables, "code": self.code}
        return render_page("model.html.j2", title=self.words.title, data=self.data, cautions=result.notes, **parts)


def _diagnostics(result: ModelRecord, ax: Axes) -> None:
    match result:
        case CarRecord():
            slowest = result.parameters["ess"].idxmin()
            for count, (chain, dashes) in enumerate(zip(result.traces[slowest], cycle(DASHES), strict=False), 1):
                ax.plot(chain, linewidth=0.5, linestyle=dashes, label=f"Chain {count}")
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
