"""Registration, smoothing and the Matérn fit, beside the libraries that one would otherwise use."""

from importlib import import_module
from importlib.util import find_spec

import numpy as np
from joblib.externals.loky import get_reusable_executor
from scipy.spatial.distance import pdist

import lvexplorer as lv
from benchmarks.inputs import Simulation, forget_tables
from benchmarks.measuring import in_new_process, is_on_cpu, repeated
from benchmarks.tables import Table, beside
from lvexplorer.core.arrays import resample, unit_grid
from lvexplorer.core.curves.local_variation import invert
from lvexplorer.faces import record_of

_TRUE_VARIOGRAM = lv.core.Variogram("matern", nugget=0.2, sill=0.8, scale=45.0, shape=1.5)
_FIELDS, _PEERS_BINS = 30, 25
EVERY = 4  # of the simulated UK's areas, since the elastic peers take minutes over them all


def _sample():
    """Some of the simulated UK, and its true warps."""
    whole = lv.datasets.simulated_uk()
    data = lv.Dataset(whole.curves[::EVERY], whole.areas[::EVERY], simulated=True, warn=False)
    data.distances("geodesic")
    forget_tables()
    return data, whole.true_warps[::EVERY].to_numpy()


def _measured(case, *arguments):
    """`case` imports what it needs, and returns `prepare` and `work`. Only `work(prepare())` is timed."""
    measured = repeated(*case(*arguments))
    get_reusable_executor().shutdown()  # Or the process would wait five minutes for a peer's idle workers.
    return measured


def _rows(work, cases, arguments, error):
    """`cases` has each contender's library and case, with ours first. `error` takes its name and result."""
    rows, baseline = [], None
    for by, (library, case, *own) in cases.items():
        if find_spec(library) is None:
            rows.append(["", by, "Not installed", ""])
            continue
        seconds, result = in_new_process(_measured, case, *own, *arguments)
        baseline = baseline or seconds
        rows.append(["" if rows else work, by, beside(seconds, baseline), error(by, result)])
    return rows


def _registered_by_us(method):
    return lambda: _sample()[0], lambda data: lv.register(data, method=method, warn=False).warps.to_numpy()


def _smoothed_for_a_peer():
    """The peers do not smooth, so they get our smooth curves, at equal size, outside the timing."""
    data, _ = _sample()
    curves = resample(lv.register(data, warn=False).smoothed.to_numpy(), data.curves.shape[1])
    return curves / np.sqrt((curves**2).mean(axis=1, keepdims=True))


def _registered_by_scikit_fda():
    from skfda import FDataGrid
    from skfda.preprocessing.registration import FisherRaoElasticRegistration

    def work(curves):
        method = FisherRaoElasticRegistration()
        method.fit_transform(FDataGrid(curves, unit_grid(curves.shape[1])))
        return invert(method.warping_.data_matrix[..., 0], unit_grid())

    return _smoothed_for_a_peer().copy, work


def fdasrsf_warps(curves):
    import fdasrsf

    method = fdasrsf.fdawarp(np.ascontiguousarray(curves.T), unit_grid(curves.shape[1]))
    method.srsf_align(parallel=not is_on_cpu(), verbose=False)
    return invert(method.gam.T, unit_grid())


def _registered_by_fdasrsf():
    import_module("fdasrsf")  # outside the timing
    return _smoothed_for_a_peer().copy, fdasrsf_warps


def _registration():
    data, truth = _sample()
    cases = {
        "Local variation": ("lvexplorer", _registered_by_us, "local_variation"),
        "Quantile": ("lvexplorer", _registered_by_us, "quantile"),
        "scikit-fda": ("skfda", _registered_by_scikit_fda),
        "fdasrsf": ("fdasrsf", _registered_by_fdasrsf),
    }
    span = record_of(data).timeline.span
    return _rows("Register", cases, (), lambda _, warps: f"{span * np.sqrt(np.mean((warps - truth) ** 2)):.2f} days")


def _smoothed_by_us(days, counts):
    return forget_tables, lambda _: lv.core.smooth(days, counts)(days)


def _smoothed_by_scipy(days, counts):
    from scipy.interpolate import make_smoothing_spline

    return lambda: None, lambda _: np.array([make_smoothing_spline(days, row)(days) for row in counts])


def _smoothing():
    simulation = Simulation.of(380 // EVERY)

    def error(_, curves):
        errors = np.linalg.norm(curves - simulation.rates, axis=1) / np.linalg.norm(simulation.rates, axis=1)
        return f"{errors.mean():.1%}"

    cases = {"lvexplorer": ("lvexplorer", _smoothed_by_us), "SciPy": ("scipy", _smoothed_by_scipy)}
    return _rows("Smooth", cases, (np.arange(122.0), simulation.counts), error)


def _our_matern(sites, values, reach):
    return lv.core.fit_variogram(lv.core.bin_cloud(pdist(sites), lv.core.semivariances(values[:, None])))


def _scikit_gstat_matern(sites, values, reach):
    import skgstat

    return skgstat.Variogram(
        sites, values, model="matern", use_nugget=True, n_lags=_PEERS_BINS, maxlag=reach
    ).fitted_model


def _gstools_matern(sites, values, reach):
    import gstools

    model = gstools.Matern(dim=2)
    model.fit_variogram(*gstools.vario_estimate(sites.T, values, np.linspace(0, reach, _PEERS_BINS + 1)), nugget=True)
    return model.variogram


def _matern_case(fit, sites, fields, reach):
    """The first fit, which imports the library and compiles its kernels, is not measured."""
    fit(sites, fields[0], reach)
    return iter(fields).__next__, lambda values: fit(sites, values, reach) and None


def _matern():
    sites = record_of(lv.datasets.simulated_uk()).geography.sites_km
    distances, generator = pdist(sites), np.random.default_rng(0)
    fields = generator.standard_normal((_FIELDS, len(sites))) @ _TRUE_VARIOGRAM.factor(distances).T
    reach, lags = distances.max() / 2, np.geomspace(distances.min(), distances.max(), 400)
    near = distances[distances <= reach]
    cases = {
        "lvexplorer": ("lvexplorer", _matern_case, _our_matern),
        "scikit-gstat": ("skgstat", _matern_case, _scikit_gstat_matern),
        "GSTools": ("gstools", _matern_case, _gstools_matern),
    }

    def error(by, _):
        fitted = np.array([np.interp(near, lags, cases[by][-1](sites, values, reach)(lags)) for values in fields])
        return f"{np.sqrt(np.mean((fitted / _TRUE_VARIOGRAM(near) - 1) ** 2, axis=1)).mean():.0%}"

    return _rows("Variogram", cases, (sites, fields, reach), error)


def peers():
    return Table(["Work", "By", "Time", "Error"], [*_registration(), *_smoothing(), *_matern()])
