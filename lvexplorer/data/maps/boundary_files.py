"""GeoJSON, TopoJSON, Shapefiles and GeoPackages, zipped or not.

GDAL picks its driver by content, and some drivers open whatever file or address they are told to. So it never sees the
user's file, only a checked copy in a private folder, under a name that one driver alone accepts.
"""

import os
import re
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lvexplorer.atomic import needing_room
from lvexplorer.data.ids import as_text
from lvexplorer.data.limits import check_area_count, check_cell_count, check_file_size, check_vertex_counts
from lvexplorer.data.maps.checking import MOST_ATTRIBUTES, check_crs, one_layer, unreadable
from lvexplorer.data.maps.geopackages import copy_layer
from lvexplorer.data.maps.json_maps import checked_json
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import as_arguments
from lvexplorer.data.tables.files import decode, read_bytes, reading, starts_with, zip_members
from lvexplorer.data.tables.table import TEXT_SUFFIXES
from lvexplorer.errors import InputError

_JSON_SUFFIXES = (".geojson", ".json", ".topojson")
_SHAPEFILE = b"\x00\x00\x27\x0a"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_boundary_file(
    path: Path, layer: str | None, encoding: str | None, notes: list[str]
) -> gpd.GeoDataFrame | None:
    """None if the file is a plain table."""
    with (
        tempfile.TemporaryDirectory(prefix="lvexplorer-", ignore_cleanup_errors=True) as name,
        needing_room(Path(name).parent),
    ):
        if members := zip_members(path):
            return _zipped_map(path, members, layer, encoding, notes, Path(name))
        return _plain_map(path, layer, encoding, notes, Path(name))


def _plain_map(
    path: Path, layer: str | None, encoding: str | None, notes: list[str], folder: Path
) -> gpd.GeoDataFrame | None:
    if starts_with(path, b"SQLite format 3"):
        return _read(path.name, *copy_layer(path.name, path, layer, folder))
    if starts_with(path, _SHAPEFILE) or path.suffix.lower() == ".dbf":
        one_layer(path.name, [path.stem], layer)
        with reading(path):
            # The disk says which names match: on Windows and macOS, neither case nor an accent's form counts.
            suffixes = {each.suffix for each in path.parent.iterdir() if each.suffix.lower() in _SHAPEFILE_PARTS}
            files = [each for each in map(path.with_suffix, sorted(suffixes)) if each.is_file()]
            check_file_size(path.name, sum(each.stat().st_size for each in files))
            parts = {each.suffix.lower(): each.read_bytes() for each in files}
        return _shapefile(path.name, parts, encoding, notes, folder)
    content = read_bytes(path)
    if content[:200].translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"{"):
        return _json_map(path.name, content, layer, encoding, notes, folder)
    if path.suffix.lower() in (".shp", ".gpkg", *_JSON_SUFFIXES):
        raise InputError(
            f"{path.name} does not hold what its name says: perhaps a web page was saved in its place. Download it "
            "again."
        )
    return None


def _zipped_map(
    path: Path, members: list[str], layer: str | None, encoding: str | None, notes: list[str], folder: Path
) -> gpd.GeoDataFrame | None:
    maps = [member for member in members if member.lower().endswith((".shp", ".gpkg", *_JSON_SUFFIXES))]
    maps = [member for member in maps if not member.lower().endswith(".json")] or maps
    if "xl/workbook.xml" in members or (not maps and any(member.lower().endswith(TEXT_SUFFIXES) for member in members)):
        return None
    member = _chosen_map(path.name, maps, layer, notes) if len(maps) != 1 else maps[0]
    layer = layer if len(maps) == 1 else None
    if member.lower().endswith(_JSON_SUFFIXES):
        return _json_map(path.name, read_bytes(path, member), layer, encoding, notes, folder)
    if member.lower().endswith(".gpkg"):
        (package := folder / "unpacked").write_bytes(read_bytes(path, member))
        return _read(path.name, *copy_layer(path.name, package, layer, folder))
    names = {each[-4:].lower(): each for each in members if each[:-4] == member[:-4]}
    parts = {suffix: read_bytes(path, names[suffix]) for suffix in _SHAPEFILE_PARTS if suffix in names}
    return _shapefile(path.name, parts, encoding, notes, folder)


def _chosen_map(source: str, maps: list[str], layer: str | None, notes: list[str]) -> str:
    """By its name, or by its whole path in the archive, since folders and formats may share a name."""
    if layer in maps:
        return layer
    stems = [PurePosixPath(member).stem for member in maps]
    stem = one_layer(source, list(dict.fromkeys(stems)), layer)
    *others, member = (member for member, own in zip(maps, stems, strict=True) if own == stem)
    if others:
        notes.append(
            f"{source}: read the map {quoted(member)}, and not {listed(others)}. To choose, pass "
            f"{as_arguments({'layer': others[0]})}."
        )
    return member


