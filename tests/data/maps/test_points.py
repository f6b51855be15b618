"""Points on a line, points that coincide, and ids with several points."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from tests.remedies import note_with
from tests.toy import long_table

STEPS = np.arange(12)


def points(truth, lon, lat):
    return pd.DataFrame({"code": truth.index, "lon": lon, "lat": lat})


@pytest.mark.parametrize(
    ("lon", "lat"),
    [(10 + STEPS / 2, 50), (STEPS + 3, 0), (7, 40 + STEPS), (STEPS / 9 + 3, STEPS / 9 + 3),
     ((STEPS + 355) % 360 - 180, -17), (10 + STEPS**2 / 1e4, 50)],
)  # fmt: skip
def test_points_on_a_line_border_only_their_neighbours(truth, lon, lat):
    data = lv.read_dataset(truth, points(truth, lon, lat), warn=False)
    assert data.borders == [f"{one} – {other}" for one, other in zip(truth.index, truth.index[1:], strict=False)]
    assert shapely.intersects_xy(data.areas.geometry.to_numpy(), lon, lat).all()
    assert np.isfinite(lv.womble(lv.register(data, warn=False), n_boot=19).table["p_value"]).all()


@pytest.mark.parametrize("apart", [0, 1e-5])
@pytest.mark.parametrize("sharing", [2, 3, 6])
def test_ids_at_one_position_keep_their_curves_and_get_real_slices(truth, sharing, apart):
    sites = points(truth, 10 + STEPS // sharing % 3 + apart * (STEPS % sharing), 50 + STEPS // sharing // 3)
    for files in (
        (truth, sites),
        (long_table(truth).merge(sites),),
        (sites.merge(truth, left_on="code", right_index=True),),
    ):
        data = lv.read_dataset(*files, warn=False)
        np.testing.assert_array_equal(data.curves, truth)
        note_with(data, f"12 areas share {12 // sharing} positions", '"001" and "002"')
    cells = data.areas.to_crs(32632).geometry
    assert cells.area.min() > 0.2 * cells.area.mean()
    assert cells.area.sum() == pytest.approx(cells.union_all().area, rel=1e-3)


def test_an_id_stays_with_its_cases_however_many_far_points_it_has(truth):
    home = points(truth, 10 + STEPS % 4, 50 + STEPS // 4).merge(truth, left_on="code", right_index=True)
    isles = pd.concat([home.iloc[[0]]] * 3).assign(lon=[-61, -61.5, -62], lat=15)
    isles[truth.columns] = 1
    data = lv.read_dataset(pd.concat([isles, home]), duplicates="sum", warn=False)
    assert data.areas.loc["001", ["longitude", "latitude"]].tolist() == [10, 50]
    note_with(data, "1 id with points far apart", "with the most cases")
    unweighed = lv.read_dataset(truth, pd.concat([isles.iloc[:1], home])[["code", "lon", "lat"]], warn=False)
    assert unweighed.areas.loc["001", ["longitude", "latitude"]].tolist() == [10, 50]


def test_near_points_of_one_id_are_averaged_even_across_the_date_line(truth):
    sites = points(truth, (STEPS % 4 + 359.9) % 360 - 180, STEPS // 4 - 17)
    data = lv.read_dataset(truth, pd.concat([sites, sites.iloc[[0]].assign(lon=-179.7)]), warn=False)
    assert data.areas.loc["001", "longitude"] % 360 == pytest.approx(180.1)
    assert not any("far apart" in note for note in data.notes)


@pytest.mark.parametrize("third", [0.5, None, float("inf")])
def test_quantised_topojson_with_a_third_number(truth, tmp_path, third):
    arcs = [[[at % 4, at // 4, third], [1, 0, third], [0, 1], [-1, 0, third], [0, -1, third]] for at in range(12)]
    shapes = [{"type": "Polygon", "arcs": [[at]], "properties": {"code": code}} for at, code in enumerate(truth.index)]
    topology = {"type": "Topology", "transform": {"scale": [0.5, 0.5], "translate": [10, 50]}, "arcs": arcs}
    (tmp_path / "a.json").write_text(
        json.dumps({**topology, "objects": {"a": {"type": "GeometryCollection", "geometries": shapes}}})
    )
    assert lv.read_dataset(truth, tmp_path / "a.json", warn=False).areas.total_bounds.tolist() == [10, 50, 12, 51.5]


def test_a_row_of_totals_is_no_site(truth):
    sites = pd.DataFrame({"code": truth.index, "lon": 10 + np.arange(12) % 4, "lat": 50 + np.arange(12) // 4})
    sites.loc[12] = ["Total", sites["lon"].sum(), sites["lat"].sum()]
    note_with(lv.read_dataset(truth, sites, warn=False), '"Total", which is no place')
