"""`womble`: at which borders does the timing change?"""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lvexplorer.analysis.border_choice import BorderChoice, BorderSpec, chosen_borders, is_post_hoc, named_specs
from lvexplorer.analysis.display import facts_html
from lvexplorer.analysis.fields import Field, FieldChoice, chosen_field
from lvexplorer.analysis.progress import tracked
from lvexplorer.analysis.registration import Registration, check_fit
from lvexplorer.analysis.settings import check_choice, check_count
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.covariance import GaussianTerms
from lvexplorer.core.multiplicity import ADJUSTMENTS, adjust_p_values
from lvexplorer.core.wombling import (
    BorderTest,
    WhitenedField,
    draw_permutations,
    fit_field_model,
    whiten,
    womble_border,
)
from lvexplorer.data.wording import listed
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

METHODS = ("nonparametric",)
POST_HOC = "A line chosen after seeing the map has an optimistic p-value."
COLUMNS = ["region_a", "region_b", "length_km", "measure", "p_value", "p_se", "p_adjusted", "earlier"]


@dataclass(frozen=True, kw_only=True)
class WomblingSettings:
    """The arguments of `womble`, apart from the borders and the field."""

    n_boot: int
    seed: int
    method: str
    terms: int
    known_mean: bool
    adjust: str


@dataclass(frozen=True, eq=False, repr=False)
class Wombling:
    """What `womble` returns. Every table is indexed by the borders' names."""

    fit: Registration
    settings: WomblingSettings
    covariance: GaussianTerms
    """The field's fitted covariance, with scales in km."""
    table: pd.DataFrame
    """region_a, region_b, length_km, measure, p_value, p_se, p_adjusted and earlier, strongest evidence first."""
    _choice: dict[str, BorderSpec] | None
    _field: Field
    _gradients: FloatArray
    _draws: FloatArray

    @cached_property
    def gradients(self) -> pd.DataFrame:
        """The field's mean change per km from region_a into region_b, at each time. Its squared norm is `measure`."""
        return pd.DataFrame(self._gradients / self._field.scaling, self.table.index, self._field.columns)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """The measure in each bootstrap sample."""
        return pd.DataFrame(self._draws, self.table.index, copy=True)

    @property
    def notes(self) -> list[str]:
        """Caveats that belong beside these p-values."""
        chosen = [name for name, spec in (self._choice or {}).items() if is_post_hoc(self.fit.data, spec)]
        return [f"{listed(chosen)}: {POST_HOC}"] if chosen else []

    def envelope(self, border: str, *, level: float = 0.95) -> pd.DataFrame:
        """By time: the border's gradient, and the low and high ends of a pointwise band of its bootstrap draws."""
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, not {level!r}.")
        with suitable_threads(self.fit.data):
            whitened, test = self._retest(border, self.settings)
            draws = test.draw_scores @ whitened.components / self._field.scaling
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return pd.DataFrame({"gradient": self.gradients.loc[border], "low": low, "high": high})

    def sensitivity(self, border: str) -> pd.DataFrame:
        """The border's measure, p_value and p_se under other models: by number of terms, and known or unknown mean."""
        means = [True, False] if self.settings.known_mean or self._field.name == "warps" else [False]
        models = pd.MultiIndex.from_product(
            [sorted({1, 3, 10, self.settings.terms}), means], names=["terms", "known_mean"]
        )
        rows = []
        with suitable_threads(self.fit.data):
            for terms, known_mean in tracked(list(models), "Trying other covariance models"):
                _, test = self._retest(border, replace(self.settings, terms=terms, known_mean=known_mean))
                rows.append((test.measure, test.p_value, test.p_se))
        return pd.DataFrame(rows, models, ["measure", "p_value", "p_se"])

    def _border(self, name: str) -> Border:
        check_choice("border", name, tuple(self.table.index))
        return chosen_borders(self.fit.data, {name: (self._choice or {}).get(name, name)})[name]

    def _retest(self, name: str, settings: WomblingSettings) -> tuple[WhitenedField, BorderTest]:
        segments, whitened = self._border(name).segments, whitened_field(self.fit, self._field, settings)
        return whitened, womble_border(
            whitened, segments, shared_permutations(self.fit, len(self._field.rows), settings)
        )

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Like `fit.export`, with these border tests."""
        from lvexplorer.analysis.export.folder import export

        return export(self.fit, self, folder, force=force)

    def plot(self, border: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """One border's bootstrap distribution, by default the first in `table`, as a matplotlib figure."""
        from lvexplorer.analysis.export.figures import plot_border

        return plot_border(self, self.table.index[0] if border is None else border, ax)

    def __repr__(self) -> str:
        data, first = self.fit.data, self.table.iloc[0]
        return (
            f"<Wombling of {data.name}{' (simulated)' * data.simulated}: {len(self.table):,} tested, "
            f"led by {first.name} (p = {first['p_value']:.3g})>"
        )

    def _repr_html_(self) -> str:
        facts = {"Borders": f"{len(self.table):,}", "Bootstrap draws": f"{self.settings.n_boot:,}"}
        if self.notes:
            facts["Caveat"] = " ".join(self.notes)
        return facts_html("Wombling", self.fit.data, facts) + self.table.to_html(
            max_rows=30, float_format="{:.3g}".format
        )


