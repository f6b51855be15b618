"""The data that the command line was given, and the fit that its flags ask for."""

import inspect
from collections.abc import Iterable
from contextlib import chdir
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lvexplorer import defaults
from lvexplorer.analysis.rates.catalogue import FUNCTIONS, model_function
from lvexplorer.app.flags import in_flags
from lvexplorer.checks import check_choice
from lvexplorer.data.builtin.catalogue import load_builtin
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of

if TYPE_CHECKING:
    from lvexplorer.analysis.rates.result import ModelResult
    from lvexplorer.analysis.timing.registration import Registration
    from lvexplorer.data.dataset import Dataset
    from lvexplorer.data.record import DataRecord

_WINDOW = ("start", "end")

AS_THE_APP: dict[str, Any] = {"usual_method": defaults.APP_METHOD, "is_for_app": True}
"""The fields that give a `Job` the app's defaults."""


@dataclass(frozen=True)
class Job:
    """Files, a built-in dataset or a saved fit, and the options that were given for each step."""

    curves: str | None = None
    areas: str | None = None
    dataset: str | None = None
    analysis: str = "timing"
    reading: dict[str, Any] = field(default_factory=dict)
    registering: dict[str, Any] = field(default_factory=dict)
    wombling: dict[str, Any] = field(default_factory=dict)
    modelling: dict[str, Any] = field(default_factory=dict)
    usual_method: str = defaults.METHOD
    """For when neither a flag nor a saved fit names one."""
    is_for_app: bool = False
    """Then, with no wave or window named, several waves mean the largest."""
    folder: Path = field(default_factory=Path.cwd)
    """Where the files' relative paths start."""

    def __post_init__(self) -> None:
        if self.curves and self.dataset:
            raise InputError("Give either files or --dataset, not both.")
        if not self.curves:
            self._refuse_reading_options("a built-in dataset")
        if self.analysis == "timing" and not self.fit_options and (name := self._saved_analysis()):
            object.__setattr__(self, "analysis", name)
        if self.analysis == "timing" and self.modelling:
            raise InputError(
                f"{_as_flags(self.modelling)} belongs to a model. Name one with --analysis, or leave it out."
            )

    def _saved_analysis(self) -> str | None:
        """If the input is a saved model, which kind."""
        if self.curves is None or self.areas is not None:
            return None
        from lvexplorer.storage.archive import is_saved_fit, saved_function

        function = saved_function(self.curves) if is_saved_fit(self.curves) else None
        return next((name for name, each in FUNCTIONS.items() if each == function), None)

    @property
    def fit_options(self) -> dict[str, Any]:
        """For data that is not read from tables, where the window applies to the registration."""
        return {**{name: self.reading[name] for name in _WINDOW if name in self.reading}, **self.registering}

    @property
    def womble_options(self) -> dict[str, Any]:
        return {"method" if name == "wombling" else name: value for name, value in self.wombling.items()}

    def _load(self) -> tuple["Dataset", "Registration | ModelResult | None"]:
        """The data, and the fit that was saved with it, if any."""
        from lvexplorer.data.reading.reader import read_dataset
        from lvexplorer.storage.archive import is_saved_fit, load

        if self.curves is None:
            if self.dataset is None:
                raise InputError("Name the files of curves and areas, or a built-in dataset with --dataset.")
            return load_builtin(self.dataset), None
        with chdir(self.folder):
            if self.areas is None and is_saved_fit(self.curves):
                self._refuse_reading_options("a saved fit")
                saved = load(self.curves)
                return saved.data, saved
            return read_dataset(self.curves, self.areas, warn=False, **self.reading), None

    def fit(self) -> "Registration":
        from lvexplorer.analysis.borders.inference import WomblingSettings
        from lvexplorer.analysis.timing.pipeline import register
        from lvexplorer.analysis.timing.registration import Registration
        from lvexplorer.analysis.timing.settings import with_changes
        from lvexplorer.analysis.timing.waves import WAVE_WORDS, chosen_wave, opens_on_wave

        WomblingSettings(**self.womble_options)  # A wrong flag is better found before the work than after it.
        data, loaded = self._load()
        saved = loaded if isinstance(loaded, Registration) else None
        if saved is None:
            was_windowed = self.curves and loaded is None
            options = {"method": self.usual_method, **(self.registering if was_windowed else self.fit_options)}
        elif self.fit_options:
            options = with_changes(saved.settings, self.fit_options)
        else:
            return saved
        if self.is_for_app and saved is None and opens_on_wave({**options, **self.fit_options}):
            options["wave"] = "largest"
        if isinstance(options.get("wave"), str):
            check_choice("wave", options["wave"], [*WAVE_WORDS, "all"])
            word, share = options["wave"], options.get("min_share", defaults.MIN_SHARE)
            options["wave"] = None if word == "all" else chosen_wave(record_of(data), word, share)
        return register(data, warn=False, **options)

    def fit_model(self) -> "ModelResult":
        data, saved = self._load()
        unread = self.registering if self.curves and saved is None else self.fit_options
        options = {**unread, **self.wombling, **self.modelling}
        accepted = inspect.signature(model_function(self.analysis)).parameters
        if unused := [name for name in options if name not in accepted]:
            raise InputError(f"{_as_flags(unused)} cannot apply to --analysis {self.analysis} here. Leave it out.")
        from lvexplorer.analysis.rates.result import ModelResult

        if isinstance(saved, ModelResult) and record_of(saved).function == FUNCTIONS[self.analysis]:
            if not options:
                return saved
            options = asdict(record_of(saved).settings) | options
        elif self.is_for_app:
            options = defaults.APP_MODELS[self.analysis] | options
        return model_function(self.analysis)(data, warn=False, **options)

    def _refuse_reading_options(self, subject: str) -> None:
        if unused := [name for name in self.reading if name not in _WINDOW]:
            raise InputError(f"{_as_flags(unused)} cannot apply to {subject}. Leave it out, or name your own files.")


def _as_flags(names: Iterable[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)


def print_notes(data: "DataRecord", notes: list[str]) -> None:
    print(data.marked(data.headline, " (SIMULATED)"))
    print(data.sentence)
    for note in data.notes + notes:
        print(f"- {in_flags(note)}", flush=True)
