"""A model's views: one area's curve and forecast; and what it fitted, and how well."""

from abc import ABC, abstractmethod
from html import escape

import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.rates.backtesting import ForecasterRecord
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.rates.backtest import PREDICTORS
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.presentation.rates.outcomes import tables_html
from lvexplorer.presentation.rates.words import words_for
from lvexplorer.widgets.panels.chart import INK, SELECTED, Chart, ChartView, along
from lvexplorer.widgets.rates.topic import RatesTopic
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import View, assign, prose, set_class, show, styled

_MOST_LARGE_DOTS = 200


class AreaCurveView(ChartView[PageState]):
    def __init__(self, state: PageState, topic: RatesTopic) -> None:
        super().__init__(state, "area-curve", chart := Chart(left=58))
        self._topic, self.now = topic, chart.line(GREY, 1)
        self.band, self.forecast_band = (chart.band(colour, 0.22, "between") for colour in (BLUE, VERMILION))
        self.observed = chart.dots(SELECTED, 14)
        self.fitted, self.forecast = chart.line(BLUE), chart.line(VERMILION, line_style="dashed")
        self.table = styled(ipw.HTML(), "dates", "forecast")
        self.widget.children += (self.table,)
        self.watch(self._draw, topic.answer, state.selection.positions)

    def _draw(self) -> None:
        plots = self._topic.plots
        set_class(self.chart.figure, "veiled", plots is None)
        if plots is None:
            self.is_new(None)
            self.table.value = ""
            self.name_marks()
            self.say("")
            return
        area, selection = self._topic.area_in(plots), self.state.selection
        if self.is_new((plots, area)):
            curve, forecast = plots.curve(area), plots.forecast(area)
            self._timeline = Timeline(curve.index if forecast is None else curve.index.union(forecast.index))
            self.chart.set_time(self._timeline, with_years=True)
            self.chart.set_y(plots.label, 0, plots.ceiling(area))
            self._draw_marks(curve, curve.iloc[:0] if forecast is None else forecast)
            keys = ("dot", INK, "observed"), ("line", BLUE, "fitted"), ("band", BLUE, "its band")
            forecast_key = None if forecast is None else ("dashed", VERMILION, "forecast")
            self.name_marks(*keys, ("faint", GREY, "the map's time"), forecast_key)
            self.table.value = _forecast_table(plots.forecast_cells(area))
        step = self._topic.step_in(plots)
        assign(self.now, x=along(self._timeline, plots.timeline.times[[step] * 2]), y=[0, self.chart.y.max])
        among = "" if selection.only is not None else f", the highest in {selection.name() or 'the map'}"
        band = f"Band: {words_for(plots.result).band}."
        self.say(f"{self.state.data.areas['name'].iloc[area]}{among}. {plots.about_timing(area)}", band)

    def _draw_marks(self, curve: pd.DataFrame, forecast: pd.DataFrame) -> None:
        observed = curve["observed"].dropna()
        size = 14 if len(observed) <= _MOST_LARGE_DOTS else 2
        assign(self.observed, x=along(self._timeline, observed.index), y=observed.to_numpy(), marker_size=size)
        for part, line, band in ((curve, self.fitted, self.band), (forecast, self.forecast, self.forecast_band)):
            part = part.dropna(subset="fitted")
            times = along(self._timeline, part.index)
            assign(line, x=times, y=part["fitted"].to_numpy())
            assign(band, x=times, y=np.ascontiguousarray(part[["low", "high"]].T) if len(part) else [])


def _forecast_table(cells: dict[str, tuple[str, str]]) -> str:
    if not cells:
        return ""
    times = "".join(f'<th scope="col">{escape(time)}</th>' for time in cells)
    values = "".join(f"<td><b>{middle}</b> <span>{band}</span></td>" for middle, band in cells.values())
    return f'<table><tr><td></td>{times}</tr><tr><th scope="row">Forecast, and 95% band</th>{values}</tr></table>'


def _listed(tables: dict[str, pd.DataFrame]) -> str:
    return "".join(f"<b>{name}</b>{table}" for name, table in tables_html(tables).items())


class _ModelView(View[PageState], ABC):
    """It is drawn afresh for each result."""

    def __init__(self, state: PageState, topic: RatesTopic, name: str, content: ipw.DOMWidget | None = None) -> None:
        super().__init__(state, name)
        self.topic, self.content = topic, styled(ipw.HTML(), "listing") if content is None else content
        self.lay_out(self.content)
        self.watch(self._follow, topic.answer)

    def _follow(self) -> None:
        if self.is_new(self.subject()):
            show(self.content, (result := self.topic.result()) is not None)
            self.abandon()
            self.say("")
            if result is not None:
                self.draw(result)

    def subject(self) -> object:
        return self.topic.result()

    @abstractmethod
    def draw(self, result: ModelRecord) -> None: ...


class ParametersView(_ModelView):
    def __init__(self, state: PageState, topic: RatesTopic) -> None:
        super().__init__(state, topic, "parameters")

    def draw(self, result: ModelRecord) -> None:
        # What was not converged or was left out must be seen without opening a drawer.
        notes = "".join(f'<div class="lv-banner lv-caution">{prose(note)}</div>' for note in result.notes)
        self.content.value = notes + _listed(result.tables())
        model, *others = words_for(result).facts.values()
        self.say(f"{model}.", " ".join(f"{fact}." for fact in others))


class DiagnosticPlotView(_ModelView):
    def __init__(self, state: PageState, topic: RatesTopic) -> None:
        super().__init__(state, topic, "diagnostic", styled(ipw.Image(), "printed"))

    def draw(self, result: ModelRecord) -> None:
        from lvexplorer.presentation.printing import rendered  # Matplotlib's figures are slow to import.

        self.content.value = rendered(ModelPresenter(result).figure("diagnostics"), "png")
        self.say(words_for(result).about_diagnostics)


class ChecksView(_ModelView):
    def __init__(self, state: PageState, topic: RatesTopic) -> None:
        super().__init__(state, topic, "checks")

    def draw(self, result: ModelRecord) -> None:
        def deliver(tables: dict[str, pd.DataFrame]) -> None:
            self.content.value = _listed(tables)
            self.say(words_for(result).about_checks)

        self.content.value = ""
        self.compute("Running the checks…", lambda: result.checks, deliver)


class BacktestView(_ModelView):
    def __init__(self, state: PageState, topic: RatesTopic) -> None:
        super().__init__(state, topic, "backtest")

    def subject(self) -> object:
        return self.topic.result(), self.topic.answer().trust

    def draw(self, result: ModelRecord) -> None:
        is_tried = self.topic.is_checked and result.outlook is not None
        if not is_tried or not isinstance(result, ForecasterRecord) or (backtest := result.track_record) is None:
            self.content.value = ""
            self.say(self.topic.answer().trust)
            return
        scores = backtest.table.drop(columns="origins").rename(index=PREDICTORS)
        scores = scores.sort_index(level="horizon", sort_remaining=False, kind="stable")
        self.content.value = _listed({f"by {backtest.noun}s ahead": scores})
        self.say("Errors and interval scores (wis) are on the log scale. Less is better.")
