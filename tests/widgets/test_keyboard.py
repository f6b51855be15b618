"""What the mouse does on the map, done by name."""

import pytest

import lvexplorer as lv
from lvexplorer.widgets.map.search import Places
from tests.toy import grid_areas, toy_curves
from tests.widgets.test_explorer import LONDON, more, view
from tests.widgets.test_lost_work import labelled

NAMES = ["King's Lynn and West Norfolk", "St. Helens", "Bristol, City of", "Stoke-on-Trent", "Ynys Môn", "A-B", "A B"]


@pytest.fixture(scope="module")
def named():
    areas = grid_areas()
    areas["name"] = [*NAMES, *areas["name"][len(NAMES) :]]
    explorer = lv.explore(lv.read_dataset(toy_curves(areas), areas, warn=False))
    yield explorer
    explorer.close()


def test_a_name_is_found_whatever_its_punctuation(named):
    places = Places(named._state)
    typed = ["Kings Lynn", "st helens", "Bristol city", "stoke on trent", "ynys mon", "A-B", "A B"]
    assert [places.find(each) for each in typed] == list(range(len(NAMES)))
    assert places.find("king’s lynn & west norfolk") == 0
    with pytest.raises(lv.InputError, match=r'Several names match\. Try "A B", "A-B"'):
        places.find("a b")
    with pytest.raises(lv.InputError, match="No area is called"):
        places.find("-")


def test_a_line_is_made_from_a_list_of_places(named):
    screen = named._screen
    box, test = more(screen)["line"], labelled(screen.controls.widget, "Test line")
    for text, problem in (("St Helens", "two or more places"), ("St Helens; Stoke-on-Trant", 'Try "Stoke-on-Trent"')):
        box.value = text
        test.click()
        assert problem in screen.state.status.error()
    box.value = "St Helens; Bristol, City of; 022"
    test.click()
    middles = [named.data.areas.geometry.iloc[row].centroid.coords[0] for row in (1, 2, 21)]
    assert list(screen.state.borders.own_spec().coords) == [pytest.approx(each, abs=0.01) for each in middles]
    assert (named.border, screen.state.status.error()) == ("Your line", "")
    assert "optimistic" in view(screen, "border").caption.value


@pytest.mark.thorough
def test_going_through_the_list_joins_nothing_until_add_is_pressed(app, screen):
    app.border, panel = LONDON, screen.panels["border"].widget
    labelled(panel, "Join").value = True
    candidate, add = labelled(panel, "Border to join"), labelled(panel, "Add")
    for name in (*app.data.borders, "East of England – London"):
        candidate.value = name
    assert app.border == LONDON
    add.click()
    assert (screen.state.borders.own_spec(), add.description) == ([LONDON, "East of England – London"], "Remove")
    add.click()
    assert app.border == LONDON
