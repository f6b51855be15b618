"""How well `lv.outlook` did on real waves, on the figures as they stood: python -m benchmarks.accuracy.outlook

The constants were chosen on origins before those scored here. docs/outlook.md has the dates.
"""

import argparse
import os
import resource
import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import lvexplorer as lv
from benchmarks.inputs import loaded, user_files
from lvexplorer.core.rates.forecasting import LEVELS, interval_score
from lvexplorer.faces import record_of
from tests.driving import first_italian_wave, german_influenza

_WEEK = pd.Timedelta(days=7)
_BANDS = {"50%": (6, 16), "90%": (2, 20)}  # positions in LEVELS
_SCORED_FROM = {"UK": "2021-08-01", "Germany": "2023-08-01"}
_BUSY = 5  # events. A band around a smaller median holds ties, and so more than its share.


def us_downloads(folder):
    """By their last week, and the final figures."""
    folder = folder / "us_states"
    final = lv.read_dataset(folder / "flu_admissions.csv", folder / "us-states.json", value="value", warn=False)
    rows = pd.read_parquet(folder / "flu_downloads.parquet")
    tables = {
        pd.Timestamp(as_of): part.pivot(index="location", columns="date", values="value").rename(columns=pd.Timestamp)
        for as_of, part in rows.groupby("as_of")
    }
    options = {"kind": "counts", "value_name": "flu hosp", "warn": False}
    ids = final.curves.index
    return {as_of: lv.Dataset(table.reindex(ids), final.areas, **options) for as_of, table in tables.items()}, final


def season_of(dates):
    return (dates - pd.DateOffset(months=8)).dt.year


def interval_scores(rows, truth):
    """By forecast, from a hub's rows of quantiles."""
    rows = rows[(rows["target"] == "wk inc flu hosp") & (rows["output_type"] == "quantile")]
    rows = rows.astype({"output_type_id": float, "value": float, "horizon": int})
    keys = ["reference_date", "location", "horizon", "target_end_date"]
    quantiles = rows.pivot(index=keys, columns="output_type_id", values="value")
    cells = [quantiles.index.get_level_values(name) for name in ("location", "target_end_date")]
    observed = truth.stack().reindex(pd.MultiIndex.from_arrays(cells)).to_numpy()
    return pd.DataFrame(band_scores(quantiles.to_numpy().T, observed), quantiles.index).dropna(subset="wis")


