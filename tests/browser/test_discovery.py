"""Linked selection, drawn borders, "Test all" and the rest, with a real mouse."""

import re

import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import app_server

LIT = '.curve:has(.line[style*="rgb(17, 17, 17)"])'


@pytest.fixture(scope="module")
def server(browser):
    with app_server("--dataset", "simulated_uk", "--method", "local_variation") as running:
        yield running


@pytest.fixture
def explorer(server, visit):
    return visit(server.url).wait_until_drawn().wait_until_checked()


def test_a_selection_on_any_view_reaches_the_others(explorer, simulated):
    page, names = explorer.page, list(simulated.areas["name"])
    menu = page.locator(".lv-search input")
    explorer.open_tab("Embedding")
    explorer.open_tab("All curves")
    area = page.locator(f".lv-a{names.index('Aberdeenshire')}")
    area.click(force=True)
    expect(page.locator(f".lv-curves-observed {LIT} .line[d]")).to_have_count(1)
    expect(page.locator(f".lv-embedding {LIT} .dot")).to_have_count(2)
    area.click(force=True)
    expect(page.locator(f".lv-curves-observed {LIT}")).to_have_count(32)
    expect(menu).to_have_value("Scotland")

    explorer.click_topmost(".lv-embedding .object_grp .dot")
    expect(menu).to_have_value("Shetland Islands")
    expect(page.locator(".lv-names")).to_contain_text("Shetland Islands")

    explorer.open_tab("Timing")
    expect(explorer.caption("timing")).to_contain_text("Shetland")
    explorer.click_topmost(".lv-timing .object_grp .dot")
    flattest = simulated.areas["name"][lv.register(simulated).summary["stretch"].idxmax()]
    expect(menu).to_have_value(flattest)

    explorer.open_tab("Distances")
    explorer.click_topmost(".lv-distances .object_grp .dot")
    expect(menu).not_to_have_value(flattest)
    before = menu.input_value()
    explorer.open_tab("Warps")
    page.wait_for_timeout(500)
    on_a_thin_curve = """chart => {
        const box = chart.getBoundingClientRect(), x = Math.round(box.x + box.width / 2);
        for (let y = Math.round(box.y); y < box.bottom; y++)
            if (document.elementFromPoint(x, y).style.stroke === "rgb(0, 114, 178)") return [x, y];
    }"""
    for _ in range(5):  # The chart may still be moving into place.
        page.mouse.click(*page.locator(".lv-curves-warps .lv-chart").evaluate(on_a_thin_curve))
        page.wait_for_timeout(1000)
        if menu.input_value() != before:
            break
    expect(menu).not_to_have_value(before)


def test_a_drawn_ring_and_line_are_tested_with_a_caveat(explorer, simulated):
    page = explorer.page
    box = page.locator(f".lv-t{simulated.borders.index('London – South East')}").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 5
    for tool, corners, name in [
        ("polygon", [(-12, -9), (12, -9), (12, 10), (-12, 10), (-12, -9)], "Your ring"),
        ("polyline", [(-90, -60), (-30, -90), (-30, -90)], "Your line"),
    ]:
        page.locator(f".leaflet-draw-draw-{tool}").click()
        for across, down in corners:
            page.mouse.move(x + across, y + down, steps=4)
            page.wait_for_timeout(250)
            page.mouse.click(x + across, y + down)
        expect(page.locator(".lv-border-control option:checked")).to_have_text(name)
        sides = "the inside is .* ahead of the outside" if tool == "polygon" else name
        expect(explorer.caption("border")).to_contain_text(re.compile(rf"{sides}.*p = \d.*optimistic"))
        expect(page.locator(".lv-own-border")).to_have_count(1)


def test_test_all_colours_the_borders_and_fills_a_sortable_table(explorer, simulated_fit):
    page, table = explorer.page, lv.womble(simulated_fit).table
    rows = page.locator(".lv-rows option")
    explorer.choose("border", "Choose…")
    explorer.press("Test all")
    expect(rows).to_have_count(20)
    expect(rows.first).to_contain_text(f"{table['p_value'].iloc[0]:.3f}")
    for name, width in ((table.index[0], "6px"), (table.index[-1], "1px")):
        expect(page.locator(f".lv-b{simulated_fit.data.borders.index(name)}")).to_have_css("stroke-width", width)
    page.locator(".lv-by-0").click()
    expect(rows.first).to_contain_text(re.compile(table.index[-1].replace(" ", r"\s")))
    rows.first.click()
    explorer.open_tab("Test")
    expect(explorer.caption("border")).to_contain_text(re.compile(f"{table['region_a'].iloc[-1]}.*No evidence"))


def test_brush_morph_play_and_cancel(explorer):
    page = explorer.page
    box = page.locator(".lv-variogram .lv-chart").bounding_box()
    page.mouse.move(box["x"] + 130, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 170, box["y"] + 100, steps=5)
    page.mouse.up()
    expect(explorer.caption("map")).to_contain_text("pairs are")
    expect(page.locator(".lv-pairs")).to_have_count(1)
    page.mouse.click(box["x"] + 300, box["y"] + 100)
    expect(page.locator(".lv-pairs")).to_have_count(0)

    explorer.open_tab("Aligned")
    curve = page.locator(".lv-curves-aligned .line[d]").first
    aligned = curve.get_attribute("d")
    explorer.drag("morph", 0.5)
    expect(curve).not_to_have_attribute("d", aligned)

    explorer.press("Play")
    expect(explorer.caption("map")).to_contain_text("Apr 2020")
    explorer.press("Stop")

    explorer.open_tab("Compare")
    explorer.press("Score every distance and p")
    expect(page.locator(".lv-progress")).to_be_visible()
    explorer.press("Cancel")
    expect(page.locator(".lv-progress")).to_be_hidden()
    expect(page.locator(".lv-status")).to_contain_text("ready")


def test_every_tab_and_colouring_opens_without_a_page_error(explorer):
    explorer.open_everything()
    expect(explorer.page.locator(".lv-error")).to_be_hidden()


def test_the_rival_methods_run_in_the_background(explorer):
    page, fills = explorer.page, explorer.fills()
    explorer.choose("method", "Pairwise")
    expect(page.locator(".lv-status")).to_contain_text("Synchronising each pair")
    explorer.press("Cancel")
    expect(page.locator(".lv-method-control option:checked")).to_have_text("Local variation")
    assert explorer.fills() == fills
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
    expect(page.locator(".lv-code")).to_contain_text(re.compile("method='fisher_rao'.*method='bayesian'", re.DOTALL))
