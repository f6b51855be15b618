"""`lvexplorer study`."""

from importlib import import_module
from pathlib import Path
from typing import Any

from lvexplorer.storage.folders import check_destination


def run_study(name: str, out: str, replicates: int | None, *, force: bool, **options: Any) -> None:
    """Finished batches are kept in the folder, so the same command resumes a run that was stopped."""
    from lvexplorer.studies.result import study_files

    check_destination(Path(out).expanduser(), study_files(name), force=force)
    if replicates is not None:
        options |= dict.fromkeys(["replicates", *["null_replicates"] * (name == "wombling")], replicates)
    try:
        study = getattr(import_module("lvexplorer.studies"), name)(checkpoint=Path(out, "checkpoints"), **options)
    except KeyboardInterrupt:
        print("\nStopped. Run the same command to carry on.")
        raise
    print(study)
    print(f"Wrote {' and '.join(study_files(name))} to {study.export(out, force=force)}")
