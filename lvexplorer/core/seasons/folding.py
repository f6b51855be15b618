"""Cutting each area's series into years at its quiet time, and each year into one season or two."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import stdtrit

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.seasons.circle import YEAR, circular_mean, larger_half, wrapped
from lvexplorer.core.seasons.evidence import SKIPPED, ordinary_size
from lvexplorer.core.seasons.series import POINTS, SPACING, mean_where, smoothed_round, windows_of

_BROAD, _FINE = 20.0, 12.0  # days, of kernels
_QUIET = 0.15  # of the range of an area's usual year
_ROOM = 120  # days from the map's cut to an area's peak
_APART = 100  # days between two seasons. Nearer peaks are one season that comes early in some years.
_SECOND = 0.15  # of the main season's height, above the lull between them
_AS_HIGH = 0.75  # of the higher season. Then the main one is that which the map has.
_SEEN = 0.85  # of the usual season, in a year that counts
_HELD_BACK = 0.25  # of an ordinary year's height. Smaller years count for less, as they are noisier.
_DECEMBER = 31  # days
_STEPS = np.arange(POINTS)


@dataclass(frozen=True, eq=False)
class Folded:
    """A row for each season of each area: all the main seasons, and then the second ones."""

    rows: IntArray
    """The areas' positions."""
    is_second: BoolArray
    starts: IntArray
    """Seasons × years: the point of the grid at which each begins."""
    lengths: IntArray
    """In points. A lone season has the whole year."""
    years: IntArray
    """Since the first. A season belongs to the year of the map's usual peak, or to the next if that is in December."""
    curves: FloatArray
    """Seasons × years × POINTS, without trend or gaps, and level beyond the season's length."""
    heights: FloatArray
    """NaN unless the year was seen whole."""

    @property
    def is_whole(self) -> BoolArray:
        return np.isfinite(self.heights)

    @cached_property
    def is_timed(self) -> BoolArray:
        """Whole, and not skipped."""
        return self.heights > SKIPPED * ordinary_size(self.heights)[:, None]

    @cached_property
    def scales(self) -> FloatArray:
        """Curves times these are about as high in every year, and zero in those that are not timed."""
        return _scales(np.where(self.is_timed, self.heights, np.nan))

    @property
    def weights(self) -> FloatArray:
        return np.nan_to_num(self.scales * self.heights)

    @property
    def profiles(self) -> FloatArray:
        return _mean_year(self.curves, self.scales)

    def keeping(self, kept: BoolArray) -> "Folded":
        by_season = (each.name for each in fields(self) if each.name != "years")
        return replace(self, **{name: getattr(self, name)[kept] for name in by_season})


def fold(gridded: FloatArray, rows: IntArray, profiles: FloatArray, neighbours: IntArray) -> Folded:
    """`rows` are the seasonal areas. `profiles` are theirs, as in `Evidence`, and `neighbours` count among them."""
    cuts = _cuts(profiles)
    count = gridded.shape[1] // POINTS
    calendar = POINTS * np.arange(-2, count + 1)
    curves = windows_of(gridded, rows, cuts[:, None] + calendar, POINTS)
    main, second, lull = _peaks(curves, neighbours)
    has_two = second >= 0

    usual = _usual_day(SPACING * (cuts + main))
    own, other = (np.abs(wrapped(SPACING * (cuts + each) - usual)) for each in (main, second))
    shapes = smoothed_round(_usual_year(curves[has_two]), _FINE)
    is_as_high = np.zeros(len(rows), bool)
    is_as_high[has_two] = _at(_from_0_to_1(shapes), second[has_two]) > _AS_HIGH
    main, second = np.where(is_as_high & (other < own), [second, main], [main, second])

    which = np.concatenate([np.arange(len(rows)), np.flatnonzero(has_two)])
    peaks, is_second = np.concatenate([main, second[has_two]]), np.arange(len(which)) >= len(rows)
    is_later = has_two[which] & (peaks > lull[which])
    firsts = np.where(is_later, lull[which], 0)
    lengths = np.where(has_two[which] & ~is_later, lull[which], POINTS) - firsts
    days = SPACING * (cuts[which] + peaks)
    centres = np.where(is_second, _usual_day(days[is_second]) if has_two.any() else 0.0, usual)
    ahead = np.round((days - ((centres + _DECEMBER) % YEAR - _DECEMBER)) / YEAR).astype(np.intp)
    years = np.arange(-1, count + 1)
    starts = (cuts[which] + firsts)[:, None] + POINTS * (years - ahead[:, None])
    whole_years = windows_of(gridded, rows[which], starts, POINTS)
    in_season = np.minimum(_STEPS, lengths[:, None] - 1)[:, None]
    filled, is_whole = _completed(whole_years, lengths[:, None] > _STEPS)
    curves = _without_trend(filled, gridded, rows[which], starts)
    curves = np.take_along_axis(curves, in_season, axis=2) if has_two.any() else curves
    heights = np.where(is_whole, np.ptp(smoothed_round(curves, _FINE), axis=2), np.nan)
    return Folded(rows[which], is_second, starts, lengths, years, curves, heights)


