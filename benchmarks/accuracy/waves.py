"""How right `spread`, `explain` and `compare_waves` are, on simulated counts on the UK's map.

Run `python -m benchmarks.accuracy.waves`, or name some of its parts. All of it takes about a quarter of an hour.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import pearsonr

import lvexplorer as lv
from lvexplorer.studies.shifted_waves import FIELDS, uk_map
from tests import fronts


def front(generator: np.random.Generator, shape: str, speed: float, jitter: float) -> dict[str, float]:
    areas = uk_map().areas
    origin = int(generator.choice(np.flatnonzero(areas["region"] != "Northern Ireland")))
    if shape == "plane":
        kilometres, bearings = fronts.plane_front(areas, generator.uniform(0, 360))
    else:
        kilometres, bearings = fronts.from_point(areas, *areas[["longitude", "latitude"]].iloc[origin])
    fit = fronts.fit_of(kilometres / speed + jitter * generator.standard_normal(len(areas)), generator)
    found = lv.spread(fit)
    is_clear = (found.table["flag"] == "").to_numpy()
    table, bearings = found.table[is_clear], bearings[is_clear]
    errors, turns = (table["speed_km_per_day"] / speed - 1).abs(), fronts.turns(table["bearing"], bearings)
    first = areas.index.get_indexer(found.origins.index[:1])
    return {
        "arrows": is_clear.mean(),
        "speed error": errors.median(),
        "within 15%": (errors < 0.15).mean(),
        "bearing error": turns.median(),
        "within 15°": (turns < 15).mean(),
        "speed covered": ((table["speed_low"] < speed) & (speed < table["speed_high"])).mean(),
        "bearing covered": (
            (bearings - table["bearing_low"]) % 360 < table["bearing_high"] - table["bearing_low"]
        ).mean(),
        "origin found": np.nan if shape == "plane" else float(bool(set(first) & fronts.neighbours_of(fit, origin))),
    }


def no_front(generator: np.random.Generator, field: str, days: float) -> dict[str, float]:
    found = lv.spread(fronts.fit_of(days * fronts.field_on_uk(field, generator), generator))
    share = found.share_with_direction
    return {
        "arrows": share,
        "maps with a tenth": float(share >= 0.1),
        "maps with an origin": float(len(found.origins) > 0),
    }


def covariate(generator: np.random.Generator, field: str, effect: float) -> dict[str, float]:
    values = fronts.smooth_covariate(generator)
    fit = fronts.fit_of(4 * fronts.field_on_uk(field, generator) + effect * values.to_numpy(), generator)
    row = lv.explain(fit, values, warn=False).table.iloc[0]
    return {
        "p < 0.05": float(row["p_value"] < 0.05),
        "ordinary p < 0.05": float(row["ols_p_value"] < 0.05),
        "90% covers": float(row["low"] < effect < row["high"]),
    }


def repeats(generator: np.random.Generator, field: str, lasting: float) -> dict[str, float]:
    """Four waves. Each area's shift is its own `lasting` one, and another that is new in each wave."""
    areas, habit = uk_map().areas, lasting * fronts.field_on_uk(field, generator)
    shifts = [habit + 4 * fronts.field_on_uk(field, generator) for _ in range(4)]
    counts = np.hstack([fronts.counts_of(each, areas["population"].to_numpy(), generator) for each in shifts])
    found = lv.compare_waves(fronts.dataset_of(counts, areas), p=2, warn=False)
    leaders, truth = found.leaders.loc[areas.index], habit - habit.mean()
    plain = pearsonr(*found.table.iloc[:, :2].T.to_numpy()).pvalue
    return {
        "a pair's p < 0.05": (found.likeness["p_value"] < 0.05).mean(),
        "plain p < 0.05": float(plain < 0.05),
        "overall p < 0.05": float(found.p_value < 0.05),
        "maps with a verdict": float((leaders["verdict"] != "").any()),
        "90% covers": ((leaders["low"] < truth) & (truth < leaders["high"])).mean(),
    }


PARTS = {
    "fronts": (front, list(product(["plane", "circle"], [5, 15, 50], [0, 1])), 20),
    "no_front": (no_front, [("independent", 0), ("independent", 4), ("rough", 4)], 60),
    "covariates": (covariate, list(product(FIELDS, [0, 2])), 150),
    "repeats": (repeats, [("independent", 0), ("smooth", 0), ("smooth", 4)], 60),
}
"""Each part's function, its cases, and the maps that are simulated for each."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--share", type=float, default=1.0, help="of the replicates")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    for name in given.parts:
        measure, cases, count = PARTS[name]
        runs = [case for case in cases for _ in range(round(count * given.share))]
        rows = Parallel(-1)(
            delayed(measure)(np.random.default_rng([given.seed, number]), *case) for number, case in enumerate(runs)
        )
        table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(runs)).groupby(level=list(range(len(cases[0])))).mean()
        print(f"\n{name} (simulated)\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
