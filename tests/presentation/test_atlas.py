"""What a report's interactive part holds, and what it must not."""

import logging
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from lvexplorer.presentation.interactive.measures import numbers
from lvexplorer.presentation.interactive.outlines import outlines_of
from lvexplorer.presentation.outlook.atlas import outlook_atlas
from lvexplorer.presentation.page import safe_notes, with_counts
from lvexplorer.presentation.presenter import presenter_of
from lvexplorer.presentation.registration import atlas
from lvexplorer.presentation.registration.figures import counts_by_place
from tests.pages import content_of, signed_number, still_part
from tests.toy import grid_areas, long_table, three_seasons, toy_curves, toy_dataset, write_toy_files
from tests.winters import winters


@pytest.fixture
def one_fit(monkeypatch):
    monkeypatch.setattr(atlas, "_OTHER_FITS", {})


def held(fit, wombling=None, *, counts=True):
    record = record_of(fit)
    found = atlas.timing_atlas(
        record, atlas.other_fits(record), None, record.first_verdict, wombling and record_of(wombling), 0, counts=counts
    )
    return content_of(f'application/gzip;base64,{found.payload}"')


def test_numbers_keep_counts_exact_and_small_values_visible():
    assert numbers([1234567.0, np.nan, 0]) == [1234567, None, 0]
    assert numbers([0.000123456, -12.3456, 98765.4, np.inf]) == [0.0001235, -12.35, 98765, None]


def test_a_note_that_could_quote_a_count_is_left_out_and_counted():
    notes = ["From the 2011 census.", "The total falls by 35 on 3 May 2020.", 'A value is "2004".']
    assert safe_notes(notes, counts=True) == notes
    assert safe_notes(notes, counts=False) == [notes[0], "Left out, as a note can quote a count: 2 more notes."]


def test_a_far_off_area_gets_a_box_and_every_shape_keeps_its_place():
    areas = grid_areas()
    areas.loc["030", "geometry"] = shapely.box(30, 45, 30.2, 45.2)
    outlines = outlines_of(record_of(lv.Dataset(toy_curves(areas), areas, simulated=True, warn=False)), [])
    rings = [np.cumsum(np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2), axis=0) for path in outlines["shapes"]]
    shapes, (box,) = shapely.polygons(rings), outlines["boxes"]
    assert shapely.box(box["x"], box["y"], box["x"] + box["side"], box["y"] + box["side"]).contains(shapes[-1])
    assert shapely.box(-1, -1, *np.add(outlines["size"], 1)).contains(shapely.union_all(shapes))
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    (x, y), (east, _), (_, north) = shapely.get_coordinates(shapely.centroid(shapes[[0, 1, 6]]))
    assert east > x and north < y and box["name"] == "Area 5-4"


@pytest.mark.thorough
def test_on_the_uk_each_distance_and_p_has_pythons_variogram_weights_and_p_values(uk):
    fit = lv.time_wave(uk, warn=False)
    content = held(fit, lv.womble(fit, n_boot=99, seed=3))
    names = {record_of(uk).metric(name).label: name for name in uk.metrics}
    choices = [(names[view["distance"]], view["p"]) for view in content["views"]]
    assert len(set(choices)) == len(choices) == 15 and choices[0] == ("drive_time", fit.embedding.p)
    for (metric, p), view in zip(choices, content["views"], strict=True):
        other = lv.time_wave(uk, metric=metric, p=p, warn=False)
        curve, weights = view["variogram"], next(each for each in view["measures"] if each["label"] == "Weight")
        assert curve["model"] == pytest.approx(other.variogram(np.array(curve["lags"])), rel=0.003)
        assert list(map(signed_number, weights["words"])) == pytest.approx(380 * other.weights.to_numpy(), abs=0.0051)
        shown = [re.search(r"p = ([\d.]+), or ([\d.]+)", test["verdict"]).groups() for test in view["tests"]]
        wanted = lv.womble(other, n_boot=99, seed=3).table.loc[content["borders"], ["p_value", "p_adjusted"]]
        assert np.array(shown, float) == pytest.approx(wanted.to_numpy(), abs=0.00051)


@pytest.mark.thorough
def test_without_regions_every_border_has_a_verdict_and_says_what_it_lacks(monkeypatch):
    monkeypatch.setattr(atlas, "_MOST_PROFILES", 10)
    monkeypatch.setattr(atlas, "_OTHER_FITS", {30: 1})
    areas = grid_areas()
    fit = lv.register(lv.Dataset(toy_curves(areas), areas.drop(columns="region"), simulated=True), warn=False)
    content = held(fit, lv.womble(fit, borders=["001 – 002"], n_boot=19))
    tests, profiles = content["views"][1]["tests"], content["charts"]["profile"]["items"]
    assert len(content["borders"]) == len(content["outlines"]["borders"]) == len(profiles) == 5 * 5 + 6 * 4
    assert [label for label, test in zip(content["borders"], tests, strict=True) if "counts" in test] == [
        "Area 0-0 – Area 1-0"
    ]
    assert sum("not tested" in test["print"] for test in tests) == 48
    assert "x0" in profiles[9] and "10 clearest" in profiles[10]["sentence"]


