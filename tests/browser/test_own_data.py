"""Bringing files in and taking results out, in Chromium."""

import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import app_server, italy_files, us_files
from tests.toy import HOSTILE, write_toy_files

pytestmark = pytest.mark.thorough

GREY = "rgb(180, 180, 180)"


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
def test_upload_hostile_files_then_export_and_reopen(visit, tmp_path):
    curves, areas = write_toy_files(tmp_path, hostile=True)
    with (tmp_path / "cases.csv").open("a") as padded:
        padded.write((" " * 999 + "\n") * 15_000)  # past the websocket's usual limit
    with app_server("--dataset", "simulated_uk") as server:
        explorer = visit(server.url).wait_until_drawn()
        page = explorer.page
        explorer.press("Data")
        explorer.press("Next")
        expect(page.locator(".lv-message")).to_contain_text("Choose a table first")
        explorer.upload("curves", curves)
        expect(page.locator(".lv-data table")).to_contain_text(HOSTILE[0][:20])
        explorer.press("Next")
        explorer.upload("areas", areas)
        expect(page.locator(".lv-value-option select")).to_have_value("cases")
        explorer.press("Load")
        expect(page.locator(".lv-title")).to_contain_text("cases.csv · 29 areas")
        expect(page.locator(".lv-area")).to_have_count(30)
        explorer.wait_until_drawn().wait_until_opened()
        assert explorer.fills()[-1] == GREY != explorer.fills()[0]

        explorer.hover_over(page.locator(".lv-a0"))
        expect(page.locator(".lv-tip")).to_contain_text(HOSTILE[0])
        expect(explorer.caption("border")).to_contain_text(re.compile(rf"{re.escape(HOSTILE[0])}.*=1\+1"))
        expect(page.locator(".lv-headline")).to_contain_text(HOSTILE[0])
        for tab in ("Profile", "Test", "Ranking"):
            explorer.open_tab(tab)
        page.locator(".lv-switch").get_by_role("button", name="Areas").click()
        page.locator(".lv-intervals [role=option]", has_text="script").first.click()
        expect(page.locator(".lv-names")).to_contain_text(HOSTILE[2])
        explorer.press("Notes")
        expect(page.locator(".lv-notes")).to_contain_text('shown in grey: "=1+1 (030)"')
        assert page.locator("img[src=x]").count() == 0

        explorer.press("Export")
        page.context.grant_permissions(["clipboard-read"])
        explorer.press("Copy as code")
        expect(page.locator(".lv-copy")).to_have_text("Copied")
        code = page.evaluate("navigator.clipboard.readText()")
        scope = {}
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path)
            exec(code, scope)
        expect(explorer.caption("border")).to_contain_text(f"p = {scope['edges'].table['p_value'].item():.3f}")

        with zipfile.ZipFile(explorer.download("results.zip", tmp_path)) as results:
            results.extractall(tmp_path / "out")
        exported = pd.read_csv(tmp_path / "out/areas.csv")["weight"].dropna()
        assert exported.tolist() == pytest.approx(scope["fit"].weights.tolist(), rel=1e-5)
        report = visit((tmp_path / "out/report.html").as_uri())
        expect(report.page.locator("body")).to_contain_text(HOSTILE[0])
        assert report.outside_requests == []
        assert explorer.download("figures.pdf", tmp_path).read_bytes().startswith(b"%PDF")
        saved = explorer.download("fit.lvx", tmp_path)
        assert lv.load(saved).weights.tolist() == pytest.approx(exported.tolist())

        explorer.press("Data")
        for _ in range(2):
            explorer.wait_until_still().press("Back")
        explorer.choose("dataset", "Simulated UK epidemic")
        explorer.press("Open")
        expect(page.locator(".lv-title")).to_contain_text("380 areas")
        explorer.wait_until_drawn()
        explorer.press("Data")
        page.locator(".lv-curves-file input[type=text]").fill(str(saved))
        page.keyboard.press("Enter")
        explorer.wait_until_still().press("Load")
        expect(page.locator(".lv-title")).to_contain_text("29 areas")
        page.set_viewport_size({"width": 1200, "height": 700})  # The maps that were replaced must not mind.
        explorer.wait_until_drawn()


@pytest.mark.parametrize(
    ("files", "flags", "shapes", "grey"),
    [
        (italy_files, "--region reg_name --metric hops --p 4", 107, 1),
        (us_files, "--region STATE --start 2020-03-01 --end 2020-06-30 --wave 1", 3221, 301),
    ],
    ids=["italy", "us"],
)
def test_real_files_open_from_the_command_line(visit, user_files, files, flags, shapes, grey):
    with app_server("app", *files(user_files), "--cumulative", *flags.split()) as server:
        explorer = visit(server.url).wait_until_drawn()
        if files is italy_files:  # A map as large as the US opens with no border under test.
            explorer.wait_until_opened()
        fills = explorer.fills()
        assert (len(fills), fills.count(GREY)) == (shapes, grey)
        assert explorer.shown_p() == (4 if "--p" in flags else 2)
        explorer.choose("border", "Choose…")
        expect(explorer.caption("border")).to_contain_text("Does the wave's timing change")
        explorer.click_border(1)
        expect(explorer.caption("border")).to_contain_text(re.compile(r"p = \d"))
