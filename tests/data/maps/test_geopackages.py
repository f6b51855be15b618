"""The address at which GDAL finds the copy of a database."""

import sys
import tempfile
from pathlib import PureWindowsPath

import pytest

from lvexplorer.data.maps.boundary_files import read_boundary_file
from lvexplorer.data.maps.geopackages import gdal_address
from tests.toy import grid_areas


@pytest.mark.parametrize(
    ("driver", "path", "address"),
    [
        ("GPKG", r"C:\Users\Ann Lee\map.gpkg", 'GPKG:"C:/Users/Ann Lee/map.gpkg"'),
        ("GPKG", r"\\office\shared\map.gpkg", 'GPKG:"//office/shared/map.gpkg"'),
        ("SQLite", r"C:\Users\Ann Lee\map.gpkg", r"SQLite:C:\Users\Ann Lee\map.gpkg"),
    ],
)
def test_the_address_of_a_windows_path(driver, path, address):
    assert gdal_address(driver, PureWindowsPath(path)) == address


@pytest.mark.skipif(sys.platform == "win32", reason="there, every other test has such a path")
@pytest.mark.parametrize("folder", [r"C:\Users\Ann Lee", r'\\office\"shared"'])
@pytest.mark.parametrize("driver", ["GPKG", "SQLite"])
def test_gdal_opens_a_copy_behind_colons_backslashes_and_quotes(tmp_path, monkeypatch, driver, folder):
    areas = grid_areas(2, 2)
    areas.to_file(path := tmp_path / f"areas.{driver.lower()}", driver=driver)
    (tmp_path / folder).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / folder))
    assert read_boundary_file(path, None, None, [])["name"].tolist() == areas["name"].tolist()
