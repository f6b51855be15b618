"""What the Export drawer says of the counts, and its GIF."""

import base64
import re

import pytest

import lvexplorer as lv
from tests.pages import content_of
from tests.toy import toy_dataset


@pytest.mark.thorough
def test_the_box_leaves_the_counts_out_and_withdraws_a_file_that_has_them(monkeypatch):
    monkeypatch.setattr("lvexplorer.presentation.registration.atlas._OTHER_FITS", {})
    monkeypatch.setattr("lvexplorer.presentation.registration.animation._MOST_FRAMES", 3)
    app = lv.explore(lv.register(toy_dataset(), method="quantile"))
    app._state.status.drawer.set("Export")
    drawer = app._screen.exports

    def download(name):
        drawer.buttons[name].click()
        return base64.b64decode(re.search('base64,(.*?)"', drawer.link.value)[1])

    assert "series" in content_of(download("report.html").decode())["charts"]
    drawer.no_counts.value = True
    assert drawer.link.value == ""
    assert "series" not in content_of(download("report.html").decode())["charts"]
    assert download("wave.gif").startswith(b"GIF89a")
    app.close()


@pytest.mark.thorough
def test_only_the_half_that_shows_writes_the_code():
    app = lv.explore(toy_dataset())
    app.screen = "now"
    app._state.status.drawer.set("Export")
    timing, other = app._screen.exports, app._screen.answer_exports
    assert timing.code.value == "" and "lv.outlook(" in other.code.value
    app.screen = "timing"
    app._state.status.drawer.set("Export")
    assert timing.code.value == other.code.value
    app.close()