def _usual_day(days: FloatArray) -> float:
    return circular_mean(days[larger_half(days)])


def _from_0_to_1(curves: FloatArray) -> FloatArray:
    return (curves - curves.min(axis=-1, keepdims=True)) / np.maximum(np.ptp(curves, axis=-1, keepdims=True), 1e-300)


def _at(curves: FloatArray, points: IntArray) -> FloatArray:
    """Each row's own point, along the last axis."""
    return np.take_along_axis(curves, points.reshape(-1, *[1] * (curves.ndim - 1)), -1)[..., 0]


def _cuts(profiles: FloatArray) -> IntArray:
    """The map's quietest time, for every area that is quiet then too. Any other is cut at its own."""

    def quietest(shapes: FloatArray) -> IntArray:
        # In a long lull, the time farthest from the peak.
        return (shapes + _QUIET * np.cos(2 * np.pi * (_STEPS - shapes.argmax(axis=1)[:, None]) / POINTS)).argmin(axis=1)

    shapes = _from_0_to_1(smoothed_round(profiles, _BROAD))
    peaks = SPACING * shapes.argmax(axis=1)
    shared = quietest(_from_0_to_1(shapes[larger_half(peaks)].mean(axis=0, keepdims=True)))[0]
    own = quietest(shapes)
    room, own_room = (np.abs(wrapped(peaks - SPACING * cut)) for cut in (shared, own))
    return np.where((shapes[:, shared] <= _QUIET) & (room >= np.minimum(_ROOM, own_room - 30)), shared, own)


def _scales(heights: FloatArray) -> FloatArray:
    return np.nan_to_num(1 / np.maximum(heights + _HELD_BACK * ordinary_size(heights)[:, None], 1e-150))


def _mean_year(curves: FloatArray, scales: FloatArray) -> FloatArray:
    return np.einsum("syp,sy->sp", curves, scales) / (scales > 0).sum(axis=1, keepdims=True).clip(1)


def _scaled(curves: FloatArray) -> FloatArray:
    """Years with gaps, each above its own lowest value and about 1 high. Those that are half unknown become NaN."""
    low, high = np.fmin.reduce(curves, axis=2), np.fmax.reduce(curves, axis=2)
    heights = np.where(np.isfinite(curves).mean(axis=2) >= 0.5, high - low, np.nan)
    return (curves - low[..., None]) * np.where(np.isnan(heights), np.nan, _scales(heights))[..., None]


def _usual_year(curves: FloatArray) -> FloatArray:
    scaled = _scaled(curves)
    return mean_where(scaled, np.isfinite(scaled), 1)


