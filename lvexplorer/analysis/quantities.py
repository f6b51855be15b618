"""The numbers that a map of a registration can show, each with its colour scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lvexplorer.analysis.colours import ColourScale, diverging, weight_scale
from lvexplorer.analysis.registration import Registration
from lvexplorer.core.arrays import FloatArray

_LARGE_REPAIR = 0.01  # of the time window


@dataclass(frozen=True)
class Quantity:
    """One value for each area, NaN where it was left out."""

    label: str
    values: Callable[[Registration], FloatArray]
    scale: Callable[[Registration, FloatArray], ColourScale]
    sentence: Callable[[Registration, FloatArray], str]


def _column(name: str) -> Callable[[Registration], FloatArray]:
    return lambda fit: fit.summary[name].to_numpy()


def _extremes(low: str, high: str, form: str) -> Callable[[Registration, FloatArray], str]:
    """Names the regions at both ends, or the areas if there are no regions."""

    def sentence(fit: Registration, values: FloatArray) -> str:
        areas = fit.data.areas.assign(value=values)
        by_region = "region" in areas and areas["region"].nunique() > 1
        means = areas.groupby("region")["value"].mean() if by_region else areas.set_index("name")["value"]
        first, last = (
            form.format(value, unit=fit._waves.timeline.unit).replace("-", "−") for value in (means.min(), means.max())
        )
        return f"{'On average, ' * by_region}{means.idxmin()} is {low} ({first}) and {means.idxmax()} {high} ({last})."

    return sentence


def _about_weights(fit: Registration, weights: FloatArray) -> str:
    shares = weights * len(fit.weights)
    if np.nanmax(np.abs(shares - 1)) < 0.05:
        return "Every area counts about equally in the typical wave."
    heaviest = fit.data.areas["name"][shares >= np.nanmax(shares) * 0.9999].tolist()
    if len(heaviest) > 3:
        heaviest = [*heaviest[:2], f"{len(heaviest) - 2:,} others"]
    sentence = f"Heaviest: {', '.join(heaviest)}, at {np.nanmax(shares):.1f} times an equal share."
    if fit.monotone_repair > _LARGE_REPAIR:
        return f"{sentence} Negative weights distort the typical wave: try another p or model."
    return sentence + f" Negative weights: {(shares < 0).sum():,}." * bool((shares < 0).any())


QUANTITIES = {
    "weight": Quantity("Weight", _column("weight"), lambda fit, _: weight_scale(len(fit.weights)), _about_weights),
    "displacement": Quantity(
        "Displacement",
        _column("displacement_days"),
        lambda fit, values: diverging(f"Displacement ({fit._waves.timeline.unit})", "RdBu", values, "early", "late"),
        _extremes("earliest", "latest", "{:+.1f} {unit}"),
    ),
    "stretch": Quantity(
        "Stretch",
        _column("stretch"),
        lambda _, values: diverging("Stretch (log variance ratio)", "PuOr", values, "sharp", "flat"),
        _extremes("sharpest", "flattest", "{:+.2f}"),
    ),
}
