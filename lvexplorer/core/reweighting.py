"""Iterated weighted least squares with Cressie's weights, for parameters with bounds."""

from collections.abc import Callable

import numpy as np

from lvexplorer.core.arrays import FloatArray

Model = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""Parameters → the fitted semivariances and their Jacobian."""

_MAX_STEPS = 200
_TOLERANCE = 1e-13


def cressie_loss(fitted: FloatArray, observed: FloatArray, shares: FloatArray) -> FloatArray:
    """Σ share·(observed/γ + log γ). Its stationary points are the fixed points of reweighting by 1/γ²."""
    return (observed / fitted + np.log(fitted)) @ shares


def reweighted_fit(
    model: Model, start: FloatArray, bounds: FloatArray, observed: FloatArray, shares: FloatArray
) -> tuple[FloatArray, float]:
    """The parameters and their loss. `bounds` is 2 × parameters, and `shares` is each bin's share of pairs.

    Each step is one damped Gauss–Newton step under the weights share/γ² of the current fit. Reweighting
    around a general-purpose solver reaches the same point, but too slowly for a slider.
    """
    lower, upper = bounds
    parameters = start.clip(lower, upper)
    fitted, jacobian = model(parameters)
    loss, damping = float(cressie_loss(fitted, observed, shares)), 1e-4
    for _ in range(_MAX_STEPS):
        weighted = jacobian.T * (shares / fitted**2)
        descent, information = weighted @ (observed - fitted), weighted @ jacobian
        free = ~(((parameters <= lower) & (descent <= 0)) | ((parameters >= upper) & (descent >= 0)))
        system = information[np.ix_(free, free)]
        step = np.zeros_like(parameters)
        step[free] = np.linalg.solve(system + np.diag(damping * system.diagonal() + 1e-14), descent[free])
        promised = descent @ step
        if promised < _TOLERANCE:
            break
        trial = (parameters + step).clip(lower, upper)
        trial_fitted, trial_jacobian = model(trial)
        trial_loss = float(cressie_loss(trial_fitted, observed, shares))
        if trial_loss < loss:
            damping *= 0.2 if loss - trial_loss > 0.15 * promised else 4
            parameters, fitted, jacobian, loss = trial, trial_fitted, trial_jacobian, trial_loss
        else:
            damping = max(8 * damping, 1e-4)
    return parameters, loss
