"""The headline and the notes, on simulated waves whose truth is known."""

import re

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation.registration.finding import _rounded, finding_of
from lvexplorer.presentation.wording import without_code
from tests.toy import grid_areas, on_grid, shifted_means

IS_WEST = (grid_areas()["region"] == "West").to_numpy()


def finding(means, areas=None):
    fit = lv.register(on_grid(np.random.default_rng(0).poisson(means), areas=areas), method="quantile", warn=False)
    return finding_of(record_of(fit), record_of(lv.reliability(fit)))


def test_a_region_that_is_twelve_days_ahead():
    found = finding(shifted_means(-12 * IS_WEST))
    before, after = re.fullmatch(
        r"The wave was earliest in West, about (\d+) days before .* East, (\d+) days after.", found.headline
    ).groups()
    assert (int(before) + int(after), found.verdict.grade) == (12, "steady")


def test_pure_noise_gives_no_finding():
    found = finding(shifted_means(np.zeros(30)))
    assert (found.verdict.grade, found.headline[:10]) == ("no finding", "No finding")
    assert not re.search("West|East", str(found))


def test_two_waves_get_no_headline_about_the_wave():
    once = shifted_means(-12 * IS_WEST)[:, ::2]
    assert finding(np.hstack([once, once])).headline == "No finding: these data hold several waves."


def test_areas_that_differ_in_regions_that_do_not():
    assert (
        finding(shifted_means(np.arange(30) // 6 * 4)).headline
        == "The wave came at about the same time in every region."
    )


def test_a_long_wave_that_began_first_is_named_too():
    means = np.where(IS_WEST[:, None], shifted_means([-4], width=6), shifted_means([0], width=16))
    assert re.search("earliest in West.*rose first in East", finding(means).headline)


def test_a_nearly_empty_area_is_never_the_headline():
    means = shifted_means(np.linspace(-8, 8, 30))
    means[20] = shifted_means([-40], height=0.4, background=0)
    assert re.match(
        "Leaving doubtful.* earliest in Area [01]-0", finding(means, grid_areas().drop(columns="region")).headline
    )


def test_notes_name_areas_and_put_problems_before_credits(simulated):
    areas, counts = grid_areas(), np.random.default_rng(0).poisson(shifted_means(np.zeros(30)))
    areas.iloc[:2, 0], counts[[0, 2]] = "Twin", 0
    assert on_grid(counts, areas=areas).notes[0].endswith('left out: "Twin (001)", "Area 2-0".')
    assert simulated.notes[-1].startswith("Boundaries")


@pytest.mark.parametrize(
    ("note", "parts"),
    [
        ('It is odd. Pass gaps="zero".', ("It is odd.", 'Pass gaps="zero".')),
        ('Left out: "St. Ives", "a=b". See lv.womble.', ('Left out: "St. Ives", "a=b".', "See lv.womble.")),
        ("It has p = 0.03.", ("It has p = 0.03.", "")),
    ],
)
def test_sentences_about_arguments_are_told_apart(note, parts):
    assert without_code(note) == parts


@pytest.mark.parametrize(("days", "words"), [(-1.0, "1 day"), (1.1, "1.1 days"), (0.1, "0.1 days"), (21.2, "21 days")])
def test_only_one_day_is_singular(days, words):
    assert _rounded(days, "days") == words
