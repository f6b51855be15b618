"""`womble`: at which borders does the timing change?"""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.borders.choice import (
    BorderChoice,
    BorderSpec,
    chosen_borders,
    is_off_the_map,
    is_post_hoc,
    named_specs,
    one_sided,
)
from lvexplorer.analysis.borders.inference import METHODS, Outcome, WomblingSettings
from lvexplorer.analysis.seasons.seasons import Seasons
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.timing.fields import FIELDS, Field, FieldChoice, chosen_field, own_field
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.analysis.verdict import Voids
from lvexplorer.analysis.waves.own_dates import OfTiming, ResultOfTiming, Timed, checked_timing, timing_of
from lvexplorer.checks import check_choice, check_level
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.borders.wombling import adjust_p_values
from lvexplorer.core.space.covariance import GaussianTerms
from lvexplorer.data.notes import convergence_notes, listed, warn_of
from lvexplorer.faces import shown
from lvexplorer.geo.borders import Border
from lvexplorer.progress import tracked, working_on

_BAND_LEVEL = 0.95
POST_HOC = "A line chosen after seeing the map has an optimistic p-value."
UNTESTED = "Not tested, as one side has no usable curve."
_OFF_THE_MAP = "Not tested, as it lies wholly at sea or off the map. Draw it across some areas."
_EVIDENCE = ["p_value", "p_se", "p_adjusted", "score", "zero_tail", "gradient_score"]
COLUMNS = ["region_a", "region_b", "length_km", "measure", "p_value", "p_se", "p_adjusted", "earlier"]


@dataclass(frozen=True, eq=False)
class WomblingRecord(OfTiming):
    """Behind a `Wombling`. Its arrays have a row for each row of `table`."""

    settings: WomblingSettings
    covariance: GaussianTerms
    table: pd.DataFrame
    diagnostics: pd.DataFrame | None
    choice: dict[str, BorderSpec] | None
    field: Field
    gradients: FloatArray
    """In the field's own units."""
    draws: FloatArray

    presenter = "lvexplorer.presentation.borders.wombling:WomblingPresenter"

    @property
    def is_bayesian(self) -> bool:
        return self.settings.method == "bayesian"

    @property
    def untested(self) -> pd.Index:
        """The borders that were asked for, but have no evidence to give."""
        return self.table.index[self.table["score" if self.is_bayesian else "p_value"].isna()]

    def spec_of(self, name: str) -> BorderSpec:
        return (self.choice or {}).get(name, name)

    def why_untested(self, name: str) -> str:
        return _OFF_THE_MAP if is_off_the_map(self.data, self.spec_of(name)) else UNTESTED

    @property
    def notes(self) -> list[str]:
        chosen = [name for name, spec in (self.choice or {}).items() if is_post_hoc(self.data, spec)]
        notes = [f"{listed(chosen)}: {POST_HOC}"] if chosen else []
        for reason, names in self.untested.groupby(self.untested.map(self.why_untested)).items():
            notes.append(f"{listed(names)}: {reason}")
        if self.diagnostics is not None:
            r_hat, ess = self.diagnostics["r_hat"].max(), self.diagnostics["ess"].min()
            notes += convergence_notes(r_hat, ess, "Try fewer components or another seed.")
        return notes

    def border(self, name: str) -> Border:
        check_choice("border", name, self.table.index)
        return chosen_borders(self.data, {name: self.spec_of(name)})[name]

    def envelope(self, border: str, level: float = _BAND_LEVEL) -> pd.DataFrame:
        draws = self._retest(border, self.settings).last_curves / self.field.scaling
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        gradient = self.gradients[self.table.index.get_loc(border)]
        return pd.DataFrame({"gradient": gradient, "low": low, "high": high}, self.field.columns)

    def sensitivity(self, border: str) -> pd.DataFrame:
        size = "components" if self.is_bayesian else "terms"
        means = [True, False] if self.settings.known_mean or self.field.name == "warps" else [False]
        models = pd.MultiIndex.from_product(
            [sorted({1, 3, 10, getattr(self.settings, size)}), means], names=[size, "known_mean"]
        )
        rows = [
            self._retest(border, replace(self.settings, **dict(zip(models.names, model, strict=True)))).columns
            for model in tracked(list(models), "Trying other covariance models")
        ]
        columns = ["measure", "score", "zero_tail"] if self.is_bayesian else ["measure", "p_value", "p_se"]
        return pd.DataFrame([[row[name][0] for name in columns] for row in rows], models, columns)

    def _retest(self, name: str, settings: WomblingSettings) -> Outcome:
        with suitable_threads(self.data):
            return METHODS[settings.method](self.data, self.field, [self.border(name).segments], settings)


