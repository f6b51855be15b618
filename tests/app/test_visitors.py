"""Who gets in, what they see, and what the app takes from the folder that it starts in."""

import asyncio
import re
import socket
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
import requests
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from lvexplorer.app.serving import is_loopback, usual_places
from lvexplorer.cli import main
from tests.driving import PATIENCE_SECONDS, ROOT, Server, app_server, unused_port, wait_for
from tests.toy import write_toy_files

ASCII = {"LANG": "C", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
MODULES = ("voila", "jupyter_config", "ipython_kernel_config", "numpy", "joblib", "argparse", "pickle", "decimal")


def set_traps(folder):
    """Each leaves a file in `sprung` if it is loaded, or stops the program."""
    (sprung := folder / "sprung").mkdir()
    for name in MODULES:
        (folder / f"{name}.py").write_text(f"open({str(sprung / name)!r}, 'w')")
    (folder / "voila.json").write_text('{"Voila": {"base_url": "/elsewhere/"}}')
    (folder / "matplotlibrc").write_bytes(b"\xff not UTF-8")
    (folder / "lab").mkdir()
    (folder / "lab/conf.json").write_text("not JSON")
    return sprung


def opens_socket(address, kernel, **headers):
    async def connect():
        url = f"{address.replace('http', 'ws')}api/kernels/{kernel}/channels?session_id=1"
        (await websocket_connect(HTTPRequest(url, headers=headers))).close()

    try:
        asyncio.run(connect())
    except HTTPClientError:
        return False
    return True


class Visitor(requests.Session):
    def open(self, url):
        answer = self.get(url, timeout=120)
        self.root, self.status, self.html = url.partition("?")[0], answer.status_code, answer.text
        self.kernel = "".join(re.findall(r'"kernelId": "([^"]+)"', self.html))
        return self

    def leave(self, kernel=None):
        return self.post(f"{self.root}voila/api/shutdown/{kernel or self.kernel}").status_code

    def connects_to(self, kernel):
        cookies = "; ".join(f"{cookie.name}={cookie.value}" for cookie in self.cookies)
        return opens_socket(self.root, kernel, Cookie=cookies)


@pytest.mark.thorough
def test_the_owner_a_guest_and_one_too_many(tmp_path, offline):
    """From a folder full of traps, with a home whose name is awkward, and no locale."""
    (folder := tmp_path / "download").mkdir()
    (home := tmp_path / "José Núñez").mkdir()
    write_toy_files(folder)
    sprung, opened = set_traps(folder), tmp_path / "opened"
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {opened}\n')
    browser.chmod(0o700)
    environment = {"BROWSER": str(browser), "HOME": str(home), "TMPDIR": str(home), **ASCII}
    flags = ["--port", unused_port(), "--max-visitors", 1]
    with Server("lvexplorer", "app", "cases.csv", "areas.geojson", *flags, cwd=folder, env=environment) as server:
        root, _, token = server.url.partition("?token=")
        assert len(token) >= 32 and "Sharing" not in server.output

        guest = Visitor().open(f"{root}?token=wrong")
        assert guest.status == 200 and "widget-view" in guest.html and "This is an example" in guest.html
        assert not [word for word in (token, "cases.csv", "earliest in West", str(tmp_path)) if word in guest.html]
        full = Visitor().open(root)
        assert full.status == 503 and "the explorer is full" in full.html

        owner = Visitor().open(server.url)
        assert owner.status == 200 and "earliest in West" in owner.html and token not in owner.html
        assert "Traceback" not in server.output
        assert owner.connects_to(owner.kernel) and guest.connects_to(guest.kernel)
        for stranger in (guest, full):
            assert not stranger.connects_to(owner.kernel)
            assert stranger.get(f"{root}api/kernels/{owner.kernel}").status_code == 403
            assert stranger.delete(f"{root}api/kernels/{owner.kernel}").status_code == 403
            assert stranger.leave(owner.kernel) == 403
            for path in ("lvexplorer.ipynb", "open.html", "voila/files/open.html", "api/kernels", "api/contents"):
                assert stranger.get(root + path).status_code in (403, 404)
        assert not full.connects_to(guest.kernel)
        assert requests.get(root, headers={"Host": "elsewhere.invalid"}).status_code == 403

        family = psutil.Process(server.process.pid).children(recursive=True)
        assert len(family) == 2 and not any(token in " ".join(child.cmdline()) for child in family)
        listening = [link for child in family for link in child.net_connections("tcp") if link.status == "LISTEN"]
        assert not [link for link in listening if hears_from(link.laddr.port)]
        opener = Path(url2pathname(urlsplit(opened.read_text().strip()).path))
        assert token not in opened.read_text() and server.url in opener.read_text()
        assert stat.S_IMODE(opener.parent.stat().st_mode) == 0o700

        assert (guest.leave(), owner.leave()) == (204, 204)
        assert "earliest in West" in owner.open(root).html  # by the cookie alone
    assert list(sprung.iterdir()) == []


@pytest.mark.thorough
def test_stopping_in_the_middle_of_a_reload_is_quiet(tmp_path):
    with app_server("app", *write_toy_files(tmp_path)) as server, ThreadPoolExecutor() as pool:
        owner, process = Visitor().open(server.url), psutil.Process(server.process.pid)
        first = process.children()
        pool.submit(owner.leave)
        pool.submit(Visitor().open, server.url)
        kernels = wait_for(lambda: [each for each in process.children() if each not in first])
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert psutil.wait_procs(first + kernels, timeout=PATIENCE_SECONDS)[1] == []
        assert "Traceback" not in server.output


@pytest.mark.thorough
def test_the_process_that_fitted_is_the_first_kernel_and_ends_with_a_killed_server(tmp_path):
    with app_server("app", *write_toy_files(tmp_path)) as server:
        process = psutil.Process(server.process.pid)
        (fitter,) = process.children()
        assert "handover" in " ".join(fitter.cmdline())
        owner = Visitor().open(server.url)
        assert "model_id" in owner.html and owner.connects_to(owner.kernel) and process.children() == [fitter]
        assert "model_id" in Visitor().open(server.url).html
        kernels = process.children()
        assert len(kernels) == 2
        process.kill()
        wait_for(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in kernels))


