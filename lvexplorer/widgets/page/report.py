"""The exported report as a cell's output, for wherever the live explorer cannot be drawn."""

from dataclasses import dataclass
from html import escape

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.checks import check_flag
from lvexplorer.presentation.answers import own_report
from lvexplorer.presentation.page import with_counts
from lvexplorer.presentation.presenter import Presented
from lvexplorer.presentation.wording import spaced
from lvexplorer.widgets.state import State

_HEIGHT = 720  # pixels
_CAUTION = "It holds each area's values, and so does any file that keeps this output."
_IN_MARIMO = "marimo cannot draw the live explorer, so this is its report."


@dataclass(frozen=True, repr=False)
class ShownReport:
    page: bytes
    reason: str = ""
    """Why it is shown, if nobody asked for it."""
    counts: bool = True

    def _repr_html_(self) -> str:
        # The sandbox gives the page an origin of its own, so its scripts and styles cannot touch the notebook.
        return (
            f"<div><p><i>{escape(self._caption)}</i></p>"
            f'<iframe title="The explorer\'s report" sandbox="allow-scripts" width="100%" height="{_HEIGHT}" '
            f'style="border:1px solid #ccc;background:#fff" srcdoc="{escape(self.page.decode())}"></iframe></div>'
        )

    def __repr__(self) -> str:
        return f"<{self._caption} It shows only as HTML, in a notebook that is trusted.>"

    @property
    def _caption(self) -> str:
        return spaced(self.reason or "This is the explorer's report.", _CAUTION * self.counts)


class HasReport:
    """An explorer that can show its report in its place."""

    def _report_page(self, *, counts: bool) -> bytes:
        raise NotImplementedError

    def report(self, *, counts: bool = True) -> ShownReport:
        """The report of the open screen, for where widgets cannot be drawn.

        Parameters
        ----------
        counts
            Whether it holds each area's values. That of a model always does.

        Returns
        -------
        object
            End a cell with it to show it. It needs neither Python nor a network, and a saved notebook keeps it.

        Examples
        --------
        >>> import lvexplorer as lv
        >>> app = lv.explore(lv.datasets.simulated_uk(), metric="hops", n_boot=99)
        >>> "<iframe" in app.report()._repr_html_()
        True
        >>> app.close()
        """
        counts = check_flag("counts", counts)
        return ShownReport(self._report_page(counts=counts), counts=counts)

    def _display_(self) -> ShownReport:
        """marimo asks this first, and nothing else does."""
        return ShownReport(self._report_page(counts=True), _IN_MARIMO)


def report_page(state: State, shown: Presented | None, *, counts: bool) -> bytes:
    """`shown` is the open screen's result. One that has no page of its own is a section of the timing's."""
    answers = list(state.presenter.answers)
    if shown is not None and not isinstance(shown, FitRecord):
        if page := own_report(shown, counts=counts):
            return page
        answers += [] if any(type(each) is type(shown) for each in answers) else [shown]
    return with_counts(state.export_maker(answers, tests_borders=True)(), counts).file("report.html")
