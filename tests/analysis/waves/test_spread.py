import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

import lvexplorer as lv
from lvexplorer.core.space.covariance import matern
from lvexplorer.core.space.regression import SMOOTH, Model
from lvexplorer.core.waves.fronts import _predicted
from lvexplorer.faces import record_of
from lvexplorer.presentation.waves.front_marks import FrontMarks
from lvexplorer.studies.shifted_waves import uk_map
from tests import fronts
from tests.toy import grid_areas, on_grid


def sited(areas):
    return on_grid(np.random.default_rng(0).random((len(areas), 120)), areas=areas).areas


@pytest.fixture(scope="module")
def grid():
    return sited(grid_areas(10, 9, step=0.4))


def test_the_gradient_and_its_variance_are_those_of_brute_force_kriging():
    generator, step = np.random.default_rng(0), 1e-3
    sites, values, own = generator.random((25, 2)), generator.normal(size=25), generator.uniform(0.2, 1, 25)
    mean, covariance = _predicted(Model(SMOOTH, 0.3, 2.0, 1.5), sites[:1], sites, values, own)

    def prior(first, second):
        """A vague level stands for the unknown mean."""
        return 2 * matern(cdist(first, second) / 0.3 / np.sqrt(5), 2.5) + 1e5

    targets = sites[0] + step * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    weights = np.linalg.solve(prior(sites, sites) + np.diag(own), prior(sites, targets)).T
    differences = np.array([[2 * step, 0, 0, 0, 0], [0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]) / (2 * step)
    posterior = 1.5 * differences @ (prior(targets, targets) - weights @ prior(sites, targets)) @ differences.T
    assert mean[0] == pytest.approx(differences @ weights @ values, abs=1e-3)
    assert covariance[0] == pytest.approx(posterior, abs=0.02)


@pytest.mark.parametrize(("speed", "bearing"), [(5, 0), (15, 135), (50, 260)])
def test_a_plane_front(grid, speed, bearing):
    kilometres, bearings = fronts.plane_front(grid, bearing)
    found = lv.spread(fronts.fit_of(kilometres / speed, np.random.default_rng(speed), grid))
    table = found.table
    assert (table["flag"] == "").all()
    assert (table["speed_km_per_day"] / speed - 1).abs().max() < 0.15
    assert fronts.turns(table["bearing"], bearings).max() < 15
    assert ((table["speed_low"] < table["speed_km_per_day"]) & (table["speed_km_per_day"] < table["speed_high"])).all()
    assert ((table["bearing_low"] < table["bearing"]) & (table["bearing"] < table["bearing_high"])).all()
    assert found.origins["on_edge"].tolist() == [True]
    assert found.sentence.startswith(
        f"The wave moved {dict(zip((0, 135, 260), ('north', 'south-east', 'west'), strict=True))[bearing]} at"
    )


@pytest.mark.thorough
@pytest.mark.parametrize(("speed", "name"), [(8, "Birmingham"), (50, "Camden")])
def test_a_circular_front_on_the_uk(speed, name):
    areas = uk_map().areas
    origin = list(areas["name"]).index(name)
    kilometres, bearings = fronts.from_point(areas, *areas[["longitude", "latitude"]].iloc[origin])
    fit = fronts.fit_of(kilometres / speed, np.random.default_rng(1))
    found = lv.spread(fit)
    assert found.share_with_direction > 0.9
    assert (found.table["speed_km_per_day"] / speed - 1).abs().median() < 0.15
    assert fronts.turns(found.table["bearing"], bearings).quantile(0.9) < 15
    assert areas.index.get_loc(found.origins.index[0]) in fronts.neighbours_of(fit, origin)
    assert 0.75 < ((found.table["speed_low"] < speed) & (speed < found.table["speed_high"])).mean() < 0.98


def test_two_origins_are_both_found_earliest_first(grid):
    first, second = (fronts.from_point(grid, *grid[["longitude", "latitude"]].iloc[at])[0] for at in (22, 67))
    found = lv.spread(fronts.fit_of(np.minimum(first / 8 + 3, second / 8), np.random.default_rng(0), grid))
    assert list(found.origins.index) == list(grid.index[[67, 22]])
    assert not found.origins["on_edge"].any()


def test_bearings_are_from_true_north_on_a_wide_map():
    areas = sited(grid_areas(12, 5, west=-130, south=35, step=5))
    table = lv.spread(fronts.fit_of(areas["latitude"].to_numpy() * 111.2 / 40, np.random.default_rng(0), areas)).table
    assert fronts.turns(table["bearing"], 0).max() < 6
    assert table["speed_km_per_day"].to_numpy() == pytest.approx(40, rel=0.12)


@pytest.mark.thorough
@pytest.mark.parametrize(("days", "words"), [(0, "rose everywhere at about the same time"), (4, "do not form a front")])
def test_with_no_front_there_are_few_arrows(grid, days, words):
    generator = np.random.default_rng(2)
    results = [lv.spread(fronts.fit_of(days * generator.normal(size=len(grid)), generator, grid)) for _ in range(4)]
    assert np.mean([each.share_with_direction for each in results]) < 0.05
    assert words in results[0].sentence
    assert results[0].origins.empty
    unclear = results[0].table.query("flag == 'no clear direction'")
    assert len(unclear) > 80
    assert unclear[["speed_km_per_day", "bearing"]].isna().all(axis=None)


def two_islands():
    parts = [grid_areas(5, 6, west=10), grid_areas(5, 6, west=12), grid_areas(1, 1, west=11.4, south=47)]
    return sited(pd.concat(parts, ignore_index=True))


@pytest.mark.parametrize("as_points", [False, True])
def test_a_difference_across_the_sea_is_no_front(as_points):
    areas = two_islands()
    is_east = areas["longitude"].to_numpy() > 11.8
    if as_points:
        areas = areas.set_geometry(shapely.points(areas["longitude"] + 2 * is_east, areas["latitude"]), crs=4326)
        areas = areas.drop(columns=["longitude", "latitude"])
    found = lv.spread(fronts.fit_of(12.0 * is_east, np.random.default_rng(0), areas))
    assert found.share_with_direction < 0.05
    assert as_points or found.table["flag"].iloc[-1] == "no clear direction: too few areas on its land mass"


def test_contours_keep_to_the_land_and_arrows_point_the_way():
    areas = two_islands()
    found = record_of(lv.spread(fronts.fit_of(areas["latitude"].to_numpy() * 20, np.random.default_rng(0), areas)))
    marks, land = FrontMarks.of(found), shapely.union_all(found.data.geography.planar).buffer(0.5)
    assert sum(line.length for line in marks.contours) > 400
    assert all(line.is_empty or land.contains(line) for line in marks.contours)
    ways = marks.arrows()[:, 1] - marks.arrows()[:, 0]
    assert (ways[:, 1] > 5 * np.abs(ways[:, 0])).all()


def test_any_method_gives_calendar_days_and_the_order_of_areas_does_not_matter(seasons):
    table = lv.spread(lv.register(seasons, method="quantile", wave=2)).table
    assert table["speed_km_per_day"].median() == pytest.approx(15.6, rel=0.1)  # A column is 15.6 km wide.
    pd.testing.assert_frame_equal(lv.spread(lv.register(seasons, wave=2, warn=False)).table, table)
    turned = lv.Dataset(seasons.curves.iloc[::-1], seasons.areas, warn=False)
    again = lv.spread(lv.register(turned, method="quantile", wave=2)).table.loc[table.index]
    assert again["speed_km_per_day"].to_numpy() == pytest.approx(table["speed_km_per_day"], rel=0.02)
    onsets = lv.spread(lv.register(seasons, method="quantile", wave=2), date="onset").table["date"]
    assert (table["date"] - onsets).dt.days.between(11, 15).all()


@pytest.mark.parametrize("shape", [(3, 1), (8, 1), (2, 2)])
def test_tiny_and_thin_maps_give_an_answer(shape):
    areas = sited(grid_areas(*shape))
    found = lv.spread(fronts.fit_of(3.0 * np.arange(len(areas)), np.random.default_rng(0), areas))
    assert len(found.table) == len(areas)
    assert len(found.plot().axes[0].collections[0].get_paths()) == len(areas)


def test_an_origin_is_never_a_late_place(italy):
    """Rings fit around Varese, which was Lombardy's last. The first outbreak was between Lodi and Cremona."""
    found = lv.spread(lv.register(italy, method="quantile", warn=False))
    assert found.origins["name"].iloc[0] in ("Cremona", "Lodi")
