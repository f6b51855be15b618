"""A result as a screen shows it, and as its files do: its sentence, how far to trust that, and its map."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer.analysis.lags.result import LagRecord
from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.seasons.seasons import SeasonsRecord
from lvexplorer.analysis.verdict import ROUGH, Reason, Verdict, Voids
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.data.notes import counted
from lvexplorer.errors import InputError
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.lags.lag import LagPresenter
from lvexplorer.presentation.outlook import words as outlook_words
from lvexplorer.presentation.outlook.pictures import MAPS, colouring_of
from lvexplorer.presentation.outlook.presenter import OutlookPresenter
from lvexplorer.presentation.page import with_counts
from lvexplorer.presentation.presenter import Drawing, Files, Presented, Presenter, presenter_of
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.presentation.rates.outcomes import OutcomePlots
from lvexplorer.presentation.seasons import words as seasons_words
from lvexplorer.presentation.seasons.figures import peak_colouring
from lvexplorer.presentation.seasons.presenter import SeasonsPresenter
from lvexplorer.presentation.waves.comparison import WaveComparisonPresenter
from lvexplorer.presentation.waves.explanation import ExplanationPresenter
from lvexplorer.presentation.waves.spread import FrontColouring, SpreadPresenter
from lvexplorer.presentation.wording import early_or_late, spaced, without_code

REPORTS = {each.kind: each.report_name for each in (OutlookPresenter, SeasonsPresenter, WaveComparisonPresenter)}
"""By the kind of result: the pages that can be sent with or without the counts."""
_SENTENCE_END = re.compile(r"(?<!\bSt\.)(?<!\bSte\.)(?<=\.) (?=[A-Z\"])")
_MOST_NOTES = 2
_TIMING_HOLDS = "The timing that this rests on holds in both halves of the data."
_TRYING_FORECAST = "Trying the forecast on earlier times…"


@dataclass(frozen=True, eq=False)
class Answer:
    """With a sentence alone, it says why there is none."""

    sentence: str
    trust: str = ""
    verdict: Verdict | None = None
    """None until it has been checked, and for a result that is given no grade."""
    presenter: Presenter | None = None
    colouring: Colouring | None = None
    map_title: str = ""
    about_area: Callable[[int], str] = lambda _: ""
    leading_sentences: int = 1

    def __str__(self) -> str:
        return spaced(self.sentence, self.trust)

    @property
    def headline(self) -> str:
        return " ".join(_SENTENCE_END.split(self.sentence)[: self.leading_sentences])

    @property
    def details(self) -> str:
        return self.sentence.removeprefix(self.headline).strip()

    @property
    def _final_presenter(self) -> Presenter:
        """A screen may show an answer before its verdict, but a file waits for it."""
        assert self.presenter is not None
        return presenter_of(self.presenter.result)

    def map_files(self) -> Files:
        if (colouring := self.colouring) is None:
            return {}
        presenter, words = self._final_presenter, list(map(self.about_area, range(len(colouring.values))))
        table = pd.DataFrame({"map": self.map_title, "shown": colouring.words, "about": words})
        table = presenter.with_names(table.set_axis(presenter.data.curves.index)).rename_axis("id")
        if isinstance(colouring, FrontColouring):
            draw: Drawing = presenter.draw
        else:
            draw = partial(draw_map, presenter.data, colouring, self.map_title)
        figures = (drawn(presenter.data, each, None, presenter.warning_on("map")) for each in [draw])
        return {"map.csv": presenter.labelled(table), "map.pdf": figures}

    def files(self, *, counts: bool) -> Files:
        return with_counts(self._final_presenter, counts).files() | self.map_files()


def own_report(result: Presented, *, counts: bool) -> bytes:
    """Without its other files. It is empty if the result has no page of its own."""
    presenter = with_counts(presenter_of(result), counts)
    if isinstance(presenter, ModelPresenter) and not counts:
        raise InputError("A model's report is of the areas' own rates, so it cannot leave them out. Drop counts=False.")
    if isinstance(presenter, OutlookPresenter | SeasonsPresenter | WaveComparisonPresenter | ModelPresenter):
        return presenter.report()
    return b""


def _judged(answer: Answer, verdict: Verdict, if_steady: str, doubt: Reason | None = None) -> Answer:
    """If the sentence calls itself rough for a `doubt`, the trust explains that one, and gives no grade again."""
    reason = doubt or verdict.worst
    why = without_code(reason.text)[0] if reason else if_steady
    grade = f"{verdict.grade.capitalize()}." if verdict.has_finding and doubt is None else ""
    trust = "" if why in answer.sentence else spaced(grade, why)
    if verdict.voids(Voids.DIFFERENCES):  # A map of differences that mean nothing would still be believed.
        return Answer(answer.sentence, trust, verdict, answer.presenter)
    about_area = answer.about_area if verdict.has_finding else lambda _: verdict.refusal
    return replace(answer, trust=trust, verdict=verdict, about_area=about_area)


def _worst_if_rough(verdict: Verdict) -> Reason | None:
    return verdict.worst if verdict.grade == ROUGH else None


def of_outlook(now: OutlookRecord, what: str, *, is_checked: bool) -> Answer:
    verdict = now.verdict if is_checked else now.first_verdict
    presenter, title = OutlookPresenter(now, verdict), f"{MAPS[what]}, {outlook_words.when(now)}"

    def about_area(position: int) -> str:
        return outlook_words.about_place(now, now.table.iloc[position], "It")

    answer = Answer(presenter.sentence, "", None, presenter, colouring_of(now, what), title, about_area)
    if not verdict.has_finding:
        return _judged(answer, verdict, "")
    if not is_checked:
        return replace(answer, trust=_TRYING_FORECAST)
    return _judged(answer, verdict, outlook_words.about_track_record(now), presenter.doubt)


def of_comparison(found: WaveComparisonRecord) -> Answer:
    presenter, is_timed = WaveComparisonPresenter(found), found.table.notna().any()
    trust = spaced(*(without_code(note)[0] for note in found.notes[:_MOST_NOTES]))
    if len(found.notes) > _MOST_NOTES:
        trust += f" Its files have {counted(len(found.notes) - _MOST_NOTES, 'more note')}."
    if is_timed.sum() < 2:
        return Answer(presenter.sentence, trust, None, presenter)
    colouring, trust = presenter.colouring(), trust or f"All {len(is_timed)} waves could be timed."

    def about_area(position: int) -> str:
        days = colouring.values[position]
        return "Not timed." if np.isnan(days) else f"On average {early_or_late(days, found.data.timeline.unit)}."

    return Answer(presenter.sentence, trust, None, presenter, colouring, "Mean over the waves", about_area)


def of_seasons(found: SeasonsRecord) -> Answer:
    presenter, about_area = SeasonsPresenter(found), partial(seasons_words.about_area, found)
    answer = Answer(presenter.sentence, "", None, presenter, peak_colouring(found), "When the season peaks", about_area)
    if_steady = "The season came back in enough years, at much the same time."
    return _judged(answer, found.judged, if_steady, _worst_if_rough(found.judged))


def of_spread(found: SpreadRecord) -> Answer:
    presenter = SpreadPresenter(found)
    colouring = None if presenter.verdict.voids(Voids.DIFFERENCES) else presenter.colouring()
    answer = Answer(presenter.sentence, "", None, presenter, colouring, "Spread", presenter.about_area)
    return _judged(answer, presenter.verdict, _TIMING_HOLDS)


def of_explanation(found: ExplanationRecord) -> Answer:
    presenter = ExplanationPresenter(found)
    colouring = presenter.colouring()

    def about_area(position: int) -> str:
        days = colouring.values[position]
        if np.isnan(days):
            return "Left out."
        return f"Allowing for the covariate, it was {early_or_late(days, found.data.timeline.unit)}."

    answer = Answer(presenter.sentence, "", None, presenter, colouring, "What the covariates leave", about_area)
    return _judged(answer, presenter.verdict, _TIMING_HOLDS)


def of_lag(found: LagRecord) -> Answer:
    presenter = LagPresenter(found)
    colouring = presenter.colouring() if presenter.verdict.has_finding else None
    answer = Answer(presenter.sentence, "", None, presenter, colouring, presenter.map_title, presenter.about_area)
    if_steady = "The two waves are alike in shape, and were seen whole."
    return _judged(answer, presenter.verdict, if_steady, _worst_if_rough(presenter.verdict))


def of_rates(plots: OutcomePlots, what: str, step: int, *, is_checked: bool) -> Answer:
    presenter, colouring = ModelPresenter(plots.result, outcome=plots.outcome), plots.colouring(what, step)
    trust = (presenter.trust if is_checked else _TRYING_FORECAST) if plots.outlook is not None else ""
    about_area = partial(plots.about_area, step=step)
    trust = trust or "This model makes no forecast. Checks shows how well it predicts values that it was not shown."
    return Answer(plots.sentence, trust, None, presenter, colouring, plots.title(what, step), about_area, 2)