def _peaks(curves: FloatArray, neighbours: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The points of each area's highest season, of its second or else −1, and of the lull between them."""
    scaled = _scaled(curves)
    usual = mean_where(scaled, np.isfinite(scaled), 1)
    shapes = smoothed_round(usual, _FINE)
    main = shapes.argmax(axis=1)
    is_after = main[:, None] <= _STEPS
    after = np.minimum.accumulate(np.where(is_after, shapes, np.inf), axis=1)
    before = np.minimum.accumulate(np.where(main[:, None] >= _STEPS, shapes, np.inf)[:, ::-1], axis=1)[:, ::-1]
    rises = shapes - np.maximum(np.where(is_after, after, before), shapes[:, :1])
    second = np.where(np.abs(wrapped(SPACING * (_STEPS - main[:, None]))) >= _APART, rises, 0).argmax(axis=1)
    is_between = (np.minimum(main, second)[:, None] <= _STEPS) & (np.maximum(main, second)[:, None] >= _STEPS)
    # In a long lull, its middle.
    off_centre = np.abs(_STEPS - (main + second)[:, None] / 2) / POINTS
    lull = np.where(is_between, _from_0_to_1(shapes) + 2 * _QUIET * off_centre, np.inf).argmin(axis=1)

    able = np.flatnonzero(_at(rises, second) > _SECOND * np.ptp(shapes, axis=1))
    # One stray outbreak is no season: the years must agree on it. The contrast was chosen, so the bar is high.
    own, is_known = scaled[able], np.isfinite(scaled[able])
    years = smoothed_round(np.where(is_known, own, usual[able, None]), _FINE)
    is_counted, gains = is_known.mean(axis=2) >= 0.75, _at(years, second[able]) - _at(years, lull[able])
    mean, count = mean_where(gains, is_counted, 1), is_counted.sum(axis=1)
    spread = np.sqrt(mean_where((gains - mean[:, None]) ** 2, is_counted, 1) / (count - 1).clip(1))
    is_clear, is_likely = np.zeros((2, len(main)), bool)
    is_clear[able], is_likely[able] = (mean > stdtrit((count - 1).clip(1), sure) * spread for sure in (0.999, 0.9))
    is_shared = is_likely[neighbours].mean(axis=1) >= 0.5 if neighbours.size else is_clear
    return main, np.where(is_clear | (is_likely & is_shared), second, -1), lull


def _completed(curves: FloatArray, in_season: BoolArray) -> tuple[FloatArray, BoolArray]:
    """With each year's gaps filled in by the usual year at its size; and whether enough of its season was seen."""
    usual, is_known = _usual_year(curves), np.isfinite(curves)
    mass = (_from_0_to_1(smoothed_round(usual, _FINE)) - 0.1).clip(0) * in_season
    is_whole = np.einsum("syp,sp->sy", is_known, mass) >= _SEEN * np.maximum(mass.sum(axis=1, keepdims=True), 1e-300)
    is_whole &= (is_known & in_season[:, None]).sum(axis=2) >= in_season.sum(axis=1, keepdims=True) / 2
    filled = np.where(is_whole[..., None], curves, 0.0)
    seasons, years = np.nonzero(np.isnan(filled).any(axis=2))
    own, seen = filled[seasons, years], is_known[seasons, years]
    shape = usual[seasons] - mean_where(usual[seasons], seen, 1)[:, None]
    sizes = (mean_where(own * shape, seen, 1) / np.maximum(mean_where(shape**2, seen, 1), 1e-300)).clip(0)
    guess = np.maximum(mean_where(own, seen, 1)[:, None] + sizes[:, None] * shape, np.nanmin(own, axis=1)[:, None])
    filled[seasons, years] = np.where(seen, own, guess)
    # A late season may still be high where the data end, though the usual one is over by then.
    is_edge = seen & ~(np.roll(seen, 1, axis=1) & np.roll(seen, -1, axis=1)) & in_season[seasons]
    is_whole[seasons, years] = ~(is_edge & (_from_0_to_1(filled[seasons, years]) > 0.8)).any(axis=1)
    return filled, is_whole


def _without_trend(curves: FloatArray, gridded: FloatArray, rows: IntArray, starts: IntArray) -> FloatArray:
    """A background that rises through the year would make a weak season look late."""
    around = windows_of(gridded, rows, np.column_stack([starts, starts[:, -1] + POINTS]) - 3, 7)
    is_known = np.isfinite(around)
    levels = np.where(is_known.sum(axis=2) > 3, mean_where(around, is_known, 2), np.nan)
    return curves - np.nan_to_num(np.diff(levels))[..., None] * (_STEPS / POINTS - 0.5)
