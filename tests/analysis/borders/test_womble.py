import numpy as np
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.toy import toy_dataset

LONDON = ["East of England – London", "London – South East"]


def test_the_simulated_london_is_found_and_is_the_earlier_side(simulated_fit):
    table = lv.womble(simulated_fit).table
    assert set(table.index[:2]) == set(LONDON)
    assert (table["earlier"].iloc[:2] == "London").all()
    assert (table["p_adjusted"] >= table["p_value"]).all()


def test_a_p_value_does_not_depend_on_the_other_borders(simulated_fit):
    together = lv.womble(simulated_fit, seed=3)
    name = together.table.index[9]
    alone = lv.womble(simulated_fit, borders=[name], seed=3)
    assert alone.draws.loc[name].to_numpy() == pytest.approx(together.draws.loc[name].to_numpy(), rel=1e-9, abs=0)
    assert alone.table.loc[name, "p_value"] == together.table.loc[name, "p_value"]
    assert not lv.womble(simulated_fit, borders=[name], seed=4).draws.loc[name].equals(together.draws.loc[name])


def test_a_drawn_line_along_a_border_gives_that_borders_result():
    fit = lv.register(toy_dataset())
    southwards = shapely.LineString([(10.6, 46), (10.6, 45)])  # with the east on its left
    edges = lv.womble(fit, borders={"drawn": southwards, "real": "West - East"})
    assert edges.gradients.loc["drawn"].to_numpy() == pytest.approx(edges.gradients.loc["real"].to_numpy(), rel=1e-3)
    assert edges.table["earlier"].to_dict() == {"drawn": "right", "real": "West"}


def test_the_measure_is_the_squared_norm_of_the_gradient_curve(simulated_fit):
    edges = lv.womble(simulated_fit)
    assert np.trapezoid(edges.gradients**2, edges.gradients.columns) == pytest.approx(edges.table["measure"].to_numpy())


def test_scalar_and_own_fields(simulated_fit):
    named = lv.womble(simulated_fit, field="displacement").table
    shifted = lv.womble(simulated_fit, field=simulated_fit.summary["displacement"].iloc[::-1] + 100).table
    assert shifted["measure"].to_dict() == pytest.approx(named["measure"].to_dict(), rel=1e-4)
    assert named.loc["London – South East", "earlier"] == "London"
    own_warps = lv.womble(
        simulated_fit, field=simulated_fit.warps - simulated_fit.warps.columns.to_numpy(), known_mean=True
    )
    assert own_warps.table["p_value"].equals(lv.womble(simulated_fit).table["p_value"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"borders": ["Atlantis"]}, "data.borders"),
        ({"borders": []}, "empty"),
        ({"borders": {"dot": shapely.Point(0, 52)}}, 'Border "dot"'),
        ({"n_boot": 0}, "n_boot"),
        ({"field": "height"}, "Choose from warps"),
        ({"adjust": "none"}, "Choose from fdr"),
    ],
)
def test_bad_options_name_the_remedy(simulated_fit, options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.womble(simulated_fit, **options)


def test_joined_borders_a_region_and_its_areas_are_one_outline(simulated, simulated_fit):
    ids = simulated.areas.index[simulated.areas["region"] == "London"]
    edges = lv.womble(simulated_fit, borders={"joined": LONDON, "region": "London", "areas": ids})
    assert edges.table["measure"].to_numpy() == pytest.approx(edges.table["measure"].iloc[0])
    assert set(edges.table["earlier"]) == {"London", "inside"}
    assert edges.notes[0].startswith('"areas": ')


@pytest.mark.parametrize(
    ("names", "message"),
    [([*LONDON, "East of England – South East"], "branch"), ([LONDON[0], "North East – Scotland"], "do not join up")],
)
def test_borders_without_two_sides_cannot_be_joined(simulated_fit, names, message):
    with pytest.raises(lv.InputError, match=message):
        lv.womble(simulated_fit, borders={"joined": names})


def test_the_envelope_and_the_sensitivity_agree_with_the_tests(simulated_fit):
    edges = lv.womble(
        simulated_fit,
        borders={"ring": shapely.Point(-0.1, 51.5).buffer(0.3), "quiet": lv.womble(simulated_fit).table.index[-1]},
    )
    outside = {
        name: edges.envelope(name).eval("gradient < low or gradient > high").iloc[1:-1].mean()
        for name in ("ring", "quiet")
    }
    assert outside["ring"] > 0.3 > 0.1 > outside["quiet"]
    other = lv.womble(simulated_fit, borders=record_of(edges).choice, terms=3, known_mean=False)
    assert edges.sensitivity("quiet").loc[(3, False), "p_value"] == other.table.loc["quiet", "p_value"]
