"""The distance panel: the weights, the choice of p, the embedding, the distances, and which of them predicts best."""

from dataclasses import replace
from itertools import cycle

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from lvexplorer.analysis.timing.comparison import ComparisonRecord, score_metrics
from lvexplorer.core.arrays import evenly
from lvexplorer.presentation.colours import BLUE, GREY, LINES, VERMILION
from lvexplorer.presentation.registration.curves import registered_rows
from lvexplorer.presentation.registration.quantities import QUANTITIES
from lvexplorer.presentation.registration.space import DistancePlot, pairs_in_band, plane_embedding, true_plane
from lvexplorer.presentation.sketch import Sketch
from lvexplorer.presentation.timing.embedding import EmbeddingPresenter
from lvexplorer.presentation.timing.metrics import MetricComparisonPresenter
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.map.area_map import legend_html
from lvexplorer.widgets.panels.chart import (
    CLOUD,
    INK,
    SELECTED,
    AreaPoints,
    Chart,
    ChartView,
    Picture,
    pick_on_click,
    thinned,
    thinning_note,
)
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, assign, row, show, styled

_SHAPE = 0.8  # width over height of each plot
_MOST_PAIRS = 400
_INVITATION = "Which distance best predicts an area's timing from the others'? This fits every p, so it takes a while."


class WeightsView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "weights")
        self._sketch = Sketch(state.data)
        self.picture, self.legend = styled(ipw.Image(format="png"), "sketch"), styled(ipw.HTML(), "legend")
        self.lay_out(row([self.picture, self.legend], "beside"))
        self.watch(self._draw, state.results.fit)

    def _draw(self) -> None:
        colouring = QUANTITIES["weight"].colouring(self.state.results.fit(), self.state.map_options)
        self.picture.value = self._sketch.png(colouring.scale(colouring.values))
        retitled = replace(colouring, scale=replace(colouring.scale, title="Times an equal share"))
        self.legend.value = legend_html(self.state.data, retitled)
        self.say(colouring.sentence)


class DimensionView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "dimension", Chart(bq.LogScale(), bq.LogScale(), left=62))
        self.best = self.chart.guide()
        self.errors = self.chart.line(BLUE)
        self.current = self.chart.dots(VERMILION, 110)
        self.name_marks(("line", BLUE, "error"), ("dot", VERMILION, "this p"), ("dashed", GREY, "best"))
        self.watch(self._draw, state.results.fit)

    def _draw(self) -> None:
        embedding = self.state.results.fit().embedding
        errors = EmbeddingPresenter(self.state.results.fit().embedding).errors
        if self.is_new((embedding.decomposition, embedding.max_p)):
            low, high = errors.min() / 2, errors.max() * 2
            self.chart.set_x("Dimensions p (log scale)", 0.9, 1.1 * max(len(errors), 2))
            self.chart.set_y("Relative error (log)", low, high, "~g" if low > 1e-4 else ".0e")
            assign(self.errors, x=errors.index.to_numpy(float), y=errors.to_numpy())
            assign(self.best, x=np.full(2, float(embedding.best_p)), y=[low, high])
        assign(self.current, x=[float(embedding.p)], y=[errors[embedding.p]])
        self.say(EmbeddingPresenter(self.state.results.fit().embedding).sentence)


class EmbeddingView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "embedding")
        self.charts = [Chart(left=38, ticks=3), Chart(left=38, ticks=3)]
        for chart in self.charts:
            chart.figure.min_aspect_ratio = chart.figure.max_aspect_ratio = 0.9  # With the margins, that is _SHAPE.
        self.points = [AreaPoints(state, chart) for chart in self.charts]
        self.lay_out(row([chart.figure for chart in self.charts], "pair"))
        self.name_marks(("dot", GREY, "areas, as on the map"), ("dot", INK, "selected"))
        self.watch(self._draw, state.results.settled_fit, state.results.settled_colouring)
        for points in self.points:
            self.watch(points.light_up, state.selection.positions)

    def _draw(self) -> None:
        fit = self.state.results.settled_fit()
        planes = {
            "True map (km)": true_plane(fit),
            f"Embedded ({fit.data.metric(fit.settings.metric).unit})": plane_embedding(fit),
        }
        for chart, points, (label, plane) in zip(self.charts, self.points, planes.items(), strict=True):
            x, y = (plane.max(axis=0) + plane.min(axis=0)) / 2
            reach = 0.55 * (np.ptp(plane, axis=0) / [_SHAPE, 1]).max()
            chart.set_x(label, x - _SHAPE * reach, x + _SHAPE * reach)
            chart.set_y("", y - reach, y + reach)
            points.draw(plane)
        spread = fit.embedding.eigenvalues.iloc[: fit.embedding.p]
        share = spread.iloc[:2].sum() / spread.sum()
        sentence = f"The first two axes hold {share:.0%} of the spread at p = {fit.embedding.p}."
        self.say(sentence, thinning_note(len(fit.weights)))


