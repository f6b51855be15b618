"""A wheel must work with no clone beside it."""

import subprocess
import sys
import urllib.request
import zipfile

import pytest

from tests.driving import PATIENCE_SECONDS, ROOT, app_server


@pytest.mark.thorough
def test_the_wheel_holds_every_file_and_serves_the_explorer_offline(offline, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    sources = {path for path in (ROOT / "lvexplorer").rglob("*") if path.is_file() and "__pycache__" not in path.parts}
    expected = {path.relative_to(ROOT).as_posix() for path in sources}
    expected |= {f"lvexplorer/app/notebooks/{path.name}" for path in (ROOT / "notebooks").glob("*.ipynb")}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        archive.extractall(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    origin = subprocess.check_output([sys.executable, "-P", "-c", "import lvexplorer; print(lvexplorer.__file__)"])
    assert origin.decode().startswith(str(tmp_path))
    with app_server() as server, urllib.request.urlopen(server.url, timeout=PATIENCE_SECONDS) as page:
        assert b"widget-view" in page.read()
        assert "SIMULATED" in server.output
