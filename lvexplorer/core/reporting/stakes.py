"""How much of each area's wave its breaks put in doubt, and so whether it can still be timed."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import (
    BACKLOG,
    CORRECTION,
    GAP,
    LATE_START,
    LEVEL,
    PERIOD,
    STOP,
    Break,
    bridged,
    shared_course,
)

_THRESHOLD = 0.1  # of the way from a curve's baseline to its peak, as in the dating
_LONGEST_PERIOD = 1.0  # standard deviations of the wave
_BEARABLE = {LATE_START: 0.025, STOP: 0.025, GAP: 0.15, BACKLOG: 0.4, PERIOD: 0.3, LEVEL: 0.04}
"""The share of a wave that a stretch of each kind may hold. One at either end moves the mean date most."""
_BEARABLE_AMOUNT = {CORRECTION: 0.3, BACKLOG: 0.12}
_SLIGHT = 0.03  # of a wave


def weigh(values: FloatArray, breaks: list[Break], block: int, few: float) -> tuple[dict[int, str], dict[int, str]]:
    """By row, the kind of break that matters most: where the wave cannot be timed, and where it can once mended.

    `values` are the mended ones. An area may be early or late, so both its own wave and the map's are consulted.
    A gap that lacks under `few` in all is not worth mending.
    """
    if not breaks:
        return {}, {}
    shared, steps = _excess(level_of(shared_course(values), block)), np.arange(values.shape[1])
    shared /= shared.sum()
    width = float(np.sqrt(shared @ (steps - shared @ steps) ** 2))
    by_row: dict[int, list[Break]] = {}
    for each in breaks:
        by_row.setdefault(each.row, []).append(each)
    lost, mended = {}, {}
    for row, own in by_row.items():
        level = level_of(values[row], block)
        traces, strains = np.array([_at_stake(each, level, shared, width) for each in own]).T
        traces[[is_slight_gap(each, level, few) for each in own]] = 0
        if strains.sum() >= 1:
            lost[row] = own[int(strains.argmax())].kind
        elif traces.sum() >= 1 or any(each.kind == PERIOD for each in own):
            mended[row] = own[int(traces.argmax())].kind
    return lost, mended


def is_slight_gap(found: Break, level: FloatArray, few: float) -> bool:
    return found.kind == GAP and level[found.start : found.stop].sum() < few


def level_of(series: FloatArray, block: int) -> FloatArray:
    """A moving mean, with the gaps bridged."""
    is_known = np.isfinite(series)
    sums, counts = (uniform_filter1d(each, block) for each in (np.nan_to_num(series), is_known.astype(float)))
    return bridged(np.where(is_known, sums / np.maximum(counts, 1e-9), np.nan))


def _excess(level: FloatArray) -> FloatArray:
    low = np.partition(level, len(level) // 10)[len(level) // 10]
    return np.maximum(level - low - _THRESHOLD * (level.max() - low), 0.0) + 1e-100


def _at_stake(found: Break, level: FloatArray, shared: FloatArray, width: float) -> tuple[float, float]:
    """The share of the wave that it touches, over what is too slight to mention, and over what can be borne."""
    stretch, excess = slice(found.start, found.stop), _excess(level)
    total, cases = excess.sum(), np.abs(level).sum() + 1e-100
    if found.amount:
        share = found.amount / min(cases, total / (1 - 3 * _THRESHOLD))  # About that much lies under the threshold.
        return share / _SLIGHT, 0.0 if found.is_explained else share / _BEARABLE_AMOUNT[found.kind]
    own = excess[stretch].sum() / total
    if found.kind == LEVEL:
        share = max(min(part, 1 - part) for part in (shared[stretch].sum(), own))
        return 1.0, share / _BEARABLE[LEVEL]
    if found.kind in (LATE_START, STOP):
        edge = excess[found.stop if found.kind == LATE_START else found.start - 1]
        own = edge * min(found.stop - found.start, width / 2) / max(total - excess[stretch].sum(), 1e-100)
    longest = max((stop - start for start, stop in found.totals), default=0)
    is_harmless = found.kind == PERIOD and longest <= _LONGEST_PERIOD * width
    strain = 0.0 if is_harmless else max(own, shared[stretch].sum()) / _BEARABLE[found.kind]
    return max(own, np.abs(level[stretch]).sum() / cases) / _SLIGHT, strain
