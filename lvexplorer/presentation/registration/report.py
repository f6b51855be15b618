"""A timing's report. Every sentence in it is another presenter's, word for word."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from lvexplorer.analysis.borders.steps import steps_of
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.timing.ranking import quick_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explanation_of
from lvexplorer.analysis.waves.spread import SpreadRecord, spread_of
from lvexplorer.errors import InputError
from lvexplorer.presentation.borders.steps import StepsPresenter
from lvexplorer.presentation.borders.wombling import WomblingPresenter
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.page import picture, render_page
from lvexplorer.presentation.presenter import Presented, presenter_of
from lvexplorer.presentation.registration.curves import CURVE_KINDS, about_curves
from lvexplorer.presentation.registration.figures import PLOTS, counts_by_place
from lvexplorer.presentation.registration.finding import Finding, about_dates, finding_of, typical_date
from lvexplorer.presentation.registration.methods import methods_paragraph
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.registration.space import about_range
from lvexplorer.presentation.timing.embedding import EmbeddingPresenter
from lvexplorer.presentation.timing.reliability import ReliabilityPresenter
from lvexplorer.presentation.waves.spread import SpreadPresenter
from lvexplorer.presentation.wording import method_name, signed, spaced, without_code

_LISTED_REGIONS = 60
_LISTED_BORDERS = 20
_EXTREME_AREAS = 5
_MOST_COVARIATES = _MOST_PICTURES = 4


def report_html(
    fit: FitRecord,
    checks: ReliabilityRecord | None,
    wombling: WomblingRecord | None,
    answers: Sequence[Presented],
    code: str,
    seed: int,
) -> bytes:
    """`answers` are the records of further questions that were asked."""
    flags = fit.whole_map["flag"]
    finding, unit = finding_of(fit, checks), fit.curves.timeline.unit
    moved = spread_of(fit, seed=seed)
    steps = StepsPresenter(steps_of(fit, seed=seed)) if fit.has_borders else None
    ranking = f"{unit.capitalize()} early or late, in order. Places whose intervals overlap may be the other way round."
    counts = "Each has a scale of its own. A curve to the left of the dashed one came early."
    return render_page(
        "report.html.j2",
        title=finding.title,
        summary=_summary(fit, finding, SpreadPresenter(moved), steps),
        data=fit.data,
        method=method_name(fit),
        cautions=[without_code(note)[0] for note in fit.notes],
        unit=unit,
        first=[_map(fit, "displacement"), _picture(fit, "ranking", "A ranking.", ranking)],
        extremes=_extreme_areas(fit),
        counts=picture(counts_by_place(fit), "Values by date, for the earliest and the latest places.", counts),
        dates=_typical_dates(fit),
        steps=steps,
        profiles=_profiles(steps) if steps and steps.result.has_levels else [],
        listed=_LISTED_BORDERS,
        questions=list(_questions(fit, moved, answers)),
        checks=checks and ReliabilityPresenter(checks),
        wombling=wombling and WomblingPresenter(wombling),
        tests=_tests(WomblingPresenter(wombling)) if wombling else [],
        appendix=_appendix(fit),
        flags=flags[flags != ""].value_counts().to_dict(),
        methods=methods_paragraph(fit, wombling),
        code=code,
    )


def _summary(fit: FitRecord, finding: Finding, moved: SpreadPresenter, steps: StepsPresenter | None) -> dict[str, str]:
    """By the question that each answers."""
    if finding.grade == "poor":
        unknown = ("where it came first or last", "how it moved", "whether any border stands out")
        where, motion, borders = (f"The data do not show {each}, for the reason under “How sure”." for each in unknown)
    else:
        where, motion = finding.headline, moved.sentence
        borders = steps.sentence if steps else "No land border has usable data on both sides, so none was tested."
    trust = str(finding) if finding.grade == "poor" else finding.trust
    return {"When": about_dates(fit), "Where": where, "How it moved": motion, "Borders": borders, "How sure": trust}


def _picture(fit: FitRecord, what: str, shows: str, caption: str) -> dict[str, str]:
    return picture(drawn(fit.data, partial(PLOTS[what], fit), None), shows, caption)


def _map(fit: FitRecord, name: str) -> dict[str, str]:
    quantity = QUANTITIES[name]
    return _picture(fit, name, f"A map: {quantity.label}.", quantity.colouring(fit, MapOptions()).sentence)


def _extreme_areas(fit: FitRecord) -> dict[str, list[tuple[str, str]]]:
    table = fit.whole_map
    ranked = table[table["flag"] == ""].sort_values("displacement")
    rows = list(zip(ranked["name"], ranked["displacement_days"].map(signed), strict=True))
    count = min(_EXTREME_AREAS, len(rows) // 2)
    return {"Earliest": rows[:count], "Latest": rows[::-1][:count]}


def _typical_dates(fit: FitRecord) -> list[list[object]]:
    """The median over all areas, and over each region's, earliest first."""
    dates = fit.dates.loc[fit.ids, ["onset", "midpoint", "peak", "end", "duration_days"]]
    groups = [("All areas", dates)]
    if (regions := quick_ranking(fit).regions) is not None:
        names = fit.data.areas["region"][fit.ids]
        groups += [(fit.data.side_label(name), dates[names == name]) for name in regions.index[:_LISTED_REGIONS]]
    return [
        [name, len(part), *(typical_date(fit, part[column]) or "cut off" for column in part)] for name, part in groups
    ]


def _profiles(steps: StepsPresenter) -> list[dict[str, str]]:
    caption = "A step is a gap between the two trends at the border. A slope or a bowl has none."
    return [picture(each, "Timing against distance from a border.", caption) for each in steps.figures()]


def _tests(tests: WomblingPresenter) -> list[dict[str, str]]:
    figures = zip(tests.figures(), tests.result.table.index, strict=False)
    return [picture(each, "A histogram of draws.", spaced(*tests.test_of(name))) for each, name in figures]


def _questions(fit: FitRecord, moved: SpreadRecord, asked: Sequence[Presented]) -> Iterator[dict[str, Any]]:
    """Only where there is something to show: several waves, a direction, or covariates."""

    def section(heading: str, answer: Presented) -> dict[str, Any]:
        presenter = presenter_of(answer)
        pictures = [picture(each, presenter.sentence, "") for each in islice(presenter.figures(), _MOST_PICTURES)]
        return {"heading": heading, "text": presenter.sentence, "pictures": pictures}

    if len((waves := waves_of(fit.data, fit.settings.min_share)).waves) > 1:
        yield section("The waves", waves)
    yield from (
        section("Are the same places always first?", each) for each in asked if isinstance(each, WaveComparisonRecord)
    )
    if moved.share_with_direction > 0:
        yield section("How the wave moved", moved)
    heading, explained = "What goes with being early", [each for each in asked if isinstance(each, ExplanationRecord)]
    if not explained and (names := list(fit.data.own_covariates)[:_MOST_COVARIATES]):
        try:
            explained = [explanation_of(fit, names)]
        except InputError as error:
            yield {"heading": heading, "text": without_code(str(error))[0], "pictures": []}
    yield from (section(heading, each) for each in explained)


def _appendix(fit: FitRecord) -> list[dict[str, str]]:
    captions = {
        "variogram": about_range(fit),
        "dimension": EmbeddingPresenter(fit.embedding).sentence,
        **{kind: about_curves(fit, kind) for kind in CURVE_KINDS},
    }
    plots = [_picture(fit, name, f"A plot: {name.replace('_', ' ')}.", text) for name, text in captions.items()]
    return [_map(fit, "stretch"), _map(fit, "weight"), *plots]
