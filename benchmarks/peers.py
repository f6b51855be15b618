"""Registration, smoothing and the Matérn fit, beside the libraries that one would otherwise use."""

from importlib import import_module

import numpy as np
from scipy.spatial.distance import pdist, squareform

import lvexplorer as lv
from benchmarks.inputs import Simulation, forget_tables, loaded
from benchmarks.measuring import isolated
from benchmarks.tables import Contest, Row
from lvexplorer.core.arrays import resample, unit_grid
from lvexplorer.core.curves.local_variation import invert
from lvexplorer.faces import record_of

_TRUE_VARIOGRAM = lv.core.Variogram("matern", nugget=0.2, sill=0.8, scale=45.0, shape=1.5)
_FIELDS, _PEERS_BINS = 30, 25


def _registered_by_us(name):
    return lambda: loaded(name), lambda data: lv.register(data, warn=False).warps.to_numpy()


def _smoothed_for_a_peer(name):
    """The peers do not smooth, so they get our smooth curves, at equal size, outside the timing."""
    data = loaded(name)
    curves = resample(lv.register(data, warn=False).smoothed.to_numpy(), data.curves.shape[1])
    return curves / np.sqrt((curves**2).mean(axis=1, keepdims=True))


def _registered_by_scikit_fda(name):
    from skfda import FDataGrid
    from skfda.preprocessing.registration import FisherRaoElasticRegistration

    def work(curves):
        method = FisherRaoElasticRegistration()
        method.fit_transform(FDataGrid(curves, unit_grid(curves.shape[1])))
        return invert(method.warping_.data_matrix[..., 0], unit_grid())

    return _smoothed_for_a_peer(name).copy, work


def fdasrsf_warps(curves):
    import fdasrsf

    method = fdasrsf.fdawarp(np.ascontiguousarray(curves.T), unit_grid(curves.shape[1]))
    method.srsf_align(parallel=True, verbose=False)
    return invert(method.gam.T, unit_grid())


def _registered_by_fdasrsf(name):
    import_module("fdasrsf")  # outside the timing
    return _smoothed_for_a_peer(name).copy, fdasrsf_warps


def registration():
    simulated = lv.datasets.simulated_uk()
    cases = {
        "lvexplorer": _registered_by_us,
        "scikit-fda": _registered_by_scikit_fda,
        "fdasrsf": _registered_by_fdasrsf,
    }

    def days_off(warps):
        return record_of(simulated).timeline.span * np.sqrt(np.mean((warps - simulated.true_warps.to_numpy()) ** 2))

    ours, *peers = (
        Row(by, isolated(case, "uk_covid"), f"Warps {days_off(isolated(case, 'simulated_uk').result):.2f} days off")
        for by, case in cases.items()
    )
    print(f"With no registration at all, the simulated warps are {days_off(unit_grid()):.2f} days off.")
    return [Contest("Register the UK", ours, peers, "100 × faster", _is_faster(ours, peers, 100))]


def _is_faster(ours, peers, times):
    return all(peer.measurement.seconds > times * ours.measurement.seconds for peer in peers)


def _smoothed_by_us(days, counts):
    return forget_tables, lambda _: lv.core.smooth(days, counts)(days)


def _smoothed_by_scipy(days, counts):
    from scipy.interpolate import make_smoothing_spline

    return lambda: None, lambda _: np.array([make_smoothing_spline(days, row)(days) for row in counts])


def smoothing():
    simulation, rows = Simulation.of(380), []
    for by, case in {"lvexplorer": _smoothed_by_us, "SciPy": _smoothed_by_scipy}.items():
        measurement = isolated(case, np.arange(122.0), simulation.counts)
        errors = np.linalg.norm(measurement.result - simulation.rates, axis=1) / np.linalg.norm(
            simulation.rates, axis=1
        )
        rows.append(Row(by, measurement, f"Curves {errors.mean():.1%} off"))
    return [Contest("Smooth 380 curves", rows[0], rows[1:], "100 × faster", _is_faster(rows[0], rows[1:], 100))]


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


def _leave_one_out_error(semivariances, values):
    """Of ordinary kriging, from the inverse of its bordered system."""
    system = np.pad(squareform(semivariances), (0, 1), constant_values=1.0)
    system[-1, -1] = 0
    inverse = np.linalg.inv(system)[:-1, :-1]
    return np.sqrt(np.mean((inverse @ values / inverse.diagonal()) ** 2))


def matern():
    sites = record_of(lv.datasets.simulated_uk()).geography.sites_km
    distances, generator = pdist(sites), np.random.default_rng(0)
    fields = generator.standard_normal((_FIELDS, len(sites))) @ _TRUE_VARIOGRAM.factor(distances).T
    reach, rows, scores = distances.max() / 2, [], []
    near, lags = distances <= reach, np.geomspace(distances.min(), distances.max(), 400)
    best = np.mean([_leave_one_out_error(_TRUE_VARIOGRAM(distances), values) for values in fields])
    for by, fit in {
        "lvexplorer": _our_matern,
        "scikit-gstat": _scikit_gstat_matern,
        "GSTools": _gstools_matern,
    }.items():
        fitted = [np.interp(distances, lags, fit(sites, values, reach)(lags)) for values in fields]
        off = np.mean([np.sqrt(np.mean((each / _TRUE_VARIOGRAM(distances) - 1)[near] ** 2)) for each in fitted])
        excess = np.mean([_leave_one_out_error(*both) for both in zip(fitted, fields, strict=True)]) / best - 1
        scores.append((off, excess))
        accuracy = f"γ {off:.1%} off; kriging {excess:+.1%}"
        rows.append(Row(by, isolated(_matern_case, fit, sites, fields, reach), accuracy))
    is_met = _is_faster(rows[0], rows[1:], 1) and (np.array(scores[0]) <= np.min(scores[1:], axis=0)).all()
    return [Contest("Matérn fit, 380 sites", rows[0], rows[1:], "Faster, and as good", is_met)]
