"""Routing over a road network given as loose links, with ferries. Coordinates are in metres."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.geo.distances import link_graph, link_lengths, linked_groups

_LONGEST_PIECE = 500.0
_JUNCTION_REACH = 100.0
_DEAD_END_REACH = 500.0
_JUNCTION_SPEED = 30.0  # km/h
_ACCESS_SPEED = 45.0
_OFF_NETWORK_START = 4.0  # minutes
_OFF_NETWORK_PER_KM = 1.05
_SOURCES_AT_ONCE = 32

Links = tuple[IntArray, FloatArray]
"""Pairs of nodes, and the minutes between them."""


@dataclass(frozen=True, eq=False)
class Roads:
    """One entry for each road link."""

    lines: np.ndarray
    speeds: FloatArray
    """km/h."""
    delays: FloatArray
    """Minutes lost on each link, to junctions."""
    is_motorway: BoolArray


@dataclass(frozen=True, eq=False)
class Places:
    """Centroids or ports."""

    points: FloatArray
    off_network: BoolArray
    """Places in the one land that the road file does not cover; they reach each other in straight lines."""


def drive_minutes(roads: Roads, centroids: Places, ports: Places, crossing_minutes: FloatArray) -> FloatArray:
    """Fastest times between the centroids. Crossing k runs between ports 2k and 2k + 1."""
    nodes, owners = shapely.get_coordinates(shapely.segmentize(roads.lines, _LONGEST_PIECE), return_index=True)
    points = np.vstack([nodes, centroids.points, ports.points])
    centroid_ids = len(nodes) + np.arange(len(centroids.points))
    port_ids = np.arange(centroid_ids[-1] + 1, len(points))
    off_network = np.concatenate([centroid_ids[centroids.off_network], port_ids[ports.off_network]])
    entries = np.flatnonzero(~roads.is_motorway[owners])

    links = [
        _along_roads(nodes, owners, roads),
        _junctions(nodes, owners),
        (port_ids.reshape(-1, 2), crossing_minutes),
        _access(points, port_ids[~ports.off_network], entries),
        _straight_lines(points, off_network),
    ]
    # A centroid's nearest road can be on an islet that no ferry serves, so use the connected network only.
    component = linked_groups(len(points), np.vstack([pairs for pairs, _ in links]))
    connected = entries[component[entries] == np.bincount(component).argmax()]
    links.append(_access(points, centroid_ids[~centroids.off_network], connected))

    pairs, costs = zip(*links, strict=True)
    graph = link_graph(len(points), np.vstack(pairs), np.concatenate(costs))
    batches = np.array_split(centroid_ids, 1 + len(centroid_ids) // _SOURCES_AT_ONCE)
    minutes = np.vstack([csgraph.dijkstra(graph, directed=False, indices=batch)[:, centroid_ids] for batch in batches])
    return (minutes + minutes.T) / 2


def _km(points: FloatArray, pairs: IntArray) -> FloatArray:
    return link_lengths(points, pairs) / 1000


def _along_roads(nodes: FloatArray, owners: IntArray, roads: Roads) -> Links:
    starts = np.flatnonzero(owners[1:] == owners[:-1])
    pairs, road = np.column_stack([starts, starts + 1]), owners[starts]
    km = _km(nodes, pairs)
    share_of_link = km / np.maximum(np.bincount(road, km)[road], 1e-12)
    return pairs, 60 * km / roads.speeds[road] + roads.delays[road] * share_of_link


def _junctions(nodes: FloatArray, owners: IntArray) -> Links:
    """Links that meet on the ground rarely share a vertex in the file."""
    ends = np.flatnonzero((np.diff(owners, prepend=-1) != 0) | (np.diff(owners, append=-1) != 0))
    meetings = ends[KDTree(nodes[ends]).query_pairs(_JUNCTION_REACH, output_type="ndarray")]
    meetings = meetings[np.not_equal(*owners[meetings].T)]
    dead_ends = np.setdiff1d(ends, meetings)
    near = KDTree(nodes[dead_ends]).sparse_distance_matrix(KDTree(nodes), _DEAD_END_REACH, output_type="ndarray")
    pairs = np.vstack([meetings, np.column_stack([dead_ends[near["i"]], near["j"]])])
    return pairs, 60 * _km(nodes, pairs) / _JUNCTION_SPEED


def _access(points: FloatArray, places: IntArray, entries: IntArray) -> Links:
    pairs = np.column_stack([places, entries[KDTree(points[entries]).query(points[places])[1]]])
    return pairs, 60 * _km(points, pairs) / _ACCESS_SPEED


def _straight_lines(points: FloatArray, places: IntArray) -> Links:
    pairs = places[np.column_stack(np.triu_indices(len(places), 1))]
    return pairs, _OFF_NETWORK_START + _OFF_NETWORK_PER_KM * _km(points, pairs)
