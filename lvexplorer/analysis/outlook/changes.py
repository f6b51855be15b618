"""What has changed between two outlooks."""

import numpy as np
import pandas as pd

from lvexplorer.analysis.outlook.standing import (
    SILENT,
    STATUSES,
)

PEAKED = 0.9
"""The chance from which a wave is said to have peaked."""
_COMPARED = ["status", "growth_per_week", "p_peaked"]


def changes_between(before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """From the two tables. The areas that are rising now come first."""
    is_new, before = ~now.index.isin(before.index), before.reindex(now.index)
    has_peaked, had_peaked = now["p_peaked"] >= PEAKED, before["p_peaked"] >= PEAKED
    is_silent, was_silent = now["flag"] == SILENT, before["flag"] == SILENT
    turned = "was " + before["status"].astype(str) + ", now " + now["status"]
    moves = np.select(
        [is_new, is_silent & ~was_silent, was_silent & ~is_silent, now["status"] != before["status"]],
        ["new", "has stopped reporting", "reports again", turned],
        "",
    )
    peaks = np.select(
        [has_peaked & (before["p_peaked"] < PEAKED), had_peaked & (now["p_peaked"] < 0.5)],
        ["has now peaked", "a higher peak may come"],
        "",
    )
    words = ["; ".join(filter(None, parts)) for parts in zip(moves, peaks, strict=True)]
    columns = {f"{name}{when}": side[name] for name in _COMPARED for when, side in (("_before", before), ("", now))}
    table = pd.DataFrame({"change": words, **columns}, now.index)
    return table[table["change"] != ""].sort_values("status", key=lambda each: each.map(STATUSES.index), kind="stable")
