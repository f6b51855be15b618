"""From what a presenter gives to the bytes of its files, and on to a folder."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from lvexplorer.presentation.presenter import Presenter
from lvexplorer.progress import working_on
from lvexplorer.storage.archive import saved_bytes
from lvexplorer.storage.folders import check_destination, write_folder

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@working_on("Exporting")
def export(presenter: Presenter, folder: str | os.PathLike, *, force: bool) -> Path:
    folder = Path(folder).expanduser()
    check_destination(folder, presenter.usual_files, force=force)
    return write_folder(folder, exported(presenter), kind=presenter.kind, force=force)


def exported(presenter: Presenter) -> dict[str, bytes]:
    return {name: encoded(name, content) for name, content in presenter.files().items()}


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


def _as_csv(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[column] = table[column].map(_as_text)
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\r\n")
    # Excel shows accents and dashes properly only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
