"""Finding an area or a region by its name."""

import difflib
from collections import Counter
from collections.abc import Callable
from html import escape

import ipywidgets as ipw

from lvexplorer.data.ids import unaccented_key
from lvexplorer.data.notes import area_labels, listed, quoted
from lvexplorer.widgets.controls import button, synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, show, styled


class SearchBar:
    def __init__(self, state: State, go_home: Callable[[], None]) -> None:
        self._state, areas = state, state.data.areas
        self._labels = self._area_labels()
        self._places: dict[str, str | int] = {
            **{region: region for region in state.regions},
            **{label: position for position, label in sorted(enumerate(self._labels), key=lambda each: each[1])},
        }
        self._keys = {unaccented_key(label): label for label in self._places}
        self._ids = {unaccented_key(code): label for code, label in zip(areas.index, self._labels, strict=True)}
        self.hint = styled(ipw.HTML(), "search-hint")
        box = ipw.Combobox(
            options=list(self._places), placeholder="Find an area…", description="Find an area", continuous_update=False
        )
        self.box = styled(synced(state, box, self._shown, self._find, "selection"), "control", "search", "unlabelled")
        home = button(state, "⌂", go_home, "Show the whole map")
        clear = button(state, "✕", lambda: state.select((), ""), "Clear the selection")
        outline = button(
            state, "Test outline", state.test_selection, "Test outline: the whole border around the selection"
        )
        follow(state, lambda: show(clear, bool(state.selection)), "selection")
        follow(state, lambda: show(outline, bool(state.selection)), "selection")
        self.widget = styled(
            ipw.HBox([self.box, styled(clear, "sign"), styled(home, "sign"), outline, self.hint]),
            "tools",
            "lead",
            "anchor",
        )

    def _area_labels(self) -> list[str]:
        """A name that others share takes its region, and if that is not enough its id."""
        areas, regions = self._state.data.areas, self._state.regions
        uses = Counter([*areas["name"], *regions])
        if regions:
            areas = areas.assign(
                name=areas["name"].where(areas["name"].map(uses) == 1, areas["name"] + " · " + areas["region"])
            )
        return list(area_labels(areas))

    def _shown(self) -> str:
        state = self._state
        self.hint.value = ""
        return (
            self._labels[state.selection[0]]
            if len(state.selection) == 1 and state.selection_name not in state.regions
            else state.selection_name
        )

    def _find(self, text: str) -> None:
        wanted, self.hint.value = unaccented_key(text), ""
        exact = text if text in self._places else self._keys.get(wanted) or self._ids.get(wanted)
        starting = [label for key, label in self._keys.items() if key.startswith(wanted)]
        found = [exact] if exact else starting or [label for key, label in self._keys.items() if wanted in key]
        if not wanted:
            self._state.select((), "")
        elif len(found) == 1:
            place = self._places[found[0]]
            self._state.select_region(place) if isinstance(place, str) else self._state.select_area(place)
        else:
            near = found or [self._keys[key] for key in difflib.get_close_matches(wanted, self._keys)]
            lead = "Several names match" if found else f"No area is called {quoted(text)}"
            self.hint.value = f'<p role="status">{escape(lead + (f". Try {listed(near)}." if near else "."))}</p>'
