"""What a model fitted, and how well."""

import ipywidgets as ipw
import pandas as pd

from lvexplorer.presentation.model_plots import tables_html
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.errands import Errands
from lvexplorer.widgets.models.state import ModelState
from lvexplorer.widgets.view import View, styled


def _listing(tables: dict[str, pd.DataFrame]) -> ipw.HTML:
    return styled(ipw.HTML("".join(f"<b>{name}</b>{table}" for name, table in tables_html(tables).items())), "listing")


class ParametersView(View[ModelState]):
    def __init__(self, state: ModelState) -> None:
        super().__init__(state, "parameters")
        self.lay_out(_listing(state.result._tables()))
        model, *others = state.result._facts().values()
        self.say(f"{model}.", " ".join(f"{fact}." for fact in others))


class DiagnosticPlotView(View[ModelState]):
    def __init__(self, state: ModelState) -> None:
        from lvexplorer.presentation.printing import rendered

        super().__init__(state, "diagnostic")
        self.lay_out(styled(ipw.Image(value=rendered(state.result.plot("diagnostics"), "png")), "printed"))
        self.say(state.result._about_diagnostics)


class ChecksView(View[ModelState]):
    """They start when the tab is opened. The button is for starting again after Cancel."""

    def __init__(self, state: ModelState) -> None:
        super().__init__(state, "checks")
        errands = Errands(state)

        def start() -> None:
            errands.start(lambda: state.result._checks, lambda tables, _: self.lay_out(_listing(tables)))

        self.lay_out(styled(ipw.HBox([button(state, "Run the checks", start)]), "centred"))
        self.say(state.result._about_checks)
        start()
