"""A timing's report, and its figures as one PDF."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lvexplorer.analysis.borders.steps import StepsRecord, steps_of
from lvexplorer.analysis.borders.wombling import WomblingRecord, seed_of
from lvexplorer.analysis.timing.ranking import quick_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import QUICK_METHODS, ReliabilityRecord, reliability_of
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explanation_of
from lvexplorer.analysis.waves.spread import SpreadRecord, spread_of
from lvexplorer.data.notes import area_labels
from lvexplorer.errors import InputError
from lvexplorer.presentation import plot_data, sentences
from lvexplorer.presentation.area_plot import AreaPlot
from lvexplorer.presentation.colours import BLUE, GREY
from lvexplorer.presentation.drawing import COLUMN, print_style
from lvexplorer.presentation.figures import PLOTS, date_labels, plot_border, plot_fit, plot_profile
from lvexplorer.presentation.printing import PrintFigure, as_pdf
from lvexplorer.presentation.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.reports.methods import methods_paragraph
from lvexplorer.presentation.reports.page import picture, render_page
from lvexplorer.presentation.reports.summary import summary_of, typical_date
from lvexplorer.presentation.sentences import signed
from lvexplorer.presentation.waves.figures import pictures_of, plot_answer
from lvexplorer.presentation.waves.words import WaveAnswer, about

_CHECKS = {"halves": "Two halves", "alternate_times": "Alternate time points", "window": "Window a quarter shorter"}
_LISTED_REGIONS = 60
_LISTED_BORDERS = 20
_PLOTTED_BORDERS = 2
_EXTREME_AREAS = 5
_PLACES, _PLACES_ACROSS = 12, 4
_MOST_COVARIATES = 4


def report_html(fit: FitRecord, edges: WomblingRecord | None, code: str, answers: Sequence[WaveAnswer] = ()) -> bytes:
    """`answers` are to further questions that were asked."""
    seed, flags = seed_of(edges), fit.whole_map["flag"]
    checks = reliability_of(fit, seed) if fit.settings.method in QUICK_METHODS else None
    spread, steps = spread_of(fit, seed=seed), steps_of(fit, seed=seed) if fit.has_borders else None
    summary, unit = summary_of(fit, checks, spread, steps), fit.curves.timeline.unit
    ranking = f"{unit.capitalize()} early or late, in order. Places whose intervals overlap may be the other way round."
    counts = "Each has a scale of its own. A curve to the left of the dashed one came early."
    return render_page(
        "report.html.j2",
        title=summary.title,
        summary=summary.sentences,
        data=fit.data,
        method=sentences.method_name(fit),
        cautions=[sentences.without_code(note)[0] for note in fit.notes],
        unit=unit,
        first=[_map(fit, "displacement"), picture(plot_fit(fit, "ranking"), "A ranking.", ranking)],
        extremes=_extreme_areas(fit),
        counts=picture(_counts_by_place(fit), "Values by date, for the earliest and the latest places.", counts),
        dates=_typical_dates(fit),
        steps=steps and _steps(steps),
        questions=_questions(fit, spread, answers),
        checks=checks and _checks(checks),
        gradients=edges and _gradients(edges),
        appendix=_appendix(fit),
        flags=flags[flags != ""].value_counts().to_dict(),
        methods=methods_paragraph(fit, edges),
        code=code,
    )


def _map(fit: FitRecord, name: str) -> dict[str, str]:
    quantity = QUANTITIES[name]
    return picture(plot_fit(fit, name), f"A map: {quantity.label}.", quantity.colouring(fit, MapOptions()).sentence)


def _p(value: float) -> str:
    return "–" if np.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def _extreme_areas(fit: FitRecord) -> dict[str, list[tuple[str, str]]]:
    table = fit.whole_map
    ranked = table[table["flag"] == ""].sort_values("displacement")
    rows = list(zip(ranked["name"], ranked["displacement_days"].map(signed), strict=True))
    count = min(_EXTREME_AREAS, len(rows) // 2)
    return {"Earliest": rows[:count], "Latest": rows[::-1][:count]}


def _counts_by_place(fit: FitRecord) -> Figure:
    """The regions in order, or with none the areas. Of many, the first and the last few."""
    ranking, areas = quick_ranking(fit), fit.data.areas
    if ranking.regions is None:
        places = [(area_labels(areas)[at], np.array([at])) for at in ranking.areas.index]
    else:
        members = areas.groupby("region").indices
        places = [(fit.data.side_label(name), members[name]) for name in ranking.regions.index]
    places = places if len(places) <= _PLACES else places[: _PLACES // 2] + places[-_PLACES // 2 :]
    across = min(_PLACES_ACROSS, len(places))
    down = -(-len(places) // across)
    with print_style():
        figure = PrintFigure((2 * COLUMN, 0.7 + 1.15 * down), layout="constrained")
        for number, (name, positions) in enumerate(places, 1):
            ax, plot = figure.add_subplot(down, across, number), AreaPlot.of(fit, positions)
            ax.plot(plot.times, plot.observed, color=GREY, linewidth=0.5, label="Reported")
            ax.plot(plot.grid, plot.fitted, color=BLUE, linewidth=1.3, label="Smoothed")
            ax.plot(
                plot.grid, plot.typical, "--", color="black", linewidth=0.8, label="The typical wave, at this height"
            )
            ax.set_title(sentences.shortened(name, 24), loc="left", fontsize=8)
            ax.tick_params(labelsize=6.5)
            ax.margins(x=0)
            date_labels(ax, fit.curves.timeline, most=4)
        figure.supylabel(f"{fit.data.value_name}{' (simulated)' * fit.data.simulated}", fontsize=8)
        figure.legend(handles=list(ax.lines), loc="outside lower center", ncols=3, frameon=False)
    return figure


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


def _steps(steps: StepsRecord) -> dict[str, Any]:
    """Each is the second side less the first, so that its sign names no side as the earlier."""
    data, rows = steps.fit.data, []
    for name, row in steps.table.head(_LISTED_BORDERS).iterrows():
        sign = -1 if row["earlier"] == row["region_b"] else 1
        low, high = sorted([sign * row["low"], sign * row["high"]])
        earlier = data.side_label(row["earlier"]) if row["p_adjusted"] <= sentences.SIGNIFICANT else "not clear"
        figures = signed(sign * row["step_days"]), f"{signed(low)} to {signed(high)}", _p(row["p_adjusted"])
        rows.append([data.border_label(str(name)), *figures, earlier])
    caption = "A step is a gap between the two trends at the border. A slope or a bowl has none."
    plotted = steps.table.index[: _PLOTTED_BORDERS * steps.has_levels]
    profiles = [
        picture(plot_profile(steps, name), "Timing against distance from a border.", caption) for name in plotted
    ]
    return {
        "rows": rows,
        "count": len(steps.table),
        "has_levels": steps.has_levels,
        "notes": steps.notes,
        "profiles": profiles,
    }


def _questions(fit: FitRecord, spread: SpreadRecord, asked: Sequence[WaveAnswer]) -> list[dict[str, Any]]:
    """Only where there is something to show: several waves, a direction, or covariates."""
    waves, problem = waves_of(fit.data, fit.settings.min_share), ""
    explanation = next((each for each in asked if isinstance(each, ExplanationRecord)), None)
    if explanation is None and (names := list(fit.data.own_covariates)[:_MOST_COVARIATES]):
        try:
            explanation = explanation_of(fit, names)
        except InputError as error:
            problem = sentences.without_code(str(error))[0]
    answers: dict[str, WaveAnswer | None] = {
        "The waves": waves if len(waves.waves) > 1 else None,
        "Are the same places always first?": next(
            (each for each in asked if isinstance(each, WaveComparisonRecord)), None
        ),
        "How the wave moved": spread if spread.share_with_direction > 0 else None,
        "What goes with being early": explanation,
    }
    sections = [
        {
            "heading": heading,
            "text": about(answer),
            "pictures": [
                picture(plot_answer(answer, what), about(answer), "") for what in list(pictures_of(answer))[:4]
            ],
        }
        for heading, answer in answers.items()
        if answer is not None
    ]
    return sections + [{"heading": "What goes with being early", "text": problem, "pictures": []}] * bool(problem)


def _checks(checks: ReliabilityRecord) -> dict[str, Any]:
    return {
        "verdict": sentences.about_reliability(checks),
        "table": checks.table.rename(_CHECKS).map(lambda value: "–" if pd.isna(value) else f"{value:.2f}"),
        "contradicted": checks.contradictions["name"].tolist(),
    }


def _gradients(edges: WomblingRecord) -> dict[str, Any]:
    data, table = edges.fit.data, edges.table.head(_LISTED_BORDERS)
    columns = (
        {"score": "Score", "zero_tail": "Tail at zero"}
        if edges.is_bayesian
        else {"p_value": "p", "p_adjusted": "Adjusted p"}
    )
    rows = [
        [data.border_label(str(name)), f"{row['length_km']:,.0f}", *map(_p, row[list(columns)])]
        for name, row in table.iterrows()
    ]
    tests = [
        picture(plot_border(edges, name), "A histogram of draws.", " ".join(sentences.about_border(edges, name)))
        for name in table.index[:_PLOTTED_BORDERS]
    ]
    headings = ["Border", "km", *columns.values()]
    return {
        "headings": headings,
        "rows": rows,
        "survey": sentences.about_survey(edges),
        "notes": edges.notes,
        "tests": tests,
    }


def _appendix(fit: FitRecord) -> list[dict[str, str]]:
    captions = {
        "variogram": sentences.about_range(fit),
        "dimension": sentences.about_dimension(fit),
        **{kind: plot_data.about_curves(fit, kind) for kind in plot_data.CURVE_KINDS},
    }
    plots = [
        picture(plot_fit(fit, name), f"A plot: {name.replace('_', ' ')}.", text) for name, text in captions.items()
    ]
    return [_map(fit, "stretch"), _map(fit, "weight"), *plots]


def figures_pdf(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    def figures() -> Iterator[Figure]:
        for name in PLOTS:
            figure = plot_fit(fit, name)
            figure.supxlabel(sentences.method_name(fit), fontsize=7, color="0.4")
            yield figure
        if edges is not None:
            yield from (plot_border(edges, name) for name in edges.table.index[:_PLOTTED_BORDERS])

    return as_pdf(figures())
