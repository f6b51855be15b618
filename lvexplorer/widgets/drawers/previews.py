"""What the Data drawer shows of the files, as HTML."""

import re
from html import escape

import numpy as np

from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, counted
from lvexplorer.data.questions import Query
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.table import Table
from lvexplorer.presentation.colours import BLUE, LEFT_OUT
from lvexplorer.presentation.sketch import Sketch
from lvexplorer.widgets.drawers.frame import notes_html
from lvexplorer.widgets.view import keys_html

_ROWS, _COLUMNS, _LETTERS = 4, 30, 24


def table_html(table: Table) -> str:
    def row(cells: list[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(as_text(cell)[:_LETTERS])}</{tag}>' for cell in cells[:_COLUMNS])}</tr>"

    rows = "".join(row(list(cells), "td") for cells in table.cells.iloc[:_ROWS].to_numpy())
    size = f"{counted(len(table.cells), 'row')} and {counted(len(table.header), 'column')}"
    return (
        f"<p>{escape(table.source)} has {size}. It begins:</p>"
        f'<div class="lv-listing"><table>{row(list(table.names), "th")}{rows}</table></div>'
    )


def _without_options(note: str) -> str:
    """The form has controls in their place."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", note)
    return " ".join([first, *(sentence for sentence in rest if not re.search(r"[a-z]=", sentence))])


def match_html(data: DataRecord) -> str:
    count = len(data.curves)
    picture = Sketch(data).html(np.full(count, BLUE), "The areas that have a curve", 170)
    keys = [("solid", BLUE, "has a curve"), ("solid", LEFT_OUT, "has none") if count < len(data.shapes) else None]
    problems = [_without_options(note) for note in data.notes if not isinstance(note, Aside | Query)]
    return (
        f'<div class="lv-match"><div>{picture}{keys_html(keys)}</div><div><p><b>{count:,} of the map\'s '
        f"{counted(len(data.shapes), 'area')} {'has' if count == 1 else 'have'} a curve</b>.</p>"
        f"<p>{escape(data.sentence, quote=False)}</p>{notes_html(problems)}</div></div>"
    )
