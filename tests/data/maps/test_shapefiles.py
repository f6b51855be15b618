"""Shapefiles that have lost their .cpg, and archives of several maps."""

import zipfile

import pytest

from tests.remedies import note_with, remedy_in


@pytest.mark.parametrize(("encoding", "name"), [("utf-8", "Łódź"), ("utf-8", "京都"), ("cp1252", "São João")])
def test_names_are_read_without_a_cpg(read, long, areas, tmp_path, encoding, name):
    areas.loc[0, "name"] = name
    areas.to_file(tmp_path / "map.shp", encoding=encoding)
    (tmp_path / "map.cpg").unlink()
    data = read(long, areas=tmp_path / "map.shp")
    assert data.areas["name"].iloc[0] == name
    assert any("read as Latin-1" in note for note in data.notes) == (encoding == "cp1252")


def test_maps_of_one_name_in_an_archive_are_told_apart(read, long, areas, tmp_path):
    with zipfile.ZipFile(tmp_path / "maps.zip", "w") as archive:
        for year in (2019, 2020):
            areas.assign(population=year).to_file(tmp_path / "areas.shp")
            for part in tmp_path.glob("areas.*"):
                archive.write(part, f"{year}/{part.name}")
    data = read(long, areas=tmp_path / "maps.zip")
    assert set(data.areas["population"]) == {2020}
    remedy = remedy_in(note_with(data, 'read the map "2020/areas.shp", and not "2019/areas.shp"'))
    assert set(read(long, areas=tmp_path / "maps.zip", **remedy).areas["population"]) == {2019}
