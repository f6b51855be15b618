"""The commands that write files and exit: `lvexplorer report`, `run`, `study` and `fetch`."""

import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lvexplorer import defaults
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.app.flags import in_flags
from lvexplorer.app.job import Job, print_notes
from lvexplorer.app.serving import away_from_current_folder
from lvexplorer.atomic import replacing
from lvexplorer.checks import check_choice
from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import cache_folder, fetch
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of
from lvexplorer.storage.folders import check_destination, write_folder

if TYPE_CHECKING:
    from lvexplorer.analysis.timing.registration import FitRecord
    from lvexplorer.data.dataset import Dataset
    from lvexplorer.presentation.presenter import Presented
    from lvexplorer.presentation.registration.presenter import RegistrationPresenter


class Questions(NamedTuple):
    """What `run` is asked besides the timing and its usual files."""

    compare_waves: bool = False
    spread: bool = False
    explain: list[str] | None = None
    outlook: bool = False
    revision: list[str] | None = None
    seasons: bool = False
    lag: list[str] | None = None
    sensitivity: bool = False
    gif: bool = False
    no_counts: bool = False


def run_job(job: Job, out: str, questions: Questions, *, force: bool) -> None:
    folder = Path(out).expanduser()
    if job.analysis != "timing" and any(questions):
        asked = " and ".join(f"--{name.replace('_', '-')}" for name, given in questions._asdict().items() if given)
        raise InputError(f"{asked} cannot apply to --analysis {job.analysis}. Ask that in a run of its own.")
    if questions.lag and job.curves and not job.curves.endswith(".lvx"):
        value, others = job.reading.get("value", questions.lag[0]), [*job.reading.get("outcomes", ()), *questions.lag]
        job = replace(job, reading=job.reading | {"value": value, "outcomes": list(dict.fromkeys(others))})
    with away_from_current_folder():
        if job.analysis == "timing":
            files = _timing_files(job, questions, job.folder / folder, force)
        else:
            files = _model_files(job, job.folder / folder, force)
    kind = "timing" if job.analysis == "timing" else "model"
    print(f"Wrote {', '.join(files)} to {write_folder(folder, files, kind=kind, force=force)}")
    if kind == "timing":
        from lvexplorer.presentation.page import about_counts

        print(in_flags(about_counts(files, counts=not questions.no_counts)))


