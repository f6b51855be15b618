"""What a study returns, and its presenter."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import pandas as pd

from lvexplorer.analysis import doorway
from lvexplorer.analysis.doorway import Figure
from lvexplorer.faces import shown
from lvexplorer.presentation.drawing import print_style, title_lines
from lvexplorer.presentation.presenter import Files
from lvexplorer.presentation.printing import PrintFigure, rendered

Panels = Callable[[pd.DataFrame, Figure], None]


def study_files(name: str) -> tuple[str, str]:
    return f"{name}.csv", f"{name}.png"


@dataclass(frozen=True, eq=False)
class StudyRecord:
    name: str
    title: str
    table: pd.DataFrame
    draw: Panels

    presenter = f"{__name__}:StudyPresenter"


class Study(doorway.Result[StudyRecord]):
    """A table of results on simulated data, and its plot."""

    name: str = shown()
    title: str = shown()
    table: pd.DataFrame = shown()

    def __init__(self, name: str, title: str, table: pd.DataFrame, draw: Panels) -> None:
        super().__init__(StudyRecord(name, title, table, draw))

    def plot(self) -> Figure:  # type: ignore[override]
        """A matplotlib figure of several panels, one journal column wide."""
        return StudyPresenter(self._record).figure()


class StudyPresenter:
    """A study has no dataset, and so shares little with the presenters of analyses."""

    def __init__(self, study: StudyRecord) -> None:
        self.study, self.kind, self.usual_files = study, f"study {study.name}", study_files(study.name)
        self.sentence, self.notes = f"{study.title}.", list[str]()

    def figure(self) -> Figure:
        with print_style():
            figure = PrintFigure(layout="constrained")
            self.study.draw(self.study.table, figure)
            figure.suptitle("\n".join(title_lines(self.study.title)), fontsize=9)
        return figure

    def files(self) -> Files:
        table = self.study.table
        contents = (
            table.assign(simulated=table.get("simulated", True)).to_csv().encode(),
            rendered(self.figure(), "png"),
        )
        return dict(zip(self.usual_files, contents, strict=True))

    def text(self) -> str:
        return f"{self.study.title}\n{self.study.table.to_string(float_format='{:.4g}'.format)}"

    def html(self) -> str:
        return f"<p><b>{escape(self.sentence)}</b></p>{self.study.table.to_html(float_format='{:.4g}'.format)}"
