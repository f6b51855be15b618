"""When Markov chains count as converged."""

_GREATEST_R_HAT, _LEAST_ESS = 1.05, 100


def convergence_notes(r_hat: float, ess: float, remedy: str) -> list[str]:
    """Empty if they have converged. A diagnostic that is NaN counts against them."""
    if r_hat <= _GREATEST_R_HAT and ess >= _LEAST_ESS:
        return []
    return [f"The chains have not converged (R-hat {r_hat:.2f}, effective sample {ess:.0f}). {remedy}"]
