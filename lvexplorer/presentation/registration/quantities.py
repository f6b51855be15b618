"""The numbers that a map of a registration can show, each with its colour scale and a sentence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.timing.clustering import find_clusters
from lvexplorer.analysis.timing.dates import HALF_RISE
from lvexplorer.analysis.timing.intervals import intervals_of
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.verdict import Voids
from lvexplorer.analysis.waves.comparison import comparison_of
from lvexplorer.analysis.waves.design import covariate_names
from lvexplorer.analysis.waves.explanation import explanation_of
from lvexplorer.analysis.waves.spread import spread_of
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.data.kinds import COUNTS
from lvexplorer.data.record import DataRecord
from lvexplorer.presentation.colours import (
    Colouring,
    categorical,
    date_scale,
    days_scale,
    diverging,
    round_up,
    sequential,
    spanning,
    weight_scale,
)
from lvexplorer.presentation.timing.clusters import ClustersPresenter
from lvexplorer.presentation.waves.comparison import WaveComparisonPresenter
from lvexplorer.presentation.waves.explanation import ExplanationPresenter
from lvexplorer.presentation.waves.spread import SpreadPresenter
from lvexplorer.presentation.wording import amount, figure, signed

_ON_THE_CLOCK = "Place on the shared clock"
_LARGE_REPAIR = 0.01  # of the time window


@dataclass(frozen=True)
class MapOptions:
    """What some quantities depend on, besides the fit."""

    moment: float = 0.5
    """A time on [0, 1]."""
    n_clusters: int = defaults.N_CLUSTERS
    seed: int = defaults.SEED
    covariate: str | None = None


def _by_area(fit: FitRecord, values: FloatArray) -> FloatArray:
    every = np.full(len(fit.curves.used), np.nan)
    every[fit.curves.used] = values
    return every


def _extremes(fit: FitRecord, values: FloatArray, low: str, high: str, form: str) -> str:
    """Names the regions at both ends, or the areas if there are no regions."""
    areas = fit.data.areas
    by_region = "region" in areas and areas["region"].nunique() > 1
    means = (
        pd.Series(values).groupby(areas["region"].to_numpy()).mean().rename(fit.data.side_label)
        if by_region
        else pd.Series(values, areas["name"])
    )
    first, last = (form.format(value).replace("-", "−") for value in (means.min(), means.max()))
    sentence = f"{means.idxmin()} is {low} ({first}) and {means.idxmax()} {high} ({last})."
    return f"On average, {sentence}" if by_region else sentence


def _weight(fit: FitRecord, _: MapOptions) -> Colouring:
    weights = _by_area(fit, fit.weights)
    return Colouring(weights, weight_scale(len(fit.weights)), _about_weights(fit, weights * len(fit.weights)))


def _about_weights(fit: FitRecord, shares: FloatArray) -> str:
    if np.nanmax(np.abs(shares - 1)) < 0.05:
        return "Every area counts about equally in the typical wave."
    heaviest = fit.data.areas["name"][shares >= np.nanmax(shares) * 0.9999].tolist()
    if len(heaviest) > 3:
        heaviest = [*heaviest[:2], f"{len(heaviest) - 2:,} others"]
    sentence = f"Heaviest: {', '.join(heaviest)}, at {np.nanmax(shares):.1f} times an equal share."
    if fit.monotone_repair > _LARGE_REPAIR:
        return f"{sentence} Negative weights distort the typical wave: try another p or model."
    return f"{sentence} Negative weights: {(shares < 0).sum():,}." if (shares < 0).any() else sentence


def _displacement(fit: FitRecord, _: MapOptions) -> Colouring:
    values, unit = _by_area(fit, fit.curves.timeline.span * fit.phases.displacement), fit.curves.timeline.unit
    scale = days_scale(f"{unit.capitalize()} early or late", values)
    return Colouring(values, scale, _extremes(fit, values, "earliest", "latest", f"{{:+.1f}} {unit}"))


def _dated(fit: FitRecord, _: MapOptions, column: str, meaning: str) -> Colouring:
    """Values are positions in the window."""
    timeline, is_length = fit.curves.timeline, column == "duration_days"
    values = np.asarray(fit.dates[column] / timeline.span if is_length else timeline.position(fit.dates[column]), float)

    if is_length:
        scale = spanning(meaning, "cividis", values, lambda value: amount(figure(value * timeline.span), timeline.unit))
    else:
        scale = date_scale(meaning, timeline, values)
    known, sentence = values[np.isfinite(values)], "The window cuts this off in every area."
    if len(known):
        first, last = map(scale.wording, np.quantile(known, [0.1, 0.9]))
        between = f"About {first}" if first == last else f"From {first} to {last}"
        sentence = f"{between} in eight in ten of the {len(known):,} areas where it is known."
        if fit.settings.is_pooled:
            sentence += " Pooled with neighbours."
    return Colouring(values, scale, sentence)


def _stretch(fit: FitRecord, _: MapOptions) -> Colouring:
    values = fit.summary["stretch"].to_numpy()
    scale = diverging("Stretch (log ratio)", "PuOr", values, "sharp", "flat")
    return Colouring(values, scale, _extremes(fit, values, "sharpest", "flattest", "{:+.2f}"))


def _weighting(fit: FitRecord, _: MapOptions) -> Colouring:
    other = run(fit.data, replace(fit.settings, p=fit.embedding.p, spatial=not fit.settings.spatial))
    spatial, plain = (fit, other) if fit.settings.spatial else (other, fit)
    values, unit = (
        (spatial.summary["displacement_days"] - plain.summary["displacement_days"]).to_numpy(),
        fit.curves.timeline.unit,
    )
    ends = dict.fromkeys(map(signed, (np.nanmin(values), np.nanmax(values))))
    sentence = (
        f"Spatial weights move the displacements by {' to '.join(ends)} "
        f"{unit}, as they change only the typical wave that all are measured against."
    )
    return Colouring(values, diverging(f"Spatial − plain ({unit})", "RdBu", values, "", ""), sentence)


def _uncertainty(fit: FitRecord, options: MapOptions) -> Colouring:
    intervals, unit = intervals_of(fit, options.seed), fit.curves.timeline.unit
    reach = ((intervals["displacement_days_high"] - intervals["displacement_days_low"]) / 2).to_numpy()
    top = round_up(float(np.quantile(reach, 0.97)))
    sentence = (
        f"A typical displacement is known to ±{np.median(reach):.1f} {unit} (90%). "
        f"Too noisy to read: {intervals['too_noisy'].sum():,} of {len(reach):,} areas."
    )
    return Colouring(_by_area(fit, reach), sequential(f"Uncertainty (± {unit})", "cividis_r", 0, top, "{:g}"), sentence)


def _at(curves: FloatArray, moment: float) -> FloatArray:
    return curves[:, round(moment * (curves.shape[1] - 1))]


def _date(fit: FitRecord, moment: float) -> str:
    timeline = fit.curves.timeline
    return timeline.format(timeline.at(np.array([moment]))[0])


def _height(fit: FitRecord, curves: FloatArray, moment: float, when: str) -> Colouring:
    floor = np.where(curves.min(axis=1) < -0.2 * curves.max(axis=1), np.minimum(curves.min(axis=1), 0), 0)
    values = ((_at(curves, moment) - floor) / np.maximum(curves.max(axis=1) - floor, 1e-300)).clip(0, 1)
    sentence = f"{when}, {np.mean(values > 0.8):.0%} of the areas are near their own peak."
    return Colouring(_by_area(fit, values), sequential("Share of own peak", "YlOrRd", 0, 1, "{:.0%}"), sentence)


def _calendar_wave(fit: FitRecord, options: MapOptions) -> Colouring:
    return _height(fit, fit.curves.smoothed, options.moment, f"At {_date(fit, options.moment)}")


def _shared_wave(fit: FitRecord, options: MapOptions) -> Colouring:
    return _height(fit, fit.aligned, options.moment, f"At {options.moment:.0%} of the shared clock")


def _progress(fit: FitRecord, options: MapOptions) -> Colouring:
    timeline = fit.curves.timeline
    values = _by_area(fit, fit.progress(timeline.at(np.array([options.moment]))[0]))
    if np.isnan(values).all():
        scale = replace(sequential(_ON_THE_CLOCK, "viridis", 0, 1, "{:.0%}"), absent="not peaked, or left out")
        return Colouring(values, scale, "No wave has peaked, so none can be placed on the shared clock.")
    low, high = np.floor(20 * np.nanquantile(values, 0.02)) / 20, np.ceil(20 * np.nanquantile(values, 0.98)) / 20
    peak = np.median(unit_grid(fit.warps.shape[1])[fit.aligned.argmax(axis=1)])
    extremes = _extremes(fit, values, "least far on", "furthest", "{:.0%}")
    so_far = _share_so_far(fit, options.moment)
    sentence = f"{_date(fit, options.moment)}, on the shared clock: {extremes} The peak comes at {peak:.0%}. {so_far}"
    scale = sequential(_ON_THE_CLOCK, "viridis", low, max(high, low + 0.05), "{:.0%}")
    return Colouring(values, replace(scale, absent="not peaked, or left out"), sentence)


def _share_so_far(fit: FitRecord, moment: float) -> str:
    totals, positions = np.nansum(fit.curves.series.values, axis=0), fit.curves.timeline.positions
    if fit.data.kind != COUNTS or not totals.sum() > 0:
        return "These are shares of time, and not of the wave."
    share = totals[positions <= moment + 1e-9].sum() / totals.sum()
    return f"These are shares of time: the count so far is {share:.0%} of the total."


def _clusters(fit: FitRecord, options: MapOptions) -> Colouring:
    colouring = ClustersPresenter(find_clusters(fit, min(options.n_clusters, len(fit.weights)))).colouring()
    groups = f"{len(colouring.scale.categories)} contiguous groups of similar timing."
    return replace(colouring, sentence=f"{groups} Click an area twice to select its group, then test the outline.")


def _regions(fit: FitRecord, _: MapOptions) -> Colouring:
    areas = fit.data.areas
    codes, names = areas.get("region", areas["name"]).factorize(sort=True)
    return Colouring(
        codes.astype(float), categorical("Region", list(names)), "Click an area twice to select its whole region."
    )


def _spread(fit: FitRecord, options: MapOptions) -> Colouring:
    return SpreadPresenter(spread_of(fit, seed=options.seed)).colouring()


def _residual(fit: FitRecord, options: MapOptions) -> Colouring:
    name = options.covariate or covariate_names(fit.data.covariates)[0]
    return ExplanationPresenter(explanation_of(fit, [name])).colouring()


def _habit(fit: FitRecord, _: MapOptions) -> Colouring:
    return WaveComparisonPresenter(comparison_of(fit.data, fit.settings)).colouring()


@dataclass(frozen=True)
class Quantity:
    label: str
    paint: Callable[[FitRecord, MapOptions], Colouring]
    is_timed: bool = False
    """Whether it depends on the moment."""
    holds_still: bool = False
    """Whether its scale should be kept while p changes."""
    shows_doubt: bool = True
    """Whether an area's noise matters to it."""
    is_claim: bool = True
    """Whether its sentence says who was early or when, and so must pass through the verdict."""

    def label_for(self, data: DataRecord) -> str:
        """Where the unit of time is not known, it must not say days."""
        return self.label if data.timeline.knows_days else self.label.replace("Days", "Time")

    def colouring(self, fit: FitRecord, options: MapOptions) -> Colouring:
        """A map of differences that mean nothing would still be believed, so it is left blank."""
        if not (self.is_claim and fit.first_verdict.voids(Voids.DIFFERENCES)):
            return self.paint(fit, options)
        return Colouring.blank(len(fit.curves.used), self.label_for(fit.data), sentence=fit.first_verdict.passing(""))


