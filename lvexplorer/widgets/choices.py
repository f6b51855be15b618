"""The parts of the state that the user sets, by subject. None knows of another, so that screens can share them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.borders.choice import BorderSpec
from lvexplorer.analysis.borders.inference import WomblingSettings
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import WavesRecord, waves_of
from lvexplorer.analysis.waves.design import covariate_names
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import read_time, window
from lvexplorer.errors import InputError
from lvexplorer.presentation.outlook.pictures import MAPS as NOW_MAPS
from lvexplorer.presentation.rates.outcomes import MAPS as RATES_MAPS
from lvexplorer.presentation.wording import joined
from lvexplorer.widgets.observable import Choice, T, Value, update

_MOST_NAMED = 3
Time = str | float | None
Window = tuple[Time, Time]
"""The first and last time to use. None is the end of the data."""
SCREENS = TIMING, NOW, WAVES, RATES = "timing", "now", "waves", "rates"
QUESTIONS = ("compared", "seasons", "spread", "covariates", "lags")
MODELS = {"surface": "Surface regression", "curve": "Curve regression", "car": "CAR model"}
CAR_OPTIONS: dict[str, dict[Any, str]] = {
    "order": {2: "AR(2)", 1: "AR(1)"},
    "prior": {"leroux": "Leroux", "intrinsic": "Intrinsic"},
    "neighbours": {"borders": "Shared borders", **{count: f"{count} nearest" for count in (3, 5, 7)}},
}


def _among(name: str, options: Iterable[T], given: object) -> T:
    known = list(options)
    if not isinstance(given, str | int | None) or given not in known:
        raise InputError(f"{name}={given!r} is not on offer. Choose from {', '.join(map(repr, known))}.")
    return next(each for each in known if each == given)


def one_of(name: str, options: Iterable[T]) -> Choice[T]:
    """It starts as the first."""
    known = list(options)
    return Choice(known[0], partial(_among, name, known))


def time_in(data: DataRecord, name: str, given: object) -> Time:
    """As `Timeline.literal` writes it."""
    if given is None:
        return None
    timeline = data.timeline
    time: Any = read_time(name, given if isinstance(given, int | float) else str(given), timeline.times)
    if not timeline.times[0] <= time <= timeline.following(1)[0]:
        first, last = map(timeline.format, timeline.times[[0, -1]])
        raise InputError(f"{timeline.format(time)} is outside these data. Choose a time from {first} to {last}.")
    return timeline.literal(time)


def window_of(data: DataRecord, given: object) -> Window:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"window={given!r} is not a start and an end. Either may be None, as in (None, None).")
    times = data.curves.columns[window(data.name, data.curves.columns, *given)]
    first, last = (
        None if end is None else data.timeline.literal(times[at]) for at, end in zip((0, -1), given, strict=True)
    )
    return first, last


class Selection:
    def __init__(self, data: DataRecord) -> None:
        self._areas, self.regions = data.areas, sorted(set[str](data.areas.get("region", ())))
        self.positions = Value[tuple[int, ...]](())
        self.name, self._last_picked = Value(""), -1
        self.levels = ["Regions", "Areas"] if len(self.regions) > 1 else ["Areas"]
        self.level = Value(self.levels[0])
        """The kind of place that the ranking lists."""

    @property
    def only(self) -> int | None:
        """The position of the selected area, if there is exactly one."""
        return self.positions()[0] if len(self.positions()) == 1 else None

    def set(self, positions: Iterable[int], name: str = "") -> None:
        rows = tuple(map(int, positions))
        if rows and not name:
            name = self._areas["name"].iloc[rows[0]] if len(rows) == 1 else self._name_of_group(rows)
        update(self.positions.to(rows), self.name.to(name))

    def _name_of_group(self, rows: tuple[int, ...]) -> str:
        """A few whole regions go by their names."""
        if self.regions:
            names = sorted(set(self._areas["region"].iloc[list(rows)]))
            if 1 < len(names) <= _MOST_NAMED and self._areas["region"].isin(names).sum() == len(rows):
                return joined(names)
        return f"{len(rows)} areas"

    def set_place(self, place: str | int) -> None:
        """A region's name, or an area's position."""
        if isinstance(place, str):
            self.set(np.flatnonzero(self._areas["region"] == place), place)
        else:
            self.set([place])

    def clear(self) -> None:
        self.set(())

    def pick(self, position: int, groups: pd.Series | None = None) -> None:
        """Clicks on one area go from it, to its group or else its region, to nothing."""
        is_again, self._last_picked = position == self._last_picked, position
        if position >= len(self._areas) or (is_again and position in self.positions() and self.only is None):
            self.clear()
        elif self.only != position:
            self.set([position])
        elif groups is not None and position in groups.index:
            self.set(groups.index[groups == groups[position]], groups[position])
        elif self.regions:
            self.set_place(self._areas["region"].iloc[position])
        else:
            self.clear()


class RegistrationChoices:
    def __init__(self, settings: Settings, p: int) -> None:
        self.metric = Value(settings.metric)
        self.p = Value(p)
        self.asked_p = Value(p)
        """It stays while a distance with fewer dimensions holds `p` below it."""
        self.criterion = Value(settings.p if isinstance(settings.p, str) else None)
        """What chooses p, or None when the user does."""
        self.method = Value(settings.method)
        self.model = Value(settings.model)
        self.spatial = Value(settings.spatial)
        self.smoothing = Value(settings.smoothing)
        self.pool = Value(settings.pool)
        self.check_reporting = Value(settings.check_reporting)
        self.baseline = settings.baseline
        self.with_intervals = Value(False)
        """Whether to bootstrap them, for a method that needs it."""

    def choose_p(self, p: int) -> None:
        update(self.p.to(p), self.asked_p.to(p), self.criterion.to(None))


class WaveChoices:
    def __init__(self, data: DataRecord, settings: Settings) -> None:
        self._data, self._found = data, waves_of(data, settings.min_share)
        self.number = Value(settings.wave)
        self.window = Value[Window]((settings.start, settings.end))
        """It applies while `number` is None."""
        self.min_share = Value(settings.min_share)

    @property
    def found(self) -> WavesRecord:
        if self._found.min_share != self.min_share():
            self._found = waves_of(self._data, self.min_share())
        return self._found

    def choose(self, number: int | None, window: Window = (None, None)) -> None:
        """With neither, it is the whole series."""
        update(self.number.to(number), self.window.to(window))

    def choose_min_share(self, share: float) -> None:
        """The waves are numbered afresh. The one on screen stays, if it is still large enough."""
        found, number = waves_of(self._data, share), self.number()
        if number is not None:
            shown = self.found.waves[number - 1]
            number = found.waves.index(shown) + 1 if shown in found.waves else found.largest
        update(self.min_share.to(share), self.number.to(number))


class BorderChoices:
    def __init__(self, data: DataRecord, settings: WomblingSettings) -> None:
        self._data, self._opening = data, settings
        self.name = Value[str | None](None)
        self.own_spec = Value[BorderSpec | None](None)
        """What `name` stands for, as `womble` takes it, if it is not one of the dataset's borders."""
        self.is_decided = Value(False)
        """Whether the user has chosen a border, or none. Until then the strongest is chosen for them."""
        self.joining = Value(False)
        """Whether another border is added to those under test, or replaces them."""
        self.test_all = Value(False)
        self.method = Value(settings.method)
        self.basis = Value(settings.basis)
        self.components = Value(settings.components)
        self.terms = Value(settings.terms)
        self.options = (self.method, self.basis, self.components, self.terms)

    @property
    def settings(self) -> WomblingSettings:
        return replace(
            self._opening, method=self.method(), basis=self.basis(), components=self.components(), terms=self.terms()
        )

    def spec_of(self, name: str) -> BorderSpec:
        return name if (own := self.own_spec()) is None else own

    @property
    def official(self) -> list[str]:
        """Those of the dataset's borders that are under test, singly or joined."""
        names = own if isinstance(own := self.own_spec(), list) else [self.name()]
        return [name for name in names if name is not None and name in self._data.borders]

    def choose(self, name: str | None, spec: BorderSpec | None = None) -> None:
        update(self.name.to(name), self.own_spec.to(spec), self.is_decided.to(True))

    def pick(self, name: str | None) -> None:
        """One of the dataset's borders. While joining, it is added to the others, or taken out again."""
        names = self.official if self.joining() and name is not None else []
        if name is not None:
            names = [each for each in names if each != name] if name in names else [*names, name]
        if len(names) > 1:
            self.choose(f"{len(names)} joined borders", names)
        else:
            self.choose(names[0] if names else None)


