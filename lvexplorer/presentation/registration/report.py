"""A timing's report. Every sentence in it is another presenter's, word for word."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from lvexplorer.analysis.borders.steps import steps_of
from lvexplorer.analysis.borders.wombling import POST_HOC, WomblingRecord
from lvexplorer.analysis.lags.result import LagRecord
from lvexplorer.analysis.reporting.checks import reporting_of
from lvexplorer.analysis.reporting.mending import ABOUT_BREAKS, having
from lvexplorer.analysis.seasons.seasons import SeasonsRecord
from lvexplorer.analysis.sensitivity.result import SensitivityRecord, is_quick_to_refit, sensitivity_of
from lvexplorer.analysis.timing.ranking import TYPICAL_DATES, regions_table
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explanation_of
from lvexplorer.analysis.waves.spread import spread_of
from lvexplorer.errors import InputError
from lvexplorer.presentation.borders.steps import StepsPresenter
from lvexplorer.presentation.borders.wombling import WomblingPresenter
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.page import picture, render_page, safe_pictures
from lvexplorer.presentation.presenter import Presented, judged_presenter
from lvexplorer.presentation.registration.atlas import OtherFits, other_fits, timing_atlas
from lvexplorer.presentation.registration.curves import CURVE_KINDS, about_curves
from lvexplorer.presentation.registration.figures import PLOTS, counts_by_place
from lvexplorer.presentation.registration.finding import Finding, about_dates, about_window, finding_of, typical_date
from lvexplorer.presentation.registration.methods import methods_paragraph
from lvexplorer.presentation.registration.on_screen import OnScreen
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.registration.space import about_range
from lvexplorer.presentation.timing.embedding import EmbeddingPresenter
from lvexplorer.presentation.timing.reliability import ReliabilityPresenter, plain_words
from lvexplorer.presentation.timing.sensitivity import SensitivityPresenter
from lvexplorer.presentation.waves.spread import SpreadPresenter
from lvexplorer.presentation.wording import method_name, signed, spaced, without_code

_LISTED_REGIONS = 60
_LISTED_BORDERS = 20
_EXTREME_AREAS = 5
_MOST_COVARIATES = _MOST_PICTURES = 4


def report_html(
    fit: FitRecord,
    checks: ReliabilityRecord | None,
    verdict: Verdict,
    wombling: WomblingRecord | None,
    answers: Sequence[Presented],
    code: str,
    seed: int,
    screen: OnScreen | None = None,
    *,
    counts: bool = True,
) -> bytes:
    """`answers` are the records of further questions that were asked. With no finding, it shows the data alone."""
    flags, finding, timeline = fit.whole_map["flag"], finding_of(fit, checks), fit.curves.timeline
    moved = SpreadPresenter(spread_of(fit, seed=seed), verdict) if verdict.has_finding else None
    steps = StepsPresenter(steps_of(fit, seed=seed), verdict) if verdict.has_finding and fit.has_borders else None
    tests = WomblingPresenter(wombling, verdict) if verdict.has_finding and wombling else None
    others = other_fits(fit) if verdict.has_finding else OtherFits()
    return render_page(
        "report.html.j2",
        live=timing_atlas(fit, others, checks, verdict, wombling, seed, counts=counts),
        title=finding.title,
        subject=f"{fit.data.name} · {len(fit.data.curves):,} areas · {timeline.describe()}, {about_window(fit)}",
        summary=_summary(fit, finding, moved, steps),
        verdict=verdict,
        data=fit.data,
        method=method_name(fit),
        cautions=[words for reason in fit.first_verdict.reasons if (words := plain_words(reason)) != finding.trust],
        unit=timeline.unit,
        first=_first_pictures(fit) if verdict.has_finding else [],
        extremes=_extreme_areas(fit) if verdict.has_finding else {},
        counts=counts,
        by_place=[_by_place(fit, verdict)] if counts else [],
        dates=_typical_dates(fit, verdict) if verdict.has_finding else [],
        steps=steps,
        profiles=_profiles(steps) if steps and steps.result.has_levels else [],
        listed=_LISTED_BORDERS,
        questions=[*(_on_screen(screen, verdict) if screen else ()), *_questions(fit, verdict, moved, answers, counts)],
        choices=_other_choices(fit, others, verdict, answers, seed) if verdict.has_finding else None,
        checks=checks and ReliabilityPresenter(checks),
        wombling=tests,
        tests=_tests(tests) if tests else [],
        appendix=_appendix(fit, counts) if verdict.has_finding else [],
        flags=flags[flags != ""].value_counts().to_dict(),
        methods=methods_paragraph(fit, wombling),
        code=code,
    )


def _summary(
    fit: FitRecord, finding: Finding, moved: SpreadPresenter | None, steps: StepsPresenter | None
) -> dict[str, str]:
    """By the question that each answers."""
    if moved is None:
        unknown = ("where it came first or last", "how it moved", "whether any border stands out")
        where, motion, borders = (f"The data do not show {each}, for the reason under “How sure”." for each in unknown)
    else:
        where, motion = finding.headline, moved.sentence
        borders = steps.sentence if steps else "No land border has usable data on both sides, so none was tested."
    when, trust = about_dates(fit, finding.verdict), str(finding) if moved is None else finding.trust
    return {"When": when, "Where": where, "How it moved": motion, "Borders": borders, "How sure": trust}


def _first_pictures(fit: FitRecord) -> list[dict[str, str]]:
    unit = fit.curves.timeline.unit.capitalize()
    ranking = f"{unit} early or late, in order. Places whose intervals overlap may be the other way round."
    return [_map(fit, "displacement"), _picture(fit, "ranking", "A ranking.", ranking)]


def _by_place(fit: FitRecord, verdict: Verdict) -> dict[str, str]:
    order = "A curve to the left of the dashed one came early." * verdict.has_finding
    figure = counts_by_place(fit, in_order=verdict.has_finding)
    return picture(figure, "Values by date, for several places.", spaced("Each has a scale of its own.", order))


def _picture(fit: FitRecord, what: str, shows: str, caption: str) -> dict[str, str]:
    return picture(drawn(fit.data, partial(PLOTS[what], fit), None), shows, caption)


def _map(fit: FitRecord, name: str) -> dict[str, str]:
    quantity = QUANTITIES[name]
    return _picture(
        fit, name, f"A map: {quantity.label_for(fit.data)}.", quantity.colouring(fit, MapOptions()).sentence
    )


def _extreme_areas(fit: FitRecord) -> dict[str, list[tuple[str, str]]]:
    table = fit.whole_map
    ranked = table[table["flag"] == ""].sort_values("displacement")
    days, count = ranked["displacement_days"], min(_EXTREME_AREAS, len(ranked) // 2)
    # Where most are flagged, the last of the rest may not be late at all.
    early, late = table["displacement_days"].quantile([0.25, 0.75])
    ends = {
        "Earliest": ranked[days <= min(early, 0)].iloc[:count],
        "Latest": ranked[days >= max(late, 0)].iloc[::-1].iloc[:count],
    }
    return {
        order: list(zip(rows["name"], rows["displacement_days"].map(signed), strict=True))
        for order, rows in ends.items()
    }


def _typical_dates(fit: FitRecord, verdict: Verdict) -> list[list[object]]:
    """The median over all areas, and over each region's, earliest first."""

    def cells(dates: pd.DataFrame) -> list[str]:
        return [typical_date(fit, dates[column]) or "cut off" for column in TYPICAL_DATES]

    dates = fit.dates.loc[fit.ids]
    rows: list[list[object]] = [["All areas", len(dates), "", *cells(dates)]]
    for name, region in regions_table(fit, verdict).head(_LISTED_REGIONS).iterrows():
        days, low, high = (region[f"displacement_days{end}"] for end in ("", "_low", "_high"))
        lead = spaced(
            signed(days),
            "" if pd.isna(low) else f"({signed(low)} to {signed(high)})".replace(" ", "\N{NO-BREAK SPACE}"),
        )
        own = dates[fit.data.areas["region"][fit.ids] == name]
        rows.append([fit.data.side_label(str(name)), region["areas"], lead, *cells(own)])
    return rows


