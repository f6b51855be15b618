"""What each model is called, and what is said of its fit."""

from dataclasses import dataclass

from lvexplorer.analysis.rates.car_fit import CarRecord
from lvexplorer.analysis.rates.curve import CurveRecord
from lvexplorer.analysis.rates.inputs import has_population
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.rates.surface import SurfaceRecord
from lvexplorer.core.rates.curve_regression import SIDE

_PER_PEOPLE = 100_000
_REGRESSION_BAND = "±1.96 residual sd on the log scale"


@dataclass(frozen=True)
class ModelWords:
    title: str
    band: str
    about_diagnostics: str
    about_checks: str
    facts: dict[str, str]
    unit: tuple[float, str] = (1.0, "per time step")
    """What to multiply the rates by for display, and what to call them then."""


def words_for(result: ModelRecord) -> ModelWords:
    match result:
        case CarRecord():
            return _car(result)
        case SurfaceRecord():
            return _surface(result)
        case CurveRecord():
            return _curve(result)
    raise TypeError(f"There are no words for a {type(result).__name__}.")


def _car(result: CarRecord) -> ModelWords:
    worst, is_binomial = result.parameters.agg({"r_hat": "max", "ess": "min"}), result.counts.is_binomial
    facts = {
        "Model": (
            f"{'Binomial' if is_binomial else 'Poisson'}, AR({result.settings.order}), "
            f"{result.settings.prior.capitalize()}"
        ),
        "Fit": f"DIC {result.dic:,.0f}, p.d {result.p_d:,.0f}, LMPL {result.lmpl:,.0f}",
        "Chains": (
            f"{'Converged' if result.converged else 'Not converged'}: R-hat at most {worst['r_hat']:.3f}, "
            f"effective sample at least {worst['ess']:,.0f}"
        ),
    }
    per_area = (_PER_PEOPLE, f"per {_PER_PEOPLE:,} people") if has_population(result.data) else (1.0, "expected count")
    return ModelWords(
        "Space-time CAR model",
        "95% credible interval",
        "Chains that have converged overlap, and show no trend.",
        "The share of tests that find a pattern left in the residuals. Chance alone gives about 0.05.",
        facts,
        (100.0, "% of trials") if is_binomial else per_area,
    )


def _surface(result: SurfaceRecord) -> ModelWords:
    model = f"{result.settings.lags} lagged surfaces on {len(result.autocorrelations)} components, with ARH(1) errors"
    return ModelWords(
        "Surface regression",
        _REGRESSION_BAND,
        "How far each time's smoothed surface lies from its prediction by the surfaces before it.",
        "Forecasts from the past alone, against repeating the latest values. Errors are on the log scale.",
        {"Model": model},
    )


def _curve(result: CurveRecord) -> ModelWords:
    model = (
        f"{len(result.model.basis)} components, holding {result.model.explained:.1%} of the long-run covariance, "
        f"on a {SIDE} × {SIDE} grid"
    )
    return ModelWords(
        "Curve regression",
        _REGRESSION_BAND,
        "Density near the centre is smooth variation, and near the edges is rough.",
        "Each area is left out, and predicted by the model and by its neighbours. Errors are on the log scale.",
        {"Model": model},
    )
