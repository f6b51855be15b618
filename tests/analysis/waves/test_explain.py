import csv
import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy.spatial.distance import cdist
from scipy.stats import linregress

import lvexplorer as lv
from lvexplorer.core.space.regression import ROUGH, Covariances, Model, coefficients
from lvexplorer.core.waves.association import associate
from tests.toy import HOSTILE, grid_areas, long_table, toy_curves


@pytest.fixture(scope="module")
def fit(seasons):
    return lv.register(seasons, method="quantile", wave=2)


def test_one_model_gives_the_textbook_estimate():
    generator = np.random.default_rng(0)
    sites, design, values = generator.random((30, 2)), generator.normal(size=(30, 2)), generator.normal(size=30)
    own = generator.uniform(0.1, 3, 30)
    found = coefficients(sites, values, design, Covariances(own, [Model(ROUGH, 0.4, 2.0, 1.0)], np.ones(1)))[0][0]
    inverse = np.linalg.inv(2 * np.exp(-cdist(sites, sites) / 0.4) + np.diag(own))
    assert found == pytest.approx(np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ values))


@pytest.mark.thorough
def test_a_smooth_covariate_raises_few_false_alarms_where_ordinary_regression_raises_many():
    generator = np.random.default_rng(0)
    sites, noise, results = generator.random((60, 2)), generator.uniform(0.02, 0.3, 60), []
    field, smooth = (
        np.linalg.cholesky(each + 1e-6 * np.eye(60))
        for each in (np.exp(-cdist(sites, sites) / 0.3), np.exp(-((cdist(sites, sites) / 0.4) ** 2)))
    )
    for _ in range(80):
        values = field @ generator.normal(size=60) + np.sqrt(noise) * generator.normal(size=60)
        found = associate(sites, values, noise, smooth @ generator.normal(size=(60, 1)), 0.9)
        results.append([found.p_values[0] < 0.05, found.plain_p_values[0] < 0.05, found.low[0] < 0 < found.high[0]])
    ours, ordinary, covered = np.mean(results, axis=0)
    assert 0.015 < ours < 0.1
    assert ordinary > 0.3
    assert 0.83 < covered < 0.96


def test_a_real_effect_is_found_in_days_from_the_unpooled_dates(fit, seasons):
    found = lv.explain(fit, ["east"])
    row = found.table.loc["east"]
    assert row["low"] < 1 < row["high"] < row["low"] + 0.3
    assert found.share_explained > 0.9
    own = fit.unpooled.summary["displacement_days"]
    plain = linregress(seasons.covariates["east"], own)
    assert (row["ols_days_per_unit"], row["ols_p_value"]) == pytest.approx((plain.slope, plain.pvalue), rel=1e-4)
    assert np.ptp(found.residuals["observed_days"] - own) < 1e-6
    assert found.residuals["residual_days"].abs().max() < 0.8
    assert "does not show a cause" in found.sentence
    tenfold = lv.explain(fit, 10 * seasons.covariates["east"].iloc[::-1]).table
    assert tenfold["days_per_unit"].item() == pytest.approx(row["days_per_unit"] / 10)


def test_density_is_derived_from_polygons_alone(seasons, fit):
    areas = seasons.areas
    sizes = [abs(Geod(ellps="WGS84").geometry_area_perimeter(each)[0]) / 1e6 for each in areas.geometry]
    assert seasons.covariates["density"].to_numpy() == pytest.approx(areas["population"] / sizes, rel=1e-3)
    doubled = lv.explain(fit, "log2_density").table["days_per_unit"].item()
    assert doubled == pytest.approx(
        lv.explain(fit, np.log2(seasons.covariates["density"])).table["days_per_unit"].item()
    )
    points = lv.Dataset(seasons.curves, pd.DataFrame(areas.drop(columns="geometry")), warn=False)
    with pytest.raises(lv.InputError, match="covariates must be a name"):
        lv.explain(fit, 5)
    with pytest.raises(lv.InputError, match="Density also needs polygons"):
        lv.explain(lv.register(points, wave=1, warn=False), "density")


def test_categories_are_set_against_the_commonest(fit):
    table = lv.explain(fit, ["east", "kind"]).table
    assert table["against"].to_dict() == {"east": "", "kind: town": "farm"}
    assert abs(table.loc["kind: town", "days_per_unit"]) < 0.3


def test_missing_values_are_left_out_aloud(fit, seasons):
    east = seasons.covariates["east"].copy()
    east.iloc[0] = np.nan
    with pytest.warns(lv.DataWarning, match='2 areas with no "east", left out: "Area 0-0", "Area 5-4"'):
        found = lv.explain(fit, east.iloc[:-1])
    assert found.residuals["residual_days"].isna().sum() == 2


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["one"], '"one" is the same in every area'),
        (["east", "kind", "west"], '"east", "west" are collinear'),
        (["label"], "too many categories"),
        (["log2_east"], "has no logarithm"),
        (["rare"], "Only 4 areas"),
        (["wealth"], 'no covariate "wealth". There are "one"'),
        ([], "at least one"),
    ],
)
def test_columns_that_cannot_be_used_are_named(fit, seasons, names, message):
    east = seasons.covariates["east"]
    table = pd.DataFrame({"one": 1.0, "west": 3 - 2 * east, "label": seasons.areas["name"], "rare": east[:4]})
    with pytest.raises(lv.InputError, match=message):
        lv.explain(fit, names, covariate_table=table)


