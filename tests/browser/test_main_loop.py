"""The main job, with a real mouse in Chromium, on Voila and on JupyterLab."""

import re

import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import app_server, lab_server

LONDON = "London – South East"


@pytest.fixture(scope="module")
def voila(browser, uk):
    with app_server() as server:
        yield server


def check_the_main_loop(explorer, data, method="quantile"):
    for gesture in (lambda: explorer.choose("metric", "Hops"), lambda: explorer.drag("p", 0.2)):
        line, fills = explorer.variogram_line(), explorer.fills()
        gesture()
        explorer.wait_for(
            lambda line=line, fills=fills: explorer.variogram_line() != line and explorer.fills() != fills
        )
    p = explorer.shown_p()
    assert 25 < p < 50
    expect(explorer.caption("dimension")).to_contain_text(f"At p = {p},")

    explorer.click_border(data.borders.index(LONDON))
    expect(explorer.caption("border")).to_contain_text("adjusted for 20 borders")
    verdict = explorer.caption("border").inner_text()
    expected = lv.womble(lv.register(data, metric="hops", p=p, method=method)).table.loc[LONDON, "p_value"]
    assert LONDON in verdict
    assert float(re.search(r"p = ([\d.]+)", verdict)[1]) == pytest.approx(expected, abs=5e-4)


def test_on_voila(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    expect(explorer.page.locator(".lv-simulated")).to_be_hidden()
    check_the_main_loop(explorer, uk)
    assert explorer.outside_requests == []


def test_the_app_opens_on_the_quantile_method_and_a_control_switches_it(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    explorer.choose("colour_by", "Displacement")
    for method, label in (("quantile", None), ("local_variation", "Local variation")):
        if label:
            explorer.choose("method", label)
        london = lv.register(uk, method=method).summary["displacement_days"][uk.areas["region"] == "London"].mean()
        expect(explorer.caption("map")).to_contain_text(f"London is earliest (−{-london:.1f} days)")


def test_on_jupyterlab(visit, uk):
    with lab_server() as server:
        explorer = visit(server.url, size=(1600, 1000))
        explorer.run_notebook().wait_until_drawn()
        check_the_main_loop(explorer, uk, "local_variation")
        explorer.page.goto("about:blank")


def test_a_wild_drag_ends_on_the_right_result(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    explorer.open_tab("Warps")
    explorer.drag("p", 0.9, 0.1, 0.8, 0.02, 0.5, steps=30)
    p = explorer.shown_p()
    expect(explorer.caption("dimension")).to_contain_text(f"At p = {p},")
    explorer.page.wait_for_timeout(1000)  # time for any stale result to land
    assert explorer.shown_p() == p
    expect(explorer.caption("variogram")).to_contain_text(
        f"nugget {lv.register(uk, p=p, method='quantile').variogram.nugget:.2g} "
    )


def test_hovering_colouring_and_the_keyboard(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    explorer.page.locator(f".lv-a{list(uk.areas['name']).index('Aberdeenshire')}").hover(force=True)
    expect(explorer.page.locator(".lv-tip")).to_be_visible()
    expect(explorer.page.locator(".lv-tip")).to_contain_text(re.compile("Aberdeenshire.*Displacement"))
    for label, sentence in [("Displacement", "London is earliest"), ("Stretch", "East Midlands flattest")]:
        fills = explorer.fills()
        explorer.choose("colour_by", label)
        expect(explorer.caption("map")).to_contain_text(sentence)
        assert explorer.fills() != fills
    explorer.page.locator(".lv-border-control select").press("ArrowDown")
    expect(explorer.caption("border")).to_contain_text(uk.borders[0])


@pytest.mark.parametrize("size", [(1366, 768), (800, 900), (420, 800)])
def test_it_never_scrolls_sideways(voila, visit, size):
    page = visit(voila.url, size=size).wait_until_drawn().page
    boxes = [panel.bounding_box() for panel in page.locator(".lv-panel").all()]
    assert page.evaluate("document.body.scrollWidth") <= size[0]
    assert max(box["x"] + box["width"] for box in boxes) <= size[0]
    assert size[0] < 1366 or max(box["y"] + box["height"] for box in boxes) <= 768


def test_offline_it_opens_the_simulation_and_says_so(visit, offline):
    with app_server() as server:
        explorer = visit(server.url).wait_until_drawn()
        expect(explorer.page.locator(".lv-simulated")).to_contain_text(re.compile("Simulated data.*lvexplorer fetch"))
        assert "SIMULATED" in server.output