@pytest.mark.thorough
def test_suppressed_cells_stay_suppressed(one_fit, tmp_path):
    areas = grid_areas().drop(columns="region")
    curves = toy_curves(grid_areas())
    table = long_table(curves)
    table.assign(cases=table["cases"].astype(str).mask(table["cases"] < 10, "<10")).to_csv(
        tmp_path / "a.csv", index=False
    )
    data = lv.read_dataset(tmp_path / "a.csv", areas.rename_axis("code"), simulated=True, warn=False)
    fit, is_small = lv.register(data, method="quantile", warn=False), (curves < 10).to_numpy()
    items = held(fit)["charts"]["series"]["items"]
    values = np.array([item["values"] for item in items], float)
    assert is_small.sum() > 100 and np.array_equal(values, curves.mask(is_small), equal_nan=True)
    assert [[step for step, _ in item["hidden"]] for item in items] == [
        np.flatnonzero(row).tolist() for row in is_small
    ]
    assert re.fullmatch(r"suppressed \(\d to 9\)", items[0]["hidden"][0][1])
    assert all(item["smoothed"][0] is None for item, row in zip(items, is_small, strict=True) if row[0])
    for ax in counts_by_place(record_of(fit)).axes:
        row = list(areas["name"]).index(ax.get_title("left"))
        assert np.isnan(ax.lines[0].get_ydata()).tolist() == is_small[row].tolist()

    now = record_of(lv.outlook(data, warn=False))
    brief, is_hidden = outlook_atlas(now, now.first_verdict, counts=True), is_small[:, -7:].any(axis=1)
    assert [item["values"][-1] is None for item in brief.series.items] == is_hidden.tolist()
    assert [word == "suppressed" for word in brief.views[0].measures[-1].words] == is_hidden.tolist()
    rows = [row for row in presenter_of(now)._rows() if row[0] in set(areas["name"][is_hidden])]
    assert rows and {row[2] for row in rows} == {"suppressed"}


def _timing(data):
    presenter = presenter_of(record_of(lv.register(data, method="quantile", wave=2, warn=False)))
    return lambda counts: with_counts(presenter, counts).file("report.html")


def _other(make, name):
    def pages(data):
        presenter = presenter_of(record_of(make(data)))
        return lambda counts: with_counts(presenter, counts).files()[name]

    return pages


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("source", "pages"),
    [
        (three_seasons, _timing),
        (three_seasons, _other(lambda data: lv.compare_waves(data, warn=False), "wave_comparison_report.html")),
        (lambda: winters(3), _other(lambda data: lv.seasons(data, warn=False), "seasons_report.html")),
        (lambda: winters(3), _other(lambda data: lv.outlook(data, as_of="2021-01-02", warn=False), "brief.html")),
    ],
    ids=["timing", "waves", "seasons", "brief"],
)
def test_without_the_counts_a_page_is_the_same_whatever_their_size(source, pages, one_fit):
    """So neither its words, its pictures nor its data can give them away. Doubling is exact in floating point."""
    data, found = source(), []
    for factor in (1, 4):
        values = factor * (data.curves + np.random.default_rng(0).random(data.curves.shape))
        notes = [f"One value was {values.iloc[0, 0]:.0f}."]
        page = pages(lv.Dataset(values, data.areas, kind="rates", notes=notes, simulated=True, warn=False))
        found.append(page(False).decode())
    assert found[0] == found[1] and "series" not in content_of(found[0])["charts"]
    assert "were left out of this file" in found[0] and "holds each area's counts" in unescape(page(True).decode())


def test_the_word_false_is_not_taken_as_leave_to_send_the_counts(tmp_path):
    with pytest.raises(lv.InputError, match="counts must be True or False"):
        lv.register(toy_dataset()).export(tmp_path, counts="False")


@pytest.mark.thorough
def test_whoever_exports_is_told_and_can_leave_the_counts_out(one_fit, tmp_path, caplog, capsys):
    with caplog.at_level(logging.WARNING, "lvexplorer"):
        page = (lv.register(toy_dataset()).export(tmp_path / "a") / "report.html").read_text("utf-8")
    assert "report.html holds each area's counts" in caplog.text and "counts=False" in caplog.text
    assert content_of(page)["charts"]["series"]["items"][0]["values"] == toy_dataset().curves.iloc[0].tolist()
    assert "University of Washington" in page and "Redistribution and use in source and binary forms" in page

    files, out = write_toy_files(tmp_path), tmp_path / "b"
    assert main(["report", *files, "--no-counts", "--outlook", "--out", str(out)]) == 0
    assert "report.html and brief.html hold no counts" in capsys.readouterr().out
    for name in ("report.html", "brief.html"):
        assert "were left out of this file" in (out / name).read_text("utf-8")
    assert main(["run", *files, "--analysis", "car", "--no-counts", "--out", str(tmp_path / "c")]) == 2
    assert "--no-counts cannot apply" in capsys.readouterr().err


@pytest.mark.thorough
def test_with_no_finding_it_holds_the_counts_and_no_timing():
    areas = grid_areas()
    noise = pd.DataFrame(np.random.default_rng(0).poisson(20, (30, 60)), areas.index, toy_curves(areas).columns)
    presenter = presenter_of(record_of(lv.register(lv.Dataset(noise, areas, simulated=True), warn=False)))
    page = presenter.file("report.html").decode()
    (view,) = (content := content_of(page))["views"]
    assert not any(any(each["words"]) for each in view["measures"]) and content["borders"] == []
    assert "typical" not in content["charts"]["series"]["items"][0] and "No finding" in still_part(page)
    assert "<script" not in with_counts(presenter, False).file("report.html").decode()
