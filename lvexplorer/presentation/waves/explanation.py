"""What goes with being early."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.verdict import NamesNothing
from lvexplorer.analysis.waves.design import LOG
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explain
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.waves.association import precisions
from lvexplorer.presentation.code import Source, call
from lvexplorer.presentation.colours import BLUE, VERMILION, Colouring, days_scale
from lvexplorer.presentation.drawing import COLUMN, add_lines, legend_below, resize
from lvexplorer.presentation.presenter import Drawing, JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import SIGNIFICANT, SUGGESTIVE, amount, figure, p_equals, shortened, spaced

_JITTER = 0.5
_SLIGHT_SHARE = 0.01
_WHY = "it follows the broad pattern of the map, where this slope compares areas with their neighbours."


class ExplanationPresenter(JudgedPresenter[ExplanationRecord]):
    name, kind = "Explanation", "explanation"

    @property
    def claim(self) -> str:
        design = self.result.design
        parts = [
            self._about_category(name) if name in design.references else self._about_slope(name)
            for name in design.values
        ]
        claim = spaced(*parts, self._about_share(len(parts) > 1), "An association does not show a cause.")
        is_empty = not any(map(self._is_linked, design.values)) and "plain means" not in claim
        return NamesNothing(claim) if is_empty else claim

    def _rows(self, name: str) -> pd.DataFrame:
        return self.result.table[self.result.table.index.map(self.result.design.covariate_of) == name]

    def _is_linked(self, name: str) -> bool:
        rows = self._rows(name)
        return bool(len(rows) * rows["p_value"].min() <= SIGNIFICANT)

    def _about_share(self, are_several: bool) -> str:
        if self.result.share_explained >= _SLIGHT_SHARE:
            together = "Together they account" if are_several else "It accounts"
            return f"{together} for {self.result.share_explained:.0%} of the differences."
        if not any(map(self._is_linked, self.result.design.values)):
            return ""
        return "That link shows between near areas only, and does not explain the differences across the whole map."

    def _about_slope(self, name: str) -> str:
        found, unit = self.result, self.data.timeline.unit
        row, is_log = found.table.loc[name], name.startswith(LOG)
        size = 1.0 if is_log else 10.0 ** np.round(np.log10(found.design.values[name].std()))
        step = f"Each doubling of {name.removeprefix(LOG)}" if is_log else f"Each {size:,.12g} more in {name}"
        days, low, high = size * row[["days_per_unit", "low", "high"]].to_numpy(float)
        interval = f"{found.level:.0%} interval {_slope(low)} to {_slope(high)}, {p_equals(row['p_value'])}"
        if row["p_value"] <= SIGNIFICANT:
            sentence = f"{step} goes with a {found.timing.noun} {self._earlier_or_later(days)} ({interval})."
            if row["ols_days_per_unit"] * days >= 0:
                return sentence
            plain = _slope(size * row["ols_days_per_unit"])
            return f"{sentence} Ordinary regression has the opposite sign ({plain}): {_WHY}"
        verdict = "weak evidence" if row["p_value"] <= SUGGESTIVE else "no evidence"
        sentence = f"{step} goes with {_slope(days)} {unit} ({interval}): {verdict} of a link."
        if row["ols_p_value"] <= SIGNIFICANT:
            if row["ols_days_per_unit"] * days < 0:
                plain = _slope(size * row["ols_days_per_unit"])
                return f"{sentence} Ordinary regression would find one, of the opposite sign ({plain}): {_WHY}"
            return f"{sentence} Ordinary regression, which takes neighbours as independent, would find one."
        return sentence

    def _about_category(self, name: str) -> str:
        """Its levels are net of any smooth trend across them, so the plain means, which a ranking shows, go beside."""
        rows, found = self._rows(name), self.result
        row = rows.loc[rows["p_value"].idxmin()]
        p_value = min(1.0, len(rows) * row["p_value"])
        evidence = p_equals(p_value) + (f", allowing for {len(rows)} comparisons" if len(rows) > 1 else "")
        days = found.timing.shown_days_late[found.design.values.index]
        means = days.groupby(found.design.values[name]).mean().sort_values()
        gap = amount(figure(means.iloc[-1] - means.iloc[0]), self.data.timeline.unit)
        plain = f"By their plain means, as in the ranking, {means.index[0]} is first, {gap} before {means.index[-1]}."
        if p_value > SIGNIFICANT:
            sentence = (
                f"There is no evidence that {name} goes with the timing, beyond the map's smooth trends ({evidence})."
            )
            return spaced(sentence, plain if len(rows) * rows["ols_p_value"].min() <= SIGNIFICANT else "")
        level, shift = str(row.name).removeprefix(f"{name}: "), self._earlier_or_later(row["days_per_unit"])
        sentence = f"By {name}, {level} goes with a {found.timing.noun} {shift} than {row['against']} ({evidence})"
        extreme = means.index[0 if row["days_per_unit"] < 0 else -1]
        is_alike = (
            level == str(extreme)
            and abs(row["days_per_unit"] - row["ols_days_per_unit"]) < abs(row["days_per_unit"]) / 2
        )
        return f"{sentence}." if is_alike else f"{sentence}, once the map's smooth trends are taken out. {plain}"

    def _earlier_or_later(self, days: float) -> str:
        return f"{amount(figure(abs(days)), self.data.timeline.unit)} {'earlier' if days < 0 else 'later'}"

    def colouring(self) -> Colouring:
        found, unit = self.result, self.data.timeline.unit
        names = " and ".join(name.removeprefix(LOG) for name in found.design.values)
        share = self._about_share(found.design.values.shape[1] > 1)
        sentence = spaced(f"Each area's own timing, less what goes with {names}.", share)
        scale = days_scale(
            f"{unit.capitalize()} earlier or later than expected", found.residuals["observed_days"].to_numpy()
        )
        return Colouring(found.residuals["residual_days"].to_numpy(), scale, sentence)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"explanation": self.result.table, "residuals": self.with_names(self.result.residuals)}

    def numbers(self) -> dict[str, float]:
        return {"level": self.result.level, "share_explained": self.result.share_explained}

    def pictures(self) -> dict[str, Drawing]:
        left = partial(draw_map, self.data, self.colouring(), "What the covariates leave")
        return {**{name: partial(self._draw, name) for name in self.result.design.values}, "residuals": left}

    def _draw(self, name: str, ax: Axes) -> None:
        found, plot = self.result, CovariatePlot.of(self.result, name)
        values, days = plot.points.T
        ax.scatter(values, days, s=7, color=BLUE, alpha=0.5, linewidths=0, label="Areas")
        add_lines(ax, plot.line.transpose(0, 2, 1), colors=VERMILION, label="Fitted")
        if plot.band.size:
            ax.fill_between(
                *plot.band, color=VERMILION, alpha=0.2, linewidth=0, label=f"Slope's {found.level:.0%} interval"
            )
        is_upright = not plot.band.size and len(plot.ticks) > 4
        if labels := [shortened(label, 18) for label in plot.ticks.values()]:
            ax.set_xticks(list(plot.ticks), labels, rotation=90 if is_upright else 0)
        ax.set(xlabel=plot.x_label, ylabel=plot.y_label)
        is_alone = found.design.values.shape[1] == 1
        ax.set_title("Timing" if is_alone else "Timing, with the other covariates held fixed", loc="left")
        resize(ax, COLUMN, 4.4 if is_upright else 3)
        legend_below(ax, inches=0.4 + 0.065 * max(map(len, labels)) if is_upright else 0.4)

    def calls(self) -> list[str]:
        found = self.result
        comment = ["# `table` is your own table of covariates."] if found.source is True else []
        table, names = Source("table") if comment else found.source or None, repr(list(found.design.values))
        made = call(explain, found.timing.variable, names, covariate_table=table, date=found.date, level=found.level)
        return [*comment, f"explanation = {made}", "print(explanation.sentence)"]


def _slope(days: float) -> str:
    return f"{'−' if days < 0 else '+'}{figure(abs(days))}"


@dataclass(frozen=True, eq=False)
class CovariatePlot:
    """Days against one covariate, with the other covariates' parts taken out."""

    points: FloatArray
    """The explanation's areas × (covariate, days)."""
    line: FloatArray
    """Pieces × (x, y) × points: the fitted line, or a level for each category."""
    band: FloatArray
    """(x, low, high) × points, from the slope's interval. Empty for a category."""
    ticks: dict[float, str]
    """For a category or a logarithm."""
    x_label: str
    y_label: str

    @classmethod
    def of(cls, found: ExplanationRecord, name: str) -> "CovariatePlot":
        design, table, values = found.design, found.table, found.design.values[name]
        own = [column for column in design.columns if design.covariate_of[column] == name]
        weights = precisions(found.dates.days, found.dates.noise)
        fitted = (design.columns[own] @ table["days_per_unit"][own]).to_numpy()
        fitted = fitted - np.average(fitted, weights=weights)
        days = fitted + found.dates.days - found.association.predicted
        y_label = f"← early · {found.timing.timeline.unit} · late →"
        if name in design.references:
            levels = pd.Series(fitted).groupby(values.to_numpy()).mean().sort_values()
            x = levels.index.get_indexer(values) + _JITTER * (np.arange(len(days)) * 0.618 % 1 - 0.5)
            line = np.array([[[at - 0.4, at + 0.4], [level] * 2] for at, level in enumerate(levels)])
            ticks = {float(at): str(level) for at, level in enumerate(levels.index)}
            return cls(np.column_stack([x, days]), line, np.empty((3, 0)), ticks, name, y_label)
        centre = np.average(values, weights=weights)
        x = np.array([values.min(), centre, values.max()])
        middle, *ends = np.outer(table.loc[name, ["days_per_unit", "low", "high"]].to_numpy(float), x - centre)
        is_log = name.startswith(LOG) and name not in found.fit.data.covariates
        ticks = _powers(x[0], x[-1]) if is_log else {}
        label = f"{name.removeprefix(LOG)} (log scale)" if ticks else name
        label = label.replace("density", "density, people per km²") if _is_derived_density(found, name) else label
        band = np.array([x, *np.sort(ends, axis=0)])
        return cls(np.column_stack([values, days]), np.array([[x, middle]]), band, ticks, label, y_label)


def _is_derived_density(found: ExplanationRecord, name: str) -> bool:
    is_own = found.source is not False or "density" in found.fit.data.own_covariates
    return name.removeprefix(LOG) == "density" and not is_own


def _powers(low: float, high: float) -> dict[float, str]:
    """Round numbers, by their logarithms to base 2."""
    powers = 10.0 ** np.arange(np.floor(low * np.log10(2)), np.ceil(high * np.log10(2)) + 1)
    ticks = powers if len(powers) > 4 else np.outer(powers, [1, 3]).ravel()
    inside = {round(float(np.log2(tick)), 4): f"{tick:,.12g}" for tick in ticks if low <= np.log2(tick) <= high}
    return inside if len(inside) > 1 else {}