def womble(
    fit: Registration,
    *,
    borders: BorderChoice = None,
    n_boot: int = 999,
    seed: int = 0,
    method: str = "nonparametric",
    terms: int = 1,
    field: FieldChoice = "warps",
    known_mean: bool | None = None,
    adjust: str = "fdr",
) -> Wombling:
    """Test whether a field changes more sharply across borders than its spatial variation explains.

    Parameters
    ----------
    borders
        By default every land border. Otherwise names from `data.borders`, regions (for their whole
        outlines), or a mapping from your own names to any of: such a name; a list of adjoining borders, tested
        as one; a list of area ids, for their outline; a shapely line or ring in longitude and latitude.
    terms
        The number of Gaussian terms in the covariance model; the paper tries 1, 3 and 10.
    field
        "warps" (H⁻¹ − id), "displacement", "stretch", or your own Series or DataFrame by area id.
    known_mean
        Whether the field's mean is known to be zero. By default it is for the warps, and for nothing else.
    adjust
        How `p_adjusted` allows for the other borders in this call: "fdr" (Benjamini–Hochberg) or "holm".
    """
    check_fit("womble", fit)
    check_choice("method", method, METHODS)
    check_choice("adjust", adjust, ADJUSTMENTS)
    choice = named_specs(borders)
    chosen, values = chosen_borders(fit.data, choice), chosen_field(fit, field)
    settings = WomblingSettings(
        n_boot=check_count("n_boot", n_boot),
        seed=check_count("seed", seed, least=0),
        method=method,
        terms=check_count("terms", terms),
        known_mean=values.name == "warps" if known_mean is None else bool(known_mean),
        adjust=adjust,
    )
    with suitable_threads(fit.data):
        whitened = whitened_field(fit, values, settings)
        permutations = shared_permutations(fit, len(values.rows), settings)
        rows, gradients, draws = [], [], []
        for border in tracked(chosen.values(), "Testing borders"):
            test = womble_border(whitened, border.segments, permutations)
            rows.append((border.side_a, border.side_b, border.length_km, test.measure, test.p_value, test.p_se))
            gradients.append(test.gradient)
            draws.append(test.draws)

    table = pd.DataFrame(rows, pd.Index(list(chosen), name="border"), COLUMNS[:-2])
    table["p_adjusted"] = adjust_p_values(table["p_value"].to_numpy(), method=adjust)
    lateness = np.array(gradients) @ values.lateness
    table["earlier"] = np.select([lateness > 0, lateness < 0], [table["region_a"], table["region_b"]], "")
    order = np.lexsort((-table["measure"], table["p_value"]))
    return Wombling(
        fit,
        settings,
        whitened.model,
        table.iloc[order],
        choice,
        values,
        np.array(gradients)[order],
        np.array(draws)[order],
    )


def whitened_field(fit: Registration, field: Field, settings: WomblingSettings) -> WhitenedField:
    """Wombling uses the map's own coordinates. The metric and p reach it only through the warps."""

    def compute() -> WhitenedField:
        sites = fit.data._geography.sites_km[field.rows]
        model = fit_field_model(sites, field.coordinates, terms=settings.terms)
        return whiten(sites, field.coordinates, model, known_mean=settings.known_mean)

    return cached(fit.data, "whitened", (field.checksum, settings.terms, settings.known_mean), compute)


def shared_permutations(fit: Registration, n_sites: int, settings: WomblingSettings) -> np.ndarray:
    return cached(
        fit.data,
        "permutations",
        (n_sites, settings.n_boot, settings.seed),
        lambda: draw_permutations(n_sites, settings.n_boot, np.random.default_rng(settings.seed)),
    )
