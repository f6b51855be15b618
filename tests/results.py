"""One of every kind of result, on small simulated data. Add a new kind here, and the shared tests cover it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from tests.seasonal import Seasonal
from tests.toy import QUICK, three_seasons


@dataclass
class Given:
    """Everything that a user passes in, and could edit afterwards."""

    data: lv.Dataset
    short: lv.Dataset
    """For the models, which take long to check on a year of days."""
    field: pd.DataFrame
    covariates: pd.DataFrame
    places: pd.DataFrame
    borders: dict

    @classmethod
    def afresh(cls):
        data = three_seasons()
        ids, generator = data.curves.index.copy(deep=True), np.random.default_rng(0)
        field, covariates = (
            pd.DataFrame(generator.normal(size=(len(ids), 2)), ids.copy(deep=True), ["u", "v"]) for _ in "ab"
        )
        places = pd.DataFrame({"longitude": [10.3, 10.9], "latitude": [45.2, 45.7]}, pd.Index([7, 8], name="place"))
        short = lv.Dataset(data.curves.iloc[:, 30:79], data.areas, simulated=True, warn=False)
        return cls(data, short, field, covariates, places, {"Corner": ["001", "002", "007"], "Middle": data.borders[0]})

    def fit(self, method="quantile"):
        return lv.register(self.data, method=method, wave=2, warn=False)

    def reporting(self):
        curves = self.data.curves.copy()
        curves.iloc[:2, 50:] = 0
        return lv.check_reporting(lv.Dataset(curves, self.data.areas, simulated=True, warn=False))

    def lag(self):
        curves = self.data.curves
        later = np.random.default_rng(0).poisson(curves.shift(9, axis=1).fillna(5) / 20)
        return lv.lag(lv.Dataset(curves, self.data.areas, outcomes={"deaths": later}, simulated=True, warn=False))

    def changes(self):
        return lv.surface_regression(self.short, differenced=True, lags=2, warn=False)


MAKERS = {
    "Registration": Given.fit,
    "Registration by local variation": lambda given: given.fit("local_variation"),
    "Registration unpooled": lambda given: given.fit().unpooled,
    "Embedding": lambda given: given.fit().embedding,
    "Reliability": lambda given: lv.reliability(given.fit(), seed=3),
    "BorderSteps": lambda given: lv.border_steps(given.fit(), level=0.8),
    "Wombling": lambda given: lv.womble(given.fit(), borders=given.borders, field=given.field, n_boot=19),
    "Clusters": lambda given: lv.cluster(given.fit(), n_clusters=3, field=given.field),
    "Kriging": lambda given: lv.krige(given.fit(), given.places, model="exponential"),
    "MetricComparison": lambda given: lv.compare_metrics(given.data, p=[1, 2], end="2021-04-30"),
    "Reporting": Given.reporting,
    "Waves": lambda given: lv.find_waves(given.data),
    "WaveComparison": lambda given: lv.compare_waves(given.data, warn=False),
    "Seasons": lambda _: lv.seasons(Seasonal(years=6).dataset(), start="2001-03-01", level=0.8),
    "Spread": lambda given: lv.spread(given.fit()),
    "Explanation": lambda given: lv.explain(given.fit(), given.covariates),
    "Lag": Given.lag,
    "Sensitivity": lambda given: lv.sensitivity(lv.time_wave(given.short, warn=False)),
    "CarFit": lambda given: lv.fit_car(given.short, **QUICK),
    "SurfaceRegression": Given.changes,
    "CurveRegression": lambda given: lv.curve_regression(given.short, warn=False),
    "CurveRegression on areas": lambda given: lv.curve_regression(given.short, on_areas=True, warn=False),
    "Backtest": lambda given: lv.backtest(given.changes(), horizons=2, origins=["2021-03-10"]),
    "Outlook": lambda given: lv.outlook(given.data, as_of="2021-06-20", seed=2, warn=False),
    "Study": lambda _: lv.studies.registration(replicates=2, schemes=["A"], ranges=[0.3], n_jobs=1, progress=False),
}


def kinds(quick=("Waves", "Kriging")):
    return [pytest.param(kind, marks=() if kind in quick else pytest.mark.thorough) for kind in MAKERS]
