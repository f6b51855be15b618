"""Making a JSON map fit for GDAL: which driver reads it, how large it is, and nothing in it that leads elsewhere."""

import json
import re
from itertools import pairwise
from typing import Any

from lvexplorer.data.limits import (
    MAX_AREA_VERTICES,
    MAX_VERTICES,
    check_area_count,
    check_cell_count,
    check_vertex_counts,
)
from lvexplorer.data.maps.checking import MOST_ATTRIBUTES, check_crs, unreadable
from lvexplorer.errors import InputError

_MOST_TOPOLOGY_POINTS = 4 * MAX_AREA_VERTICES  # It is parsed in one go.
_MOST_NAMES = 20_000
# GDAL takes a name in any case, in either kind of quotes, with escapes, and up to its first NUL.
_CRS = re.compile(
    r"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)(["']|\\u0000|\x00)\s*(.?)\s*""", re.IGNORECASE
)
_WKT = re.compile(r'"(?:w|\\u00[57]7)(?:k|\\u00[46]b)(?:t|\\u00[57]4)"\s*:\s*("(?:[^"\\]|\\.)*+")', re.IGNORECASE)


def checked_json(source: str, text: str, notes: list[str]) -> tuple[str, str]:
    """The driver's name, and the text to give it."""
    is_topology = bool(re.search(r'"type"\s*:\s*"Topology"', text))
    _check_size(source, text, is_topology)
    text = _with_plain_crs(source, text, notes)
    if is_topology:
        return "TopoJSON", _flat_topology(source, text)
    if '"coordinates"' not in text and re.search(r'"esriGeometry|"attributes"\s*:', text):
        for found in _WKT.finditer(text):
            check_crs(source, found[1][1:].replace('\\"', '"'))
        return "ESRIJSON", text
    if re.search(r'"place"\s*:\s*\{', text) and re.search(r'"coordRefSys"|json-fg', text):
        return "JSONFG", text
    return "GeoJSONSeq" if re.match(r"\{[^\n]*+(?<=[}\r ])\s++\{", text) else "GeoJSON", text


def _check_size(source: str, text: str, is_topology: bool) -> None:
    """Each vertex opens a bracket. A parser takes a hundred bytes or more for each bracket and each comma."""
    check_vertex_counts(source, [text.count("[")], MAX_VERTICES)
    check_cell_count(source, text.count("{"), MOST_ATTRIBUTES // 20)
    starts = [] if is_topology else [found.start() for found in re.finditer('"(?:coordinates|rings|paths)"', text)]
    counts = [max(text.count("[", *span), text.count(",", *span) // 4) for span in pairwise([0, *starts, len(text)])]
    check_vertex_counts(source, counts, _MOST_TOPOLOGY_POINTS if is_topology else MAX_AREA_VERTICES)
    check_cell_count(source, text.count(":"), MOST_ATTRIBUTES)
    names: set[str] = set()
    for found in re.finditer(r'"([^"]*+)"\s*:', text):
        names.add(found[1])
        if len(names) > _MOST_NAMES:
            raise InputError(f"{source} has over {_MOST_NAMES:,} different properties. Keep those that you need.")


def _with_plain_crs(source: str, text: str, notes: list[str]) -> str:
    """GDAL would fetch a `crs` that is a link, on the map or on any shape. Each is written anew, as a bare name."""
    pieces, done, decoder = [], 0, json.JSONDecoder(strict=False)
    for found in _CRS.finditer(text):
        start, following = found.end(), text[found.end() : found.end() + 1]
        if found.start() < done or (found[1] in "\"'" and found[2] not in (":", "/")):
            continue
        if found[2] == ":" and following not in ("{", "/"):
            continue  # An attribute of that name
        try:
            crs, end = decoder.raw_decode(text if found[2] == ":" else "", start)
        except (ValueError, RecursionError):
            raise unreadable(source, "its crs member is not plain JSON") from None
        name = _name_of(source, crs, notes)
        pieces += [text[done:start], json.dumps(name and {"type": "name", "properties": {"name": name}})]
        done = end
    return "".join([*pieces, text[done:]])


def _name_of(source: str, crs: dict[str, Any], notes: list[str]) -> str | None:
    given = {key.lower(): value for key, value in crs.items()}.get("properties")
    parts = {key.lower(): str(value) for key, value in given.items()} if isinstance(given, dict) else {}
    if name := parts.get("name") or parts.get("urn"):
        check_crs(source, name)
        return name
    text = f"epsg:{parts['code']}" if "code" in parts else str(parts)
    if code := re.search(r"epsg\W+(?:0/)?(\d+)", text, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    note = f"{source}: its crs is a link or has no name, so it was not used. If the map is projected, give crs=."
    if note not in notes:
        notes.append(note)
    return None


def _flat_topology(source: str, text: str) -> str:
    """GDAL drops an arc whose vertices have a third number, such as a height or a weight for simplifying."""
    try:
        topology = json.loads(text, strict=False)
        arcs = [[vertex[:2] for vertex in arc] for arc in topology.get("arcs", [])]
        sizes = [len(arc) for arc in arcs]
        layers = topology["objects"].values() if isinstance(topology["objects"], dict) else topology["objects"]
        layers = [layer.get("geometries", [layer]) for layer in layers]
        check_area_count(source, max(map(len, layers), default=0))
        # A few bytes can use a long arc again.
        check_vertex_counts(source, [_vertices(shape, sizes) for layer in layers for shape in layer])
        plain = {name: topology[name] for name in ("transform", "objects", "crs") if name in topology}
        return json.dumps({"type": "Topology", **plain, "arcs": arcs}, ensure_ascii=False, check_circular=False)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise unreadable(source, f"it is not whole TopoJSON: {error}") from None


def _vertices(shape: Any, sizes: list[int]) -> int:
    if isinstance(shape, dict):
        return sum(
            _vertices(part, sizes) for name, part in shape.items() if name.lower().startswith(("arcs", "geometries"))
        )
    if isinstance(shape, list):
        return sum(_vertices(part, sizes) for part in shape)
    return sizes[max(shape, ~shape)] if isinstance(shape, int) and -len(sizes) <= shape < len(sizes) else 0
