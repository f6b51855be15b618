"""Intervals of estimates whose errors are normal."""

from scipy.special import ndtri

from lvexplorer import defaults


def normal_reach(level: float = defaults.LEVEL) -> float:
    """Half of an interval at this level, in standard errors."""
    return float(ndtri((1 + level) / 2))
