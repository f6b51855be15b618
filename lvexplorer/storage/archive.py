"""Saving a registration or a model with its data: one zip file of JSON and NumPy arrays, with no pickle."""

import io
import json
import os
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
import shapely

from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.atomic import replacing
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.files import expanded, opened_zip
from lvexplorer.errors import InputError
from lvexplorer.progress import working_on
from lvexplorer.storage.members import MANIFEST, Bound, Members
from lvexplorer.storage.saved_data import data_bounds, data_parts, saved_dataset
from lvexplorer.storage.saved_fits import fit_bounds, fit_parts, saved_fit
from lvexplorer.version import __version__

FORMAT, MODEL_FORMAT = "lvexplorer-registration", "lvexplorer-model"
FORMAT_VERSION = 3
_DAMAGE = (
    LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, SyntaxError, TokenError,
    struct.error, shapely.errors.ShapelyError,
)  # fmt: skip


def save(result: FitRecord | ModelRecord, path: str | os.PathLike) -> None:
    with replacing(expanded(path)) as partial, partial.open("wb") as stream:
        _write(result, stream)


@working_on("Saving")
def saved_bytes(result: FitRecord | ModelRecord) -> bytes:
    _write(result, stream := io.BytesIO())
    return stream.getvalue()


def _write(result: FitRecord | ModelRecord, stream: IO[bytes]) -> None:
    if isinstance(result, FitRecord):
        kind, (results, own_arrays) = FORMAT, fit_parts(result)
    else:
        from lvexplorer.storage.saved_models import model_parts  # The models' libraries are slow to import.

        kind, (results, own_arrays) = MODEL_FORMAT, model_parts(result)
    data, arrays = data_parts(result.data)
    manifest = {
        "format": kind,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "data": data,
        "settings": asdict(result.settings),
        "results": results,
    }
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        for name, array in (arrays | own_arrays).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def is_saved_fit(path: str | os.PathLike) -> bool:
    """By its name or its content."""
    path = expanded(path)
    if path.suffix.lower() == ".lvx":
        return True
    if not zipfile.is_zipfile(path):
        return False
    with opened_zip(path) as archive:
        return MANIFEST in archive.namelist()


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Members, dict[str, Any]]]:
    """With its manifest. Whatever a damaged file provokes in the block becomes one kind of error."""
    with opened_zip(path) as archive:
        try:
            members = Members(path, archive)
            manifest = members.manifest()
            if manifest["format"] not in (FORMAT, MODEL_FORMAT):
                raise KeyError("format")
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path.name} has format version {manifest['format_version']}, and this lvexplorer reads up to "
                    f"{FORMAT_VERSION}. Upgrade lvexplorer."
                )
            yield members, manifest
        except _DAMAGE as error:
            if isinstance(error, InputError) and str(error).startswith(path.name):
                raise
            raise InputError(
                f"{path.name} was not written by fit.save, or is damaged ({str(error)[:200]}). Save the fit again."
            ) from None


def saved_function(path: str | os.PathLike) -> str | None:
    """The name of the function that made a saved model. None for a registration."""
    with _opened(expanded(path)) as (_, manifest):
        return str(manifest["results"]["function"]) if manifest["format"] == MODEL_FORMAT else None


def load(path: str | os.PathLike) -> Registration | ModelResult:
    """Open a saved registration or model.

    Parameters
    ----------
    path
        A file that the `save` of this or any earlier release wrote.

    Returns
    -------
    Registration, or a model's result
        With its data, and the numbers that were saved.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> fit.save("fit.lvx")
    >>> lv.load("fit.lvx").summary.equals(fit.summary)
    True
    """
    return load_as(expanded(path), str(expanded(path).absolute()))


@working_on("Loading")
def load_as(path: Path, name: str) -> Registration | ModelResult:
    """`name` is what the result's code calls the file."""
    with _opened(path) as (members, manifest):
        about, results = manifest["data"], manifest["results"]
        bounds = data_bounds(members, about)

        def read(own_bounds: dict[str, Bound]) -> tuple[DataRecord, dict[str, np.ndarray]]:
            data = saved_dataset(about, arrays := members.arrays(bounds | own_bounds))
            return replace(data, code=f"lv.load({name!r}).data"), arrays

        if manifest["format"] == FORMAT:
            settings = Settings(**{"check_reporting": False, **manifest["settings"]})  # as before version 3
            data, arrays = read(fit_bounds(members, len(about["ids"]), settings))
            return Registration(saved_fit(data, settings, results, arrays))
        from lvexplorer.storage import saved_models

        options = saved_models.SETTINGS[results["function"]](**manifest["settings"])
        data, arrays = read(saved_models.model_bounds(about, options, results))
        return saved_models.saved_model(data, options, results, arrays)
