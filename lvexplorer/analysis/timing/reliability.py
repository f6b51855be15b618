"""`reliability`: would other data like the user's give the same timing?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.pipeline import displacement_in
from lvexplorer.analysis.timing.registration import FitRecord, OfFit, Registration, checked_fit
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, Judged, Reason, Verdict
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import checksum, evenly
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked, working_on

Estimator = Callable[[pd.DataFrame], pd.DataFrame]
"""Areas × times → areas × ways of timing them."""

_COLUMNS = ["fit", "unpooled", "mean_date"]
_KEPT_WINDOW = 0.75
_CLEARLY = 0.5  # standard deviations between areas
_MOST_AREAS_TO_RECHECK = 1000
_SPLITS, _MOST_AREAS_TO_REPEAT = 3, 1000
_SAMPLED_AREAS = {True: 1000, False: 60}  # by whether the method is quick
_CLEAR_GAIN = 0.05
FIRM, FAIR = 0.9, 0.7  # correlations


@dataclass(frozen=True, eq=False)
class ReliabilityRecord(OfFit, Judged):
    seed: int
    table: pd.DataFrame
    contradictions: pd.DataFrame

    presenter = "lvexplorer.presentation.timing.reliability:ReliabilityPresenter"

    @property
    def notes(self) -> list[str]:
        return self.fit.notes

    @property
    def of_halves(self) -> Reason | None:
        worst, window = self.worse_halving, self.window
        if np.isnan(worst):
            text = (
                "Halves of the data have too few time points, areas or differences to be compared. Give more of them."
            )
            return Reason(ROUGH, "it could not be checked", text)
        halves = "Two halves of the data" if self.table["fit"].dropna().iloc[0] == worst else "Alternate time points"
        agree = f"{halves} agree at {'only ' * (worst < FAIR)}{worst:.2f}".replace("-", "−")
        if worst < FAIR:
            text = f"{agree}, so the areas differ by little more than noise. Larger areas or more cases may show more."
            return Reason(NO_FINDING, "halves of the data disagree on where the wave came first", text)
        if worst < FIRM:
            return Reason(ROUGH, "single areas are noisy", f"{agree}. Trust the broad pattern, but not single areas.")
        if window < FAIR:
            text = f"A window a quarter shorter agrees at only {window:.2f}. Give the window with the finding."
            return Reason(ROUGH, "it holds for this window only", text.replace("-", "−"))
        return None

    @property
    def judged(self) -> Verdict:
        return self.fit.first_verdict.adding(self.of_halves)

    @property
    def halves(self) -> float:
        return float(self.table.loc["halves", "fit"])

    @property
    def window(self) -> float:
        return float(self.table.loc["window", "fit"])

    @property
    def worse_halving(self) -> float:
        return float(self.table["fit"].drop("window").min())


class Reliability(doorway.Result[ReliabilityRecord]):
    """What `reliability` returns. Each figure is a correlation over the areas, or NaN if the data are too few."""

    fit: Registration = shown(face=Registration)
    verdict: str = shown('One of "steady", "rough" and "no finding". Every sentence about the fit follows it.')
    reasons: list[str] = shown("Why, and what to do, with the gravest first. A steady fit may have none.")
    table: pd.DataFrame = shown(
        """Columns fit, unpooled and mean_date. Rows halves and window, and for counts also alternate_times.

        Both halves of a thinned count share its reporting errors, which alternate time points do not.
        """
    )
    halves: float = shown("The fit's agreement between two halves of the data.")
    window: float = shown("The fit's agreement with itself when the last quarter of the window is cut.")
    contradictions: pd.DataFrame = shown(
        "By area id: name, displacement_days, mean_date_days and total, where one is clearly early and the other late."
    )


def reliability(fit: Registration, *, seed: int = defaults.SEED) -> Reliability:
    """How far to trust a timing: "steady", "rough" or "no finding".

    It repeats the registration on two halves of the data and on a shorter window, beside each area's mean date. Halves
    see noise but never bias, so it also weighs the fit's notes: a wave that is rising or cut off, no wave or several,
    broken reporting, and suppression.

    Parameters
    ----------
    fit
        The result of `register`.
    seed
        For splitting counts event by event, at random. Other data are split into alternate time points.

    Returns
    -------
    Reliability
        Its `verdict`, the `reasons` for it, and the correlations between the repeats.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> lv.reliability(fit).halves > 0.7
    True
    >>> lv.reliability(lv.register(fit.data, end="2020-03-28", warn=False)).verdict
    'no finding'
    """
    return Reliability(reliability_of(checked_fit("reliability", fit), seed))


@working_on("Checking the reliability")
def reliability_of(fit: FitRecord, seed: int = defaults.SEED) -> ReliabilityRecord:
    seed, values, settings = check_count("seed", seed, least=0), _values(fit), fit.settings
    span = fit.curves.timeline.span
    own = {"fit": span * fit.phases.displacement, "unpooled": span * fit.unpooled.phases.displacement}
    whole = pd.DataFrame(own, fit.ids).assign(mean_date=mean_dates(values))
    splits = _SPLITS if fit.method.is_quick and len(values) <= _MOST_AREAS_TO_REPEAT else 1
    table = cached(
        fit.data,
        "reliability",
        (checksum(fit.curves.series.values, fit.warps), settings, seed),
        lambda: agreement(
            partial(_beside_mean_dates, fit, settings), values, whole, splits, seed, fit.data.are_whole_counts
        ),
        is_small=True,
    )
    return ReliabilityRecord(fit, seed, table, _contradictions(fit, values, whole))


def verdict_of(fit: FitRecord, seed: int = defaults.SEED) -> Verdict:
    """It waits for the halves, unless they could not change it or would take minutes."""
    if not fit.first_verdict.has_finding:
        return fit.first_verdict
    if not fit.method.is_quick:
        text = "This method is too slow to check against halves of the data unasked. lv.reliability(fit) does so."
        return fit.first_verdict.adding(Reason(ROUGH, "it has not been checked", text))
    return reliability_of(fit, seed).judged


@working_on("Comparing the methods")
def gain_of_app_method(fit: FitRecord) -> tuple[str, float, float] | None:
    """If the app's method is clearly steadier than `fit`'s: the check that shows it best, and both figures."""
    values, tables = _values(fit), []
    sample = values.index.sort_values()[evenly(len(values), _SAMPLED_AREAS[fit.method.is_quick])]
    values = values.loc[sample].reindex(values.index)
    for settings in (fit.settings, replace(fit.settings, method=defaults.APP_METHOD, pool=None)):
        estimator = partial(_beside_mean_dates, fit, settings)
        tables.append(
            agreement(estimator, values, estimator(values), 1, defaults.SEED, fit.data.are_whole_counts)["fit"]
        )
    own, other = tables
    gains = (other - own).dropna()
    if not (gains.max() >= _CLEAR_GAIN and gains.min() > -_CLEAR_GAIN / 2):
        return None
    check = "halves" if gains.get("halves", 0) >= _CLEAR_GAIN else gains.idxmax()
    return check, own[check], other[check]


def agreement(
    estimator: Estimator, values: pd.DataFrame, whole: pd.DataFrame, splits: int, seed: int, can_thin: bool
) -> pd.DataFrame:
    """Checks × the estimator's columns. `whole` is what it gave for all of `values`."""
    rows = []
    for check, first, second in tracked(list(_comparisons(values, splits, seed, can_thin)), "Checking the reliability"):
        one, other = estimator(first), whole if second is None else estimator(second)
        rows.append(pd.Series({name: _correlation(one[name], other[name]) for name in whole}, name=check))
    return pd.DataFrame(rows).groupby(level=0, sort=False).mean().rename_axis("check")


