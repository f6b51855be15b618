"""The timing predicted at places that have no curve."""

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.kriging import KrigingRecord, krige
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import Colouring, days_scale
from lvexplorer.presentation.drawing import line_key, print_colours
from lvexplorer.presentation.presenter import JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import early_or_late, method_name, number


class KrigingPresenter(JudgedPresenter[KrigingRecord]):
    name, kind = "Kriging", "kriging"

    @property
    def claim(self) -> str:
        table, unit = self.result.table, self.data.timeline.unit
        first, last = (early_or_late(days, unit) for days in table["displacement_days"].agg(["min", "max"]))
        error = f"{number(np.sqrt(table['displacement_days_variance'].median()))} {unit}"
        if len(table) == 1:
            return f"The wave is predicted to be {first} at this place, with a standard error of {error}."
        predicted = f"At {len(table):,} places the wave is predicted to be from {first} to {last}"
        return f"{predicted}, with a typical standard error of {error}."

    def tables(self) -> dict[str, pd.DataFrame | None]:
        tables = {"kriging": self.result.table, "kriging_warps": self.result.warps.rename(columns="{:g}".format)}
        return {stem: table if any(table.index.names) else table.rename_axis("place") for stem, table in tables.items()}

    def facts(self) -> dict[str, str]:
        return {**super().facts(), "Method": method_name(self.result.fit.unpooled)}

    def draw(self, ax: Axes) -> None:
        own = self.result.fit.unpooled.summary["displacement_days"].to_numpy()
        scale = days_scale(f"{self.data.timeline.unit.capitalize()} early or late", own)
        colours = print_colours(scale, self.result.table["displacement_days"].to_numpy())

        def overlay(on: Axes) -> None:
            east, north = self.result.places_km.T
            on.scatter(east, north, 30, colours, edgecolors="black", linewidths=0.8, zorder=4)

        key = line_key("A new place", marker="o", linestyle="", color="white", markeredgecolor="black")
        draw_map(self.data, Colouring(own, scale, ""), "Predicted at new places", ax, overlay=overlay, keys=[key])

    def calls(self) -> list[str]:
        made = call(krige, "fit", "places", model=self.result.model)
        return ["# `places` are your own.", f"kriged = {made}", "print(kriged.table)"]
