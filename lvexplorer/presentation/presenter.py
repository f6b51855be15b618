"""What every presenter gives: a result's sentence, labelled table, figures, files and code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from html import escape
from pkgutil import resolve_name
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

import pandas as pd

from lvexplorer.analysis.doorway import Axes, Figure
from lvexplorer.analysis.timing.registration import FitRecord, OfFit
from lvexplorer.analysis.timing.reliability import verdict_of
from lvexplorer.analysis.verdict import Verdict, Voids
from lvexplorer.analysis.waves.own_dates import OfTiming, Timed, timing_of
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.presentation.code import register_line, script
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.wording import method_name
from lvexplorer.version import __version__

Drawing: TypeAlias = Callable[[Axes], object]
Files: TypeAlias = dict[str, Any]
"""By name: a table for .csv or .geojson, a dict for .json, figures for .pdf, a record for .lvx, or else bytes."""

_MOST_ROWS = 30


class Presented(Protocol):
    """The record of any result."""

    @property
    def presenter(self) -> str:
        """Its class, as module:name."""

    @property
    def data(self) -> DataRecord: ...

    @property
    def table(self) -> pd.DataFrame: ...


AnyRecord = TypeVar("AnyRecord", bound=Presented)


class Presenter(ABC, Generic[AnyRecord]):
    """A new one needs `name`, `kind`, `sentence` and `calls`; and `draw`, or for a choice of plots `pictures`."""

    name: str
    """Of the public class."""
    kind: str
    """The stem of its files. An export replaces the earlier one of the same kind."""
    option = "what"
    """The argument of `plot` that chooses a picture."""
    most_printed: int | None = None
    usual_files: Collection[str] = ()
    """Known before any work is done, so that a folder that holds them is refused at once."""

    def __init__(self, result: AnyRecord) -> None:
        self.result = result
        self.data = result.data

    @property
    @abstractmethod
    def sentence(self) -> str: ...

    def draw(self, ax: Axes) -> None:
        raise NotImplementedError

    def pictures(self) -> dict[str, Drawing]:
        """The first is the default."""
        return {self.kind: self.draw}

    @abstractmethod
    def calls(self) -> list[str]:
        """The lines of Python that make the result from `data`, or from `fit` if it has one."""

    @property
    def notes(self) -> list[str]:
        return list(getattr(self.result, "notes", ()))

    @property
    def code(self) -> str:
        if not isinstance(self.result, OfFit | OfTiming):
            return script(self.data, self.calls())
        fit = self.result.fit
        first = (
            register_line(fit.settings, fit.embedding.p) if isinstance(fit, FitRecord) else presenter_of(fit).calls()[0]
        )
        return script(self.data, [first, *self.calls()])

    def figure(self, what: str | None = None, ax: "Axes | None" = None) -> Figure:
        if not (pictures := self.pictures()):
            raise InputError(f"There is nothing to plot. {self.sentence}")
        what = next(iter(pictures)) if what is None else what
        check_choice(self.option, what, pictures)
        return drawn(self.data, pictures[what], ax, self.warning_on(what))

    def figures(self) -> Iterator[Figure]:
        pictures = list(self.pictures().items())[: self.most_printed]
        return (drawn(self.data, draw, None, self.warning_on(what)) for what, draw in pictures)

    def warning_on(self, picture: str) -> str:
        return ""

    def tables(self) -> dict[str, pd.DataFrame | None]:
        """By the stem of each one's file."""
        return {self.kind: self.result.table}

    def numbers(self) -> dict[str, float]:
        """Those that stand in no table."""
        return {}

    def with_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """For a table by area id."""
        return pd.DataFrame(self.data.areas.filter(["name", "region"])).join(table)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """As it is shown and exported: with its dates rounded as in every sentence, and marked if it is simulated."""
        timeline = self.data.timeline
        dates = {name: timeline.rounded(pd.DatetimeIndex(table[name])) for name in table.select_dtypes("datetime")}
        return table.assign(**dates, simulated=True) if self.data.simulated else table.assign(**dates)

    def heading(self, **facts: object) -> dict[str, object]:
        """How every JSON file begins."""
        return {"lvexplorer": __version__, "data": {"name": self.data.name, "simulated": self.data.simulated, **facts}}

    def csv_files(self, tables: Mapping[str, pd.DataFrame | None]) -> Files:
        return {f"{stem}.csv": self.labelled(table) for stem, table in tables.items() if table is not None}

    def summary(self) -> dict[str, object]:
        return {"finding": self.sentence}

    def files(self) -> Files:
        numbers = {
            name: None if pd.isna(value) else value for name, value in self.numbers().items()
        }  # JSON has no NaN.
        finding = {**self.heading(), **self.summary(), **numbers, "notes": self.notes, "code": self.code}
        return {**self.csv_files(self.tables()), f"{self.kind}.pdf": self.figures(), f"{self.kind}.json": finding}

    def text(self) -> str:
        """For a terminal."""
        return f"<{self.name} of {self.data.label}: {self.sentence}>"

    def facts(self) -> dict[str, str]:
        """For a notebook, above the table."""
        method: dict[str, str] = {"Method": method_name(self.result.fit)} if isinstance(self.result, OfFit) else {}
        return {**method, "Finding": self.sentence}

    def shown_table(self) -> pd.DataFrame | None:
        return next(iter(self.tables().values()))

    def html(self) -> str:
        cell, facts, table = 'style="text-align:left"', self.facts(), self.shown_table()
        facts["Notes"] = " ".join(self.notes)
        rows = (
            f"<tr><th {cell}>{escape(key)}</th><td {cell}>{escape(text)}</td></tr>"
            for key, text in facts.items()
            if text
        )
        heading = self.data.marked(f"{self.name}: {self.data.name}", " (simulated data)")
        listing = (
            "" if table is None else self.labelled(table).to_html(max_rows=_MOST_ROWS, float_format="{:.3g}".format)
        )
        return f"<p><b>{escape(heading)}</b></p><table>{''.join(rows)}</table>{listing}"


