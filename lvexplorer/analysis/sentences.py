"""Results in plain words. Everything here is text, not HTML."""

import pandas as pd

from lvexplorer.analysis.comparison import MetricComparison
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.wombling import Wombling

SIGNIFICANT = 0.05
_SUGGESTIVE = 0.10


def figure(value: float) -> str:
    """Two or three significant digits, never in exponent form for a distance or a count."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def about_range(fit: Registration) -> str:
    model, unit = fit.variogram, fit.data._metric(fit.settings.metric).unit
    if model.range == 0:
        return "This distance shows almost no spatial structure: near areas differ as much as far ones."
    typical_distance = (2 * fit.embedding._decomposition.total) ** 0.5 / len(fit.weights)
    if "scale" in model.at_bounds and model.scale > typical_distance / 2:
        return "The variogram never levels off on this map, so its sill and range are extrapolated."
    return f"Areas more than {figure(model.range)} {unit} apart are nearly independent."


def variogram_parameters(fit: Registration) -> str:
    model = fit.variogram
    values = {"nugget": model.nugget, "sill": model.sill, "range": model.range, "shape": model.shape}
    bounded = {"range" if name == "scale" else name for name in model.at_bounds}
    return " · ".join(
        f"{name} {figure(value)}{' (at bound)' * (name in bounded)}"
        for name, value in values.items()
        if value is not None
    )


def about_dimension(fit: Registration) -> str:
    embedding = fit.embedding
    error = embedding.relative_rss[embedding.p]
    best = "No p does better." if embedding.p == embedding.best_p else f"The best is p = {embedding.best_p}."
    if embedding._decomposition.is_geodesic:
        share = "under 0.01%" if error < 1e-4 else f"{figure(100 * error)}%"
        return f"At p = {embedding.p}, the embedding misses {share} of the squared distances. {best}"
    return f"At p = {embedding.p}, the error is {figure(100 * error)}% of what straight-line distance leaves. {best}"


def about_comparison(comparison: MetricComparison) -> str:
    best, label = comparison.best, comparison.data._metric
    leader = f"{label(best.index[0]).label} at p = {best['p'].iloc[0]} predicts best (R² {best['r2'].iloc[0]:.2f} ± {best['r2_se'].iloc[0]:.2f})"
    close = [label(name).label for name, row in best.iloc[1:].iterrows() if row["excess"] < 2 * row["excess_se"]]
    return f"{leader}; within two standard errors: {', '.join(close)}." if close else f"{leader}."


def about_border(edges: Wombling, name: str) -> tuple[str, str]:
    """The verdict on one border, and the figures behind it."""
    row, count, label = edges.table.loc[name], len(edges.table), edges.fit.data._side_label
    figures = f"Measure {row['measure']:.2g} · p = {row['p_value']:.3f} ± {row['p_se']:.3f}"
    if count > 1:
        figures += f" · {row['p_adjusted']:.2f} adjusted for {count:,} borders"
    return f"{_strength(row, count)} {_direction(row, label(row['earlier']))}".strip(), figures


def _strength(row: pd.Series, count: int) -> str:
    if row["p_value"] > _SUGGESTIVE:
        return "No evidence of a change in timing here."
    if row["p_value"] > SIGNIFICANT:
        return "Weak evidence of a change in timing."
    if row["p_adjusted"] > SIGNIFICANT:
        return f"Evidence of a change in timing, but not after allowing for {count:,} tests."
    return "Evidence of a change in timing."


def _direction(row: pd.Series, earlier: str) -> str:
    if not earlier:
        return ""
    if row["p_value"] > _SUGGESTIVE:
        return f"The earlier side ({earlier}) may be so by chance."
    return f"Earlier side: {earlier}."