def _other_choices(
    fit: FitRecord, others: OtherFits, verdict: Verdict, asked: Sequence[Presented], seed: int
) -> SensitivityPresenter | None:
    """None where it was not asked for, and would take far longer than the rest of the report."""
    found = next((each for each in asked if isinstance(each, SensitivityRecord)), None)
    if found is None and is_quick_to_refit(fit):
        found = sensitivity_of(fit, seed, others.fits)
    return None if found is None else SensitivityPresenter(found, verdict)


def _profiles(steps: StepsPresenter) -> list[dict[str, str]]:
    caption = "A step is a gap between the two trends at the border. A slope or a bowl has none."
    return [picture(each, "Timing against distance from a border.", caption) for each in steps.figures()]


def _tests(tests: WomblingPresenter) -> list[dict[str, str]]:
    figures = zip(tests.figures(), tests.result.table.index, strict=False)
    return [picture(each, "A histogram of draws.", spaced(*tests.test_of(name))) for each, name in figures]


def _on_screen(screen: OnScreen, verdict: Verdict) -> Iterator[dict[str, Any]]:
    """What the explorer showed, where the rest of the report does not."""
    if screen.colour_by != "displacement" and verdict.has_finding:
        pictures = [picture(screen.map_figure(verdict), "The map that was on screen.", "")]
        yield {"heading": "The chosen map", "text": screen.colouring.sentence, "pictures": pictures}
    if screen.own_test is not None:
        test = WomblingPresenter(screen.own_test, verdict)
        draws = test.figures() if verdict.has_finding and screen.own_test.untested.empty else ()
        text = spaced(test.sentence, *(POST_HOC for note in test.notes if POST_HOC in note))
        pictures = [picture(each, "A histogram of draws.", "") for each in draws]
        yield {"heading": "The chosen border", "text": text, "pictures": pictures}


