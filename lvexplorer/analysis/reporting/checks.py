"""`check_reporting`: where did an area's reporting start, stop or change?"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis import doorway
from lvexplorer.analysis.reporting.mending import Reported, reported
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import GAP, LATE_START, LEVEL, STOP
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import counted
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import shown

SHRINKS, GROWS, WHOLE_MAP = "network shrinks", "network grows", "all areas"
_CHANGED_NETWORK = 0.75  # of the most areas that ever report together


@dataclass(frozen=True, eq=False)
class ReportingRecord:
    data: DataRecord
    found: Reported

    presenter = "lvexplorer.presentation.timing.reporting:ReportingPresenter"

    def reporting_despite(self, *kinds: str) -> FloatArray:
        """The number of areas at each time, less those within a break of these kinds."""
        is_reporting = np.repeat(
            np.isfinite(self.found.given).any(axis=1, keepdims=True), len(self.data.timeline.times), 1
        )
        for each in self.found.breaks:
            is_reporting[each.row, each.start : each.stop] &= each.kind not in kinds
        return is_reporting.sum(axis=0)

    @property
    def network(self) -> pd.Series:
        return pd.Series(self.reporting_despite(LATE_START, STOP, GAP), self.data.timeline.times, name="areas")

    @cached_property
    def table(self) -> pd.DataFrame:
        ids, names, times = self.data.curves.index, self.data.areas["name"], self.data.timeline.times
        sides, rows = self.data.sides.iloc[: len(ids)], list[tuple[str, str, int, int, str]]()
        slight = Counter(
            (sides.iloc[each.row], each.start, each.stop) for each in self.found.breaks if self.found.is_slight(each)
        )
        sizes = sides.value_counts()
        for each in self.found.breaks:
            side, last = sides.iloc[each.row], each.start if each.kind == LEVEL else each.stop - 1
            is_regions = slight[side, each.start, each.stop] == sizes[side] > 1
            area, name = (side, self.data.side_label(side)) if is_regions else (ids[each.row], names.iloc[each.row])
            rows.append((area, each.kind, each.start, last, name))
        rows = list(dict.fromkeys(rows))
        for kind, cause in ((GROWS, LATE_START), (SHRINKS, STOP)):
            counts = self.reporting_despite(cause)
            if len(few := np.flatnonzero(counts < _CHANGED_NETWORK * counts.max())):
                rows.append((WHOLE_MAP, kind, few[0], few[-1], WHOLE_MAP))
        table = pd.DataFrame(rows, columns=["area", "kind", "start", "end", "name"]).rename_axis("break")
        return table.assign(**{end: times[table[end].to_numpy(np.intp)] for end in ("start", "end")})

    @property
    def notes(self) -> list[str]:
        if self.found.ranges is None:
            return []
        low, high = self.found.ranges
        cells, areas = counted(np.isfinite(high).sum(), "value"), counted(np.isfinite(high).any(axis=1).sum(), "area")
        return [f"{cells} in {areas} are suppressed, and taken to lie from {np.nanmin(low):g} to {np.nanmax(high):g}."]


class Reporting(doorway.Result[ReportingRecord]):
    """What `check_reporting` returns. Its plot shows each break by area and time."""

    data: Dataset = shown(face=Dataset)
    table: pd.DataFrame = shown(
        """A row for each break: area (its id), kind, start, end and name.

        The kinds are late start, stop, gap, change of period, backlog, correction and change of level. "network grows"
        and "network shrinks", for "all areas", span the times when over a quarter of the areas had yet to start, or
        had stopped. A gap too slight to matter in any one area is listed once, by its region.
        """
    )
    network: pd.Series = shown("By time: the number of areas that were reporting.")


def check_reporting(data: Dataset) -> Reporting:
    """Find the breaks in reporting that could be taken for timing. `register` makes the same checks in its window.

    Parameters
    ----------
    data
        A `Dataset`.

    Returns
    -------
    Reporting
        Its `table` has a row for each late start, stop, gap, change of period or level, backlog and correction.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> data = lv.datasets.simulated_uk()
    >>> data.curves.loc[data.areas["region"] == "Wales", "2020-04-20":] = 0
    >>> lv.check_reporting(data).table["kind"].value_counts().to_dict()
    {'stop': 22}
    """
    return Reporting(reporting_of(checked_dataset("check_reporting", data)))


def reporting_of(data: DataRecord) -> ReportingRecord:
    return ReportingRecord(data, reported(data))
