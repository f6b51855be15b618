"""Running replicates in parallel, with the same result on any number of workers, and resuming after a stop."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed, parallel_config
from tqdm.auto import tqdm

from lvexplorer.atomic import replacing
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.blas import BLAS
from lvexplorer.errors import InputError
from lvexplorer.version import __version__

Replicate = Callable[[Any, np.random.Generator], Sequence[float]]
"""A cell of the design and a generator → that replicate's numbers."""


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How a study runs. None of it changes the results."""

    n_jobs: int = -1
    scheduler: str | None = None
    checkpoint: str | os.PathLike | None = None
    progress: bool = True


def run_replicates(
    replicate: Replicate, counts: dict[Any, int], seed: int, batch: int, execution: Execution
) -> dict[Any, FloatArray]:
    """For each cell, replicates × numbers. A replicate's seed depends only on `seed`, its cell and its number."""
    if min(counts.values(), default=0) < 2 or seed < 0 or not execution.n_jobs:
        raise InputError(
            "A study needs at least one cell, 2 or more replicates, a seed of 0 or more, and n_jobs other than 0."
        )
    batches = {
        cell: [(cell, start, min(start + batch, count)) for start in range(0, count, batch)]
        for cell, count in counts.items()
    }
    tasks = list(chain(*batches.values()))
    folder = None if execution.checkpoint is None else Path(execution.checkpoint).expanduser()

    def path(task: tuple) -> Path | None:
        return folder and folder / f"{replicate.__name__.strip('_')}-{_digest((__version__, seed, *task)):032x}.npy"

    done = {task: rows for task in tasks if (rows := _saved(path(task))) is not None}
    waiting = [task for task in tasks if task not in done]
    bar = tqdm(
        total=sum(counts.values()),
        initial=sum(map(len, done.values())),
        unit="replicate",
        disable=not execution.progress,
    )
    with bar, _workers(execution) as parallel:
        for task, rows in parallel([delayed(_run_batch)(replicate, seed, task) for task in waiting]):
            done[task] = rows
            if (target := path(task)) is not None:
                with replacing(target) as partial, partial.open("wb") as output:
                    np.save(output, rows)
            bar.update(len(rows))
    return {cell: np.concatenate([done[task] for task in tasks]) for cell, tasks in batches.items()}


def _digest(value: object) -> int:
    """Unlike `hash`, the same in every process."""
    return int.from_bytes(hashlib.sha256(repr(value).encode()).digest()[:16])


def _saved(path: Path | None) -> FloatArray | None:
    try:
        return None if path is None else np.load(path)
    except (OSError, ValueError, EOFError):  # Not run yet, or damaged.
        return None


def _run_batch(replicate: Replicate, seed: int, task: tuple[Any, int, int]) -> tuple[tuple, FloatArray]:
    cell, start, stop = task
    # One thread, so that sums are rounded alike wherever this runs.
    with BLAS.limit(limits=1):
        seeds = (np.random.SeedSequence(seed, spawn_key=(_digest(cell), number)) for number in range(start, stop))
        return task, np.array([replicate(cell, np.random.default_rng(each)) for each in seeds], float)


@contextmanager
def _workers(execution: Execution) -> Iterator[Callable[[list], Iterator]]:
    if execution.scheduler is None:
        yield Parallel(execution.n_jobs, return_as="generator_unordered", batch_size=1)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the extra from a clone, with pip install ".[dask]".'
        ) from None
    try:
        client = Client(execution.scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {execution.scheduler} ({error}). Check the address.") from None

    def in_rounds(calls: list) -> Iterator:
        """Joblib's Dask backend returns only when a call ends, so short rounds keep the checkpoints coming."""
        size = 4 * max(sum(client.nthreads().values()), 1)
        for start in range(0, len(calls), size):
            yield from Parallel(-1, batch_size=1)(calls[start : start + size])

    with client, parallel_config(backend="dask"):
        yield in_rounds
