"""A map for print, with a scale bar, and insets for its smallest and its far-off areas. Nothing covers the land."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.stages import cached
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.notes import counted
from lvexplorer.data.record import DataRecord
from lvexplorer.geo.geography import Geography, display_polygons, far_off_groups
from lvexplorer.presentation.colours import Colouring, round_up
from lvexplorer.presentation.drawing import (
    COLUMN,
    Key,
    add_lines,
    colour_bar,
    legend_below,
    line_key,
    patch_key,
    print_colours,
    resize,
)
from lvexplorer.presentation.wording import shortened

_WIDTH, _TALLEST = COLUMN - 0.15, 4.4  # inches
_TOO_SMALL = 0.04  # an area's width, in inches
_INSET, _ZOOM = 1.15, 3.5  # its side in inches, and about how much it enlarges
_FEWEST_FOR_INSET = 10
_FAR_INSET = 0.72  # inches


def draw_map(
    data: DataRecord,
    colouring: Colouring,
    title: str,
    ax: Axes,
    *,
    overlay: Callable[[Axes], None] | None = None,
    keys: Sequence[Key] = (),
) -> Callable[[FloatArray], None]:
    """An `overlay` draws further marks, which `keys` explain. It returns a way to show other values on this scale."""
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Rectangle
    from matplotlib.path import Path

    geography, scale = data.geography, colouring.scale
    polygons, paths = cached(data, "printed shapes", (), lambda: _shapes(geography))
    without_curves = (0, len(polygons) - len(colouring.values))
    values = np.pad(colouring.values, without_curves, constant_values=np.nan)
    fills: list[tuple[PathCollection, BoolArray]] = []
    hatched = {scale.absent.capitalize(): (np.isnan(values), "//////", "0.55")}
    hatched["Negative"] = (values < 0) & scale.marks_negatives, "xxxxxx", "black"
    colours = print_colours(scale, np.where(hatched["Negative"][0], np.nan, values))
    borders = [border.segments for border in data.borders.values()] if "region" in data.areas else []

    line_width = float(np.clip(2 / np.sqrt(len(polygons)), 0.05, 0.5))

    def draw(on: Axes, window: FloatArray) -> None:
        is_seen = shapely.intersects(shapely.envelope(polygons), shapely.box(*window))
        edges: dict[str, Any] = {"edgecolors": "#00000088", "linewidths": line_width}
        fills.append((PathCollection(list(paths[is_seen]), facecolors=colours[is_seen], **edges), is_seen))
        on.add_collection(fills[-1][0], autolim=False)
        for where, hatch, ink in hatched.values():
            if marked := list(paths[where & is_seen]):
                # As one path, since the hatching is drawn afresh for each.
                marks = PathCollection(
                    [Path.make_compound_path(*marked)], facecolors="none", edgecolors=ink, linewidths=0.1, hatch=hatch
                )
                on.add_collection(marks, autolim=False)
        if borders:
            lines = np.concatenate(borders)
            lines = lines[((lines.max(axis=1) >= window[:2]) & (lines.min(axis=1) <= window[2:])).all(axis=1)]
            # As one line with breaks, which is far quicker than thousands of lines.
            broken = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
            add_lines(on, [broken] * bool(len(lines)), colors="black", linewidths=0.4, capstyle="round")
        if overlay is not None:
            overlay(on)

    far_off = far_off_groups(geography, len(data.curves))
    main = np.delete(polygons[: len(data.curves)], [row for rows in far_off for row in rows])
    frame = shapely.total_bounds(main)
    km_per_inch = max((frame[2] - frame[0]) / _WIDTH, (frame[3] - frame[1]) / _TALLEST)
    draw(ax, frame)
    if (crowded := _crowded_window(main, km_per_inch)) is not None:
        place = cached(data, "inset", (), lambda: _free_place(polygons, frame, crowded, km_per_inch))
        _inset(ax, crowded, place, draw)
        ax.add_patch(Rectangle(tuple(crowded[:2]), *(crowded[2:] - crowded[:2]), fill=False, linewidth=0.8, zorder=5))
        frame = _around(frame, place, 0.02 * km_per_inch)
    corner = frame[:2] - [0, (_FAR_INSET + 0.05) * km_per_inch]
    for number, rows in enumerate(far_off):
        place = np.tile([corner[0] + (0.02 + number * (_FAR_INSET + 0.1)) * km_per_inch, corner[1]], 2)
        place[2:] += _FAR_INSET * km_per_inch
        window = _square_around(polygons[rows])
        _inset(ax, window, place, draw)
        caption = f"{shortened(name_of_group(data, rows), 14)}\n{window[2] - window[0]:,.0f} km wide"
        ax.text(place[0], place[1] - 0.03 * km_per_inch, caption, fontsize=6, va="top")
        frame = _around(frame, place - [0, 0.22 * km_per_inch, 0, 0], 0.02 * km_per_inch)
    _scale_bar(ax, frame, km_per_inch)
    ax.set(xlim=frame[[0, 2]], ylim=(frame[1] - 0.22 * km_per_inch, frame[3]), aspect="equal")
    ax.set_axis_off()
    ax.set_title(title, loc="left")
    keys = list(keys)
    for word, (where, hatch, ink) in hatched.items():
        if where.any():
            keys.append(patch_key(word, facecolor="white", edgecolor=ink, hatch=hatch, linewidth=0.4))
    if borders:
        keys.append(line_key("Region's border", color="black", linewidth=0.6))
    if scale.categories:
        keys[:0] = [patch_key(name, color=colour) for colour, name in scale.keys(np.zeros(0))]
    elif scale.labels:
        colour_bar(ax, scale, location="bottom", shrink=0.8, pad=0.02)
    legend_below(ax, keys, inches=0.02, title=scale.title if scale.categories else "")
    height = (frame[3] - frame[1]) / max(km_per_inch, (frame[2] - frame[0]) / _WIDTH)
    tallest, margins = _TALLEST + (1.4 if far_off else 0.4), 0.65 if scale.categories else 1.35
    resize(ax, COLUMN, min(height, tallest) + margins + 0.16 * math.ceil(len(keys) / 2))

    def repaint(others: FloatArray) -> None:
        painted = print_colours(scale, np.pad(others, without_curves, constant_values=np.nan))
        for collection, is_seen in fills:
            collection.set_facecolor(painted[is_seen].tolist())

    return repaint


def _shapes(geography: Geography) -> tuple[np.ndarray, np.ndarray]:
    """In km, as polygons and as matplotlib's paths."""
    polygons = shapely.orient_polygons(shapely.transform(display_polygons(geography), geography.plane.to_km))
    paths = np.empty(len(polygons), object)
    paths[:] = [_outline(polygon) for polygon in polygons]
    return polygons, paths


