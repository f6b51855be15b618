"""A paragraph on how a timing was found, fit for a paper."""

from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.reporting.mending import LOST, MENDED, having
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.space.covariance import MODEL_NAMES
from lvexplorer.data.notes import counted
from lvexplorer.presentation.registration.space import variogram_parameters
from lvexplorer.version import __version__


def methods_paragraph(fit: FitRecord, wombling: WomblingRecord | None) -> str:
    settings, timeline = fit.settings, fit.curves.timeline
    first, last = map(timeline.format, timeline.times[[0, -1]])
    curves = "simulated curves" if fit.data.simulated else "curves"
    multiplied = "" if settings.smoothing == 1 else f" and multiplied by {settings.smoothing:g}"
    text = (
        f"The {curves} of {len(fit.weights):,} areas, from {first} to {last}, were smoothed by splines with parameters "
        f"chosen by restricted maximum likelihood{multiplied}, and registered "
        f"{fit.method.described(settings.baseline)}. "
    )
    lost, mended = (int(having(fit.curves.flags, flag).sum()) for flag in (LOST, MENDED))
    if lost or mended:
        text += (
            f"Breaks in reporting were mended in {counted(mended, 'area')}, and {lost:,} more were left out for them. "
        )
    if settings.spatial:
        text += (
            f"The areas were weighted by a variogram ({MODEL_NAMES[settings.model]}; "
            f"{variogram_parameters(fit)}), "
            f"fitted by iterated weighted least squares in a {fit.embedding.p}-dimensional Euclidean embedding of "
            f"{fit.data.metric(settings.metric).description}. "
        )
    else:
        text += "All areas had the same weight. "
    if settings.is_pooled:
        text += (
            "Each area's timing was then pooled with the others' by kriging, allowing for its own sampling error; "
            "borders were tested on the unpooled values. "
        )
    if fit.has_borders:
        text += (
            "Steps at borders were estimated by generalised least squares, averaged over covariance models by "
            "restricted likelihood, with p-values adjusted for the family-wise error rate. "
        )
    if wombling is not None and wombling.diagnostics is not None:
        text += (
            f"Bayesian wombling was applied to {len(wombling.table):,} of the map's borders, with a Gaussian "
            f"process for each of {len(wombling.covariance.sills)} "
            f"{'Fourier' if wombling.settings.basis == 'fourier' else 'principal-component'} loadings, "
            "inverse-gamma(2, 0.1) priors on the rescaled data, and four Metropolis chains "
            f"(seed {wombling.settings.seed}; greatest R-hat {wombling.diagnostics['r_hat'].max():.2f}, "
            f"least effective sample {wombling.diagnostics['ess'].min():.0f}). "
        )
    elif wombling is not None:
        test = wombling.settings
        terms = "one Gaussian term" if test.terms == 1 else f"{test.terms} Gaussian terms"
        text += (
            f"Nonparametric functional wombling (Barratt and Aston) was applied to {len(wombling.table):,} of the "
            f"map's borders, with a nugget and {terms} "
            f"and {test.n_boot:,} spatial bootstrap draws (seed {test.seed}). P-values take the fitted covariance as "
            "known, and were adjusted by the method of "
            f"{'Holm' if test.adjust == 'holm' else 'Benjamini and Hochberg'}. "
        )
    return f"{text}Computations used lvexplorer {__version__}."
