"""The numerics: arrays in, frozen results out."""

from lvexplorer.core.arrays import l2_coordinates
from lvexplorer.core.cloud import Bins, bin_cloud, semivariances
from lvexplorer.core.covariance import GaussianTerms, Variogram, correlation
from lvexplorer.core.distances import repair_distances
from lvexplorer.core.embedding import PrincipalAxes, principal_axes, rss_by_dimension
from lvexplorer.core.flux import border_flux
from lvexplorer.core.kriging import leave_one_out_errors, ordinary_kriging
from lvexplorer.core.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.multiplicity import adjust_p_values
from lvexplorer.core.smoothing import Splines, smooth
from lvexplorer.core.variogram import fit_gaussian_terms, fit_variogram
from lvexplorer.core.warps import Template, align, displacement, mean_template, stretch, warps_to_template
from lvexplorer.core.weights import mean_weights
from lvexplorer.core.wombling import (
    BorderTest,
    WhitenedField,
    draw_permutations,
    fit_field_model,
    whiten,
    womble_border,
)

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
