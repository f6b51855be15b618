"""The report as its reader uses it: offline, by mouse, keyboard and touch, with scripts off, and in a sandbox."""

import re

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import lvexplorer as lv
from tests.pages import ReportPage, signed_number
from tests.toy import HOSTILE, grid_areas, three_seasons, toy_curves, toy_dataset
from tests.winters import winters

pytestmark = pytest.mark.thorough
WEST, EAST = "Area 1-2", "Area 4-2"
IDS = grid_areas().reset_index().set_index("name")["id"]


@pytest.fixture(scope="module")
def fit():
    return lv.register(toy_dataset(), method="quantile", warn=False)


@pytest.fixture(scope="module")
def report(fit, tmp_path_factory):
    return fit.export(tmp_path_factory.mktemp("report")) / "report.html"


@pytest.fixture
def read(browser):
    pages = []

    def open_page(path, **options):
        pages.append(ReportPage(browser, path, **options))
        return pages[-1]

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page in pages:
        page.context.close()
    assert problems == []


def day(time):
    return f"{time.round('D').day} {time.round('D'):%b}"


def facts(reader):
    return {label: cells for label, *cells in reader.rows("facts")}


def test_a_reader_finds_an_area_ranks_them_and_clicks_a_border(read, report, fit):
    reader = read(report).search("area 1-2")
    dates = fit.dates.loc[IDS[WEST]]
    assert facts(reader)["Peak"] == [day(dates["peak"]), f"{day(dates['peak_low'])} to {day(dates['peak_high'])}"]
    assert [y for _, y in reader.drawn("series", ".series1symbol")] == fit.data.curves.loc[IDS[WEST]].tolist()

    reader.click(f"#map .areas path >> nth={list(IDS.index).index(EAST)}")
    expect(reader.find("#area-name")).to_have_text(EAST)
    reader.find("#search").fill("Atlantis")
    expect(reader.find("#no-match")).to_contain_text("No area")

    before, names = reader.colours("map"), fit.data.areas["name"]
    reader.click("#tab-ranking").choose("colouring", "Duration (days)")
    order = list(names[fit.dates["duration_days"].sort_values().index])
    assert reader.colours("map") != before and [row[0] for row in reader.rows("ranked")] == order[:12]
    assert [row[0] for row in reader.click("[data-sort=measure]").rows("ranked")] == order[::-1][:12]
    for _ in range(4):  # Past the last page
        reader.find("[data-turn='1']").click(force=True)
    assert [row[0] for row in reader.settled().rows("ranked")] == order[::-1][24:]

    # The area and the border are both outlined. The border runs straight down the middle of the map.
    assert reader.click("#tab-border").find("#map .outline path").count() == 2
    reader.click("#tab-area")
    reader.find("#map .frame").click()
    expect(reader.find("#border-verdict")).to_contain_text(lv.womble(fit).sentence.split(". ")[1])
    assert sum(y for _, y in reader.settled().drawn("test", ".bars0rect")) == 999
    sides = [[y for _, y in reader.drawn("profile", f".dots{side}symbol")] for side in (1, 2)]
    own = fit.unpooled.summary["displacement_days"].groupby(fit.data.areas["region"])
    assert sides == [pytest.approx(own.get_group(region).tolist(), rel=0.006) for region in ("East", "West")]


def test_every_distance_and_p_shows_what_python_gives(read, report, fit):
    reader, seen = read(report).search(WEST), []
    labels = reader.find("#distance option").all_inner_texts()
    assert len(labels) == len(fit.data.metrics)
    for label, metric in zip(labels, fit.data.metrics, strict=True):
        for p in reader.choose("distance", label).find("#p option").all_inner_texts():
            other = lv.register(fit.data, method="quantile", metric=metric, p=int(p), warn=False)
            shown = facts(reader.choose("p", p).click("#tab-area"))
            assert signed_number(shown["Weight"][0]) == pytest.approx(30 * other.weights[IDS[WEST]], abs=0.0051)
            days = other.summary.loc[IDS[WEST], "displacement_days"]
            assert signed_number(shown["Days early (−) or late (+)"][0]) == pytest.approx(days, abs=0.051)
            lags, model = np.transpose(reader.click("#tab-distance").drawn("variogram", ".line2line"))
            assert model == pytest.approx(other.variogram(lags), rel=0.003)
            seen.append((tuple(reader.colours("weights")), tuple(reader.colours("map"))))
            text = reader.click("#tab-border").find("#border-verdict").inner_text()
            assert f"p = {lv.womble(other).table['p_value'].item():.3f}" in text
    assert len(seen) >= 2 * len(labels) and all(len(set(colours)) > 1 for colours in zip(*seen, strict=True))


