"""How far to trust a timing. The verdict follows the worse way of halving the data."""

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.reliability import FAIR, FIRM, ReliabilityRecord, reliability
from lvexplorer.analysis.verdict import NO_FINDING, STEADY, Reason
from lvexplorer.data.notes import counted
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import GREY, LINES
from lvexplorer.presentation.drawing import MARKERS
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import number, without_code

CHECKS = {"halves": "Two halves", "alternate_times": "Alternate time points", "window": "Window a quarter shorter"}
TIMINGS = {"fit": "This fit", "unpooled": "Unpooled", "mean_date": "Mean date"}


class ReliabilityPresenter(Presenter[ReliabilityRecord]):
    name, kind = "Reliability", "reliability"

    @property
    def sentence(self) -> str:
        checks, worst_reason = self.result, self.result.judged.worst
        if not checks.fit.first_verdict.has_finding:
            return f"{checks.judged.refusal}. {plain_words(checks.judged.reasons[0])}"
        if np.isnan(checks.worse_halving):
            return (
                "This timing could not be checked: halves of the data have too few time points, areas or differences."
            )
        own, simple, worst = checks.table["fit"], checks.table["mean_date"], checks.worse_halving
        first = own.drop("window").dropna().index[0]
        if worst_reason is None or checks.verdict == STEADY:
            verdict = "This timing is steady"
        elif checks.verdict == NO_FINDING:
            verdict = "Do not rely on this timing"
        elif worst_reason != checks.of_halves:
            verdict = f"This timing is rough, as {worst_reason.cause}"
        else:
            verdict = (
                "Trust the broad pattern, but not single areas"
                if worst < FIRM
                else "This timing holds for this window only"
            )
        beside = f" (the mean date's at {_agreement(simple[first])})" if np.isfinite(simple[first]) else ""
        clauses = [f"two halves of the data agree at {_agreement(own[first])}{beside}"]
        if worst < min(own[first], FIRM):
            clauses.append(f"alternate time points at {_agreement(worst)}")
        if np.isfinite(checks.window):
            at = "at only" if checks.window < FAIR else "at"
            clauses.append(f"a window a quarter shorter agrees {at} {_agreement(checks.window)}")
        if (count := len(checks.contradictions)) and simple[first] >= FAIR:
            clauses.append(f"the mean date contradicts it in {counted(count, 'area')}")
        listing = clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])}, and {clauses[-1]}"
        return f"{verdict}: {listing}."

    def shown_table(self) -> pd.DataFrame:
        return self.result.table.map(_agreement).rename(index=CHECKS, columns=TIMINGS)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        """Not by the names that a registration's export gives them, so that one folder can hold both."""
        return {"reliability_checks": self.result.table, "reliability_contradictions": self.result.contradictions}

    def facts(self) -> dict[str, str]:
        return {
            "Verdict": self.result.verdict.capitalize(),
            **super().facts(),
            "Contradicted by the mean date": self.contradicted,
        }

    @property
    def contradicted(self) -> str:
        names = self.result.contradictions["name"].tolist()
        return "; ".join([*names[:10], "and more"] if len(names) > 10 else names)

    def summary(self) -> dict[str, object]:
        return {**super().summary(), "verdict": self.result.verdict, "reasons": self.result.reasons}

    def warning_on(self, picture: str) -> str:
        return self.result.judged.refusal

    def text(self) -> str:
        heading = f"Reliability of {self.data.label}, {self.result.fit.settings.method}"
        return f"{heading}\n{self.result.table.map(_agreement).to_string()}\n{self.sentence}"

    def draw(self, ax: Axes) -> None:
        table, rows = self.result.table, np.arange(len(self.result.table))
        for (column, label), colour, marker, offset in zip(
            TIMINGS.items(), LINES, MARKERS, (-0.2, 0, 0.2), strict=False
        ):
            ax.plot(table[column], rows + offset, marker, color=colour, markersize=4, label=label)
        ax.axvline(FIRM, color=GREY, linestyle="--", linewidth=0.8, label=f"Steady from {FIRM}")
        ax.axvline(FAIR, color=GREY, linestyle=":", linewidth=0.8, label=f"Unreliable below {FAIR}")
        ax.set_yticks(rows, [CHECKS[name].replace(" ", "\n", 1) for name in table.index])
        ax.set(xlim=(None, 1.01), ylim=(len(table) - 0.5, -0.5), xlabel="Correlation over the areas")
        ax.set_title("Does the timing repeat?", loc="left")

    def calls(self) -> list[str]:
        return [f"checks = {call(reliability, 'fit', seed=self.result.seed)}", "print(checks.sentence)"]


def plain_words(reason: Reason) -> str:
    return without_code(reason.text)[0]


def _agreement(correlation: float) -> str:
    return "–" if np.isnan(correlation) else number(correlation, ".2f")


def about_gain(check: str, own: float, better: float) -> str:
    compared = {"halves": "two halves agree", "window": "a shorter window agrees"}.get(check, "alternate times agree")
    figures = f"{compared} at {_agreement(better)}, against {_agreement(own)} here"
    return f'method="{defaults.APP_METHOD}" is steadier on this data: {figures}.'