def _model_files(job: Job, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.presentation.rates.models import ModelPresenter
    from lvexplorer.storage.exports import exported

    check_destination(folder, ModelPresenter.usual_files, force=force)
    result = record_of(job.fit_model())
    presenter = ModelPresenter(result)
    print_notes(result.data, result.notes)
    print(*(f"{name}: {fact}" for name, fact in presenter.facts().items()), sep="\n")
    if presenter.trust:
        print(presenter.trust, flush=True)
    if better := [name for name in defaults.APP_MODELS[job.analysis] if not getattr(result.settings, name)]:
        print(in_flags(f"This is the paper's form. With {better[0]}=True, it usually predicts better."))
    return exported(presenter)


def _timing_files(job: Job, questions: Questions, folder: Path, force: bool) -> dict[str, bytes]:
    from lvexplorer.analysis.borders.wombling import womble
    from lvexplorer.app.brief import brief_files
    from lvexplorer.presentation.registration.presenter import RegistrationPresenter
    from lvexplorer.storage.exports import exported

    check_choice("method", method := job.registering.get("method", job.usual_method), METHODS)
    animations = ["wave.gif"] * questions.gif
    check_destination(folder, [*RegistrationPresenter.file_names(method_named(method)), *animations], force=force)
    registration, seed = job.fit(), job.wombling.get("seed", defaults.SEED)
    fit = record_of(registration)
    print_notes(fit.data, fit.notes)
    answers = _answers(fit, questions, seed)
    wombling = record_of(womble(registration, **job.womble_options)) if fit.has_borders else None
    print(
        f"Registered {len(fit.weights):,} areas ({fit.settings.method}, {fit.settings.metric}, p = {fit.embedding.p})."
    )
    untested = "No two regions with usable curves touch, so no border was tested."
    print(untested if wombling is None else f"Borders tested: {len(wombling.table):,}.")
    presenter = RegistrationPresenter(fit, wombling, answers)
    for finding in _findings(presenter):
        print(finding, flush=True)
    revisions, counts = questions.revision or [], not questions.no_counts
    files = exported(presenter, counts=counts) | {name: presenter.file(name) for name in animations}
    return files | brief_files(job, fit, revisions, seed, is_asked=questions.outlook or bool(revisions), counts=counts)


def _answers(fit: "FitRecord", questions: Questions, seed: int) -> list["Presented"]:
    from lvexplorer.analysis.lags.result import lag_beside
    from lvexplorer.analysis.reporting.checks import reporting_of
    from lvexplorer.analysis.reporting.mending import ABOUT_BREAKS, having
    from lvexplorer.analysis.seasons.seasons import seasons_of
    from lvexplorer.analysis.sensitivity.result import sensitivity_of
    from lvexplorer.analysis.timing.reliability import verdict_of
    from lvexplorer.analysis.timing.waves import waves_of
    from lvexplorer.analysis.waves.comparison import comparison_of
    from lvexplorer.analysis.waves.explanation import explanation_of
    from lvexplorer.analysis.waves.spread import spread_of
    from lvexplorer.presentation.presenter import judged_presenter
    from lvexplorer.presentation.timing.waves import WavesPresenter

    waves = waves_of(fit.data, fit.settings.min_share)
    answers: list[Presented] = [waves] if len(waves.waves) > 1 or fit.settings.wave is not None else []
    if fit.settings.wave is not None:
        print(f"Timing wave {WavesPresenter(waves).label(fit.settings.wave)}.")
    answers += [reporting_of(fit.data)] if having(fit.curves.flags, *ABOUT_BREAKS).any() else []
    answers += [explanation_of(fit, questions.explain)] if questions.explain else []
    answers += [spread_of(fit, seed=seed)] if questions.spread else []
    answers += [comparison_of(fit.data, fit.settings)] if questions.compare_waves else []
    answers += [seasons_of(fit.data, check_reporting=fit.settings.check_reporting)] if questions.seasons else []
    answers += [lag_beside(fit, *questions.lag)] if questions.lag else []
    answers += [sensitivity_of(fit, seed)] if questions.sensitivity else []
    verdict = verdict_of(fit, seed)
    for answer in (judged_presenter(each, verdict) for each in answers):
        notes = [f"- {in_flags(note)}" for note in answer.notes if note not in fit.notes]
        print(answer.sentence, *notes, sep="\n", flush=True)
    return answers


def _findings(presenter: "RegistrationPresenter") -> list[str]:
    from lvexplorer.analysis.borders.steps import steps_of
    from lvexplorer.analysis.timing.reliability import gain_of_app_method
    from lvexplorer.presentation.presenter import judged_presenter
    from lvexplorer.presentation.timing.reliability import about_gain

    fit, verdict, lines = presenter.result, presenter.verdict, [presenter.sentence]
    if not fit.method.in_calendar_days:
        gain = gain_of_app_method(fit) if fit.first_verdict.has_finding else None
        lines += [] if gain is None else [in_flags(about_gain(*gain))]
    elif fit.has_borders and verdict.has_finding:
        lines.append(judged_presenter(steps_of(fit, seed=presenter.seed), verdict).sentence)
    return [*lines, f"Verdict: {verdict.grade}."]


def run_study(name: str, out: str, replicates: int | None, *, force: bool, real: list[str], **options: Any) -> None:
    """Finished batches are kept in the folder, so the same command resumes a run that was stopped."""
    from lvexplorer.studies.result import study_files

    if real and name != "timing":
        raise InputError(f"--real cannot apply to the {name} study. Leave it out.")
    check_destination(Path(out).expanduser(), study_files(name), force=force)
    if replicates is not None:
        options["replicates"] = replicates
        if name in ("wombling", "timing"):
            options["null_replicates"] = replicates
    if name == "timing":
        options |= {"checks": import_module("lvexplorer.studies.timing_study").ALL_CHECKS, "real": _real_waves(real)}
    checkpoint = Path(out, "checkpoints").expanduser().absolute()
    try:
        with away_from_current_folder():
            study = getattr(import_module("lvexplorer.studies"), name)(checkpoint=checkpoint, **options)
    except KeyboardInterrupt:
        print("\nStopped. Run the same command to carry on.")
        raise
    print(study)
    print(f"Wrote {' and '.join(study_files(name))} to {study.export(out, force=force)}")


def _real_waves(names: list[str]) -> list["Dataset"]:
    """Built-in datasets, or those of saved fits."""
    from lvexplorer.storage.archive import load

    return [load_builtin(name) if name in SOURCES else load(name).data for name in names]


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
