"""Modelled drive times between UK local authorities, on the major roads of 2013 and the main ferries."""

from pathlib import Path

import geopandas as gpd
import numpy as np
from pyproj import Transformer

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.builtin.uk_map import uk_areas
from lvexplorer.geo.geography import Geography
from lvexplorer.geo.roads import Places, Roads, drive_minutes

_BRITISH_GRID = 27700
_BOARDING_MINUTES = 40.0
_A_ROAD_DELAY = 20 / 60

# Approximate positions and sailing times, typed by a language model and not taken from timetables.
_PORTS = {
    "Aberdeen": (-2.09, 57.14), "Belfast": (-5.89, 54.63), "Birkenhead": (-3.02, 53.40),
    "Cairnryan": (-5.02, 54.97), "East Cowes": (-1.29, 50.76), "Fishbourne": (-1.21, 50.73),
    "Gills Bay": (-3.16, 58.64), "Holyhead": (-4.63, 53.31), "Irish border": (-6.36, 54.10),
    "Kirkwall": (-2.96, 58.99), "Larne": (-5.80, 54.85), "Lerwick": (-1.16, 60.16),
    "Lochmaddy": (-7.16, 57.60), "Lymington": (-1.53, 50.76), "Portsmouth": (-1.10, 50.79),
    "Scrabster": (-3.55, 58.61), "Southampton": (-1.41, 50.90), "St Margaret's Hope": (-2.96, 58.83),
    "Stornoway": (-6.39, 58.21), "Stromness": (-3.30, 58.96), "Tarbert": (-6.80, 57.90),
    "Uig": (-6.38, 57.59), "Ullapool": (-5.16, 57.89), "Yarmouth": (-1.50, 50.71),
}  # fmt: skip
_NORTHERN_IRISH_PORTS = ("Belfast", "Larne", "Irish border")
_CROSSINGS = {
    ("Cairnryan", "Belfast"): 135,
    ("Cairnryan", "Larne"): 120,
    ("Birkenhead", "Belfast"): 480,
    ("Holyhead", "Irish border"): 260,  # by way of Dublin
    ("Portsmouth", "Fishbourne"): 45,
    ("Southampton", "East Cowes"): 60,
    ("Lymington", "Yarmouth"): 40,
    ("Scrabster", "Stromness"): 90,
    ("Gills Bay", "St Margaret's Hope"): 60,
    ("Aberdeen", "Lerwick"): 750,
    ("Kirkwall", "Lerwick"): 465,
    ("Ullapool", "Stornoway"): 160,
    ("Uig", "Tarbert"): 100,
    ("Uig", "Lochmaddy"): 105,
}


def uk_drive_minutes(road_file: Path) -> FloatArray:
    """Minutes between the areas' centroids. Northern Ireland is off the road network."""
    links = gpd.read_file(road_file, columns=["Road"])
    is_motorway = links["Road"].str.contains("M").to_numpy(bool)  # M1, A1(M) and A74M alike
    is_trunk = links["Road"].str.fullmatch(r"A\d{1,2}").to_numpy(bool)
    roads = Roads(
        links.geometry.to_numpy(),
        speeds=np.select([is_motorway, is_trunk], [100.0, 85.0], 63.0),
        delays=np.where(is_motorway, 0.0, _A_ROAD_DELAY),
        is_motorway=is_motorway,
    )
    to_grid = Transformer.from_crs(4326, _BRITISH_GRID, always_xy=True).transform
    areas = uk_areas()
    sites = Geography(areas.geometry.to_numpy(), len(areas)).sites
    centroids = Places(np.column_stack(to_grid(*sites.T)), (areas["region"] == "Northern Ireland").to_numpy())
    calls = [port for crossing in _CROSSINGS for port in crossing]
    ports = Places(np.array([to_grid(*_PORTS[port]) for port in calls]), np.isin(calls, _NORTHERN_IRISH_PORTS))
    return drive_minutes(roads, centroids, ports, _BOARDING_MINUTES + np.array(list(_CROSSINGS.values())))
