"""Copying one layer of a GeoPackage, or of a SpatiaLite file, into a database of plain tables.

Such a file is a program as much as data: its views can run for ever, and its virtual tables can read other files.
"""

import errno
import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from lvexplorer.data.limits import MAX_AREAS, MAX_FILE_BYTES, check_area_count, check_file_size, check_vertex_counts
from lvexplorer.data.maps.checking import check_crs, one_layer, unreadable
from lvexplorer.errors import InputError

_SECONDS_FOR_A_VIEW = 3
_MOST_LISTED = 50_000  # rows of the tables that describe the layers
_GEOPACKAGE = 0x47504B47
_GENERATED = 2  # SQLite's code for a column that is computed when read
# By driver: the table that lists the layers, its columns for a layer's name and geometry, and what else GDAL needs.
_KINDS = {
    "GPKG": ("gpkg_geometry_columns", "table_name", "column_name", ("gpkg_contents", "gpkg_spatial_ref_sys")),
    "SQLite": ("geometry_columns", "f_table_name", "f_geometry_column", ("spatial_ref_sys",)),
}


def copy_layer(source: str, path: Path, layer: str | None, folder: Path) -> tuple[str, str]:
    """The driver, and the address at which it finds the copy."""
    # A file that is open in another program keeps its latest edits beside it. Otherwise, write nothing there.
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
    target = folder / "map.gpkg"
    try:
        with (
            closing(sqlite3.connect(f"file:{quote(os.fsencode(path.resolve()), safe='')}?{mode}", uri=True)) as given,
            closing(sqlite3.connect(target)) as copy,
        ):
            driver = _copy(source, _Reader(source, given), copy, layer)
    except (sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_FULL":
            raise OSError(errno.ENOSPC, str(error)) from None
        raise unreadable(source, error) from None
    return driver, gdal_address(driver, target)


def gdal_address(driver: str, path: PurePath) -> str:
    """GeoPackage's driver splits an address at any colon outside quotes, as after a drive. SQLite's knows no quotes."""
    if driver != "GPKG":
        return f"{driver}:{path}"
    return 'GPKG:"' + re.sub(r'["\\]', r"\\\g<0>", path.as_posix()) + '"'


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class _Reader:
    def __init__(self, source: str, database: sqlite3.Connection) -> None:
        self._source, self._database, self._size = source, database, 0
        self._deadline, self._is_computed = time.monotonic() + _SECONDS_FOR_A_VIEW, True
        database.text_factory = lambda text: text.decode(errors="replace")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES // 10)
        database.execute("PRAGMA trusted_schema = OFF")
        database.set_progress_handler(lambda: self._is_computed and time.monotonic() > self._deadline, 1000)
        listing = database.execute("SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')")
        self.definitions = {str(name).lower(): str(sql) for name, sql in listing}
        for name, sql in self.definitions.items():
            if sql.upper().startswith("CREATE TABLE") and any(
                hidden == _GENERATED for *_, hidden in database.execute(f"PRAGMA table_xinfo({_quoted(name)})")
            ):
                self.definitions[name] = "CREATE VIRTUAL"  # A generated column calls functions unasked.
        database.set_authorizer(self._allows)

    def _allows(self, action: int, table: str | None, *_: object) -> int:
        """A view may join and pick from plain tables, and no more."""
        if action == sqlite3.SQLITE_READ:
            is_plain = re.match(r"CREATE (TABLE|VIEW)\b", self.definitions.get(str(table).lower(), ""), re.IGNORECASE)
            return sqlite3.SQLITE_OK if is_plain else sqlite3.SQLITE_DENY
        return sqlite3.SQLITE_OK if action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_PRAGMA) else sqlite3.SQLITE_DENY

    def read(self, table: str, most: int) -> tuple[dict[str, str], list[tuple]]:
        """Its columns' names and types, and up to one row more than `most`."""
        definition = self.definitions.get(table.lower(), "")
        self._is_computed = not definition.upper().startswith("CREATE TABLE")
        try:
            if re.match(r"CREATE VIRTUAL", definition, re.IGNORECASE):
                raise sqlite3.NotSupportedError
            columns = self._database.execute(f"PRAGMA table_xinfo({_quoted(table)})").fetchall()
            rows = list(self._measured(self._database.execute(f"SELECT * FROM {_quoted(table)} LIMIT {most + 1}")))
        except sqlite3.Error:
            if not (self._is_computed and definition):
                raise
            raise InputError(
                f"{self._source}: its layer {table!r} is computed, or refers to something outside the file, so it is "
                "not opened. Export the layer to a new GeoPackage."
            ) from None
        keys = [name for _, name, kind, _, _, key, _ in columns if key]
        kinds = {name: "".join(re.findall(r"^\w+(?:\(\d+\))?", kind)) for _, name, kind, *_ in columns}
        if len(keys) == 1 and kinds[keys[0]].upper() == "INTEGER":
            kinds[keys[0]] += " PRIMARY KEY"
        return kinds, rows

    def _measured(self, rows: sqlite3.Cursor) -> Iterator[tuple]:
        for row in rows:
            self._size += sum(len(cell) if isinstance(cell, str | bytes) else 8 for cell in row)
            check_file_size(self._source, self._size)
            yield row


