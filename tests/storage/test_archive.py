import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.driving import ROOT
from tests.toy import HOSTILE, toy_dataset, write_toy_files

VERSION_1, VERSION_2 = (ROOT / f"tests/saved/version_{number}.lvx" for number in (1, 2))
VERSION_3_DAYS = [-4.442, np.nan, 1.169, 4.207, -4.253, -1.238, 0.825, 4.243]


def test_everything_comes_back_exactly(tmp_path):
    curves, areas = write_toy_files(tmp_path, hostile=True)
    rail = lv.read_dataset(curves, areas, warn=False).distances("hops") * 3
    data = lv.read_dataset(curves, areas, distances={"../rail": rail}, warn=False)
    data.curves.iloc[5] = 0.0
    fit = lv.register(data, p=3, model="gaussian", start="2021-01-04")
    fit.save(tmp_path / "fit.lvx")
    back = lv.load(tmp_path / "fit.lvx")
    for name in ("summary", "warps", "aligned", "local_variation"):
        pd.testing.assert_frame_equal(getattr(back, name), getattr(fit, name), check_exact=True)
    for name in ("curves", "areas", "shapes"):
        assert getattr(record_of(back.data), name).equals(getattr(record_of(data), name))
    assert (back.settings, back.variogram, back.data.notes, back.data.metrics) == (
        fit.settings,
        fit.variogram,
        data.notes,
        data.metrics,
    )
    assert HOSTILE[0] in back.data.areas.index
    assert lv.womble(back).table.equals(lv.womble(fit).table)
    assert lv.register(back.data, p=2).weights.equals(lv.register(data, p=2).weights)


def test_the_simulation_keeps_its_label_and_truth(tmp_path, simulated_fit):
    simulated_fit.save(tmp_path / "fit.lvx")
    data = lv.load(tmp_path / "fit.lvx").data
    assert data.simulated
    assert data.true_warps.equals(simulated_fit.data.true_warps)
    assert data.metrics[0] == "travel_estimate"


def test_a_version_1_file_opens_whole_and_the_explorer_shows_it():
    """Never write this file again: it stands for what users have saved."""
    fit = lv.load(VERSION_1)
    assert (fit.data.name, fit.data.simulated, fit.data.curves.shape) == ("Saved toy", True, (5, 20))
    assert (fit.settings.metric, fit.settings.model, fit.embedding.p) == ("rail", "exponential", 2)
    assert fit.data.curves.to_numpy().sum() == 8495
    assert fit.summary["displacement_days"].tolist() == pytest.approx(
        [0.143283, 0.1876192, np.nan, -0.1240755, -0.2069022], abs=1e-6, nan_ok=True
    )
    assert fit.data.distances("rail").loc["001", "003"] == 14
    assert len(fit.data.notes) == 2
    app = lv.explore(VERSION_1)
    assert app.fit.warps.equals(fit.warps)
    app.p, app.border = 1, "East – West"
    assert app.wombling.fit.embedding.p == 1


def test_a_version_1_file_is_unpooled_and_gains_dates(tmp_path):
    fit = lv.load(VERSION_1)
    assert fit.unpooled is fit
    assert fit.dates["midpoint"].notna().tolist() == [True, True, False, True, True]
    fit.save(tmp_path / "again.lvx")
    assert lv.load(tmp_path / "again.lvx").summary.equals(fit.summary)


def test_a_version_2_file_opens_whole_and_the_explorer_shows_it():
    """Never write this file again."""
    fit = lv.load(VERSION_2)
    assert (fit.settings.method, fit.settings.pool, fit.settings.baseline) == ("quantile", None, 1.0)
    assert fit.data.curves.to_numpy().sum() == 1091
    assert fit.summary["displacement_days"].tolist() == pytest.approx(
        [-5.6008, -1.294, np.nan, 4.9617, -4.675, -0.6088, -0.0654, 5.3205], abs=1e-4, nan_ok=True
    )
    assert fit.unpooled.summary["displacement_days"].tolist() == pytest.approx(
        [-5.9202, -1.233, np.nan, 5.2623, -4.9007, -0.4663, -0.2242, 5.6029], abs=1e-4, nan_ok=True
    )
    assert fit.dates.loc["001", ["onset_low", "onset", "onset_high"]].astype(str).tolist() == [
        "2021-02-12 08:00:00",
        "2021-02-14 17:00:00",
        "2021-02-17 03:00:00",
    ]
    app = lv.explore(VERSION_2)
    app.p, app.border = 1, "East – West"
    assert app.wombling.fit.settings.baseline == 1.0


