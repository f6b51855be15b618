"""Boundary files, points, and awkward geometry."""

import gzip
import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.toy import grid_areas, long_table, toy_curves

GRID_BORDERS = 17  # of 4 × 3 squares


def write(areas, folder, form):
    if form == "zip":
        (folder / "pack/inner").mkdir(parents=True)
        areas.to_file(folder / "pack/inner/areas.shp")
        return shutil.make_archive(folder / "areas", "zip", folder / "pack")
    areas.to_file(path := folder / f"areas.{form.removesuffix('.gz')}")
    if form.endswith(".gz"):
        path.write_bytes(gzip.compress(path.read_bytes()))
    return path


@pytest.mark.parametrize("crs", [4326, 32632])
@pytest.mark.parametrize("form", ["geojson", "geojson.gz", "shp", "zip", "gpkg"])
def test_formats_in_any_crs(read, areas, long, tmp_path, form, crs):
    areas.loc[0, "name"] = "Łódź"
    data = read(long, areas=write(areas.to_crs(crs), tmp_path, form))
    assert data.borders == ["East – West"]
    assert data.areas.iloc[0][["name", "longitude", "latitude"]].tolist() == [
        "Łódź",
        pytest.approx(10.1),
        pytest.approx(45.1, abs=1e-3),
    ]


def test_topojson(read, areas, long, tmp_path):
    arcs = [list(polygon.exterior.coords) for polygon in areas.geometry]
    shapes = [{"type": "Polygon", "arcs": [[row]], "id": code} for row, code in enumerate(areas["code"])]
    content = {
        "type": "Topology",
        "arcs": arcs,
        "objects": {"cells": {"type": "GeometryCollection", "geometries": shapes}},
    }
    (tmp_path / "map.json").write_text(json.dumps(content))
    assert len(read(long, areas=tmp_path / "map.json").borders) == GRID_BORDERS


@pytest.mark.parametrize("kind", [str, int])
def test_ids_on_the_features(read, areas, long, tmp_path, kind):
    features = [
        {
            "type": "Feature",
            "id": kind(code),
            "properties": {"tags": [1, 2]},
            "geometry": shapely.geometry.mapping(polygon),
        }
        for code, polygon in zip(areas["code"], areas.geometry, strict=True)
    ]
    (tmp_path / "map.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features[::-1]}), "utf-8-sig"
    )
    assert read(long, areas=tmp_path / "map.json").areas.loc[str(kind("001")), "longitude"] == pytest.approx(10.1)


