"""The user's choices as the end of an address, and back. An address may come from anyone, so each part is checked."""

import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import numpy as np
import shapely

from lvexplorer.analysis.borders.choice import BorderSpec, chosen_borders
from lvexplorer.analysis.borders.inference import BASES, METHODS
from lvexplorer.analysis.timing.settings import CRITERIA, Settings
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.checks import check_count
from lvexplorer.presentation.registration.quantities import quantities_for
from lvexplorer.widgets.choices import TIMING, Window
from lvexplorer.widgets.observable import T, Value, update
from lvexplorer.widgets.state import State

_TERMS, _CLUSTERS, _SWITCH = range(1, 11), range(2, 13), (False, True)


def written(parts: dict[str, Any]) -> str:
    """Text stands as it is, unless it could be taken for JSON."""
    plain = {key for key, value in parts.items() if isinstance(value, str) and _value(value) == value}
    return urlencode({key: value if key in plain else json.dumps(value) for key, value in parts.items()})


def view_only(parts: dict[str, Any]) -> dict[str, Any]:
    """Without the data, and the choices that a fit or its border tests hold themselves."""
    held = {"data", "criterion", "window", "wombling_method", "basis", "components", "terms"}
    held |= {field.name for field in fields(Settings)}
    return {key: value for key, value in parts.items() if key not in held}


def parsed(address: str) -> dict[str, Any]:
    return {key: _value(text) for key, text in parse_qsl(address)}


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _choice(value: Value[T], checked: Callable[[Any], T]) -> tuple[Value, Callable[[Any], object]]:
    """A pair whose types agree. `checked` raises if what an address gives does not suit."""
    return value, checked


