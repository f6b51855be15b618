"""How long after one outcome another follows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.lags.outcomes import Windowed, steps_differ
from lvexplorer.analysis.lags.result import LagRecord, lag
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.verdict import ROUGH, Verdict
from lvexplorer.data.notes import quoted
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION, Colouring, spanning
from lvexplorer.presentation.drawing import date_axis, legend_below
from lvexplorer.presentation.presenter import Drawing, JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import SIGNIFICANT, number, p_equals, shortened, spaced, without_code

_NARROWEST_SCALE = 0.5  # of the wave's width, so that noise does not fill the colours


class LagPresenter(JudgedPresenter[LagRecord]):
    name, kind = "Lag", "lag"

    @property
    def outcomes(self) -> tuple[Windowed, Windowed]:
        return self.result.comparison.first, self.result.comparison.second

    def _days(self, value: float) -> str:
        """With a decimal, or more if the wave is short."""
        width = self.result.lags.width if self.result.lags else 1.0
        return number(value, f"z.{max(1, int(np.ceil(-np.log10(width / 25))))}f")

    def judge(self) -> Verdict:
        return self.result.comparison.verdict

    @property
    def sentence(self) -> str:
        worst = self.verdict.worst
        return (
            self.claim
            if worst is None or self.verdict.has_finding
            else spaced(super().sentence, without_code(worst.text)[0])
        )

    @property
    def claim(self) -> str:
        overall, unit = self.result.overall, self.data.timeline.unit
        first, second = (quoted(each.source.name) for each in self.outcomes)
        days, low, high = overall[["lag_days", "lag_days_low", "lag_days_high"]]
        if low <= 0 <= high:
            lead = f"{second} came at about the same time as {first}: the lag is {self._days(days)} {unit}"
        elif days > 0:
            lead = f"{second} followed {first} by {self._days(days)} {unit}"
        else:
            lead, low, high = f"{second} came {self._days(-days)} {unit} before {first}", -high, -low
        worst = self.verdict.worst
        trust = f"This lag is rough, as {worst.cause}." if worst and worst.grade == ROUGH else ""
        headline = (
            f"{self._when}, on average over the areas, {lead} (90% interval {self._days(low)} to {self._days(high)})."
        )
        return spaced(headline, self._about_places, trust, self._about_labels)

    @property
    def _when(self) -> str:
        first, lags = self.outcomes[0], self.result.comparison.lags
        if (wave := self.result.options["wave"]) is not None:
            return f"In wave {wave} of {len(waves_of(first.source.data).waves)}"
        dates = " to ".join(map(first.source.data.timeline.format, first.times[[0, -1]]))
        return f"In {len(lags.pairs)} waves from {dates}" if lags and len(lags.pairs) > 1 else f"From {dates}"

    @property
    def _about_places(self) -> str:
        p, unit = self.result.p_differs, self.data.timeline.unit
        if not p <= SIGNIFICANT:
            return "" if np.isnan(p) else f"No difference between places stands out ({p_equals(p)})."
        (shortest, least), (longest, most) = self.result.extremes
        return (
            f"The lag differs between places ({p_equals(p)}), from {self._days(least)} {unit} in {shortest} to "
            f"{self._days(most)} in {longest}."
        )

    @property
    def _about_labels(self) -> str:
        """The guess that matters most: it can be a whole time step out."""
        one, other = (each.source for each in self.outcomes)
        if self.result.options["dated_by"] is not None or not steps_differ(one, other):
            return ""
        coarser = max(one, other, key=lambda source: source.step)
        if coarser.holds_totals:
            return f"This takes each total of {quoted(coarser.name)} to be dated by the start of its period."
        return f"This takes each value of {quoted(coarser.name)} to stand at its date."

    @property
    def notes(self) -> list[str]:
        is_guessed = self.verdict.has_finding and self._about_labels
        remedy = 'For totals that are dated otherwise, pass dated_by="start", "middle" or "end".'
        return [*self.verdict.notes, *([f"{self._about_labels} {remedy}"] if is_guessed else [])]

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"lags": self.with_names(self.result.table)}

    def numbers(self) -> dict[str, float]:
        return {**self.result.overall.to_dict(), "p_differs": self.result.p_differs}

    def pictures(self) -> dict[str, Drawing]:
        if not self.verdict.has_finding:
            return {"curves": self._draw_curves}
        return {"map": self._draw_map, "curves": self._draw_curves, "areas": self._draw_areas}

    @property
    def _axis_label(self) -> str:
        return f"Lag ({self.data.timeline.unit})"

    def colouring(self) -> Colouring:
        assert self.result.lags is not None
        days = self.result.table["lag_days"].to_numpy()
        scale = spanning(self._axis_label, "viridis_r", days, self._days, _NARROWEST_SCALE * self.result.lags.width)
        return Colouring(days, scale, self.claim)

    @property
    def map_title(self) -> str:
        first, second = (shortened(each.source.name, 19) for each in self.outcomes)
        doubt = "" if self.result.p_differs <= SIGNIFICANT else ". No difference stands out"
        return f"From {first} to {second}{doubt}"

    def about_area(self, position: int) -> str:
        row = self.result.table.iloc[position]
        flag = f"{row['flag'].capitalize()}." if row["flag"] else ""
        if np.isnan(row["lag_days"]):
            return flag
        days, low, high = (self._days(row[f"lag_days{end}"]) for end in ("", "_low", "_high"))
        return spaced(f"A lag of {days} {self.data.timeline.unit} (90% interval {low} to {high}).", flag)

    def _draw_map(self, ax: Axes) -> None:
        draw_map(self.data, self.colouring(), self.map_title, ax)

    def whole_curves(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """By time, as shares of their peaks: the first outcome, the second, and the first moved by the lag."""
        timeline, days = self.data.timeline, self.result.overall["lag_days"]
        lags, (one, other) = self.result.lags, self.outcomes
        first, last = (lags.pairs[0].bounds[0], lags.pairs[-1].bounds[1]) if lags else (-np.inf, np.inf)
        first -= abs(np.nan_to_num(days))
        moved = [(one, days, f", moved {self._days(days)} {timeline.unit}")] if np.isfinite(days) else []
        for outcome, shift, words in ((one, 0, ""), (other, 0, ""), *moved):
            is_shown = (outcome.days >= first) & (outcome.days <= last)
            series, times = (
                outcome.waves.series[is_shown],
                timeline.at((outcome.days[is_shown] + shift) / timeline.span),
            )
            low = min(series["smoothed"].min(), 0)
            shares = (series - low) / ((series["smoothed"].max() - low) or 1)
            yield shortened(outcome.source.name, 24) + words, shares.set_axis(times)

    def _draw_curves(self, ax: Axes) -> None:
        timeline, (first, second, *moved) = self.data.timeline, self.whole_curves()
        # A label that starts with an underscore would be left out of the legend.
        for (name, shares), colour, width in ((first, BLUE, 1.0), (second, VERMILION, 1.8)):
            ax.plot(shares["overall"], color=colour, linewidth=0.4, alpha=0.4)
            ax.plot(shares["smoothed"], color=colour, linewidth=width, label=f" {name}")
        for name, shares in moved:
            ax.plot(shares["smoothed"], "--", color=BLUE, linewidth=1, label=f" {name}", scalex=False)
        if timeline.is_dated:
            date_axis(ax)
        ax.set(ylabel="Share of its peak", xlabel="" if timeline.is_dated else "Time")
        ax.set_title("The whole map's curves", loc="left")
        legend_below(ax, columns=1)

    def _draw_areas(self, ax: Axes) -> None:
        table = self.result.table.dropna(subset="lag_days").sort_values("lag_days")
        ranks = np.arange(1, len(table) + 1)
        ax.plot(ranks, table["unpooled_days"], ".", color=GREY, markersize=2, label="By itself")
        ax.vlines(
            ranks,
            table["lag_days_low"],
            table["lag_days_high"],
            color=BLUE,
            alpha=0.5,
            linewidth=0.7,
            label="90% interval",
        )
        ax.plot(ranks, table["lag_days"], ".", color="black", markersize=2, label="Pooled")
        ax.axhline(self.result.overall["lag_days"], color=VERMILION, linestyle="--", linewidth=0.8, label="Whole map")
        ax.set(xlabel="Areas, shortest lag first", ylabel=self._axis_label)
        ax.set_title("Each area's lag", loc="left")

    def calls(self) -> list[str]:
        lines, subjects = [], []
        for name, source in zip(("first", "second"), (each.source for each in self.outcomes), strict=True):
            subjects.append(name if source.key is None else repr(source.key))
            if source.key is None:
                code = source.data.code
                lines.append(f"{name} = {code}" if code else f"# `{name}` is your other Dataset.")
        return [*lines, f"lags = {call(lag, 'data', *subjects, **self.result.options)}", "print(lags.table)"]
