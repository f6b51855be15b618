"""The newest figures are usually too low. By how much, from earlier downloads or from the series alone."""

from typing import NamedTuple

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import known_means

_HALF_LIFE = 8  # weeks, of a download's weight
_SLIGHT = 0.03  # a revision of the whole map that one download cannot establish
_FEW, _MANY = 5, 30  # events
_OWN_DOWNLOADS, _WILDEST = 1.5, 0.7
_CLEAR = 100  # events over the map


class Revisions(NamedTuple):
    factors: FloatArray
    """Areas × the last few times."""
    doubt: float
    """The standard deviation of the log of the last one's."""


def revisions_of(first: FloatArray, later: FloatArray, ages: FloatArray) -> Revisions:
    """Each is downloads × areas × the download's last few times, in events: as first published, and as they are now.

    `ages` are in weeks. A young download counts for less, as its figures may grow yet.
    """
    is_known = np.isfinite(first + later)
    first, later = (np.where(is_known, each, 0).clip(0) for each in (first, later))
    totals = first.sum(axis=1)
    weights = (0.5 ** (ages / _HALF_LIFE) * (1 - 0.5**ages))[:, None] * totals / (totals + _CLEAR) + 1e-100
    of_map, enough = np.log((later.sum(axis=1) + _FEW) / (totals + _FEW)), weights.sum(axis=0)
    mean = np.average(of_map, axis=0, weights=weights)
    scatter = np.average((of_map - mean) ** 2, axis=0, weights=weights)
    shared = mean**3 / (mean**2 + (scatter + _SLIGHT**2) / enough)

    own = np.log((later + _FEW) / (first * np.exp(of_map)[:, None] + _FEW)).clip(-_WILDEST, _WILDEST)
    trust = weights[:, None] * later / (later + _MANY)
    habits = (trust * own).sum(axis=0) / (trust.sum(axis=0) + _OWN_DOWNLOADS)
    doubt = np.sqrt(np.average((own - habits)[..., -1] ** 2, weights=trust[..., -1] + 1e-100))
    return Revisions(np.exp(shared + habits), float(doubt))


def expected_ends(steps: FloatArray, group: int, count: int) -> FloatArray:
    """What the last `count` times would hold, if the map had gone on as before them. `group` times make a period."""
    size = steps.shape[1]
    earlier, later = (steps[:, size - count - group * back : size - count - group * (back - 1)] for back in (2, 1))
    is_known = np.isfinite(earlier + later)
    growth = (later.sum(where=is_known) + 1e-100) / (earlier.sum(where=is_known) + 1e-100)
    return steps[:, size - count - group : size - group] * np.clip(growth, 0.5, 1.2)


def unfinished_times(events: FloatArray, group: int, share: float) -> int:
    """At how many of the last times the whole map has under this share of what it should."""
    for count in range(max(group - 2, 1), 0, -1):
        if events.shape[1] >= count + 2 * group:
            expected, seen = expected_ends(events, group, count), events[:, -count:]
            due, got = (each.sum(axis=0, where=np.isfinite(expected + seen)) for each in (expected, seen))
            if (got < share * due).all() and due.sum() > _CLEAR:
                return count
    return 0


def by_period(steps: FloatArray, group: int) -> FloatArray:
    """Areas × whole periods × their steps, counted back from the last time."""
    return steps[:, steps.shape[1] % group :].reshape(len(steps), -1, group)


def period_means(steps: FloatArray, group: int) -> FloatArray:
    return known_means(by_period(steps, group))