class Address:
    """It never holds the base map, as a link must not make the page call another server."""

    def __init__(self, state: State) -> None:
        self._state, data, settings = state, state.data, partial(Settings, metric="")
        chosen, waves, borders, shown = state.registration, state.waves, state.borders, state.map
        self._choices = {
            "metric": _choice(chosen.metric, _among(data.metrics)),
            "p": _choice(chosen.asked_p, partial(check_count, "p")),
            "criterion": _choice(chosen.criterion, _among([*CRITERIA, None])),
            "method": _choice(chosen.method, lambda given: settings(method=given).method),
            "model": _choice(chosen.model, lambda given: settings(model=given).model),
            "spatial": _choice(chosen.spatial, _among(_SWITCH)),
            "smoothing": _choice(chosen.smoothing, lambda given: settings(smoothing=given).smoothing),
            "pool": _choice(chosen.pool, _among([*_SWITCH, None])),
            "check_reporting": _choice(chosen.check_reporting, _among(_SWITCH)),
            "window": _choice(waves.window, _window),
            "colour_by": _choice(shown.colour_by, lambda given: _among(quantities_for(data, waves.min_share()))(given)),
            "moment": _choice(shown.moment, _moment),
            "n_clusters": _choice(shown.n_clusters, _among(_CLUSTERS)),
            "border": _choice(borders.name, _name),
            "border_spec": _choice(borders.own_spec, self._spec),
            "test_all": _choice(borders.test_all, _among(_SWITCH if data.borders else [False])),
            "wombling_method": _choice(borders.method, _among(METHODS)),
            "basis": _choice(borders.basis, _among(BASES)),
            "components": _choice(borders.components, _among(_TERMS)),
            "terms": _choice(borders.terms, _among(_TERMS)),
            "mark_doubts": _choice(shown.mark_doubts, _among(_SWITCH)),
            "min_share": _choice(waves.min_share, lambda given: settings(min_share=given).min_share),
            "wave": _choice(waves.number, lambda given: settings(wave=given).wave),
            "ranking": _choice(state.selection.level, _among(state.selection.levels)),
            "band": _choice(shown.band, _band),
            **{name: _choice(choice, choice.checked) for name, choice in state.named_choices.items()},
        }
        self._opening = {value: value() for value, _ in self._choices.values()}
        # While p is dragged, the address waits for the fit to settle.
        others = (value for value in self._opening if value is not chosen.asked_p)
        self.sources: list[Value] = [state.results.settled_fit, state.selection.positions, borders.is_decided, *others]

    def parts(self) -> dict[str, Any]:
        """The distance and the method, and the choices that differ from those that the screen opened with."""
        chosen, selection = self._state.registration, self._state.selection
        listed = {chosen.metric, chosen.method, *(each for each, first in self._opening.items() if each() != first)}
        if chosen.criterion() is not None:
            listed.discard(chosen.asked_p)
        elif chosen.criterion in listed:
            listed.add(chosen.asked_p)
        if self._state.borders.is_decided():
            listed.add(self._state.borders.name)
        if len(self._state.waves.found.waves) > 1:  # Which one a screen opens on depends on its method.
            listed.add(self._state.waves.number)
        if self._state.screen() != TIMING:
            listed.add(self._state.screen)
        parts = {key: _plain(key, value()) for key, (value, _) in self._choices.items() if value in listed}
        if selection.name() in selection.regions and len(selection.positions()) > 1:
            parts["region"] = selection.name()
        elif selection.positions():
            parts["areas"] = list(self._state.data.areas.index[list(selection.positions())])
        return parts

    def restore(self, parts: dict[str, Any]) -> list[str]:
        """Make the choices that suit this data, and return the keys of the rest. Any other is as it was on opening."""
        state, borders, waves = self._state, self._state.borders, self._state.waves
        given, refused = dict[Value, Any](), []
        for key, (value, checked) in self._choices.items():
            try:
                if key in parts:
                    given[value] = checked(parts[key])
            except (ValueError, TypeError, KeyError, shapely.errors.ShapelyError):
                refused.append(key)
        if given.get(borders.name) is None:
            given.pop(borders.own_spec, None)
        is_official = borders.name in given and given.setdefault(borders.own_spec, None) is None
        if is_official and given[borders.name] not in (None, *state.data.borders):
            refused.append("border")
            del given[borders.name], given[borders.own_spec]
        found = waves_of(state.data, given.get(waves.min_share, self._opening[waves.min_share]))
        if (given.get(waves.number) or 0) > len(found.waves):
            refused.append("wave")
            del given[waves.number]
            given.pop(waves.min_share, None)
        if waves.window in given:
            given.setdefault(waves.number, None)
        if state.registration.asked_p in given:
            given.setdefault(state.registration.criterion, None)
        given = {**self._opening, **given, borders.is_decided: borders.name in given}
        band = given.pop(state.map.band)
        update(*given.items())
        state.map.band.set(band)  # A change of distance has just cleared it.
        ids = parts.get("areas")
        if parts.get("region") in state.selection.regions:
            state.selection.set_place(parts["region"])
        elif isinstance(ids, list) and len(rows := np.flatnonzero(state.data.areas.index.isin(list(map(str, ids))))):
            state.selection.set(rows)
        else:
            state.selection.clear()
            if parts.get("region") or ids:
                refused.append("selection")
        return refused

    def _spec(self, given: Any) -> BorderSpec | None:
        spec = shapely.from_wkt(given["line"]) if isinstance(given, dict) else given
        if given is not None:
            chosen_borders(self._state.data, {"": spec})
        return spec


def _plain(key: str, choice: Any) -> object:
    if key == "car_options":
        return dict(choice)
    return {"line": shapely.to_wkt(choice, -1)} if isinstance(choice, shapely.Geometry) else choice


def _among(options: Iterable[T]) -> Callable[[Any], T]:
    known = list(options)
    return lambda given: known[known.index(given)]


def _name(given: object) -> str | None:
    if not isinstance(given, str | None):
        raise TypeError(given)
    return given


def _window(given: object) -> Window:
    if not isinstance(given, list) or not all(isinstance(end, str | int | float | None) for end in given):
        raise TypeError(given)
    start, end = given
    return start, end


def _band(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    nearest, farthest = given
    if not 0 <= nearest <= farthest < 1e300:
        raise ValueError(given)
    return float(nearest), float(farthest)


def _moment(given: float) -> float:
    if not 0 <= given <= 1:
        raise ValueError(given)
    return float(given)
