"""P-values adjusted for testing many borders at once."""

import numpy as np

from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray

ADJUSTMENTS = ("fdr", "holm")


def adjust_p_values(p_values: FloatArray, *, method: str = "fdr") -> FloatArray:
    """Benjamini–Hochberg ("fdr") or Holm ("holm") adjusted p-values, in the order given."""
    check_choice("method", method, ADJUSTMENTS)
    p_values = np.asarray(p_values, float)
    if len(p_values) < 2:
        return p_values
    if method == "fdr":
        from scipy.stats import false_discovery_control

        return false_discovery_control(p_values)
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
