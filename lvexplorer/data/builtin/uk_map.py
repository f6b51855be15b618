"""The bundled UK geography, which `tools/build_uk_geography.py` writes."""

import gzip
import hashlib
import json
from importlib.resources import files

import geopandas as gpd
import pandas as pd

FIRST_WAVE = pd.date_range("2020-03-01", "2020-06-30")

_FILE = files(__package__) / "uk_areas.geojson.gz"


def uk_areas() -> gpd.GeoDataFrame:
    """The 380 local authorities of 2019, by ONS code: name, region, population and geometry."""
    features = json.loads(gzip.decompress(_FILE.read_bytes()))["features"]
    areas = gpd.GeoDataFrame.from_features(features, crs=4326).set_index("id")
    return areas[["name", "region", "population", "geometry"]]


def uk_areas_checksum() -> str:
    """Keys the cached tables that depend on the geography."""
    return hashlib.sha256(_FILE.read_bytes()).hexdigest()
