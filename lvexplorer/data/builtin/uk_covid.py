"""Covid-19 in the UK: the first wave, and the whole pandemic."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.builtin.derived import derived_array
from lvexplorer.data.builtin.download import fetch
from lvexplorer.data.builtin.rdata import read_data_frame
from lvexplorer.data.builtin.sources import UK_CASES, UK_COMMUTING, UK_ROADS, Source
from lvexplorer.data.builtin.uk_drive_time import uk_drive_minutes
from lvexplorer.data.builtin.uk_map import FIRST_WAVE, uk_areas, uk_areas_checksum
from lvexplorer.data.dataset import Dataset, made_by
from lvexplorer.data.metrics import Metric
from lvexplorer.data.notes import Aside, Credit
from lvexplorer.geo.distances import flow_distances

_RECIPE = "1"  # Raise it when the way to derive any cached table changes.

# The census joins the City of London to Westminster, where our map joins it to Hackney.
_COMPOUND_CODES = {"E06000052,E06000053": "E06000052", "E09000001,E09000033": "E09000033"}

_PANDEMIC = pd.date_range("2020-01-30", "2023-12-13")

_NOTES = (
    Credit(
        "Cases by specimen date: UK Health Security Agency. Boundaries: ONS and Ordnance Survey. Both are under "
        "the Open Government Licence."
    ),
    Aside("Days before an area's first report count as zero."),
    "Northern Ireland's counts for March 2020 are low in this release (109, against 723 in another), so its first wave "
    "looks later than it was.",
    "Drive times are modelled on the Department for Transport's major roads of 2013, with approximate ferry "
    "times. They are not measured.",
    Aside(
        "Commuting is from the 2011 census, which counts the City of London with Westminster; the cases count it "
        "with Hackney."
    ),
)
_PANDEMIC_NOTES = (
    "October 2020 is missing for 77 areas, among them all of Scotland, Wales and Northern Ireland. Northern Ireland "
    "ends on 19 May 2022, and Scotland on 1 October 2023. These are gaps, not zeros.",
    "These are confirmed cases. Testing was scarce in spring 2020 and again from April 2022, so the sizes of the "
    "waves do not compare as infections.",
)


def uk_covid() -> Dataset:
    """Daily Covid-19 cases in the UK's 380 local authorities, from 1 March to 30 June 2020.

    The first call downloads about 4 MB. Raises `DownloadError` if the files are not on this machine and
    cannot be fetched: it never returns a simulation instead.

    Returns
    -------
    Dataset
        With regions, populations, and the further metrics drive_time and commuting.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.datasets.uk_covid().curves.shape
    (380, 122)
    """
    return made_by(_dataset("UK Covid-19, first wave", "uk-cases", FIRST_WAVE, _NOTES), "lv.datasets.uk_covid()")


def uk_pandemic() -> Dataset:
    """The same areas and files as `uk_covid`, from 30 January 2020 to 13 December 2023.

    Returns
    -------
    Dataset
        Daily cases. Missing stretches are NaN.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.datasets.uk_pandemic().curves.shape
    (380, 1414)
    """
    data = _dataset("UK Covid-19, 2020 to 2023", "uk-pandemic", _PANDEMIC, _PANDEMIC_NOTES + _NOTES)
    return made_by(data, "lv.datasets.uk_pandemic()")


def _dataset(title: str, cache_name: str, days: pd.DatetimeIndex, notes: tuple[str, ...]) -> Dataset:
    fetch([UK_CASES, UK_ROADS, UK_COMMUTING])  # All now, so that a metric never needs the network.
    areas = uk_areas()
    counts = _derived(cache_name, UK_CASES, partial(_daily_counts, ids=areas.index, days=days))
    drive_time = Metric(
        "Drive time",
        "minutes",
        "a drive time modelled on the major roads of 2013 and the main ferries",
        partial(_derived, "uk-drive-time", UK_ROADS, uk_drive_minutes),
    )
    commuting = Metric(
        "Commuting",
        "flow units",
        "a distance that is short where many commuted in the 2011 census",
        partial(_derived, "uk-commuting", UK_COMMUTING, partial(_commuting_distances, ids=areas.index)),
    )
    return Dataset(
        pd.DataFrame(counts, areas.index, days),
        areas,
        distances={"drive_time": drive_time},
        flows={"commuting": commuting},
        name=title,
        value_name="cases",
        notes=notes,
        warn=False,
    )


def _derived(name: str, source: Source, compute: Callable[[Path], FloatArray]) -> FloatArray:
    """The file is found only when needed, as a pickled dataset may by then be on another machine."""
    return derived_array(name, (source.sha256, uk_areas_checksum(), _RECIPE), lambda: compute(*fetch([source])))


def _daily_counts(path: Path, ids: pd.Index, days: pd.DatetimeIndex) -> FloatArray:
    rows = read_data_frame(path)
    rows["date"] = pd.to_datetime(rows["date"], unit="D")
    counts = rows[rows["date"].isin(days)].pivot(index="code", columns="date", values="count")
    counts = counts.loc[ids].reindex(columns=days)
    return counts.mask(counts.ffill(axis=1).isna(), 0.0).to_numpy(float)


def _commuting_distances(path: Path, ids: pd.Index) -> FloatArray:
    """Codes that start with OD are not places (at home, offshore, abroad), and fall out with the reindexing."""
    rows = pd.read_csv(path).replace(_COMPOUND_CODES)
    totals = rows.pivot_table(index="From", columns="To", values="Flow", aggfunc="sum", fill_value=0)
    return flow_distances(totals.loc[ids, ids].to_numpy(float))
