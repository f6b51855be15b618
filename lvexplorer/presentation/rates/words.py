"""What each model is called, and what is said of its fit."""

from dataclasses import dataclass, replace

from lvexplorer.analysis.rates.car_fit import CarRecord
from lvexplorer.analysis.rates.curve import CurveRecord
from lvexplorer.analysis.rates.curve_on_areas import AreaCurveRecord
from lvexplorer.analysis.rates.inputs import has_population
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.rates.surface import SurfaceRecord
from lvexplorer.core.rates.curve_regression import SIDE
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.wording import spaced

_PER_PEOPLE = 100_000
_REGRESSION_BAND = "±1.96 residual sd on the log scale"
_ABOUT_LEAVING_OUT = (
    "Each area is left out, and predicted by the model and by its neighbours. Errors are on the log scale."
)
_ABOUT_VALIDATION = "Forecasts from the past alone, against repeating the latest values. Errors are on the log scale."


@dataclass(frozen=True)
class ModelWords:
    title: str
    band: str
    about_diagnostics: str
    about_checks: str
    facts: dict[str, str]
    unit: tuple[float, str] = (1.0, "")
    """What to multiply the rates by for display, and what to call them then."""


def words_for(result: ModelRecord) -> ModelWords:
    words, timeline = _words(result), Timeline(result.rates.index.unique("time"))
    if isinstance(result, CarRecord) and result.counts.is_binomial:
        return words
    step = "a day" if timeline.steps_by(days=1) else "a week" if timeline.steps_by(days=7) else "per time step"
    factor, unit = words.unit
    return replace(words, unit=(factor, spaced(unit, step)))


def _words(result: ModelRecord) -> ModelWords:
    match result:
        case CarRecord():
            return _car(result)
        case SurfaceRecord():
            return _surface(result)
        case CurveRecord():
            return _curve(result)
        case AreaCurveRecord():
            return _curve_on_areas(result)
    raise TypeError(f"There are no words for a {type(result).__name__}.")


def _car(result: CarRecord) -> ModelWords:
    worst, is_binomial = result.parameters.agg({"r_hat": "max", "ess": "min"}), result.counts.is_binomial
    facts = {
        "Model": (
            f"{'Binomial' if is_binomial else 'Poisson'}, AR({result.settings.order}), "
            f"{result.settings.prior.capitalize()}"
        ),
        "Fit": f"DIC {result.dic:,.0f}, p.d {result.p_d:,.0f}, LMPL {result.lmpl:,.0f}",
        "Forecast": "The level that all areas share follows a damped trend, which is not in the paper",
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
    lags, components = result.settings.lags, len(result.autocorrelations)
    facts = {"Model": f"{lags} lagged surfaces on {components} components, with ARH(1) errors"}
    residuals = "How far each time's smoothed surface lies from its prediction by the surfaces before it."
    if result.settings.differenced:
        facts["Unlike the paper"] = "It fits changes in the trailing mean, and damps their growth"
        residuals = "How far each time's change lies from its prediction by the changes before it."
    return ModelWords("Surface regression", _REGRESSION_BAND, residuals, _ABOUT_VALIDATION, facts)


def _curve(result: CurveRecord) -> ModelWords:
    model = (
        f"{len(result.model.basis)} components, holding {result.model.explained:.1%} of the long-run covariance, "
        f"on a {SIDE} × {SIDE} grid"
    )
    return ModelWords(
        "Curve regression",
        _REGRESSION_BAND,
        "Density near the centre is smooth variation, and near the edges is rough.",
        _ABOUT_LEAVING_OUT,
        {"Model": model},
    )


def _curve_on_areas(result: AreaCurveRecord) -> ModelWords:
    per_head = ", and allows for population" if has_population(result.data) else ""
    return ModelWords(
        "Curve regression",
        _REGRESSION_BAND,
        "How far each time's smoothed map lies from its prediction by the neighbours.",
        _ABOUT_LEAVING_OUT,
        {
            "Model": f"{len(result.model.basis)} components, holding {result.model.explained:.1%} of the variance",
            "Unlike the paper": f"It uses each area's own neighbours in place of a grid{per_head}",
        },
    )
