"""`cluster`: contiguous groups of areas with similar timing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.fields import FieldChoice, chosen_field
from lvexplorer.analysis.timing.registration import Registration, check_fit
from lvexplorer.checks import check_count
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import island_links, link_graph
from lvexplorer.presentation.displays import facts_html


@dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """What `cluster` returns. The clusters are numbered from 1, earliest first."""

    fit: Registration
    labels: pd.Series
    """By area id."""

    @property
    def table(self) -> pd.DataFrame:
        """By cluster: the number of areas, and their mean displacement_days and stretch."""
        groups = self.fit.summary.groupby(self.labels.astype("Int64"))
        return (
            groups[["displacement_days", "stretch"]]
            .mean()
            .assign(areas=groups.size())[["areas", "displacement_days", "stretch"]]
        )

    @property
    def outlines(self) -> dict[str, list[str]]:
        """For `womble(fit, borders=...)`: each cluster that has a land border, as a list of its areas.

        The outlines were chosen for being where the timing differs, so their p-values are optimistic.
        """
        edges, ids = self.fit.data._geography.edges, self.fit.data._shapes.index
        labels = self.labels.reindex(ids, fill_value=0).to_numpy()
        left, right = labels[edges.left], labels[edges.right]
        bordered = np.setdiff1d(np.union1d(left[left != right], right[left != right]), [0])
        return {f"Cluster {label}": list(ids[labels == label]) for label in bordered}

    def __repr__(self) -> str:
        return f"<Clusters of {self.fit.data._label}: {self.labels.max()} groups>"

    def _repr_html_(self) -> str:
        return facts_html("Clusters", self.fit.data, {}) + self.table.to_html(float_format="{:.3g}".format)


def cluster(fit: Registration, *, n_clusters: int = 8, field: FieldChoice = "warps") -> Clusters:
    """Ward's method, merging only groups that touch. An island counts as touching its nearest neighbour.

    `field` is as in `womble`.
    """
    from sklearn.cluster import AgglomerativeClustering

    check_fit("cluster", fit)
    values, geography = chosen_field(fit, field), fit.data._geography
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
    return Clusters(fit, pd.Series(numbers[found].to_numpy(), fit.data.curves.index[values.rows], name="cluster"))
