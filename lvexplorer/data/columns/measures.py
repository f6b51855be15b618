"""Choosing one measure, where a header of several rows gives each time or area more than one column."""

from dataclasses import replace

from lvexplorer.data.columns.matching import as_header, matches
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments
from lvexplorer.data.tables.dates import month_number, split_label
from lvexplorer.data.tables.headers import Heading
from lvexplorer.data.tables.table import Table
from lvexplorer.data.vocabulary import is_count_name


def with_one_measure(table: Table, shapes: Shapes, value: str | None, notes: list[str]) -> tuple[Table, str | None]:
    """The table with that measure's columns, headed by their times or areas; and its name, if there was a choice."""
    if not (headings := _by_time_or_area(table, shapes)):
        return table, None
    measures = list(dict.fromkeys(measure for _, measure in headings if measure))
    if (chosen := -1 if value is None else IdLookup(measures).position(value)) < 0:
        key = next(key for key, measure in headings if measure)
        counts = [name for name in measures if is_count_name(name)]
        raise UnsettledError(
            f"{table.source}: the header has several rows, and {quoted(as_text(key))} has a column for each of "
            f"{listed(measures, 12)}. Choose one, as in {as_arguments({'value': (counts or measures)[0]})}.",
            Question.among(
                f"{quoted(as_text(key))} has several columns. Which should be timed?", "value", [*counts, *measures]
            ),
        )
    kept = [column for column, (_, measure) in enumerate(headings) if measure in ("", measures[chosen])]
    notes.append(Aside(f"{table.source}: read the columns headed {quoted(measures[chosen])}."))
    having = {as_text(headings[column].key) for column in kept}
    if lacking := [text for text in dict.fromkeys(as_text(key) for key, _ in headings) if text not in having]:
        notes.append(f"{table.source}: there is no column {quoted(measures[chosen])} under {listed(lacking)}.")
    header = [headings[column].key for column in kept]
    return replace(table.only(kept), header=header, positions=kept), measures[chosen]


def _by_time_or_area(table: Table, shapes: Shapes) -> list[Heading]:
    """Empty for a long table, whose columns keep their whole names, such as "Deaths Male"."""
    stacked = [heading for heading in table.headings if heading.measure]
    times = sum(bool(split_label(key) or month_number(as_text(key))) for key, _ in stacked)
    if times > len(stacked) / 2 or _are_areas([key for key, _ in stacked], shapes):
        return list(table.headings)
    if _are_areas([measure for _, measure in stacked], shapes):
        return [Heading(each.measure, as_text(each.key)) if each.measure else each for each in table.headings]
    return []


def _are_areas(cells: list[object], shapes: Shapes) -> bool:
    return any(match.matched >= MIN_AREAS for match in matches(as_header(dict.fromkeys(cells)), shapes.lookups))
