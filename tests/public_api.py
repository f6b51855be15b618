"""The public interface, one promise to a line. `python -m tests.public_api` prints it."""

import argparse
import dataclasses
import inspect

import lvexplorer as lv
from lvexplorer import cli
from tests.seasonal import Seasonal
from tests.toy import QUICK, three_seasons, toy_dataset

MODULES = {"lv": lv, "lv.datasets": lv.datasets, "lv.studies": lv.studies, "lv.core": lv.core, "lv.course": lv.course}


def signature(function):
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([each for each in parameters if each.name != "self"])).replace("'", '"')


def members(kind):
    """Those that we define: a widget also inherits many from ipywidgets."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("lvexplorer")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)] if name[0] != "_"}
    if any("__call__" in vars(base) for base in ours):
        names.add("__call__")
    for name in sorted(names):
        member = getattr(kind, name, None)
        yield name + (signature(member) if inspect.isfunction(member) else "")


def names():
    for prefix, module in MODULES.items():
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or value in (lv.Dataset, lv.core.Variogram, lv.core.GaussianTerms):
                yield f"{prefix}.{name}{signature(value)}"
            elif inspect.isclass(value) and issubclass(value, Exception):
                yield f"{prefix}.{name}: {value.__base__.__name__}"
            else:
                yield f"{prefix}.{name}"
            if inspect.isclass(value):
                yield from (f"{prefix}.{name}.{member}" for member in members(value))


def tables():
    """The columns of the results, and the fields of their settings."""
    data = toy_dataset()
    fit = lv.register(data)
    edges, car = lv.womble(fit, n_boot=19), lv.fit_car(data, **QUICK)
    surface, curve = lv.surface_regression(data), lv.curve_regression(data)
    checks = lv.reliability(fit)
    seasons, changes = three_seasons(), lv.surface_regression(data, differenced=True)
    waves, wave = lv.compare_waves(seasons, warn=False), lv.register(seasons, method="quantile", wave=2)
    moved, explained, tried = lv.spread(wave), lv.explain(wave, ["east"]), lv.backtest(changes, origins=2)
    now = lv.outlook(seasons, as_of="2021-06-20", warn=False)
    usual, delay = lv.seasons(Seasonal(years=6).dataset()), lv.lag(data, toy_dataset(), warn=False)
    results = {
        **{f"Outlook.{name}": getattr(now, name) for name in ("table", "regions")},
        **{f"Outlook.{name}": getattr(now, name)() for name in ("forecast", "changes", "hubverse")},
        "Dataset.areas": data.areas,
        "Registration.summary": fit.summary,
        "Registration.dates": fit.dates,
        "Registration.regions": wave.regions,
        "Lag.table": delay.table,
        "Embedding.table": fit.embedding.table,
        **{f"Sensitivity.{name}": getattr(lv.sensitivity(fit), name) for name in ("table", "findings")},
        "BorderSteps.table": lv.border_steps(fit).table,
        "Reporting.table": lv.check_reporting(data).table,
        "Reliability.table": checks.table,
        "Reliability.contradictions": checks.contradictions,
        "Wombling.table": edges.table,
        "Wombling.table, Bayesian": lv.womble(fit, method="bayesian", field="stretch", n_boot=19, warn=False).table,
        "Wombling.envelope": edges.envelope(data.borders[0]),
        "Wombling.sensitivity": edges.sensitivity(data.borders[0]),
        "timing_intervals": lv.timing_intervals(fit, n_boot=19),
        "Kriging.table": lv.krige(fit, [(10.5, 45.5)]).table,
        "Clusters.table": lv.cluster(fit).table,
        "MetricComparison.table": lv.compare_metrics(data, p=[2]).table,
        "CarFit.rates": car.rates,
        "CarFit.timing": car.timing,
        "CarFit.parameters": car.parameters,
        "CarFit.spatial_check": car.spatial_check(n_permutations=9),
        "CarFit.temporal_check": car.temporal_check(),
        "SurfaceRegression.autocorrelations": surface.autocorrelations,
        "SurfaceRegression.validate": surface.validate(),
        "CurveRegression.coefficients": curve.coefficients,
        "CurveRegression.validate": curve.validate(),
        "CurveRegression.coefficients, on areas": lv.curve_regression(data, on_areas=True, warn=False).coefficients,
        "CarFit.forecast": car.forecast(1, damped_trend=True),
        "SurfaceRegression.forecast, differenced": changes.forecast(1),
        "hubverse": changes.hubverse(horizons=1),
        **{f"Backtest.{name}": getattr(tried, name) for name in ("table", "scores", "forecasts")},
        **{f"Waves.{name}": getattr(waves.waves, name) for name in ("table", "series", "between")},
        **{f"WaveComparison.{name}": getattr(waves, name) for name in ("likeness", "leaders", "regions")},
        **{f"Seasons.{name}": getattr(usual, name) for name in ("table", "years", "thresholds")},
        **{f"Spread.{name}": getattr(moved, name) for name in ("table", "origins")},
        **{f"Explanation.{name}": getattr(explained, name) for name in ("table", "residuals")},
    }
    for name, table in results.items():
        yield f"{name}: by {', '.join(map(str, table.index.names))}: {', '.join(table.columns)}"
    for result in (now, usual, delay):
        yield f"{type(result).__name__}.overall: {', '.join(result.overall.index)}"
    for result in (fit, edges, car, surface, curve):
        yield f"{type(result).__name__}.settings: {', '.join(dataclasses.asdict(result.settings))}"


def flags():
    (commands,) = (action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            choices = f" {{{', '.join(action.choices)}}}" if action.choices else ""
            yield f"lvexplorer {command} {' '.join(action.option_strings) or action.dest}{choices}"


def promises():
    return [*names(), *tables(), *flags()]


if __name__ == "__main__":
    print(*promises(), sep="\n")
