"""The report's title and five answers, against simulated truth."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation.presenter import presenter_of
from tests.pages import still_part
from tests.toy import grid_areas, on_grid, shifted_means

IS_WEST = (grid_areas()["region"] == "West").to_numpy()


def report_of(data, **options):
    html = still_part(
        presenter_of(record_of(lv.register(data, method="quantile", warn=False, **options)))
        .file("report.html")
        .decode()
    )
    assert not re.search(r'<img(?! alt="\w)', html)
    text = unescape(html)
    assert not re.search(r"\de-\d", text.partition("Appendix")[0]) and "nan" not in re.findall(r"\w+", text)
    return re.search("<h1>(.*)</h1>", text)[1], dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", text)), text


def counts(shifts):
    return on_grid(np.random.default_rng(0).poisson(shifted_means(shifts)))


@pytest.mark.thorough
def test_a_step_of_ten_days():
    title, sentences, text = report_of(data := counts(np.where(IS_WEST, -5, 5)))
    assert title == "The wave came first in West, about 10 days before East"
    assert list(sentences) == ["When", "Where", "How it moved", "Borders", "How sure"]
    fit = lv.register(data, method="quantile")
    assert f"{sentences['Where']} {sentences['How sure']}" == fit.sentence
    assert [sentences["How it moved"], sentences["Borders"]] == [lv.spread(fit).sentence, lv.border_steps(fit).sentence]
    peak = pd.Timestamp(re.search(r"peaked on (\d+ \w+ \d+)", sentences["When"])[1])
    assert abs(peak - on_grid(shifted_means(np.zeros(30))).curves.iloc[0].idxmax()).days <= 5
    assert float(re.search(r"West is (\S+) days ahead of East", sentences["Borders"])[1]) == pytest.approx(10, abs=0.6)
    assert "is steady" in sentences["How sure"] and text.index("Variogram".lower()) > text.index("Appendix")


@pytest.mark.thorough
def test_with_nothing_to_find_it_names_no_place():
    title, sentences, text = report_of(counts(np.zeros(30)))
    assert title.startswith("No finding") and "Do not rely" in sentences["How sure"]
    assert not re.search("West|East", " ".join([title, *sentences.values()]))
    assert not re.search("West|East|peaked|Steps at borders</h2>", text)


@pytest.mark.thorough
def test_noise_has_no_dates():
    title, sentences, _ = report_of(on_grid(np.random.default_rng(0).poisson(20, (30, 120))))
    assert title.startswith("No finding") and "no wave" in sentences["When"]


@pytest.mark.thorough
def test_several_waves_and_covariates(seasons):
    title, sentences, _ = report_of(seasons)
    assert "several waves" in title and "Choose one" in sentences["How sure"]
    title, _, text = report_of(seasons, wave=2)
    assert title.startswith("Wave 2 of 3, the largest, came first in West")
    assert all(f"<h2>{each}</h2>" in text for each in ("The waves", "How the wave moved", "What goes with being early"))
