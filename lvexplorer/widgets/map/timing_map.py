"""A registration's map: borders to click or draw, coloured by evidence; doubtful areas; and the variogram's pairs."""

import warnings
from html import escape
from typing import Any

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.reporting.mending import ABOUT_BREAKS, having
from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.core.arrays import evenly
from lvexplorer.geo.geography import border_lines
from lvexplorer.presentation.colours import BROKEN
from lvexplorer.presentation.registration.quantities import QUANTITIES, quantities_for
from lvexplorer.presentation.registration.space import about_band, pairs_in_band
from lvexplorer.presentation.waves.spread import FrontColouring, SpreadPresenter
from lvexplorer.presentation.wording import SIGNIFICANT, SUGGESTIVE, amount, early_or_late
from lvexplorer.widgets.controls import button, gesture, named, synced
from lvexplorer.widgets.map.area_map import AreaMap, AreaMarks
from lvexplorer.widgets.map.front import FrontLayers
from lvexplorer.widgets.map.layers import border_layers, empty_layer, overlay
from lvexplorer.widgets.map.time_bar import TimeBar
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import Key, follow, row, set_class, show, styled

_CHOSEN = "stroke:var(--lv-mark);stroke-width:2.5px;filter:drop-shadow(0 0 0.7px #000)"
_BROKEN = f"stroke:{BROKEN};stroke-opacity:1;stroke-width:1.6px;stroke-dasharray:3 2"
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


def _evidence(survey: WomblingRecord) -> tuple[tuple[str, str, float, str, int], ...]:
    """From strongest to weakest: the legend's words, a column, its threshold, and the line's colour and width."""
    return _POSTERIOR_EVIDENCE if survey.is_bayesian else _EVIDENCE


class MapMarks(AreaMarks[State]):
    _doubted: tuple[object, object, np.ndarray] | None = None

    @property
    def _survey(self) -> WomblingRecord | None:
        """While the borders are coloured by it."""
        state = self._state
        return state.results.survey() if state.borders.test_all() and state.verdict().has_finding else None

    @property
    def _doubts(self) -> np.ndarray:
        results, fit = self._state.results, self._state.results.fit()
        intervals = results.intervals() if results.dated_fit() is fit else None
        last_fit, last_intervals, doubts = self._doubted or (None, None, np.empty(0))
        if last_fit is not fit or last_intervals is not intervals:
            self._doubted = (fit, intervals, doubts := doubts_of(fit, intervals))
        return doubts

    def _hatched(self) -> np.ndarray:
        state = self._state
        is_marked = state.map.mark_doubts() and QUANTITIES[state.map.colour_by()].shows_doubt and not state.answer()
        return (self._doubts != "") & np.isfinite(state.colouring().values) & is_marked

    def _broken(self) -> np.ndarray:
        """The positions of the areas that are outlined for their reporting."""
        is_marked = self._state.map.mark_doubts() and not self._state.answer()
        return np.flatnonzero(having(self._state.results.fit().curves.flags, *ABOUT_BREAKS) & is_marked)

    def fills(self) -> str:
        return super().fills() + self._rule("a", self._broken(), _BROKEN)

    def paints(self) -> np.ndarray:
        colours = super().paints()
        return np.where(self._hatched(), [f"url(#{self.scope}-{colour[1:]})" for colour in colours], colours)

    def hatchings(self) -> str:
        """A pattern for each colour of the scale, so that a doubtful area keeps its own."""
        colouring = self._state.colouring()
        colours = {*colouring.scale.ramp, *colouring.scale(colouring.values)} if self._hatched().any() else ()
        patterns = (
            f'<pattern id="{self.scope}-{colour[1:]}" width="4" height="4" patternUnits="userSpaceOnUse">'
            f'<rect width="4" height="4" fill="{colour}"/><path d="M-1,1l2,-2M0,4l4,-4M3,5l2,-2"/></pattern>'
            for colour in sorted(colours)
        )
        return f'<svg aria-hidden="true">{"".join(patterns)}</svg>'

    def borders(self) -> str:
        if self._state.answer():
            return ""
        positions, rules = {name: position for position, name in enumerate(self._state.data.borders)}, []
        if survey := self._survey:
            for _, column, level, colour, width in reversed(_evidence(survey)):
                names = survey.table.index[survey.table[column] <= level]
                rules.append((names, f"stroke:{colour};stroke-width:{width}px"))
        rules.append((self._state.borders.official, _CHOSEN))
        return "".join(self._rule("b", map(positions.__getitem__, names), style) for names, style in rules)

    def _further_keys(self) -> list[Key | None]:
        state = self._state
        keys: list[Key | None] = [("hatched", "#555", "doubtful")] if self._hatched().any() else []
        keys += [("dashed", BROKEN, "broken reporting")] if len(self._broken()) else []
        if isinstance(colouring := state.map_colouring, FrontColouring) and len(colouring.marks.sites):
            every = "every " + amount(f"{colouring.marks.step:g}", state.data.timeline.unit).removeprefix("1 ")
            origin = ("none", "", "★ seems to start") if len(colouring.marks.origins) else None
            keys += [("none", "", "→ clear direction"), ("contour", "#fff", every), origin]
        if state.answer():
            return keys
        if survey := self._survey:
            keys += [(f"width-{width}", colour, word) for word, _, _, colour, width in _evidence(survey)]
        elif state.data.borders:
            keys.append(("width-1", "var(--lv-text)", "border"))
        tested = None if state.borders.name() is None else ("width-3", "var(--lv-mark)", "under test")
        return [*keys, tested, None if state.map.band() is None else ("width-1", "#c2185b", "pairs")]

    def about(self, position: int) -> list[str]:
        state, fit, lines = self._state, self._state.results.fit(), super().about(position)
        if state.answer():
            return lines
        if not fit.curves.used[position]:
            lines.append(fit.curves.flags[position])
        elif not state.verdict().has_finding and QUANTITIES[state.map.colour_by()].is_claim:
            lines.append(state.verdict().refusal)
        else:
            days = fit.summary["displacement_days"].iloc[position]
            lines.append(early_or_late(days, fit.curves.timeline.unit) if state.verdict().has_finding else "")
            colouring, colour_by = state.colouring(), state.map.colour_by()
            if colour_by not in ("displacement", "region"):
                lines.append(f"{QUANTITIES[colour_by].label}: {colouring.scale.word(colouring.values[position])}")
            if isinstance(colouring, FrontColouring):
                lines.append(SpreadPresenter(colouring.spread).about_area(position))
            lines.append(self._doubts[position])
        return lines


