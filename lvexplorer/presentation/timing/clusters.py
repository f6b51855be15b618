"""Contiguous groups of areas with similar timing."""

import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.clustering import ClustersRecord, cluster
from lvexplorer.data.notes import counted
from lvexplorer.presentation.code import call, field_option
from lvexplorer.presentation.colours import Colouring, categorical
from lvexplorer.presentation.drawing import outlined
from lvexplorer.presentation.presenter import JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import early_or_late, signed


class ClustersPresenter(JudgedPresenter[ClustersRecord]):
    name, kind = "Clusters", "clusters"

    @property
    def claim(self) -> str:
        table, unit = self.result.table.dropna(), self.data.timeline.unit
        groups = f"{counted(len(self.result.table), 'contiguous group')} of similar timing"
        if len(table) < 2:
            return f"{groups}."
        first, last = (
            f"{counted(row.areas, 'area')}, {early_or_late(row.displacement_days, unit)} on average"
            for row in table.iloc[[0, -1]].itertuples()
        )
        return f"{groups}, from the first ({first}) to the last ({last})."

    def colouring(self) -> Colouring:
        names = [f"{row.Index}: {signed(row.displacement_days)}" for row in self.result.table.itertuples()]
        values = self.result.labels.reindex(self.data.curves.index).to_numpy(float) - 1
        return Colouring(values, categorical(f"Cluster: mean {self.data.timeline.unit}", names), self.claim)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {
            "clusters": self.result.table,
            "cluster_areas": self.with_names(self.result.labels.astype("Int64").to_frame()),
        }

    def draw(self, ax: Axes) -> None:
        """Each has its number on it too, so that the map can be read in grey."""
        draw_map(self.data, self.colouring(), "Clusters, earliest first", ax)
        sites = pd.DataFrame(self.data.geography.sites_km[self.result.field.rows])
        for label, members in sites.groupby(self.result.labels.to_numpy()):
            east, north = members.loc[((members - members.median()) ** 2).sum(axis=1).idxmin()]
            ax.text(east, north, str(label), ha="center", va="center", path_effects=outlined("white", 2), clip_on=True)

    def calls(self) -> list[str]:
        comment, field = field_option(self.result.field)
        made = call(cluster, "fit", n_clusters=len(self.result.table), field=field)
        return [*comment, f"clusters = {made}", "print(clusters.table)"]