def test_the_keyboard_alone_is_enough(read, report):
    reader = read(report)
    press, focused = reader.page.keyboard.press, lambda: reader.page.evaluate("document.activeElement.id")
    press("Tab")
    reader.page.keyboard.type("area 4")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        press(key)
    expect(reader.find("#area-name")).to_have_text(EAST)
    for _ in range(7):
        press("Tab")
    assert focused() == "tab-area"
    for tab in ("area", "border", "distance", "ranking"):
        expect(reader.find(f"#panel-{tab}")).to_be_visible()
        assert Axe().run(reader.settled().page, "#atlas").response["violations"] == []
        press("ArrowRight")


def test_a_phone_a_mail_preview_and_paper(read, report, fit):
    phone = read(report, viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    phone.find("#map .areas path").first.tap()
    expect(phone.find("#area-name")).to_have_text("Area 0-0")
    for tab in ("area", "border", "distance", "ranking"):
        assert phone.click(f"#tab-{tab}").page.evaluate("document.documentElement.scrollWidth") == 360

    still, printed = read(report, java_script_enabled=False), read(report)
    printed.page.emulate_media(media="print")
    for reader in (still, printed):
        expect(reader.find("#atlas")).to_be_hidden()
        assert fit.sentence.split(". ")[0] in reader.find("main").inner_text()
        assert reader.find("img:visible").count() == reader.find("img").count() > 10


def test_zooming_and_dragging_choose_nothing(read, report):
    reader = read(report)

    def window():
        return np.array(reader.find("#map svg").get_attribute("viewBox").split(), float)

    whole = window()
    closer = reader.click("[data-zoom='2']") and window()
    box, mouse = reader.find("#map .frame").bounding_box(), reader.page.mouse
    mouse.move(box["x"] + 100, box["y"] + 100)
    mouse.down()
    mouse.move(box["x"] + 160, box["y"] + 100, steps=3)
    mouse.up()
    assert closer[2:] == pytest.approx(whole[2:] / 2) and window()[0] < closer[0]
    expect(reader.settled().find("#panel-ranking")).to_be_visible()
    assert (reader.click("[data-zoom='0']") and window()).tolist() == whole.tolist()


def test_users_text_stays_text_even_in_a_sandbox(read, tmp_path):
    texts = [*HOSTILE, "</script><!--", "'+alert(3)+'"]
    areas = grid_areas()
    curves, sites = toy_curves(areas), areas.geometry.bounds[["minx", "miny"]].to_numpy()
    areas["name"] = [*texts, *areas["name"].iloc[len(texts) :]]
    areas["region"] = areas["region"].map({"West": texts[0], "East": texts[4]})
    areas.index = curves.index = pd.Index([*texts[::-1], *areas.index[len(texts) :]], name="id")
    distances = {texts[2]: np.abs(sites[:, None] - sites).sum(axis=2)}
    data = lv.Dataset(
        curves, areas, name=texts[4], value_name=texts[0], distances=distances, simulated=True, warn=False
    )
    path = lv.register(data, method="quantile", metric=texts[2], warn=False).export(tmp_path) / "report.html"
    reader = read(path, is_sandboxed=True)
    for row, text in enumerate(texts):
        reader.find("#map .areas path").nth(row).hover()
        expect(reader.find("#tip")).to_contain_text(text)
        reader.find("#search").fill(text)
        reader.find("#matches li").filter(has_text=re.compile(f"^{re.escape(text)}".replace("/", r"\/"))).first.click()
        expect(reader.find("#area-name")).to_have_text(text)
    expect(reader.find("#series-chart svg")).to_contain_text(texts[0][:15])
    expect(reader.click("#tab-border").find("#profile-chart .keys")).to_contain_text(texts[4])
    expect(reader.click("#tab-distance").find("#variogram-chart svg")).to_contain_text(texts[2][:15])
    expect(reader.click("#tab-ranking").find("#ranked")).to_contain_text(texts[-1])
    assert reader.find("script").count() == 2 and reader.find("img:not([src^='data:image/png'])").count() == 0


def test_the_brief_and_the_reports_of_seasons_and_waves_have_the_search_and_the_map(read, tmp_path):
    data = winters(3)
    seasons, now = lv.seasons(data, warn=False), lv.outlook(data, as_of="2021-01-02", warn=False)
    waves = lv.compare_waves(three_seasons(), warn=False)
    peak = pd.Timestamp("2000-12-31") + pd.Timedelta(days=round(seasons.table.loc[IDS[EAST], "peak_day"]))
    for result, name, label, wanted in (
        (seasons, "seasons_report.html", "Usual peak", day(peak)),
        (now, "brief.html", "Status", now.table.loc[IDS[EAST], "status"]),
        (waves, "wave_comparison_report.html", "In wave 2", f"{waves.table.loc[IDS[EAST], 2]:+.1f}"),
    ):
        reader = read(result.export(tmp_path) / name).search(EAST)
        assert facts(reader)[label][0] == wanted
        assert len(reader.colours("map")) == 30 and len(reader.drawn("series", ".series1symbol")) >= 26
        assert result.sentence in reader.find("main").inner_text()
