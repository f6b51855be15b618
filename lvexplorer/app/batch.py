"""What the command line does with the data that it is given."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lvexplorer.app.flags import in_flags
from lvexplorer.data.builtin.catalogue import load_builtin
from lvexplorer.errors import InputError

if TYPE_CHECKING:
    from lvexplorer.analysis.registration import Registration

_WINDOW = ("start", "end")


@dataclass(frozen=True)
class Job:
    """Files, a built-in dataset or a saved fit, and the options that were given for each step."""

    curves: str | None = None
    areas: str | None = None
    dataset: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    registering: dict[str, Any] = field(default_factory=dict)
    wombling: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.curves and self.dataset:
            raise InputError("Give either files or --dataset, not both.")
        if not self.curves:
            self._refuse_reading_options("a built-in dataset")

    @property
    def fit_options(self) -> dict[str, Any]:
        """For data that is not read from tables, where the window applies to the registration."""
        return {**{name: self.reading[name] for name in _WINDOW if name in self.reading}, **self.registering}

    def fit(self) -> tuple["Registration", str]:
        """The registration, and Python that gives the arguments of `lv.explore` for it."""
        from lvexplorer.analysis.archive import is_saved_fit, load
        from lvexplorer.analysis.pipeline import register
        from lvexplorer.data.reading.reader import read_dataset

        if self.curves is None:
            if self.dataset is None:
                raise InputError("Name the files of curves and areas, or a built-in dataset with --dataset.")
            data, options = load_builtin(self.dataset), self.fit_options
        elif self.areas is None and is_saved_fit(self.curves):
            self._refuse_reading_options("a saved fit")
            saved = load(self.curves)
            if not self.fit_options:
                return saved, f"lv.load({str(Path(self.curves).expanduser().absolute())!r})"
            data, options = saved.data, {**asdict(saved.settings), **self.fit_options}
        else:
            data, options = read_dataset(self.curves, self.areas, warn=False, **self.reading), self.registering
        return register(data, warn=False, **options), f"{data._code}, **{options!r}"

    def _refuse_reading_options(self, subject: str) -> None:
        if unused := [f"--{name.replace('_', '-')}" for name in self.reading if name not in _WINDOW]:
            raise InputError(f"{', '.join(unused)} cannot apply to {subject}. Leave it out, or name your own files.")


def run_job(job: Job, out: str, *, force: bool) -> None:
    from lvexplorer.analysis.export.folder import FILES, check_destination, export
    from lvexplorer.analysis.wombling import womble

    check_destination(Path(out).expanduser(), force=force)
    fit, _ = job.fit()
    print_notes(fit)
    options = {"method" if name == "wombling" else name: value for name, value in job.wombling.items()}
    edges = womble(fit, **options) if fit.data.borders else None
    folder = export(fit, edges, out, force=force)
    print(f"Registered {len(fit.weights):,} areas ({fit.settings.metric}, p = {fit.embedding.p}).")
    print(
        "No two regions touch, so no border was tested." if edges is None else f"Borders tested: {len(edges.table):,}."
    )
    print(f"Wrote {', '.join(FILES)} to {folder}")


def print_notes(fit: "Registration") -> None:
    print(f"{fit.data._headline()}{' (SIMULATED)' * fit.data.simulated}")
    for note in fit.data.notes + fit.notes:
        print(f"- {in_flags(note)}", flush=True)
