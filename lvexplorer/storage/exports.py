"""From what a presenter gives to the bytes of its files, and on to a folder."""

import gc
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.atomic import replacing
from lvexplorer.checks import check_flag
from lvexplorer.errors import InputError
from lvexplorer.presentation.page import WritesReport, about_counts, with_counts
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.registration.presenter import RegistrationPresenter
from lvexplorer.progress import working_on
from lvexplorer.storage.archive import saved_bytes
from lvexplorer.storage.folders import check_destination, write_folder

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@working_on("Exporting")
def export(presenter: Presenter, folder: str | os.PathLike, *, force: bool, counts: bool = True) -> Path:
    folder, counts = Path(folder).expanduser(), check_flag("counts", counts)
    check_destination(folder, presenter.usual_files, force=force)
    files = exported(presenter, counts=counts)
    write_folder(folder, files, kind=presenter.kind, force=force)
    if isinstance(presenter, WritesReport):  # Not a warning, which would stop the programs that make those errors.
        logging.getLogger("lvexplorer").warning(about_counts(files, counts=counts))
    return folder


def exported(presenter: Presenter, *, counts: bool = True) -> dict[str, bytes]:
    with _collecting_no_garbage():
        return {name: encoded(name, content) for name, content in with_counts(presenter, counts).files().items()}


@contextmanager
def _collecting_no_garbage() -> Iterator[None]:
    """Figures make so many objects that Python would search the whole heap several times, and free little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def write_animation(presenter: RegistrationPresenter, path: str | os.PathLike) -> Path:
    path = Path(path).expanduser()
    if path.suffix.lower() != ".gif" or path.is_dir():
        raise InputError(f'{path} is not the name of a GIF file. Give one such as "wave.gif".')
    with replacing(path) as partial:
        partial.write_bytes(presenter.file("wave.gif"))
    return path


def encoded(name: str, content: Any) -> bytes:
    if isinstance(content, bytes):
        return content
    match Path(name).suffix:
        case ".csv":
            return _as_csv(content)
        case ".geojson":
            return content.to_json().encode()
        case ".json":
            return json.dumps(content, indent=2, default=str).encode()
        case ".lvx":
            return saved_bytes(content)
    from lvexplorer.presentation.printing import as_pdf  # Matplotlib's figures are slow to import.

    return as_pdf(content)


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _with_figures(table: pd.DataFrame) -> pd.DataFrame:
    """Its floats as text. This is several times as fast as the `float_format` of pandas."""
    columns = {}
    for position, (_, column) in enumerate(table.items()):
        columns[position] = column
        if column.dtype.kind == "f":
            text = "%.10g," * len(column) % tuple(column.to_numpy(float, na_value=np.nan).tolist())
            columns[position] = pd.Series(text.replace("nan", "").split(",")[:-1], table.index, object)
    return pd.DataFrame(columns).set_axis(table.columns, axis=1)


def _as_csv(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[column] = table[column].map(_as_text)
    text = _with_figures(table).to_csv(index=False, lineterminator="\r\n")
    # Excel shows accents and dashes properly only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