def _shapefile(
    source: str, parts: dict[str, bytes], encoding: str | None, notes: list[str], folder: Path
) -> gpd.GeoDataFrame:
    for suffix in (".shp", ".shx"):
        if not parts.get(suffix, b"").startswith(_SHAPEFILE) or len(parts[suffix]) < 100:
            raise InputError(
                f"{source} cannot be read as a map, as its {suffix} is missing or damaged. A shapefile needs its .shp, "
                ".shx and .dbf together."
            )
    check_area_count(source, (len(parts[".shx"]) - 100) // 8)
    # By the index, since every one of its entries may point at the same large shape.
    starts = 2 * np.frombuffer(parts[".shx"], ">u4", (len(parts[".shx"]) - 100) // 8 * 2, 100)[::2].astype(np.int64)
    check_vertex_counts(source, [_vertices_at(parts[".shp"], int(start)) for start in starts])
    check_crs(source, parts.get(".prj", b"").decode("latin-1"))
    for suffix, content in parts.items():
        (folder / f"map{suffix}").write_bytes(content)
    encoding = encoding or (None if ".cpg" in parts else _unstated_encoding(source, parts.get(".dbf", b""), notes))
    return _read(source, "ESRI Shapefile", str(folder), encoding=encoding)  # A folder has no content to go by.


def _unstated_encoding(source: str, table: bytes, notes: list[str]) -> str | None:
    """With no .cpg, GDAL goes by a byte of the .dbf that cannot say UTF-8, or else takes Latin-1."""
    records = table[int.from_bytes(table[8:10], "little") :]
    if records.isascii():
        return None
    with suppress(UnicodeError):
        records.decode()
        return "utf-8"
    if table[29:30] == b"\x00":
        notes.append(
            f"{source} has no .cpg and is not UTF-8, so it was read as Latin-1. If names look wrong, add a .cpg file "
            "that holds the name of its encoding, such as cp1250."
        )
    return None


def _vertices_at(shapes: bytes, start: int) -> int:
    """By the record's kind: nothing, a point, several points, or else lines or rings."""
    kind = int.from_bytes(shapes[start + 8 : start + 12], "little")
    if kind in (0, 1, 11, 21):
        return 1
    at = start + (44 if kind % 10 == 8 else 48)
    return int.from_bytes(shapes[at : at + 4], "little")


def _json_map(
    source: str, content: bytes, layer: str | None, encoding: str | None, notes: list[str], folder: Path
) -> gpd.GeoDataFrame:
    check_area_count(source, content.count(b'"Feature"'))
    driver, text = checked_json(source, decode(source, content, encoding, notes).strip(), notes)
    (copy := folder / "map").write_bytes(text.encode(errors="replace"))
    frame = _read(source, driver, f"{driver}:{copy}", layer, fid_as_index=True)
    # GDAL moves whole-number feature ids into its row numbers, which otherwise just count from zero.
    has_ids = not frame.index.equals(pd.RangeIndex(len(frame))) or re.search(r'"id"\s*:\s*0\s*[,}]', text)
    if has_ids and ("id" not in frame or list(map(as_text, frame["id"])) != list(map(as_text, frame.index))):
        frame["feature_id" if "id" in frame and frame["id"].notna().any() else "id"] = frame.index
    return frame.reset_index(drop=True)


def _read(source: str, driver: str, address: str, layer: str | None = None, **options: object) -> gpd.GeoDataFrame:
    import pyogrio  # It loads GDAL, which the built-in maps do not need.

    address = os.fsencode(address).decode(errors="replace")  # pyogrio encodes as UTF-8, whatever the locale.
    try:
        with warnings.catch_warnings():
            # GDAL's remarks on open rings and the like, which are mended
            warnings.simplefilter("ignore", RuntimeWarning)
            kinds = {name: kind for name, kind in pyogrio.list_layers(address) if kind is not None}
            with_areas = [name for name, kind in kinds.items() if "Polygon" in kind or kind == "Unknown"] or list(kinds)
            layer = one_layer(source, with_areas if layer is None else list(kinds), layer)
            about = pyogrio.read_info(address, layer=layer, force_feature_count=True)
            if about["driver"] != driver:
                raise ValueError(f"it is not {driver}")
            check_area_count(source, about["features"])
            check_cell_count(source, about["features"] * len(about["fields"]), MOST_ATTRIBUTES)
            frame = gpd.read_file(address, engine="pyogrio", layer=layer, on_invalid="fix", **options)
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, TypeError, shapely.errors.ShapelyError) as error:
        cause = re.sub(r"Set SHAPE_RESTORE_SHX.*|;? ?It might help.*|You may define.*", "", str(error))
        _, _, file = address.partition(":")
        raise unreadable(source, cause.replace(address, "it").replace(file.strip('"') or address, "it")) from None
    check_vertex_counts(source, shapely.get_num_coordinates(frame.geometry.to_numpy()).tolist())
    return frame