def _outline(polygon: shapely.Geometry) -> Any:
    from matplotlib.path import Path

    rings = shapely.get_rings(shapely.get_parts(polygon))
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))


def _crowded_window(polygons: np.ndarray, km_per_inch: float) -> FloatArray | None:
    """The bounds of the square that holds most areas too small to see, if there are enough."""
    small = polygons[np.sqrt(shapely.area(polygons)) < _TOO_SMALL * km_per_inch]
    if len(small) < _FEWEST_FOR_INSET:
        return None
    sites, reach = shapely.get_coordinates(shapely.point_on_surface(small)), _INSET * km_per_inch / _ZOOM / 2
    groups = KDTree(sites).query_ball_point(sites, 0.8 * reach, p=np.inf)
    if len(most := max(groups, key=len)) < _FEWEST_FOR_INSET:
        return None
    centre = np.median(sites[most], axis=0)
    return np.concatenate([centre - reach, centre + reach])


def _free_place(polygons: np.ndarray, frame: FloatArray, window: FloatArray, km_per_inch: float) -> FloatArray:
    """The bounds for an inset that cover no land, shrink the map least, and then lie nearest to its window."""
    side, gap = _INSET * km_per_inch, 0.06 * km_per_inch
    xs, ys = (np.linspace(frame[axis] - side - 2 * gap, frame[axis + 2] + 2 * gap, 45) for axis in (0, 1))
    corners = np.array(np.meshgrid(xs, ys)).reshape(2, -1).T
    boxes = np.hstack([corners, corners + side])
    covering = shapely.STRtree(polygons).query(shapely.box(*(boxes + np.repeat([-gap, gap], 2)).T), "intersects")[0]
    boxes = np.delete(boxes, covering, axis=0) if len(set(covering)) < len(boxes) else boxes[-1:]
    sizes = np.maximum(boxes[:, 2:], frame[2:]) - np.minimum(boxes[:, :2], frame[:2])
    shrinking = np.maximum((sizes / [_WIDTH, _TALLEST]).max(axis=1) / km_per_inch, 1)
    distances = np.linalg.norm(boxes[:, :2] + side / 2 - (window[:2] + window[2:]) / 2, axis=1) / km_per_inch
    return boxes[np.argmin(10 * shrinking + 0.3 * sizes.sum(axis=1) / km_per_inch + 0.2 * distances)]


def _around(frame: FloatArray, place: FloatArray, margin: float) -> FloatArray:
    return np.concatenate([np.minimum(frame, place)[:2], np.maximum(frame, place + margin)[2:]])


def _square_around(polygons: np.ndarray) -> FloatArray:
    corners = shapely.total_bounds(polygons).reshape(2, 2)
    return np.add.outer(np.array([-0.55, 0.55]) * np.ptp(corners, axis=0).max(), corners.mean(axis=0)).ravel()


def name_of_group(data: DataRecord, rows: IntArray) -> str:
    areas = data.areas.iloc[rows]
    if len(rows) == 1:
        return areas["name"].iloc[0]
    is_one_region = "region" in areas and areas["region"].nunique() == 1
    return data.side_label(areas["region"].iloc[0]) if is_one_region else counted(len(rows), "far-off area")


def _inset(ax: Axes, window: FloatArray, place: FloatArray, draw: Callable[[Axes, FloatArray], None]) -> None:
    inset = ax.inset_axes((*place[:2], *(place[2:] - place[:2])), transform=ax.transData, xticks=[], yticks=[])
    draw(inset, window)
    inset.set(xlim=window[[0, 2]], ylim=window[[1, 3]])
    for spine in inset.spines.values():
        spine.set(visible=True, linewidth=0.8)


def _scale_bar(ax: Axes, frame: FloatArray, km_per_inch: float) -> None:
    length, west, level = round_up(0.5 * km_per_inch), frame[0], frame[1] - 0.14 * km_per_inch
    add_lines(ax, [np.array([(west, level), (west + length, level)])], colors="black", linewidths=2)
    ax.text(west + length + 0.06 * km_per_inch, level, f"{length:,g} km", fontsize=7, va="center")