@pytest.mark.thorough
def test_if_the_first_kernel_dies_unvisited_the_first_visitor_gets_another(tmp_path):
    with app_server("app", *write_toy_files(tmp_path)) as server:
        process = psutil.Process(server.process.pid)
        (fitter,) = process.children()
        fitter.kill()
        wait_for(lambda: [each for each in process.children() if each != fitter])
        assert "model_id" in Visitor().open(server.url).html


def hears_from(port):
    """Whether the port is one on which a kernel broadcasts. Its greeting names the kind of socket."""
    with socket.create_connection(("127.0.0.1", port), timeout=5) as link:
        link.sendall(b"\xff" + bytes(8) + b"\x7f\x03\x00NULL" + bytes(48))
        heard = b""
        while b"Socket-Type" not in heard and (more := link.recv(200)):
            heard += more
    return b"PUB" in heard


@pytest.mark.thorough
def test_sharing_says_so_and_gives_everyone_the_data(tmp_path):
    with Server(
        "tests.app.as_if_shared", "app", *write_toy_files(tmp_path), "--no-browser", "--port", 0, cwd=ROOT
    ) as server:
        assert server.output.startswith("Sharing: anyone") and "token" not in server.url
        assert "earliest in West" in Visitor().open(server.url).html


@pytest.mark.thorough
def test_run_and_its_workers_take_nothing_from_the_current_folder(tmp_path):
    write_toy_files(tmp_path)
    sprung = set_traps(tmp_path)
    model = ["--analysis", "car", "--draws", "100", "--warmup", "50", "--chains", "2"]
    with ExitStack() as stack:
        run = stack.push(Server("lvexplorer", "run", "cases.csv", "areas.geojson", *model, cwd=tmp_path))
        assert run.process.wait(120) == 0, run.output
    assert (tmp_path / "lvexplorer-results/report.html").is_file() and list(sprung.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "addresses", "expected"),
    [
        ("127.example.invalid", ["192.0.2.1"], False),
        ("localhost", ["127.0.0.1", "192.0.2.1"], False),
        ("laptop", ["127.0.1.1", "::1"], True),
        ("0:0:0:0:0:0:0:1", ["::1"], True),
        ("", ["0.0.0.0"], False),
    ],
)
def test_loopback_is_decided_by_the_address(monkeypatch, name, addresses, expected):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [(0, 0, 0, "", (each, 0)) for each in addresses])
    assert is_loopback(name) is expected


def test_places_follow_the_memory(monkeypatch, capsys):
    monkeypatch.setattr("lvexplorer.app.serving._CONTAINER_LIMITS", ())
    for gigabytes, places in ((0.5, 2), (6, 10), (500, 30)):
        monkeypatch.setattr(psutil, "virtual_memory", lambda size=gigabytes: SimpleNamespace(available=size * 1e9))
        assert usual_places() == places
    assert main(["--max-visitors", "0"]) == 2 and "nobody" in capsys.readouterr().err
