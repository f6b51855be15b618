"""Stata and Parquet tables, and the names of the binary files that cannot be read."""

import datetime as dt
import io
import math
import re
import struct
import warnings
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.data.limits import MAX_FILE_BYTES, check_cell_count, check_file_size
from lvexplorer.errors import InputError

PARQUET = b"PAR1"
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year
_EXPORT = "Export the table as CSV, from the program that wrote it"
_FROM_R = "Load it in R, and save the table with write.csv"
_UNPACK = "Unpack it first"
_FIND = "Look for the same numbers as CSV or xlsx"
_OTHERS = {
    rb"\$FL[23]": ("an SPSS file", _EXPORT),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS file", _EXPORT),
    rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]": ("an R data file", _FROM_R),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _EXPORT),
    rb"ARROW1|FEA1|\xff{4}..\x00\x00": ("a Feather (Arrow) file", "Save it as Parquet or CSV"),
    rb"\x80[\x02-\x05]": ("a Python pickle, which could run code when opened", "Save the table as Parquet or CSV"),
    rb"\x93NUMPY": ("a NumPy array", "Load it with NumPy, and pass it to lv.Dataset"),
    rb"CDF[\x01\x02\x05]|\x89HDF\r\n": ("a NetCDF or HDF5 file", "Export a value for each area and time as CSV"),
    rb"GRIB...[\x01\x02]": ("a GRIB file", "Export a value for each area and time as CSV"),
    rb"SQLite format 3\x00": ("an SQLite database or a GeoPackage", "Export the table as CSV; a map comes second"),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("an Access database", _EXPORT),
    rb"Obj\x01": ("an Avro file", "Save it as Parquet or CSV"),
    rb"\x00\x00\x27\x0a": ("a Shapefile", "Give the table of curves first, and the map second"),
    rb"fgb\x03": ("a FlatGeobuf map", "Save it as a GeoPackage or as GeoJSON"),
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f]...\x00": ("a dBase table (dbf or dbc)", _EXPORT),
    rb"%PDF-": ("a PDF document", _FIND),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": ("an image (PNG, JPEG, GIF or TIFF)", _FIND),
    rb"BZh\d1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb".{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
}


def read_binary(source: str, content: bytes) -> pd.DataFrame | None:
    """None if the content is of no known binary kind."""
    for signature, (kind, remedy) in _OTHERS.items():
        if re.match(signature, content[:300], re.DOTALL):
            raise InputError(f"{source}: it is {kind}, and cannot be read here. {remedy}.")
    is_parquet = content.startswith(PARQUET) and not content[4:5].isalnum() and b"\x00" in content[:2000]
    if not is_parquet and not _STATA.match(content):
        return None
    try:
        return _parquet(source, content) if is_parquet else _stata(source, content)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Both readers let through whatever a damaged file provokes.
        raise InputError(
            f"{source}: the {'Parquet' if is_parquet else 'Stata'} file is damaged or cut short ({error}). "
            "Download it again, or export it as CSV."
        ) from None


def _check_parquet_size(source: str, content: bytes) -> None:
    """Repeated values take almost no room in the file, so its size says little."""
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(content))
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    chunks = [(group.column(at), about.schema.column(at)) for group in groups for at in range(about.num_columns)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    check_cell_count(source, max(rows * about.num_columns, sum(chunk.num_values for chunk, _ in chunks)))
    check_file_size(source, sum(chunk.total_uncompressed_size for chunk, _ in chunks))
    size = sum(chunk.num_values * max(column.length, 0) for chunk, column in chunks)
    check_file_size(source, size)
    texts = [chunk for chunk, _ in chunks if chunk.physical_type == "BYTE_ARRAY"]
    # One long text can stand for millions of copies. Read as a dictionary, it is held once.
    shared = {chunk.path_in_schema for chunk in texts}
    shared -= (stepwise := {chunk.path_in_schema for chunk in texts if any("DELTA" in way for way in chunk.encodings)})
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=list(shared))
    for columns, step in ((shared, 1 << 18), (stepwise, 256)):
        for batch in file.iter_batches(step, columns=list(columns)) if columns else ():
            check_file_size(source, size := size + sum(map(_text_bytes, batch.columns)))


def _text_bytes(array: Any) -> int:
    import pyarrow as pa
    from pyarrow import compute

    if isinstance(array, pa.DictionaryArray):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if isinstance(array, pa.StructArray):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if pa.types.is_nested(array.type) else array.nbytes