def test_a_lost_crs_and_several_layers_name_their_options(read, areas, long, tmp_path):
    path = write(areas.to_crs(32632), tmp_path, "shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(lv.InputError, match=r"areas\.shp.*crs="):
        read(long, areas=path)
    assert read(long, areas=path, crs="EPSG:32632").areas["longitude"].iloc[0] == pytest.approx(10.1)
    for layer in ("old", "new"):
        areas.to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(lv.InputError, match=r"2 layers.*layer="):
        read(long, areas=tmp_path / "two.gpkg")
    assert len(read(long, areas=tmp_path / "two.gpkg", layer="new").curves) == 12


@pytest.mark.parametrize("content", ["<html>", '{"type": "FeatureCollection", "features": [{"ty', '{"a": 1}'])
def test_a_broken_map_is_a_clear_error(read, long, tmp_path, content):
    (tmp_path / "map.geojson").write_text(content)
    with pytest.raises(lv.InputError, match=r"map\.geojson"):
        read(long, areas=tmp_path / "map.geojson")


def test_points_get_cells_and_keep_their_positions(read, areas, long, tmp_path):
    points = pd.DataFrame({"code": areas["code"], "Lon": areas.bounds["minx"], "Lat": areas.bounds["miny"]})
    points.loc[11, ["Lon", "Lat"]] = points.loc[10, ["Lon", "Lat"]]
    points.to_csv(tmp_path / "points.csv", index=False, sep=";", decimal=",")
    for data in (read(long, areas=tmp_path / "points.csv"), read(long.merge(points), areas=None)):
        assert data.areas[["longitude", "latitude"]].to_numpy() == pytest.approx(points[["Lon", "Lat"]].to_numpy())
        assert shapely.contains_xy(data.areas.geometry.to_numpy()[:10], points[["Lon", "Lat"]].to_numpy()[:10]).all()
        assert "001 – 002" in data.borders
        assert np.isfinite(lv.womble(lv.register(data), n_boot=19).table["measure"]).all()


def test_the_region_may_be_in_the_curves(read, areas, long):
    data = read(
        long.merge(areas[["code", "region"]].rename(columns={"region": "state"})),
        areas=areas[["code", "geometry"]],
        region="state",
    )
    assert data.borders == ["East – West"]


def rough(polygon, generator):
    """Its own vertices along each side, each a little off the true line."""
    ring = shapely.segmentize(polygon, generator.uniform(0.02, 0.06))
    return shapely.Polygon((points := shapely.get_coordinates(ring)[:-1]) + generator.normal(0, 4e-4, points.shape))


@pytest.mark.parametrize(
    "damage",
    [
        rough,
        lambda polygon, _: polygon.buffer(-5e-4, join_style="mitre"),
        lambda polygon, _: polygon.buffer(1e-3, join_style="mitre"),
    ],
    ids=["slivers", "gaps", "overlaps"],
)
def test_borders_are_found_where_vertices_do_not_coincide(read, areas, long, damage):
    clean, generator = record_of(read(long)).borders["East – West"], np.random.default_rng(0)
    areas.geometry = [damage(polygon, generator) for polygon in areas.geometry]
    data = read(long, areas=areas)
    found = record_of(data).borders["East – West"]
    assert found.length_km == pytest.approx(clean.length_km, rel=0.05)
    assert np.diff(found.segments, axis=1).sum(axis=0) == pytest.approx(
        np.diff(clean.segments, axis=1).sum(axis=0), abs=1.5
    )
    assert any("slivers" in note for note in data.notes)


def test_t_junctions_enclaves_islands_and_broken_polygons():
    shapes = {
        "host": shapely.box(0, 50, 4, 52),
        "enclave": shapely.box(1, 50.5, 2, 51),  # drawn on top of its host
        "north-west": shapely.box(0, 52, 1.5, 53),
        "north-east": shapely.box(1.5, 52, 4, 53),
        "bow tie": shapely.Polygon([(6, 50), (7, 51), (7, 50), (6, 51)]),
        "nowhere": None,
    }
    areas = gpd.GeoDataFrame({"region": list(shapes)}, list(shapes), geometry=list(shapes.values()), crs=4326)
    data = lv.Dataset(toy_curves(areas), areas, warn=False)
    assert data.borders == ["enclave – host", "host – north-east", "host – north-west", "north-east – north-west"]
    assert data.areas.is_valid.all()
    assert data.distances("hops").loc["enclave", "north-west"] == 2
    assert all(any(words in note for note in data.notes) for words in ('invalid polygon: "bow tie"', '"nowhere"'))


@pytest.mark.parametrize("west", [179.4, 179.5], ids=["on an edge", "through the areas"])
def test_the_180th_meridian_changes_nothing(west):
    home, away = grid_areas(), grid_areas(west=west)
    away.geometry = shapely.transform(away.geometry.to_numpy(), lambda points: np.round((points + 180) % 360 - 180, 9))
    here, there = (lv.register(lv.Dataset(toy_curves(home), areas, warn=False), p=2) for areas in (home, away))
    assert there.weights.to_numpy() == pytest.approx(here.weights.to_numpy(), abs=2e-4)
    assert lv.womble(there).table["measure"].item() == pytest.approx(lv.womble(here).table["measure"].item(), rel=0.01)
    assert np.ptp(shapely.total_bounds(record_of(there.data).geography.polygons)[[0, 2]]) == pytest.approx(1.2)


def test_a_dataset_from_arrays():
    areas = grid_areas()
    curves, points = toy_curves(areas), areas.bounds[["minx", "miny"]].to_numpy()
    with pytest.warns(lv.DataWarning, match="Voronoi"):
        data = lv.Dataset(curves.to_numpy(), points, times=curves.columns, ids=curves.index, regions=areas["region"])
    assert data.borders == ["East – West"]
    assert len(record_of(data).geography.edges.neighbours) == 49  # A lattice has no diagonal neighbours.
    assert lv.Dataset(curves.to_numpy(), areas).curves.index.equals(areas.index)
    for arguments in [
        (curves.to_numpy()[1:], points),
        (curves.to_numpy()[0], points),
        (curves, "map.shp"),
        (curves, points * 1e4),
    ]:
        with pytest.raises(lv.InputError):
            lv.Dataset(*arguments)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("last", ["7.250", "950"])
def test_populations_with_three_digits_after_a_mark_are_whole_numbers(mark, last):
    cells = [cell.replace(".", mark) for cell in ["12.000", "345.678", "1.500", "99.010", "20.100", last]]
    areas = grid_areas(3, 2).assign(population=cells)
    data = lv.read_dataset(long_table(toy_curves(areas)), areas, warn=False)
    assert data.areas["population"].tolist() == [12_000, 345_678, 1500, 99_010, 20_100, int(last.replace(".", ""))]
    assert sum("was read as a whole number with a thousands mark" in note for note in data.notes) == 1
    told = lv.read_dataset(long_table(toy_curves(areas)), areas, decimal=mark, warn=False)
    assert told.areas["population"].iloc[0] == 12


def test_a_population_that_cannot_be_used_is_noted():
    areas = grid_areas(3, 2).assign(population=[100, -9999, "many", None, "n/a", "250"])
    data = lv.Dataset(toy_curves(areas), areas, warn=False)
    assert data.areas["population"].dropna().tolist() == [100, 250]
    assert sum(note.startswith("2 areas with a population that is negative") for note in data.notes) == 1