class Wombling(ResultOfTiming[WomblingRecord]):
    """What `womble` returns. Every table is indexed by the borders' names."""

    settings: WomblingSettings = shown()
    covariance: GaussianTerms = shown("The field's fitted covariance, with scales in km.")
    table: pd.DataFrame = shown(
        """region_a, region_b, length_km, measure, p_value, p_se, p_adjusted and earlier, strongest evidence first.

        The Bayesian method leaves the p-values NaN, and adds measure_low and measure_high (95% credible), score and
        zero_tail. For a scalar field it also adds gradient, gradient_low, gradient_high and gradient_score.
        """
    )
    diagnostics: pd.DataFrame | None = shown(
        "For the Bayesian method: each component's parameters, with their 95% intervals, r_hat and ess."
    )

    @property
    def gradients(self) -> pd.DataFrame:
        """The field's mean change per km from region_a into region_b, at each time. Its squared norm is `measure`."""
        return pd.DataFrame(self._record.gradients, self.table.index, self._record.field.columns)

    @property
    def draws(self) -> pd.DataFrame:
        """The measure in each bootstrap sample, or in each draw from the posterior."""
        return pd.DataFrame(self._record.draws, self.table.index)

    def envelope(self, border: str, *, level: float = _BAND_LEVEL) -> pd.DataFrame:
        """By time: the border's gradient, and the low and high ends of a pointwise band of its draws."""
        return self._record.envelope(border, check_level(level))

    def sensitivity(self, border: str) -> pd.DataFrame:
        """The border's figures with 1, 3 and 10 terms or components, and a known or unknown mean."""
        return self._record.sensitivity(border)

    def export(self, folder: str | os.PathLike, *, force: bool = False, counts: bool = True) -> Path:
        """Like `fit.export`, with these border tests. Those of a season are written alone."""
        if not isinstance(self._record.fit, FitRecord):
            return super().export(folder, force=force)
        presenter = doorway.presenter(self._record.fit, wombling=self._record)
        return doorway.export(presenter, folder, force=force, counts=counts)

    def plot(self, border: str | None = None, *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """One border's bootstrap distribution, by default the first in `table`, as a matplotlib figure."""
        return doorway.presenter(self._record).figure(border, ax)


def womble(
    fit: Registration | Seasons,
    *,
    borders: BorderChoice = None,
    n_boot: int = defaults.N_BOOT,
    seed: int = defaults.SEED,
    method: str = defaults.WOMBLING,
    terms: int = defaults.TERMS,
    field: FieldChoice = defaults.FIELD,
    known_mean: bool | None = None,
    adjust: str = defaults.ADJUST,
    basis: str = defaults.BASIS,
    components: int = defaults.COMPONENTS,
    warn: bool = True,
) -> Wombling:
    """Test whether a field changes more sharply across borders than its spatial variation explains.

    Parameters
    ----------
    fit
        The result of `register`, or of `seasons` for the usual season.
    borders
        By default every land border with a usable curve on both sides. Otherwise names from `data.borders`, regions
        (for their whole outlines), or a mapping from your own names to any of: such a name; a list of adjoining
        borders, tested as one; a list of area ids, for their outline; a shapely line or ring in
        longitude and latitude.
    n_boot, seed
        How many draws to make, and their seed.
    method
        "nonparametric" (the spatial bootstrap) or "bayesian" (a Gaussian process for each loading, by MCMC).
        For the latter, `n_boot` is the number of posterior draws, and there are no p-values.
    basis, components
        For the Bayesian method: "pca" or "fourier" loadings, and how many.
    terms
        The number of Gaussian terms in the covariance model; the paper tries 1, 3 and 10.
    field
        "warps" (H⁻¹ − id), "displacement", "stretch", or your own Series or DataFrame by area id.
        The fit's own fields are always the unpooled ones. A season has no warps, so its displacement stands in.
    known_mean
        Whether the field's mean is known to be zero. By default it is for the warps, and for nothing else.
    adjust
        How `p_adjusted` allows for the other borders in this call: "fdr" (Benjamini–Hochberg) or "holm".
    warn
        Whether to raise a warning if the Bayesian method's chains have not converged.

    Returns
    -------
    Wombling
        Its `table` has a row for each border, strongest evidence first.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> test = lv.womble(fit, borders=["London"], n_boot=199)
    >>> test.table.loc["London", "earlier"]
    'London'
    """
    wombling = run_wombling(
        checked_timing("womble", fit),
        borders,
        field,
        known_mean,
        n_boot=n_boot,
        seed=seed,
        method=method,
        terms=terms,
        adjust=adjust,
        basis=basis,
        components=components,
    )
    if warn:
        warn_of([note for note in wombling.notes if POST_HOC not in note], fit.data.name, "the result's notes")
    return Wombling(wombling)


@working_on("Testing borders")
def run_wombling(
    fit: Timed,
    borders: BorderChoice = None,
    field: FieldChoice = defaults.FIELD,
    known_mean: bool | None = None,
    **options: Any,
) -> WomblingRecord:
    """`options` are the other fields of `WomblingSettings`."""
    choice = named_specs(borders)
    chosen, values = chosen_borders(fit.data, choice), _field_of(fit, field)
    if values.name != "own" and not (kept := timing_of(fit).for_borders[values.rows]).all():
        values = replace(values, rows=values.rows[kept], values=values.values[kept])
    untested = one_sided(fit.data, choice, values.rows)
    if choice is None and len(untested) < len(chosen):
        chosen = {name: border for name, border in chosen.items() if name not in untested}
    settings = WomblingSettings(
        known_mean=values.name == "warps" if known_mean is None else bool(known_mean), **options
    )
    method = settings.method
    with suitable_threads(fit.data):
        outcome = METHODS[method](fit.data, values, [border.segments for border in chosen.values()], settings)

    sides = [(border.side_a, border.side_b, border.length_km) for border in chosen.values()]
    table = pd.DataFrame(sides, pd.Index(list(chosen), name="border"), COLUMNS[:3]).assign(**outcome.columns)
    lateness = outcome.gradients @ values.lateness
    table["earlier"] = np.select([lateness > 0, lateness < 0], [table["region_a"], table["region_b"]], "")
    if values.name != "own" and timing_of(fit).verdict.voids(Voids.DIFFERENCES):
        table["earlier"] = ""
    if (is_untested := table.index.isin(untested)).any():
        table.loc[is_untested, "earlier"] = ""
        table.loc[is_untested, table.columns.intersection(_EVIDENCE)] = np.nan
        if method != "bayesian":
            table.loc[~is_untested, "p_adjusted"] = adjust_p_values(table["p_value"].dropna(), method=settings.adjust)
    table = table[[*COLUMNS, *table.columns.difference(COLUMNS, sort=False)]]
    order = np.lexsort((-table["measure"], -table["score"] if method == "bayesian" else table["p_value"]))
    gradients, draws = outcome.gradients[order] / values.scaling, outcome.draws[order]
    return WomblingRecord(
        fit, settings, outcome.covariance, table.iloc[order], outcome.diagnostics, choice, values, gradients, draws
    )


def _field_of(fit: Timed, choice: FieldChoice) -> Field:
    if isinstance(fit, FitRecord):
        return chosen_field(fit.unpooled, choice)
    if not isinstance(choice, str):
        return own_field(fit.data, choice)
    check_choice("field", choice, FIELDS)
    timing = timing_of(fit)
    name, values = "displacement", timing.days_late / timing.timeline.span
    if choice == "stretch":  # The log ratio of variances, as for a wave.
        durations = np.maximum(timing.dates("end").days - timing.dates("onset").days, 1)
        name, values = choice, 2 * np.log(durations / timing.duration)
    return Field(name, np.flatnonzero(timing.used), values[:, None], pd.Index([name]), np.ones(1))