class MapChoices:
    def __init__(self, data: DataRecord) -> None:
        self.colour_by = Value("displacement")
        self.moment = Value(0.25)
        self.n_clusters = Value(defaults.N_CLUSTERS)
        self.covariate = one_of("covariate", covariate_names(data.covariates) or [None])
        self.mark_doubts = Value(True)
        self.base_map = Value(False)
        self.band = Value[tuple[float, float] | None](None)
        """The nearest and farthest distance brushed on the variogram."""


class NowChoices:
    def __init__(self, data: DataRecord) -> None:
        self.as_of = Choice[Time](None, partial(time_in, data, "as_of"))
        """None is the end of the data."""
        self.colour_by = one_of("now_colour_by", NOW_MAPS)


class QuestionChoices:
    """Those of the screen on waves."""

    def __init__(self, data: DataRecord, *, has_several: bool) -> None:
        self._outcomes = list(data.outcomes)
        self.name = Choice("compared" if has_several else "spread", partial(_among, "question", QUESTIONS))
        self.lag_outcomes = Choice(tuple(self._outcomes[:2]), self._checked_pair)

    def _checked_pair(self, given: object) -> tuple[str, ...]:
        if not isinstance(given, list | tuple) or len(given) != len(self.lag_outcomes()):
            raise InputError(
                f"lag_outcomes={given!r} is not two of data.outcomes. Name the first, and then the second."
            )
        return tuple(_among("lag_outcomes", self._outcomes, each) for each in given)


class RatesChoices:
    def __init__(self, data: DataRecord) -> None:
        self.model = one_of("rates_model", MODELS)
        usual = tuple((name, getattr(defaults, name.upper())) for name in CAR_OPTIONS)
        self.car_options = Choice[tuple[tuple[str, Any], ...]](usual, self._checked_options)
        self.outcome = one_of("rates_outcome", data.outcomes)
        self.colour_by = one_of("rates_colour_by", RATES_MAPS)
        self.time = Choice[Time](None, partial(time_in, data, "rates_time"))
        """On the map. None is when the rates were highest."""

    def _checked_options(self, given: Any) -> tuple[tuple[str, Any], ...]:
        """Any that is not given stays as it is."""
        if not isinstance(given, Mapping):
            raise InputError(f'car_options={given!r} is not a dict. Write it as in {{"order": 1}}.')
        options = dict(self.car_options()) | dict(given)
        return tuple(
            (name, _among(name, CAR_OPTIONS[_among("car_options", CAR_OPTIONS, name)], value))
            for name, value in options.items()
        )
