"""The app under a base URL, behind a proxy that passes nothing else."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import lvexplorer as lv
from tests.driving import Server, unused_port
from tests.proxy import proxy
from tests.toy import write_toy_files

PREFIX = "/user/ann%20lee@lab/proxy/8866/"


@pytest.mark.thorough
def test_the_owner_and_a_guest_behind_a_proxy(visit, tmp_path, offline):
    """This proxy takes the prefix off and gives its own Host. tests/app/test_base_url.py has the other kinds."""
    files, port = write_toy_files(tmp_path), unused_port()
    with proxy(port, PREFIX, strips=True, own_host=True) as traffic:
        address = f"http://127.0.0.1:{traffic.port}{PREFIX}"
        flags = ["--no-browser", "--port", port, "--base-url", address, "--max-visitors", 1]
        with Server("lvexplorer", "app", *files, *flags) as server:
            assert server.url.startswith(f"{address}?token=")
            explorer = visit(address).wait_until_drawn()
            page = explorer.page
            expect(page.locator(".lv-title")).to_contain_text("Simulated UK")
            explorer.press("Data")
            expect(page.locator(".lv-curves-file .lv-upload")).to_be_visible()
            expect(page.locator(".lv-path:visible")).to_have_count(0)
            explorer.upload("curves", files[0])
            expect(page.locator(".lv-data table")).to_contain_text("2021-01-01")

            page.goto(server.url)
            explorer.wait_until_drawn()
            assert page.url.partition("#")[0] == address
            explorer.set_p(1)
            explorer.wait_for(lambda: "p=1" in page.url)
            explorer.wait_for(lambda: traffic.statuses("/shutdown/"))

            # With the app full, the reloaded page takes its own place before the last one's farewell arrives.
            traffic.farewells_pass.clear()
            page.reload()
            expect(page.locator(".lv-title")).to_contain_text("cases.csv")
            traffic.farewells_pass.set()
            explorer.wait_for(lambda: len(traffic.statuses("/shutdown/")) >= 2)
            expect(page.locator(".lv-p-box input")).to_have_value("1")
            explorer.wait_until_drawn().wait_until_opened().press("Export")
            table = pd.read_csv(explorer.download("areas.csv", tmp_path))
            fit = lv.register(lv.read_dataset(*files, warn=False), method="quantile", p=1, warn=False)
            assert table["displacement_days"].dropna().tolist() == pytest.approx(
                fit.summary["displacement_days"].tolist(), abs=1e-3
            )

            assert [answer for answer in traffic.answers if answer[0] >= 400] == []
            assert explorer.outside_requests == [] and "Traceback" not in server.output
