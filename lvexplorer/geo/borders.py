"""Borders whose every segment faces the same way, so that the flux across them cannot cancel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.borders.flux import segment_lengths
from lvexplorer.errors import InputError
from lvexplorer.geo.edges import SharedEdges, line_segments, ring_segments
from lvexplorer.geo.projection import LocalPlane

_LONGEST_DRAWN_SEGMENT = 0.25  # degrees; keeps a drawn line where it was drawn once it is projected


@dataclass(frozen=True, eq=False)
class Border:
    """Planar segments with `side_a` on their left and `side_b` on their right."""

    side_a: str
    side_b: str
    segments: FloatArray

    @property
    def length_km(self) -> float:
        return float(segment_lengths(self.segments).sum())

    def reversed(self) -> "Border":
        return Border(self.side_b, self.side_a, self.segments[:, ::-1])


def borders_between(edges: SharedEdges, groups: Sequence[str | None]) -> list[Border]:
    """One border for each pair of groups that touch, in sorted order. None is in no group."""
    names = sorted({group for group in groups if group is not None})
    position = {name: index for index, name in enumerate(names)}
    codes = np.array([-1 if group is None else position[group] for group in groups])
    left, right = codes[edges.left], codes[edges.right]
    segments = np.where((left > right)[:, None, None], edges.segments[:, ::-1], edges.segments)
    pairs = np.minimum(left, right) * len(names) + np.maximum(left, right)
    crossing = np.flatnonzero((left != right) & (left >= 0) & (right >= 0))
    crossing = crossing[np.argsort(pairs[crossing], kind="stable")]
    found, starts = np.unique(pairs[crossing], return_index=True)
    return [
        Border(names[pair // len(names)], names[pair % len(names)], segments[members])
        for pair, members in zip(found, np.split(crossing, starts[1:]), strict=False)
    ]


def outline(borders: Sequence[Border], side: str) -> Border:
    """All of one side's borders as one, facing outwards."""
    own = [border for border in borders if side in (border.side_a, border.side_b)]
    parts = [(border if border.side_a == side else border.reversed()).segments for border in own]
    return Border(side, "its neighbours", np.concatenate(parts))


def joined(borders: Sequence[Border]) -> Border:
    """Adjoining borders as one line. Every region must fall wholly on one side of it."""
    is_left, parts = _oriented(borders)
    left, right = (" + ".join(side for side in is_left if is_left[side] == wanted) for wanted in (True, False))
    return Border(left, right, np.concatenate(parts))


def two_sides(borders: Sequence[Border]) -> dict[str, bool]:
    """Whether each region lies on the left of the `joined` line."""
    is_left, _ = _oriented(borders)
    return is_left


def _oriented(borders: Sequence[Border]) -> tuple[dict[str, bool], list[FloatArray]]:
    is_left, waiting, parts = {borders[0].side_a: True}, list(borders), []
    while waiting:
        border = next((border for border in waiting if border.side_a in is_left or border.side_b in is_left), None)
        if border is None:
            raise InputError(
                "these borders do not join up, so they have no two sides. Choose borders that share a region."
            )
        waiting.remove(border)
        if not (is_left[border.side_a] if border.side_a in is_left else not is_left[border.side_b]):
            border = border.reversed()
        if not is_left.setdefault(border.side_a, True) or is_left.setdefault(border.side_b, False):
            raise InputError("these borders branch, so a region would lie on both sides. Leave one of them out.")
        parts.append(border.segments)
    return is_left, parts


def drawn_border(geometry: shapely.Geometry, plane: LocalPlane) -> Border:
    """A line, ring or polygon in longitude and latitude. A line faces right, and a ring faces outwards."""
    if geometry.geom_type == "MultiLineString":
        geometry = shapely.line_merge(geometry)
    if geometry.geom_type in ("LineString", "LinearRing") and geometry.is_closed and geometry.length:
        geometry = shapely.polygons(shapely.linearrings(geometry.coords))
    vertices = shapely.get_coordinates(geometry)
    if not geometry.length > 0 or geometry.geom_type == "GeometryCollection":
        raise InputError(f"it is a {geometry.geom_type} with no line to cross. Give a line, a ring or a polygon.")
    if not (np.abs(vertices) <= [360, 90]).all():
        raise InputError("its coordinates are not longitude and latitude. Convert it with to_crs(4326).")
    geometry = shapely.transform(geometry, plane.unwrapped)
    if "Polygon" in geometry.geom_type:
        # A ring that crosses itself has lobes of opposite orientation.
        valid = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
        if valid.is_empty:
            raise InputError("the ring encloses nothing. Give it three corners or more.")
        segments, _ = ring_segments(np.array([shapely.segmentize(valid, _LONGEST_DRAWN_SEGMENT)]))
        return Border("inside", "outside", plane.to_km(segments))
    segments, _ = line_segments(shapely.get_parts(shapely.segmentize(geometry, _LONGEST_DRAWN_SEGMENT)))
    return Border("left", "right", plane.to_km(segments))
