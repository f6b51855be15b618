"""Files exactly as Italy's Civil Protection Department and Johns Hopkins University published them."""

import numpy as np

import lvexplorer as lv
from tests.driving import italy_files, us_files


def registers_and_wombles(data, borders=None):
    fit = lv.register(data)
    assert (np.diff(fit.warps) > 0).all()
    assert lv.womble(fit, borders=borders, n_boot=99).table["p_value"].between(0.01, 1).all()
    return fit.summary["displacement_days"].groupby(data.areas["region"]).mean()


def test_italy(user_files):
    data = lv.read_dataset(*italy_files(user_files), cumulative=True, region="reg_name", warn=False)
    assert data.curves.shape == (107, 129)
    assert data.curves.to_numpy().sum() == 236_014
    assert data.areas.loc["063", "name"] == "Napoli"
    lateness = registers_and_wombles(data)
    assert lateness["Marche"] < lateness["Piemonte"]
    by_letters = lv.read_dataset(*italy_files(user_files), id="sigla_provincia", cumulative=True, warn=False)
    assert by_letters.curves.loc["NA"].tolist() == data.curves.loc["063"].tolist()


def test_us_counties(user_files):
    data = lv.read_dataset(
        *us_files(user_files), cumulative=True, region="STATE", start="2020-03-01", end="2020-06-30", warn=False
    )
    totals = data.curves.sum(axis=1)
    assert (len(totals), (totals == 0).sum(), (totals < 20).sum()) == (3218, 123, 830)
    assert abs(data.areas.loc["02016", "longitude"]) > 165  # the Aleutians, on both sides of the 180th meridian
    lateness = registers_and_wombles(data, data.borders[:5])
    assert lateness["36"] < lateness["04"] - 14  # New York long before Arizona
