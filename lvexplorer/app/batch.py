"""`lvexplorer run`."""

from pathlib import Path

from lvexplorer.app.job import Job, print_notes
from lvexplorer.storage.folders import check_destination, write_folder


def run_job(job: Job, out: str, *, force: bool) -> None:
    folder = Path(out).expanduser()
    files = (_timing_files if job.analysis == "timing" else _model_files)(job, folder, force)
    print(f"Wrote {', '.join(files)} to {write_folder(folder, files, force=force)}")


def _model_files(job: Job, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.storage.exports import EVERY_MODELS_FILES, model_files

    check_destination(folder, EVERY_MODELS_FILES, force=force)
    result = job.fit_model()
    print_notes(result.data, result.notes)
    print(*(f"{name}: {fact}" for name, fact in result._facts().items()), sep="\n")
    return model_files(result)


def _timing_files(job: Job, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.analysis.borders.wombling import womble
    from lvexplorer.storage.exports import FILES, result_files

    check_destination(folder, FILES, force=force)
    fit = job.fit()
    print_notes(fit.data, fit.notes)
    edges = womble(fit, **job.womble_options) if fit.data.borders else None
    print(f"Registered {len(fit.weights):,} areas ({fit.settings.metric}, p = {fit.embedding.p}).")
    print(
        "No two regions touch, so no border was tested." if edges is None else f"Borders tested: {len(edges.table):,}."
    )
    return result_files(fit, edges)
