"""A registration's map: borders to click or draw, coloured by evidence; doubtful areas; and the variogram's pairs."""

import asyncio
import warnings
from functools import partial
from html import escape
from typing import Any

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.core.arrays import evenly
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.geo.geography import border_lines
from lvexplorer.presentation.plot_data import pairs_in_band
from lvexplorer.presentation.quantities import QUANTITIES, quantities_for
from lvexplorer.presentation.sentences import SIGNIFICANT, SUGGESTIVE, about_band, amount, early_or_late
from lvexplorer.presentation.waves.colourings import FrontColouring
from lvexplorer.presentation.waves.words import about_motion
from lvexplorer.widgets.controls import synced
from lvexplorer.widgets.map.area_map import AreaMap, AreaMarks
from lvexplorer.widgets.map.front import FrontLayers
from lvexplorer.widgets.map.layers import border_layers, overlay
from lvexplorer.widgets.map.names import Names
from lvexplorer.widgets.map.search import SearchBar
from lvexplorer.widgets.map.time_bar import TimeBar
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import Key, set_class, styled

_CHOSEN = "stroke:var(--lv-mark);stroke-width:2.5px;filter:drop-shadow(0 0 0.7px #000)"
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

_MARGIN_OF_AREA, _MARGIN_OF_GROUP = 1.2, 0.12  # of its own size
_MOVE_SECONDS = 0.1  # after a selection, as a moving map would hold up the other views
_ZOOMED = 0.7  # zoom levels
_MOST_PAIRS = 600
_PEN = {"shapeOptions": {"color": "#d55e00", "weight": 3, "fill": False}, "showLength": False}


class MapMarks(AreaMarks[State]):
    _doubted: tuple[tuple[object, object], np.ndarray] | None = None

    @property
    def _evidence(self) -> tuple[tuple[str, str, float, str, int], ...]:
        """From strongest to weakest: the legend's words, a column, its threshold, and the line's colour and width."""
        return _POSTERIOR_EVIDENCE if self._state.survey.is_bayesian else _EVIDENCE

    @property
    def _doubts(self) -> np.ndarray:
        state = self._state
        subject = (state.fit, state.intervals if state.dated_fit is state.fit else None)
        if self._doubted is None or any(old is not new for old, new in zip(self._doubted[0], subject, strict=True)):
            self._doubted = (subject, doubts_of(*subject))
        return self._doubted[1]

    def _hatched(self) -> np.ndarray:
        state = self._state
        is_marked = state.mark_doubts and QUANTITIES[state.colour_by].shows_doubt
        return (self._doubts != "") & np.isfinite(state.colouring.values) & is_marked

    def paints(self) -> np.ndarray:
        colours = super().paints()
        return np.where(self._hatched(), [f"url(#{self.scope}-{colour[1:]})" for colour in colours], colours)

    def hatchings(self) -> str:
        """A pattern for each colour of the scale, so that a doubtful area keeps its own."""
        colouring = self._state.colouring
        colours = {*colouring.scale.ramp, *colouring.scale(colouring.values)} if self._hatched().any() else ()
        patterns = (
            f'<pattern id="{self.scope}-{colour[1:]}" width="4" height="4" patternUnits="userSpaceOnUse">'
            f'<rect width="4" height="4" fill="{colour}"/><path d="M-1,1l2,-2M0,4l4,-4M3,5l2,-2"/></pattern>'
            for colour in sorted(colours)
        )
        return f'<svg aria-hidden="true">{"".join(patterns)}</svg>'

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

    def _further_keys(self) -> list[Key]:
        state = self._state
        keys = [("hatched", "#555", "doubtful")] * bool(self._hatched().any())
        if isinstance(colouring := state.colouring, FrontColouring) and len(colouring.marks.sites):
            every = "every " + amount(f"{colouring.marks.step:g}", state.data.timeline.unit).removeprefix("1 ")
            keys += [("none", "", "→ clear direction"), ("contour", "#fff", every)]
            keys += [("none", "", "★ seems to start")] * bool(len(colouring.marks.origins))
        if state.test_all and state.survey is not None:
            keys += [(f"width-{width}", colour, word) for word, _, _, colour, width in self._evidence]
        elif state.data.borders:
            keys.append(("width-1", "var(--lv-text)", "border"))
        keys += [("width-3", "var(--lv-mark)", "under test")] * (state.border is not None)
        return keys + [("width-1", "#c2185b", "pairs")] * (state.band is not None)

    def tip(self, position: int) -> str:
        state, area = self._state, self._state.data.shapes.iloc[position]
        fit, lines = state.fit, [area.get("region", "")]
        if position >= len(state.data.curves):
            lines.append(NO_CURVE)
        elif not fit.curves.used[position]:
            lines.append(fit.curves.flags[position])
        else:
            lines.append(early_or_late(fit.summary["displacement_days"].iloc[position], fit.curves.timeline.unit))
            scale, value = state.colouring.scale, state.colouring.values[position]
            if state.colour_by not in ("displacement", "region"):
                text = (
                    scale.absent
                    if np.isnan(value)
                    else scale.categories[int(value)]
                    if scale.categories
                    else scale.wording(value)
                )
                lines.append(f"{QUANTITIES[state.colour_by].label}: {text}")
            if isinstance(state.colouring, FrontColouring):
                lines.append(about_motion(state.colouring.spread, position))
            lines.append(self._doubts[position])
        return "<br>".join([f"<b>{escape(area['name'])}</b>", *(escape(line) for line in lines if line)])


