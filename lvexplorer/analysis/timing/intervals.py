"""`timing_intervals`: how sure is each area's timing?"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.curves import SPIKE, flagged
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.registration import FitRecord, Registration, checked_fit
from lvexplorer.checks import check_count, check_level
from lvexplorer.core.arrays import FloatArray, checksum
from lvexplorer.core.curves.quantiles import CENTRE, SPREAD
from lvexplorer.core.curves.resampling import World
from lvexplorer.core.curves.warps import displacement, stretch
from lvexplorer.core.space.solving import variance_of_sum
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.data.notes import quoted
from lvexplorer.errors import InputError
from lvexplorer.faces import copied
from lvexplorer.progress import tracked, working_on

TOO_NOISY = "too noisy to time by itself"
_DISPLACEMENT, _STRETCH = range(2)  # the rows of `_functionals`


def timing_intervals(
    fit: Registration,
    *,
    level: float = defaults.LEVEL,
    n_boot: int = defaults.INTERVAL_DRAWS,
    seed: int = defaults.SEED,
    shared_clock: bool = True,
) -> pd.DataFrame:
    """How sure is each area's timing?

    The quantile method's intervals are normal, with the errors that `fit.dates` uses. For local variation, the counts
    are drawn again from the fitted model and registered again. Those intervals are of the unpooled estimates, and
    allow for the bias that the draws show, so they need not be centred.

    Parameters
    ----------
    fit
        The result of `register`.
    level, n_boot, seed
        The intervals' level; and for the bootstrap, how many draws to make and their seed.
    shared_clock
        Whether to add the uncertainty of the typical wave, which moves all areas together. Not for comparing areas.

    Returns
    -------
    DataFrame
        By area id: displacement, displacement_days and stretch, each with _low and _high. `too_noisy` marks areas that
        are nearly empty, or whose own counts leave them less certain than the standard deviation between areas.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> table = lv.timing_intervals(fit, n_boot=19)
    >>> bool((table["stretch_low"] < table["stretch_high"]).all())
    True
    """
    return copied(intervals_of(checked_fit("timing_intervals", fit), seed, level, n_boot, shared_clock=shared_clock))


@working_on("Finding the intervals")
def intervals_of(
    fit: FitRecord,
    seed: int,
    level: float = defaults.LEVEL,
    n_boot: int = defaults.INTERVAL_DRAWS,
    *,
    shared_clock: bool = True,
) -> pd.DataFrame:
    if not fit.method.has_intervals:
        others = " and ".join(sorted(quoted(name) for name in METHODS if method_named(name).has_intervals))
        raise InputError(f"Intervals on the timing are for method={others} only. Register with one of those.")
    n_boot, seed = check_count("n_boot", n_boot, least=19), check_count("seed", seed, least=0)
    if fit.method.in_calendar_days:
        return _normal_intervals(fit, level, shared_clock)
    return _bootstrap_intervals(fit.unpooled, seed, level, n_boot, shared_clock)


def _normal_intervals(fit: FitRecord, level: float, shared_clock: bool) -> pd.DataFrame:
    check_level(level)
    estimates, quantile = np.array([fit.phases.displacement, fit.phases.stretch]), ndtri((1 + level) / 2)
    variances = fit.estimates.variances[:, [CENTRE, SPREAD]].T
    # The typical wave is itself an estimate, of which each area is a part.
    weights = fit.weights
    variances = variances * (1 - 2 * weights) + (variances @ weights**2)[:, None]
    if shared_clock:
        with suitable_threads(fit.data):
            variances = variances + estimates.var(axis=1, keepdims=True) * _clock_share(fit) ** 2
    reach = quantile * np.sqrt(variances)
    return _table(fit, estimates, estimates - reach, estimates + reach, _own_reach(fit, level))


def _own_reach(fit: FitRecord, level: float) -> FloatArray:
    return ndtri((1 + level) / 2) * np.sqrt(fit.curves.series.dating.centre_variances)


def doubts_of(fit: FitRecord, intervals: pd.DataFrame | None = None) -> np.ndarray:
    """For every area, why its timing should be doubted, or "". Only `intervals` can tell the other methods' noise."""
    if fit.method.in_calendar_days:
        is_noisy = _own_reach(fit, defaults.LEVEL) > fit.phases.displacement.std()
    else:
        is_noisy = np.zeros(len(fit.ids), bool) if intervals is None else intervals["too_noisy"].to_numpy()
    flags = flagged(fit.curves.flags, fit.curves.used, {TOO_NOISY: is_noisy})
    flags[~fit.curves.used] = ""
    for position in np.flatnonzero(flags != ""):
        flags[position] = "; ".join(part for part in flags[position].split("; ") if part != SPIKE)
    return flags


