"""The weekly brief that `lvexplorer report` adds for a wave in progress."""

from collections.abc import Sequence
from contextlib import chdir

from lvexplorer.analysis.outlook.outlook import outlook
from lvexplorer.analysis.outlook.past import cut_at
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.app.flags import in_flags
from lvexplorer.app.job import Job
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.reading.reader import read_dataset
from lvexplorer.data.tables.times import window
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of
from lvexplorer.presentation.outlook.presenter import OutlookPresenter
from lvexplorer.storage.exports import exported


def brief_files(
    job: Job, fit: FitRecord, revisions: Sequence[str], seed: int, *, is_asked: bool, counts: bool
) -> dict[str, bytes]:
    """Unasked, there are none unless `report` meets a wave that goes on when the data, or --end, end."""
    data, end = fit.data, fit.settings.end
    if not is_asked and not (job.is_for_app and job.registering.get("wave", "latest") == "latest" and _goes_on(fit)):
        return {}
    if revisions and job.areas is None:
        raise InputError("--revision takes an earlier download of CURVES. Name the files of curves and areas too.")
    with chdir(job.folder):
        downloads = [read_dataset(each, job.areas, warn=False, **job.reading) for each in revisions]
    options = {"metric": job.registering.get("metric", "geodesic"), "p": fit.settings.p, "seed": seed}
    try:
        now = outlook(face_of(Dataset, data), as_of=end, revisions=downloads, warn=False, **options)
    except InputError as error:
        if is_asked:
            raise
        print(f"There is no weekly brief. {in_flags(str(error))}")
        return {}
    presenter = OutlookPresenter(record_of(now))
    print(presenter.sentence, *(f"- {in_flags(note)}" for note in presenter.notes), sep="\n", flush=True)
    return exported(presenter, counts=counts)


def _goes_on(fit: FitRecord) -> bool:
    data = fit.data
    stop = window(data.name, data.curves.columns, None, fit.settings.end).stop
    found = waves_of(cut_at(data, stop), fit.settings.min_share)
    level = found.series["smoothed"].dropna()
    if not found.waves:  # A rise that is too even to be called a wave
        return bool(level.iloc[-1] > 1.2 * level.median() > 0)
    last = found.waves[-1]
    return not last.is_complete and level.iloc[-1] >= found.series["smoothed"].iloc[last.start]
