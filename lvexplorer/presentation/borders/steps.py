"""The jump in days at a border."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from lvexplorer.analysis.borders.profile import Profile, profile_across
from lvexplorer.analysis.borders.steps import Step, StepsRecord, border_steps
from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.verdict import NamesNothing
from lvexplorer.analysis.waves.own_dates import Timed
from lvexplorer.data.notes import counted
from lvexplorer.data.record import DataRecord
from lvexplorer.geo.borders import Border
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.drawing import legend_below, line_key
from lvexplorer.presentation.presenter import Drawing, JudgedPresenter
from lvexplorer.presentation.wording import (
    SIGNIFICANT,
    early_or_late_axis,
    method_name,
    number,
    p_equals,
    p_figure,
    signed,
    spaced,
)

_OPEN_MARKS: dict[str, Any] = {"marker": "^", "facecolors": "none", "edgecolors": VERMILION, "linewidths": 0.7}


class StepsPresenter(JudgedPresenter[StepsRecord]):
    name, kind, option, most_printed = "BorderSteps", "border_steps", "border", 2

    @property
    def claim(self) -> str:
        table, label = self.result.table, self.data.side_label
        if table.empty:
            return NamesNothing("No step is given, as the reporting broke on one side of every border.")
        if not (found := int((table["p_adjusted"] <= SIGNIFICANT).sum())):
            return NamesNothing(f"No step stands out, after adjustment for {counted(len(table), 'border')}.")
        step = self.result.step_at(table.index[0])
        return (
            f"Steps that stand out after adjustment: {found:,} of {len(table):,}. At the clearest, "
            f"{label(step.earlier)} is {number(step.days)} {self.data.timeline.unit} ahead of {label(step.later)} "
            f"({self.result.level:.0%} interval {number(step.low)} to {number(step.high)})."
        )

    def rows(self, most: int) -> Iterator[list[str]]:
        """For a report. Each is the second side less the first, so that its sign names no side as the earlier."""
        for name, row in self.result.table.head(most).iterrows():
            step = self.result.step_at(str(name))
            days, low, high = map(signed, step.seen_from(row["region_a"]))
            earlier = self.data.side_label(step.earlier) if step.p_adjusted <= SIGNIFICANT else "not clear"
            yield [self.data.border_label(str(name)), days, f"{low} to {high}", p_figure(step.p_adjusted), earlier]

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {self.kind: explained_steps(self.data, self.result.table)}

    def shown_table(self) -> pd.DataFrame:
        return with_side_names(self.data, self.result.table, only_if_coded=True)

    def facts(self) -> dict[str, str]:
        return {**unpooled_method(self.result.fit), **super().facts()}

    def pictures(self) -> dict[str, Drawing]:
        return {name: partial(self._draw, name) for name in self.result.table.index}

    def _draw(self, name: str, ax: Axes) -> None:
        data, border, keys = self.data, self.data.borders[name], []
        profile, suffix = profile_across(self.result.fit, border, name), "" if "region" in data.areas else "'s side"
        for sign, side, style in ((-1, border.side_a, {"marker": "o", "color": BLUE}), (1, border.side_b, _OPEN_MARKS)):
            is_here, label = sign * profile.distances > 0, f" {data.side_label(side)}{suffix}"
            ax.scatter(profile.distances[is_here], -profile.days_early[is_here], 10, label=label, **style)
            distances, days_early = profile.trend(sign)
            ax.plot(distances, -days_early, color="black", linewidth=1.2)
            if len(distances):
                keys = [line_key("Each side's trend", color="black", linewidth=1.2)]
        ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8, label="The border")
        ax.set(xlabel="Distance from the border (km)", ylabel=early_or_late_axis(data.timeline))
        ax.set_title(data.border_label(name), loc="left")
        legend_below(ax, keys)

    def calls(self) -> list[str]:
        made = call(border_steps, self.result.timing.variable, level=self.result.level, seed=self.result.seed)
        return [f"steps = {made}", "print(steps.sentence)"]


def with_side_names(data: DataRecord, table: pd.DataFrame, *, only_if_coded: bool = False) -> pd.DataFrame:
    """A table by border, with the names that the screen gives to its sides."""
    columns = {"name_a": "region_a", "name_b": "region_b", "earlier_name": "earlier"}
    names = {name: table[column].map(data.side_label) for name, column in columns.items()}
    is_coded = any((names[name] != table[column]).any() for name, column in columns.items())
    return table.assign(**names) if is_coded or not only_if_coded else table


def explained_steps(data: DataRecord, table: pd.DataFrame) -> pd.DataFrame:
    """For a file, which is read far from any help."""

    def meaning(row: Any) -> str:
        if not row.earlier:
            return ""
        later = row.region_b if row.earlier == row.region_a else row.region_a
        first, second = _side(data, row.earlier), _side(data, later)
        jump = f"At the border itself, beyond any smooth slope, {first} is estimated to be step_days ahead of {second}."
        if not row.low > 0:
            return f"No clear step. {jump} A negative low means that {second} may be ahead instead."
        return spaced(jump, "Allowing for every border, that may be chance." if row.p_adjusted > SIGNIFICANT else "")

    return with_side_names(data, table).assign(meaning=list(map(meaning, table.itertuples())))


def unpooled_method(fit: Timed) -> dict[str, str]:
    return {"Method": method_name(fit.unpooled) if isinstance(fit, FitRecord) else "The usual season, not pooled"}


def about_step(data: DataRecord, step: Step, side_a: str) -> tuple[str, str]:
    """At one border, and the small print. With no evidence, neither side is called the earlier."""
    is_clear, unit = step.low > 0, data.timeline.unit
    first, second = (step.earlier, step.later) if is_clear or step.earlier == side_a else (step.later, step.earlier)
    days, low, high = map(number, step.seen_from(first))
    first, second = _side(data, first), _side(data, second)
    if not is_clear:
        return f"Step test: no clear step from {first} to {second}, at {days} {unit} (95%: {low} to {high}).", ""
    doubt = f"Allowing for every border, that step may be chance ({p_equals(step.p_adjusted)})."
    lead = f"Step test: {first} is {days} {unit} ahead of {second} at the border (95%: {low} to {high})."
    return lead, doubt if step.p_adjusted > SIGNIFICANT else ""


def about_profile(fit: Timed, border: Border, profile: Profile, step: Step | None) -> str:
    unit, is_first = fit.data.timeline.unit, profile.distances < 0
    if is_first.all() or not is_first.any():
        return "Every area near this line lies on one side of it."
    first, second = (profile.days_early[side].mean() for side in (is_first, ~is_first))
    ahead = border.side_a if first > second else border.side_b
    sentence = f"On average {_side(fit.data, ahead)} is {number(abs(first - second))} {unit} ahead here."
    if step is None or not step.has_levels:
        return sentence
    if step.low > 0:
        return f"{sentence} There is a step of {number(step.days)} at the border itself."
    return f"{sentence} The border itself has no clear step, so a slope or a bowl may explain it."


def _side(data: DataRecord, side: str) -> str:
    return f"the {side}" if side in ("inside", "outside", "left", "right") else data.side_label(side)
