"""The straight pieces of boundary that two areas share."""

from dataclasses import dataclass

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class SharedEdges:
    """Each shared segment once, with the area on either side as one walks along it."""

    segments: FloatArray
    """Segments × (start, end) × (x, y)."""
    left: IntArray
    right: IntArray

    @property
    def neighbours(self) -> IntArray:
        """Pairs × 2: the areas that touch along a line, and not only at a corner."""
        count = self.right.max(initial=0) + 1  # Numbers sort many times faster than rows.
        return np.column_stack(np.divmod(np.unique(self.left * count + self.right), count))


def ring_segments(polygons: np.ndarray) -> tuple[FloatArray, IntArray]:
    """Every boundary segment, with its polygon's inside on the left, and the position of that polygon."""
    parts, part_owners = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    segments, segment_rings = line_segments(rings)
    return segments, part_owners[ring_parts[segment_rings]]


def line_segments(lines: np.ndarray) -> tuple[FloatArray, IntArray]:
    """Every segment of simple lines or rings, and the position of its line."""
    vertices, owners = shapely.get_coordinates(lines, return_index=True)
    real = (owners[1:] == owners[:-1]) & (vertices[1:] != vertices[:-1]).any(axis=1)
    return np.stack([vertices[:-1], vertices[1:]], axis=1)[real], owners[1:][real]


def shared_edges(polygons: np.ndarray) -> SharedEdges:
    """Match the segments of a coverage: two neighbours walk the same segment in opposite directions."""
    segments, owners = ring_segments(polygons)
    _, vertex_ids = np.unique(segments.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    starts, ends = vertex_ids.reshape(-1, 2).T.astype(np.int64)
    size = len(vertex_ids)
    _, forward, backward = np.intersect1d(starts * size + ends, ends * size + starts, return_indices=True)
    once = owners[forward] < owners[backward]
    return SharedEdges(segments[forward[once]], owners[forward[once]], owners[backward[once]])
