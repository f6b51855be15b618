"""The tests of whether the timing changes sharply across a border."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.choice import is_post_hoc
from lvexplorer.analysis.borders.steps import Step
from lvexplorer.analysis.borders.wombling import POST_HOC, WomblingRecord, womble
from lvexplorer.analysis.doorway import Axes
from lvexplorer.core.arrays import FloatArray
from lvexplorer.presentation.borders.steps import about_step, unpooled_method, with_side_names
from lvexplorer.presentation.code import call, field_option
from lvexplorer.presentation.colours import VERMILION
from lvexplorer.presentation.drawing import PAIRS
from lvexplorer.presentation.presenter import Drawing, JudgedPresenter
from lvexplorer.presentation.ticks import power_of_ten
from lvexplorer.presentation.wording import SIGNIFICANT, SUGGESTIVE, figure, p_equals, p_figure, spaced, without_code

_BARS = 30
_TEST = "Gradient test:"


class WomblingPresenter(JudgedPresenter[WomblingRecord]):
    """A wave's files are the registration's, which hold these tests."""

    name, kind, option, most_printed = "Wombling", "borders", "border", 2

    @property
    def claim(self) -> str:
        strongest = self.result.table.index[0]
        label, test = self.data.border_label(strongest), spaced(*self.test_of(strongest))
        return f"{label}. {test}" if len(self.result.table) == 1 else f"{self.survey} The strongest is {label}. {test}"

    @property
    def survey(self) -> str:
        table, count = self.result.table, len(self.result.table)
        if self.result.is_bayesian:
            clear = (table["zero_tail"] <= SIGNIFICANT).sum()
            return f"For {clear:,} of {count:,} borders, the gradient's 95% credible region excludes zero."
        raw, adjusted = (table[["p_value", "p_adjusted"]] <= SIGNIFICANT).sum()
        return (
            f"{raw:,} of {count:,} borders have p ≤ 0.05, where chance gives about {figure(SIGNIFICANT * count)}. "
            f"After adjustment: {adjusted:,}."
        )

    def test_of(self, name: str) -> tuple[str, str]:
        """The verdict on one border, and the small print."""
        wombling, row, count = self.result, self.result.table.loc[name], len(self.result.table)
        if name in wombling.untested:
            return wombling.why_untested(name), ""
        if wombling.diagnostics is not None:
            figures = f"Score {row['score']:.2f} · R-hat {wombling.diagnostics['r_hat'].max():.2f}"
            if row["zero_tail"] <= SIGNIFICANT:
                return spaced(f"{_TEST} its 95% credible region excludes zero.", self._direction(row)), figures
            return f"{_TEST} no evidence of a sharp change, as its 95% credible region holds zero.", figures
        adjusted = f", or {p_figure(row['p_adjusted'])} allowing for {count:,} borders" if count > 1 else ""
        test = f"of a sharp change ({p_equals(row['p_value'])}{adjusted})."
        if row["p_value"] > SUGGESTIVE:
            return f"{_TEST} no evidence {test}", ""
        return (
            (f"{_TEST} weak evidence {test}", "")
            if row["p_adjusted"] > SIGNIFICANT
            else (f"{_TEST} evidence {test}", self._direction(row))
        )

    def _direction(self, row: pd.Series) -> str:
        return f"Earlier side: {self.data.side_label(row['earlier'])}." if row["earlier"] else ""

    def both_tests(self, name: str, step: Step | None) -> tuple[str, str]:
        """For the screen: both sides, the step, and then the test. And the small print."""
        untested = tuple(map(self.result.why_untested, self.result.untested))
        notes = [each for each in self.result.notes if POST_HOC not in each and not each.endswith(untested)]
        is_own = is_post_hoc(self.data, self.result.spec_of(name))
        caveats = [POST_HOC] * is_own + [without_code(each)[0] for each in notes]
        test, figures = self.test_of(name)
        if step is None:
            return spaced(f"{self.data.border_label(name)}. {test}", *caveats), figures
        lead, doubt = about_step(self.data, step, self.result.table.loc[name, "region_a"])
        if not doubt and step.low > 0 and "no evidence" in test:
            doubt = "The gradient test seldom sees a step, so the two can differ."
        return spaced(lead, test, *caveats), spaced(doubt, figures if self.result.is_bayesian else "")

    def about_envelope(self, name: str, envelope: pd.DataFrame) -> str:
        timeline = self.result.timing.timeline
        inner = envelope.iloc[1:-1]  # Every warp is pinned at both ends.
        outside = (inner["gradient"] < inner["low"]) | (inner["gradient"] > inner["high"])
        ahead = f"Ahead where it is below zero: {self.data.side_label(self.result.table.loc[name, 'region_a'])}."
        if self.result.is_bayesian:
            return (
                f"{ahead} The band excludes zero {((inner['low'] > 0) | (inner['high'] < 0)).mean():.0%} of the time."
            )
        if not outside.any():
            return f"{ahead} The curve stays inside its band."
        first, last = map(timeline.format, timeline.at(inner.index[outside][[0, -1]].to_numpy()))
        return f"{ahead} The curve is outside its band {outside.mean():.0%} of the time, from {first} to {last}."

    @property
    def evidence(self) -> dict[str, str]:
        """The columns that a verdict rests on, and their headings."""
        if self.result.is_bayesian:
            return {"score": "Score", "zero_tail": "Tail at zero"}
        return {"p_value": "p", "p_adjusted": "Adjusted p"}

    def rows(self, most: int) -> Iterator[list[str]]:
        for name, row in self.result.table.head(most).iterrows():
            yield [
                self.data.border_label(str(name)),
                f"{row['length_km']:,.0f}",
                *map(p_figure, row[list(self.evidence)]),
            ]

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {self.kind: self.explained}

    def shown_table(self) -> pd.DataFrame:
        return with_side_names(self.data, self.result.table, only_if_coded=True)

    @property
    def explained(self) -> pd.DataFrame:
        """For a file, which is read far from any help."""
        table = self.result.table
        return with_side_names(self.data, table).assign(meaning=list(map(self._meaning, table.index)))

    def _meaning(self, name: str) -> str:
        earlier = self.result.table.loc[name, "earlier"]
        slope = (
            f"The smooth slope of timing across the border points to {self.data.side_label(earlier)} as earlier. "
            "A jump at the border itself (steps.csv) can run the other way."
        )
        verdict = self.test_of(name)[0] if self.verdict.has_finding else ""
        is_chosen = is_post_hoc(self.data, self.result.spec_of(name))
        return spaced(verdict, slope if earlier else "", POST_HOC * is_chosen)

    def facts(self) -> dict[str, str]:
        return {
            **unpooled_method(self.result.fit),
            **super().facts(),
            "Draws": f"{self.result.settings.n_boot:,}",
        }

    def text(self) -> str:
        if not self.verdict.has_finding:
            return super().text()
        first = self.result.table.iloc[0]
        evidence = f"score {first['score']:.2f}" if self.result.is_bayesian else p_equals(first["p_value"])
        return f"<Wombling of {self.data.label}: {len(self.result.table):,} tested, led by {first.name} ({evidence})>"

    def pictures(self) -> dict[str, Drawing]:
        return {name: partial(self._draw, name) for name in self.result.table.index}

    def _draw(self, name: str, ax: Axes) -> None:
        plot, row, is_bayesian = (
            BootstrapPlot.of(self.result, name),
            self.result.table.loc[name],
            self.result.is_bayesian,
        )
        ax.stairs(plot.counts, plot.ends, fill=True, color=PAIRS, label="Posterior" if is_bayesian else "By chance")
        label = f"Mean, score {row['score']:.2f}" if is_bayesian else f"Observed, {p_equals(row['p_value'])}"
        ax.axvline(plot.measure, color=VERMILION, label=label)
        ax.set(xlabel=plot.x_label, ylabel="Draws")
        ax.set_title(self.data.border_label(name), loc="left")

    def calls(self) -> list[str]:
        """Released scripts expect the name `edges`."""
        comment, field = field_option(self.result.field)
        options = {"borders": self.result.choice, "field": field, **asdict(self.result.settings)}
        if options["known_mean"] == (field == "warps"):
            options["known_mean"] = None
        made = call(womble, self.result.timing.variable, always=("n_boot", "seed"), **options)
        return [*comment, f"edges = {made}", "print(edges.table)"]


@dataclass(frozen=True, eq=False)
class BootstrapPlot:
    """A histogram of one border's draws, and its observed measure."""

    counts: np.ndarray
    ends: FloatArray
    measure: float
    x_label: str

    @classmethod
    def of(cls, wombling: WomblingRecord, name: str) -> "BootstrapPlot":
        draws, measure = wombling.draws[wombling.table.index.get_loc(name)], wombling.table.loc[name, "measure"]
        top = 1.05 * max(draws.max(), measure) or 1.0
        unit, written = power_of_ten(top)
        counts, ends = np.histogram(draws / unit, _BARS, (0, top / unit))
        return cls(counts, ends, measure / unit, f"Wombling measure ({written} per km²)")


def about_sensitivity(table: pd.DataFrame) -> str:
    name, tails = ("p", table["p_value"]) if "p_value" in table else ("the tail at zero", table["zero_tail"])
    low, high = tails.min(), tails.max()
    verdict = "depends on the model" if low <= SIGNIFICANT < high else "is the same under each"
    return f"Across these models {name} runs from {p_figure(low)} to {p_figure(high)}: the verdict at 5% {verdict}."
