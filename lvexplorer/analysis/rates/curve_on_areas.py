"""Curve regression on the areas themselves, in place of the paper's grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.spatial import KDTree

from lvexplorer.analysis.rates.inputs import against_baseline, exposures, fitted_rates, has_population
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.rates.settings import CurveSettings
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.rates.intensity import log_intensities
from lvexplorer.core.rates.neighbour_regression import NeighbourModel, fit_neighbour_model
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import link_graph
from lvexplorer.progress import tracked

_FOLDS = 10
_FOR_AN_ISLAND = 3


def _averaging(data: DataRecord, rows: IntArray) -> csr_array:
    """Gives the mean over those of `rows` that share a border with each, or for an island the nearest."""
    links, sites = data.geography.edges.neighbours, data.geography.sites_km
    graph = link_graph(len(sites), links, np.ones(len(links)))
    touching = csr_array(graph + graph.T)[rows][:, rows].astype(bool).astype(float).tolil()
    tree = KDTree(sites[rows])
    for island in np.flatnonzero(touching.sum(axis=1) == 0):
        nearest = tree.query(sites[rows[island]], _FOR_AN_ISLAND + 1)[1]
        touching[[island] * _FOR_AN_ISLAND, nearest[nearest != island][:_FOR_AN_ISLAND]] = 1
    return csr_array(diags_array(1 / touching.sum(axis=1)) @ touching)


@dataclass(frozen=True, eq=False)
class AreaCurveRecord(ModelRecord):
    settings: CurveSettings
    rows: IntArray
    logs: FloatArray
    log_people: FloatArray
    model: NeighbourModel

    function = "curve_regression"

    @property
    def coefficients(self) -> pd.DataFrame:
        index = pd.Index([*range(1, len(self.model.weights)), "rest"], name="component")
        return pd.DataFrame({"neighbours": self.model.weights}, index)

    def spectral_density(self, component: int) -> pd.DataFrame:
        raise InputError("Only the paper's grid has a spectrum. Fit it with on_areas=False.")

    def cross_validate(self) -> pd.DataFrame:
        raise InputError("That check is on the paper's grid. Use validate(), or fit it with on_areas=False.")

    def validate(self) -> pd.DataFrame:
        logs, people, averaging = self.logs, self.log_people, _averaging(self.data, self.rows)
        guesses = np.array([logs, averaging @ (logs - people[:, None]) + people[:, None]])
        with suitable_threads(self.data):
            for fold in tracked(range(_FOLDS), "Leaving out each area"):
                rest = np.arange(len(logs)) % _FOLDS != fold
                among_rest = _averaging(self.data, self.rows[rest])
                model = fit_neighbour_model(logs[rest], people[rest], among_rest, self.settings.components)
                guesses[0, ~rest] = model.predict(logs, people, averaging)[~rest]
        errors = np.abs(np.maximum(guesses, np.log(self.settings.floor)) - logs).mean(axis=2)
        return pd.DataFrame(errors.T, self.data.curves.index[self.rows], ["model", "neighbours_mean"])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.coefficients}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        errors = self.validate()
        return {"areas_against_neighbours": against_baseline(errors), "area_errors": errors}


def fitted_on_areas(
    data: DataRecord, settings: CurveSettings, counts: pd.DataFrame, notes: list[str]
) -> AreaCurveRecord:
    rows = data.curves.index.get_indexer(counts.index)
    if not has_population(data):
        notes.append("There are no populations, so a small area beside a large one is predicted too high.")
    log_people = np.log(exposures(data, notes if has_population(data) else [])[rows])
    with suitable_threads(data):
        logs, averaging = log_intensities(counts.to_numpy(), settings.floor), _averaging(data, rows)
        model = fit_neighbour_model(logs, log_people, averaging, settings.components)
    fitted = np.maximum(model.predict(logs, log_people, averaging), np.log(settings.floor))
    return AreaCurveRecord(
        data, settings, fitted_rates(data, counts, logs, fitted), notes, rows, logs, log_people, model
    )
