"""Simulated epidemics on the UK's map, each made to show one thing."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.dataset import Dataset
from lvexplorer.storage.folders import write_folder

FRONT_KM_A_DAY = 20
_WIDTH_DAYS = 13
_PEAK_RATE, _BACKGROUND = 6e-4, 1e-5  # cases a day, per person
_DAYS_A_DEGREE = 3  # how much later the winters peak, going north
_AGE_SHARES = {"0-17": 0.15, "18-64": 0.6, "65+": 0.25}


def _kilometres_from(example: Dataset, name: str) -> FloatArray:
    return example.distances("geodesic").to_numpy()[np.flatnonzero(example.areas["name"] == name)[0]]


def _epidemic(example: Dataset, peaks: list[FloatArray], days: int, name: str) -> Dataset:
    """A wave for each array of `peaks`, which are days since the start."""
    waves = sum(np.exp(-(((np.arange(days) - peak[:, None]) / _WIDTH_DAYS) ** 2) / 2) for peak in peaks)
    means = example.areas["population"].to_numpy()[:, None] * (_BACKGROUND + _PEAK_RATE * waves)
    counts, times = np.random.default_rng(0).poisson(means), pd.date_range("2021-01-04", periods=days)
    return Dataset(counts, example.areas, times=times, name=name, value_name="cases", simulated=True, warn=False)


def step_and_bowl() -> tuple[Dataset, Dataset]:
    """Two simulated epidemics in which London leads, with and without a step at its border.

    Returns
    -------
    step, bowl : Dataset
        In the first, all London is ten days early. In the second, the lead fades outwards from its centre.

    Examples
    --------
    >>> from lvexplorer import course
    >>> step, bowl = course.step_and_bowl()
    >>> step.curves.shape, bowl.simulated
    ((380, 130), True)
    """
    example = simulated_uk()
    step = 65 - 10.0 * (example.areas["region"] == "London").to_numpy()
    bowl = 65 - 14 * np.exp(-((_kilometres_from(example, "Westminster") / 30) ** 2) / 2)
    scatter = np.random.default_rng(1).normal(0, 0.7, len(step))
    return _epidemic(example, [step + scatter], 130, "A step"), _epidemic(example, [bowl + scatter], 130, "A bowl")


def three_waves() -> Dataset:
    """A simulated epidemic whose waves each spread in another way.

    Returns
    -------
    Dataset
        The first spreads from Manchester, the second comes everywhere at once, and the third to dense areas first.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> len(lv.find_waves(lv.course.three_waves()).table)
    3
    """
    example = simulated_uk()
    front = 45 + _kilometres_from(example, "Manchester") / FRONT_KM_A_DAY
    doublings = np.log2(example.covariates["density"].to_numpy())
    by_density = 320 - (doublings - doublings.mean()) + np.random.default_rng(1).normal(0, 1.5, len(front))
    return _epidemic(example, [front, np.full(len(front), 190.0), by_density], 385, "Three waves")


def ten_winters() -> Dataset:
    """Ten simulated years of a seasonal disease, by the week.

    Returns
    -------
    Dataset
        The season peaks around New Year, three days later for each degree north. Each winter has a time and a height
        of its own.

    Examples
    --------
    >>> from lvexplorer import course
    >>> winters = course.ten_winters()
    >>> winters.curves.shape, winters.simulated
    ((380, 522), True)
    """
    areas, generator = simulated_uk().areas, np.random.default_rng(0)
    weeks = pd.date_range("2010-07-05", periods=522, freq="7D")
    days = (weeks - weeks[0]).days.to_numpy()
    northward = _DAYS_A_DEGREE * (areas[["latitude"]].to_numpy() - 53)
    peaks = 185 + 365.25 * np.arange(10) + generator.normal(0, 10, 10)
    waves = sum(
        height * np.exp(-(((days - peak - northward) / (2 * _WIDTH_DAYS)) ** 2) / 2)
        for peak, height in zip(peaks, generator.lognormal(0, 0.25, 10), strict=True)
    )
    counts = generator.poisson(areas[["population"]].to_numpy() * (_BACKGROUND + _PEAK_RATE * waves))
    return Dataset(counts, areas, times=weeks, name="Ten winters", value_name="cases", simulated=True, warn=False)


def practice_files(folder: str | os.PathLike) -> tuple[Path, Path]:
    """Write a table and a map as an agency might publish them. The cases are simulated.

    The table has a title, semicolons, years and weeks in two columns, age groups beside their total, small counts
    hidden, and a misspelt id.

    Parameters
    ----------
    folder : str or path
        Where to write. It is made if need be, and must not hold these files already.

    Returns
    -------
    cases, areas : Path
        The paths of cases.csv and areas.geojson.

    Examples
    --------
    >>> from lvexplorer import course
    >>> cases, areas = course.practice_files("practice")
    >>> cases.read_text().splitlines()[:3]
    ['Weekly cases by age group (SIMULATED)', '', 'area_code;year;week;age_group;cases']
    """
    example, generator = simulated_uk(), np.random.default_rng(0)
    weekly = example.curves.iloc[:, 1:120].T.resample("W-MON", label="left", closed="left").sum().T
    totals = weekly.rename(index={"E06000001": "E0600OOO1"}).stack().astype(int)
    by_age = pd.DataFrame(generator.multinomial(totals, list(_AGE_SHARES.values())), totals.index, list(_AGE_SHARES))
    cases = by_age.mask(by_age.isin([1, 2]), "<3").assign(total=totals).stack()
    rows = cases.rename_axis(["area_code", "date", "age_group"]).rename("cases").reset_index()
    rows[["year", "week"]] = rows["date"].dt.isocalendar()[["year", "week"]]
    table = rows[["area_code", "year", "week", "age_group", "cases"]].to_csv(sep=";", index=False, lineterminator="\n")
    shapes = example.areas[["name", "region", "population", "geometry"]].rename_axis("code").reset_index()
    files = {
        "cases.csv": f"Weekly cases by age group (SIMULATED)\n\n{table}",
        "areas.geojson": shapes.to_json(drop_id=True),
    }
    contents = {name: text.encode() for name, text in files.items()}
    written = write_folder(Path(folder), contents, kind="practice", force=False)
    return written / "cases.csv", written / "areas.geojson"
