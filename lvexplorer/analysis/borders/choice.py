"""From what a user names or draws to oriented borders."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import shapely

from lvexplorer.core.arrays import IntArray
from lvexplorer.data.notes import listed
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border, borders_between, drawn_border, joined, outline, two_sides

BorderSpec: TypeAlias = str | list[str] | shapely.Geometry
BorderChoice: TypeAlias = str | Iterable[str] | Mapping[str, BorderSpec] | None
FIRST, SECOND, NEITHER = range(3)


def named_specs(choice: BorderChoice) -> dict[str, BorderSpec] | None:
    """The `borders` argument of `womble`, in its one general form."""
    if choice is None:
        return None
    if isinstance(choice, shapely.Geometry):
        return {"drawn line": choice}
    if not isinstance(choice, Mapping):
        choice = {name: name for name in ([choice] if isinstance(choice, str) else choice)}
    if not choice:
        raise InputError("borders is empty. Name at least one border, or leave it out to test them all.")
    return {
        name: list(spec) if isinstance(spec, Iterable) and not isinstance(spec, str) else spec
        for name, spec in choice.items()
    }


def chosen_borders(data: DataRecord, choice: Mapping[str, BorderSpec] | None) -> dict[str, Border]:
    """By name. None is every land border."""
    if choice is None:
        if not data.borders:
            raise InputError(
                f"{data.name} has no land borders to test: no two regions touch. "
                'Pass lines of your own, as borders={"name": LineString(...)}.'
            )
        return data.borders
    return {name: _border(data, name, spec) for name, spec in choice.items()}


def one_sided(data: DataRecord, choice: Mapping[str, BorderSpec] | None, rows: IntArray) -> set[str]:
    """The names of the chosen borders that have none of these areas on one side, and so cannot be tested."""
    empty, names = set(data.sides).difference(data.sides.iloc[rows]), set()
    for name, spec in (choice or {name: name for name in data.borders}).items():
        if isinstance(spec, shapely.Geometry):
            is_lacking = is_off_the_map(data, spec)
        elif is_post_hoc(data, spec) and spec[0] in data.shapes.index:
            is_lacking = data.curves.index[rows].isin(spec).sum() in (0, len(rows))
        else:
            parts = [_named(data, each) for each in ([spec] if isinstance(spec, str) else spec)]
            is_lacking = any({part.side_a, part.side_b} & empty for part in parts)
        if is_lacking:
            names.add(name)
    return names


def is_off_the_map(data: DataRecord, spec: BorderSpec) -> bool:
    """Whether it is a line that crosses no area, or a ring that holds none or all."""
    if not isinstance(spec, shapely.Geometry):
        return False
    border = drawn_border(spec, data.geography.plane)
    if shapely.STRtree(data.geography.planar).query(shapely.linestrings(border.segments), "intersects").size:
        return False
    return len(set(sides_of(data, border, spec))) == 1  # A ring in the sea may still part an island from the rest.


def sides_of(data: DataRecord, border: Border, spec: BorderSpec) -> IntArray:
    """For each area with a curve: FIRST, SECOND or NEITHER. An open line has no area on either side."""
    count = len(data.curves)
    if isinstance(spec, shapely.Geometry):
        if border.side_a != "inside":
            return np.full(count, NEITHER)
        starts, ends = np.moveaxis(border.segments[:, :, None] - data.geography.sites_km[:count], 1, 0)
        turns = np.arctan2(starts[..., 0] * ends[..., 1] - starts[..., 1] * ends[..., 0], (starts * ends).sum(axis=-1))
        return np.where(np.abs(turns.sum(axis=0)) > np.pi, FIRST, SECOND)  # by how often the ring winds round
    if is_post_hoc(data, spec) and spec[0] in data.shapes.index:
        return np.where(data.curves.index.isin(spec), FIRST, SECOND)
    parts = [_named(data, each) for each in ([spec] if isinstance(spec, str) else spec)]
    left, right = (
        data.sides.iloc[:count].isin([side for side, is_left in two_sides(parts).items() if is_left == wanted])
        for wanted in (True, False)
    )
    return np.select([left, right if right.any() else ~left], [FIRST, SECOND], NEITHER)


def is_post_hoc(data: DataRecord, spec: BorderSpec) -> bool:
    """Lines and groups of areas are usually chosen after looking at the map. Official borders were there before."""
    return isinstance(spec, shapely.Geometry) or not (
        isinstance(spec, str) or all(name in data.borders for name in spec)
    )


def _border(data: DataRecord, name: str, spec: BorderSpec) -> Border:
    try:
        if isinstance(spec, shapely.Geometry):
            return drawn_border(spec, data.geography.plane)
        if isinstance(spec, str):
            return _named(data, spec)
        if not isinstance(spec, list) or not spec:
            raise InputError("it must be a name, a list of borders or of area ids, or a shapely line.")
        if spec[0] in data.shapes.index and spec[0] not in data.borders:
            return _around(data, spec)
        return joined([_named(data, each) for each in dict.fromkeys(spec)])
    except InputError as error:
        raise InputError(f'Border "{name}": {error}') from None


def _named(data: DataRecord, name: str) -> Border:
    if name in data.borders:
        return data.borders[name]
    for border in data.borders.values():
        a, b = border.side_a, border.side_b
        if name in (a, b):
            return outline(list(data.borders.values()), name)
        if name in (f"{b} – {a}", f"{a} - {b}", f"{b} - {a}"):  # The dash is awkward to type.
            return border
    if name in set(data.sides):
        raise InputError(f"{data.side_label(name)} touches nothing else on this map. Draw a ring around it instead.")
    example = f', such as "{next(iter(data.borders))}"' if data.borders else ""
    raise InputError(
        f"{name!r} is not a land border of {data.name}, nor a region that has one. "
        f"Give a name from data.borders{example}, a region, or a shapely line."
    )


def _around(data: DataRecord, ids: list[str]) -> Border:
    if unknown := set(ids).difference(data.shapes.index):
        raise InputError(f"{listed(unknown)} is not among the areas' ids. Take them from data.areas.index.")
    found = borders_between(
        data.geography.edges, ["inside" if is_in else "outside" for is_in in data.shapes.index.isin(ids)]
    )
    if not found:
        raise InputError("these areas have no land border with any other. Draw a line around them instead.")
    return found[0]
