import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack

import psutil
import pytest

import lvexplorer as lv
from lvexplorer.app.handover import fitting, receive
from lvexplorer.app.job import Job
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from tests.driving import app_server, wait_for
from tests.toy import write_toy_files


@pytest.mark.thorough
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_app_listens_on_loopback_and_leaves_nothing_running(offline, stop):
    with app_server() as server:
        with urllib.request.urlopen(server.url, timeout=90) as page:
            assert b"widget-view" in page.read()
        process = psutil.Process(server.process.pid)
        kernels = process.children(recursive=True)
        assert kernels
        assert {link.laddr.ip for link in process.net_connections() if link.status == "LISTEN"} == {"127.0.0.1"}
        server.process.send_signal(stop)
        assert server.process.wait(30) == 0
        assert psutil.wait_procs(kernels, timeout=5)[1] == []
        assert "Traceback" not in server.output


def test_a_busy_port_is_a_clear_error(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err


def test_real_data_asked_for_by_name_is_never_substituted(offline, capsys):
    assert main(["--dataset", "uk_covid", "--no-browser"]) == 1
    assert main(["fetch"]) == 1
    assert capsys.readouterr().err.count("Could not download") == 2


def test_after_fetch_the_cache_alone_is_enough(uk, spain, scotland, monkeypatch):
    assert main(["fetch"]) == 0
    monkeypatch.delenv("LVEXPLORER_DATA")
    assert lv.datasets.uk_covid().curves.equals(uk.curves)


@pytest.mark.thorough
def test_the_app_reports_bad_input_in_the_terminal_and_leaves_nothing_behind(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    files = write_toy_files(tmp_path)
    command = [sys.executable, "-m", "lvexplorer", "app", *files, "--p", "999", "--no-browser", "--port", "0"]
    outcome = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "TMPDIR": str(scratch)})
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert outcome.stderr.startswith("lvexplorer: --p 999 is too large")
    assert list(scratch.iterdir()) == []


@pytest.mark.thorough
def test_stopping_the_app_while_it_fits_stops_the_fit(offline):
    server = app_server("--dataset", "simulated_uk", "--analysis", "car", "--draws", "100000")
    with ExitStack() as stack:
        stack.push(server)
        process, deadline = psutil.Process(server.process.pid), time.monotonic() + 60
        while len(children := process.children(recursive=True)) < 4:  # the fit, the kernel, and the chains' workers
            assert time.monotonic() < deadline, server.output
            time.sleep(0.1)
        server.process.terminate()
        assert server.process.wait(30) == 130
        assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=10)[1])


@pytest.mark.thorough
def test_a_models_workers_have_gone_soon_after_the_app_opens(offline):
    server, family = app_server("--dataset", "simulated_uk", "--analysis", "car", "--warmup", 50, "--draws", 20), set()

    def is_open():
        family.update(psutil.Process(server.process.pid).children(recursive=True))
        assert server.process.poll() is None, server.output
        return "explorer is at" in server.output

    def living():
        return [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    with ExitStack() as stack:
        stack.push(server)
        wait_for(is_open, lambda: server.output)
        assert len(family) > 3
        wait_for(lambda: len(living()) == 1, lambda: str(living()))  # the kernel


@pytest.mark.thorough
def test_a_handed_over_fit_keeps_its_stages_its_code_and_its_other_distances(tmp_path):
    files, path = write_toy_files(tmp_path), tmp_path / "result"
    with fitting(Job(*files, registering={"p": 2}), path) as under_way:
        under_way.wait()
    fit, data = receive(path), lv.read_dataset(*files, warn=False)
    assert fit.weights.to_numpy() == pytest.approx(lv.register(data, p=2).weights.to_numpy())
    assert record_of(lv.register(fit.data, p=1)).curves is record_of(fit).curves
    assert record_of(fit.data).code == record_of(data).code is not None
    assert fit.data.distances("hops").equals(data.distances("hops"))
