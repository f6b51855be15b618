"""How well `seasons` finds simulated seasons, and how fast it is: python -m benchmarks.accuracy.seasons"""

import argparse
import os
import time

import numpy as np
import pandas as pd

import lvexplorer as lv
from benchmarks.inputs import user_files
from lvexplorer.analysis.seasons.standing import standing_of
from lvexplorer.faces import record_of
from tests.driving import german_influenza
from tests.seasonal import YEAR, Seasonal, apart, us_polio
from tests.toy import grid_areas

LARGE_MAP = (60, 50)
_HEMISPHERES = np.where(np.arange(30) < 12, 190.0, 5.0) + np.arange(30) / 3
CASES = {
    "Weekly": Seasonal(),
    "Monthly": Seasonal(step="month"),
    "Four years": Seasonal(years=4),
    "Years all alike": Seasonal(shared=0, own=0, sizes=0),
    "Regions' years differ": Seasonal(regional=8),
    "About 30 cases a year": Seasonal(height=0.4),
    "Two years skipped": Seasonal(skipped=(4, 5)),
    "Half a year apart": Seasonal(peaks=_HEMISPHERES),
    "Two seasons a year": Seasonal(second=0.6, width=20),
    "A fall twice as long as the rise": Seasonal(width=18, tail=2),
    "Broad and faint, monthly": Seasonal(step="month", width=60, background=2, sizes=0.1),
}
WITHOUT_A_SEASON = [(years, kind) for years in (3, 10) for kind in ("flat", "wandering", "outbreaks")]


def busiest_time(data):
    """The simple rule: the time of year with the highest mean."""
    times, is_monthly = data.curves.columns, np.diff(data.curves.columns).min() > np.timedelta64(20, "D")
    days = YEAR / 12 * (times.month - 0.5) if is_monthly else (times.day_of_year - 1) // 7 % 52 * 7 + 4
    return data.curves.T.groupby(days).mean().idxmax().to_numpy()


def accuracy(case, replicates):
    rows = []
    for seed in range(replicates):
        data, row = case.dataset(seed), {}
        found = lv.seasons(data, warn=False)
        table = found.table.dropna(subset="peak_day")
        for name, truth in case.true_days().items():
            errors = apart(table[name], truth[found.table["peak_day"].notna()])
            row[f"covers {name[:-4]}"] = np.mean(np.abs(errors) <= table[f"{name}_high"] - table[name])
            row |= {"error": np.abs(errors).mean(), "bias": errors.mean()} if name == "peak_day" else {}
        row["simple rule"] = np.abs(apart(busiest_time(data), case.peaks)).mean()
        row |= {"dated": len(table) / len(case.peaks), "two seasons": table["second_peak_day"].notna().mean()}
        rows.append(row | {"false drift": found.overall["drift_p_value"] <= 0.05})
    return pd.DataFrame(rows).mean().sort_index()


def drift(days, replicates):
    case = Seasonal(years=20, drift=days)
    found = pd.DataFrame([lv.seasons(case.dataset(seed), warn=False).overall for seed in range(replicates)])
    is_covered = (found["drift_low"] <= days) & (days <= found["drift_high"])
    return {
        "mean": found["drift"].mean(),
        "covers": is_covered.mean(),
        "found": (found["drift_p_value"] <= 0.05).mean(),
    }


def false_seasons(years, kind, replicates):
    case = Seasonal(years=years)
    datasets = (case.dataset(seed, getattr(case, kind)) for seed in range(replicates))
    return np.mean([lv.seasons(data, warn=False).verdict != "no finding" for data in datasets])


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def with_tables(data):
    found = lv.seasons(data, warn=False)
    return found.table, found.years, found.thresholds, found.sentence


def on_polio(folder):
    data = us_polio(folder)
    taken, table = seconds(lambda: with_tables(data)), lv.seasons(data, warn=False).table
    table = table.assign(simple_rule=busiest_time(data), latitude=data.areas["latitude"]).dropna(subset="peak_day")
    days = table[["peak_day", "mean_day", "simple_rule"]].set_axis(data.areas["name"][table.index])
    shown = days.loc[["Texas", "Oregon"]]
    shown.loc["Days a degree"] = np.polyfit(table["latitude"], days, 1)[0]
    shown.loc["Correlation"] = [np.corrcoef(table["latitude"], each)[0, 1] for _, each in days.items()]
    print(f"\nUS polio, 1930 to 1955, in {taken:.2f} s\n{shown.round(2)}")


def beside_epimem(folder):
    try:
        from epimem import mem_model
    except ImportError:
        print("\nLeaving out the check of thresholds, which needs `pip install epimem`.")
        return
    data, ratios = german_influenza(folder), []
    found = lv.seasons(data, warn=False)
    for area, years in found.years.dropna(subset="peak").groupby("id"):
        weeks = [data.curves.loc[area, row.start : row.end].to_numpy()[:52] for row in years.itertuples()]
        # The last season lacks some quiet weeks of summer.
        model = mem_model(np.transpose([np.pad(each, (0, 52 - len(each))) for each in weeks]))
        theirs = np.maximum([model.epidemic_onset, model.medium, model.high, model.very_high], model.epidemic_onset)
        ratios.append(found.thresholds.loc[area].iloc[:4] / theirs)
    print(f"\nGerman influenza: the thresholds differ from epimem's by at most {np.abs(np.log(ratios)).max():.1e}")


def on_a_large_map():
    data = Seasonal(areas=grid_areas(*LARGE_MAP)).dataset()
    checking = seconds(lambda: lv.check_reporting(data))
    standing = seconds(lambda: standing_of(record_of(data), data.curves.iloc[:, -1].to_numpy()))
    print(
        f"\n{len(data.curves):,} areas, ten years of weeks: checking the reporting {checking:.2f} s; then "
        f"the intensity {standing:.2f} s, and seasons {seconds(lambda: with_tables(data)):.2f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    replicates = parser.parse_args().replicates
    os.environ["TQDM_DISABLE"] = "1"
    print(f"Simulated: 30 areas, {replicates} replicates. Errors are of the peak, in days; intervals are 90%.")
    print(pd.DataFrame({name: accuracy(case, replicates) for name, case in CASES.items()}).T.round(3).to_string())
    print("\nDrift in days a decade, over twenty years")
    print(pd.DataFrame({days: drift(days, replicates) for days in (0, 10)}).T.round(3))
    for years, kind in WITHOUT_A_SEASON:
        print(f"A season is falsely found in {years} years ({kind}): {false_seasons(years, kind, replicates):.1%}")
    folder = user_files()
    if (folder / "us_states").is_dir():
        on_polio(folder)
        beside_epimem(folder)
    on_a_large_map()


if __name__ == "__main__":
    main()