def _comparisons(
    values: pd.DataFrame, splits: int, seed: int, can_thin: bool
) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame | None]]:
    if can_thin:
        generator, ordered = np.random.default_rng(seed), values.sort_index()  # the same draws in any order of areas
        events = ordered.abs().fillna(0).round().astype(np.int64)
        for _ in range(splits):
            half = (np.sign(ordered) * generator.binomial(events, 0.5)).reindex(values.index)
            yield "halves", 2 * half, 2 * (values - half)  # doubled, so that a given baseline still holds
    yield "alternate_times" if can_thin else "halves", values.iloc[:, ::2], values.iloc[:, 1::2]
    yield "window", values.loc[:, Timeline(values.columns).positions <= _KEPT_WINDOW], None


def _beside_mean_dates(fit: FitRecord, settings: Settings, values: pd.DataFrame) -> pd.DataFrame:
    try:
        estimates = displacement_in(fit, settings, values)
    except InputError:  # Too few time points or areas are left.
        estimates = pd.DataFrame(np.nan, values.index, _COLUMNS[:2])
    return estimates.assign(mean_date=mean_dates(values))


def mean_dates(values: pd.DataFrame) -> pd.Series:
    """Each area's Σt·y / Σy, in days after the mean area's. Gaps are bridged; signed values count from their least."""
    timeline = Timeline(values.columns)
    days = timeline.span * timeline.positions
    filled = values.set_axis(days, axis=1)
    if filled.isna().any(axis=None):
        filled = filled.T.interpolate("index", limit_direction="both").T
    if are_signed(filled.to_numpy()):
        filled = filled.sub(filled.min(axis=1), axis=0)
    weights = filled * np.gradient(days)
    totals = weights.sum(axis=1)
    dates = weights @ days / totals.where(totals > 0)
    return dates - dates.mean()


def _values(fit: FitRecord) -> pd.DataFrame:
    return pd.DataFrame(fit.curves.series.values, fit.ids, fit.curves.timeline.times)


def _correlation(first: pd.Series, second: pd.Series) -> float:
    both = pd.concat([first, second], axis=1).dropna().to_numpy()
    return float(np.corrcoef(both.T)[0, 1]) if len(both) > 2 and (both.std(axis=0) > 1e-9).all() else np.nan


def _contradictions(fit: FitRecord, values: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    both = whole[["fit", "mean_date"]]
    scores = (both - both.mean()) / both.std()
    is_opposed = (scores.min(axis=1) < -_CLEARLY) & (scores.max(axis=1) > _CLEARLY)
    columns = {"displacement_days": whole["fit"], "mean_date_days": whole["mean_date"], "total": values.sum(axis=1)}
    table = pd.DataFrame({"name": fit.data.areas["name"][fit.ids], **columns})
    return table[is_opposed].sort_values("total", ascending=False)


def is_quick_to_check(fit: FitRecord) -> bool:
    return fit.method.is_quick and len(fit.weights) <= _MOST_AREAS_TO_RECHECK
