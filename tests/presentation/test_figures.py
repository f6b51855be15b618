"""Printed figures."""

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation.figures import PLOTS
from lvexplorer.presentation.model_words import words_for
from lvexplorer.presentation.printing import rendered
from tests.toy import toy_dataset


def test_a_printed_curve_is_the_areas_and_says_simulated(result):
    ax = result.plot("curve", area="007").axes[0]
    rates = result.rates.loc[result.outcomes[0]].loc["007"] * words_for(record_of(result)).unit[0]
    assert ax.get_title("left") == "Area 0-1 (simulated data)"
    assert np.array_equal(ax.lines[1].get_ydata(), rates["fitted"], equal_nan=True)
    with pytest.raises(lv.InputError, match="nowhere"):
        result.plot("curve", area="nowhere")


def test_figures_are_titled_and_drawn():
    fit = lv.register(toy_dataset())
    for figure in [*map(fit.plot, PLOTS), lv.womble(fit).plot()]:
        assert figure.axes[0].get_title("left").endswith("(simulated data)")
        assert figure.axes[0].has_data()
        assert rendered(figure, "pdf").startswith(b"%PDF")
