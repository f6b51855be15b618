"""Running the CAR model's chains side by side, with progress."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from lvexplorer.analysis.rates.settings import CarSettings
from lvexplorer.core.blas import BLAS
from lvexplorer.core.rates.car_prior import CarPrior
from lvexplorer.core.rates.car_sampler import Chain, Draws, advance, start_chain
from lvexplorer.core.rates.counts import Counts
from lvexplorer.progress import tracked

_CELLS_IN_A_STRETCH = 800_000
_SHORTEST_STRETCH, _LONGEST_STRETCH = 3, 130  # iterations


def prior_of(graph: csr_array, counts: Counts, settings: CarSettings) -> CarPrior:
    return CarPrior(csr_array(csgraph.laplacian(graph)), counts.events.shape[1], settings.prior == "intrinsic")


def _advanced(counts: Counts, chain: Chain, iterations: int, warmup: int, thin: int) -> tuple[Chain, Draws]:
    with BLAS.limit(limits=1):  # The matrices are small, and the chains already fill the cores.
        return advance(counts, chain, iterations, warmup=warmup, thin=thin)


def run_chains(
    starts: list[tuple[CarPrior, Counts, np.random.Generator]], settings: CarSettings, thin: int, n_jobs: int, task: str
) -> list[Draws]:
    """In stretches of a second or two, between which progress is reported and the run can be cancelled."""
    from joblib import Parallel, delayed  # Every registration imports this module, and few need it.

    with BLAS.limit(limits=1):
        chains = [start_chain(prior, counts, settings.order, generator) for prior, counts, generator in starts]
    total, data, stretches = settings.warmup + settings.draws, [counts for _, counts, _ in starts], []
    length = int(np.clip(_CELLS_IN_A_STRETCH // data[-1].events.size, _SHORTEST_STRETCH, _LONGEST_STRETCH))
    with Parallel(n_jobs, max_nbytes=None) as parallel:
        for done in tracked(range(0, total, length), task):
            options = min(length, total - done), settings.warmup, thin
            moved = parallel(delayed(_advanced)(*each, *options) for each in zip(data, chains, strict=True))
            chains = [chain for chain, _ in moved]
            stretches.append([draws for _, draws in moved])
    return [
        Draws(
            [each for part in parts for each in part.parameters],
            np.concatenate([part.mean_links for part in parts]),
            [field for part in parts for field in part.links],
        )
        for parts in zip(*stretches, strict=True)
    ]
