"""The numerics: arrays in, frozen results out."""

from lvexplorer.core.arrays import l2_coordinates
from lvexplorer.core.borders.flux import border_flux
from lvexplorer.core.borders.wombling import (
    BorderTest,
    WhitenedField,
    adjust_p_values,
    draw_permutations,
    fit_field_model,
    whiten,
    womble_border,
)
from lvexplorer.core.curves.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.curves.smoothing import Splines, smooth
from lvexplorer.core.curves.warps import Template, align, displacement, mean_template, stretch, warps_to_template
from lvexplorer.core.space.covariance import GaussianTerms, Variogram, correlation
from lvexplorer.core.space.embedding import PrincipalAxes, principal_axes, repair_distances, rss_by_dimension
from lvexplorer.core.space.kriging import leave_one_out_errors, mean_weights, ordinary_kriging
from lvexplorer.core.space.variogram import Bins, bin_cloud, fit_gaussian_terms, fit_variogram, semivariances

__all__ = [
    "Bins",
    "BorderTest",
    "GaussianTerms",
    "LocalVariation",
    "PrincipalAxes",
    "Splines",
    "Template",
    "Variogram",
    "WhitenedField",
    "adjust_p_values",
    "align",
    "bin_cloud",
    "border_flux",
    "correlation",
    "displacement",
    "draw_permutations",
    "fit_field_model",
    "fit_gaussian_terms",
    "fit_variogram",
    "l2_coordinates",
    "leave_one_out_errors",
    "local_variation_curves",
    "mean_template",
    "mean_weights",
    "ordinary_kriging",
    "principal_axes",
    "repair_distances",
    "rss_by_dimension",
    "semivariances",
    "smooth",
    "stretch",
    "warps_to_template",
    "whiten",
    "womble_border",
]
