"""A registration's map: borders to click or draw, coloured by evidence; noisy areas; and the variogram's pairs."""

import warnings
from html import escape
from typing import Any

import ipyleaflet as leaflet
import numpy as np
import shapely

from lvexplorer.core.arrays import evenly
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.geo.geography import border_lines
from lvexplorer.presentation.plot_data import pairs_in_band
from lvexplorer.presentation.sentences import SIGNIFICANT, SUGGESTIVE, about_band
from lvexplorer.widgets.map.area_map import AreaMap, AreaMarks
from lvexplorer.widgets.map.layers import border_layers, overlay
from lvexplorer.widgets.state import State
from lvexplorer.widgets.toolbars import selection_bar
from lvexplorer.widgets.view import set_class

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

_MOST_PAIRS = 600
_PEN = {"shapeOptions": {"color": "#d55e00", "weight": 3, "fill": False}, "showLength": False}


class MapMarks(AreaMarks[State]):
    @property
    def _evidence(self) -> tuple[tuple[str, str, float, str, int], ...]:
        """From strongest to weakest: the legend's words, a column, its threshold, and the line's colour and width."""
        return _POSTERIOR_EVIDENCE if self._state.survey.is_bayesian else _EVIDENCE

    def _noisy(self) -> np.ndarray:
        state = self._state
        if not state.mark_noisy or state.intervals is None:
            return np.empty(0, int)
        return np.flatnonzero(state.fit.curves.used)[state.intervals["too_noisy"].to_numpy()]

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
        state, area = self._state, self._state.data.shapes.iloc[position]
        row: Any = (
            state.fit.summary.iloc[position]
            if position < len(state.data.curves)
            else {"weight": np.nan, "flag": NO_CURVE}
        )
        lines = [area.get("region", "")]
        if not np.isnan(row["weight"]):
            lines += [
                f"Weight {row['weight']:.4f}",
                f"Displacement {row['displacement_days']:+.1f} {state.fit.curves.timeline.unit}",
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


class MapView(AreaMap[State]):
    _recoloured_by = ("colouring", "intervals", "mark_noisy")

    def __init__(self, state: State) -> None:
        data = state.data
        self._border_names = list(data.borders)
        self.lines, self.targets = border_layers(data)
        self.pairs, self.own_border = leaflet.GeoJSON(data=overlay(None, "")), leaflet.GeoJSON(data=overlay(None, ""))
        with warnings.catch_warnings():
            # Its successor attaches editing to every one of our areas.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.pen = leaflet.DrawControl(
                position="bottomleft", polyline=_PEN, polygon=_PEN, circlemarker={}, edit=False, remove=False
            )
        self._marks = MapMarks(state)
        super().__init__(
            state, self._marks, state.pick_area, (self.lines, self.targets, self.pairs, self.own_border), [self.pen]
        )
        self._tiles: leaflet.TileLayer | None = None
        self.tools = selection_bar(state)
        self.targets.on_hover(self._hover_border)
        self.targets.on_click(lambda id, **_: state.pick_border(self._border_names[id]))
        self.pen.on_draw(self._on_draw)
        self.watch(self._mark_borders, "border", "border_spec", "survey", "test_all")
        self.watch(self._draw_own_border, "wombling", "border")
        self.watch(self._draw_pairs, "band", "settled_fit")
        self.watch(self._lay_tiles, "base_map")

    def _describe(self) -> None:
        if self.state.band is None:
            super()._describe()

    def _mark_borders(self) -> None:
        self.marked.value, self.legend.value = f"<style>{self._marks.borders()}</style>", self.marks.legend()

    def _draw_own_border(self) -> None:
        state, line = self.state, None
        if state.has_test and not state.chosen_borders:
            (line,) = border_lines([state.wombling.border(state.border)], state.data.geography.plane)
        self.own_border.data = overlay(line, "lv-own-border")

    def _draw_pairs(self) -> None:
        fit, band, lines = self.state.settled_fit, self.state.band, None
        if band is None:
            self._describe()
        else:
            pairs, semivariances = pairs_in_band(fit, *band)
            sites = fit.data.geography.plane.unwrapped(fit.data.geography.sites)[np.flatnonzero(fit.curves.used)]
            lines = shapely.MultiLineString(list(sites[pairs[evenly(len(pairs), _MOST_PAIRS)]].round(4)))
            self.say(
                about_band(fit, band, semivariances), f"{_MOST_PAIRS} of them are drawn." * (len(pairs) > _MOST_PAIRS)
            )
        self.pairs.data = overlay(lines, "lv-pairs")

    def _on_draw(self, _: object, action: str, geo_json: dict[str, Any]) -> None:
        if action == "created":
            with self.state.reporting_errors():
                self.pen.clear()
                line = shapely.geometry.shape(geo_json["geometry"])
                self.state.choose_border("Your ring" if line.geom_type == "Polygon" else "Your line", line)

    def _lay_tiles(self) -> None:
        if self.state.base_map and self._tiles is None:
            self._tiles = leaflet.basemap_to_tiles(leaflet.basemaps.OpenStreetMap.Mapnik)
        others = tuple(layer for layer in self.map.layers if layer is not self._tiles)
        self.map.attribution_control = self.state.base_map
        self.map.layers = (*others, self._tiles) if self.state.base_map else others
        set_class(self.map, "tiled", self.state.base_map)

    def _hover_border(self, id: int, **_: Any) -> None:
        self._hovered, data = None, self.state.data
        self.tip.value = f"<b>{escape(data.border_label(self._border_names[id]))}</b><br>Click to test this border"
