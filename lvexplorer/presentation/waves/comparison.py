"""Whether the same places are always first."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.waves.comparison import LAGS, LEADS, SHARED_SETTINGS, WaveComparisonRecord, compare_waves
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import Colouring, ColourScale, days_scale
from lvexplorer.presentation.drawing import COLUMN, colour_bar, print_colours, resize
from lvexplorer.presentation.interactive.atlas import Atlas, View
from lvexplorer.presentation.interactive.charts import reported_chart
from lvexplorer.presentation.interactive.measures import Measure
from lvexplorer.presentation.page import WritesReport, answer_page
from lvexplorer.presentation.presenter import Drawing, Files, Presenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import SIGNIFICANT, early_or_late_axis, joined, number, p_equals, shortened, signed

_MOST_NAMED, _MOST_PRINTED, _MOST_PLACES = 3, 30, 60
_WEAK, _STRONG = 0.3, 0.6  # correlations
LIKENESS_SCALE = ColourScale("Correlation", "PuOr", lambda values: 0.5 + values / 2, ("−1", "0", "+1"))


class WaveComparisonPresenter(Presenter[WaveComparisonRecord], WritesReport):
    name, kind = "WaveComparison", "wave_comparison"
    report_name = "wave_comparison_report.html"  # of its own, so that a timing's can share the folder

    @property
    def sentence(self) -> str:
        return f"{self.about_likeness} {self.about_leaders}" if self._count > 1 else self.about_likeness

    @property
    def _count(self) -> int:
        """Of the waves that have a finding."""
        return int(self.result.table.notna().any().sum())

    @property
    def about_likeness(self) -> str:
        mean, count = self.result.mean_correlation, self._count
        if count < 2:
            return "No finding: fewer than two of these waves can be timed."
        if np.isnan(mean):
            return "Too few areas have a timing in two waves to say whether the waves are alike."
        figures = f"({'mean ' if count > 2 else ''}correlation {number(mean, '.2f')}, {p_equals(self.result.p_value)})"
        if self.result.p_value > SIGNIFICANT:
            return f"Over {count} waves, there is no evidence that the areas keep their order {figures}."
        if mean < 0:
            return f"Over {count} waves, areas that are early in one tend to be late in another {figures}."
        strength = "only slightly" if mean < _WEAK else "partly" if mean < _STRONG else "largely"
        return f"Over {count} waves, the areas keep their order {strength} {figures}."

    @property
    def about_leaders(self) -> str:
        unit, regions, parts = self.data.timeline.unit, self.result.regions, []
        for verdict, word in ((LEADS, "Early"), (LAGS, "Late")):
            table = self.result.leaders
            if regions is not None and (regions["verdict"] == verdict).any():
                table = regions.assign(name=regions.index.map(self.data.side_label))
            rows = table[table["verdict"] == verdict].sort_values("mean_days", key=abs, ascending=False)
            names = [
                f"{row.name} ({number(abs(row.mean_days))} {unit})" for row in rows.iloc[:_MOST_NAMED].itertuples()
            ]
            if len(rows) > _MOST_NAMED:
                names.append(f"{len(rows) - _MOST_NAMED:,} more")
            if names:
                parts.append(f"{word} again and again: {joined(names)}.")
        return " ".join(parts) or "No place is early or late more steadily than chance would give."

    def about_pair(self, first: int, second: int) -> str:
        pair = self.result.likeness.loc[min(first, second), max(first, second)]
        correlation, low, high = (number(pair[name], ".2f") for name in ("correlation", "low", "high"))
        return f"Waves {first} and {second}: {correlation} ({low} to {high})"

    def colouring(self) -> Colouring:
        values = self.result.leaders["mean_days"].reindex(self.data.curves.index).to_numpy()
        title = f"{self.data.timeline.unit.capitalize()} early or late, over {self._count} waves"
        return Colouring(values, days_scale(title, values), self.about_leaders)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {
            "wave_comparison": self.with_names(self.result.table.add_prefix("wave_")),
            "wave_likeness": self.result.likeness,
            "wave_leaders": self.result.leaders,
            "wave_regions": self.result.regions,
        }

    def files(self) -> Files:
        return super().files() | {self.report_name: self.report()}

    def report(self) -> bytes:
        return answer_page(self, "Are the same places always first?", self._atlas(), counts=self.counts)

    def _atlas(self) -> Atlas | None:
        data, leaders = self.data, self.result.leaders.reindex(self.data.curves.index)
        series = reported_chart(data, data.timeline.times) if self.counts else None
        if self._count < 2:
            blank = View([Measure.blank(len(leaders), self.about_likeness.rstrip("."))], [""] * len(leaders))
            return Atlas(data, [blank], series) if self.counts else None
        days, title = (
            self.result.table.reindex(leaders.index).dropna(axis=1, how="all"),
            early_or_late_axis(data.timeline),
        )
        mean = Measure.of(title, leaders, "mean_days", signed, ("low", "high"))
        scale, measures = days_scale(title, days.to_numpy()), [mean.on_map(self.colouring())]
        for wave, values in days.items():
            colouring = Colouring(
                values.to_numpy(), scale, f"Against the typical area in wave {wave}. All the waves share this scale."
            )
            measures.append(Measure.of(f"In wave {wave}", values.to_frame("days"), "days", signed).on_map(colouring))
        notes = leaders["verdict"].map({LEADS: "Early again and again.", LAGS: "Late again and again."}).fillna("")
        return Atlas(data, [View(measures, notes.tolist())], series, f"{self.result.level:.0%} interval")

    def shown_table(self) -> pd.DataFrame:
        return self.result.leaders if self.result.regions is None else self.result.regions

    def numbers(self) -> dict[str, float]:
        found = self.result
        return {"level": found.level, "mean_correlation": found.mean_correlation, "p_value": found.p_value}

    def pictures(self) -> dict[str, Drawing]:
        leaders = partial(draw_map, self.data, self.colouring(), "Mean over the waves")
        return {"places": self._draw_places, "likeness": self._draw_likeness, "leaders": leaders}

    def _draw_places(self, ax: Axes) -> None:
        plot = PlacesPlot.of(self.result, by_region=True, most=_MOST_PRINTED)
        _cells(ax, plot.days.to_numpy(), plot.scale)
        names = [
            f"{shortened(name, 22)} ({verdict})" if verdict else shortened(name, 22)
            for name, verdict in zip(plot.names, plot.leaders["verdict"], strict=True)
        ]
        ax.set_xticks(range(plot.days.shape[1]), plot.days.columns, fontsize=6.5, rotation=_turn(plot.days.columns))
        ax.set_yticks(range(len(names)), names, fontsize=6.5)
        ax.set_xlabel("Wave (white: not timed)" if plot.days.isna().any(axis=None) else "Wave")
        if plot.omitted:
            ax.axhline(_MOST_PRINTED // 2 - 0.5, color="black")
        ax.set_title("First and last" if plot.omitted else "Earliest first", loc="left")
        resize(ax, COLUMN, 1.6 + 0.14 * max(len(names), 8))

    def _likeness_of(self, column: str) -> pd.DataFrame:
        waves = self.result.table.columns
        upper = self.result.likeness[column].unstack().reindex(index=waves, columns=waves)
        return upper.combine_first(upper.T)

    def _draw_likeness(self, ax: Axes) -> None:
        matrix, adjusted = self._likeness_of("correlation"), self._likeness_of("p_adjusted")
        _cells(ax, matrix.to_numpy(), LIKENESS_SCALE)
        rows, columns = np.nonzero(adjusted.to_numpy() <= SIGNIFICANT)
        ax.plot(columns, rows, "o", color="black", markeredgecolor="white", markersize=5, label="Adjusted p ≤ 0.05")
        ax.set_xticks(range(len(matrix)), matrix.index, rotation=_turn(matrix.index))
        ax.set_yticks(range(len(matrix)), matrix.index)
        ax.set(xlabel="Wave", ylabel="Wave")
        resize(ax, COLUMN, 3.9)
        ax.set_title("How alike the waves are", loc="left")

    def calls(self) -> list[str]:
        shared = {name: getattr(self.result.settings, name) for name in SHARED_SETTINGS}
        chosen = self.result.chosen
        waves = chosen and (list(chosen) if all(isinstance(label, int) for label in chosen) else chosen)
        made = call(compare_waves, "data", waves=waves, **shared, level=self.result.level)
        return [f"comparison = {made}", "print(comparison.sentence)"]


def _turn(labels: pd.Index) -> int:
    """A window of the user's own has a long name."""
    return 90 if max(len(str(label)) for label in labels) > 4 else 0


