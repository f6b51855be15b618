"""The exercises' answers. They are computed, since a learner may have the real data or the simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from lvexplorer.analysis.borders.steps import border_steps
from lvexplorer.analysis.borders.wombling import womble
from lvexplorer.analysis.outlook.outlook import outlook
from lvexplorer.analysis.seasons.seasons import seasons
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import Registration
from lvexplorer.analysis.timing.reliability import reliability
from lvexplorer.analysis.waves.explanation import explain
from lvexplorer.checks import check_choice
from lvexplorer.course.examples import FRONT_KM_A_DAY, step_and_bowl, ten_winters, three_waves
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


def _outline_p(**options: Any) -> float:
    return float(womble(_fit(**options), borders="London", warn=False).table["p_value"].item())


def _last_by_mean_date() -> str:
    step, _ = step_and_bowl()
    so_far = step.curves.loc[:, :"2021-02-08"]
    mean_day = (so_far * range(so_far.shape[1])).sum(axis=1) / so_far.sum(axis=1)
    return str(mean_day.groupby(step.areas["region"]).mean().idxmax())


def _furthest_behind() -> str:
    return str(outlook(ten_winters(), as_of="2019-12-02", warn=False).regions["displacement_days"].idxmax())


def _days_for_a_degree() -> float:
    return float(explain(seasons(ten_winters(), warn=False), "latitude", warn=False).table["days_per_unit"].item())


# By exercise: its answer, how far off a number may be, and a hint. A hint ends with code that gives the answer, and
# that uses only what the notebook's own cells define.
_EXERCISES: dict[str, tuple[Callable[[], str | float], float, str]] = {
    "earliest region": (
        lambda: _by_region(_fit(method=APP_METHOD).summary["displacement_days"]).idxmin(),
        0,
        "Early is negative, so name the region with the smallest number: "
        '`lv.time_wave(data).regions["displacement_days"].idxmin()`',
    ),
    "furthest on 23 March": (
        lambda: _by_region(_fit(method=APP_METHOD).progress("2020-03-23")).idxmax(),
        0,
        "Name the region with the largest mean: "
        '`lv.time_wave(data).progress("2020-03-23").groupby(data.areas["region"]).mean().idxmax()`',
    ),
    "halves by local variation": (
        lambda: reliability(_fit()).halves,
        0.02,
        "Give the correlation, a number between 0 and 1: `lv.reliability(paper).halves`",
    ),
    "halves by quantiles": (
        lambda: reliability(_fit(method=APP_METHOD)).halves,
        0.02,
        "Ask it of the quantile fit, and not of the paper's: `lv.reliability(ours).halves`",
    ),
    "last by the mean date": (
        _last_by_mean_date,
        0,
        "A later mean date is a larger number, so name the region with the largest: `mean_day.idxmax()`",
    ),
    "best p for geodesic": (
        lambda: _fit(metric="geodesic").embedding.p,
        0,
        "This is the p that best copies the distances, and it needs a new fit with that metric: "
        '`lv.register(data, metric="geodesic").embedding.p`',
    ),
    "London's weight": (
        _london_weight,
        0.003,
        'Give a share between 0 and 1, and not a percentage: `fit.weights[data.areas["region"] == "London"].sum()`',
    ),
    "step at London": (
        _step_at_london,
        0.5,
        "Take the fit of the step, and not of the bowl: "
        '`lv.border_steps(step).table.loc["London – South East", "step_days"]`',
    ),
    "p of London's outline by quantiles": (
        lambda: _outline_p(method=APP_METHOD),
        0.005,
        'Test the whole outline as one line: `lv.womble(fit, borders="London").table["p_value"].item()`',
    ),
    # No notebook sets this one, but learners keep their own copies of the notebooks, and those may.
    "p of London's outline": (
        _outline_p,
        0.005,
        "Test the whole outline, by local variation: "
        '`lv.womble(lv.register(data), borders="London").table["p_value"].item()`',
    ),
    "speed of wave 1": (
        lambda: FRONT_KM_A_DAY,
        3,
        'Take the median over the areas: `first.table["speed_km_per_day"].median()`',
    ),
    "days for a doubling": (
        _days_for_a_doubling,
        0.1,
        "Time the third wave, and keep the sign: "
        '`lv.explain(lv.time_wave(data, wave=3), ["log2_density"]).table["days_per_unit"].item()`',
    ),
    "areas with a curve": (
        lambda: len(simulated_uk().curves) - 1,
        0,
        "Count the rows of the curves: "
        '`len(lv.read_dataset(cases, areas, where={"age_group": "total"}, simulated=True).curves)`',
    ),
    "furthest behind": (
        _furthest_behind,
        0,
        'Behind is positive, so name the region with the largest number: `now.regions["displacement_days"].idxmax()`',
    ),
    "days for a degree north": (
        _days_for_a_degree,
        0.3,
        'Relate the usual season to latitude: `lv.explain(seasons, "latitude").table["days_per_unit"].item()`',
    ),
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
    Not yet. Take the median over the areas: `first.table["speed_km_per_day"].median()`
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
