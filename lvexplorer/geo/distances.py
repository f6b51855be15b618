"""Distance matrices that need only the map, or a table of flows.

The travel estimate runs at 30 + 55/(1 + density/3000) km/h, where density is in people per km².
"""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.space.pairs import in_pieces
from lvexplorer.geo.projection import EARTH_RADIUS_KM, unit_vectors

_SPEED_WITHOUT_POPULATION = 75.0  # km/h
_BOARDING_MINUTES = 40.0
_SEA_MINUTES_PER_KM = 2.0


def geodesic_km(lonlat: FloatArray) -> FloatArray:
    """Great-circle distances."""
    return squareform(in_pieces(arc_km, pdist(unit_vectors(lonlat))), checks=False)


def arc_km(chords: FloatArray) -> FloatArray:
    """From straight lines between `unit_vectors`."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1.0))


def link_lengths(points: FloatArray, links: IntArray) -> FloatArray:
    starts, ends = links.T
    return np.linalg.norm(points[starts] - points[ends], axis=1)


def nearest_gaps(points: FloatArray, rank: int = 1) -> FloatArray:
    """From each point to the nearest other one, or to the second nearest, and so on."""
    distances, _ = KDTree(points).query(points, k=[rank + 1])
    return distances.ravel()


def link_graph(size: int, links: IntArray, costs: FloatArray) -> csr_array:
    """An undirected graph that keeps the cheapest of repeated links, which a sparse matrix would add up."""
    ordered = np.argsort(costs, kind="stable")
    links, first = np.unique(np.sort(links[ordered], axis=1), axis=0, return_index=True)
    # A cost of exactly zero could be taken for a missing link.
    return csr_array((np.maximum(costs[ordered][first], 1e-12), tuple(links.T.astype(np.int32))), shape=(size, size))


def linked_groups(size: int, links: IntArray) -> IntArray:
    """A number from 0 for each node, which is the same for those that the links connect."""
    _, groups = csgraph.connected_components(link_graph(size, links, np.ones(len(links))), directed=False)
    return groups.astype(np.intp)


def island_links(lonlat: FloatArray, neighbours: IntArray) -> IntArray:
    """Links × 2 that join each group of touching areas to the nearest other centroid, until all connect."""
    points, links = unit_vectors(lonlat), neighbours
    while (groups := linked_groups(len(points), links)).any():
        # The mainland's own nearest link is always found from the other end, so skip that large search.
        for group in np.flatnonzero(np.bincount(groups) <= len(points) / 2):
            inside, outside = np.flatnonzero(groups == group), np.flatnonzero(groups != group)
            closeness = points[inside] @ points[outside].T
            here, there = np.unravel_index(closeness.argmax(), closeness.shape)
            links = np.vstack([links, [inside[here], outside[there]]])
    return links[len(neighbours) :]


def travel_estimate_minutes(lonlat: FloatArray, neighbours: IntArray, density: FloatArray) -> FloatArray:
    """Modelled minutes between centroids through touching areas, slower where people per km² are many."""
    points = unit_vectors(lonlat)
    speeds = np.where(np.isfinite(density), 30 + 55 / (1 + density / 3000), _SPEED_WITHOUT_POPULATION)
    overland = arc_km(link_lengths(points, neighbours)) * (60 / speeds)[neighbours].mean(axis=1)
    crossings = island_links(lonlat, neighbours)
    by_sea = _BOARDING_MINUTES + _SEA_MINUTES_PER_KM * arc_km(link_lengths(points, crossings))
    graph = link_graph(len(lonlat), np.vstack([neighbours, crossings]), np.concatenate([overland, by_sea]))
    return csgraph.dijkstra(graph, directed=False)


def hop_counts(lonlat: FloatArray, neighbours: IntArray) -> FloatArray:
    """The fewest borders and sea crossings between two areas."""
    links = np.vstack([neighbours, island_links(lonlat, neighbours)])
    return csgraph.dijkstra(link_graph(len(lonlat), links, np.ones(len(links))), directed=False)


def flow_distances(flows: FloatArray) -> FloatArray:
    """Shortest paths over 1 − log(Fᵢₖ/√(TᵢTₖ)), for symmetrised flows F with totals T."""
    both_ways = flows + flows.T
    totals = both_ways.sum(axis=1)
    links = np.argwhere(np.triu(both_ways, 1) > 0)
    shares = both_ways[tuple(links.T)] / np.sqrt(totals[links].prod(axis=1))
    return csgraph.shortest_path(link_graph(len(flows), links, 1 - np.log(shares)), directed=False)
