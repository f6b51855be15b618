"""Waves, their comparison, the front and a covariate, with a real mouse."""

import re

import pytest
from playwright.sync_api import expect

from tests.driving import app_server
from tests.toy import HOSTILE, long_table


@pytest.mark.thorough
def test_from_the_largest_wave_to_a_covariate(seasons, visit, tmp_path):
    areas = seasons.areas.assign(region=seasons.areas["region"].replace("East", HOSTILE[0]))
    long_table(seasons.curves).to_csv(tmp_path / "cases.csv", index=False)
    areas.rename_axis("code").to_file(tmp_path / "areas.geojson")
    seasons.covariates[["east"]].rename(columns={"east": HOSTILE[2]}).to_csv(tmp_path / "extra.csv")
    with app_server("app", "cases.csv", "areas.geojson", "--covariate-table", "extra.csv", cwd=tmp_path) as server:
        explorer = visit(server.url).wait_until_drawn()
        page, headline = explorer.page, explorer.page.locator(".lv-headline")
        expect(headline).to_contain_text("Wave 2 of 3, the largest, was earliest in West")
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        page.get_by_role("button", name="Wave 3:").click()
        expect(headline).to_contain_text(f"Wave 3 of 3 was earliest in {HOSTILE[0]}")

        explorer.choose("colour_by", "Spread")
        expect(explorer.caption("map")).to_contain_text("The wave moved west at about 1")
        expect(page.locator(".lv-arrows")).to_be_visible()
        expect(page.locator(".lv-contours")).to_be_visible()

        explorer.open_tab("Waves")
        expect(page.locator(".lv-cell")).to_have_count(6)
        page.locator(".lv-cells").get_by_role("button", name=HOSTILE[0]).click()
        expect(page.locator(".lv-search input")).to_have_value(HOSTILE[0])

        explorer.open_tab("Covariates")
        expect(page.locator(".lv-reply")).to_contain_text(f"more in {HOSTILE[2]} goes with a wave")
        explorer.click_on(page.locator(".lv-covariates .object_grp .dot"))
        expect(page.locator(".lv-search input")).to_have_value(re.compile("Area 0-"))  # the west, where it came last


@pytest.mark.thorough
def test_a_rising_wave_has_no_finding_until_a_whole_one_is_chosen(seasons, visit, tmp_path):
    long_table(seasons.curves).to_csv(tmp_path / "cases.csv", index=False)
    seasons.areas.rename_axis("code").to_file(tmp_path / "areas.geojson")
    rise = ["--end", "2021-06-20", "--wave", "latest"]
    with app_server("app", "cases.csv", "areas.geojson", *rise, cwd=tmp_path) as server:
        explorer = visit(server.url).wait_until_drawn()
        headline = explorer.page.locator(".lv-headline")
        expect(headline).to_have_text("No finding: the wave is still rising.")
        explorer.choose("colour_by", "Half-rise")
        expect(explorer.caption("map")).to_contain_text("No finding")
        explorer.page.get_by_role("button", name="Wave 1:").click(timeout=20_000)
        expect(headline).to_contain_text("was earliest in")
        expect(explorer.caption("map")).not_to_contain_text("No finding")
