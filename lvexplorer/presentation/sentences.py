"""Results in plain words. Everything here is text, not HTML."""

import re

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.profile import Profile
from lvexplorer.analysis.borders.steps import Step, StepsRecord
from lvexplorer.analysis.borders.wombling import POST_HOC, UNTESTED, WomblingRecord
from lvexplorer.analysis.timing.comparison import ComparisonRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.data.dataset import DataRecord
from lvexplorer.data.notes import counted
from lvexplorer.geo.borders import Border

SIGNIFICANT = 0.05
SUGGESTIVE = 0.10
STEADY, FAIR = 0.9, 0.7  # correlations
_ARGUMENT = re.compile(r"(?<![\w\"])[a-z_]+=|\blv\.[a-z_A-Z]+")
_SENTENCE_END = re.compile(r'(?<=\.) (?=(?:[^"]*"[^"]*")*[^"]*$)')  # outside quotes


def figure(value: float) -> str:
    """Two or three significant digits, never in exponent form for a distance or a count."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def amount(number: str, unit: str) -> str:
    """One day, and not one days."""
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}"


def signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def shortened(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def without_code(text: str) -> tuple[str, str]:
    """A note's or an error's sentences that name no argument, and then those that do."""
    sentences = _SENTENCE_END.split(text)
    plain, code = (
        " ".join(each for each in sentences if bool(_ARGUMENT.search(re.sub(r'"[^"]*"', '""', each))) == is_code)
        for is_code in (False, True)
    )
    return plain, code


def early_or_late(days: float, unit: str) -> str:
    return f"{abs(days):.1f} {unit} {'early' if days < 0 else 'late'}"


def method_name(fit: FitRecord) -> str:
    name = METHOD_NAMES[fit.settings.method] + " (quantile registration)" * fit.settings.is_quantile
    return name + (", pooled over the map" if fit.settings.is_pooled else ", not pooled" * fit.settings.is_quantile)


def about_reliability(checks: ReliabilityRecord) -> str:
    """One sentence. The verdict follows the worse way of halving the data."""
    own, simple = checks.table["fit"], checks.table["mean_date"]
    halvings = own.drop("window").dropna()
    if halvings.empty:
        return "This timing could not be checked: halves of the data have too few time points, areas or differences."
    first, worst = halvings.index[0], checks.worse_halving
    is_window_steady = not checks.window < FAIR
    if worst < FAIR:
        verdict = "Do not rely on this timing"
    elif worst < STEADY:
        verdict = "Trust the broad pattern, but not single areas"
    elif not is_window_steady:
        verdict = "This timing holds for this window only"
    else:
        verdict = "This timing is repeatable, but read the fit's notes" if checks.fit.notes else "This timing is steady"
    clauses = [f"two halves of the data agree at {own[first]:.2f}"]
    clauses[0] += f" (the mean date's at {simple[first]:.2f})" * bool(np.isfinite(simple[first]))
    if worst < min(own[first], STEADY):
        clauses.append(f"alternate time points at {worst:.2f}")
    if np.isfinite(checks.window):
        clauses.append(f"a window a quarter shorter agrees at {'only ' * (not is_window_steady)}{checks.window:.2f}")
    if (count := len(checks.contradictions)) and simple[first] >= FAIR:
        clauses.append(f"the mean date contradicts it in {counted(count, 'area')}")
    listing = clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])}, and {clauses[-1]}"
    return f"{verdict}: {listing}."


def about_gain(check: str, own: float, by_quantiles: float) -> str:
    compared = {"halves": "two halves agree", "window": "a shorter window agrees"}.get(check, "alternate times agree")
    return f'method="quantile" is steadier on this data: {compared} at {by_quantiles:.2f}, against {own:.2f} here.'


def about_steps(steps: StepsRecord) -> str:
    table, found = steps.table, int((steps.table["p_adjusted"] <= SIGNIFICANT).sum())
    if not found:
        return f"No step stands out, after adjustment for {counted(len(table), 'border')}."
    return (
        f"Steps that stand out after adjustment: {found:,} of {len(table):,}. At the clearest, {clearest_step(steps)}."
    )


def clearest_step(steps: StepsRecord) -> str:
    row, label = steps.table.iloc[0], steps.fit.data.side_label
    later = row["region_b" if row["earlier"] == row["region_a"] else "region_a"]
    return (
        f"{label(row['earlier'])} is {row['step_days']:.1f} {steps.fit.curves.timeline.unit} ahead of {label(later)} "
        f"({steps.level:.0%} interval {row['low']:.1f} to {row['high']:.1f})"
    )


def about_range(fit: FitRecord) -> str:
    model, unit = fit.variogram, fit.data.metric(fit.settings.metric).unit
    if model.range == 0:
        return "This distance shows almost no spatial structure: near areas differ as much as far ones."
    typical_distance = (2 * fit.embedding.decomposition.total) ** 0.5 / len(fit.weights)
    if "scale" in model.at_bounds and model.scale > typical_distance / 2:
        return "The variogram never levels off on this map, so its sill and range are extrapolated."
    return f"Areas more than {figure(model.range)} {unit} apart are nearly independent."


def variogram_parameters(fit: FitRecord) -> str:
    model = fit.variogram
    values = {"nugget": model.nugget, "sill": model.sill, "range": model.range, "shape": model.shape}
    bounded = {"range" if name == "scale" else name for name in model.at_bounds}
    return " · ".join(
        f"{name} {figure(value)}{' (at bound)' * (name in bounded)}"
        for name, value in values.items()
        if value is not None
    )


def about_dimension(fit: FitRecord) -> str:
    embedding = fit.embedding
    metric, count = fit.data.metric(fit.settings.metric), len(fit.weights)
    miss = (embedding.decomposition.rss[embedding.p - 1] / (count * (count - 1) / 2)) ** 0.5
    best = "No p does better." if embedding.p == embedding.best_p else f"The best is p = {embedding.best_p}."
    size = "under 0.01" if miss < 0.01 else f"about {figure(miss)}"
    return f"At p = {embedding.p}, the distance between two areas is off by {size} {metric.unit}. {best}"


def about_comparison(comparison: ComparisonRecord) -> str:
    best, label = comparison.best, comparison.data.metric
    leader = (
        f"{label(best.index[0]).label} at p = {best['p'].iloc[0]} predicts best (R² {best['r2'].iloc[0]:.2f} ± "
        f"{best['r2_se'].iloc[0]:.2f})"
    )
    close = [label(name).label for name, row in best.iloc[1:].iterrows() if row["excess"] < 2 * row["excess_se"]]
    return f"{leader}; within two standard errors: {', '.join(close)}." if close else f"{leader}."


def about_border(edges: WomblingRecord, name: str) -> tuple[str, str]:
    """The verdict on one border, and the figures behind it."""
    row, count, label = edges.table.loc[name], len(edges.table), edges.fit.data.side_label
    if name in edges.untested:
        return UNTESTED, ""
    if edges.is_bayesian:
        return _about_posterior(row, label(row["earlier"]), edges.diagnostics)
    figures = f"p = {row['p_value']:.3f} ± {row['p_se']:.3f}"
    if count > 1:
        figures += f" · {row['p_adjusted']:.2f} adjusted for {count:,} borders"
    return f"{_strength(row, count)} {_direction(row['p_adjusted'], label(row['earlier']))}".strip(), figures


def about_verdict(edges: WomblingRecord, name: str, step: Step | None) -> tuple[str, str]:
    """For the screen: both sides, the step, and then the test. And the small print."""
    row, data, unit = edges.table.loc[name], edges.fit.data, edges.fit.curves.timeline.unit
    caveats = [POST_HOC if POST_HOC in note else note for note in edges.notes if UNTESTED not in note]
    test, figures = about_border(edges, name) if edges.is_bayesian else (_test_in_brief(row, len(edges.table)), "")
    if step is None:
        return " ".join([f"{data.border_label(name)}: {test}", *caveats]), figures
    first, second, sizes = step.earlier, step.later, np.array([step.days, step.low, step.high])
    if step.low <= 0 and first != row["region_a"]:  # With no evidence, neither side is called the earlier.
        first, second, sizes = second, first, -sizes[[0, 2, 1]]
    days, low, high = (f"{size:.1f}".replace("-", "−") for size in sizes)
    sides = _side(data, first), _side(data, second)
    lead = (
        f"At the border, {sides[0]} is {days} {unit} ahead of {sides[1]}"
        if step.low > 0
        else f"No clear step from {sides[0]} to {sides[1]}: {days} {unit}"
    )
    if step.low > 0 and step.p_adjusted > SIGNIFICANT:
        figures = f"Allowing for every border, that step may be chance (p = {step.p_adjusted:.2f}). {figures}".strip()
    return " ".join([f"{lead} (95%: {low} to {high}).", test, *caveats]), figures


def _test_in_brief(row: pd.Series, count: int) -> str:
    strength = (
        "No evidence"
        if row["p_value"] > SUGGESTIVE
        else "Weak evidence"
        if row["p_adjusted"] > SIGNIFICANT
        else "Evidence"
    )
    adjusted = f", or {row['p_adjusted']:.2f} allowing for {count:,} borders" * (count > 1)
    return f"{strength} of a change in timing: p = {row['p_value']:.3f}{adjusted}."


def _side(data: DataRecord, side: str) -> str:
    return f"the {side}" if side in ("inside", "outside", "left", "right") else data.side_label(side)


def about_profile(fit: FitRecord, border: Border, profile: Profile, step: Step | None) -> str:
    unit, is_first = fit.curves.timeline.unit, profile.distances < 0
    if is_first.all() or not is_first.any():
        return "Every area near this line lies on one side of it."
    first, second = (profile.days_early[side].mean() for side in (is_first, ~is_first))
    ahead = border.side_a if first > second else border.side_b
    sentence = f"On average {_side(fit.data, ahead)} is {abs(first - second):.1f} {unit} ahead here."
    if step is None or not step.has_levels:
        return sentence
    if step.low > 0:
        return f"{sentence} There is a step of {step.days:.1f} at the border itself."
    return f"{sentence} The border itself has no clear step, so a slope or a bowl may explain it."


def _about_posterior(row: pd.Series, earlier: str, diagnostics: pd.DataFrame) -> tuple[str, str]:
    if row["zero_tail"] <= SIGNIFICANT:
        verdict = "The gradient's 95% credible region excludes zero."
    else:
        verdict = "No evidence of a change in timing: the gradient's 95% credible region holds zero."
    figures = f"Score {row['score']:.2f} · R-hat {diagnostics['r_hat'].max():.2f}"
    return f"{verdict} {_direction(row['zero_tail'], earlier)}".strip(), figures


def about_envelope(edges: WomblingRecord, name: str, envelope: pd.DataFrame) -> str:
    timeline = edges.fit.curves.timeline
    inner = envelope.iloc[1:-1]  # Every warp is pinned at both ends.
    outside = (inner["gradient"] < inner["low"]) | (inner["gradient"] > inner["high"])
    ahead = f"Ahead where it is below zero: {edges.fit.data.side_label(edges.table.loc[name, 'region_a'])}."
    if edges.is_bayesian:
        return f"{ahead} The band excludes zero {((inner['low'] > 0) | (inner['high'] < 0)).mean():.0%} of the time."
    if not outside.any():
        return f"{ahead} The curve stays inside its band."
    first, last = map(timeline.format, timeline.at(inner.index[outside][[0, -1]].to_numpy()))
    return f"{ahead} The curve is outside its band {outside.mean():.0%} of the time, from {first} to {last}."


def about_sensitivity(table: pd.DataFrame) -> str:
    name, tails = ("p", table["p_value"]) if "p_value" in table else ("the tail at zero", table["zero_tail"])
    low, high = tails.min(), tails.max()
    verdict = "depends on the model" if low <= SIGNIFICANT < high else "is the same under each"
    return f"Across these models {name} runs from {low:.3f} to {high:.3f}: the verdict at 5% {verdict}."


def about_survey(edges: WomblingRecord) -> str:
    if edges.is_bayesian:
        clear = (edges.table["zero_tail"] <= SIGNIFICANT).sum()
        return f"For {clear:,} of {len(edges.table):,} borders, the gradient's 95% credible region excludes zero."
    raw, adjusted = (edges.table[["p_value", "p_adjusted"]] <= SIGNIFICANT).sum()
    count = len(edges.table)
    return (
        f"{raw:,} of {count:,} borders have p ≤ 0.05, where chance gives about {figure(SIGNIFICANT * count)}. "
        f"After adjustment: {adjusted:,}."
    )


def about_band(fit: FitRecord, band: tuple[float, float], semivariances: np.ndarray) -> str:
    span = f"{figure(band[0])} to {figure(band[1])} {fit.data.metric(fit.settings.metric).unit} apart"
    if not len(semivariances):
        return f"No pair of areas is {span}."
    return (
        f"{len(semivariances):,} pairs are {span}. They differ "
        f"{semivariances.mean() / fit.alignment.cloud.mean():.0%} as much as the average pair."
    )


def about_selection(fit: FitRecord, name: str, rows: np.ndarray, intervals: pd.DataFrame | None) -> str:
    if not len(rows):
        return f"{name} was left out of the registration."
    mean = fit.summary[fit.curves.used].iloc[rows].mean(numeric_only=True)
    days, stretch, doubt = (
        f"{mean['displacement_days']:+.1f} {fit.curves.timeline.unit}",
        f"{mean['stretch']:+.2f}",
        "",
    )
    if len(rows) == 1 and intervals is not None:
        row = intervals.iloc[rows[0]]
        days += f" (90%: {row['displacement_days_low']:+.1f} to {row['displacement_days_high']:+.1f})"
        stretch += f" ({row['stretch_low']:+.2f} to {row['stretch_high']:+.2f})"
        doubt = " It is too noisy to read." * bool(row["too_noisy"])
    return f"{name}{', on average' * (len(rows) > 1)}: " + f"displacement {days}, stretch {stretch}.{doubt}".replace(
        "-", "−"
    )


def _strength(row: pd.Series, count: int) -> str:
    if row["p_value"] > SUGGESTIVE:
        return "No evidence of a change in timing here."
    if row["p_value"] > SIGNIFICANT:
        return "Weak evidence of a change in timing."
    if row["p_adjusted"] > SIGNIFICANT:
        return f"Evidence of a change in timing, but not after allowing for {count:,} tests."
    return "Evidence of a change in timing."


def _direction(tail: float, earlier: str) -> str:
    """With no evidence, neither side is called the earlier."""
    return f"Earlier side: {earlier}." if earlier and tail <= SIGNIFICANT else ""
