"""The main job, with a real mouse in Chromium, on Voila and on JupyterLab."""

import re

import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import ROOT, Server, app_server, lab_server
from tests.toy import write_toy_files

WALES = "Wales – West Midlands"


@pytest.fixture(scope="module")
def voila(browser, uk):
    with app_server() as server:
        yield server


def check_the_main_loop(explorer, data):
    explorer.wait_until_opened()
    for gesture in (lambda: explorer.choose("metric", "Hops"), lambda: explorer.drag("p", 0.2)):
        explorer.see_all_change(gesture)
    p = explorer.wait_until_still().shown_p()
    assert 4 < p < 20
    explorer.open_tab("Choice of p")
    expect(explorer.caption("dimension")).to_contain_text(f"At p = {p},")

    explorer.click_border(data.borders.index(WALES))
    expected = lv.womble(lv.register(data, metric="hops", p=p, method="quantile")).table.loc[WALES, "p_value"]
    expect(explorer.caption("border")).to_contain_text(
        re.compile(rf"Wales.*West Midlands.*\(95%.*p = {expected:.3f}.*allowing for 20 borders")
    )


def test_offline_it_opens_the_simulation_says_so_and_answers(visit, offline, simulated):
    with app_server() as server:
        explorer = visit(server.url).wait_until_drawn()
        expect(explorer.page.locator(".lv-simulated")).to_contain_text(re.compile("Simulated data.*lvexplorer fetch"))
        assert "SIMULATED" in server.output
        check_the_main_loop(explorer, simulated)


