"""The commands that write files and exit: `lvexplorer run`, `study` and `fetch`."""

import shutil
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lvexplorer.app.flags import in_flags
from lvexplorer.app.job import Job, print_notes
from lvexplorer.atomic import replacing
from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import cache_folder, fetch
from lvexplorer.faces import record_of
from lvexplorer.storage.folders import check_destination, write_folder

if TYPE_CHECKING:
    from lvexplorer.analysis.timing.registration import FitRecord


def run_job(job: Job, out: str, *, force: bool) -> None:
    folder = Path(out).expanduser()
    files = (_timing_files if job.analysis == "timing" else _model_files)(job, folder, force)
    print(f"Wrote {', '.join(files)} to {write_folder(folder, files, force=force)}")


def _model_files(job: Job, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.presentation.model_words import words_for
    from lvexplorer.storage.exports import EVERY_MODELS_FILES, model_files

    check_destination(folder, EVERY_MODELS_FILES, force=force)
    result = record_of(job.fit_model())
    print_notes(result.data, result.notes)
    print(*(f"{name}: {fact}" for name, fact in words_for(result).facts.items()), sep="\n")
    return model_files(result)


def _timing_files(job: Job, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.analysis.borders.wombling import seed_of, womble
    from lvexplorer.storage.exports import files_of, result_files

    check_destination(folder, files_of(job.registering.get("method", job.usual_method)), force=force)
    registration = job.fit()
    fit = record_of(registration)
    print_notes(fit.data, fit.notes)
    edges = record_of(womble(registration, **job.womble_options)) if fit.has_borders else None
    print(
        f"Registered {len(fit.weights):,} areas ({fit.settings.method}, {fit.settings.metric}, p = {fit.embedding.p})."
    )
    untested = "No two regions with usable curves touch, so no border was tested."
    print(untested if edges is None else f"Borders tested: {len(edges.table):,}.")
    for finding in _findings(fit, seed_of(edges)):
        print(finding, flush=True)
    return result_files(fit, edges)


def _findings(fit: "FitRecord", seed: int) -> list[str]:
    from lvexplorer.analysis.borders.steps import steps_of
    from lvexplorer.analysis.timing.reliability import gain_of_quantiles, reliability_of
    from lvexplorer.presentation.sentences import about_gain, about_reliability, about_steps

    if not fit.settings.is_quantile:
        gain = gain_of_quantiles(fit)
        return [] if gain is None else [in_flags(about_gain(*gain))]
    steps = [about_steps(steps_of(fit, seed=seed))] if fit.has_borders else []
    return [*steps, about_reliability(reliability_of(fit, seed))]


def run_study(name: str, out: str, replicates: int | None, *, force: bool, **options: Any) -> None:
    """Finished batches are kept in the folder, so the same command resumes a run that was stopped."""
    from lvexplorer.studies.result import study_files

    check_destination(Path(out).expanduser(), study_files(name), force=force)
    if replicates is not None:
        options |= dict.fromkeys(["replicates", *["null_replicates"] * (name in ("wombling", "timing"))], replicates)
    try:
        study = getattr(import_module("lvexplorer.studies"), name)(checkpoint=Path(out, "checkpoints"), **options)
    except KeyboardInterrupt:
        print("\nStopped. Run the same command to carry on.")
        raise
    print(study)
    print(f"Wrote {' and '.join(study_files(name))} to {study.export(out, force=force)}")


def fill_cache() -> None:
    """Afterwards the cache alone is enough, even if the files came from `LVEXPLORER_DATA`."""
    for name, sources in SOURCES.items():
        for path in fetch(sources):
            if path.parent.resolve() != cache_folder().resolve():
                with replacing(cache_folder() / path.name) as partial:
                    shutil.copyfile(path, partial)
        data = load_builtin(name)
        for metric in data.metrics:
            data.distances(metric)
        print(f"Ready: {record_of(data).headline}", flush=True)
    print(f"The cache is {cache_folder()}")
