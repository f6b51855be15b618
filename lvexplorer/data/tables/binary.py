"""Stata and Parquet tables, and the names of the binary files that cannot be read."""

import io
import re
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd

from lvexplorer.data.limits import check_cell_count, check_file_size
from lvexplorer.errors import InputError

PARQUET = b"PAR1"
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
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
        return _parquet(source, content) if is_parquet else _stata(content)
    except InputError:
        raise
    except Exception as error:  # Both readers let through whatever a damaged file provokes.
        raise InputError(
            f"{source}: the {'Parquet' if is_parquet else 'Stata'} file is damaged or cut short ({error}). "
            "Download it again, or export it as CSV."
        ) from None


def check_parquet_size(source: str, content: bytes) -> None:
    """Repeated values take almost no room in the file, so its size says little."""
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(content))
    check_cell_count(source, about.num_rows * about.num_columns)
    check_file_size(source, sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))


def _parquet(source: str, content: bytes) -> pd.DataFrame:
    check_parquet_size(source, content)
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


def _stata(content: bytes) -> pd.DataFrame:
    """A labelled variable holds its labels, and a second column its codes, since a map may use either."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about old files' encodings
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        labelled = pd.read_stata(io.BytesIO(content), order_categoricals=False)
    for name in labelled.select_dtypes("category"):
        labels = labelled[name].astype(object)
        if all(isinstance(label, str) for label in labels.dropna().unique()):
            frame[f"{name} code"] = frame[name]
        frame[name] = labels
    return frame
