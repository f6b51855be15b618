"""Downloading, against a loopback server that misbehaves on request."""

import hashlib
import http.server
import threading

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.data.builtin.derived import derived_array
from lvexplorer.data.builtin.download import fetch
from lvexplorer.data.builtin.sources import Source

CONTENT = bytes(range(256)) * 400
SOURCE = Source("owner/name", "0" * 40, "folder/table.bin", hashlib.sha256(CONTENT).hexdigest())


class Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        if self.server.behaviour == "silent":
            self.server.finished.wait(10)
        self.send_response(404 if self.server.behaviour == "missing" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()

    def do_GET(self):
        self.server.downloads += 1
        self.do_HEAD()
        half = CONTENT[:50_000]
        self.wfile.write({"cut": half, "stalls": half, "portal": CONTENT[::-1]}.get(self.server.behaviour, CONTENT))
        if self.server.behaviour == "stalls":
            self.server.finished.wait(10)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch, offline):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.behaviour, server.downloads, server.finished = "good", 0, threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("LVEXPLORER_MIRROR", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.finished.set()
        server.shutdown()


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once_with_a_progress_bar(mirror, offline, capsys):
    assert fetch([SOURCE])[0].read_bytes() == CONTENT
    assert "table.bin: 100%" in capsys.readouterr().err
    assert fetch([SOURCE]) == [offline / "table.bin"]
    assert mirror.downloads == 1


def test_a_download_has_the_rights_of_any_other_file(mirror, offline):
    [path] = fetch([SOURCE])
    (ordinary := offline / "ordinary").touch()
    assert path.stat().st_mode == ordinary.stat().st_mode


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ("cut", "broke"),
        ("stalls", "stalled"),
        ("silent", "no connection"),
        ("portal", "checksum"),
        ("missing", "404"),
    ],
)
def test_a_bad_download_says_why_leaves_nothing_and_can_be_retried(mirror, offline, behaviour, cause):
    mirror.behaviour = behaviour
    with pytest.raises(lv.DownloadError, match=f"table.bin.*{cause}.*lvexplorer fetch"):
        fetch([SOURCE], patience=1)
    assert files_in(offline) == []
    mirror.behaviour = "good"
    assert fetch([SOURCE])[0].read_bytes() == CONTENT


def test_ctrl_c_in_mid_download_leaves_nothing(mirror, offline, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("tqdm.std.tqdm.update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fetch([SOURCE])
    assert mirror.downloads == 1
    assert files_in(offline) == []


def test_a_damaged_cache_is_downloaded_again(mirror):
    fetch([SOURCE])[0].write_bytes(b"damaged")
    with pytest.warns(lv.DataWarning, match="checksum"):
        assert fetch([SOURCE])[0].read_bytes() == CONTENT


def test_the_data_folder_is_searched_first(mirror, tmp_path, monkeypatch):
    (tmp_path / "table.bin").write_bytes(CONTENT)
    monkeypatch.setenv("LVEXPLORER_DATA", str(tmp_path))
    assert fetch([SOURCE]) == [tmp_path / "table.bin"]
    assert mirror.downloads == 0


def test_the_real_data_is_never_substituted(offline):
    with pytest.raises(lv.DownloadError, match=r"ltla_cases\.rda.*simulated_uk"):
        lv.datasets.uk_covid()


def test_derived_arrays_are_kept_by_recipe_and_rebuilt_when_damaged(offline):
    assert derived_array("table", ["a"], lambda: np.ones(2)).tolist() == [1, 1]
    assert derived_array("table", ["a"], lambda: np.zeros(2)).tolist() == [1, 1]
    (path,) = offline.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:60])
    assert derived_array("table", ["a"], lambda: np.zeros(2)).tolist() == [0, 0]
    assert derived_array("table", ["b"], lambda: np.ones(1)).tolist() == [1]


def test_an_unwritable_cache_only_warns(offline):
    offline.write_text("a file where the folder should be")
    with pytest.warns(lv.DataWarning, match="LVEXPLORER_CACHE"):
        assert derived_array("table", ["a"], lambda: np.ones(1)).tolist() == [1]
