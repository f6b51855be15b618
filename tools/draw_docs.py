"""Draw the manual's pictures again: python -m tools.draw_docs

It needs the real data, the folder `user-files` beside it, and `chromium`.
"""

import io
import os
import re
import tempfile
from pathlib import Path

from PIL import Image

import lvexplorer as lv
from tests.driving import ROOT, ExplorerPage, app_server, first_italian_wave, italy_files, launched_chromium

USER_FILES = Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files"

PICTURES = ROOT / "docs"


def save(name, *pngs):
    """Side by side."""
    images = [Image.open(io.BytesIO(png)) for png in pngs]
    whole = Image.new("RGB", (sum(each.width for each in images), max(each.height for each in images)), "white")
    for number, image in enumerate(images):
        whole.paste(image, (sum(each.width for each in images[:number]), 0))
    whole.save(PICTURES / f"{name}.png", optimize=True)


def print_to(name, *figures):
    def png(figure):
        figure.savefig(drawn := io.BytesIO(), format="png", dpi=130)
        return drawn.getvalue()

    save(name, *map(png, figures))


def real_figures():
    for name, data in (("timing", lv.datasets.uk_covid()), ("italy", first_italian_wave(USER_FILES))):
        fit = lv.register(data, method="quantile", warn=False)
        print_to(name, fit.plot("displacement"), fit.plot("ranking"))
    pandemic = lv.datasets.uk_pandemic()
    now = lv.outlook(pandemic, as_of="2021-12-19", warn=False)
    print_to("outlook", now.plot("growth"), now.plot(area="London"))
    print_to("waves", lv.find_waves(pandemic).plot())
    print_to("wave-comparison", lv.find_waves(pandemic).plot(), lv.compare_waves(pandemic, warn=False).plot())
    print_to("spread", lv.spread(lv.register(pandemic, method="quantile", wave=3, warn=False)).plot())


def simulated_figures():
    example = lv.datasets.simulated_uk()
    wales, fit = example.areas["region"] == "Wales", lv.register(example)
    so_far, labels = example.curves.loc[:, :"2020-05-09"], {"value_name": "cases", "simulated": True, "warn": False}
    whole = lv.Dataset(so_far, example.areas, **labels)
    small = lv.Dataset(so_far[wales], example.areas[wales], **labels)
    surfaces = lv.surface_regression(example, differenced=True, warn=False)
    print_to("registration", *map(fit.plot, ("observed", "warps", "aligned")))
    print_to("wombling", lv.womble(fit).plot())
    print_to("distances", lv.compare_metrics(example, p=[1, 2, 4, 8, 16]).plot())
    print_to("forecast", lv.surface_regression(whole, differenced=True, warn=False).plot("curve"))
    print_to("surface", surfaces.plot("map"), lv.backtest(surfaces).plot())
    print_to("car", lv.fit_car(small, chains=2, draws=300, warn=False).plot("curve"))
    print_to("validation", lv.studies.timing(checks=["shifts"], replicates=2).plot())
    print_to("curve", lv.curve_regression(example, on_areas=True, warn=False).plot("curve"))


def photograph(explorer, name, selector):
    explorer.page.mouse.move(0, 0)
    explorer.wait_until_still()
    save(name, explorer.page.locator(selector).first.screenshot())


def read_in_the_drawer(explorer, curves, areas):
    explorer.upload("curves", curves)
    explorer.page.locator(".lv-data table").wait_for()
    explorer.press("Next")
    explorer.upload("areas", areas)


def screens(browser, folder):
    with app_server("--dataset", "uk_covid") as server:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn().wait_until_opened()
        explorer.find("Westminster")
        explorer.page.locator(".lv-names").get_by_text("Camden").wait_for()
        explorer.page.get_by_role("button", name="Show the whole map").click()
        photograph(explorer, "explorer", "body")
        explorer.choose("border", "East of England – London")
        explorer.caption("border").get_by_text(re.compile(r"East of England.*\(95%")).wait_for()
        explorer.open_tab("Profile")
        photograph(explorer, "profile", ".lv-border-panel")

        explorer.press("Data")
        read_in_the_drawer(explorer, *lv.course.practice_files(folder))
        explorer.page.locator(".lv-answer").first.wait_for()
        photograph(explorer, "question", ".lv-data")
    with app_server("--dataset", "simulated_uk") as server:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn().wait_until_opened()
        explorer.choose("colour_by", "Clusters")
        explorer.page.locator(".lv-map .lv-legend").get_by_text("cluster").first.wait_for()
        photograph(explorer, "clusters", ".lv-map-panel")
        explorer.press("Data")
        read_in_the_drawer(explorer, *italy_files(USER_FILES))
        explorer.page.locator(".lv-answer, .lv-match").first.wait_for()
        while (answers := explorer.page.locator(".lv-answer:visible")).count():
            question = answers.first.element_handle()
            question.click()
            question.wait_for_element_state("hidden")
            explorer.wait_until_still().page.get_by_text("Reading…").wait_for(state="hidden")
            explorer.page.locator(".lv-answer:visible, .lv-match:visible").first.wait_for()
        photograph(explorer, "own-data", ".lv-data")


def report_page(browser, folder):
    report = lv.register(lv.datasets.uk_covid(), method="quantile", warn=False).export(folder) / "report.html"
    save("report", ExplorerPage(browser, report.as_uri(), size=(960, 1180)).page.screenshot())


def main():
    real_figures()
    simulated_figures()
    with launched_chromium() as browser, tempfile.TemporaryDirectory() as folder:
        screens(browser, folder)
        report_page(browser, Path(folder, "report"))


if __name__ == "__main__":
    main()
