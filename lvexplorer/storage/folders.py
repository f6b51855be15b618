"""Writing a set of files to a folder, all or none; or to a zip file.

A hidden record in the folder says which kind of result wrote each file. An export takes the folder's lock, writes its
files in a staging folder, writes a journal there, and swaps the files in. Until it removes the journal, it can be
undone: by itself if it fails, or by the next export if it is killed.

The staging folder lies inside the folder and is made in the ordinary way, so the files get the rights of any other
file there. What `tempfile` makes is its owner's alone, and stays so when it is moved.
"""

import hashlib
import io
import json
import os
import stat
import time
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from lvexplorer.atomic import writing
from lvexplorer.errors import DataWarning, InputError
from lvexplorer.platforms import move, remove_held_lock, remove_tree

RECORD, _LOCK, _STAGING = ".lvexplorer.files", ".lvexplorer.lock", ".lvexplorer.staging"

# For exports that kept no record. By kind and a file that it always writes: how each table that it may write begins.
_UNRECORDED: dict[tuple[str, str], Mapping[str, str | tuple[str, ...]]] = {
    ("timing", "warps.csv"): {
        "dates.csv": "id,name,",
        "steps.csv": "border,region_a,",
        "reliability.csv": "check,fit,",
        "contradictions.csv": "id,name,",
    },
    ("model", "model.lvx"): {
        "parameters.csv": "parameter,",
        "residual_summary.csv": "outcome,times_",
        "spatial_check.csv": "outcome,time,",
        "temporal_check.csv": "outcome,id,",
        "coefficients.csv": ("component,", "lag,"),
        "autocorrelations.csv": "component,",
        "areas_against_neighbours.csv": "predictor,",
        "area_errors.csv": "id,model,",
        "nine_fold_errors.csv": "row,",
        "leave_one_out_errors.csv": "id,error",
        "forecast_against_persistence.csv": "predictor,",
        "forecast_errors.csv": "origin,",
        "forecast.csv": "outcome,id,",
        "forecast_with_trend.csv": "outcome,id,",
        "hubverse.csv": "reference_date,",
        "backtest.csv": "predictor,",
    },
    ("backtest", "backtest.json"): {"backtest.csv": "predictor,", "backtest_forecasts.csv": "origin,"},
    ("wave_comparison", "wave_comparison.json"): {"wave_regions.csv": "region,"},
}
_SAME_EXPORT_SECONDS = 2
_TRIES_TO_LOCK = 100


class _Written(NamedTuple):
    kind: str
    digest: str
    """Empty if the file is known to have changed."""


def check_destination(folder: Path, names: Collection[str], *, force: bool) -> None:
    """Cheap, so that it can come before a long computation. It first mends what a killed export left."""
    with writing(folder):
        _check_path(folder)
        if os.path.lexists(folder / _STAGING) or os.path.lexists(folder / _LOCK):
            with _locked(folder):
                _mend_and_check(folder, names, force)
        else:
            _check_names(folder, names, force)


def write_folder(folder: Path, contents: Mapping[str, bytes], *, kind: str, force: bool) -> Path:
    """`force` also removes the other files that this `kind` of result wrote there, unless they have changed since."""
    check_destination(folder, contents, force=force)
    with writing(folder), _locked(folder):
        _mend_and_check(folder, contents, force)
        record = _record_of(folder)
        stale = sorted(name for name in record.keys() - contents.keys() if record[name].kind == kind)
        removed = [name for name in stale if force and _digest(folder / name) == record[name].digest]
        if force:  # What was edited is the user's from now on.
            record = {name: written for name, written in record.items() if name not in stale}
        record |= _claims(contents, kind)
        try:
            _swap_in(folder, {**contents, RECORD: _as_json(record)}, removed)
        finally:  # On Windows, a file that is open in Excel cannot be moved.
            _settle(folder)
    if kept := [name for name in stale if name not in removed]:
        reason = "changed after an earlier export" if force else "left by an earlier export"
        _warn(f"{folder} still holds {', '.join(kept)}, {reason} and no part of this one. Move or delete them.")
    return folder


