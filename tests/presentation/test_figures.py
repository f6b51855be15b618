"""Printed figures."""

import numpy as np
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation.colours import sequential
from lvexplorer.presentation.drawing import print_ramp
from lvexplorer.presentation.printing import rendered
from lvexplorer.presentation.rates.words import words_for
from lvexplorer.presentation.registration.figures import PLOTS
from tests.toy import grid_areas, toy_curves, toy_dataset


@pytest.mark.thorough
def test_a_printed_curve_is_the_areas_and_says_simulated(result):
    ax = result.plot("curve", area="007").axes[0]
    rates = result.rates.loc[result.outcomes[0]].loc["007"] * words_for(record_of(result)).unit[0]
    assert ax.get_title("left") == "Area 0-1 (simulated data)"
    assert np.array_equal(ax.lines[1].get_ydata(), rates["fitted"], equal_nan=True)
    with pytest.raises(lv.InputError, match="nowhere"):
        result.plot("curve", area="nowhere")


@pytest.mark.thorough
def test_figures_are_titled_and_drawn():
    fit = lv.register(toy_dataset())
    for figure in [*map(fit.plot, PLOTS), lv.womble(fit).plot()]:
        assert figure.axes[0].get_title("left").endswith("(simulated data)")
        assert figure.axes[0].has_data()
        assert rendered(figure, "pdf").startswith(b"%PDF")


@pytest.mark.thorough
def test_every_mark_has_a_legend_that_covers_nothing_and_text_stays_text(simulated_fit, tmp_path):
    for figure in [*map(simulated_fit.plot, PLOTS), lv.border_steps(simulated_fit).plot()]:
        ax, figure_width = figure.axes[0], figure.get_size_inches()[0]
        figure.savefig(tmp_path / "figure.svg")
        assert "simulated data)</text>" in (tmp_path / "figure.svg").read_text("utf-8") and figure_width == 3.5
        figure.draw_without_rendering()
        legend = ax.get_legend().get_window_extent()
        assert legend.y1 < ax.get_window_extent().y0 and 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    figure.savefig(tmp_path / "figure.pdf")
    assert b"/Type3" not in (tmp_path / "figure.pdf").read_bytes()


def test_londons_inset_lies_on_the_sea_beside_a_scale_bar(simulated_fit):
    figure, geography = simulated_fit.plot(), record_of(simulated_fit.data).geography
    figure.draw_without_rendering()
    ax, (inset,) = figure.axes[0], figure.axes[0].child_axes
    place = shapely.box(*ax.transData.inverted().transform(inset.get_window_extent()).ravel())
    assert not shapely.intersects(geography.planar, place).any()
    london = geography.sites_km[:380][simulated_fit.data.areas["region"] == "London"]
    assert shapely.contains_xy(shapely.box(*inset.viewLim.extents), *london.T).all()
    (start, _), (end, _) = ax.collections[-1].get_segments()[0]
    assert ax.texts[-1].get_text() == f"{end - start:.0f} km"


def with_islands(*corners):
    areas = grid_areas()
    for number, (west, south) in enumerate(corners):
        areas.loc[f"i{number}"] = [f"Isle {number}", "East", shapely.box(west, south, west + 0.1, south + 0.1)]
    areas = areas.set_crs(4326, allow_override=True)
    return lv.register(lv.Dataset(toy_curves(areas), areas, simulated=True, warn=False), warn=False)


def test_far_off_islands_get_boxes_below_the_map_and_a_near_one_stays():
    fit = with_islands((2, 40), (2.2, 40), (20, 45), (11.25, 45.5))
    ax, sites = fit.plot().axes[0], record_of(fit.data).geography.sites_km
    seen = [
        set(np.flatnonzero(shapely.contains_xy(shapely.box(*each.viewLim.extents), *sites.T)))
        for each in (ax, *ax.child_axes)
    ]
    assert seen == [{*range(30), 33}, {30, 31}, {32}]
    assert [text.get_text().partition("\n")[0] for text in ax.texts[:2]] == ["East", "Isle 2"]
    assert with_islands((11.25, 45.5)).plot().axes[0].child_axes == []


@pytest.mark.parametrize("palette", ["RdBu", "PuOr", "BrBG", "viridis_r", "YlOrRd"])
def test_a_printed_ramp_can_be_read_in_grey(palette):
    greys = print_ramp(sequential("", palette, 0, 1, "{}")) @ [0.299, 0.587, 0.114]
    assert abs(np.sign(np.diff(greys[::4])).sum()) == 10 and np.ptp(greys) > 0.6
    assert greys.max() < 0.8 or palette not in ("RdBu", "PuOr", "BrBG")  # Neither end may fade into the paper.