def band_scores(quantiles, observed):
    """A value on a band's end counts as half inside."""
    held = {
        name: (np.sign(observed - quantiles[low]) + np.sign(quantiles[high] - observed)) / 2
        for name, (low, high) in _BANDS.items()
    }
    is_busy = quantiles[len(LEVELS) // 2] >= _BUSY
    return {"wis": interval_score(quantiles, observed), **{k: np.where(is_busy, v, np.nan) for k, v in held.items()}}


def peak_week_scores(rows, truth):
    """The ranked probability score, by reference date and location."""
    rows = rows[rows["output_type"] == "pmf"].astype({"value": float})
    chances = rows.pivot(index=["reference_date", "location"], columns="output_type_id", values="value")
    weeks = pd.to_datetime(chances.columns)
    peaks = truth[weeks].idxmax(axis=1).reindex(chances.index.get_level_values("location")).to_numpy()
    return ((chances.cumsum(axis=1) - (weeks.to_numpy() >= peaks[:, None])) ** 2).sum(axis=1)


def flusight(folder, every):
    downloads, final = us_downloads(folder)
    hub = pd.read_parquet(folder / "us_states" / "flu_hub_forecasts.parquet").query("location != 'US'")
    hub = hub.assign(**{name: pd.to_datetime(hub[name]) for name in ("reference_date", "target_end_date")})
    dates = sorted(hub["reference_date"].unique())[::every]
    models, called = dict(list(hub[hub["reference_date"].isin(dates)].groupby("model"))), []
    for name, uses_revisions in (("outlook", True), ("outlook, no revisions", False)):
        parts = []
        for date in dates:
            earlier = [each for as_of, each in downloads.items() if as_of < date - _WEEK and uses_revisions]
            now = lv.outlook(downloads[date - _WEEK], revisions=earlier, warn=False)
            year = (date - pd.DateOffset(months=8)).year
            parts.append(now.hubverse(peak_weeks=("2024-11-23", "2025-05-31") if year == 2024 else None))
            peaks = final.curves.loc[:, f"{year}-08-15" : f"{year + 1}-08-15"].idxmax(axis=1)
            called.append(pd.DataFrame({"data": name, "p": now.table["p_peaked"], "had": peaks <= now.as_of}))
        models[name] = pd.concat(parts).query("output_type != 'sample'")
    scores = {name: interval_scores(rows, final.curves) for name, rows in models.items()}
    shared = scores["baseline"].index.intersection(scores["ensemble"].index).intersection(scores["outlook"].index)
    seasons = season_of(shared.to_frame()["reference_date"])
    table = pd.concat({name: each.loc[shared].groupby(seasons).mean() for name, each in scores.items()})
    table["wis"] /= table.loc["baseline", "wis"].reindex(table.index, level=1)
    print("US influenza, by the season's first year. The score is over the baseline's.", table.round(3), sep="\n")
    offered = peak_week_scores(models["ensemble"], final.curves).index
    for name in [name for name in models if name != "baseline"]:
        rows = models[name][models[name]["reference_date"] > "2024-08"]
        each = peak_week_scores(rows, final.curves).reindex(offered)
        print(f"Peak week, 2024–25, {name}: {each.loc[:'2025-02-28'].mean():.2f} to February, {each.mean():.2f} to May")
    print_peak_calls(pd.concat(called))


def print_peak_calls(called):
    bins = pd.cut(called["p"], [0, 0.1, 0.5, 0.9, 1.01], right=False)
    print("The share that had peaked, by the chance given:")
    print(called.groupby(["data", bins], observed=True)["had"].agg(["mean", "size"]).round(3))


def by_week(data, end):
    """Totals of the weeks that end on the same weekday."""
    curves = data.curves
    if (curves.columns[1] - curves.columns[0]).days > 1:
        return curves
    weeks = curves.T.rolling(7).sum().T
    return weeks.loc[:, weeks.columns.day_of_week == end.day_of_week].iloc[:, 1:]


def peak_calls(now, weeks, waves):
    """Whether each area's highest week had come, in the wave that its peak's date was later found to lie in."""
    table, had = now.table, pd.Series(np.nan, now.table.index)
    for _, wave in waves[waves["complete"]].iterrows():
        peaks = weeks.loc[:, wave["start"] : wave["end"]].dropna().idxmax(axis=1)
        had = had.mask(
            table["peak"].fillna(now.as_of).clip(upper=now.as_of).between(wave["start"], wave["end"]),
            peaks <= now.as_of,
        )
    return pd.DataFrame({"p": table["p_peaked"], "had": had}).dropna()


def others(folder, every):
    """Each origin is scored against the simple rules, and its peak calls against the waves found afterwards."""
    called = []
    for name, data in (("UK", lv.datasets.uk_pandemic()), ("Germany", german_influenza(folder))):
        weeks, waves = by_week(data, data.curves.columns[-1]), lv.find_waves(data).table
        origins = weeks.columns[weeks.columns >= _SCORED_FROM[name]][: -4 : every * (2 if name == "UK" else 1)]
        rows = []
        for origin in origins:
            now = lv.outlook(data, as_of=origin, warn=False)
            paths = now.paths()
            quantiles = np.quantile(paths.reshape(*paths.shape[:2], 4, -1).sum(axis=3), LEVELS, axis=1)
            observed = weeks.loc[:, origin:].iloc[:, 1:5].to_numpy()
            rows.append(pd.DataFrame(band_scores(quantiles.reshape(len(LEVELS), -1), observed.ravel())))
            called.append(peak_calls(now, weeks, waves).assign(data=name))
        tried = lv.backtest(lv.outlook(data, warn=False), origins=list(origins)).table
        held = pd.concat(rows).dropna(subset="wis").mean()
        print(f"{name}, {len(origins)} origins: the bands held {held['50%']:.0%} and {held['90%']:.0%}. On logs:")
        print(tried[["error", "wis"]].unstack("horizon").round(3))
    print_peak_calls(pd.concat(called).astype({"had": float}))


def leads(folder, every):
    """Each finished wave is cut as it rises past a quarter, a half and three quarters of its height."""
    rows, pandemic = [], lv.datasets.uk_pandemic()
    sources = {"UK": pandemic, "Germany": german_influenza(folder), "US": us_downloads(folder)[1]}
    sources |= {"Italy": first_italian_wave(folder), "Spain": lv.datasets.spain_covid()}
    for name, data in sources.items():
        found = lv.find_waves(data)
        for number, wave in list(found.table[found.table["complete"]].iterrows())[::every]:
            fit = lv.register(data, method="quantile", wave=number, warn=False)
            truth = (fit.dates["half_rise"] - wave["start"]) / pd.Timedelta(days=1)
            is_steady = lv.reliability(fit).verdict == "steady"
            rise = found.series.loc[wave["start"] : wave["peak"], "smoothed"].dropna()
            for share in (0.25, 0.5, 0.75):
                cut = rise.index[rise < rise.min() + share * np.ptp(rise)][-1]
                if cut < data.curves.columns[0] + 3 * _WEEK or truth.count() < 10:
                    continue
                now, so_far = lv.outlook(data, as_of=cut, warn=False), data.curves.loc[:, wave["start"] : cut]
                days, centred = now.table.filter(like="displacement"), truth - truth.median()
                mean_date = (so_far * np.arange(so_far.shape[1])).sum(axis=1) / so_far.sum(axis=1)
                held = centred.between(days.iloc[:, 1], days.iloc[:, 2])[(centred + days.iloc[:, 0]).notna()].mean()
                is_first = np.isnan(now.overall["p_peaked"])
                is_scored = cut >= pd.Timestamp(_SCORED_FROM["UK" if name == "UK" else "Germany"])
                rows.append(
                    (name, is_scored, is_first, is_steady, days.iloc[:, 0].corr(truth), mean_date.corr(truth), held)
                )
    table = pd.DataFrame(
        rows, columns=["data", "scored", "first_wave", "steady", "outlook", "mean_date", "90% held"]
    ).dropna()
    for title, cuts in {
        "all": table,
        "the scored": table[table["scored"]],
        "steady waves'": table[table["steady"]],
    }.items():
        print(f"Days ahead against the finished half-rise, over {title} {len(cuts)} cuts:")
        print(cuts.iloc[:, 4:].quantile([0.25, 0.5, 0.75]).round(2))
    print(table.drop(columns="steady").groupby(["scored", "first_wave", "data"]).median().round(2))
    regions = lv.outlook(pandemic, as_of="2021-12-19", warn=False).regions["displacement_days"]
    print("19 December 2021:", regions.sort_values().round(1).head(4).to_dict())


def mixtures(folder, every):
    """On the earlier origins, where the choice was made. A mixture is the mean of the models' quantiles."""
    sources = {
        "US": (us_downloads(folder)[1], "2022-10-01", "2023-04-30"),
        "UK": (lv.datasets.uk_pandemic(), "2020-09-01", "2021-07-01"),
    }
    for name, (data, first, last) in sources.items():
        weeks, scores = by_week(data, data.curves.columns[-1]), []
        for origin in weeks.loc[:, first:last].columns[:: 3 * every]:
            now = record_of(lv.outlook(data, as_of=origin, warn=False))
            recent = lv.Dataset(weeks.loc[:, :origin].iloc[:, -26:], data.areas, kind="counts", warn=False)
            models = {
                "car": lv.fit_car(recent, chains=2, draws=75, warmup=100, n_jobs=1, warn=False),
                "surface": lv.surface_regression(recent, differenced=True, lags=2, warn=False),
            }
            found = {key: record_of(each).prediction(4, 0).quantiles[..., 0] for key, each in models.items()}
            for key, neighbours in (("outlook", now.present.neighbours), ("no neighbours", None)):
                found[key] = np.quantile(replace(now.present, neighbours=neighbours).paths(4), LEVELS, axis=1)
            found["mixture"] = (2 * found["outlook"] + found["car"] + found["surface"]) / 4
            observed = weeks.loc[:, origin:].iloc[:, 1:5].to_numpy()
            scores.append({key: np.nanmean(interval_score(each, observed)) for key, each in found.items()})
        means = pd.DataFrame(scores).mean()
        print(
            f"{name}, {len(scores)} origins, over the outlook's score:", (means / means["outlook"]).round(2).to_dict()
        )


def speed(folder, _):
    counties = folder / "us_counties"
    inputs = {
        "The UK's four years": loaded("uk_pandemic"),
        "The US counties": lv.read_dataset(
            counties / "time_series_covid19_confirmed_US.csv",
            counties / "geojson-counties-fips.json",
            cumulative=True,
            region="STATE",
            warn=False,
        ),
    }
    for name, data in inputs.items():
        marks = [time.perf_counter()]
        now = lv.outlook(data, warn=False)
        marks.append(time.perf_counter())
        _ = now.sentence
        marks.append(time.perf_counter())
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        lv.surface_regression(data, differenced=True, warn=False).forecast()
        table, verdict, baseline = np.diff([*marks, time.perf_counter()])
        print(f"{name}: {table:.1f} s, or {table / baseline:.2f} of surface regression's time.", end=" ")
        print(f"The verdict adds {verdict:.1f} s. At most {memory:.1f} GB so far.")


STUDIES = {"speed": speed, "flusight": flusight, "others": others, "leads": leads, "mixtures": mixtures}


def main():
    os.environ["TQDM_DISABLE"] = "1"
    warnings.simplefilter("ignore", lv.DataWarning)
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy.outlook", description=__doc__)
    parser.add_argument("--only", choices=list(STUDIES), action="append")
    parser.add_argument("--every", type=int, default=1, help="score only one origin in this many")
    given = parser.parse_args()
    for name in given.only or STUDIES:
        STUDIES[name](user_files(), given.every)


if __name__ == "__main__":
    main()
