"""How fast and which way a wave moved, and where it started."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.verdict import NamesNothing
from lvexplorer.analysis.waves.spread import FRONT_SHARE, SpreadRecord, spread
from lvexplorer.core.waves.association import precisions
from lvexplorer.data.notes import counted
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import Colouring, date_scale
from lvexplorer.presentation.drawing import add_lines, line_key, outlined
from lvexplorer.presentation.presenter import JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.waves.front_marks import FrontMarks
from lvexplorer.presentation.wording import amount, figure, joined, spaced

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ONE_WAY = 0.7  # the length of the bearings' mean, as unit vectors
_MOST_NAMED = 3
_AT_ONCE = 0.05  # The areas' dates differ by less than this share of a wave's duration.
_STAR: dict[str, Any] = {
    "marker": "*",
    "color": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
    "markersize": 9,
}


@dataclass(frozen=True, eq=False)
class FrontColouring(Colouring):
    spread: SpreadRecord
    marks: FrontMarks


class SpreadPresenter(JudgedPresenter[SpreadRecord]):
    name, kind = "Spread", "spread"

    @property
    def claim(self) -> str:
        found = self.result
        if np.isnan(found.front.surface.dates).all():
            return NamesNothing("No clear direction: too few areas join by land to trace a front.")
        if found.share_with_direction < FRONT_SHARE and found.origins.empty:
            return NamesNothing(self._without_a_front())
        return spaced(self._motion(), self._origins())

    def _without_a_front(self) -> str:
        timing, dates = self.result.timing, self.result.front.dates
        weights = precisions(dates.days, dates.noise)
        squares = (dates.days - np.average(dates.days, weights=weights)) ** 2 - dates.noise
        differences = np.sqrt(max(np.average(squares, weights=weights), 0))
        duration = timing.duration
        size = amount(figure(differences), timing.timeline.unit)
        if differences < _AT_ONCE * duration:
            margin = f", give or take {size}" if differences > duration / 100 else ""
            at_once = f"The {timing.noun} rose everywhere at about the same time{margin}"
            return f"{at_once}, so it has no clear direction or speed."
        return f"No clear direction: the areas' dates differ by about {size}, but they do not form a front."

    def _motion(self) -> str:
        share, table = self.result.share_with_direction, self.result.table.dropna(subset="speed_km_per_day")
        speed = f"about {figure(table['speed_km_per_day'].median())} {self.speed_unit}"
        if share < 0.5:
            return f"There was no single front: only {share:.0%} of the areas have a clear direction, at {speed}."
        mean = np.exp(1j * np.radians(table["bearing"].to_numpy())).mean()
        way = f" {towards(np.degrees(np.angle(mean)))}" if abs(mean) > _ONE_WAY else ""
        noun = self.result.timing.noun
        return f"The {noun} moved{way} at {speed}, with a clear direction in {share:.0%} of the areas."

    def _origins(self) -> str:
        first, others = self.result.origins.iloc[:_MOST_NAMED], len(self.result.origins) - _MOST_NAMED
        more = f", and {counted(others, 'other place')}" if others > 0 else ""
        beyond = ", or beyond the map" if first["on_edge"].all() else ""
        return f"It seems to have started around {joined(list(first['name']))}{more}{beyond}." if len(first) else ""

    @property
    def speed_unit(self) -> str:
        return "km a day" if self.data.timeline.knows_days else "km per time unit"

    def about_area(self, position: int) -> str:
        row = self.result.table.iloc[position]
        if row["flag"]:
            return str(row["flag"]).capitalize()
        speed, low, high = (figure(row[name]) for name in ("speed_km_per_day", "speed_low", "speed_high"))
        return f"Moving {towards(row['bearing'])} at {speed} {self.speed_unit} ({low} to {high})"

    def colouring(self) -> FrontColouring:
        """Values are positions in the window. An island has its own date."""
        found = self.result
        front, timeline = found.front, found.timing.timeline
        values = np.full(len(found.fit.data.curves), np.nan)
        kriged = front.surface.dates
        values[front.dates.rows] = np.where(np.isnan(kriged), front.dates.days, kriged) / timeline.span
        date = "mean date" if found.date == "mean" else found.date.replace("_", "-")
        title = f"{date.capitalize()}, smoothed over the map"
        # At least two time steps wide, or a wave that rose everywhere at once would look as if it had moved.
        scale = date_scale(title, timeline, values, least=2 / (len(timeline.times) - 1))
        return FrontColouring(values, scale, self.claim, found, FrontMarks.of(found))

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"spread": self.with_names(self.result.table), "origins": self.result.origins}

    def numbers(self) -> dict[str, float]:
        return {"level": self.result.level, "share_with_direction": self.result.share_with_direction}

    def draw(self, ax: Axes) -> None:
        colouring, halo = self.colouring(), outlined("white", 1.6)
        if not self.verdict.has_finding:
            draw_map(self.data, colouring, "Dates, with no front", ax)
            return
        marks = colouring.marks
        lines = [shapely.get_coordinates(part) for line in marks.contours for part in shapely.get_parts(line)]

        def overlay(on: Axes) -> None:
            add_lines(on, lines, colors="white", linewidths=0.7)
            add_lines(on, marks.arrows(), colors="black", linewidths=0.6, path_effects=halo)
            for text, (east, north) in marks.labels if on is ax else ():
                on.text(east, north, text, fontsize=6, ha="center", va="center", path_effects=halo, clip_on=True)
            on.plot(*marks.origins.T, linestyle="", **_STAR)

        keys = [line_key("Clear direction", color="black", marker=">", markersize=3)] if len(marks.sites) else []
        if len(marks.origins):
            keys.append(line_key("Seems to start", linestyle="", **_STAR))
        if lines:
            keys.append(line_key("The same date", color="white", linewidth=0.9, path_effects=outlined("0.4", 2.2)))
        draw_map(
            self.data, colouring, "Spread" if len(marks.sites) else "No clear direction", ax, overlay=overlay, keys=keys
        )

    def calls(self) -> list[str]:
        found = self.result
        return [
            f"spread = {call(spread, found.timing.variable, date=found.date, level=found.level, seed=found.seed)}",
            "print(spread.sentence)",
        ]


def towards(bearing: float) -> str:
    return _COMPASS[round(bearing / 45) % len(_COMPASS)]
