"""The address, and what a saved notebook keeps."""

import base64
import io
import re

import nbclient
import nbformat
import pytest
import shapely
from PIL import Image

import lvexplorer as lv
from lvexplorer.widgets.observable import update
from tests.toy import toy_dataset
from tests.widgets.test_explorer import more


@pytest.fixture
def apps():
    pair = [lv.explore(toy_dataset()) for _ in range(2)]
    yield pair
    for each in pair:
        each.close()


@pytest.mark.thorough
@pytest.mark.parametrize("border", [["001", "002"], "West", shapely.box(10.05, 45.05, 10.55, 45.55)])
def test_an_address_brings_back_every_choice(apps, border):
    first, second = apps
    first.metric, first.p, first.colour_by = "hops", 3, "onset"
    chosen, waves = first._screen.state.registration, first._screen.state.waves
    update(chosen.method.to("quantile"), waves.window.to(("2021-01-03", None)), chosen.smoothing.to(10.0))
    more(first._screen)["pool"].value = False
    first._screen.state.borders.choose("Mine", border)
    first.select("007")
    first._screen.panels["border"].open("Profile")
    second._bridge.requested = first._bridge.address
    assert (second.code, second.selected, second.colour_by) == (first.code, ["007"], "onset")
    assert (second._bridge.address, second._screen.panels["border"].current) == (first._bridge.address, "Profile")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "bad",
    [
        "p=-1", "p=[1]", "metric=rail", "method=null", "smoothing=NaN", "window=[1]", "colour_by=<b>", "terms=99999",
        "border=nowhere", "border=x&border_spec=[1]", 'border=x&border_spec={"line":"oops"}', "areas=[\"zz\"]",
        "region=[[]]", "moment=7", "criterion=best",
    ],
)  # fmt: skip
def test_a_bad_part_of_an_address_is_named_and_the_rest_is_kept(apps, bad):
    app = apps[0]
    app._bridge.requested = f"{bad}&model=exponential&base_map=true"
    state = app._screen.state
    assert (app.fit.settings.model, state.status.error(), state.map.base_map()) == ("exponential", "", False)
    assert "did not suit this data" in state.status.notice()


@pytest.mark.thorough
def test_an_address_opens_built_in_data_and_explains_that_it_cannot_open_a_file(apps):
    first, second = apps
    first._bridge.requested = "data=Simulated+UK+epidemic&p=3&region=Wales"
    assert (len(first.data.areas), first.p, len(first.selected)) == (380, 3, 22)
    second._bridge.requested = "data=cases.csv&p=1"
    assert ("cases.csv" in second._screen.state.status.notice(), second.p) == (True, 2)


@pytest.mark.thorough
def test_a_notebook_that_was_run_keeps_a_picture_the_finding_and_the_report():
    code = "import lvexplorer as lv\nlv.explore(lv.datasets.simulated_uk(), method='quantile')"
    notebook = nbclient.execute(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), store_widget_state=False
    )
    live, still, report = (
        output["data"]
        for output in notebook.cells[0].outputs
        if "data" in output and "Checking" not in str(output["data"]["text/plain"])[:20]
    )
    assert "application/vnd.jupyter.widget-view+json" in live
    assert re.search("simulated data.*earliest in London.*halves of the data agree", still["text/html"])
    assert re.search("run by a program.*each area.*<iframe.*earliest in London", report["text/html"], re.DOTALL)
    picture = Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]+)', still["text/html"])[1])))
    assert len(picture.getcolors()) > 20


def test_the_app_sends_nothing_until_its_page_is_listening(monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila")
    app = lv.explore(toy_dataset())
    assert app.border is None
    app._bridge._handle_custom_msg("ping", [])
    assert app.border == "East – West"
    app.close()
