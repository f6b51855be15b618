"""What a registration adds to the map's marks: borders by evidence, and hatching for noisy areas."""

from html import escape
from typing import Any

import numpy as np

from lvexplorer.data.curves import NO_CURVE
from lvexplorer.presentation.sentences import SIGNIFICANT, SUGGESTIVE
from lvexplorer.widgets.area_marks import AreaMarks
from lvexplorer.widgets.state import State

_CHOSEN = "stroke:var(--lv-mark);stroke-width:4px;filter:drop-shadow(0 0 1px #000)"
_EVIDENCE = (
    ("adjusted p ≤ 0.05", "p_adjusted", SIGNIFICANT, "#000000", 6),
    ("p ≤ 0.05", "p_value", SIGNIFICANT, "#c4008f", 4),
    ("p ≤ 0.10", "p_value", SUGGESTIVE, "#e69f00", 3),
    ("no evidence", "p_value", 1.0, "#555555", 1),
)
_POSTERIOR_EVIDENCE = (
    ("95% excludes zero", "zero_tail", SIGNIFICANT, "#c4008f", 4),
    ("90% excludes zero", "zero_tail", SUGGESTIVE, "#e69f00", 3),
    ("no evidence", "zero_tail", 1.0, "#555555", 1),
)


class MapMarks(AreaMarks[State]):
    @property
    def _evidence(self) -> tuple[tuple[str, str, float, str, int], ...]:
        """From strongest to weakest: the legend's words, a column, its threshold, and the line's colour and width."""
        return _POSTERIOR_EVIDENCE if self._state.survey._is_bayesian else _EVIDENCE

    def _noisy(self) -> np.ndarray:
        state = self._state
        if not state.mark_noisy or state.intervals is None:
            return np.empty(0, int)
        return np.flatnonzero(state.fit._curves.used)[state.intervals["too_noisy"].to_numpy()]

    def fills(self) -> str:
        return super().fills() + self._rule("a", self._noisy(), f"fill:url(#{self.scope}-hatch)")

    def borders(self) -> str:
        state, rules = self._state, []
        positions = {name: position for position, name in enumerate(state.data.borders)}
        if state.test_all and state.survey is not None:
            table = state.survey.table
            for _, column, level, colour, width in reversed(self._evidence):
                names = table.index[table[column] <= level]
                rules.append(
                    self._rule("b", map(positions.__getitem__, names), f"stroke:{colour};stroke-width:{width}px")
                )
        return "".join([*rules, self._rule("b", map(positions.__getitem__, state.chosen_borders), _CHOSEN)])

    def legend(self) -> str:
        hatching = (
            f'<svg width="0" height="0" style="position:absolute"><pattern id="{self.scope}-hatch" width="3" height="3"'
            ' patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="3" height="3" fill="#fff"/>'
            '<rect width="1" height="3" fill="#777"/></pattern></svg>'
        )
        return super().legend() + (hatching if len(self._noisy()) else "")

    def _further_keys(self) -> list[tuple[str, str]]:
        keys = []
        if len(self._noisy()):
            keys.append(("background:repeating-linear-gradient(135deg,#777 0 1px,#fff 1px 3px)", "too noisy"))
        if self._state.test_all and self._state.survey is not None:
            keys += [
                (f"background:{colour};height:{width}px;width:14px", word)
                for word, _, _, colour, width in self._evidence
            ]
        return keys

    def tip(self, position: int) -> str:
        state, area = self._state, self._state.data._shapes.iloc[position]
        row: Any = (
            state.fit.summary.iloc[position]
            if position < len(state.data.curves)
            else {"weight": np.nan, "flag": NO_CURVE}
        )
        lines = [area.get("region", "")]
        if not np.isnan(row["weight"]):
            lines += [
                f"Weight {row['weight']:.4f}",
                f"Displacement {row['displacement_days']:+.1f} {state.fit._curves.timeline.unit}",
                f"Stretch {row['stretch']:+.2f}",
            ]
            scale = state.colouring.scale
            if state.colour_by not in ("weight", "displacement", "stretch", "region"):
                value = state.colouring.values[position]
                lines.append(
                    f"{scale.title}: {scale.categories[int(value)] if scale.categories else format(value, '.2f')}"
                )
        return "<br>".join(
            [f"<b>{escape(area['name'])}</b>", *(escape(line) for line in [*lines, row["flag"]] if line)]
        )