def _date_quantity(label: str, column: str, meaning: str) -> Quantity:
    return Quantity(label, partial(_dated, column=column, meaning=meaning), holds_still=True)


QUANTITIES = {
    "displacement": Quantity("Days early", _displacement, holds_still=True),
    "onset": _date_quantity("Onset", "onset", "Onset: 10% of the wave has passed"),
    HALF_RISE: _date_quantity("Half-rise", HALF_RISE, "Half-rise: first halfway to the peak"),
    "midpoint": _date_quantity("Midpoint", "midpoint", "Midpoint: half of the wave has passed"),
    "peak": _date_quantity("Peak", "peak", "Peak: when the wave was highest"),
    "end": _date_quantity("End", "end", "End: 90% of the wave has passed"),
    "duration": _date_quantity("Duration", "duration_days", "Duration, from onset to end"),
    "spread": Quantity("Spread", _spread, shows_doubt=False),
    "every_wave": Quantity("Early in every wave", _habit, shows_doubt=False, is_claim=False),
    "residual": Quantity("Left by a covariate", _residual),
    "stretch": Quantity("Sharp or flat", _stretch, holds_still=True),
    "weight": Quantity("Weight", _weight, shows_doubt=False, is_claim=False),
    "uncertainty": Quantity("Uncertainty", _uncertainty, holds_still=True, is_claim=False),
    "progress": Quantity("Progress on a date", _progress, is_timed=True, holds_still=True),
    "wave": Quantity("Wave by calendar", _calendar_wave, is_timed=True, is_claim=False),
    "aligned_wave": Quantity("Wave by shared clock", _shared_wave, is_timed=True),
    "weighting": Quantity("Spatial − plain", _weighting, holds_still=True, is_claim=False),
    "cluster": Quantity("Clusters", _clusters),
    "region": Quantity("Region", _regions, shows_doubt=False, is_claim=False),
}


def quantities_for(data: DataRecord, min_share: float) -> list[str]:
    is_possible = {
        "region": "region" in data.areas,
        "every_wave": len(waves_of(data, min_share).waves) > 1,
        "residual": bool(data.covariates.shape[1]),
    }
    return [name for name in QUANTITIES if is_possible.get(name, True)]