class MapView(AreaMap[State]):
    _recoloured_by = ("colouring", "intervals", "mark_doubts")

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
        self._marks, self.hatchings = MapMarks(state), styled(ipw.HTML(), "hatchings")
        self.front = FrontLayers(data.geography.plane)
        layers = (self.lines, self.targets, self.pairs, self.own_border, *self.front.layers)
        super().__init__(state, self._marks, self._pick, layers, [self.pen])
        self._tiles: leaflet.TileLayer | None = None
        self._is_picking = False
        self.names = Names(self.map, self.polygons, state.data.shapes["name"])
        self.time, self.search = TimeBar(state), SearchBar(state, self.go_home)
        self.colour_by = styled(ipw.Dropdown(description="Colour by"), "control", "colour_by-control", "unlabelled")
        synced(
            state, self.colour_by, self._shown_quantity, partial(setattr, state, "colour_by"), "colour_by", "min_share"
        )
        self.tools = styled(ipw.HBox([self.colour_by, self.time.play]), "tools")
        self.widget.children = (self.search.widget, self.time.widget, *self.widget.children, self.hatchings)
        self.map.observe(lambda _: self._name_areas(), "pixel_bounds")
        self.map.observe(lambda _: self._draw_front(), "zoom")
        self.watch(self._show_selection, "selection")
        self.targets.on_hover(self._hover_border)
        self.targets.on_click(lambda id, **_: state.pick_border(self._border_names[id]))
        self.pen.on_draw(self._on_draw)
        self.watch(self._mark_borders, "border", "border_spec", "survey", "test_all", "band")
        self.watch(self._draw_own_border, "wombling", "border")
        self.watch(self._draw_pairs, "band", "settled_fit")
        self.watch(self._lay_tiles, "base_map")

    def _shown_quantity(self) -> str:
        state = self.state
        names = dict.fromkeys([*quantities_for(state.data, state.min_share), state.colour_by])
        self.colour_by.options = tuple((QUANTITIES[name].label, name) for name in names)
        return state.colour_by

    def _describe(self) -> None:
        if self.state.band is None:
            super()._describe()

    def _recolour(self) -> None:
        self.hatchings.value = self._marks.hatchings()
        self._draw_front()
        super()._recolour()

    def _draw_front(self) -> None:
        colouring = self.state.colouring
        marks = colouring.marks if isinstance(colouring, FrontColouring) else None
        with self.state.reporting_errors():
            self.front.draw(marks, 2.0 ** round(self.map.zoom - self.home_zoom))
        set_class(self.map, "with-front", marks is not None)

    def _pick(self, position: int) -> None:
        self._is_picking = True
        try:
            self.state.pick_area(position)
        finally:
            self._is_picking = False

    def _show_selection(self) -> None:
        """The map stays under the pointer for a click on one area, as a second click may follow."""
        selection = self.state.selection
        self.draw_outline(selection)
        move = partial(self._move_to, selection, stays=self._is_picking and len(selection) == 1)
        try:
            asyncio.get_running_loop().call_later(_MOVE_SECONDS, move)
        except RuntimeError:
            move()

    def _move_to(self, selection: tuple[int, ...], *, stays: bool) -> None:
        if selection != self.state.selection or self.state.closed:
            return
        if not selection:
            self.go_home()
        elif not stays:
            bounds = shapely.total_bounds(self.polygons[list(selection)])
            margin = (bounds[2:] - bounds[:2]) * (_MARGIN_OF_AREA if len(selection) == 1 else _MARGIN_OF_GROUP)
            self.frame(bounds + np.concatenate([-margin, margin]))
        self._name_areas()

    def _name_areas(self) -> None:
        selection = self.state.selection
        with self.state.reporting_errors():
            self.names.draw(
                self.map.zoom > self.home_zoom + _ZOOMED, selection[0] if len(selection) == 1 else None, self._size
            )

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
