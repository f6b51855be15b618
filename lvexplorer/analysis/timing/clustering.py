"""`cluster`: contiguous groups of areas with similar timing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.timing.fields import Field, FieldChoice, chosen_field
from lvexplorer.analysis.timing.registration import FitRecord, OfFit, Registration, checked_fit
from lvexplorer.checks import check_count
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.geo.distances import island_links, link_graph
from lvexplorer.progress import working_on


@dataclass(frozen=True, eq=False)
class ClustersRecord(OfFit):
    field: Field
    labels: pd.Series

    presenter = "lvexplorer.presentation.timing.clusters:ClustersPresenter"

    @property
    def notes(self) -> list[str]:
        return self.fit.notes

    @property
    def table(self) -> pd.DataFrame:
        groups = self.fit.summary.groupby(self.labels.astype("Int64"))
        return (
            groups[["displacement_days", "stretch"]]
            .mean()
            .assign(areas=groups.size())[["areas", "displacement_days", "stretch"]]
        )

    @property
    def outlines(self) -> dict[str, list[str]]:
        edges, ids = self.data.geography.edges, self.data.shapes.index
        labels = self.labels.reindex(ids, fill_value=0).to_numpy()
        left, right = labels[edges.left], labels[edges.right]
        bordered = np.setdiff1d(np.union1d(left[left != right], right[left != right]), [0])
        return {f"Cluster {label}": list(ids[labels == label]) for label in bordered}


class Clusters(doorway.Result[ClustersRecord]):
    """What `cluster` returns. The clusters are numbered from 1, earliest first."""

    fit: Registration = shown(face=Registration)
    labels: pd.Series = shown("By area id.")
    table: pd.DataFrame = shown("By cluster: the number of areas, and their mean displacement_days and stretch.")
    outlines: dict[str, list[str]] = shown(
        """For `womble(fit, borders=...)`: each cluster that has a land border, as a list of its areas.

        The outlines were chosen for being where the timing differs, so their p-values are optimistic.
        """
    )


def cluster(
    fit: Registration, *, n_clusters: int = defaults.N_CLUSTERS, field: FieldChoice = defaults.FIELD
) -> Clusters:
    """Contiguous groups of similar timing, by Ward's method. An island counts as touching its nearest neighbour.

    Parameters
    ----------
    fit
        The result of `register`.
    n_clusters, field
        How many groups to make, and of what, as in `womble`.

    Returns
    -------
    Clusters
        Numbered from 1, earliest first.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> int(lv.cluster(fit, n_clusters=4).table["displacement_days"].idxmin())
    1
    """
    return Clusters(find_clusters(checked_fit("cluster", fit), n_clusters, field))


@working_on("Clustering")
def find_clusters(fit: FitRecord, n_clusters: int, field: FieldChoice = defaults.FIELD) -> ClustersRecord:
    from sklearn.cluster import AgglomerativeClustering

    values, geography = chosen_field(fit, field), fit.data.geography
    if check_count("n_clusters", n_clusters) > len(values.rows):
        raise InputError(f"n_clusters={n_clusters} is more than the {len(values.rows):,} areas. Lower it.")
    position = np.full(len(geography.sites), -1)
    position[values.rows] = np.arange(len(values.rows))
    links = position[geography.edges.neighbours]
    links = links[(links >= 0).all(axis=1)]
    links = np.vstack([links, island_links(geography.sites[values.rows], links)])
    touching = link_graph(len(values.rows), links, np.ones(len(links)))
    found = AgglomerativeClustering(n_clusters, connectivity=touching + touching.T).fit_predict(values.coordinates)

    lateness = fit.summary["displacement"].iloc[values.rows].groupby(found).mean()
    numbers = lateness.rank(method="first", na_option="bottom").astype(int)
    return ClustersRecord(
        fit, values, pd.Series(numbers[found].to_numpy(), fit.data.curves.index[values.rows], name="cluster")
    )
