"""Each screen's main question, by mouse and by keyboard."""

import re

import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.browser.test_first_visit import check_access
from tests.driving import app_server
from tests.winters import winters_with_deaths

pytestmark = pytest.mark.thorough
OVERFLOWING = """() => [...document.querySelectorAll(".lv-top, .lv-finding, .lv-controls, .lv-panel, .lv-bar")]
    .filter(part => part.offsetParent && !part.closest(".lv-veiled") && part.scrollWidth > part.clientWidth + 1)
    .map(part => part.className)"""


@pytest.fixture(scope="module")
def data():
    return winters_with_deaths()


@pytest.fixture(scope="module")
def server(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("screens") / "fit.lvx"
    lv.time_wave(data, warn=False).save(path)
    with app_server("app", path) as running:
        yield running


def reply(explorer, screen):
    return explorer.page.locator(f".lv-{screen.lower()}-page:visible .lv-reply")


def open_tab(explorer, label, by_keys):
    if by_keys:
        explorer.tab_to(f".lv-tabs button:has-text('{label}')")
        explorer.page.keyboard.press("Enter")
    else:
        explorer.open_tab(label)


@pytest.mark.parametrize("by_keys", [False, True])
def test_each_screen_answers_its_question(data, server, visit, by_keys):
    explorer = visit(server.url, size=(1280, 720)).wait_until_drawn().wait_until_opened()
    page, keys = explorer.page, explorer.page.keyboard

    open_tab(explorer, "Now", by_keys)
    expect(reply(explorer, "Now")).to_contain_text(lv.outlook(data, warn=False).sentence.split(". ")[0])
    expect(reply(explorer, "Now")).to_contain_text("Tried at")
    box, latest = page.locator(".lv-as_of_box-control input"), data.curves.columns[-1]
    if by_keys:
        explorer.tab_to(".lv-as_of-control .noUi-handle")
        keys.press("ArrowLeft")
    else:
        explorer.drag("as_of", 0.68)
    expect(box).not_to_have_value(f"{latest.day} {latest:%b %Y}")
    then = lv.outlook(data, as_of=explorer.wait_until_still() and box.input_value(), warn=False)
    expect(reply(explorer, "Now")).to_contain_text(then.sentence.split(". ")[0])
    expect(reply(explorer, "Now")).to_contain_text("Tried at")
    expect(explorer.caption("fan")).to_contain_text("It then was")
    if by_keys:
        explorer.tab_to(".lv-statuses [role=listbox]")
        keys.press("Home")
    else:
        explorer.click_on(page.locator(".lv-a7"))
    expect(explorer.caption("fan")).to_contain_text(re.compile(r"^(Area 1-1|West|East) (is|shows|has)"))
    check_access(explorer, "now")

    open_tab(explorer, "Waves", by_keys)
    expect(reply(explorer, "Waves")).to_contain_text("the areas keep their order largely")
    if by_keys:
        for control, date in (("start", "1 Sep 2018"), ("end", "1 Jun 2019")):
            explorer.tab_to(f".lv-{control}-control input")
            keys.press("Control+a")
            keys.type(date)
            keys.press("Enter")
            expect(page.locator(".lv-title")).to_contain_text(date.removesuffix(" 2018"))
    else:
        frame = explorer.wait_until_still().page.locator(".lv-series .plotarea_background").bounding_box()
        page.mouse.move(frame["x"] + 0.01 * frame["width"], frame["y"] + frame["height"] / 2)
        page.mouse.down()
        page.mouse.move(frame["x"] + 0.17 * frame["width"], frame["y"] + frame["height"] / 2, steps=5)
        page.mouse.up()
    expect(page.locator(".lv-title")).to_contain_text(re.compile("2018 to .* Jun 2019"))
    answers = {
        "Seasons": "The season usually runs from",
        "Spread": "The wave moved east",
        "Covariates": "more in east goes with a wave",
        "Lags": re.compile(r'"deaths" followed "cases" by 1[34]\.\d days'),
    }
    for question, words in answers.items():
        open_tab(explorer, question, by_keys)
        expect(reply(explorer, "Waves")).to_contain_text(words)
        if not by_keys:
            check_access(explorer, question)
    assert page.locator(".lv-calendar image").evaluate("async it => (await (await fetch(it.href.baseVal)).blob()).size")

    open_tab(explorer, "Rates", by_keys)
    expect(reply(explorer, "Rates")).to_contain_text("Tried at")
    expect(page.locator(".lv-forecast")).to_contain_text(re.compile(r"Jun 2019.*95% band\d"))
    check_access(explorer, "rates")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_a_reload_comes_back_to_the_same_answer_and_a_phone_cuts_nothing_off(data, server, visit):
    explorer = visit(f"{server.url}#screen=now&as_of=2022-01-01", size=(390, 800))
    sentence = lv.outlook(data, as_of="2022-01-01", warn=False).sentence.split(". ")[0]
    expect(reply(explorer, "Now")).to_contain_text(sentence)
    explorer.choose("now_colour_by", "Growth")
    explorer.wait_for(lambda: "now_colour_by=growth" in explorer.page.url)
    explorer.page.reload()
    expect(reply(explorer, "Now")).to_contain_text(sentence)
    expect(explorer.page.locator(".lv-map .lv-legend")).to_contain_text("Growth a week")
    for screen, words in (("Waves", "keep their order"), ("Rates", "Tried at"), ("Now", "Tried at")):
        explorer.open_tab(screen)
        expect(reply(explorer, screen)).to_contain_text(words)
        assert explorer.wait_until_still().page.evaluate(OVERFLOWING) == []
