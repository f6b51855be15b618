"""What a newcomer comes to do, by mouse and by keyboard alone; and the page on a bad day."""

import re
import signal

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import app_server
from tests.toy import write_toy_files

pytestmark = pytest.mark.thorough

WALES = "Wales – West Midlands"
# The page's script labels new controls twice a second.
NOT_YET_LABELLED = (
    ":is(.noUi-handle, .lv-sign):not([aria-label]), img:not([alt]), :is(.lv-listing, .lv-drawer):not([tabindex])"
)


@pytest.fixture(scope="module")
def server(browser, uk):
    with app_server(env={"LVEXPLORER_UPLOAD_MB": "1"}) as running:
        yield running


@pytest.fixture
def explorer(server, visit):
    return visit(server.url).wait_until_drawn().wait_until_opened()


@pytest.mark.parametrize("by_keys", [False, True], ids=["mouse", "keyboard"])
def test_the_four_tasks(explorer, uk, by_keys):
    page, keys, fit = explorer.page, explorer.page.keyboard, lv.register(uk, method="quantile")
    expect(page.locator(".lv-finding")).to_contain_text(re.compile("earliest in London.*steady.*agree at 0.9"))
    expect(explorer.caption("border")).to_contain_text(re.compile(r"London to South East.*\(95%.*p = "))

    def act(by_mouse, selector, *presses):
        if not by_keys:
            return by_mouse()
        explorer.tab_to(selector)
        for key in presses:
            keys.press(key)

    act(lambda: explorer.find("cardiff"), ".lv-search input", *"cardiff", "Enter")
    onset = fit.dates["onset"][uk.areas["name"] == "Cardiff"].item().round("D")
    expect(explorer.caption("counts")).to_contain_text("Cardiff")
    expect(page.locator(".lv-dates b").first).to_have_text(f"{onset.day} {onset:%b}")
    expect(page.locator(".lv-names")).to_contain_text("Newport")

    act(lambda: explorer.open_tab("Ranking"), ".lv-tabs button:has-text('Ranking')", "Enter")
    first = page.locator(".lv-intervals [role=option]").first
    expect(first).to_contain_text(re.compile(r"London.*±.*early"))
    act(first.click, ".lv-intervals [role=listbox]", "ArrowDown")
    expect(page.locator(".lv-search input")).to_have_value("London")
    expect(page.locator(".lv-names")).to_contain_text("Croydon")
    expect(page.locator(".lv-outline")).to_have_count(1)
    act(lambda: explorer.press("Show the whole map"), ".lv-sign[title='Show the whole map']", "Enter")
    expect(page.locator(".lv-names span")).to_have_count(0)

    act(lambda: explorer.click_border(uk.borders.index(WALES)), ".lv-border-control select", "End")
    name = uk.borders[-1] if by_keys else WALES
    step, test = lv.border_steps(fit).table.loc[name], lv.womble(fit).table.loc[name]
    expect(explorer.caption("border")).to_contain_text(
        re.compile(rf"{step['step_days']:.1f} days.*p = {test['p_value']:.3f}")
    )

    explorer.see_all_change(lambda: act(lambda: explorer.drag("p", 0.0), ".lv-p-control .noUi-handle", "Home"))
    expect(page.locator(".lv-p-box input")).to_have_value("1")


def check_access(explorer, place):
    page = explorer.page
    explorer.wait_until_still()
    expect(page.locator(".lv-explorer").locator(NOT_YET_LABELLED)).to_have_count(0)
    # The shapes are hidden from screen readers, and slow to examine.
    found = Axe().run(page, {"include": [".lv-explorer"], "exclude": [".leaflet-map-pane", ".lv-chart"]}).response
    serious = [each for each in found["violations"] if each["impact"] in ("serious", "critical")]
    assert [(each["id"], [node["html"][:200] for node in each["nodes"][:3]]) for each in serious] == [], place
    assert not re.search(r"\w=", page.locator(".lv-explorer").inner_text()), place


