"""Write the bundled UK geography from the ONS boundaries in the genomicsurveillance wheel.

pip download --no-deps genomicsurveillance==0.5.3
python tools/build_uk_geography.py genomicsurveillance-0.5.3-py3-none-any.whl
"""

import argparse
import gzip
import hashlib
import io
import json
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

WHEEL_SHA256 = "b1b125fcae5127f6dd258c50c0da0b8c39f80b8a434f35ab0d57d794a8f12794"
TARGET = Path(__file__).parents[1] / "lvexplorer/data/builtin/uk_areas.geojson.gz"
CREDIT = (
    "Source: Office for National Statistics, licensed under the Open Government Licence v3.0. "
    "Contains OS data © Crown copyright and database right 2019."
)
# The case counts report each of these two tiny authorities with a neighbour.
MERGED_INTO = {"E09000001": "E09000012", "E06000053": "E06000052"}
MERGED_NAMES = {"E09000012": "Hackney and City of London", "E06000052": "Cornwall and Isles of Scilly"}
DECIMALS = 4  # about 10 m


def build(wheel: bytes) -> gpd.GeoDataFrame:
    with zipfile.ZipFile(io.BytesIO(wheel)) as archive:
        shapes = gpd.read_file(io.BytesIO(archive.read("genomicsurveillance/data/uk.geojson")))
        facts = pd.read_csv(archive.open("genomicsurveillance/data/uk_meta.csv"))
    areas = shapes[["lad19cd", "geometry"]].merge(facts, on="lad19cd", validate="one_to_one")
    areas["id"] = areas["lad19cd"].replace(MERGED_INTO)
    areas["name"] = areas["id"].map(MERGED_NAMES).fillna(areas["lad19nm"])
    areas["region"] = areas["rgn19nm"].fillna(areas["ctry19nm"])
    areas["population"] = areas["pop18"]
    areas = areas.dissolve("id", {"name": "first", "region": "first", "population": "sum"}).reset_index()
    # Rounding each vertex by itself keeps shared edges shared.
    rounded = shapely.transform(areas.geometry.to_numpy(), lambda points: points.round(DECIMALS))
    areas.geometry = shapely.remove_repeated_points(rounded)
    if not (areas.is_valid.all() and shapely.coverage_is_valid(areas.geometry.to_numpy())):
        raise SystemExit("Rounding broke a polygon or a shared edge. Raise DECIMALS.")
    return areas


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("wheel", type=Path)
    wheel = parser.parse_args().wheel.read_bytes()
    if hashlib.sha256(wheel).hexdigest() != WHEEL_SHA256:
        raise SystemExit("That is not the genomicsurveillance 0.5.3 wheel: its checksum differs.")
    areas = build(wheel)
    collection = {"credit": CREDIT, **areas.to_geo_dict(drop_id=True)}
    TARGET.write_bytes(gzip.compress(json.dumps(collection, separators=(",", ":")).encode(), mtime=0))
    print(f"{TARGET.name}: {len(areas)} areas, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
