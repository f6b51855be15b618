import signal
import socket
import urllib.request

import psutil
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from tests.driving import app_server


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
