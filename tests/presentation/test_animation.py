"""The GIF of a wave's passage, against simulated truth."""

import numpy as np
import pytest
from PIL import Image, ImageSequence

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.presentation.registration import animation
from tests.toy import grid_areas, on_grid, shifted_means, toy_dataset, write_toy_files

IS_WEST = (grid_areas()["region"] == "West").to_numpy()
COUNTS = np.random.default_rng(0).poisson(shifted_means(np.where(IS_WEST, -15, 15), height=2000))


@pytest.mark.thorough
def test_each_side_is_darkest_on_the_day_of_its_peak(tmp_path, monkeypatch):
    dates, when = [], animation._when
    monkeypatch.setattr(animation, "_when", lambda *given: dates.append(when(*given)) or dates[-1])
    with Image.open(lv.register(on_grid(COUNTS), method="quantile").animate(tmp_path / "wave.gif")) as gif:
        assert gif.info["loop"] == 0 and gif.info["comment"].decode().endswith("(simulated data)")
        frames = np.array([np.asarray(frame.convert("L"), float) for frame in ImageSequence.Iterator(gif)])
    count, height, width = frames.shape
    assert count == 60 and (dates[1], dates[-1]) == ("1 Jan 2021", "30 Apr 2021")
    for across, peak in ((0.3, 45), (0.7, 75)):
        shades = frames[:, int(0.3 * height) : int(0.5 * height), int(across * width)].mean(axis=1)
        assert 119 * shades.argmin() / 59 == pytest.approx(peak, abs=3)
    headings, legends = frames[:, : height // 25], frames[:, -height // 10 :]
    assert len({each.tobytes() for each in headings}) == 60
    assert (legends == legends[0]).all() and len(np.unique(legends[0])) > 20


@pytest.mark.thorough
def test_a_wave_with_no_finding_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_MOST_FRAMES", 3)
    rising = lv.register(on_grid(COUNTS), method="quantile", end="2021-02-05", warn=False)
    with Image.open(rising.animate(tmp_path / "wave.gif")) as gif:
        assert gif.info["comment"].decode().startswith("No finding: the wave is still rising")


@pytest.mark.thorough
def test_the_command_line_writes_it_with_the_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_MOST_FRAMES", 3)
    monkeypatch.setattr("lvexplorer.presentation.registration.atlas._OTHER_FITS", {})
    assert main(["run", *write_toy_files(tmp_path), "--gif", "--out", str(tmp_path / "out")]) == 0
    with Image.open(tmp_path / "out/wave.gif") as gif:
        assert gif.n_frames == 3


def test_another_kind_of_name_is_refused(tmp_path):
    with pytest.raises(lv.InputError, match=r"wave\.mp4 is not the name of a GIF"):
        lv.register(toy_dataset()).animate(tmp_path / "wave.mp4")
    assert list(tmp_path.iterdir()) == []
