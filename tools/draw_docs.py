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


def five_questions():
    """What the README's examples draw, with the real data at hand."""
    fit, winters = lv.time_wave(lv.datasets.uk_covid(), warn=False), lv.course.ten_winters()
    now, seasons = lv.outlook(winters, as_of="2019-12-02"), lv.seasons(winters)
    print_to("timing", fit.plot("displacement"), fit.plot("ranking"))
    print_to("outlook", now.plot("ahead"), now.plot(area="London"))
    print_to("seasons", seasons.plot("peak"), seasons.plot("calendar"))
    print_to("borders", lv.border_steps(fit).plot("East of England – London"))
    print_to("verdict", lv.reliability(fit).plot())


def real_figures():
    italy, pandemic = lv.time_wave(first_italian_wave(USER_FILES), warn=False), lv.datasets.uk_pandemic()
    print_to("italy", italy.plot("displacement"), italy.plot("ranking"))
    print_to("wave-comparison", lv.find_waves(pandemic).plot(), lv.compare_waves(pandemic, warn=False).plot())
    print_to("spread", lv.spread(lv.time_wave(pandemic, wave=3, warn=False)).plot())


def simulated_figures():
    example = lv.datasets.simulated_uk()
    print_to("registration", *map(lv.register(example).plot, ("observed", "warps", "aligned")))
    print_to("distances", lv.compare_metrics(example, p=[1, 2, 4, 8, 16]).plot())
    so_far = lv.Dataset(example.curves.loc[:, :"2020-05-09"], example.areas, value_name="cases", simulated=True)
    print_to("forecast", lv.surface_regression(so_far, differenced=True, warn=False).plot("curve"))
    print_to("validation", lv.studies.timing(checks=["shifts"], replicates=2).plot())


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


def further_screens(browser):
    with app_server("--dataset", "uk_pandemic") as server:
        explorer = ExplorerPage(browser, f"{server.url}#screen=now&as_of=2021-12-15&now_colour_by=ahead")
        explorer.page.locator(".lv-now-page :is(.lv-steady, .lv-fair)").wait_for()
        photograph(explorer, "now", "body")
        explorer.open_tab("Waves")
        explorer.page.locator(".lv-cell").first.wait_for()
        photograph(explorer, "waves", "body")


def report_page(browser, folder):
    report = lv.register(lv.datasets.uk_covid(), method="quantile", warn=False).export(folder) / "report.html"
    save("report", ExplorerPage(browser, report.as_uri(), size=(960, 1180)).page.screenshot())


def main():
    five_questions()
    real_figures()
    simulated_figures()
    with launched_chromium() as browser, tempfile.TemporaryDirectory() as folder:
        screens(browser, folder)
        further_screens(browser)
        report_page(browser, Path(folder, "report"))


if __name__ == "__main__":
    main()
