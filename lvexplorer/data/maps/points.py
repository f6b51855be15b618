"""Areas that are points: one site for each id, and a note where ids share one."""

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.geo.distances import arc_km, nearest_gaps
from lvexplorer.geo.polygons import shared_places
from lvexplorer.geo.projection import EARTH_RADIUS_KM, LocalPlane, unit_vectors

WEIGHT = "lvexplorer weight"
"""A column that says how much of its id's data each point holds."""
_FAR = 5  # times the usual distance between neighbouring ids
_MOST_COMPARED = 500


def one_site_each(
    ids: pd.Index, lonlat: FloatArray, weights: FloatArray | None, labels: pd.Series, notes: list[str]
) -> FloatArray:
    """In the order of the ids' first rows: the mean of an id's points, but for any that lie far from its main one."""
    codes, distinct = pd.factorize(ids)
    if len(distinct) == len(ids):
        return lonlat
    positions = EARTH_RADIUS_KM * unit_vectors(lonlat)
    groups = pd.Series(codes).groupby(codes).indices
    mains = np.array([_main_point(positions, rows, codes, weights) for rows in groups.values()])
    spacing = nearest_gaps(np.unique(positions[mains], axis=0))
    chords = np.linalg.norm(positions - positions[mains][codes], axis=1)
    is_near = chords <= _FAR * np.median(spacing)
    if not is_near.all():
        farthest = int(np.argmax(chords))
        km = arc_km(chords[farthest] / EARTH_RADIUS_KM)
        split = labels[distinct[np.unique(codes[~is_near])]]
        notes.append(
            f"{counted(len(split), 'id')} with points far apart ({listed(split)}), up to {km:,.0f} km for "
            f"{quoted(labels[ids[farthest]])}. Each is placed at its points "
            f"{'nearest the middle' if weights is None else 'with the most cases'}, though its curve holds them all. "
            "To time the far parts on their own, give them ids of their own."
        )
    sites = []
    for rows, main in zip(groups.values(), mains, strict=True):
        near = np.unique(lonlat[rows[is_near[rows]]], axis=0)
        sites.append(LocalPlane(*lonlat[main]).unwrapped(near).mean(axis=0))
    return np.array(sites)


def _main_point(positions: FloatArray, rows: np.ndarray, codes: np.ndarray, weights: FloatArray | None) -> int:
    """The one nearest to the id's cases, or to its other points; of two, the one nearer to the other ids."""
    if len(rows) == 1:
        return int(rows[0])
    some = rows[:: 1 + len(rows) // _MOST_COMPARED]
    shares = np.ones(len(some)) if weights is None or not weights[some].any() else np.abs(weights[some])
    cost = np.linalg.norm(positions[some, None] - positions[some], axis=2) @ (shares / shares.sum())
    others = positions[codes != codes[rows[0]]] if codes.max() else positions
    return int(some[np.argmin(cost + 1e-6 * np.linalg.norm(positions[some] - np.median(others, axis=0), axis=1))])


def note_shared_sites(lonlat: FloatArray, labels: pd.Index, notes: list[str]) -> None:
    place = shared_places(lonlat)
    if (is_shared := np.bincount(place)[place] > 1).any():
        names = pd.Series(labels[is_shared]).groupby(place[is_shared])
        groups = names.agg(lambda group: " and ".join(map(quoted, group[:4])))
        notes.append(
            f"{counted(is_shared.sum(), 'area')} share {counted(len(groups), 'position')}: "
            f"{'; '.join(groups[:4])}{' and more' if len(groups) > 4 else ''}. Each keeps its own curve, and gets a "
            "slice of that position's cell. Which neighbours a slice touches means nothing."
        )