def zipped(contents: Mapping[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.external_attr = (stat.S_IFREG | 0o644) << 16  # By default only its owner could read it once unpacked.
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


def _upwards(folder: Path) -> tuple[Path, ...]:
    return folder.absolute(), *folder.absolute().parents


def _check_path(folder: Path) -> None:
    """Each part is looked at once, as another export may be making or removing it."""
    for path in _upwards(folder):
        try:
            is_folder = stat.S_ISDIR(path.stat().st_mode)
        except (FileNotFoundError, NotADirectoryError):
            is_folder = not path.is_symlink()  # It can be made, unless it is a link to nothing.
        if not is_folder:
            raise InputError(f"{path} is a file, so the results cannot go in {folder}. Choose a folder.")


def _check_names(folder: Path, names: Collection[str], force: bool) -> None:
    existing = [name for name in names if os.path.lexists(folder / name)]
    if existing and not force:
        raise InputError(
            f"{folder} already holds {', '.join(existing)}. Choose another folder, or overwrite them with force=True."
        )
    if folders := [name for name in existing if (folder / name).is_dir()]:
        raise InputError(f"{folder / folders[0]} is a folder, where a file must go. Move it, or choose another folder.")


def _mend_and_check(folder: Path, names: Collection[str], force: bool) -> None:
    if not os.path.lexists(folder / _STAGING):
        return _check_names(folder, names, force)
    mended = f"An export to {folder} was stopped part way. {_settle(folder)}"
    try:
        _check_names(folder, names, force)
    except InputError as error:
        raise InputError(f"{mended} {error}") from None
    _warn(mended)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies. Folders made for it are removed if they stay empty."""
    made = list(takewhile(lambda path: not path.exists(), _upwards(folder)))
    lock = FileLock(folder / _LOCK)
    try:
        for tries_left in reversed(range(_TRIES_TO_LOCK)):
            _check_path(folder)
            try:
                folder.mkdir(parents=True, exist_ok=True)
                lock.acquire()
                break
            except (FileNotFoundError, FileExistsError):  # Another export made the folder, failed and removed it.
                if not tries_left:  # Or it can never be made, as when its path is too long.
                    raise
        yield
    finally:
        if lock.is_locked:
            remove_held_lock(folder / _LOCK)  # While it is held, so that whoever waits opens a new one.
        lock.release()
        with suppress(OSError):
            for path in made:
                path.rmdir()


def _swap_in(folder: Path, contents: Mapping[str, bytes], removed: Collection[str]) -> None:
    new, old, journal = (folder / _STAGING / name for name in ("new", "old", "journal"))
    new.mkdir(parents=True)
    old.mkdir()
    for name, content in contents.items():
        (new / name).write_bytes(content)
    journal.write_bytes(_as_json(_claims(contents, "")))
    for name in [*removed, *contents]:
        if os.path.lexists(folder / name):
            move(folder / name, old / name)
    for name in contents:
        move(new / name, folder / name)
    journal.unlink()


def _settle(folder: Path) -> str:
    """Undo an unfinished swap, remove the staging folder, and say what was done. It may be killed and run again."""
    staging, outcome = folder / _STAGING, "The files there are whole, and its temporary ones were removed."
    new, old, journal = (staging / name for name in ("new", "old", "journal"))
    if journal.is_file() and all(path.is_dir() and not path.is_symlink() for path in (staging, new, old)):
        outcome = "The folder was put back as it was before."
        for name, written in (_read(journal, folder) or {}).items():
            if not (new / name).exists() and _digest(folder / name) == written.digest:
                move(folder / name, new / name)
        for earlier in sorted(old.iterdir()):
            if os.path.lexists(folder / earlier.name):
                outcome += f" {earlier.name} has been changed since, so it stays as it is."
            else:
                move(earlier, folder / earlier.name)
        journal.unlink()
    if staging.is_dir() and not staging.is_symlink():
        remove_tree(staging)
    staging.unlink(missing_ok=True)
    return outcome


def _claims(contents: Mapping[str, bytes], kind: str) -> dict[str, _Written]:
    return {name: _Written(kind, hashlib.sha256(content).hexdigest()) for name, content in contents.items()}


def _digest(path: Path) -> str | None:
    """An export writes only plain files, so a link or a folder has none."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() and not path.is_symlink() else None


def _as_json(record: Mapping[str, _Written]) -> bytes:
    return json.dumps(record, sort_keys=True).encode()


def _read(path: Path, folder: Path) -> dict[str, _Written] | None:
    """None if it is damaged. Only names that the folder itself lists are taken, so none can lead out of it."""
    try:
        entries = json.loads(path.read_bytes())
        present = entries.keys() & {file.name for file in folder.iterdir()} - {_LOCK}
        return {name: _Written(*entries[name]) for name in present}
    except (ValueError, TypeError, AttributeError, RecursionError):
        return None


def _record_of(folder: Path) -> dict[str, _Written]:
    record = _read(folder / RECORD, folder) if (folder / RECORD).is_file() else {}
    if record is None:
        _warn(f"{folder / RECORD} is damaged, and will be replaced. Check the folder for files of earlier exports.")
        record = {}
    return _unrecorded(folder, record) | record


def _unrecorded(folder: Path, recorded: Collection[str]) -> dict[str, _Written]:
    """A table is an export's if it begins as one, and is unchanged if it dates from the same moment as the others."""
    record: dict[str, _Written] = {}
    for (kind, witness), tables in _UNRECORDED.items():
        heading = folder / (witness if witness.endswith(".json") else "settings.json")
        if witness in recorded or not (folder / witness).is_file() or '"lvexplorer":' not in _beginning(heading):
            continue
        exported = (folder / witness).stat().st_mtime
        for name, start in tables.items():
            if not _beginning(folder / name).startswith(start):
                continue
            if abs((folder / name).stat().st_mtime - exported) <= _SAME_EXPORT_SECONDS:
                record[name] = _Written(kind, _digest(folder / name) or "")
            else:
                record.setdefault(name, _Written(kind, ""))
    return record


def _beginning(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(100)
