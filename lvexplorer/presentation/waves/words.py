"""What was found about waves, in plain words. Everything here is text, not HTML."""

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.waves import WavesRecord
from lvexplorer.analysis.waves.comparison import LAGS, LEADS, WaveComparisonRecord
from lvexplorer.analysis.waves.design import LOG
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.analysis.waves.spread import FRONT_SHARE, SpreadRecord
from lvexplorer.core.waves.association import precisions
from lvexplorer.data.notes import counted
from lvexplorer.presentation.sentences import SIGNIFICANT, SUGGESTIVE, amount, figure, joined

WaveAnswer = WavesRecord | WaveComparisonRecord | SpreadRecord | ExplanationRecord

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ONE_WAY = 0.7  # the length of the bearings' mean, as unit vectors
_MOST_NAMED = 3
_AT_ONCE = 0.05  # The areas' dates differ by less than this share of a wave's duration.
_MONTHLY_DAYS = 45  # A shorter wave is named by its days.
_WEAK, _STRONG = 0.3, 0.6  # correlations


def about(answer: WaveAnswer) -> str:
    match answer:
        case WavesRecord():
            return about_waves(answer)
        case WaveComparisonRecord():
            return f"{about_likeness(answer)} {about_leaders(answer)}"
        case SpreadRecord():
            return about_spread(answer)
    return about_explanation(answer)


def wave_label(waves: WavesRecord, number: int) -> str:
    """Such as "4: Apr–Aug 2021"."""
    (start, end), timeline = waves.table.loc[number, ["start", "end"]], waves.data.timeline
    if not timeline.is_dated or (end - start).days < _MONTHLY_DAYS:
        span = f"{timeline.format_briefly(start)} to {timeline.format_briefly(end)}"
    else:
        span = f"{start:%b}{f' {start.year}' * (start.year != end.year)}–{end:%b %Y}"
    return f"{number}: {span}{' (cut off)' * (not waves.waves[number - 1].is_complete)}"


def about_waves(waves: WavesRecord) -> str:
    table, show = waves.table, waves.data.timeline.format
    if table.empty:
        return "No wave stands out from the noise in the series of the whole map."
    if len(table) == 1:
        cut_off = "" if table["complete"].all() else " The data start or end during it."
        return f"There is one wave, with its peak at {show(table['peak'].iloc[0])}.{cut_off}"
    row, partial = table.loc[waves.largest], [str(number) for number in table.index[~table["complete"]]]
    cut_off = f" The data cut off {'waves' if len(partial) > 1 else 'wave'} {joined(partial)}." if partial else ""
    return (
        f"There are {len(table)} waves. The largest{' complete one' * bool(row['complete'] and partial)} is wave "
        f"{waves.largest}, from {show(row['start'])} to {show(row['end'])}, with {row['share']:.0%} of the "
        f"total.{cut_off}"
    )


def about_likeness(comparison: WaveComparisonRecord) -> str:
    mean, count = comparison.mean_correlation, comparison.table.shape[1]
    if np.isnan(mean):
        return "Too few areas have a timing in two waves to say whether the waves are alike."
    figures = f"({'mean ' * (count > 2)}correlation {_signed(mean, '.2f')}, {_p(comparison.p_value)})"
    if comparison.p_value > SIGNIFICANT:
        return f"Over {count} waves, there is no evidence that the areas keep their order {figures}."
    if mean < 0:
        return f"Over {count} waves, areas that are early in one tend to be late in another {figures}."
    strength = "only slightly" if mean < _WEAK else "partly" if mean < _STRONG else "largely"
    return f"Over {count} waves, the areas keep their order {strength} {figures}."


def about_leaders(comparison: WaveComparisonRecord) -> str:
    unit, parts = comparison.data.timeline.unit, []
    for verdict, word in ((LEADS, "Early"), (LAGS, "Late")):
        table = comparison.leaders
        if comparison.regions is not None and (comparison.regions["verdict"] == verdict).any():
            table = comparison.regions.assign(name=comparison.regions.index.map(comparison.data.side_label))
        rows = table[table["verdict"] == verdict].sort_values("mean_days", key=abs, ascending=False)
        names = [f"{row.name} ({abs(row.mean_days):.1f} {unit})" for row in rows.iloc[:_MOST_NAMED].itertuples()]
        more = [f"{len(rows) - _MOST_NAMED:,} more"] * (len(rows) > _MOST_NAMED)
        parts += [f"{word} again and again: {joined(names + more)}."] * bool(names)
    return " ".join(parts) or "No place is early or late more steadily than chance would give."


def about_spread(found: SpreadRecord) -> str:
    return " ".join(spread_clauses(found))