@pytest.mark.parametrize(
    "options", [{"method": "quantile"}, {"method": "quantile", "pool": False, "baseline": 5}, {"pool": True}]
)
def test_dates_and_pooling_come_back_exactly_without_being_computed(tmp_path, monkeypatch, options):
    fit = lv.register(toy_dataset(), start="2021-01-03", **options)
    fit.save(tmp_path / "fit.lvx")
    for name in ("curves.date_waves", "registration.pool_timings"):
        monkeypatch.delattr(f"lvexplorer.analysis.timing.{name}")
    back = lv.load(tmp_path / "fit.lvx")
    for name in ("summary", "warps", "dates", "local_variation"):
        for saved, made in ((back, fit), (back.unpooled, fit.unpooled)):
            pd.testing.assert_frame_equal(getattr(saved, name), getattr(made, name), check_exact=True)
    assert back.settings == fit.settings
    assert lv.border_steps(back).table.equals(lv.border_steps(fit).table)


def rewritten(path, member, change, original=VERSION_1):
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return path


def test_a_fit_whose_end_meant_the_first_of_its_month_keeps_that_window(tmp_path):
    fit = lv.register(toy_dataset(), start="January 2021", end="2021-02-01", warn=False)
    fit.save(tmp_path / "fit.lvx")

    def as_in_version_2(text):
        manifest = json.loads(text)
        manifest["settings"]["end"] = "February 2021"
        return json.dumps(manifest)

    back = lv.load(rewritten(tmp_path / "old.lvx", "manifest.json", as_in_version_2, tmp_path / "fit.lvx"))
    assert (back.settings.start, back.settings.end) == ("January 2021", "2021-02-01")
    assert back.settings == fit.settings and back.summary.equals(fit.summary)


def test_newer_damaged_and_pickled_files_are_refused(tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    (tmp_path / "cut.lvx").write_bytes(VERSION_1.read_bytes()[:5000])
    newer = rewritten(
        tmp_path / "new.lvx", "manifest.json", lambda text: json.dumps({**json.loads(text), "format_version": 99})
    )
    pickled = rewritten(tmp_path / "pickled.lvx", "weights.npy", lambda _: (tmp_path / "pickled.npy").read_bytes())
    np.save(tmp_path / "short.npy", np.zeros((2, 3)))
    short = [
        rewritten(tmp_path / f"{name}.lvx", f"{name}.npy", lambda _: (tmp_path / "short.npy").read_bytes(), VERSION_2)
        for name in ("variances", "pooled")
    ]
    for path, message in [
        *((path, "damaged") for path in short),
        (newer, "Upgrade"),
        (pickled, "damaged"),
        (tmp_path / "cut.lvx", "cut short"),
        (tmp_path / "no", "path"),
    ]:
        with pytest.raises(lv.InputError, match=message):
            lv.load(path)


def test_a_version_3_file_opens_whole_with_its_ranges_and_its_mending():
    """Never write this file again."""
    fit = lv.load(ROOT / "tests/saved/version_3.lvx")
    assert (fit.data.kind, fit.settings.check_reporting, fit.data.curves.shape) == ("counts", True, (8, 70))
    assert fit.summary["flag"].iloc[:2].tolist() == [
        "its reporting was mended (change of period)",
        "left out: its reporting broke during the wave (stop)",
    ]
    assert lv.check_reporting(fit.data).notes[0].endswith("lie from 1 to 4.")
    assert fit.summary["displacement_days"].tolist() == pytest.approx(VERSION_3_DAYS, abs=1e-3, nan_ok=True)
    assert fit.dates["half_rise"].count() == 7 and "earliest in" in fit.sentence
    assert not lv.load(VERSION_2).settings.check_reporting and lv.load(VERSION_2).dates["half_rise"].count() == 7
