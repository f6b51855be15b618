"""The three registration methods on a small case, and Bayesian wombling: python -m benchmarks.accuracy.methods"""

import fdasrsf
import numpy as np
from scipy.spatial.distance import pdist

import lvexplorer as lv
from benchmarks.inputs import loaded_uk
from benchmarks.measuring import median_seconds
from benchmarks.tables import print_times
from lvexplorer.core.curves.local_variation import invert
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.studies.registration_study import estimate_warps
from lvexplorer.studies.warped_sines import TIMES, layout, simulate

SITES = layout("C")


def ours(method, *, spatial):
    return lambda values: estimate_warps(method, values, [Weighting(pdist(SITES), spatial=spatial)], workers=None)[0]


def peer(values, *, parallel=False):
    """fdasrsf on our smoothed curves. It returns H, where we return H⁻¹."""
    model = fdasrsf.fdawarp(np.ascontiguousarray(lv.core.smooth(TIMES, values)(TIMES).T), TIMES)
    model.srsf_align(parallel=parallel, verbose=False)
    return model.gam.T


def main():
    generator = np.random.default_rng(0)
    samples = [simulate(SITES, 0.3, generator)[0] for _ in range(21)]
    baseline = (
        "fdasrsf, plain",
        min(median_seconds(lambda values, on=on: peer(values, parallel=on), samples[:3]) for on in (False, True)),
    )
    rows = [
        (f"{label}, 36 × 100", median_seconds(ours(method, spatial=spatial), samples), *baseline)
        for label, method, spatial in [
            ("Local variation", "local_variation", True),
            ("Pairwise", "pairwise", True),
            ("Fisher–Rao", "fisher_rao", True),
            ("Plain Fisher–Rao", "fisher_rao", False),
        ]
    ]
    bootstrap = "The bootstrap", median_seconds(lv.womble, (lv.register(loaded_uk()) for _ in range(3)))
    bayesian = median_seconds(lambda fit: lv.womble(fit, method="bayesian"), [lv.register(loaded_uk())])
    print_times([*rows, ("Bayesian wombling, 20 UK borders", bayesian, *bootstrap)])

    differences = np.abs(
        [invert(ours("fisher_rao", spatial=False)(values), TIMES) - peer(values) for values in samples[:3]]
    )
    print(
        f"\nPlain Fisher–Rao against fdasrsf: warps differ by {differences.mean():.4f} on average, and "
        f"{differences.max():.3f} at most"
    )


if __name__ == "__main__":
    main()
