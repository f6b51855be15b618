"""Each model's linked view, reached from the app and from the command line."""

import zipfile

from playwright.sync_api import expect

from tests.driving import app_server


def use_the_model(explorer, check, tmp_path):
    page = explorer.page
    screen = page.locator(".lv-on-rates")
    page.wait_for_selector(".lv-area-curve path.line[d]", state="attached")
    expect(page.locator("body")).not_to_contain_text("Sampling", use_inner_text=True)
    if check != "neighbours":
        expect(screen.locator(".lv-reply")).to_contain_text("that of repeating the last week")
    before = explorer.wait_until_still().fills()
    explorer.drag("step", 0.6 if check == "neighbours" else 0.3)
    explorer.wait_for(lambda: explorer.fills() != before)

    caption, band = explorer.caption("area-curve"), page.locator(".lv-area-curve path.area").nth(1)
    shown, shape = caption.inner_text(), band.get_attribute("d")
    explorer.press("Show the whole map")
    explorer.click_on(screen.locator(".lv-a4"))
    expect(caption).not_to_have_text(shown, use_inner_text=True)
    expect(band).not_to_have_attribute("d", shape)
    expect(screen.locator(".lv-map .lv-tip")).to_contain_text("Fitted")
    for what in ("Peak", "End"):
        screen.locator(".lv-rates_colour_by-control select").select_option(label=what)
        expect(screen.locator(".lv-map .lv-legend")).to_contain_text(f"{what} of")

    explorer.open_tab("Plot")
    expect(page.locator(".lv-printed")).to_be_visible()
    if check != "neighbours":
        explorer.open_tab("Forecast")
        expect(page.locator(".lv-backtest table")).to_contain_text("The last value again")
    explorer.open_tab("Checks")
    expect(page.locator(".lv-checks table")).to_contain_text(check)
    explorer.press("Export")
    assert "rates.csv" in zipfile.ZipFile(explorer.download("results.zip", tmp_path)).namelist()
    explorer.press("Export")
    explorer.choose("rates_colour_by", "Fitted rate")
    assert explorer.outside_requests == []


def test_scotland_from_the_command_line(scotland, visit, tmp_path):
    with app_server("--dataset", "scotland_tests", "--analysis", "car", "--chains", 2, "--draws", 100) as server:
        use_the_model(visit(server.url), "lag_one", tmp_path)


def test_spain_from_the_app(spain, visit, tmp_path):
    with app_server("--dataset", "spain_covid") as server:
        explorer = visit(server.url).wait_until_drawn()
        explorer.open_tab("Rates")
        for model, check in (("Surface regression", "persistence"), ("Curve regression", "neighbours")):
            explorer.choose("rates_model", model)
            expect(explorer.page.locator(".lv-reply")).to_contain_text(model)
            explorer.find("Galicia")
            expect(explorer.caption("area-curve")).to_contain_text("Galicia")
            use_the_model(explorer, check, tmp_path)
            explorer.find("Galicia")
        explorer.open_tab("Timing")
        expect(explorer.page.locator(".lv-variogram")).to_be_visible()
        expect(explorer.caption("counts")).to_contain_text("Galicia")
