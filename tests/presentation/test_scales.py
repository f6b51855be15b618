import numpy as np
import pytest
from matplotlib import colormaps, colors
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from lvexplorer.faces import record_of
from lvexplorer.presentation.colours import ColourScale
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.printing import small_png
from lvexplorer.presentation.ticks import round_ticks
from tests.toy import toy_dataset


@pytest.mark.parametrize("palette", ["RdBu", "BrBG", "PuOr"])
@pytest.mark.parametrize("trim", [0.0, 0.06, 0.12])
def test_a_ramp_is_matplotlibs_palette_of_that_name(palette, trim):
    ramp = colors.to_rgba_array(ColourScale("", palette, np.abs, (), trim=trim).ramp)
    assert ramp == pytest.approx(colormaps[palette](np.linspace(trim, 1 - trim, len(ramp))), abs=4 / 255)


def test_round_ticks_are_those_that_matplotlib_would_show():
    generator = np.random.default_rng(0)
    for _ in range(500):
        scale, most = 10 ** generator.uniform(-6, 9), generator.integers(2, 8)
        low, high = np.sort(generator.normal(generator.choice([0, 30]), size=2)) * scale
        theirs = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        assert round_ticks(low, high, most) == pytest.approx(
            theirs[(theirs >= low) & (theirs <= high)], abs=1e-7 * scale
        )


def test_round_ticks_keep_ends_that_are_round_themselves():
    assert round_ticks(0, 1, 5).tolist() == [0, 0.2, 0.4, 0.6, 0.8, 1]
    assert list(map(str, round_ticks(-0.05, 0.3, 4))) == ["0.0", "0.1", "0.2", "0.3"]
    assert not len(round_ticks(np.nan, np.nan, 5)) and not len(round_ticks(0, np.inf, 5))


@pytest.mark.parametrize("top", [1e-7, 3e8])
def test_a_title_stays_clear_of_the_axis_multiplier(top):
    figure = drawn(record_of(toy_dataset()), lambda ax: (ax.plot([0, top]), ax.set_title("Title", loc="left")), None)
    small_png(figure)
    (ax,) = figure.axes
    title = next(each for each in ax.get_children() if isinstance(each, Text) and each.get_text().startswith("Title"))
    assert ax.yaxis.offsetText.get_text()
    assert not title.get_window_extent().overlaps(ax.yaxis.offsetText.get_window_extent())
