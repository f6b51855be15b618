"""GeoJSON, TopoJSON, Shapefiles and GeoPackages, zipped or not."""

import io
import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from lvexplorer.data.ids import as_text
from lvexplorer.data.limits import check_area_count, check_file_size
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.files import decode, read_bytes, starts_with, zip_members
from lvexplorer.data.tables.table import TEXT_SUFFIXES
from lvexplorer.errors import InputError

_JSON_SUFFIXES = (".geojson", ".json", ".topojson")


def read_boundary_file(
    path: Path, layer: str | None, encoding: str | None, notes: list[str]
) -> gpd.GeoDataFrame | None:
    """None if the file is a plain table. Told by content, so GDAL never meets a format that names other files."""
    members = zip_members(path)
    if "xl/workbook.xml" in members:
        return None
    if members:
        maps = [member for member in members if member.lower().endswith((".shp", ".gpkg", *_JSON_SUFFIXES))]
        maps = [member for member in maps if not member.lower().endswith(".json")] or maps
        if not maps and any(member.lower().endswith(TEXT_SUFFIXES) for member in members):
            return None
        by_stem = {Path(member).stem: member for member in maps}
        member = by_stem[_one_of(path.name, list(by_stem), layer)] if len(maps) != 1 else maps[0]
        layer = layer if len(maps) == 1 and not member.lower().endswith(".shp") else None
        if member.lower().endswith(_JSON_SUFFIXES):
            return _json_map(path.name, read_bytes(path, member), layer, encoding, notes)
        return _layer(
            path.name, f"/vsizip/{{{path.resolve()}}}/{member}", layer, member.lower().endswith(".shp") and encoding
        )
    if starts_with(path, b"SQLite format 3"):
        return _layer(path.name, path, layer)
    if starts_with(path, b"\x00\x00\x27\x0a") or path.suffix.lower() == ".dbf":
        check_file_size(path.name, sum(part.stat().st_size for part in path.parent.iterdir() if part.stem == path.stem))
        return _layer(path.name, path, layer, encoding)
    content = read_bytes(path)
    if content[:200].translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"{"):
        return _json_map(path.name, content, layer, encoding, notes)
    if path.suffix.lower() in (".shp", ".gpkg", *_JSON_SUFFIXES):
        raise InputError(
            f"{path.name} does not hold what its name says: perhaps a web page was saved in its place. Download it "
            "again."
        )
    return None


def _json_map(
    source: str, content: bytes, layer: str | None, encoding: str | None, notes: list[str]
) -> gpd.GeoDataFrame:
    check_area_count(source, content.count(b'"Feature"'))
    text = decode(source, content, encoding, notes).strip()
    if '"Topology"' in text:
        text = _flat_topology(text)
    frame = _layer(source, io.BytesIO(text.encode()), layer, numbered=True)
    # GDAL moves whole-number feature ids into its row numbers, which otherwise just count from zero.
    has_ids = not frame.index.equals(pd.RangeIndex(len(frame))) or re.search(r'"id"\s*:\s*0\s*[,}]', text)
    if has_ids and ("id" not in frame or list(map(as_text, frame["id"])) != list(map(as_text, frame.index))):
        frame["feature_id" if "id" in frame and frame["id"].notna().any() else "id"] = frame.index
    return frame.reset_index(drop=True)


def _flat_topology(text: str) -> str:
    """GDAL drops an arc whose vertices have a third number, such as a height or a weight for simplifying."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):  # GDAL will say what is wrong.
        topology = json.loads(text)
        if any(len(vertex) > 2 for arc in topology["arcs"] for vertex in arc):
            topology["arcs"] = [[vertex[:2] for vertex in arc] for arc in topology["arcs"]]
            return json.dumps(topology, ensure_ascii=False)
    return text


def _layer(
    source: str, data: Any, layer: str | None, encoding: Any = None, *, numbered: bool = False
) -> gpd.GeoDataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", RuntimeWarning
            )  # GDAL's remarks on open rings and the like, which are mended
            layers = pyogrio.list_layers(data)
            kinds = {name: kind for name, kind in layers if kind is not None}
            with_areas = [name for name, kind in kinds.items() if "Polygon" in kind or kind == "Unknown"] or list(kinds)
            chosen = _one_of(source, with_areas if layer is None else list(kinds), layer)
            name = chosen if len(layers) > 1 else None  # A file in memory gets a new name each time it is opened.
            check_area_count(source, pyogrio.read_info(data, layer=name, force_feature_count=True)["features"])
            return gpd.read_file(data, layer=name, fid_as_index=numbered, on_invalid="fix", encoding=encoding or None)
    except InputError:
        raise
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        cause = re.sub(r"'?/vsimem/\S+|Set SHAPE_RESTORE_SHX.*|;? ?It might help.*", "", str(error)).strip()
        raise InputError(
            f"{source} cannot be read as a map ({cause}). Download it again; a shapefile needs its .shx and .dbf "
            "beside it."
        ) from None


def _one_of(source: str, layers: list[str], wanted: str | None) -> str:
    if wanted in layers or (wanted is None and len(layers) == 1):
        return wanted or layers[0]
    if not layers:
        raise InputError(f"{source} holds no shapes. Give GeoJSON, TopoJSON, a Shapefile or a GeoPackage.")
    raise UnsettledError(
        f"{source} holds {counted(len(layers), 'layer')} ({listed(layers, 12)}). Choose one, as in "
        f"layer={quoted(layers[0])}.",
        Question.among(f"{source} holds several maps. Which has your areas?", "layer", layers),
    )