def _cells(ax: Axes, values: np.ndarray, scale: ColourScale) -> None:
    ax.imshow(print_colours(scale, values), aspect="auto")
    colour_bar(ax, scale, location="bottom", pad=0.03)
    ax.tick_params(length=0)


@dataclass(frozen=True, eq=False)
class PlacesPlot:
    """Places × waves, earliest first. Of many places, only those at both ends."""

    days: pd.DataFrame
    leaders: pd.DataFrame
    names: list[str]
    scale: ColourScale
    omitted: int

    @classmethod
    def of(cls, comparison: WaveComparisonRecord, *, by_region: bool, most: int = _MOST_PLACES) -> "PlacesPlot":
        data = comparison.data
        if by_region and comparison.regions is not None:
            leaders, days = comparison.regions, comparison.table.groupby(data.areas["region"]).mean()
            labels = pd.Series(days.index.map(data.side_label), days.index)
        else:
            leaders, days = comparison.leaders, comparison.table
            labels = pd.Series(area_labels(data.areas), data.areas.index)
        leaders = leaders.dropna(subset="mean_days")
        omitted = max(len(leaders) - most, 0)
        leaders = leaders.drop(leaders.index[most // 2 : most // 2 + omitted])
        scale = days_scale(f"{data.timeline.unit.capitalize()} early or late", days.to_numpy())
        return cls(days.loc[leaders.index], leaders, list(labels[leaders.index]), scale, omitted)
