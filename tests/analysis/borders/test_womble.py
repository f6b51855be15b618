import numpy as np
import pytest
import shapely

import lvexplorer as lv
from tests.toy import toy_dataset

LONDON = {"East of England – London", "London – South East"}


def test_the_simulated_london_is_found_and_is_the_earlier_side(simulated_fit):
    table = lv.womble(simulated_fit).table
    assert set(table.index[:2]) == LONDON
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
