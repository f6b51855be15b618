"""tools/check_wheels.py, against an index in a folder."""

import json
import zipfile

import pytest

from tools import check_wheels
from tools.check_wheels import MISSING, UNKNOWN, WELL

pytestmark = pytest.mark.thorough

WINDOWS, SILICON, INTEL = "win_amd64", "macosx_14_0_arm64", "macosx_15_0_x86_64"
EVERYWHERE = (WINDOWS, SILICON, INTEL)
ON_INTEL = "sys_platform == 'darwin' and platform_machine == 'x86_64'"


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Adds a release, with its source and some wheels, to the index that pip is set to use."""
    monkeypatch.setenv("PIP_INDEX_URL", (tmp_path / "index").as_uri())
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    settings = check_wheels.pips_settings()
    monkeypatch.setattr(check_wheels, "pips_settings", lambda: settings)  # Pip is slow to start.

    def publish(name, version, platforms, *, year=2020, needs=None):
        (folder := tmp_path / "index" / name).mkdir(parents=True, exist_ok=True)
        wheels = [f"{name}-{version}-py3-none-{platform}.whl" for platform in platforms]
        about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        for wheel in wheels:
            with zipfile.ZipFile(folder / wheel, "w") as archive:
                requirement = f"Requires-Dist: {needs}\n" if needs else ""
                archive.writestr(f"{name}-{version}.dist-info/METADATA", about + requirement)
        (source := folder / f"{name}-{version}.tar.gz").touch()
        with (folder / "index.html").open("a", encoding="utf-8") as page:
            for file in (*wheels, source.name):
                page.write(f'<a href="{file}" data-upload-time="{year}-06-01T00:00:00Z">{file}</a>')

    return publish


@pytest.fixture
def check(tmp_path, capsys):
    def check(requirements, *flags):
        (project := tmp_path / "project.toml").write_text(f"project.dependencies = {json.dumps(requirements)}")
        status = check_wheels.main(["--project", str(project), "--python", "3.12", *flags])
        return status, capsys.readouterr().out

    return check


def test_a_missing_wheel_is_found_and_a_bound_or_a_date_avoids_it(publish, check):
    publish("numpy", "2.0", EVERYWHERE)
    publish("server", "1", ["any"], needs="hashing; sys_platform != 'linux'")
    publish("hashing", "1", EVERYWHERE)
    publish("hashing", "2", [WINDOWS, SILICON, "macosx_26_0_x86_64"], year=2022)
    status, said = check(["server"])
    assert status == MISSING and "macOS on Intel, Python 3.12: no wheel for hashing 2." in said
    assert said.count("a wheel for each of 2 packages") == 2
    assert check(["server", f"hashing<2; {ON_INTEL}"])[0] == WELL
    assert check(["server"], "--as-of", "2021-01-01")[0] == WELL


def test_a_bound_newer_than_the_date_is_still_checked(publish, check):
    publish("numpy", "2.0", EVERYWHERE)
    publish("hashing", "2", [WINDOWS, SILICON], year=2022)
    status, said = check(["hashing>=2"], "--as-of", "2021-01-01")
    assert status == MISSING and "no wheel for hashing 2 (at the newest releases" in said
    assert "Windows, Python 3.12: a wheel for each" in said


def test_bounds_that_nothing_meets_are_a_fault(publish, check):
    publish("numpy", "2.0", EVERYWHERE)
    status, said = check([f"numpy<2; {ON_INTEL}", "numpy"])
    assert status == MISSING and "macOS on Intel, Python 3.12: cannot be installed" in said


def test_an_index_that_cannot_tell_is_not_a_fault(publish, check):
    publish("numpy", "2.0", ["manylinux_2_28_x86_64", WINDOWS])
    status, said = check(["numpy"])
    assert status == UNKNOWN and said.count("NOT CHECKED: the index has no wheel even of numpy") == 2
    status, said = check(["numpy"], "--seconds", "0")
    assert status == UNKNOWN and said.count("NOT CHECKED: the index took too long") == 3


def test_a_withheld_package_or_a_broken_download_is_not_a_fault(publish, check, tmp_path):
    publish("numpy", "2.0", EVERYWHERE)
    publish("hashing", "1", EVERYWHERE)
    for wheel in tmp_path.glob("index/hashing/*.whl"):
        wheel.write_bytes(b"cut short")
    status, said = check(["numpy", "console; sys_platform == 'win32'", f"hashing; {ON_INTEL}"])
    assert status == UNKNOWN and said.count("NOT CHECKED") == 2, said
