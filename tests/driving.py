"""Starting the real servers and using their pages as a person would. The benchmarks use this too."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
PATIENCE_SECONDS = 120
"""How long any condition may take. Only a failing test waits this long."""
FIRST_PICTURE = [".lv-area", ".lv-variogram path.line[d]"]
US_FLAGS = ["--cumulative", "--region", "STATE", "--start", "2020-03-01", "--end", "2020-06-30"]


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def italy_files(folder):
    return folder / "italy/dpc-covid19-ita-province.csv", folder / "italy/limits_IT_provinces.topo.json"


def first_italian_wave(folder):
    from lvexplorer import read_dataset

    columns = {"id": "codice_provincia", "area_id": "prov_istat_code", "value": "totale_casi", "region": "reg_name"}
    return read_dataset(*italy_files(folder), **columns, cumulative=True, end="2020-06-30", warn=False)


def german_influenza(folder):
    from lvexplorer import read_dataset

    files = [folder / "germany_flu" / name for name in ("IfSG_Influenzafaelle.tsv", "3_mittel.geo.json")]
    options = {"value": "Fallzahl", "where": {"Altersgruppe": "00+"}, "gaps": "zero", "name": "German influenza"}
    return read_dataset(*files, **options, warn=False)


def us_files(folder):
    return (
        folder / "us_counties/time_series_covid19_confirmed_US.csv",
        folder / "us_counties/geojson-counties-fips.json",
    )


def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, failure=lambda: "The condition never held.", pause=time.sleep):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, failure()
        pause(0.05)
    return value


class Server:
    """A process that prints a loopback address when it is ready."""

    def __init__(self, *arguments, env=None, cwd=None, python=(sys.executable,)):
        self.folder = Path(tempfile.mkdtemp())
        self.log = self.folder / "log"
        # No test may reach for the real download addresses.
        environment = {**os.environ, "LVEXPLORER_MIRROR": f"http://127.0.0.1:{unused_port()}", **(env or {})}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*python, "-m", *map(str, arguments)],
                stdout=log,
                stderr=log,
                env=environment,
                cwd=cwd or self.folder,
            )

    def __enter__(self):
        def address():
            return re.search(r"explorer is at (\S+)|\] +(http://127\.0\.0\.1:\d+/\S*token\S*)", self.output)

        with contextlib.suppress(AssertionError):
            wait_for(lambda: address() or self.process.poll() is not None)
        if not (found := address()):
            self.process.kill()
            raise RuntimeError(f"The server did not start:\n{self.output}")
        self.url = found[1] or found[2]
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGTERM)
            try:
                self.process.wait(30)
            except subprocess.TimeoutExpired:
                self.process.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def output(self):
        return self.log.read_text()


def app_server(*arguments, **options):
    return Server("lvexplorer", *arguments, "--no-browser", "--port", unused_port(), **options)


@contextlib.contextmanager
def lab_server(theme="Light"):
    """`lvexplorer lab` in an empty folder, with settings of its own."""
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, ".config/lab/user-settings/@jupyterlab/apputils-extension")
        settings.mkdir(parents=True)
        (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false", "checkForUpdates": false}')
        (settings / "themes.jupyterlab-settings").write_text(f'{{"theme": "JupyterLab {theme}"}}')
        with app_server("lab", cwd=folder, env={"JUPYTER_CONFIG_DIR": f"{folder}/.config"}) as server:
            yield server


@contextlib.contextmanager
def launched_chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET_FLAGS)
        yield browser
        browser.close()


class ExplorerPage:
    """A browser tab that records its errors, and refuses any request that would leave this machine."""

    def __init__(self, browser, url, size=(1366, 768), wait_until="load"):
        self.page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.page.set_default_timeout(1000 * PATIENCE_SECONDS)
        self.page.add_init_script(path=Path(__file__).with_suffix(".js"))
        self.errors, self.outside_requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        self.page.on("dialog", self._on_dialog)
        self.page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), self._refuse)
        self.page.goto(url, wait_until=wait_until)

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def _on_dialog(self, dialog):
        if dialog.type != "beforeunload":
            self.errors.append(f"dialog: {dialog.message}")
        dialog.accept()

    def close(self):
        self.page.evaluate("window.dispatchEvent(new Event('beforeunload'))")  # Voila then stops its kernel.
        self.page.close()

    def run_notebook(self):
        """In JupyterLab: run every cell, and scroll to the explorer."""
        self.page.get_by_text("(ipykernel) | Idle").wait_for()
        self.page.get_by_role("menuitem", name="Run", exact=True).click()
        self.page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        self.page.wait_for_selector(".lv-explorer", state="attached")
        self.page.locator(".lv-explorer").evaluate("explorer => explorer.scrollIntoView()")
        return self

    def wait_for(self, condition, failure=lambda: "The page never got there."):
        # Playwright delivers the page's events only during its own calls.
        return wait_for(condition, failure, lambda seconds: self.page.wait_for_timeout(1000 * seconds))

    def wait_until_still(self):
        """Python has dealt with every gesture, and nothing is moving. Results from its worker may yet follow."""

        def unrest():
            return self.page.evaluate("driving.unrest()")

        self.wait_for(lambda: not unrest(), lambda: f"The page never came to rest: {unrest()}.")
        return self

    def wait_until_drawn(self):
        for selector in FIRST_PICTURE:
            self.page.wait_for_selector(selector, state="attached")
        return self.wait_until_still()

    def wait_until_checked(self):
        """The check's sentence may take more lines, and then the map fits itself to a smaller panel."""
        self.page.wait_for_selector(".lv-finding :is(.lv-steady, .lv-fair, .lv-poor) .lv-trust:not(.lv-stale)")
        return self.wait_until_still()

    def wait_until_opened(self):
        """All that a small map does unasked is done: the check, and the test of its strongest border."""
        self.caption("border").get_by_text("(95%").wait_for()
        return self.wait_until_checked()

    def fills(self):
        return self.page.evaluate("[...document.querySelectorAll('.lv-area')].map(a => getComputedStyle(a).fill)")

    def see_all_change(self, gesture):
        """The variogram and its cloud, the map and the weight map."""
        pictures = (self.variogram_line, self.variogram_cloud, self.fills, self.weight_map)
        before = [picture() for picture in pictures]
        gesture()
        self.wait_for(lambda: all(picture() != old for picture, old in zip(pictures, before, strict=True)))

    def tab_to(self, selector):
        """With the Tab key alone."""
        for _ in range(80):
            self.page.keyboard.press("Tab")
            if self.page.locator(selector).and_(self.page.locator(":focus")).count():
                return
        raise AssertionError(f"Tab never reaches {selector}.")

    def variogram_line(self):
        return self.page.locator(".lv-variogram path.line").last.get_attribute("d")

    def variogram_cloud(self):
        return self.page.locator(".lv-variogram image").get_attribute("href")

    def caption(self, view):
        return self.page.locator(f".lv-{view} .lv-caption")

    def choose(self, control, label):
        self.page.locator(f".lv-{control}-control select").select_option(value=label)  # Its text has hard spaces.

    def open_tab(self, label):
        further = self.page.locator(f".lv-further select:has(option[value='{label}'])")
        if further.count():
            further.select_option(value=label)
        else:
            self.page.locator(".lv-tabs").get_by_role("button", name=label, exact=True).click()

    def find(self, name):
        box = self.page.locator(".lv-search input")
        box.fill(name)
        box.press("Enter")

    def set_p(self, p):
        box = self.page.locator(".lv-p-box input")
        box.fill(str(p))
        box.press("Enter")

    def weight_map(self):
        return self.page.locator(".lv-weights img").evaluate(
            """image => {
                const canvas = Object.assign(document.createElement("canvas"), {width: 200, height: 300});
                canvas.getContext("2d").drawImage(image, 0, 0, 200, 300);
                return canvas.toDataURL();
            }"""
        )

    def press(self, label):
        self.page.locator(".lv-explorer").get_by_role("button", name=re.compile(rf"^\W*{label}( \(\d+\))?$")).click()

    def drag(self, control, *shares, steps=10):
        """Drag a slider's handle through these shares of its track."""
        handle = self.page.locator(f".lv-{control}-control .noUi-handle")
        self.wait_until_still()
        handle.first.hover()
        track = self.page.locator(f".lv-{control}-control .noUi-base").bounding_box()
        self.page.mouse.down()
        for share in shares:
            self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=steps)
        self.page.mouse.up()
        self.wait_until_still()

    def upload(self, role, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(f".lv-{role}-file .lv-upload button").click()
        chooser.value.set_files(path)

    def download(self, name, folder):
        self.press(name)
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=f"Download {name}").click()
        download.value.save_as(folder / name)
        return folder / name

    def shown_p(self):
        return int(self.page.locator(".lv-p-box input").input_value())

    def point_on(self, shape):
        """A pixel at which nothing covers this SVG shape, or None."""
        return shape.evaluate("shape => driving.pointOn(shape)")

    def point_on_border(self, position):
        self.page.locator(".lv-canvas").scroll_into_view_if_needed()
        return self.point_on(self.page.locator(f".lv-t{position}"))

    def click_on(self, shapes):
        """Click the highest of these SVG shapes that can be hit. Aim again only if the page moved meanwhile."""

        def lands():
            self.wait_until_still()
            if point := shapes.evaluate_all("shapes => driving.aimAtHighest(shapes)"):
                self.page.mouse.click(*point)
            return point and self.page.evaluate("driving.hasHit")

        self.wait_for(lands, lambda: f"Nothing of {shapes} can be clicked.")

    def click_border(self, position):
        self.page.locator(".lv-canvas").scroll_into_view_if_needed()
        self.click_on(self.page.locator(f".lv-t{position}"))

    def hover_over(self, shape):
        def arrives():
            if point := self.wait_until_still().point_on(shape):
                self.page.mouse.move(*point)
            return shape.evaluate("shape => shape.matches(':hover')")

        self.wait_for(arrives, lambda: f"The pointer cannot reach {shape}.")

    def draw(self, tool, corners):
        """With the map's "polygon" or "polyline" tool, through these shapes."""
        self.wait_until_still()
        points = [self.point_on(corner) for corner in corners]
        self.page.locator(f".leaflet-draw-draw-{tool}").click()
        for point in [*points, points[0] if tool == "polygon" else points[-1]]:
            self.page.mouse.move(*point, steps=2)
            self.wait_until_still()  # Leaflet.draw ignores clicks until a timer from the last one has fired.
            self.page.mouse.click(*point)

    def record(self, element):
        """A function that lists every text that the element has shown since now."""
        return element.evaluate_handle("element => driving.record(element)").json_value

    def open_everything(self):
        """With a border under test and a region selected, visit every tab and every colouring."""
        self.choose("border", "London – South East")
        self.find("Wales")
        tabs, further, colourings = (
            self.wait_until_still().page.locator(selector).all()
            for selector in (
                ".lv-panel .lv-tabs button:visible",
                ".lv-further option:not(:first-child)",
                ".lv-colour_by-control option",
            )
        )
        assert tabs and further and colourings
        for tab in tabs:
            tab.click()
            self.wait_until_still()
        for option in further:
            self.open_tab(option.get_attribute("value"))
            self.wait_until_still()
        legend = self.page.locator(".lv-map .lv-legend")
        for option in reversed(colourings):
            before = legend.inner_html() + self.caption("map").inner_text()
            self.choose("colour_by", option.get_attribute("value"))
            self.wait_for(lambda before=before: legend.inner_html() + self.caption("map").inner_text() != before)