def _parquet(source: str, content: bytes) -> pd.DataFrame:
    _check_parquet_size(source, content)
    frame = pd.read_parquet(io.BytesIO(content), engine="pyarrow")
    for column in frame.columns[frame.dtypes.eq(object)]:
        frame[column] = frame[column].map(_plain_cell)
    return frame


def _plain_cell(cell: object) -> object:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, Decimal):
        return float(cell)
    return str(cell) if isinstance(cell, list | dict | np.ndarray) else cell


def _stata_cells(content: bytes) -> int:
    """The numbers of variables and of observations, from the header."""
    head = re.search(rb"<byteorder>(.)SF</byteorder><K>(.{2,4})</K><N>(.{4,8})</N>", content[:200], re.DOTALL)
    is_big, *counts = (head[1] == b"M", head[2], head[3]) if head else (content[1] == 1, content[4:6], content[6:10])
    if content.startswith(b"<") and not head:
        raise ValueError("its header is not whole")
    return math.prod(int.from_bytes(count, "big" if is_big else "little") for count in counts)


def _characters(frame: pd.DataFrame) -> int:
    texts = (column for _, column in frame.items() if column.dtype.kind == "O")
    return sum(len(cell) for column in texts for cell in column if isinstance(cell, str))


def _check_long_texts(source: str, content: bytes) -> None:
    """Any number of cells can refer to one of Stata's long texts, so they are measured a few rows at a time."""
    if not content.startswith(b"<") or b"<strls>GSO" not in content:
        return
    order = ">" if b"<byteorder>MSF" in content[:100] else "<"
    head = 16 if b"<release>117" in content[:100] else 20
    at, longest = content.index(b"<strls>GSO") + 7, 1
    while content.startswith(b"GSO", at):
        (length,) = struct.unpack_from(f"{order}I", content, at + head - 4)
        at, longest = at + head + length, max(longest, length)
    if _stata_cells(content) * longest > MAX_FILE_BYTES:
        with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
            step, size = 1 + MAX_FILE_BYTES // (5 * longest * len(reader.variable_labels())), 0
            with suppress(StopIteration):
                while len(rows := reader.read(step)):
                    check_file_size(source, size := size + _characters(rows))


def _stata(source: str, content: bytes) -> pd.DataFrame:
    """A labelled variable holds its labels, and a second column its codes, since a map may use either."""
    check_cell_count(source, _stata_cells(content))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about old files' encodings
        _check_long_texts(source, content)
        with pd.read_stata(io.BytesIO(content), convert_categoricals=False, convert_dates=False, iterator=True) as file:
            frame, label_sets = file.read(), file.value_labels()
            # pandas refuses labels that repeat, and has no public way to tell a variable's labels or its format.
            if not (hasattr(file, "_lbllist") and hasattr(file, "_fmtlist")):
                raise InputError(f"{source}: pandas {pd.__version__} hides a Stata file's labels and dates. {_EXPORT}.")
            variables = list(zip(frame.columns, file._lbllist, file._fmtlist, strict=True))
    for name, label_set, form in variables:
        if frame[name].dtype.kind not in "iuf":
            continue
        if unit := re.match(r"%-?(?:t([cCdwmqhy])|(d))", form):
            frame[name] = _stata_times(frame[name], (unit[1] or unit[2]).lower())
        elif labels := label_sets.get(label_set):
            codes = frame[name]
            if codes.dropna().isin(list(labels)).all():
                frame[f"{name} code"] = codes
            frame[name] = codes.map(labels).astype(object).where(codes.isin(list(labels)), codes)
    check_file_size(source, _characters(frame))
    return frame


def _stata_times(elapsed: pd.Series, unit: str) -> pd.Series:
    """Each counts from the start of 1960. A week stays as Stata shows it, as its author may have meant another kind."""

    def time(count: float) -> object:
        if unit in "cd":
            return dt.datetime(1960, 1, 1) + dt.timedelta(**{"days" if unit == "d" else "milliseconds": float(count)})
        if unit == "y":
            return dt.datetime(int(count), 1, 1)
        years, part = divmod(int(count), _STATA_PERIODS[unit])
        month = 1 + part * 12 // _STATA_PERIODS[unit]
        return f"{1960 + years}w{part + 1}" if unit == "w" else dt.datetime(1960 + years, month, 1)

    return elapsed.map({count: time(count) for count in elapsed.dropna().unique()})
