"""A visitor without the token, on a slow link."""

import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.driving import ROOT, Server
from tests.toy import write_toy_files

BYTES_A_SECOND = 400_000


@contextmanager
def slow_link(port):
    """Yields the address of a relay on loopback, which is slow towards the server."""

    def relay(source, target, pause):
        with suppress(OSError):
            while piece := source.recv(20_000):
                target.sendall(piece)
                time.sleep(pause * len(piece))
            target.shutdown(socket.SHUT_WR)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as server:
                threading.Thread(target=relay, args=(self.request, server, 1 / BYTES_A_SECOND), daemon=True).start()
                relay(server, self.request, 0)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as link:
        link.daemon_threads, link.block_on_close = True, False
        threading.Thread(target=link.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{link.server_address[1]}/"
        link.shutdown()


@pytest.mark.thorough
def test_a_guest_sees_an_example_and_a_slow_upload_outlives_the_pings(visit, tmp_path, offline):
    files = write_toy_files(tmp_path)
    (large := tmp_path / "large.csv").write_text((tmp_path / "cases.csv").read_text() + (" " * 999 + "\n") * 2800)
    with (
        Server("tests.browser.quick_pings", "app", *files, "--no-browser", "--port", 0, cwd=ROOT) as server,
        slow_link(urlsplit(server.url).port) as address,
    ):
        explorer, links = visit("about:blank"), []
        page = explorer.page
        page.on("websocket", lambda link: links.append(link))
        page.goto(f"{address}#data=cases.csv")
        explorer.wait_until_drawn()
        expect(page.locator(".lv-title")).to_contain_text("Simulated UK")
        expect(page.locator(".lv-guest")).to_be_in_viewport()
        explorer.press("Data")
        expect(page.locator(".lv-curves-file .lv-upload")).to_be_visible()
        expect(page.locator(".lv-path:visible")).to_have_count(0)
        explorer.upload("curves", large)
        expect(page.locator(".lv-data table")).to_contain_text("2021-01-01")
        assert [link.is_closed() for link in links] == [False]
        assert "pong" in server.output and "ping" not in server.output

        page.goto(server.url)
        explorer.wait_until_drawn()
        assert "token" not in page.url
        page.reload()
        expect(page.locator(".lv-title")).to_contain_text("cases.csv")
        explorer.wait_until_drawn()
        explorer.press("Data")
        page.locator(".lv-curves-file .lv-path input").fill("tests/inputs/line-list/curves.csv")
        page.keyboard.press("Enter")
        expect(page.locator(".lv-data table")).to_be_visible()
