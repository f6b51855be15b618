"""A model's views: its map of rates, peaks or ends; one area's curve; and what it fitted, and how well."""

from collections.abc import Callable
from html import escape

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.rates.backtesting import ForecasterRecord
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.rates.backtest import PREDICTORS
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.presentation.rates.outcomes import tables_html
from lvexplorer.presentation.rates.words import words_for
from lvexplorer.widgets.controls import button, menu
from lvexplorer.widgets.map.area_map import AreaMap, AreaMarks
from lvexplorer.widgets.panels.chart import INK, SELECTED, Chart, ChartView
from lvexplorer.widgets.rates.state import ModelState
from lvexplorer.widgets.view import View, assign, row, styled

_UNCHECKED = "The forecast has not yet been checked on this data."


class _Marks(AreaMarks[ModelState]):
    def tip(self, position: int) -> str:
        state, lines = self._state, [NO_CURVE]
        if position < len(state.data.curves):
            rates = state.plots.curve(position).iloc[state.step()].map(_short)
            lines = [
                f"Observed {rates['observed']}",
                f"Fitted {rates['fitted']} ({rates['low']} to {rates['high']})",
                state.plots.about_timing(position),
            ]
        return "<br>".join([f"<b>{escape(state.data.shapes['name'].iloc[position])}</b>", *map(escape, lines)])


def _short(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class ModelMapView(AreaMap[ModelState]):
    def __init__(self, state: ModelState) -> None:
        super().__init__(state, _Marks(state), name="model-map")
        names = state.data.areas["name"].reset_index(drop=True).sort_values(kind="stable").to_dict()
        areas = styled(menu(state, state.area, "area", "Area", names), "unlabelled")
        self.tools = row([areas, styled(button(state, "⌂", self.go_home, "Show the whole map"), "sign")], "tools")
        styled(self.widget, "map")
        self.watch(lambda: self.draw_outline([state.area()]), state.area)


class AreaCurveView(ChartView[ModelState]):
    def __init__(self, state: ModelState) -> None:
        is_dated = state.plots.timeline.is_dated
        super().__init__(state, "area-curve", chart := Chart(bq.DateScale() if is_dated else None, left=58))
        assign(chart.x_axis, label="" if is_dated else "Time", tick_format="%-d %b" if is_dated else "~g")
        chart.x_axis.num_ticks = 5 if is_dated else None  # Left to itself it may label every week.
        self.now = chart.line(GREY, 1)
        self.band, self.forecast_band = (chart.band(colour, 0.22, "between") for colour in (BLUE, VERMILION))
        self.observed = chart.dots(SELECTED, 14)
        self.fitted, self.forecast = chart.line(BLUE), chart.line(VERMILION, line_style="dashed")
        self.watch(self._draw, state.area, state.outcome, state.trust)
        self.watch(self._mark_time, state.step, state.area, state.outcome)

    def _draw(self) -> None:
        plots, area = self.state.plots, self.state.area()
        curve, forecast = plots.curve(area), plots.forecast(area)
        self.chart.set_y(plots.label, 0, plots.ceiling(area))
        observed = curve["observed"].dropna()
        assign(self.observed, x=observed.index.to_numpy(), y=observed.to_numpy())
        for part, line, band in ((curve, self.fitted, self.band), (forecast, self.forecast, self.forecast_band)):
            if part is not None:
                part = part.dropna(subset="fitted")
                assign(line, x=part.index.to_numpy(), y=part["fitted"].to_numpy())
                assign(band, x=part.index.to_numpy(), y=np.ascontiguousarray(part[["low", "high"]].T))
        keys = ("dot", INK, "observed"), ("line", BLUE, "fitted"), ("band", BLUE, "its band")
        forecast_key = None if forecast is None else ("dashed", VERMILION, "forecast")
        self.name_marks(*keys, ("faint", GREY, "the map's time"), forecast_key)
        verdict = "" if plots.outlook is None else self.state.trust() or _UNCHECKED
        self.say(f"{self.state.data.areas['name'].iloc[area]}. {plots.about_timing(area)} {verdict}", plots.key)

    def _mark_time(self) -> None:
        state = self.state
        assign(self.now, x=state.plots.timeline.times[[state.step()] * 2].to_numpy(), y=[0, self.chart.y.max])


def _listing(tables: dict[str, pd.DataFrame]) -> ipw.HTML:
    return styled(ipw.HTML("".join(f"<b>{name}</b>{table}" for name, table in tables_html(tables).items())), "listing")


class ParametersView(View[ModelState]):
    def __init__(self, state: ModelState) -> None:
        super().__init__(state, "parameters")
        self.lay_out(_listing(state.result.tables()))
        model, *others = words_for(state.result).facts.values()
        self.say(f"{model}.", " ".join(f"{fact}." for fact in others))


class DiagnosticPlotView(View[ModelState]):
    def __init__(self, state: ModelState) -> None:
        from lvexplorer.presentation.printing import rendered  # Matplotlib's figures are slow to import.

        super().__init__(state, "diagnostic")
        picture = rendered(ModelPresenter(state.result).figure("diagnostics"), "png")
        self.lay_out(styled(ipw.Image(value=picture), "printed"))
        self.say(words_for(state.result).about_diagnostics)


class ChecksView(View[ModelState]):
    """They start when the tab is opened. The button is for starting again after Cancel."""

    def __init__(self, state: ModelState) -> None:
        super().__init__(state, "checks")

        def start() -> None:
            self.errands.start(lambda: state.result.checks, lambda tables, _: self.lay_out(_listing(tables)))

        self.lay_out(row([button(state, "Run the checks", start)], "centred"))
        self.say(words_for(state.result).about_checks)
        start()


class BacktestView(View[ModelState]):
    """The button is for starting again after Cancel."""

    def __init__(self, state: ModelState, check: Callable[[], None]) -> None:
        super().__init__(state, "backtest")
        self.lay_out(row([button(state, "Check the forecast", check)], "centred"))
        self.watch(self._draw, state.trust)

    def _draw(self) -> None:
        result, verdict = self.state.result, self.state.trust()
        if verdict and isinstance(result, ForecasterRecord) and (backtest := result.track_record) is not None:
            scores = backtest.table.drop(columns="origins").rename(index=PREDICTORS)
            scores = scores.sort_index(level="horizon", sort_remaining=False, kind="stable")
            self.lay_out(_listing({f"by {backtest.noun}s ahead": scores}))
        self.say(verdict or _UNCHECKED, "Errors and interval scores (wis) are on the log scale. Less is better.")
