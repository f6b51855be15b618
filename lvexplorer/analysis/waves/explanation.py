"""`explain`: what goes with being early?"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.seasons.seasons import Seasons
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.registration import Registration
from lvexplorer.analysis.waves.design import Design, design_of
from lvexplorer.analysis.waves.own_dates import OfTiming, OwnDates, ResultOfTiming, Timed, checked_timing, timing_of
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_level
from lvexplorer.core.arrays import checksum
from lvexplorer.core.waves.association import Association, associate, precisions
from lvexplorer.data.covariates import standard_covariates
from lvexplorer.data.maps.areas import SITE
from lvexplorer.data.notes import Aside, area_labels, warn_of
from lvexplorer.data.reading.covariate_files import read_covariate_table
from lvexplorer.data.tables.table import Dialect
from lvexplorer.errors import InputError
from lvexplorer.faces import copied, shown
from lvexplorer.progress import tracked, working_on


@dataclass(frozen=True, eq=False)
class ExplanationRecord(OfTiming):
    date: str
    level: float
    source: str | bool
    """The file of further covariates, or whether there was a table in memory."""
    design: Design
    dates: OwnDates
    association: Association
    notes: list[str]

    presenter = "lvexplorer.presentation.waves.explanation:ExplanationPresenter"

    @property
    def share_explained(self) -> float:
        return self.association.share_explained

    @cached_property
    def table(self) -> pd.DataFrame:
        found, columns = self.association, self.design.columns
        references = [self.design.references.get(self.design.covariate_of[name], "") for name in columns]
        figures = {"days_per_unit": found.slopes, "low": found.low, "high": found.high, "p_value": found.p_values}
        return pd.DataFrame(figures, pd.Index(columns.columns, name="covariate")).assign(
            days_per_sd=np.where(np.array(references) != "", np.nan, found.slopes * columns.std().to_numpy()),
            against=references,
            ols_days_per_unit=found.plain_slopes,
            ols_p_value=found.plain_p_values,
        )

    @cached_property
    def residuals(self) -> pd.DataFrame:
        days, predicted = self.dates.days, self.association.predicted
        typical = np.average(days, weights=precisions(days, self.dates.noise))
        columns = {
            "observed_days": days - typical,
            "predicted_days": predicted - typical,
            "residual_days": days - predicted,
        }
        return pd.DataFrame(columns, self.design.values.index).reindex(self.fit.data.curves.index)


class Explanation(ResultOfTiming[ExplanationRecord]):
    """What `explain` returns. Negative days are early. These are associations, and do not show a cause."""

    level: float = shown("Of the intervals.")
    table: pd.DataFrame = shown(
        """By covariate: days_per_unit, low, high, p_value, days_per_sd, against, ols_days_per_unit and ols_p_value.

        Each holds the other covariates fixed. A category has a row for each level, in days `against` its commonest.
        The last two columns are ordinary regression's, for comparison: its p-values are too small on a map.
        """
    )
    share_explained: float = shown("Of the variance between the areas' dates that is not noise.")
    residuals: pd.DataFrame = shown("By area id: observed_days, predicted_days and residual_days.")

    def plot(self, what: str | None = None, *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """The dates against a covariate (by default the first); or for "residuals", a map of what is left."""
        return doorway.presenter(self._record).figure(what, ax)


def explain(
    fit: Registration | Seasons,
    covariates: str | Sequence[str] | pd.DataFrame | pd.Series | Mapping[str, Any],
    *,
    covariate_table: Any = None,
    date: str = "mean",
    level: float = defaults.LEVEL,
    warn: bool = True,
) -> Explanation:
    """Regress the areas' unpooled dates on covariates, allowing for neighbours being alike and for each area's noise.

    Parameters
    ----------
    fit
        The result of `register`, or of `seasons` for the usual season.
    covariates
        Names from `data.covariates` or `covariate_table`, or "latitude" or "longitude". "log2_" before a name gives
        days for each doubling. Or else a DataFrame by area id, all of whose columns are used.
    covariate_table
        Further covariates: a DataFrame by area id, or a file with a column of ids.
    date
        "mean" (the wave's mean time, which displacement compares), "onset", "half_rise", "midpoint", "peak" or "end".
    level, warn
        The intervals' level, and whether to raise the `notes`, such as that areas were left out, as one warning.

    Returns
    -------
    Explanation
        Its `table` gives the days that go with a unit of each covariate. Negative is early.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.course.three_waves(), wave=3, warn=False)
    >>> round(lv.explain(fit, "log2_density", warn=False).table["days_per_unit"].item())
    -1
    """
    record = checked_timing("explain", fit)
    if isinstance(covariates, pd.DataFrame | pd.Series | Mapping):
        if covariate_table is not None:
            raise InputError("With covariate_table=, covariates must be the names of its columns.")
        found = explanation_of(record, None, covariates, date, level)
    elif covariates is not None and not hasattr(covariates, "__iter__"):
        raise InputError(f"covariates must be a name, a list of names or a table by area id, not {covariates!r}.")
    else:
        names = [covariates] if isinstance(covariates, str) else covariates
        found = explanation_of(record, names, covariate_table, date, level)
    if warn:
        warn_of([note for note in found.notes if not isinstance(note, Aside)], record.data.name, "the result's notes")
    return Explanation(found)


@working_on("Fitting the covariates")
def explanation_of(
    fit: Timed, names: Sequence[str] | None, table: Any = None, date: str = "mean", level: float = defaults.LEVEL
) -> ExplanationRecord:
    """With no `names`, by all the columns of `table`."""
    data, level, known, notes = fit.data, check_level(level), fit.data.covariates, list[str]()
    source: str | bool = table is not None
    if isinstance(table, str | os.PathLike):
        source = str(Path(table).expanduser().absolute())
        table = read_covariate_table(table, data.curves.index, Dialect(), notes)
    if table is not None:
        table = standard_covariates(copied(table), data.curves.index, notes)
        known = table.join(known.drop(columns=table.columns, errors="ignore"))
    known = known.join(data.areas[[name for name in SITE if name in (names or ()) and name not in known]])
    with suitable_threads(data):
        dates, labels = timing_of(fit).dates(date), pd.Series(area_labels(data.areas), data.areas.index)
        design = design_of(known.iloc[dates.rows], list(table if names is None else names), labels)
        dates = dates.keeping(known.index[dates.rows].isin(design.values.index))
        sites, columns = data.geography.sites_km[dates.rows], design.columns.to_numpy()
        association = cached(
            data,
            "association",
            (dates.key, checksum(columns), level),
            lambda: associate(sites, dates.days, dates.noise, columns, level, tracked),
        )
    notes += design.notes + fit.notes
    return ExplanationRecord(fit, date, level, source, design, dates, association, notes)