class MapView(AreaMap[State]):
    def __init__(self, state: State) -> None:
        data, results, borders, chosen = state.data, state.results, state.borders, state.map
        self._border_names = list(data.borders)
        self.lines, self.targets = border_layers(data)
        self.pairs, self.own_border = empty_layer(), empty_layer()
        with warnings.catch_warnings():
            # Its successor attaches editing to every one of our areas.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.pen = leaflet.DrawControl(
                position="bottomleft", polyline=_PEN, polygon=_PEN, circlemarker={}, edit=False, remove=False
            )
        self._marks, self.hatchings = MapMarks(state), styled(ipw.HTML(), "hatchings")
        self.front = FrontLayers(data.geography.plane)
        layers = (self.lines, self.targets, self.pairs, self.own_border, *self.front.layers)
        recoloured_by = (state.colouring, results.intervals, chosen.mark_doubts)
        super().__init__(state, self._marks, layers, [self.pen], recoloured_by)
        self._tiles: leaflet.TileLayer | None = None
        self.time = TimeBar(state)
        tooltip = "Test outline: the whole border around the selection"
        outline = styled(button(state, "Test outline", state.test_selection, tooltip), "of-timing")
        follow(state, lambda: show(outline, bool(state.selection.positions())), state.selection.positions)
        self.search.widget.children += (outline,)
        self.colour_by = named(ipw.Dropdown(description="Colour by"), "colour_by", "unlabelled")
        synced(state, self.colour_by, self._quantity, chosen.colour_by.set, chosen.colour_by, state.waves.min_share)
        self.tools = row([self.colour_by, self.time.play], "tools", "of-timing")
        search, *others = self.widget.children
        self.widget.children = (search, styled(self.time.widget, "of-timing"), *others, self.hatchings)
        self.map.observe(lambda _: self._draw_front(), "zoom")
        self.targets.on_hover(self._hover_border)
        on_the_map = gesture(state, self.map)
        self.targets.on_click(on_the_map(lambda id, **_: state.borders.pick(self._border_names[id])))
        self.pen.on_draw(on_the_map(self._on_draw))
        marked_by = (borders.name, borders.own_spec, results.survey, borders.test_all, chosen.band, state.verdict)
        self.watch(self._mark_borders, *marked_by, state.answer)
        self.watch(self._draw_own_border, results.wombling, borders.name)
        self.watch(self._draw_pairs, chosen.band, results.settled_fit)
        self.watch(self._draw_front, state.verdict)
        self.watch(self._lay_tiles, chosen.base_map)

    def _quantity(self) -> str:
        state = self.state
        names = dict.fromkeys([*quantities_for(state.data, state.waves.min_share()), state.map.colour_by()])
        self.colour_by.options = tuple((QUANTITIES[name].label_for(state.data), name) for name in names)
        return state.map.colour_by()

    def _describe(self) -> None:
        if self.state.answer():
            super()._describe()
        elif (band := self.state.map.band()) is not None:
            fit = self.state.results.settled_fit()
            pairs, semivariances = pairs_in_band(fit, *band)
            thinning = f"{_MOST_PAIRS} of them are drawn." if len(pairs) > _MOST_PAIRS else ""
            self.say(about_band(fit, band, semivariances), thinning)
        else:
            is_claim = QUANTITIES[self.state.map.colour_by()].is_claim
            (self.conclude if is_claim else self.say)(self.state.colouring().sentence, self._aside)

    def _recolour(self) -> None:
        self.hatchings.value = self._marks.hatchings()
        self._draw_front()
        super()._recolour()

    def _draw_front(self) -> None:
        colouring, answer = self.state.map_colouring, self.state.answer()
        verdict = (answer and answer.verdict) or self.state.verdict()
        marks = colouring.marks if isinstance(colouring, FrontColouring) and verdict.has_finding else None
        with self.state.reporting_errors():
            self.front.draw(marks, 2.0 ** round(self.map.zoom - self.home_zoom))
        set_class(self.map, "with-front", marks is not None)

    def _mark_borders(self) -> None:
        self.marked.value, self.legend.value = f"<style>{self._marks.borders()}</style>", self.marks.legend()

    def _draw_own_border(self) -> None:
        state, name, line = self.state, self.state.borders.name(), None
        if name is not None and (wombling := state.current_test) and not state.borders.official:
            (line,) = border_lines([wombling.border(name)], state.data.geography.plane)
        self.own_border.data = overlay(line, "lv-own-border")

    def _draw_pairs(self) -> None:
        fit, band, lines = self.state.results.settled_fit(), self.state.map.band(), None
        self._describe()
        if band is not None:
            pairs, _ = pairs_in_band(fit, *band)
            sites = fit.data.geography.plane.unwrapped(fit.data.geography.sites)[np.flatnonzero(fit.curves.used)]
            lines = shapely.MultiLineString(list(sites[pairs[evenly(len(pairs), _MOST_PAIRS)]].round(4)))
        self.pairs.data = overlay(lines, "lv-pairs")

    def _on_draw(self, _: object, action: str, geo_json: dict[str, Any]) -> None:
        if action == "created":
            self.pen.clear()
            line = shapely.geometry.shape(geo_json["geometry"])
            self.state.borders.choose("Your ring" if line.geom_type == "Polygon" else "Your line", line)

    def _lay_tiles(self) -> None:
        is_tiled = self.state.map.base_map()
        if is_tiled and self._tiles is None:
            self._tiles = leaflet.basemap_to_tiles(leaflet.basemaps.OpenStreetMap.Mapnik)
        others = tuple(layer for layer in self.map.layers if layer is not self._tiles)
        self.map.attribution_control = is_tiled
        self.map.layers = (*others, self._tiles) if is_tiled else others
        set_class(self.map, "tiled", is_tiled)

    def _hover_border(self, id: int, **_: Any) -> None:
        self._hovered, data = None, self.state.data
        self.tip.value = f"<b>{escape(data.border_label(self._border_names[id]))}</b><br>Click to test this border"
