"""The selection's own values by date, its fitted curve and its dates. With no selection, the whole map's."""

from html import escape

import ipywidgets as ipw
import numpy as np

from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.presentation.colours import BLUE, BROKEN, GREY, VERMILION
from lvexplorer.presentation.registration.curves import ESTIMATE, MILESTONES, AreaPlot, Milestones, about_pooling
from lvexplorer.presentation.timing.reporting import about_breaks, breaks_in
from lvexplorer.presentation.wording import early_or_late, number, spaced
from lvexplorer.widgets.panels.chart import INK, SELECTED, Chart, ChartView
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import assign, styled

_HEIGHTS = (1.19, 1.09)  # of the rows of dates, over the curve's
_GREEN = "#009e73"
_PEAK_SIGN = ' <i aria-hidden="true">▼</i>'
_PEAK = MILESTONES.index("peak")


class AreaView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "counts", chart := Chart(left=52))
        self.breaks, self.observed = chart.band(BROKEN, 0.18), chart.line(GREY, 1)
        self.typical, self.fitted = chart.line(VERMILION, 1.5, line_style="dashed"), chart.line(BLUE)
        self.intervals = chart.line(SELECTED, 1.5)
        self.dates = chart.line(SELECTED, 0, marker="diamond", marker_size=18)
        self.peaks = chart.line(SELECTED, 0, marker="triangle-down", marker_size=40)
        self._milestones: Milestones | None = None
        self.table = styled(ipw.HTML(), "dates")
        self.widget.children += (self.table,)
        results = state.results
        shown = (results.settled_fit, results.dated_fit, state.selection.positions, results.ranking, state.verdict)
        self.watch(self._draw, *shown)

    def _draw(self) -> None:
        state, fit = self.state, self.state.results.settled_fit()
        positions = np.array(state.selection.positions() or np.flatnonzero(fit.curves.used))
        plot = AreaPlot.of(fit, positions)
        values = np.concatenate([plot.observed[np.isfinite(plot.observed)], plot.fitted])
        low, top = values.min(initial=np.inf), values.max(initial=-np.inf)
        low, top = (0.0, 1.0) if not top > low else (0.0 if -0.05 * top <= low < 0.5 * top else low, top)
        self.chart.set_time(fit.curves.timeline)
        self.chart.set_y(plot.y_label, low, low + 1.25 * (top - low), "~s" if top >= 10_000 else ",~g")
        assign(self.observed, x=plot.times, y=plot.observed)
        assign(self.fitted, x=plot.grid, y=np.maximum(plot.fitted, low))
        assign(self.typical, x=plot.grid, y=np.maximum(plot.typical, low))
        breaks, reach = breaks_in(fit, positions.tolist()), np.diff(plot.times).min() / 2
        self.chart.shade(
            self.breaks, [(plot.times[first] - reach, plot.times[last] + reach) for _, first, last in breaks]
        )
        keys = ("width-1", GREY, "reported"), ("line", BLUE, "fitted"), ("dashed", VERMILION, "typical")
        self.name_marks(*keys, ("band", BROKEN, "break") if breaks else None)
        rows = {}
        if state.results.dated_fit() is fit and len(plot.grid) and state.verdict().has_finding:
            if self._milestones is None or self._milestones.fit is not fit:
                self._milestones = Milestones(fit)
            rows = self._milestones.of(positions)
        self._mark_dates([plot.times[0] + fit.curves.timeline.span * each for each in rows.values()], low, top)
        self.table.value = self._dates_table(rows, positions)
        pooling = about_pooling(fit, positions[0]) if len(rows) > 1 else ""
        self.say(self._sentence(positions), spaced(about_breaks(fit, breaks), pooling))

    def _mark_dates(self, rows: list[FloatArray], low: float, top: float) -> None:
        dates = np.reshape(rows, (-1, len(MILESTONES), 3))
        self._mark_peaks(dates[:, _PEAK, ESTIMATE], low, top)
        estimates, earliest, latest = dates[:, :_PEAK].reshape(-1, 3).T
        # A lone row has room to lower its middle, as a group's ranges overlap.
        levels = np.array([0, 1, 0]) if len(rows) == 1 else np.arange(len(estimates)) // _PEAK
        is_known = np.isfinite(estimates)
        heights = (low + (top - low) * np.take(_HEIGHTS, levels))[is_known, None].repeat(2, 1).tolist()
        colours = np.repeat([SELECTED, _GREEN], _PEAK)[: len(estimates)][is_known].tolist() or [SELECTED]
        for mark, ends in ((self.dates, [estimates, estimates]), (self.intervals, [earliest, latest])):
            assign(mark, x=np.column_stack(ends)[is_known].tolist(), y=heights, colors=colours)

    def _mark_peaks(self, peaks: FloatArray, low: float, top: float) -> None:
        """With no interval, which would run into the midpoint's."""
        known = np.flatnonzero(np.isfinite(peaks))
        heights = low + (top - low) * np.take(_HEIGHTS, known)
        x, y = (np.column_stack([each, each]).tolist() for each in (peaks[known], heights))
        assign(self.peaks, x=x, y=y, colors=np.take([SELECTED, _GREEN], known).tolist() or [SELECTED])

    def _dates_table(self, rows: dict[str, FloatArray], areas: IntArray) -> str:
        if not rows or self._milestones is None:
            return ""
        timeline = self.state.results.settled_fit().curves.timeline

        def cell(positions: FloatArray) -> str:
            estimate, *_ = positions
            if np.isnan(estimate):
                return "<td>cut off</td>"
            date, low, high = (timeline.format_briefly(timeline.time_at(position)) for position in positions)
            (low_day, _, low_month), (_, _, high_month) = low.partition(" "), high.partition(" ")
            if timeline.is_dated and low_month == high_month:
                low = low_day
            return f"<td><b>{date}</b> <span>{low}–{high}</span></td>"

        spread = "90% intervals" if len(self.state.selection.positions()) == 1 else "Middle 80%"
        behind = [
            f" <span>{count:,} of {len(areas):,}</span>" if len(areas) > 1 else ""
            for count in self._milestones.counts(areas)
        ]
        headings = "".join(
            f'<th scope="col">{name.capitalize()}{_PEAK_SIGN * (name == "peak")}{count}</th>'
            for name, count in zip(MILESTONES, behind, strict=True)
        )
        lines = "".join(
            f'<tr><th scope="row"><i style="color:{colour}">◆</i> {escape(label)}</th>{"".join(map(cell, dates))}</tr>'
            for (label, dates), colour in zip(rows.items(), (INK, _GREEN), strict=False)
        )
        return f"<table><tr><th>{spread}</th>{headings}</tr>{lines}</table>"

    def _sentence(self, positions: IntArray) -> str:
        state, fit = self.state, self.state.results.settled_fit()
        name, unit = state.selection.name(), fit.curves.timeline.unit
        if not state.selection.positions():
            return "All areas together. Click or search for one."
        days = fit.summary["displacement_days"].iloc[positions].mean()
        if np.isnan(days):
            return f"{name} was {fit.curves.flags[positions[0]]}."
        if not state.verdict().has_finding:
            return f"{name}. {state.verdict().refusal}."
        sentence, ranking = f"{name}: {early_or_late(days, unit)}", state.results.ranking_for(fit)
        if len(positions) > 1:
            timed = int(fit.curves.used[positions].sum())
            among = "" if timed == len(positions) else f" over {timed:,} of its {len(positions):,} areas"
            return f"{sentence}, on average{among}."
        if ranking is not None and fit.method.in_calendar_days:
            sentence += f" (±{number(np.ptp(ranking.areas.loc[positions[0], ['low', 'high']].to_numpy()) / 2)})"
        doubt = doubts_of(fit, state.results.intervals() if ranking else None)[positions[0]]
        return f"{sentence}. Doubtful: {doubt}." if doubt else f"{sentence}."
