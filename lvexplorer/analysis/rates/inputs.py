"""From a dataset to the even times, counts and graph that the models need, with a note for every choice."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from lvexplorer.analysis.rates.result import tidy
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.counts import Counts
from lvexplorer.data.curves import TOO_SHORT, screen
from lvexplorer.data.notes import area_labels, counted, listed, quoted
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import island_links, link_graph

FEWEST_TIMES = 5


def even_times(data: DataRecord, notes: list[str]) -> pd.Index:
    """The dataset's times, with any that are skipped put back, since an autoregression needs even steps."""
    times = data.curves.columns
    if data.timeline.is_even:
        return times
    if (slots := data.timeline.slots(tolerance=1e-6)) is None or slots[-1] > 3 * len(times):
        raise InputError(
            f"{data.name}: this model needs evenly spaced times. Add the values up by week or month first."
        )
    whole = data.timeline.with_skipped(slots)
    notes.append(f"{counted(len(whole) - len(times), 'skipped time')} put back as missing.")
    return whole


def _note_stops(data: DataRecord, notes: list[str], is_modelled: np.ndarray | bool = True) -> None:
    is_known, timeline = data.curves.notna().to_numpy(), data.timeline
    silent = np.where(is_known.any(axis=1) & is_modelled, is_known[:, ::-1].argmax(axis=1), 0)
    if (has_stopped := silent > 1).any():
        notes.append(
            f"The data of {counted(has_stopped.sum(), 'area')} ({listed(area_labels(data.areas)[has_stopped])}) end "
            f"before the others', the first on {timeline.format(timeline.times[-1 - silent.max()])}. Their later rates "
            "and their forecasts come from the model alone. The tables mark those rates, and the plots leave them out."
        )


def model_counts(
    data: DataRecord, weekly: bool, notes: list[str], *, keeps_newest: bool = True
) -> tuple[Counts, pd.Index]:
    """Weeks are counted back from the last day. Files of format 2 hold fits that counted them from the first."""
    times = even_times(data, notes)
    _note_stops(data, notes)
    events = np.stack([table.reindex(columns=times).to_numpy(float) for table in data.outcomes.values()], axis=2)
    sizes = (
        exposures(data, notes)[:, None] if data.trials is None else data.trials.reindex(columns=times).to_numpy(float)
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
        kept = np.s_[spare:] if keeps_newest else np.s_[: 7 * weeks]
        events, sizes = (
            part[:, kept].reshape(len(part), weeks, 7, part.shape[2]).sum(axis=2) for part in (events, sizes)
        )
        sizes, times = sizes / (7 if data.trials is None else 1), times[kept][::7]
        without = f", without the {'first' if keeps_newest else 'last'} {counted(spare, 'day')}" if spare else ""
        notes.append(f"The days were added up into weeks{without}; weekly=False keeps them.")
    if len(times) < FEWEST_TIMES or not events.sum(axis=(0, 1)).all():
        raise InputError(
            f"{data.name}: the model needs {FEWEST_TIMES} times or more, and some events in every outcome. Try "
            "weekly=False, or a wider window."
        )
    return Counts(events, sizes, is_binomial=data.trials is not None), times


def has_population(data: DataRecord) -> bool:
    return "population" in data.areas and bool((data.areas["population"] > 0).any())


def exposures(data: DataRecord, notes: list[str]) -> np.ndarray:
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


def adjacency(data: DataRecord, neighbours: str | int, notes: list[str]) -> csr_array:
    """W: symmetric, binary and connected."""
    size, geography = len(data.curves), data.geography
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


def regression_counts(data: DataRecord, floor: float, notes: list[str], *, is_smoothed: bool = True) -> pd.DataFrame:
    """Areas × even times. A flat curve is a surface's value like any other, but a nearly absent one is left out."""
    counts = data.curves.reindex(columns=even_times(data, notes))
    short = screen(data.name, counts.to_numpy())[0] == TOO_SHORT
    _note_stops(data, notes, ~short)
    if short.any():
        notes.append(
            f"{counted(short.sum(), 'area')} with too few observations, left out: {listed(counts.index[short])}."
        )
        counts = counts[~short]
    if counts.isna().any(axis=None):
        bridged = "Gaps were bridged by straight lines before the counts were added up."
        notes.append(
            bridged if is_smoothed else "A mean over a gap uses the values that are there, or else the last mean."
        )
    if negatives := int((counts < 0).sum().sum()):
        fate = (
            "levelled by the smoothing, whose totals cannot fall"
            if is_smoothed
            else "kept in the means, as corrections"
        )
        notes.append(f"{counted(negatives, 'negative count')} {fate}.")
    if (counts.mean(axis=1) < floor).mean() > 0.5:
        notes.append(
            f"Most areas average under the floor of {floor:g} a step, so their curves are mostly that. Lower floor=."
        )
    return counts


def fitted_rates(data: DataRecord, counts: pd.DataFrame, logs: FloatArray, fitted: FloatArray) -> pd.DataFrame:
    """The band is 1.96 of each area's root mean squared residuals either side, on the log scale."""
    reach = 1.96 * np.sqrt(np.nanmean((logs - fitted) ** 2, axis=1, keepdims=True))
    columns = {
        "observed": counts.to_numpy(),
        "fitted": np.exp(fitted),
        "low": np.exp(fitted - reach),
        "high": np.exp(fitted + reach),
    }
    return tidy(
        counts.index, counts.columns, [data.value_name], **{name: values[..., None] for name, values in columns.items()}
    )


def against_baseline(errors: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean absolute error, and the share of rows in which it does best."""
    wins = errors.idxmin(axis=1).value_counts(normalize=True).reindex(errors.columns, fill_value=0.0)
    return pd.DataFrame({"mean_error": errors.mean(), "share_best": wins}).rename_axis("predictor")