def _bootstrap_intervals(fit: FitRecord, seed: int, level: float, n_boot: int, shared_clock: bool) -> pd.DataFrame:
    if not 0 < level <= 1 - 2 / (n_boot + 1) + 1e-12:
        raise InputError(
            f"level must be above 0, and at most {1 - 2 / (n_boot + 1):.3g} with n_boot={n_boot}, not {level!r}."
        )
    estimates = _functionals(fit.warps)
    with suitable_threads(fit.data):
        errors = cached(
            fit.data,
            "timing_errors",
            (fit.curves, checksum(fit.warps), n_boot, seed),
            lambda: _errors(fit, n_boot, seed),
        )
        tails = [(1 + level) / 2, (1 - level) / 2]
        own_reach = np.ptp(np.quantile(errors[:, _DISPLACEMENT], tails, axis=0, method="weibull"), axis=0) / 2
        if shared_clock:
            shifts = np.random.default_rng([seed, 1]).standard_normal((n_boot, 2, 1))
            errors = errors + shifts * estimates.std(axis=1, keepdims=True) * _clock_share(fit)
    # The basic bootstrap interval: the estimate less the errors that the bootstrap made.
    low, high = estimates - np.quantile(errors, tails, axis=0, method="weibull")
    return _table(fit, estimates, low, high, own_reach)


def _table(
    fit: FitRecord, estimates: FloatArray, low: FloatArray, high: FloatArray, own_reach: FloatArray
) -> pd.DataFrame:
    """`estimates` and their ends are (displacement, stretch) × areas."""
    table: dict[str, np.ndarray] = {}
    for label, name, unit in fit.functionals:
        row = _DISPLACEMENT if name == "displacement" else _STRETCH
        table |= {label: unit * estimates[row], f"{label}_low": unit * low[row], f"{label}_high": unit * high[row]}
    is_empty = [NEARLY_EMPTY in flag for flag in fit.curves.flags[fit.curves.used]]
    table["too_noisy"] = (own_reach > estimates[_DISPLACEMENT].std()) | is_empty
    return pd.DataFrame(table, fit.ids)


def _functionals(warps: FloatArray) -> FloatArray:
    return np.array([displacement(warps), stretch(warps)])


def _errors(fit: FitRecord, n_boot: int, seed: int) -> FloatArray:
    """Draws × (displacement, stretch) × areas. The weights stay as they were fitted."""
    times, rewarped = fit.curves.timeline.positions, fit.method.rewarped
    assert rewarped is not None
    order = np.argsort(fit.ids)  # so that each area gets the same draws in any order
    values = fit.curves.series.values[order]
    world = World.fitted(times, values / np.nanmax(np.abs(values), axis=1, keepdims=True), fit.warps[order])
    truth, generator = _functionals(world.warps), np.random.default_rng(seed)
    errors = np.empty((n_boot, 2, len(order)))
    for draw in tracked(range(n_boot), "Bootstrapping the counts"):
        warps = rewarped(times, world.draw(generator), fit.settings.smoothing, fit.weights[order])
        errors[draw][:, order] = _functionals(warps) - truth
    return errors


def _clock_share(fit: FitRecord) -> float:
    """The standard error of the weighted mean, as a share of one area's standard deviation: √(wᵀCw / C₀)."""
    model, weights = fit.variogram, fit.weights
    variance = variance_of_sum(fit.embedding.points, model.covariance, weights) + model.nugget * weights @ weights
    return float(np.sqrt(variance / (model.nugget + model.sill)))
