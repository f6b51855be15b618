import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.driving import ROOT
from tests.toy import HOSTILE, write_toy_files

VERSION_1 = ROOT / "tests/saved/version_1.lvx"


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


def rewritten(path, member, change):
    with zipfile.ZipFile(VERSION_1) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return path


def test_newer_damaged_and_pickled_files_are_refused(tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    (tmp_path / "cut.lvx").write_bytes(VERSION_1.read_bytes()[:5000])
    newer = rewritten(
        tmp_path / "new.lvx", "manifest.json", lambda text: json.dumps({**json.loads(text), "format_version": 99})
    )
    pickled = rewritten(tmp_path / "pickled.lvx", "weights.npy", lambda _: (tmp_path / "pickled.npy").read_bytes())
    for path, message in [
        (newer, "Upgrade"),
        (pickled, "damaged"),
        (tmp_path / "cut.lvx", "cut short"),
        (tmp_path / "no", "path"),
    ]:
        with pytest.raises(lv.InputError, match=message):
            lv.load(path)