def _copy(source: str, given: _Reader, copy: sqlite3.Connection, layer: str | None) -> str:
    def write(table: str, kinds: dict[str, str], rows: list[Any]) -> None:
        copy.execute(f"CREATE TABLE {_quoted(table)} ({', '.join(f'{_quoted(n)} {k}' for n, k in kinds.items())})")
        copy.executemany(f"INSERT INTO {_quoted(table)} VALUES ({', '.join('?' * len(kinds))})", rows)

    driver = "GPKG" if "gpkg_contents" in given.definitions else "SQLite"
    listing, name_column, geometry_column, others = _KINDS[driver]
    kinds, rows = given.read(listing, _MOST_LISTED) if listing in given.definitions else ({}, [])
    entries = [dict(zip(map(str.lower, kinds), row, strict=True)) for row in rows]
    layers = {str(entry.get(name_column)): entry for entry in entries}
    with_areas = [name for name, entry in layers.items() if _may_hold_areas(entry)] or list(layers)
    layer = one_layer(source, with_areas if layer is None else list(layers), layer)

    copy.execute(f"PRAGMA application_id = {_GEOPACKAGE if driver == 'GPKG' else 0}")
    copy.executescript("PRAGMA user_version = 10200; PRAGMA synchronous = OFF")
    write(listing, kinds, [tuple(layers[layer].values())])
    for table in (each for each in others if each in given.definitions):
        kinds, rows = given.read(table, _MOST_LISTED)
        for key in ("table_name", "srs_id", "srid"):  # Only the rows about this layer
            if key in kinds and key in layers[layer] and not (key == "srs_id" and "table_name" in kinds):
                at, wanted = list(kinds).index(key), str(layers[layer][key]).lower()
                rows = [row for row in rows if str(row[at]).lower() == wanted]
        for cell in (cell for row in rows for cell in row if "ref_sys" in table):
            check_crs(source, str(cell))
        write(table, kinds, rows)
    kinds, rows = given.read(layer, MAX_AREAS)
    check_area_count(source, len(rows))
    shapes = [at for at, name in enumerate(kinds) if name.lower() == str(layers[layer].get(geometry_column)).lower()]
    # At most four numbers to a vertex. The exact count is checked after reading.
    check_vertex_counts(source, [len(row[at]) // 32 for row in rows for at in shapes if isinstance(row[at], bytes)])
    write(layer, kinds, rows)
    copy.commit()
    return driver


def _may_hold_areas(entry: dict[str, Any]) -> bool:
    kind = entry.get("geometry_type_name", entry.get("geometry_type", ""))
    if isinstance(kind, int):
        return kind % 1000 in (0, 3, 6)
    return bool(re.search("POLYGON|SURFACE|^GEOMETRY$", str(kind).upper()))
