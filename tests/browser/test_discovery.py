"""Linked selection, drawn borders, "Test all" and the rest, with a real mouse."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
import shapely
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import app_server

pytestmark = pytest.mark.thorough

LIT = '.curve:has(.line[style*="rgb(17, 17, 17)"])'
PIXEL_DEGREES = 0.1  # more than a pixel of the whole UK's map


@pytest.fixture(scope="module")
def server(browser):
    with app_server("--dataset", "simulated_uk", "--method", "local_variation") as running:
        yield running


@pytest.fixture
def explorer(server, visit):
    return visit(server.url).wait_until_drawn().wait_until_opened()


def area_named(explorer, data, name):
    return explorer.page.locator(f".lv-a{list(data.areas['name']).index(name)}")


def test_a_selection_on_any_view_reaches_the_others(explorer, simulated, simulated_fit):
    page = explorer.page
    menu = page.locator(".lv-search input")
    explorer.open_tab("Embedding")
    explorer.open_tab("All curves")
    area = area_named(explorer, simulated, "Aberdeenshire")
    explorer.click_on(area)
    expect(page.locator(f".lv-curves-observed {LIT} .line[d]")).to_have_count(1)
    expect(page.locator(f".lv-embedding {LIT} .dot")).to_have_count(2)
    explorer.click_on(area)
    expect(page.locator(f".lv-curves-observed {LIT}")).to_have_count(32)
    expect(menu).to_have_value("Scotland")

    explorer.click_on(page.locator(".lv-embedding .object_grp .dot"))
    expect(menu).to_have_value("Shetland Islands")
    expect(page.locator(".lv-names")).to_contain_text("Shetland Islands")

    explorer.open_tab("Early or sharp")
    expect(explorer.caption("timing")).to_contain_text("Shetland")
    explorer.click_on(page.locator(".lv-timing .object_grp .dot"))
    flattest = simulated.areas["name"][simulated_fit.summary["stretch"].idxmax()]
    expect(menu).to_have_value(flattest)

    explorer.open_tab("Distances")
    explorer.click_on(page.locator(".lv-distances .object_grp .dot"))
    expect(menu).not_to_have_value(flattest)
    before = menu.input_value()
    explorer.open_tab("Warps")
    explorer.click_on(page.locator('.lv-curves-warps .line[d][style*="stroke: rgb(0, 114, 178)"]'))
    expect(menu).not_to_have_value(before)


def test_a_drawn_ring_and_line_are_tested_with_a_caveat(explorer, simulated, simulated_fit):
    """The verdict depends on the very pixels, so it is compared with the API's for the shape that was drawn."""
    page, places = explorer.page, simulated.areas.set_index("name").geometry
    for tool, name, corners, sides in [
        ("polygon", "Your ring", ["Wiltshire", "Shropshire", "East Lindsey", "Wealden"], "the (in|out)side"),
        ("polyline", "Your line", ["Powys", "Northumberland"], ""),
    ]:
        explorer.draw(tool, [area_named(explorer, simulated, corner) for corner in corners])
        expect(page.locator(".lv-border-control option:checked")).to_have_text(name)
        drawn = explorer.wait_for(lambda name=name: shape_in_address(page.url, name))
        points = shapely.points(shapely.get_coordinates(drawn)[: len(corners)])
        assert shapely.distance(points, places[corners].to_numpy()).max() < PIXEL_DEGREES
        p_value = lv.womble(simulated_fit, borders={name: drawn}).table["p_value"].item()
        expect(explorer.caption("border")).to_contain_text(re.compile(rf"{sides}.*p = {p_value:.3f}.*optimistic"))
        expect(page.locator(".lv-own-border")).to_have_count(1)


def shape_in_address(url, name):
    choices = parse_qs(urlsplit(url).fragment)
    return shapely.from_wkt(json.loads(choices["border_spec"][0])["line"]) if choices.get("border") == [name] else None


