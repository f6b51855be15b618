"""Files that refer to other files, or that ask for too much."""

import json
import socket
import sqlite3
import tracemalloc
import zipfile
from contextlib import closing

import pyogrio
import pytest

import lvexplorer as lv
from tests import hostile_files as hostile
from tests.hostile_files import AREAS, CURVES, FILES, open_as_its_kind

LARGE = ("huge.csv.gz", "blank-lines.csv.gz", "long-lists.parquet", "map-slow-view.gpkg", "one-long-text.dta")


@pytest.mark.thorough
@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.thorough] * (name in LARGE)) for name in FILES])
def test_a_file_that_asks_too_much_is_refused_by_name(tmp_path, name):
    write, message = FILES[name]
    write(tmp_path / name)
    with pytest.raises(lv.InputError, match=message) as refusal:
        open_as_its_kind(tmp_path / name)
    assert str(refusal.value).startswith(name)


def test_members_that_a_saved_fit_does_not_need_are_not_loaded(tmp_path):
    hostile.repacked(
        hostile.SAVED, tmp_path / "fit.lvx", {f"spare_{n}.npy": hostile.zeros(50, 10**5) for n in range(3)}
    )
    expected = lv.load(hostile.SAVED).summary
    tracemalloc.start()
    try:
        assert lv.load(tmp_path / "fit.lvx").summary.equals(expected)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.fixture
def elsewhere(tmp_path):
    """A sound map that nothing should open."""
    (tmp_path / "private").mkdir()
    AREAS.to_file(path := tmp_path / "private/secret.gpkg", layer="secret")
    return path


def documents(target):
    layer = f'<OGRVRTLayer name="secret"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {target}"}
    virtual = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    return {
        "vrt": virtual.encode(),
        "vrt in JSON": f'{{"a": 1}}{virtual}'.encode(),
        "pipeline": json.dumps(pipeline).encode(),
        "pipeline with features": json.dumps({**pipeline, "features": []}).encode(),
    }


@pytest.mark.parametrize("kind", documents(""))
@pytest.mark.parametrize("suffix", [".dbf", ".shp", ".gpkg", ".geojson"])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_map_cannot_read_another_file(tmp_path, elsewhere, kind, suffix, is_zipped):
    (path := tmp_path / f"map{suffix}").write_bytes(documents(elsewhere)[kind])
    if is_zipped:
        with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
            archive.write(path, path.name)
    with pytest.raises(lv.InputError) as refusal:
        open_as_its_kind(tmp_path / "map.zip" if is_zipped else path)
    assert "Area 0-0" not in str(refusal.value)
    assert len(pyogrio.read_dataframe(documents(elsewhere)["vrt"].decode())) == 12  # The user's own GDAL is as it was.


@pytest.mark.parametrize("part", [".dbf", ".shx", ".prj", ".cpg"])
def test_nor_can_a_shapefiles_other_parts(tmp_path, elsewhere, part):
    AREAS.assign(name="Own").to_file(tmp_path / "map.shp")
    (tmp_path / f"map{part}").write_bytes(documents(elsewhere)["vrt"])
    try:
        assert set(open_as_its_kind(tmp_path / "map.dbf").areas["name"]) == {"Own"}
    except lv.InputError as error:
        assert "Area 0-0" not in str(error)


@pytest.mark.parametrize("key", ['"crs"', '"CRS"', r'"\u0063rs"', r'"crs\u0000x"', "'crs'", '"crs"/**/'])
@pytest.mark.parametrize("place", ['"features"', '"coordinates"'])
def test_a_crs_link_is_not_followed(tmp_path, monkeypatch, key, place):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = json.dumps({"type": "link", "properties": {"href": f"http://127.0.0.1:{listener.getsockname()[1]}/"}})
        (path := tmp_path / "map.geojson").write_text(
            AREAS.reset_index().to_json(drop_id=True).replace(place, f"{key}: {link}, {place}", 1)
        )
        try:
            assert any("crs is a link" in note for note in open_as_its_kind(path).notes)
        except lv.InputError as error:
            assert "cannot be read as a map" in str(error) and key != '"crs"'
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "link", "properties": {"href": "http://127.0.0.1:9/ref/epsg/3035/proj4/"}},
        {"type": "EPSG", "properties": {"code": 3035}},
        {"type": "OGC", "properties": {"urn": "urn:ogc:def:crs:EPSG::3035"}},
    ],
)
def test_a_crs_that_holds_a_code_is_understood(tmp_path, crs):
    projected = json.loads(AREAS.reset_index().to_crs(3035).to_json(drop_id=True))
    (path := tmp_path / "map.geojson").write_text(json.dumps({**projected, "crs": crs}))
    assert open_as_its_kind(path).areas.total_bounds == pytest.approx(AREAS.total_bounds)


