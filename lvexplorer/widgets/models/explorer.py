"""The widget that `lv.explore` returns for a model's result."""

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelResult
from lvexplorer.widgets.closing import close_tree
from lvexplorer.widgets.models.screen import ModelScreen
from lvexplorer.widgets.view import style_sheet, styled


class ModelExplorer(ipw.VBox):
    """The linked view of a model's result."""

    def __init__(self, result: ModelResult) -> None:
        self._screen = ModelScreen(result)
        super().__init__([style_sheet(), self._screen.widget])
        styled(self, "explorer")

    @property
    def result(self) -> ModelResult:
        return self._screen.state.result

    @property
    def selected(self) -> list[str]:
        """The id of the area whose curve is drawn, in a list."""
        return [self.result.data.curves.index[self._screen.state.area]]

    def select(self, area: str, /) -> None:
        """Draw the curve of the area with this id."""
        self._screen.state.area = self.result._position(area)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._screen.close()
            close_tree([*self.children, self.layout])
            super().close()

    def __repr__(self) -> str:
        return f"<Explorer of {self.result!r}>"
