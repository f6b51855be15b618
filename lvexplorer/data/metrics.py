"""The distances that a dataset offers: those of any map, and users' own distances and flows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.space.embedding import repair_distances
from lvexplorer.data.ids import IdLookup
from lvexplorer.data.maps.areas import SITE
from lvexplorer.data.notes import area_labels, areas_with, counted, listed, quoted
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import flow_distances, geodesic_km, hop_counts, island_links, travel_estimate_minutes
from lvexplorer.geo.geography import Geography

MAP_METRICS = ("geodesic", "travel_estimate", "hops")

_SAME_PLACE_KM = 0.1


@dataclass(frozen=True, eq=False)
class Metric:
    """A distance matrix that is computed when first used, and the words that describe it."""

    label: str
    unit: str
    description: str
    compute: Callable[[], FloatArray]
    """It must pickle, so cannot be a closure."""

    @cached_property
    def matrix(self) -> FloatArray:
        return self.compute()

    def among(self, used: BoolArray) -> FloatArray:
        """The distances between some of the areas. It may be `matrix` itself, so must not be changed."""
        return self.matrix if used.all() else self.matrix[np.ix_(used, used)]


def map_metrics(geography: Geography, population: FloatArray) -> dict[str, Metric]:
    """The metrics that any map has. Paths may cross areas without curves, which follow those in `population`."""
    size = len(population)
    return {
        "geodesic": Metric(
            "Geodesic",
            "km",
            "the great-circle distance between centroids",
            partial(geodesic_km, geography.sites[:size]),
        ),
        "travel_estimate": Metric(
            "Travel estimate",
            "minutes",
            "a travel time modelled from the polygons alone, without roads",
            partial(_travel_estimate, geography, population.copy()),
        ),
        "hops": Metric(
            "Hops",
            "hops",
            "the number of borders and sea crossings between two areas",
            partial(_hops, geography, size),
        ),
    }


def _travel_estimate(geography: Geography, population: FloatArray) -> FloatArray:
    size = len(population)
    people = np.pad(population, (0, len(geography.sites) - size), constant_values=np.nan)
    density = people / shapely.area(geography.planar)
    return travel_estimate_minutes(geography.sites, geography.edges.neighbours, density)[:size, :size]


def _hops(geography: Geography, size: int) -> FloatArray:
    return hop_counts(geography.sites, geography.edges.neighbours)[:size, :size]


def own_metric(name: str, table: Any, areas: pd.DataFrame, notes: list[str], *, is_flow: bool) -> Metric:
    """`table` is a square DataFrame labelled by id, or an array in the order of `areas`."""
    if isinstance(table, Metric):
        return table
    source = f"{'Flows' if is_flow else 'Distance'} {quoted(name)}"
    matrix, sites = _square(source, table, areas.index, notes), areas[SITE].to_numpy()
    if (matrix < 0).any():
        start, end = areas.index[np.argwhere(matrix < 0)[0]]
        raise InputError(
            f"{source}: the value from {quoted(start)} to {quoted(end)} is negative. Correct it, or leave it blank."
        )
    straight = geodesic_km(sites)
    if is_flow:
        distances = flow_distances(np.nan_to_num(matrix, posinf=0.0))
    else:
        distances = _repaired(source, matrix, straight, notes)
    given = partial(np.asarray, _connected(source, distances, straight, areas, notes))
    if is_flow:
        return Metric(name, "flow units", "a distance that is short where your flows are large", given)
    return Metric(name, "units", "your own distance, made symmetric and closed under shortest paths", given)


def _square(source: str, table: Any, ids: pd.Index, notes: list[str]) -> FloatArray:
    try:
        values = np.array(table, float)
    except (TypeError, ValueError):
        raise InputError(
            f"{source} must be a square table of numbers. lv.read_dataset reads files and long tables."
        ) from None
    if not isinstance(table, pd.DataFrame):
        if values.shape != (len(ids), len(ids)):
            raise InputError(
                f"{source} has shape {values.shape}, for {len(ids)} areas. Label it as a DataFrame, by id."
            )
        return values
    lookup = IdLookup(ids)
    rows, columns = lookup.positions(table.index), lookup.positions(table.columns)
    if (rows < 0).all() or (columns < 0).all():
        raise InputError(
            f"{source}: its labels ({listed(table.columns)}) are not the areas' ids ({listed(ids)}). Relabel it."
        )
    if unknown := dict.fromkeys([*table.index[rows < 0], *table.columns[columns < 0]]):
        notes.append(f"{source}: ignored {counted(len(unknown), 'id')} with no curve: {listed(unknown)}.")
    repeated = np.concatenate([side[pd.Index(side).duplicated() & (side >= 0)] for side in (rows, columns)])
    notes += areas_with(f"several rows or columns in {source}, of which the last was used", ids[np.unique(repeated)])
    matrix = np.full((len(ids), len(ids)), np.nan)
    matrix[np.ix_(rows[rows >= 0], columns[columns >= 0])] = values[np.ix_(rows >= 0, columns >= 0)]
    return matrix


def _repaired(source: str, matrix: FloatArray, straight: FloatArray, notes: list[str]) -> FloatArray:
    # Taken at its word, one zero that means "unknown" would join two distant places for every path.
    zeros = (matrix == 0) & (straight > _SAME_PLACE_KM)
    matrix = np.where(zeros | np.isinf(matrix), np.nan, matrix)
    np.fill_diagonal(matrix, 0.0)
    repaired, known = repair_distances(matrix), ~np.isnan(matrix)
    findings = {
        "given as zero between different places, read as missing": zeros | zeros.T,
        "unequal in the two directions, averaged": known & known.T & ~np.isclose(matrix, matrix.T, atol=0),
        "given in one direction only, used for both": known != known.T,
        "missing, filled by the shortest path": ~known & ~known.T & np.isfinite(repaired),
        "longer than a path through other areas, shortened": repaired < (1 - 1e-9) * np.fmin(matrix, matrix.T),
    }
    if found := [f"{counted(np.triu(pairs).sum(), 'pair')} {what}" for what, pairs in findings.items() if pairs.any()]:
        notes.append(f"{source}: {'; '.join(found)}.")
    return repaired


def _connected(
    source: str, distances: FloatArray, straight: FloatArray, areas: pd.DataFrame, notes: list[str]
) -> FloatArray:
    """Join the areas that no path reaches to their nearest neighbours, at the table's typical cost per km."""
    reached = np.isfinite(distances)
    if reached.all():
        return distances
    groups = reached.argmax(axis=1)
    cut_off = groups != np.bincount(groups).argmax()
    if cut_off.mean() > 0.5:
        raise InputError(
            f"{source} connects only {(~cut_off).sum():,} of the {len(areas):,} areas; no path reaches "
            f"{listed(area_labels(areas)[cut_off])}. Add the missing pairs, or check the ids."
        )
    apart = reached & (straight > 0)
    per_km = np.median(distances[apart] / straight[apart])
    within = np.column_stack([np.arange(len(groups)), groups])
    starts, ends = island_links(areas[SITE].to_numpy(), within).T
    # Never closer than neighbours usually are, as some distances (from flows, say) do not grow with the km.
    usual_step = np.median(np.where(apart, distances, np.inf).min(axis=1)[~cut_off])
    distances[starts, ends] = np.maximum(per_km * straight[starts, ends], usual_step)
    notes.append(
        f"{source}: no path reaches {counted(cut_off.sum(), 'area')} ({listed(area_labels(areas)[cut_off])}). "
        f"Their distances are modelled, by a link to the nearest area at {per_km:.3g} per km."
    )
    return repair_distances(distances)