def _questions(
    fit: FitRecord, verdict: Verdict, moved: SpreadPresenter | None, asked: Sequence[Presented], counts: bool
) -> Iterator[dict[str, Any]]:
    """Only where there is something to show: several waves, broken reporting, a direction, covariates or a lag."""

    def section(heading: str, answer: Presented) -> dict[str, Any]:
        presenter = judged_presenter(answer, verdict)
        sentence, shown = presenter.sentence, islice(presenter.pictures(), presenter.most_printed)
        figures = map(presenter.figure, islice(safe_pictures(presenter.kind, shown, counts=counts), _MOST_PICTURES))
        return {"heading": heading, "text": sentence, "pictures": [picture(each, sentence, "") for each in figures]}

    if len((waves := waves_of(fit.data, fit.settings.min_share)).waves) > 1 or not fit.first_verdict.has_finding:
        yield section("The waves", waves)
    yield from (
        section("Are the same places always first?", each) for each in asked if isinstance(each, WaveComparisonRecord)
    )
    yield from (section("The usual season", each) for each in asked if isinstance(each, SeasonsRecord))
    if having(fit.curves.flags, *ABOUT_BREAKS).any():
        yield section("Breaks in the reporting of the whole series", reporting_of(fit.data))
    for each in (each for each in asked if isinstance(each, LagRecord)):
        lags = section("How long after one outcome the other follows", each)
        notes = (without_code(reason.text)[0] for reason in each.comparison.verdict.reasons)
        yield lags | {"text": spaced(lags["text"], *(note for note in notes if note not in lags["text"]))}
    if moved is None:
        return
    if moved.result.share_with_direction > 0:
        yield section("How the wave moved", moved.result)
    heading, explained = "What goes with being early", [each for each in asked if isinstance(each, ExplanationRecord)]
    if not explained and (names := list(fit.data.own_covariates)[:_MOST_COVARIATES]):
        try:
            explained = [explanation_of(fit, names)]
        except InputError as error:
            yield {"heading": heading, "text": without_code(str(error))[0], "pictures": []}
    yield from (section(heading, each) for each in explained)


def _appendix(fit: FitRecord, counts: bool) -> list[dict[str, str]]:
    captions = {
        "variogram": about_range(fit),
        "dimension": EmbeddingPresenter(fit.embedding).sentence,
        **{kind: about_curves(fit, kind) for kind in (CURVE_KINDS if counts else ["warps"])},
    }
    plots = [_picture(fit, name, f"A plot: {name.replace('_', ' ')}.", text) for name, text in captions.items()]
    return [_map(fit, "stretch"), _map(fit, "weight"), *plots]