class JudgedPresenter(Presenter[AnyRecord]):
    """Of a result that rests on a timing. Its sentence, titles and files all pass through that timing's verdict.

    A new one gives a `claim` in place of a `sentence`.
    """

    def __init__(self, result: AnyRecord, verdict: Verdict | None = None) -> None:
        """A screen gives the verdict that it has so far. Otherwise the first use waits for the halves."""
        super().__init__(result)
        self._given_verdict = verdict

    @property
    @abstractmethod
    def claim(self) -> str:
        """What is said if there is a finding."""

    @property
    def judged_fit(self) -> Timed | None:
        """None for a result of the user's own field, which owes nothing to the timing."""
        field = getattr(self.result, "field", None)
        is_own = field is not None and field.name == "own"
        return self.result.fit if isinstance(self.result, OfFit | OfTiming) and not is_own else None

    def judge(self) -> Verdict:
        if (fit := self.judged_fit) is None:
            return Verdict()
        return verdict_of(fit) if isinstance(fit, FitRecord) else timing_of(fit).verdict

    @cached_property
    def verdict(self) -> Verdict:
        return self._given_verdict or self.judge()

    @property
    def sentence(self) -> str:
        return str(self.verdict.passing("" if self.verdict.voids(Voids.DIFFERENCES) else self.claim))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*super().notes, *(self.judged_fit.notes if self.judged_fit else [])]))

    def warning_on(self, picture: str) -> str:
        return self.verdict.refusal

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table that has left its folder must still say that it shows nothing."""
        table = super().labelled(table)
        return table if self.verdict.has_finding else table.assign(verdict=self.verdict.refusal)

    def summary(self) -> dict[str, object]:
        return {**super().summary(), "verdict": self.verdict.grade, "reasons": self.verdict.notes}


def presenter_of(record: Presented, **options: Any) -> Presenter:
    return resolve_name(record.presenter)(record, **options)


def judged_presenter(record: Presented, verdict: Verdict) -> Presenter:
    """With this verdict, if the result rests on a timing."""
    is_of_wave = isinstance(record, OfFit | OfTiming) and isinstance(record.fit, FitRecord)
    return presenter_of(record, verdict=verdict) if is_of_wave else presenter_of(record)