def test_on_voila(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    expect(explorer.page.locator(".lv-simulated, .lv-poster").locator("visible=true")).to_have_count(0)
    check_the_main_loop(explorer, uk)
    assert explorer.outside_requests == []


def test_the_finding_is_on_screen_before_any_script_arrives(voila, browser):
    page = browser.new_page()
    page.route("**/*.js*", lambda route: route.abort())
    page.goto(voila.url)
    expect(page.locator(".lv-poster")).to_contain_text(re.compile("earliest in London.*Not yet checked"))
    expect(page.locator(".lv-poster img")).to_be_in_viewport(ratio=1)
    page.close()


def test_the_app_opens_on_the_quantile_method_and_a_control_switches_it(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    check_hovering_and_colouring(explorer, uk)
    for method, label in (("quantile", None), ("local_variation", "Local variation")):
        if label:
            explorer.choose("method", label)
        london = lv.register(uk, method=method).summary["displacement_days"][uk.areas["region"] == "London"].mean()
        expect(explorer.caption("map")).to_contain_text(f"London is earliest (−{-london:.1f} days)")


def test_on_jupyterlab(visit, uk):
    with lab_server() as server:
        explorer = visit(server.url)
        page = explorer.run_notebook().wait_until_drawn().wait_until_opened().page
        box = page.locator(".lv-explorer").bounding_box()
        assert box["height"] <= page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
        expect(page.locator("[class*=lv-still]")).to_be_hidden()
        check_the_main_loop(explorer, uk)

        p = explorer.shown_p()
        page.locator(".lv-p-control .noUi-handle").press("ArrowUp")  # JupyterLab would take it to move between cells.
        explorer.wait_for(lambda: explorer.shown_p() > p)
        expect(explorer.caption("dimension")).to_contain_text(f"At p = {explorer.shown_p()},")
        explorer.wait_until_checked()
        with page.expect_response(lambda reply: reply.request.method == "PUT" and "/api/contents/" in reply.url):
            page.keyboard.press("Control+s")
        page.get_by_role("menuitem", name="Kernel").click()
        page.locator(".lm-Menu [data-command='kernelmenu:shutdown']").click()
        expect(page.locator(".lv-notice")).to_contain_text(re.compile("lost its connection.*run this cell again"))
        page.reload()
        expect(page.locator("[class*=lv-still]")).to_contain_text("The wave was earliest in London")
        expect(page.locator("[class*=lv-still] img")).to_be_visible()
        explorer.page.goto("about:blank")


def test_a_wild_drag_ends_on_the_right_result(voila, visit, uk):
    explorer = visit(voila.url).wait_until_drawn()
    explorer.open_tab("Warps")
    explorer.open_tab("Choice of p")
    explorer.drag("p", 0.9, 0.1, 0.8, 0.02, 0.5, steps=30)
    p = 19  # halfway along the track
    nugget = f"nugget {lv.register(uk, p=p, method='quantile').variogram.nugget:.2g} "
    expect(explorer.caption("dimension")).to_contain_text(f"At p = {p},")
    # A border's test queues behind all the refits, so any stale result has landed before it.
    explorer.choose("border", WALES)
    expect(explorer.caption("border")).to_contain_text(re.compile(r"Wales.*\(95%"))
    assert explorer.shown_p() == p
    assert nugget in explorer.caption("variogram").inner_text()


def check_hovering_and_colouring(explorer, uk):
    explorer.wait_until_opened()
    explorer.hover_over(explorer.page.locator(f".lv-a{list(uk.areas['name']).index('Aberdeenshire')}"))
    expect(explorer.page.locator(".lv-tip")).to_be_visible()
    expect(explorer.page.locator(".lv-tip")).to_contain_text(re.compile("Aberdeenshire.*days early"))
    for label, sentence in [("Sharp or flat", "flattest"), ("Onset", "Mar to"), ("Days early", "London is earliest")]:
        fills = explorer.fills()
        explorer.choose("colour_by", label)
        expect(explorer.caption("map")).to_contain_text(sentence)
        explorer.wait_for(lambda fills=fills: explorer.fills() != fills)


def test_it_fits_every_window_and_no_drawer_moves_the_panels(voila, visit):
    explorer = visit(voila.url).wait_until_drawn().wait_until_opened()
    for size in ((1366, 768), (800, 900), (390, 800)):
        explorer.page.set_viewport_size({"width": size[0], "height": size[1]})
        check_the_layout(explorer, size)


def check_the_layout(explorer, size):
    page = explorer.wait_until_still().page
    boxes = [panel.bounding_box() for panel in page.locator(".lv-panel").all()]
    assert page.evaluate("document.body.scrollWidth") <= size[0]
    assert max(box["x"] + box["width"] for box in boxes) <= size[0]
    assert size[0] < 1366 or max(box["y"] + box["height"] for box in boxes) <= 768
    assert page.locator(".lv-finding").bounding_box()["y"] < size[1] / 6
    drawers = page.locator(".lv-disclosure:visible").all()
    assert drawers
    for drawer in drawers:
        drawer.click()
        expect(drawer).to_have_attribute("aria-expanded", "true")
        expect(page.locator(".lv-drawer:visible")).to_have_count(1)
        explorer.wait_until_still()
        assert page.evaluate("document.body.scrollWidth") <= size[0]
        assert [panel.bounding_box()["height"] for panel in page.locator(".lv-panel").all()] == [
            box["height"] for box in boxes
        ]
        page.keyboard.press("Escape")
        expect(page.locator(".lv-drawer:visible")).to_have_count(0)


@pytest.mark.thorough
def test_a_page_that_answers_pings_keeps_its_connection(visit, tmp_path):
    with Server(
        "tests.browser.quick_pings", "app", *write_toy_files(tmp_path), "--no-browser", "--port", 0, cwd=ROOT
    ) as server:
        explorer = visit(server.url).wait_until_drawn()
        # More than the server would let a silent page miss.
        enough = server.output.count("pong") + 6
        explorer.wait_for(lambda: server.output.count("pong") >= enough or "ping" in server.output)
        assert "ping" not in server.output and "token" not in explorer.page.url
        explorer.open_tab("Ranking")
        expect(explorer.page.locator(".lv-intervals")).to_be_visible()
