from lvexplorer.analysis.borders.inference import WomblingSettings
from lvexplorer.faces import record_of
from lvexplorer.widgets.choices import BorderChoices


def test_a_picked_border_replaces_the_last_unless_they_are_being_joined(simulated):
    borders, (first, second, third, *_) = BorderChoices(record_of(simulated), WomblingSettings()), simulated.borders
    for name in (first, second, second):
        borders.pick(name)
        assert (borders.name(), borders.official) == (name, [name])
    borders.joining.set(True)
    borders.pick(third)
    assert (borders.name(), borders.official) == ("2 joined borders", [second, third])
    borders.pick(second)
    assert (borders.name(), borders.own_spec()) == (third, None)
    borders.pick(None)
    assert borders.official == []