def test_test_all_colours_the_borders_and_fills_a_sortable_table(explorer, simulated_fit):
    page, table = explorer.page, lv.womble(simulated_fit).table
    rows = page.locator(".lv-rows option")
    explorer.choose("border", "Choose…")
    expect(explorer.caption("border")).to_contain_text("Does the wave's timing change")
    explorer.press("Test all")
    expect(rows).to_have_count(20)
    expect(rows.first).to_contain_text(f"{table['p_value'].iloc[0]:.3f}")
    for name, width in ((table.index[0], "6px"), (table.index[-1], "1px")):
        expect(page.locator(f".lv-b{simulated_fit.data.borders.index(name)}")).to_have_css("stroke-width", width)
    page.locator(".lv-by-0").click()
    expect(rows.first).to_contain_text(re.compile(table.index[-1].replace(" ", r"\W+")))
    rows.first.click()
    explorer.open_tab("Test")
    expect(explorer.caption("border")).to_contain_text(
        re.compile(f"{table['region_a'].iloc[-1]}.*Gradient test: no evidence")
    )


def test_brush_morph_play_and_cancel(explorer):
    page = explorer.page
    cloud = page.locator(".lv-variogram .lv-chart image").bounding_box()

    def across(share):
        return cloud["x"] + share * cloud["width"], cloud["y"] + cloud["height"] / 2

    page.mouse.move(*across(0.25))
    page.mouse.down()
    page.mouse.move(*across(0.4), steps=5)
    page.mouse.up()
    expect(explorer.caption("map")).to_contain_text("pairs are")
    expect(page.locator(".lv-pairs")).to_have_count(1)
    explorer.wait_until_still()
    page.mouse.click(*across(0.8))
    expect(page.locator(".lv-pairs")).to_have_count(0)

    explorer.open_tab("Aligned")
    curve = page.locator(".lv-curves-aligned .line[d]").first
    expect(curve).to_be_attached()
    explorer.wait_until_still()
    aligned = curve.get_attribute("d")
    explorer.drag("morph", 0.5)
    expect(curve).not_to_have_attribute("d", aligned)

    captions = explorer.record(explorer.caption("map"))
    explorer.press("Play")
    expect(explorer.caption("map")).to_contain_text("30 Jun 2020")
    expect(page.locator(".lv-play")).to_contain_text("Play")
    assert len({month for caption in captions() for month in re.findall(r"(\w+) 2020", caption)}) > 2

    explorer.open_tab("Compare")
    explorer.press("Score every distance and p")
    explorer.press("Cancel")
    expect(page.locator(".lv-progress")).to_be_hidden()
    expect(page.locator(".lv-status")).to_contain_text("ready")
    expect(explorer.caption("comparison")).to_contain_text("Cancelled before it finished")


def test_every_tab_and_colouring_opens_without_a_page_error(explorer):
    explorer.open_everything()
    explorer.wait_until_still()
    expect(explorer.page.locator(".lv-error")).to_have_css("display", "none")


def test_the_rival_methods_run_in_the_background(explorer):
    page, fills = explorer.page, explorer.fills()
    explorer.choose("method", "Pairwise")
    expect(page.locator(".lv-status")).to_contain_text("Synchronising each pair")
    explorer.press("Cancel")
    expect(page.locator(".lv-method-control option:checked")).to_have_text("Local variation")
    assert explorer.wait_until_still().fills() == fills
    explorer.press("More")
    page.locator(".lv-spatial-control input").uncheck()
    explorer.choose("method", "Fisher–Rao")
    explorer.choose("wombling_method", "Bayesian")
    explorer.press("More")
    explorer.choose("border", "London – South East")
    expect(explorer.caption("border")).to_contain_text(re.compile("excludes zero.*London.*R-hat 1.0"))
    explorer.open_tab("Over time")
    expect(explorer.caption("envelope")).to_contain_text("The band excludes zero")
    explorer.press("Test all")
    expect(page.locator(".lv-rows option").first).to_contain_text("London")
    explorer.press("Export")
    expect(page.locator(".lv-code:visible")).to_contain_text(
        re.compile("method='fisher_rao'.*method='bayesian'", re.DOTALL)
    )
