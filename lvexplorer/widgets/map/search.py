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
from lvexplorer.widgets.view import follow, row, show, styled


class SearchBar:
    def __init__(self, state: State, go_home: Callable[[], None]) -> None:
        self._state, areas, selection = state, state.data.areas, state.selection
        self._labels = self._area_labels()
        by_label = sorted((label, position) for position, label in enumerate(self._labels))
        self._places: dict[str, str | int] = {region: region for region in selection.regions} | dict(by_label)
        self._keys = {unaccented_key(label): label for label in self._places}
        self._ids = {unaccented_key(code): label for code, label in zip(areas.index, self._labels, strict=True)}
        self.hint = styled(ipw.HTML(), "search-hint")
        box = ipw.Combobox(
            options=list(self._places), placeholder="Find an area…", description="Find an area", continuous_update=False
        )
        self.box = styled(box, "control", "search", "unlabelled")
        synced(state, box, self._shown, self._find, selection.positions)
        home = styled(button(state, "⌂", go_home, "Show the whole map"), "sign")
        clear = styled(button(state, "✕", selection.clear, "Clear the selection"), "sign")
        tooltip = "Test outline: the whole border around the selection"
        outline = button(state, "Test outline", state.test_selection, tooltip)
        follow(state, lambda: show(clear, bool(selection.positions())), selection.positions)
        follow(state, lambda: show(outline, bool(selection.positions())), selection.positions)
        self.widget = row([box, clear, home, outline, self.hint], "tools", "lead", "anchor")

    def _area_labels(self) -> list[str]:
        """A name that others share takes its region, and if that is not enough its id."""
        areas, regions = self._state.data.areas, self._state.selection.regions
        uses = Counter([*areas["name"], *regions])
        if regions:
            names = areas["name"]
            areas = areas.assign(name=names.where(names.map(uses) == 1, names + " · " + areas["region"]))
        return list(area_labels(areas))

    def _shown(self) -> str:
        selection, self.hint.value = self._state.selection, ""
        if selection.only is None or selection.name() in selection.regions:
            return selection.name()
        return self._labels[selection.only]

    def _find(self, text: str) -> None:
        wanted, self.hint.value = unaccented_key(text), ""
        exact = text if text in self._places else self._keys.get(wanted) or self._ids.get(wanted)
        starting = [label for key, label in self._keys.items() if key.startswith(wanted)]
        found = [exact] if exact else starting or [label for key, label in self._keys.items() if wanted in key]
        if not wanted:
            self._state.selection.clear()
        elif len(found) == 1:
            self._state.selection.set_place(self._places[found[0]])
        else:
            near = found or [self._keys[key] for key in difflib.get_close_matches(wanted, self._keys)]
            lead = "Several names match" if found else f"No area is called {quoted(text)}"
            self.hint.value = f'<p role="status">{escape(lead + (f". Try {listed(near)}." if near else "."))}</p>'