def spread_clauses(found: SpreadRecord) -> list[str]:
    share, timeline, dates = found.share_with_direction, found.fit.curves.timeline, found.front.dates
    if np.isnan(found.front.surface.dates).all():
        return ["No clear direction: too few areas join by land to trace a front."]
    if share < FRONT_SHARE and found.origins.empty:
        weights = precisions(dates.days, dates.noise)
        squares = (dates.days - np.average(dates.days, weights=weights)) ** 2 - dates.noise
        differences = np.sqrt(max(np.average(squares, weights=weights), 0))
        duration = timeline.span * np.median(np.ptp(found.fit.curves.series.dating.timings, axis=1))
        if differences < _AT_ONCE * duration:
            margin = f", give or take {amount(figure(differences), timeline.unit)}" * bool(differences > duration / 100)
            return [f"The wave rose everywhere at about the same time{margin}, so it has no clear direction or speed."]
        return [
            f"No clear direction: the areas' dates differ by about {amount(figure(differences), timeline.unit)}, but "
            "they do not form a front."
        ]
    table = found.table.dropna(subset="speed_km_per_day")
    speed = f"about {figure(table['speed_km_per_day'].median())} {_speed_unit(found)}"
    mean = np.exp(1j * np.radians(table["bearing"].to_numpy())).mean()
    way = f" {_towards(np.degrees(np.angle(mean)))}" * bool(abs(mean) > _ONE_WAY)
    if share >= 0.5:
        motion = f"The wave moved{way} at {speed}, with a clear direction in {share:.0%} of the areas."
    else:
        motion = f"There was no single front: only {share:.0%} of the areas have a clear direction, at {speed}."
    if found.origins.empty:
        return [motion]
    first = found.origins.iloc[:_MOST_NAMED]
    start = f"It seems to have started around {joined(list(first['name']))}"
    start += f", and {counted(len(found.origins) - _MOST_NAMED, 'other place')}" * (len(found.origins) > _MOST_NAMED)
    return [motion, f"{start}{', or beyond the map' * bool(first['on_edge'].all())}."]


def about_motion(found: SpreadRecord, position: int) -> str:
    """At one area."""
    row = found.table.iloc[position]
    if row["flag"]:
        return str(row["flag"]).capitalize()
    speed, low, high = (figure(row[name]) for name in ("speed_km_per_day", "speed_low", "speed_high"))
    return f"Moving {_towards(row['bearing'])} at {speed} {_speed_unit(found)} ({low} to {high})"


def _speed_unit(found: SpreadRecord) -> str:
    return "km a day" if found.data.timeline.is_dated else "km per time unit"


def _towards(bearing: float) -> str:
    return _COMPASS[round(bearing / 45) % len(_COMPASS)]


def about_explanation(found: ExplanationRecord) -> str:
    table, unit, design = found.table, found.fit.curves.timeline.unit, found.design
    parts = []
    for name in design.values:
        rows = table[table.index.map(design.covariate_of) == name]
        parts.append(
            _about_category(name, rows, unit) if name in design.references else _about_slope(found, name, unit)
        )
    together = "Together they account" if len(parts) > 1 else "It accounts"
    return (
        f"{' '.join(parts)} {together} for {found.share_explained:.0%} of the differences. "
        "An association does not show a cause."
    )


def _about_slope(found: ExplanationRecord, name: str, unit: str) -> str:
    row, is_log = found.table.loc[name], name.startswith(LOG)
    size = 1.0 if is_log else 10.0 ** np.round(np.log10(found.design.values[name].std()))
    step = f"Each doubling of {name.removeprefix(LOG)}" if is_log else f"Each {size:,.12g} more in {name}"
    days, low, high = size * row[["days_per_unit", "low", "high"]].to_numpy(float)
    interval = f"{found.level:.0%} interval {_signed(low)} to {_signed(high)}, {_p(row['p_value'])}"
    if row["p_value"] > SIGNIFICANT:
        verdict = "weak evidence" if row["p_value"] <= SUGGESTIVE else "no evidence"
        misled = " Ordinary regression, which takes neighbours as independent, would find one."
        misled *= bool(row["ols_p_value"] <= SIGNIFICANT)
        return f"{step} goes with {_signed(days)} {unit} ({interval}): {verdict} of a link.{misled}"
    return f"{step} goes with a wave {_earlier_or_later(days, unit)} ({interval})."


def _about_category(name: str, rows: pd.DataFrame, unit: str) -> str:
    row = rows.loc[rows["p_value"].idxmin()]
    p_value = min(1.0, len(rows) * row["p_value"])
    evidence = _p(p_value) + f", allowing for {len(rows)} comparisons" * (len(rows) > 1)
    if p_value > SIGNIFICANT:
        return f"There is no evidence that {name} goes with the timing ({evidence})."
    level, days = str(row.name).removeprefix(f"{name}: "), row["days_per_unit"]
    return f"By {name}, {level} goes with a wave {_earlier_or_later(days, unit)} than {row['against']} ({evidence})."


def _earlier_or_later(days: float, unit: str) -> str:
    return f"{amount(figure(abs(days)), unit)} {'earlier' if days < 0 else 'later'}"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def _signed(value: float, form: str = "") -> str:
    return ("−" if value < 0 else "" if form else "+") + (format(abs(value), form) if form else figure(abs(value)))
