import numpy as np
import pytest
import shapely
from pyproj import Geod

from lvexplorer.geo import distances
from lvexplorer.geo.roads import Places, Roads, drive_minutes

DEGREE = 111.195
IN_A_ROW = np.array([[0.0, 0], [1, 0], [2, 0], [4, 0], [4.5, 0]])  # the last two are separate islands
TOUCHING = np.array([[0, 1], [1, 2]])


def test_geodesic_is_within_half_a_percent_of_the_ellipsoid_across_the_date_line():
    points = np.array([[179.0, 52], [-170, 60]])
    assert distances.geodesic_km(points)[0, 1] == pytest.approx(
        Geod(ellps="WGS84").inv(*points.ravel())[2] / 1000, rel=0.005
    )


def test_travel_estimate_solved_on_paper():
    minutes = distances.travel_estimate_minutes(IN_A_ROW, TOUCHING, np.array([0, 3000, np.nan, 0, 0]))
    first, second = DEGREE * 30 * (1 / 85 + 1 / 57.5), DEGREE * 30 * (1 / 57.5 + 1 / 75)
    assert minutes[0] == pytest.approx(np.cumsum([0, first, second, 40 + 4 * DEGREE, 40 + DEGREE]), rel=1e-5)


def test_hops_join_islands_to_each_other_and_then_to_the_mainland():
    assert distances.hop_counts(IN_A_ROW, TOUCHING)[0].tolist() == [0, 1, 2, 3, 4]
    assert distances.hop_counts(IN_A_ROW, TOUCHING[:0])[0].tolist() == [0, 1, 2, 3, 4]


def test_flow_distance_solved_on_paper():
    flows = np.array([[0.0, 3, 0], [1, 0, 12], [0, 0, 0]])  # totals 4, 16 and 12
    assert distances.flow_distances(flows)[0] == pytest.approx(
        [0, 1 - np.log(4 / 8), 2 - np.log(0.5 * 12 / np.sqrt(192))]
    )


def test_repeated_links_keep_the_fastest():
    graph = distances.link_graph(2, np.array([[0, 1], [1, 0], [0, 1]]), np.array([5.0, 2.0, 9.0]))
    assert graph.sum() == 2


def test_routing_solved_on_paper():
    """A 10 km road, a 50 m gap, a 20 km road, a ferry, and a land without roads. A motorway has no entry."""
    lines = shapely.linestrings([[(0, 0), (10_000, 0)], [(10_050, 0), (30_050, 0)], [(0, 3000), (0, 9000)]])
    roads = Roads(lines, np.array([60.0, 120, 100]), np.array([1.0, 0, 0]), np.array([False, False, True]))
    centroids = Places(np.array([[0.0, 3000], [30_050, 0], [60_000, 0]]), np.array([False, False, True]))
    ports = Places(np.array([[30_050.0, 0], [50_000, 0]]), np.array([False, True]))
    minutes = drive_minutes(roads, centroids, ports, np.array([100.0]))
    assert minutes[0, 1] == pytest.approx(4 + 10 + 1 + 0.1 + 10)
    assert minutes[1, 2] == pytest.approx(100 + 4 + 10.5)
