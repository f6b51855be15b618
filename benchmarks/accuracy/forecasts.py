"""The forecasts beside persistence, and curve regression beside the neighbours' mean.

Run `python -m benchmarks.accuracy.forecasts`. The settings were chosen on the UK's first wave and Spain alone.
"""

import os

import pandas as pd

import lvexplorer as lv
from benchmarks.inputs import user_files
from tests.driving import italy_files


def datasets():
    pandemic = lv.datasets.uk_pandemic()
    later = pandemic.curves.loc[:, "2020-07-01":"2022-05-01"]
    yield "UK, first wave", lv.datasets.uk_covid()
    yield "Spain", lv.datasets.spain_covid()
    yield "UK, July 2020 to April 2022", lv.Dataset(later, pandemic.areas, warn=False)
    files = italy_files(user_files())
    if all(file.is_file() for file in files):
        columns = {"id": "codice_provincia", "area_id": "prov_istat_code", "value": "totale_casi"}
        yield "Italy", lv.read_dataset(*files, **columns, cumulative=True, warn=False)


def main():
    os.environ["TQDM_DISABLE"] = "1"
    for name, data in datasets():
        models = {
            "CAR": lv.fit_car(data, chains=2, draws=150, warmup=100, warn=False),
            "surface, differenced": lv.surface_regression(data, differenced=True, warn=False),
            "surface, the paper's": lv.surface_regression(data, warn=False),
        }
        table = pd.concat({label: lv.backtest(result, origins=24).table for label, result in models.items()})
        print(f"\n{name}: {data.curves.shape}\n{table.query('horizon != 3').round(3).to_string()}")
        for on_areas in (True, False) if data.curves.shape[1] < 400 else (True,):
            errors = lv.curve_regression(data, on_areas=on_areas, warn=False).validate()
            print(f"Curve regression, {on_areas=}: {errors.mean().round(3).to_dict()}", flush=True)


if __name__ == "__main__":
    main()