class DistancesView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "distances", Chart(left=56))
        self.cloud = Picture(self.chart)
        self.handles = self.chart.add(bq.Scatter, colors=[BLUE], default_size=14, interactions={})
        self.banded = self.chart.dots(VERMILION, 8)
        self.selected = self.chart.dots(SELECTED, 8)
        pick_on_click(state, self.handles)
        pairs = ("band", CLOUD, "pairs"), ("dot", BLUE, "one an area")
        self.name_marks(*pairs, ("dot", INK, "selected"), ("dot", VERMILION, "brushed"))
        self.watch(self._draw, state.results.settled_fit, state.selection.positions, state.map.band)

    def _draw(self) -> None:
        fit, band = self.state.results.settled_fit(), self.state.map.band()
        if self.is_new(fit.embedding.decomposition):
            self._plot = DistancePlot.of(fit)
            self._draw_cloud()
        banded, _ = (np.empty((0, 2), int), None) if band is None else pairs_in_band(fit, *band)
        selected = self._plot.pairs_of(registered_rows(fit, self.state.selection.positions()), _MOST_PAIRS)
        for mark, pairs in ((self.banded, banded[evenly(len(banded), _MOST_PAIRS)]), (self.selected, selected)):
            x, y = self._plot.points(pairs)
            assign(mark, x=x, y=y)

    def _draw_cloud(self) -> None:
        fit, plot = self.state.results.settled_fit(), self._plot
        metric, (right, top), detours = fit.data.metric(fit.settings.metric), plot.limits, plot.detours()
        self.chart.set_x("Straight line (km)", 0, right)
        self.chart.set_y(f"{metric.label} ({metric.unit})", 0, top)
        self.cloud.draw(plot.density(), (0, right), (0, top))
        rows = thinned(len(detours))
        # One pair for each area, so that there is something to click.
        x, y = plot.points(np.column_stack([rows, (rows + 1 + rows * 7919 % (len(detours) - 1)) % len(detours)]))
        assign(self.handles, x=x, y=y)
        remote = fit.data.areas["name"][fit.curves.used].iloc[detours.argmax()]
        sentence = f"The two correlate at {plot.correlation():.2f}."
        if detours.max() > 1.01:
            sentence += f" {remote} is the most cut off, at {detours.max():.1f} times the usual ratio."
        self.say(sentence)


class ComparisonView(ChartView[State]):
    def __init__(self, state: State) -> None:
        self.start = button(state, "Score every distance and p", self._start)
        super().__init__(state, "comparison", Chart(bq.LogScale(), left=46), styled(ipw.Box([self.start]), "centred"))
        colours = dict(zip(state.data.metrics, cycle(LINES), strict=False))
        self.lines = {name: self.chart.line(colour, 1.6) for name, colour in colours.items()}
        self.errors = {
            name: self.chart.line(colour, 1.6, marker="circle", marker_size=10) for name, colour in colours.items()
        }
        self.name_marks(*(("line", colour, state.data.metric(name).label) for name, colour in colours.items()))
        self.watch(self._forget_if_outdated, state.results.settled_fit)

    def _forget_if_outdated(self) -> None:
        fit = self.state.results.settled_fit()
        settings, window = fit.settings, fit.curves.timeline.times[[0, -1]]
        if self.is_new((settings.model, settings.procedure.progress, settings.smoothing, settings.baseline, *window)):
            self.abandon()
            self.reveal(False)
            self.say(_INVITATION)

    def reveal(self, is_drawn: bool) -> None:
        super().reveal(is_drawn)
        show(self.key, is_drawn)

    def _start(self) -> None:
        fit = self.state.results.settled_fit()
        self.compute("Scoring…", lambda: score_metrics(fit.data, fit.settings, list(fit.data.metrics)), self._draw)

    def _draw(self, comparison: ComparisonRecord) -> None:
        table = comparison.table
        self.chart.set_x("Dimensions p (log scale)", 0.9, 1.1 * max(table.index.get_level_values("p").max(), 2))
        low, high = min(0, max(table["r2"].min(), -0.5)), max((table["r2"] + 1.3 * table["r2_se"]).max(), 0.05)
        self.chart.set_y("Leave-one-out R²", low, high)
        for name, best in comparison.best.iterrows():
            assign(self.lines[name], x=table.loc[name].index.to_numpy(float), y=table.loc[name, "r2"].to_numpy())
            assign(self.errors[name], x=np.full(2, best["p"]), y=best["r2"] + best["r2_se"] * np.array([-1, 1]))
        self.reveal(True)
        self.say(MetricComparisonPresenter(comparison).sentence, "Bars: one standard error, at each distance's best p.")
