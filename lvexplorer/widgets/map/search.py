"""Finding an area or a region by its name."""

import difflib
import re
from collections import Counter
from collections.abc import Callable
from html import escape

import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.data.ids import unaccented_key
from lvexplorer.data.notes import area_labels, listed, quoted
from lvexplorer.errors import InputError
from lvexplorer.widgets.controls import button, synced
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import follow, row, show, styled


def _key(name: str) -> str:
    """The same for "King's Lynn", "Kings Lynn" and "kings-lynn"."""
    words = re.sub(r"['.]", "", unaccented_key(name).replace("&", " and "))
    return " ".join(re.findall(r"[^\s,;:()/·-]+", words))


class Places:
    """The regions and the areas, under labels that tell them apart."""

    def __init__(self, state: PageState) -> None:
        self._state = state
        self.area_labels = self._area_labels()
        by_label = sorted((label, position) for position, label in enumerate(self.area_labels))
        self.by_label: dict[str, str | int] = {region: region for region in state.selection.regions} | dict(by_label)
        self._keys = {label: _key(label) for label in self.by_label}
        ids = map(unaccented_key, state.data.areas.index)
        self._ids = dict(zip(ids, self.area_labels, strict=True))

    def _area_labels(self) -> list[str]:
        """A name that others share takes its region, and if that is not enough its id."""
        areas, regions = self._state.data.areas, self._state.selection.regions
        uses = Counter([*areas["name"], *regions])
        if regions:
            names = areas["name"]
            areas = areas.assign(name=names.where(names.map(uses) == 1, names + " · " + areas["region"]))
        return list(area_labels(areas))

    def find(self, text: str) -> str | int:
        """A region's name, or an area's position."""
        if text in self.by_label:
            return self.by_label[text]
        wanted, keys = _key(text), self._keys.items()
        found = (
            [label for label, key in keys if key == wanted]
            or ([label] if (label := self._ids.get(unaccented_key(text))) else [])
            or [label for label, key in keys if wanted and key.startswith(wanted)]
            or [label for label, key in keys if wanted and wanted in key]
        )
        if len(found) == 1:
            return self.by_label[found[0]]
        close = difflib.get_close_matches(wanted, set(self._keys.values()))
        near = found or [label for each in close for label, key in keys if key == each]
        lead = "Several names match" if found else f"No area is called {quoted(text)}"
        raise InputError(lead + (f". Try {listed(near)}." if near else "."))

    def line_through(self, text: str) -> shapely.LineString:
        """From the middle of each place to the next. Semicolons part them, as a name may have a comma."""
        data, points = self._state.data, []
        for place in (self.find(name.strip()) for name in text.split(";") if name.strip()):
            rows = np.flatnonzero(data.areas["region"] == place) if isinstance(place, str) else [place]
            points.append(tuple(data.geography.plane.unwrapped(data.geography.sites)[rows].mean(axis=0).round(6)))
        if len(set(points)) < 2:
            raise InputError(f"{quoted(text)} is not a line. Name two or more places, with semicolons between them.")
        return shapely.LineString(points)


class SearchBar:
    def __init__(self, state: PageState, go_home: Callable[[], None]) -> None:
        self._state, self._places, selection = state, Places(state), state.selection
        self.hint = styled(ipw.HTML(), "search-hint")
        labels = list(self._places.by_label)
        box = ipw.Combobox(
            options=labels, placeholder="Find an area…", description="Find an area", continuous_update=False
        )
        self.box = styled(box, "control", "search", "unlabelled")
        synced(state, box, self._shown, self._find, selection.positions)
        home = styled(button(state, "⌂", go_home, "Show the whole map"), "sign")
        clear = styled(button(state, "✕", selection.clear, "Clear the selection"), "sign")
        follow(state, lambda: show(clear, bool(selection.positions())), selection.positions)
        self.widget = row([box, clear, home, self.hint], "tools", "lead", "anchor")

    def _shown(self) -> str:
        selection, self.hint.value = self._state.selection, ""
        if selection.only is None or selection.name() in selection.regions:
            return selection.name()
        return self._places.area_labels[selection.only]

    def _find(self, text: str) -> None:
        self.hint.value = ""
        if not text.strip():
            self._state.selection.clear()
            return
        try:
            place = self._places.find(text)
        except InputError as error:  # What was typed stays in the box, to be corrected.
            self.hint.value = f'<p role="status">{escape(str(error))}</p>'
        else:
            self._state.selection.set_place(place)
