"""A report in one HTML file, which needs no network, and reads as a whole without its scripts."""

import base64
import copy
import re
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any, TypeVar

from lvexplorer.analysis.doorway import Figure
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.data.notes import counted
from lvexplorer.data.tables.numbers import HIGH
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import joined

AnyPresenter = TypeVar("AnyPresenter")
_YEAR = re.compile(r"(?<=[a-z] )(19|20)\d\d\b(?![-.,]\d)")

# By the kind of result: the pictures that draw values, or their course. Even with no scale, single cases can show.
_OF_VALUES = {
    "waves": ("waves",),
    "lag": ("curves",),
    "seasons": ("calendar", "years"),
    "outlook": ("fan",),
}


class WritesReport:
    """A presenter whose report holds each area's values, unless it is told to leave them out."""

    counts = True


def with_counts(presenter: AnyPresenter, counts: bool) -> AnyPresenter:
    """Any presenter may be given. Only one that `WritesReport` changes."""
    if isinstance(presenter, WritesReport) and presenter.counts and not counts:
        presenter = copy.copy(presenter)
        presenter.counts = False
    return presenter


def about_counts(names: Collection[str], *, counts: bool) -> str:
    """For whoever exports these files. It is empty if none is a report."""
    if not (reports := [name for name in names if name.endswith(".html")]):
        return ""
    subject, is_one = f"{joined(reports)} hold{'s' * (len(reports) == 1)}", len(reports) == 1
    if counts:
        return f"{subject} each area's counts. To send {'it' if is_one else 'them'} without, export with counts=False."
    return f"{subject} no counts. The other files may."


def safe_pictures(kind: str, names: Iterable[str], *, counts: bool) -> list[str]:
    """Those of a result's pictures that a report may show."""
    return [name for name in names if counts or name not in _OF_VALUES.get(kind, ())]


def safe_notes(notes: list[str], *, counts: bool) -> list[str]:
    """A note on reading can quote a value. Those with no number but a year, such as the sources' credits, cannot."""
    kept = [note for note in notes if counts or not re.search(r"\d", _YEAR.sub("", note))]
    if len(kept) < len(notes):
        kept.append(f"Left out, as a note can quote a count: {counted(len(notes) - len(kept), 'more note')}.")
    return kept


def answer_page(
    presenter: Presenter, title: str, live: object, *, counts: bool, verdict: Verdict | None = None
) -> bytes:
    """The report of a result that needs no layout of its own."""
    # A picture of one area's values would show the stand-ins for those that are suppressed.
    shows_values = counts and HIGH not in presenter.data.as_reported
    shown = safe_pictures(presenter.kind, presenter.pictures(), counts=shows_values)
    figures = [presenter.figure(name) for name in shown]
    return render_page(
        "answer.html.j2",
        title=title,
        data=presenter.data,
        live=live,
        counts=counts,
        sentence=presenter.sentence,
        verdict=verdict and verdict.grade,
        cautions=[] if verdict is None or verdict.has_finding else verdict.notes[:1],
        pictures=[
            picture(each, f"A figure: {' '.join(each.axes[0].get_title('left').split())}.", "") for each in figures
        ],
        notes=presenter.notes,
        code=presenter.code,
    )


def picture(figure: Figure, shows: str, caption: str) -> dict[str, str]:
    """`shows` says what kind of picture it is, for those who cannot see it."""
    from lvexplorer.presentation.printing import small_png

    return {"png": base64.b64encode(small_png(figure)).decode(), "shows": shows, "caption": caption}


@cache
def _environment() -> Any:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )


def render_page(template: str, *, live: object = None, **values: object) -> bytes:
    """`live` is the page's interactive part, if it has one."""
    return _environment().get_template(template).render(live=live, safe_notes=safe_notes, **values).encode()
