"""For a form: how far some files can be read with the answers so far, and what must be asked next."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from lvexplorer.data.columns.layout import Choices, Layout, find_layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.ids import as_text
from lvexplorer.data.maps.shapes import MapOptions, Shapes, read_shapes
from lvexplorer.data.questions import Query, Question, UnsettledError
from lvexplorer.data.reading.reader import curves_table, from_arguments, read_dataset
from lvexplorer.data.reading.strata import select_rows
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Table
from lvexplorer.errors import InputError

_AREAS_TO_A_REGION = 2  # at the least, on average


@dataclass
class Preview:
    """What was read before anything stopped it."""

    table: Table | None = None
    shapes: Shapes | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """The arguments that name the columns in use."""
    count_columns: list[str] = field(default_factory=list)
    """Those that could be further outcomes, or trials."""
    covariate_columns: list[str] = field(default_factory=list)
    region_columns: dict[str, str] = field(default_factory=dict)
    """Columns that could group the areas, by their descriptions."""
    data: Dataset | None = None
    questions: list[Question] = field(default_factory=list)
    problem: str = ""
    """Why reading stopped, if no question would help."""
    is_stopped: bool = False


def preview_table(curves: Path, answers: Mapping[str, Any]) -> Preview:
    preview = Preview()
    with _recording(preview) as notes:
        preview.table = curves_table(curves, answers, notes)
    return preview


def preview_dataset(curves: Path, areas: Path | None, answers: Mapping[str, Any]) -> Preview:
    preview = Preview()
    with _recording(preview) as notes:
        preview.table = table = curves_table(curves, answers, [])
        table, _ = select_rows(table, answers.get("where"), [])
        preview.shapes = shapes = read_shapes(areas, table, from_arguments(MapOptions, answers), [])
        choices = from_arguments(Choices, answers)
        if areas is None:
            choices = replace(choices, area_id=choices.area_id or choices.id)
        layout = find_layout(table, shapes, choices, [])
        options = layout.options(shapes).items()
        preview.columns = {option: name if isinstance(name, str) else " + ".join(name) for option, name in options}
        by_area, most = _by_area(layout.table, shapes, layout), len(shapes.geometry) / _AREAS_TO_A_REGION
        preview.region_columns = {described: name for name, (described, count) in by_area.items() if count <= most}
        preview.covariate_columns = [name for name in by_area if name not in preview.columns.values()]
        others = [column for column in table.cells if table.name(column) not in preview.columns.values()]
        preview.count_columns = [
            table.name(column)
            for column in others
            if layout.is_long and np.mean([is_value(cell) for cell in table.distinct(column).cells[:50]]) >= 0.5
        ]
        preview.data = read_dataset(curves, areas, warn=False, **answers)
        notes += preview.data.notes
    preview.questions = [each for each in preview.questions if preview.is_stopped or not _is_answered(each, answers)]
    return preview


@contextmanager
def _recording(preview: Preview) -> Iterator[list[str]]:
    notes: list[str] = []
    try:
        yield notes
        preview.questions = [note.question for note in notes if isinstance(note, Query)]
    except InputError as error:
        question, preview.is_stopped = error.question if isinstance(error, UnsettledError) else None, True
        preview.questions, preview.problem = ([question], "") if question else ([], str(error))


def _is_answered(question: Question, answers: Mapping[str, Any]) -> bool:
    return any(option in answers for answer in question.answers.values() for option in answer)


def _by_area(table: Table, shapes: Shapes, layout: Layout) -> dict[str, tuple[str, int]]:
    """The columns of either file that have one value for each area: by name, a description and how many differ."""
    found: dict[str, tuple[str, int]] = {}
    holders = [(shapes.table, list(shapes.table.cells))]
    if layout.match.column != HEADER:
        matched, areas = table.keeping(layout.match.areas >= 0), layout.match.areas[layout.match.areas >= 0]
        others = [column for column in table.cells if column not in layout.values and column != layout.time]
        holders.append((matched, [each for each in others if matched.cells[each].groupby(areas).nunique().max() == 1]))
    for holder, columns in holders:
        for column in columns:
            count = len(set(map(as_text, holder.distinct(column).cells)))
            if count > 1:
                found.setdefault(holder.name(column), (holder.described(column), count))
    return found
