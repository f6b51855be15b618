import numpy as np
import pytest
import shapely

from lvexplorer import InputError
from lvexplorer.faces import record_of
from lvexplorer.geo.borders import borders_between, drawn_border, outline
from lvexplorer.geo.edges import shared_edges
from lvexplorer.geo.projection import LocalPlane


def just_beside(border, side):
    """Points a hair to the left (-1) or right (+1) of each segment."""
    steps = border.segments[:, 1] - border.segments[:, 0]
    normals = steps[:, ::-1] * [1, -1] / np.linalg.norm(steps, axis=1, keepdims=True)
    return shapely.points(border.segments.mean(axis=1) + side * 1e-4 * normals)


def test_corners_do_not_make_neighbours():
    squares = np.array([shapely.box(x, y, x + 1, y + 1) for y in (0, 1) for x in (0, 1)])
    assert shared_edges(squares).neighbours.tolist() == [[0, 1], [0, 2], [1, 3], [2, 3]]


def test_an_enclave_has_a_closed_border_that_faces_one_way():
    enclave = shapely.box(1, 1, 2, 2, ccw=False)
    (border,) = borders_between(shared_edges(np.array([shapely.box(0, 0, 3, 3) - enclave, enclave])), ["z", "a"])
    assert (border.side_a, border.side_b, border.length_km) == ("a", "z", 4)
    assert shapely.contains(enclave, just_beside(border, -1)).all()


def test_every_uk_normal_points_from_one_region_into_the_other(simulated):
    regions = {
        name: shapely.union_all(record_of(simulated).geography.planar[rows])
        for name, rows in simulated.areas.groupby("region").indices.items()
    }
    assert len(simulated.borders) == 20
    for border in record_of(simulated).borders.values():
        assert shapely.contains(regions[border.side_a], just_beside(border, -1)).all()
        assert shapely.contains(regions[border.side_b], just_beside(border, +1)).all()
        assert border.length_km == pytest.approx(regions[border.side_a].intersection(regions[border.side_b]).length)
    assert shapely.contains(
        regions["London"], just_beside(outline(list(record_of(simulated).borders.values()), "London"), -1)
    ).all()


@pytest.mark.parametrize("direction", [1, -1])
def test_a_drawn_ring_faces_outwards_whichever_way_it_was_drawn(direction):
    ring = shapely.LineString([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)][::direction])
    border = drawn_border(ring, LocalPlane(0, 0))
    origin = shapely.Point(0, 0)
    assert (shapely.distance(origin, just_beside(border, 1)) > shapely.distance(origin, just_beside(border, -1))).all()
    assert border.length_km == pytest.approx(8 * 111, rel=0.01)


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [(shapely.Point(0, 0), "no line"), (shapely.LineString([(5e5, 2e5), (6e5, 2e5)]), "longitude")],
)
def test_unusable_lines_are_refused(geometry, cause):
    with pytest.raises(InputError, match=cause):
        drawn_border(geometry, LocalPlane(0, 0))