def test_nearly_collinear_and_lopsided_columns_get_a_note(fit, seasons):
    east, generator = seasons.covariates["east"], np.random.default_rng(0)
    table = pd.DataFrame({"twin": east + generator.normal(0, 0.1, 30), "skewed": np.append(generator.random(29), 50)})
    assert "nearly collinear" in lv.explain(fit, ["east", "twin"], covariate_table=table, warn=False).notes[0]
    assert 'Try "log2_skewed"' in lv.explain(fit, "skewed", covariate_table=table, warn=False).notes[0]


@pytest.fixture
def files(tmp_path):
    areas = grid_areas().assign(income=[f"{1000 + 10 * number:,}.5" for number in range(29)] + ["n/a"])
    areas.rename_axis("code").to_file(tmp_path / "areas.geojson")
    rows = long_table(toy_curves(areas))
    rows.assign(setting=np.where(rows["code"] < "010", "urban", "None")).to_csv(tmp_path / "cases.csv", index=False)
    lines = [f"{number % 7},5;{number};{'ab'[number % 2]}" for number in range(31, 1, -1)]
    (tmp_path / "extra.csv").write_text("\n".join(["age;area;type", *lines]))
    return tmp_path / "cases.csv", tmp_path / "areas.geojson", tmp_path / "extra.csv"


def test_covariates_come_from_either_file(files):
    table = lv.read_dataset(*files[:2], covariates=["income", "setting"], warn=False).covariates
    assert table["income"].to_numpy() == pytest.approx([*(1000.5 + 10 * np.arange(29)), np.nan], nan_ok=True)
    assert table["setting"].value_counts().to_dict() == {"None": 21, "urban": 9}
    with pytest.raises(lv.InputError, match=r'row 2, column "cases": this area has other values'):
        lv.read_dataset(*files[:2], covariates=["cases"])
    with pytest.raises(lv.InputError, match='no column "wealth"'):
        lv.read_dataset(*files[:2], covariates=["wealth"])


def test_covariates_come_from_a_table_by_id(files):
    data = lv.read_dataset(*files[:2], covariate_table=files[2], warn=False)
    assert data.covariates.loc["009", ["age", "type"]].tolist() == [2.5, "b"]
    assert data.covariates.loc["001", ["age", "type"]].isna().all()
    assert any('1 row with no area, not used: "31"' in note for note in data.notes)
    plain = lv.register(lv.read_dataset(*files[:2], warn=False), method="quantile", warn=False)
    late = lv.explain(plain, ["age", "type"], covariate_table=files[2], warn=False)
    assert late.table.equals(lv.explain(lv.register(data, warn=False), ["age", "type"], warn=False).table)
    files[2].write_text("area,age\n1,3\n2,4\n1,5\n")
    with pytest.raises(lv.InputError, match=r'extra.csv, row 4, column "area": this area has an earlier row'):
        lv.read_dataset(*files[:2], covariate_table=files[2])


@pytest.mark.thorough
def test_hostile_names_stay_text_in_every_output(seasons, tmp_path):
    fit = lv.register(seasons, method="quantile", wave=2, warn=False)
    east = seasons.covariates["east"]
    table = pd.DataFrame({HOSTILE[1]: east, HOSTILE[3]: np.resize([HOSTILE[0], "@SUM(1)", r"$\oops$"], len(east))})
    table.to_csv(tmp_path / "extra.csv")
    found = lv.explain(fit, list(table), covariate_table=tmp_path / "extra.csv", warn=False)
    assert "<img src=x" not in found._repr_html_()
    folder = found.export(tmp_path / "out")
    for name in ("explanation.csv", "residuals.csv"):
        cells = [cell for row in csv.reader((folder / name).read_text("utf-8-sig").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    scope = {"data": seasons}
    exec(json.loads((folder / "explanation.json").read_text())["code"], scope)
    assert scope["explanation"].table.equals(found.table)


def test_one_category_in_several_spellings_is_one():
    areas, spellings = grid_areas(), ["Montaña", "MONTAÑA", "Montan\u0303a", "A+", "A-"]
    data = lv.Dataset(toy_curves(areas), areas, covariates={"kind": spellings * 6}, warn=False)
    assert data.covariates["kind"].value_counts().to_dict() == {"Montaña": 18, "A+": 6, "A-": 6}
    assert "several ways" in " ".join(data.notes)