def test_a_crs_cannot_name_a_file(tmp_path):
    (listing := tmp_path / "systems").write_text("<own> +proj=longlat +datum=WGS84 <>")
    named = {"type": "name", "properties": {"name": f"+init={listing}:own"}}
    (tmp_path / "map.geojson").write_text(
        json.dumps({**json.loads(AREAS.reset_index().to_json(drop_id=True)), "crs": named})
    )
    grids = f'{AREAS.crs.to_wkt("WKT1_GDAL")[:-1]},EXTENSION["PROJ4_GRIDS","{listing}"]]'
    AREAS.to_file(tmp_path / "map.shp")
    (tmp_path / "map.prj").write_text(grids)
    AREAS.to_file(tmp_path / "map.gpkg")
    with closing(sqlite3.connect(tmp_path / "map.gpkg")) as database, database:
        database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ?", [grids])
    for name in ("map.geojson", "map.shp", "map.gpkg"):
        with pytest.raises(lv.InputError, match="refers to another file"):
            open_as_its_kind(tmp_path / name)


def test_a_geopackage_may_have_a_plain_view_but_no_virtual_table(tmp_path, elsewhere):
    hostile.with_view(path := tmp_path / "map.gpkg", "SELECT fid, geom, code, name FROM kept")
    assert list(open_as_its_kind(path).areas["name"]) == list(AREAS["name"])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        virtual = f"CREATE VIRTUAL TABLE areas USING VirtualOGR('{elsewhere}', 0, 'secret')"
        database.execute("UPDATE sqlite_master SET type = 'table', sql = ? WHERE name = 'areas'", [virtual])
    with pytest.raises(lv.InputError, match="refers to something outside"):
        open_as_its_kind(path)


def test_a_workbook_cannot_read_another_file(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("confidential")
    declaration = b'<!DOCTYPE worksheet [<!ENTITY outside SYSTEM "%s">]>' % secret.as_uri().encode()
    row = b'<row><c t="str"><v>&outside;</v></c></row>'
    hostile.workbook(tmp_path / "cases.xlsx", hostile.sheet(row, row, before=declaration))
    with pytest.raises(lv.InputError, match="damaged") as refusal:
        open_as_its_kind(tmp_path / "cases.xlsx")
    assert "confidential" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("map.json", {"driver": "GeoJSONSeq"}),
        ("map.json", {"driver": "JSONFG"}),
        ("map.sqlite", {"driver": "SQLite"}),
        ("map.gpkg", {"layer": 'odd "name"'}),
        ("map 100% é!#.gpkg", {}),
    ],
)
def test_rarer_sound_maps_still_open(tmp_path, name, options):
    AREAS.to_crs(3035).to_file(written := tmp_path / f"map.{name.split('.')[-1]}", **options)
    found = open_as_its_kind(written.rename(tmp_path / name)).areas
    assert found.total_bounds == pytest.approx(AREAS.total_bounds) and list(found["name"]) == list(AREAS["name"])


def test_esri_json_still_opens(tmp_path):
    features = [
        {"attributes": {"code": code}, "geometry": {"rings": [list(shape.exterior.coords)[::-1]]}}
        for code, shape in AREAS.geometry.items()
    ]
    fields = [{"name": "code", "type": "esriFieldTypeString"}]
    head = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}, "fields": fields}
    (tmp_path / "map.json").write_text(json.dumps({**head, "features": features}))
    assert len(open_as_its_kind(tmp_path / "map.json").curves) == 12


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_way_of_zipping_still_opens(tmp_path, method):
    with zipfile.ZipFile(tmp_path / "cases.zip", "w", method) as archive:
        archive.writestr("cases.csv", CURVES.to_csv(index=False))
    assert open_as_its_kind(tmp_path / "cases.zip").curves.to_numpy().sum() == CURVES["cases"].sum()
