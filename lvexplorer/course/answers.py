"""The exercises' answers. They are computed, since a learner may have the real data or the simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from lvexplorer.analysis.borders.steps import border_steps
from lvexplorer.analysis.borders.wombling import womble
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import Registration
from lvexplorer.analysis.timing.reliability import reliability
from lvexplorer.analysis.waves.explanation import explain
from lvexplorer.checks import check_choice
from lvexplorer.course.examples import FRONT_KM_A_DAY, step_and_bowl, three_waves
from lvexplorer.data.builtin.catalogue import load_builtin, real_or_simulated
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.dataset import Dataset
from lvexplorer.defaults import APP_METHOD


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right."""

    is_right: bool
    words: str

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return self.words


@cache
def _first_wave() -> Dataset:
    return load_builtin(real_or_simulated(lambda _: None))


def _fit(**options: Any) -> Registration:
    return register(_first_wave(), warn=False, **options)


def _by_region(values: Any) -> Any:
    return values.groupby(_first_wave().areas["region"]).mean()


def _london_weight() -> float:
    return float(_fit(metric="travel_estimate").weights[_first_wave().areas["region"] == "London"].sum())


def _step_at_london() -> float:
    step, _ = step_and_bowl()
    steps = border_steps(register(step, method=APP_METHOD, warn=False))
    return float(steps.table.loc["London – South East", "step_days"])


def _days_for_a_doubling() -> float:
    found = explain(register(three_waves(), method=APP_METHOD, wave=3, warn=False), ["log2_density"], warn=False)
    return float(found.table["days_per_unit"].item())


# By exercise: its answer, how far off a number may be, and a hint.
_EXERCISES: dict[str, tuple[Callable[[], str | float], float, str]] = {
    "earliest region": (
        lambda: _by_region(_fit(method=APP_METHOD).summary["displacement_days"]).idxmin(),
        0,
        "Early is negative, so look for the smallest mean.",
    ),
    "furthest on 23 March": (
        lambda: _by_region(_fit(method=APP_METHOD).progress("2020-03-23")).idxmax(),
        0,
        "Look for the largest mean.",
    ),
    "halves by local variation": (
        lambda: reliability(_fit()).halves,
        0.02,
        "Use lv.reliability(paper).halves, a number between 0 and 1.",
    ),
    "halves by quantiles": (
        lambda: reliability(_fit(method=APP_METHOD)).halves,
        0.02,
        f'Register with method="{APP_METHOD}" first.',
    ),
    "best p for geodesic": (lambda: _fit(metric="geodesic").embedding.p, 0, "A fit keeps it in fit.embedding.p."),
    "London's weight": (_london_weight, 0.003, "Add up fit.weights over London, and give a share such as 0.08."),
    "step at London": (_step_at_london, 0.5, 'It is step_days in the row "London – South East", for the step.'),
    "p of London's outline": (
        lambda: womble(_fit(), borders="London", warn=False).table["p_value"].item(),
        0.005,
        'Pass borders="London" to lv.womble.',
    ),
    "speed of wave 1": (lambda: FRONT_KM_A_DAY, 3, "Take the median of speed_km_per_day."),
    "days for a doubling": (_days_for_a_doubling, 0.1, "It is days_per_unit. Keep its sign."),
    "areas with a curve": (lambda: len(simulated_uk().curves) - 1, 0, "Count the rows of data.curves."),
}


def check(exercise: str, answer: object) -> Verdict:
    """Whether an answer to one of the course's exercises is right, with a hint if it is not.

    Parameters
    ----------
    exercise : str
        Its name, as the notebook gives it.
    answer : str or float
        A name in any case, or a number, which need only be close.

    Returns
    -------
    Verdict
        True if the answer is right. It shows as a sentence.

    Examples
    --------
    >>> from lvexplorer import course
    >>> course.check("speed of wave 1", 500)
    Not yet. Take the median of speed_km_per_day.
    """
    check_choice("exercise", exercise, _EXERCISES)
    if answer is ... or answer is None:
        return Verdict(False, "Put your answer in place of the three dots, and run this again.")
    compute, tolerance, hint = _EXERCISES[exercise]
    if isinstance(expected := compute(), str):
        is_right = isinstance(answer, str) and answer.strip().casefold() == expected.casefold()
    else:
        is_right = isinstance(answer, Real) and abs(float(answer) - expected) <= tolerance
    return Verdict(bool(is_right), "Right." if is_right else f"Not yet. {hint}")