def test_axe_finds_nothing_serious_and_no_argument_is_named(explorer, tmp_path):
    page = explorer.page

    def check(place):
        check_access(explorer, place)

    check("opening")
    explorer.find("Cardiff")
    for step in (["Ranking", "Profile", "Choice of p"], ["Aligned", "All", "Compare"]):
        for tab in step:
            explorer.open_tab(tab)
        check(step)
    explorer.choose("colour_by", "Progress on a date")
    expect(page.locator(".lv-time")).to_be_visible()
    for drawer in ("More", "Sensitivity", "Notes", "Help"):
        explorer.press(drawer)
        expect(page.locator(".lv-drawer:visible")).to_have_count(1)
        check(drawer)
    explorer.press("Take the one-minute tour")
    for stop in range(1, 9):
        expect(page.locator(".lv-tour")).to_contain_text(f"{stop} of 8")
        expect(page.locator(".lv-pointed-at")).to_have_count(1)
        expect(page.locator(".lv-tour .lv-primary")).to_be_focused()
        page.keyboard.press("Enter")
    expect(page.locator(".lv-tour")).to_be_hidden()
    curves, areas = write_toy_files(tmp_path)
    explorer.press("Data")
    explorer.upload("curves", curves)
    expect(page.locator(".lv-data")).to_contain_text("It begins")
    check("table")
    explorer.press("Next")
    explorer.upload("areas", areas)
    expect(page.locator(".lv-match")).to_contain_text("29 of the map's 30 areas")
    check("match")


def test_a_reload_keeps_the_choices_and_a_large_upload_is_refused_unsent(explorer, uk, tmp_path):
    page = explorer.page

    def plain_fills():
        """A hatching's name is new on each page."""
        return [re.sub(r"lv-map-\w+", "", fill) for fill in explorer.wait_until_still().fills()]

    explorer.choose("metric", "Hops")
    expect(explorer.caption("variogram")).to_contain_text("hops")
    explorer.wait_until_still()  # The refit's own p would replace one that is half typed.
    explorer.set_p(4)
    explorer.wait_for(lambda: "p=4" in page.url)
    explorer.choose("colour_by", "Peak")
    explorer.choose("border", WALES)
    explorer.find("Leeds")
    explorer.wait_for(lambda: all(part in page.url for part in ("hops", "p=4", "peak", "Wales", "areas=")))
    # Any earlier verdict on this border was of another fit.
    fit = lv.register(uk, method="quantile", metric="hops", p=4)
    step, p_value = lv.border_steps(fit).table.loc[WALES, "step_days"], lv.womble(fit).table.loc[WALES, "p_value"]
    expect(explorer.caption("border")).to_contain_text(re.compile(rf"Wales.*{step:.1f} days.*95%.*p = {p_value:.3f}"))
    expect(page.locator(".lv-map .lv-legend")).to_contain_text("Peak")
    fills, verdict, sent = plain_fills(), explorer.caption("border").inner_text(), []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(len(frame))))
    page.reload()
    expect(explorer.caption("border")).to_have_text(verdict, use_inner_text=True)
    expect(explorer.caption("counts")).to_contain_text("Leeds")
    explorer.wait_for(lambda: plain_fills() == fills)

    (tmp_path / "large.csv").write_bytes(bytes(1_500_000))
    explorer.press("Data")
    explorer.upload("curves", tmp_path / "large.csv")
    expect(page.locator(".lv-curves-file")).to_contain_text("large.csv is 2 MB, so it was not sent. The limit is 1 MB.")
    assert 0 < max(sent) < 100_000
    explorer.see_all_change(lambda: explorer.choose("metric", "Commuting"))


def test_python_hears_of_a_button_going_down_before_its_click(visit, tmp_path):
    with app_server("app", *write_toy_files(tmp_path)) as server:
        explorer, sent = visit(server.url, wait_until="commit"), []
        explorer.page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(str(frame))))
        explorer.wait_until_drawn().wait_until_checked().page.locator(".lv-title").first.hover()
        assert not any('"press"' in frame for frame in sent)
        explorer.page.mouse.down()
        explorer.wait_for(lambda: any('"press"' in frame for frame in sent))


def test_the_page_says_when_its_server_is_silent_and_when_it_has_gone(visit, tmp_path):
    with app_server("app", *write_toy_files(tmp_path)) as server:
        explorer = visit(server.url).wait_until_drawn().wait_until_checked()
        notice = explorer.page.locator(".lv-notice")
        server.process.send_signal(signal.SIGSTOP)  # As on bad Wi-Fi: nothing closes, and nothing arrives.
        try:
            explorer.open_tab("Ranking")
            expect(notice).to_contain_text("not answering")
        finally:
            server.process.send_signal(signal.SIGCONT)
        expect(notice).to_be_empty()
    expect(notice).to_contain_text(re.compile("lost its connection.*reload this page"))
    expect(explorer.page.locator(".lv-status")).to_be_hidden()
    assert explorer.page.locator(".lv-controls").evaluate("controls => controls.inert")
