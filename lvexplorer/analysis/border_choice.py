"""From what a user names or draws to oriented borders."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import shapely

from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border, drawn_border, outline

BorderSpec: TypeAlias = str | shapely.Geometry
BorderChoice: TypeAlias = str | Iterable[str] | Mapping[str, BorderSpec] | None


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
    return dict(choice)


def chosen_borders(data: Dataset, choice: Mapping[str, BorderSpec] | None) -> dict[str, Border]:
    """By name. None is every land border."""
    if choice is None:
        if not data._borders:
            raise InputError(
                f"{data.name} has no land borders to test: no two regions touch. "
                'Pass lines of your own, as borders={"name": LineString(...)}.'
            )
        return data._borders
    return {name: _border(data, name, spec) for name, spec in choice.items()}


def _border(data: Dataset, name: str, spec: BorderSpec) -> Border:
    if isinstance(spec, shapely.Geometry):
        try:
            return drawn_border(spec, data._geography.plane)
        except InputError as error:
            raise InputError(f'Border "{name}": {error}') from None
    if isinstance(spec, str):
        if spec in data._borders:
            return data._borders[spec]
        for border in data._borders.values():
            a, b = border.side_a, border.side_b
            if spec in (a, b):
                return outline(list(data._borders.values()), spec)
            if spec in (f"{b} – {a}", f"{a} - {b}", f"{b} - {a}"):  # The dash is awkward to type.
                return border
    example = f', such as "{data.borders[0]}"' if data.borders else ""
    raise InputError(
        f"{spec!r} is not a land border of {data.name}, nor a region that has one. "
        f"Give a name from data.borders{example}, a region, or a shapely line."
    )
