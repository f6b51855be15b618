"""The options of a registration, checked once."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import isfinite
from numbers import Real
from typing import Any

from lvexplorer import defaults
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.methods.method import Method
from lvexplorer.checks import check_choice, check_counts, check_flag
from lvexplorer.core.space.covariance import MODELS
from lvexplorer.errors import InputError

CRITERIA = ("auto", "sill_ratio", "model_limit", "visual")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `register`."""

    metric: str
    p: int | str = defaults.P
    method: str = defaults.METHOD
    model: str = defaults.VARIOGRAM
    spatial: bool = defaults.SPATIAL
    smoothing: float = defaults.SMOOTHING
    start: str | float | None = None
    end: str | float | None = None
    pool: bool | None = None
    baseline: str | float = defaults.BASELINE
    wave: int | None = None
    min_share: float = defaults.MIN_SHARE
    check_reporting: bool = defaults.CHECK_REPORTING

    def __post_init__(self) -> None:
        for name in ("start", "end"):  # Plain values, so that settings can be saved and written as code.
            bound = getattr(self, name)
            if bound is not None:
                object.__setattr__(self, name, float(bound) if isinstance(bound, Real) else str(bound))
        object.__setattr__(self, "spatial", bool(self.spatial))
        object.__setattr__(self, "check_reporting", check_flag("check_reporting", self.check_reporting))
        check_choice("method", self.method, METHODS)
        check_choice("model", self.model, MODELS)
        if isinstance(self.p, str):
            check_choice("p", self.p, CRITERIA)
        else:
            check_counts(self, p=1)
        if not isinstance(self.smoothing, Real) or not 0 < self.smoothing < float("inf"):
            raise InputError(f"smoothing must be a positive number (1 is REML's choice), not {self.smoothing!r}.")
        object.__setattr__(self, "smoothing", float(self.smoothing))
        if self.pool not in (None, True, False):
            raise InputError(f"pool must be True, False, or None for the method's own choice, not {self.pool!r}.")
        object.__setattr__(self, "pool", None if self.pool is None else bool(self.pool))
        object.__setattr__(self, "baseline", checked_baseline(self.baseline))
        object.__setattr__(self, "min_share", checked_share(self.min_share))
        if self.wave is not None:
            check_counts(self, wave=1)
            if self.start is not None or self.end is not None:
                raise InputError("A wave has its own window. Give either wave=, or start= and end=.")

    @property
    def procedure(self) -> Method:
        """The record of the method that `method` names."""
        return method_named(self.method)

    @property
    def is_pooled(self) -> bool:
        return self.procedure.pools if self.pool is None else self.pool


def with_changes(settings: Settings, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `register`. A new wave replaces an old window, and a new window an old wave."""
    options = asdict(settings)
    if changes.keys() & {"start", "end"}:
        options["wave"] = None
    if "wave" in changes:
        options.update(start=None, end=None)
    return {**options, **changes}


def checked_share(share: object) -> float:
    if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) < 1:
        raise InputError(f"min_share must be at least 0 and below 1, as in 0.05 for a twentieth, not {share!r}.")
    return float(share)


def checked_baseline(baseline: object) -> str | float:
    if baseline is None:
        return "none"
    if isinstance(baseline, str) and baseline in ("auto", "none"):
        return baseline
    if isinstance(baseline, Real) and not isinstance(baseline, bool) and isfinite(baseline):
        return float(baseline)
    raise InputError(f'baseline must be "auto", "none", or the level of the background as a number, not {baseline!r}.')
