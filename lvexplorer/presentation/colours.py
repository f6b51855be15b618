"""The colours of every map and plot, shared by the explorer and the printed figures. All suit colour-blind readers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.wording import signed

LEFT_OUT = "#b4b4b4"
NEGATIVE = "#3f1d5c"
BROKEN = "#b0179b"
"""Marks a break in reporting."""
_STEPS = 41
# Paul Tol's muted scheme, with three more of his colours.
_CATEGORIES = (
    "#cc6677", "#332288", "#ddcc77", "#117733", "#88ccee", "#882255", "#44aa99", "#999933", "#aa4499", "#ee7733",
    "#6699cc", "#661100",
)  # fmt: skip

# Lines take Okabe and Ito's palette.
BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#8a8f98"
LINES = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

# Cynthia Brewer's palettes for the explorer's first screen, which would otherwise wait for matplotlib to load.
_FIRST_PALETTES = {
    "RdBu": "67001f b2182b d6604d f4a582 fddbc7 f7f7f7 d1e5f0 92c5de 4393c3 2166ac 053061",
    "BrBG": "543005 8c510a bf812d dfc27d f6e8c3 f5f5f5 c7eae5 80cdc1 35978f 01665e 003c30",
}


@cache
def _ramp(palette: str, trim: float) -> np.ndarray:
    positions = np.linspace(trim, 1 - trim, _STEPS)
    if palette in _FIRST_PALETTES:
        channels = np.reshape(list(bytes.fromhex(_FIRST_PALETTES[palette])), (-1, 3)).T
        blended = np.column_stack([np.interp(positions, unit_grid(len(each)), each) for each in channels])
        return np.array([f"#{colour.tobytes().hex()}" for colour in blended.round().astype(np.uint8)])

    from matplotlib import colormaps, colors

    return np.array([colors.to_hex(colour) for colour in colormaps[palette](positions)])


@dataclass(frozen=True)
class ColourScale:
    """Values → colours, with the words of its legend. Values beyond either end take the end's colour."""

    title: str
    palette: str
    position: Callable[[FloatArray], FloatArray]
    """Values → [0, 1]."""
    labels: tuple[str, ...]
    """Evenly spaced, from one end to the other."""
    marks_negatives: bool = False
    trim: float = 0.06
    categories: tuple[str, ...] = ()
    """If there are any, values are positions in this list, and there is no ramp."""
    absent: str = "left out"
    """What a missing value means."""
    wording: Callable[[float], str] = "{:.2f}".format
    """One value, for a tooltip."""
    colours: tuple[str, ...] = _CATEGORIES
    """Of the categories."""

    @property
    def ramp(self) -> list[str]:
        return _ramp(self.palette, self.trim).tolist()

    def keys(self, values: FloatArray) -> list[tuple[str, str]]:
        """The colours off the ramp that these values need, with their meanings."""
        needed = {
            (NEGATIVE, "negative"): self.marks_negatives and (values < 0).any(),
            (LEFT_OUT, self.absent): np.isnan(values).any(),
        }
        named = (
            list(zip(self.colours, self.categories, strict=False)) if len(self.categories) <= len(self.colours) else []
        )
        return named + [key for key, is_needed in needed.items() if is_needed]

    def word(self, value: float) -> str:
        if np.isnan(value):
            return self.absent
        return self.categories[int(value)] if self.categories else self.wording(value)

    def __call__(self, values: FloatArray) -> np.ndarray:
        steps = np.nan_to_num(self.position(values)).clip(0, 1) * (_STEPS - 1)
        colours = _ramp(self.palette, self.trim)[steps.round().astype(int)]
        if self.categories:
            colours = np.array(self.colours)[np.nan_to_num(values).astype(int) % len(self.colours)]
        if self.marks_negatives:
            colours[values < 0] = NEGATIVE
        colours[np.isnan(values)] = LEFT_OUT
        return colours


@dataclass(frozen=True, eq=False)
class Colouring:
    """One value for each area, NaN where it was left out."""

    values: FloatArray
    scale: ColourScale
    sentence: str

    @property
    def words(self) -> list[str]:
        """Each area's value, as the map's tooltip gives it."""
        return list(map(self.scale.word, self.values))

    @classmethod
    def blank(cls, count: int, title: str = "", absent: str = "no finding", sentence: str = "") -> "Colouring":
        return cls(np.full(count, np.nan), replace(categorical(title, []), absent=absent), sentence)


def round_up(value: float) -> float:
    """The next round number, for the end of a scale."""
    if not value > 1e-12:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(next(step * power for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= value * (1 - 1e-9)))


def diverging(title: str, palette: str, values: FloatArray, low: str, high: str) -> ColourScale:
    """Symmetric about zero, and wide enough for all but the most extreme of `values`."""
    limit = round_up(float(np.nanquantile(np.abs(values), 0.96)))
    labels = (f"−{limit:g} {low}", "0", f"+{limit:g} {high}")
    return ColourScale(title, palette, lambda shown: 0.5 + shown / (2 * limit), labels)


def days_scale(title: str, values: FloatArray) -> ColourScale:
    scale = diverging(title, "RdBu", values, "early", "late")
    return replace(scale, labels=tuple(label.lstrip("−+") for label in scale.labels), wording=signed)


def spanning(
    title: str, palette: str, values: FloatArray, wording: Callable[[float], str], least: float = 1e-3
) -> ColourScale:
    """Over all but the most extreme of `values`, which lie on [0, 1], and at least `least` wide."""
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [0.02, 0.98]) if len(known) else (0, 1)
    middle, reach = (low + high) / 2, max(high - low, least) / 2
    return replace(
        sequential(title, palette, middle - reach, middle + reach, ""),
        labels=tuple(map(wording, (middle - reach, middle, middle + reach))),
        absent="cut off, or left out",
        wording=wording,
    )


def date_scale(title: str, timeline: Timeline, positions: FloatArray, least: float = 1e-3) -> ColourScale:
    return spanning(title, "viridis_r", positions, lambda at: timeline.format_briefly(timeline.time_at(at)), least)


def weight_scale(n_areas: int) -> ColourScale:
    """From a quarter of an equal share to four times it, whatever the fit."""

    def position(weights: FloatArray) -> FloatArray:
        return 0.5 + np.log2(np.maximum(weights * n_areas, 1e-9)) / 4

    return ColourScale(
        f"Weight (× 1/{n_areas:,})", "BrBG", position, ("¼", "1", "4"), True, 0.12, wording="{:.4f}".format
    )


def sequential(title: str, palette: str, low: float, high: float, form: str) -> ColourScale:
    labels = tuple(form.format(value) for value in (low, (low + high) / 2, high))
    return ColourScale(title, palette, lambda values: (values - low) / (high - low), labels, trim=0.0)


def categorical(title: str, names: list[str], colours: tuple[str, ...] = _CATEGORIES) -> ColourScale:
    return ColourScale(title, "gray", np.zeros_like, (), categories=tuple(names), colours=colours)
