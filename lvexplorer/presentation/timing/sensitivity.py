"""Which findings hold under other choices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.sensitivity.choices import DATE, Choice
from lvexplorer.analysis.sensitivity.findings import SAME_SIZE
from lvexplorer.analysis.sensitivity.result import SensitivityRecord, sensitivity
from lvexplorer.analysis.timing.methods import method_named
from lvexplorer.analysis.timing.reliability import FAIR, verdict_of
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.data.notes import counted
from lvexplorer.data.tables.times import read_time
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.drawing import COLUMN, legend_below, resize
from lvexplorer.presentation.presenter import JudgedPresenter
from lvexplorer.presentation.wording import joined, number, shortened, spaced, without_code

_MOST_NAMED = 3


class SensitivityPresenter(JudgedPresenter[SensitivityRecord]):
    name, kind = "Sensitivity", "sensitivity"

    def judge(self) -> Verdict:
        return verdict_of(self.result.fit, self.result.seed)

    def words_for(self, choice: Choice) -> str:
        """To follow "with"."""
        fit, value = self.result.fit, choice.value
        match choice.option:
            case "metric":
                return f"distance by {value.replace('_', ' ')}"
            case "method":
                label = method_named(value).label
                return f"{label[0].lower()}{label[1:]} as the method"
            case "smoothing":
                return f"{'more' if value > fit.settings.smoothing else 'less'} smoothing"
            case "pool":
                return "pooling" if value else "no pooling"
            case "start" | "end":
                timeline = self.data.timeline
                when = timeline.format_briefly(read_time(choice.option, value, timeline.times))
                edge = "a start" if choice.option == "start" else "an end"
                return f"{edge} {'on' if timeline.is_dated else 'at'} {when}"
        return f"the {value.replace('_', '-')} as the date" if choice.option == DATE else f"p = {value}"

    @property
    def statements(self) -> dict[str, str]:
        """By finding."""
        if (found := self.result.found) is None:
            return {}
        border = self.data.border_label(found.border or "")
        size = number(found.gap, ",.0f" if found.gap >= 2 else ".2g")
        statements = {
            "first": f"{found.places[0]} is earliest",
            "last": f"{found.places[-1]} is latest",
            "gap": "no place clearly leads"
            if found.is_level
            else f"the gap from first to last is about {size} {self.data.timeline.unit}",
            "order": "the areas keep their broad order",
            "step": f"the step at {border} stands out",
        }
        return {name: statements[name] for name in found.names}

    @property
    def claim(self) -> str:
        result, statements = self.result, self.statements
        count, findings = len(result.choices) - len(result.set_aside), result.findings
        if not count:
            return "No other choice suits these data, so the findings could not be checked."
        held = [
            statements[name] + (f" (under the {tried} that can tell)" if tried < count else "")
            for name, tried in findings.loc[findings["holds"], "tried"].items()
        ]
        opening = (
            f"Under all {count} other choices, {joined(held)}."
            if held
            else f"None of the findings holds under all {count} other choices."
        )
        aside = (
            f"Set aside as unsuitable for these data: {joined(self._some(result.set_aside))}."
            if result.set_aside
            else ""
        )
        return spaced(opening, *map(self._exception, findings.index[~findings["holds"]]), aside)

    def _some(self, choices: list[Choice], finding: str = "") -> list[str]:
        names = [self.words_for(choice) + self._instead(choice, finding) for choice in choices[:_MOST_NAMED]]
        return names if len(choices) == len(names) else [*names, counted(len(choices) - len(names), "other choice")]

    def _instead(self, choice: Choice, finding: str) -> str:
        row = self.result.table.loc[choice.label]
        if finding == "gap":
            return f" ({number(row['gap_days'])})"
        return f" (then it is {row[finding]})" if finding in ("first", "last") else ""

    def _exception(self, finding: str) -> str:
        statement, against = self.statements[finding], self.result.overturning(finding)
        if not against:
            return f"Whether {statement} could not be checked."
        return f"That {statement} does not hold with {', or '.join(self._some(against, finding))}."

    @property
    def notes(self) -> list[str]:
        flags = self.result.table["flag"]
        aside = [
            f"{choice.label} was set aside. {flags[choice.label].removesuffix('.')}."
            for choice in self.result.set_aside
        ]
        return [*aside, *super().notes]

    @property
    def rules(self) -> str:
        """For a report."""
        return (
            "One choice is changed at a time. A place stays earliest or latest unless another clearly passes it. The "
            f"gap between those two holds within a factor of {SAME_SIZE:g}, and the order if the areas' timings agree "
            f"at {FAIR:g} or more. ✗ marks what is overturned."
        )

    @property
    def headings(self) -> dict[str, str]:
        unit = self.data.timeline.unit
        every = {
            "first": "Earliest",
            "last": "Latest",
            "gap": f"Gap ({unit})",
            "order": "Agreement",
            "step": f"Step ({unit})",
        }
        return {name: every[name] for name in self.statements}

    @property
    def _row_names(self) -> list[str]:
        words = map(self.words_for, self.result.choices)
        return ["As fitted", *(each if each.startswith("p =") else each[0].upper() + each[1:] for each in words)]

    def rows(self) -> Iterator[list[str]]:
        """For a report, under `headings`."""
        figures = {"gap": ("gap_days", ".1f"), "order": ("agreement", ".2f"), "step": ("step_days", ".1f")}

        def cell(row: pd.Series, finding: str) -> str:
            column, form = figures.get(finding, (finding, ""))
            text = row[column] if not form else "" if pd.isna(row[column]) else number(row[column], form)
            holds = row[f"{finding}_holds"]
            return (text if pd.isna(holds) or holds else f"✗ {text}") or "–"

        for name, (_, row) in zip(self._row_names, self.result.table.iterrows(), strict=True):
            why = without_code(row["flag"])[0].removesuffix(".")
            yield [f"{name}. {why}" if row["flag"] else name, *(cell(row, each) for each in self.headings)]

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"sensitivity": self.result.table, "sensitivity_findings": self.result.findings}

    def draw(self, ax: Axes) -> None:
        if (found := self.result.found) is None:
            ax.set_axis_off()
            ax.set_title("Nothing was refitted", loc="left")
            return
        holds = self.result.table[[f"{name}_holds" for name in found.names]].iloc[1:].astype(float).to_numpy()
        for where, marker, colour, size, label in (
            (holds == 1, "o", BLUE, 14, "Holds"),
            (holds == 0, "X", VERMILION, 46, "Overturned"),
            (np.isnan(holds), "_", GREY, 20, "Cannot tell"),
        ):
            if where.any():
                rows, columns = np.nonzero(where)
                ax.scatter(columns, rows, size, colour, marker=marker, linewidths=float(marker == "_"), label=label)
        names = {
            "first": f"{shortened(found.places[0], 16)} earliest",
            "last": f"{shortened(found.places[-1], 16)} latest",
            "gap": "No place leads" if found.is_level else "Their gap",
            "order": "Areas' order",
            "step": "Clearest step",
        }
        ax.set_xticks(
            range(len(found.names)),
            [names[name] for name in found.names],
            rotation=40,
            ha="right",
            fontsize=7,
            rotation_mode="anchor",
        )
        ax.set_yticks(range(len(holds)), [shortened(name, 32) for name in self._row_names[1:]], fontsize=7)
        ax.set(xlim=(-0.5, len(found.names) - 0.5), ylim=(len(holds) - 0.5, -0.5))
        ax.grid(axis="y", color="0.92", linewidth=0.5)
        ax.set_axisbelow(True)
        ax.set_title("Under other choices", loc="left")
        resize(ax, COLUMN, 1.9 + 0.16 * len(holds))
        legend_below(ax, inches=0.9, columns=1)

    def calls(self) -> list[str]:
        return [f"checked = {call(sensitivity, 'fit', seed=self.result.seed)}", "print(checked.table)"]
