"""From a dataset to the counts and the graph of a CAR model, with a note for every choice."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from lvexplorer.analysis.models.even_times import even_times
from lvexplorer.checks import check_count
from lvexplorer.core.rates.counts import Counts
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import island_links, link_graph

_FEWEST_TIMES = 5


def model_counts(data: Dataset, weekly: bool, notes: list[str]) -> tuple[Counts, pd.Index]:
    times = even_times(data, notes)
    events = np.stack([table.reindex(columns=times).to_numpy(float) for table in data.outcomes.values()], axis=2)
    sizes = (
        _exposures(data, notes)[:, None] if data.trials is None else data.trials.reindex(columns=times).to_numpy(float)
    )
    sizes = np.broadcast_to(sizes[..., None], events.shape)
    if data.trials is not None and (excess := (events > sizes) | (sizes < 0)).any():
        area, time, outcome = cell = tuple(np.argwhere(excess)[0])
        raise InputError(
            f"{data.name}: area {quoted(data.curves.index[area])} has {events[cell]:g} {list(data.outcomes)[outcome]} "
            f"in {sizes[cell]:g} trials at {Timeline(times).format(times[time])} "
            f"({counted(excess.sum(), 'such cell')} in all). Successes cannot exceed trials: correct them, or leave "
            "trials= out for a Poisson model."
        )
    kinds = {"missing": np.isnan(events + sizes), "negative": events < 0, "without trials": sizes == 0}
    for kind, cells in kinds.items():
        if cells.any():
            notes.append(
                f"{counted(cells.sum(), 'cell')} {kind}: left out of the likelihood, with rates from the model alone."
            )
    absent = np.logical_or.reduce(list(kinds.values()))
    events, sizes = np.where(absent, 0.0, events), np.where(absent, 0.0, sizes)
    if (events != events.round()).any():
        notes.append("Some counts are not whole numbers, so the likelihood is only approximate.")
    if weekly and Timeline(times).steps_by(days=1):
        weeks, spare = divmod(len(times), 7)
        events, sizes = (
            part[:, : 7 * weeks].reshape(len(part), weeks, 7, part.shape[2]).sum(axis=2) for part in (events, sizes)
        )
        sizes, times = sizes / (7 if data.trials is None else 1), times[: 7 * weeks : 7]
        notes.append(
            "The days were added up into weeks"
            + f", without the last {counted(spare, 'day')}" * bool(spare)
            + "; weekly=False keeps them."
        )
    if len(times) < _FEWEST_TIMES or not events.sum(axis=(0, 1)).all():
        raise InputError(
            f"{data.name}: the model needs {_FEWEST_TIMES} times or more, and some events in every outcome. Try "
            "weekly=False, or a wider window."
        )
    return Counts(events, sizes, is_binomial=data.trials is not None), times


def has_population(data: Dataset) -> bool:
    return "population" in data.areas and bool((data.areas["population"] > 0).any())


def _exposures(data: Dataset, notes: list[str]) -> np.ndarray:
    if not has_population(data):
        notes.append(
            "There are no trials or populations, so every area has the same offset, and rates are expected counts."
        )
        return np.ones(len(data.curves))
    people = data.areas["population"].where(data.areas["population"] > 0)
    if people.isna().any():
        notes.append(
            f"{counted(people.isna().sum(), 'area')} with no population, given the median: "
            f"{listed(people.index[people.isna()])}."
        )
    return people.fillna(people.median()).to_numpy()


def adjacency(data: Dataset, neighbours: str | int, notes: list[str]) -> csr_array:
    """W: symmetric, binary and connected."""
    size, geography = len(data.curves), data._geography
    if neighbours == "borders":
        links = geography.edges.neighbours[(geography.edges.neighbours < size).all(axis=1)]
    elif isinstance(neighbours, str) or check_count("neighbours", neighbours) >= size:
        raise InputError(
            f'neighbours must be "borders", or a number of nearest areas below {size}, not {neighbours!r}.'
        )
    else:
        nearest = KDTree(geography.sites_km[:size]).query(geography.sites_km[:size], neighbours + 1)[1]
        links = np.column_stack([np.repeat(np.arange(size), neighbours + 1), nearest.ravel()])
        links = links[links[:, 0] != links[:, 1]]
    bridges = island_links(geography.sites[:size], links)
    if len(bridges):
        names = data.areas["name"].to_numpy()[np.unique(np.sort(bridges, axis=1), axis=0)]
        notes.append(
            f"The graph was in pieces, so {counted(len(names), 'link')} to nearest neighbours joined it: "
            f"{listed(map(' – '.join, names))}."
        )
    links = np.vstack([links, bridges])
    graph = link_graph(size, links, np.ones(len(links)))
    return graph + graph.T
