"""Writing all the result files, or none of them."""

import io
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from lvexplorer.analysis.export import report, tables
from lvexplorer.analysis.progress import tracked
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.wombling import Wombling
from lvexplorer.errors import InputError

Writer = Callable[[Registration, Wombling | None], bytes]
FILES: dict[str, Writer] = {
    "areas.csv": tables.areas_csv,
    "borders.csv": tables.borders_csv,
    "warps.csv": tables.warps_csv,
    "areas.geojson": tables.areas_geojson,
    "settings.json": tables.settings_json,
    "report.html": report.report_html,
}


def check_destination(folder: Path, *, force: bool) -> None:
    """Cheap, so that it can come before a long computation."""
    if not (nearest := _nearest_existing(folder)).is_dir():
        raise InputError(f"{nearest} is a file, so the results cannot go in {folder}. Choose a folder.")
    existing = [name for name in FILES if os.path.lexists(folder / name)]
    if existing and not force:
        raise InputError(
            f"{folder} already holds {', '.join(existing)}. Choose another folder, or overwrite them with force=True."
        )
    if folders := [name for name in existing if (folder / name).is_dir()]:
        raise InputError(f"{folder / folders[0]} is a folder, where a file must go. Move it, or choose another folder.")


def export(fit: Registration, edges: Wombling | None, folder: str | os.PathLike, *, force: bool) -> Path:
    """Other files in the folder are never touched."""
    folder = Path(folder).expanduser()
    check_destination(folder, force=force)
    contents = _contents(fit, edges)
    # Staged on the same disk, so that the last step is only renames.
    staging = Path(tempfile.mkdtemp(prefix=".lvexplorer-", dir=_nearest_existing(folder)))
    try:
        (staging / "new").mkdir()
        for name, content in contents.items():
            (staging / "new" / name).write_bytes(content)
        if folder.exists():
            _swap_in(staging, folder)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            (staging / "new").rename(folder)
    finally:
        shutil.rmtree(staging)
    return folder


def results_zip(fit: Registration, edges: Wombling | None) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _contents(fit, edges).items():
            archive.writestr(name, content)
    return output.getvalue()


def _contents(fit: Registration, edges: Wombling | None) -> dict[str, bytes]:
    return {name: FILES[name](fit, edges) for name in tracked(FILES, "Writing the results")}


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())


def _swap_in(staging: Path, folder: Path) -> None:
    moves = [(folder / name, staging / name) for name in FILES if os.path.lexists(folder / name)]
    moves += [(staging / "new" / name, folder / name) for name in FILES]
    done: list[tuple[Path, Path]] = []
    try:
        for origin, target in moves:
            origin.replace(target)
            done.append((origin, target))
    except BaseException:  # On Windows, a file that is open in Excel cannot be moved.
        for origin, target in reversed(done):
            target.replace(origin)
        raise
