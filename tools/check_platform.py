"""Read, register, export, save and load on this system: python -m tools.check_platform

It needs only lvexplorer, and starts no server and no other process, so it also suits Wine.
"""

import platform
import stat
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

import lvexplorer as lv
from tests.toy import grid_areas, long_table, toy_curves


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def refused(words):
    try:
        yield
    except (lv.InputError, OSError) as error:
        assert words in str(error), error
        print(f"Refused: {str(error)[-120:]!a}", flush=True)
    else:
        raise AssertionError(f"Expected an error with {words!r}.")


def read(folder):
    areas = grid_areas().assign(name=lambda areas: "Łódź " + areas["name"]).rename_axis("code")
    curves = toy_curves(areas)
    long_table(curves).to_csv(folder / "cases.csv", index=False)
    for name in ("areas.shp", "areas.geojson", "areas.sqlite", "areas.gpkg"):
        areas.to_file(folder / name, driver="SQLite" if name.endswith(".sqlite") else None)
        typed = name.upper() if (folder / name.upper()).exists() else name  # Where case does not count.
        data = lv.read_dataset(folder / "cases.csv", folder / typed, warn=False)
        assert np.array_equal(data.curves.loc[curves.index], curves)
        assert data.areas["name"].to_dict() == areas["name"].to_dict()
        print(f"Read cases.csv with {typed}.", flush=True)
    return data


def write(fit, folder):
    fit.export(folder / "results")
    (folder / "results/areas.csv").chmod(stat.S_IREAD)
    fit.export(folder / "results", force=True)
    assert [path.name for path in folder.glob("results/.*")] == [".lvexplorer.files"]
    assert pd.read_csv(folder / "results/areas.csv")["name"].str.startswith("Łódź").all()
    print("Exported, and exported again over a read-only file.", flush=True)
    fit.save(folder / "fit.lvx")
    fit.save(folder / "fit.lvx")
    assert lv.load(folder / "fit.lvx").summary.equals(fit.summary)


def meet_the_obstacles_of_windows(fit, folder):
    before = contents(folder / "results")
    with (folder / "results/warps.csv").open("rb"), refused("warps.csv is open in another program"):
        fit.export(folder / "results", force=True)
    assert contents(folder / "results") == before
    with (folder / "fit.lvx").open("rb"), refused("fit.lvx is open in another program"):
        fit.save(folder / "fit.lvx")
    with refused("for a device"):
        fit.save(folder / "nul")
    with refused("allows no ':'"):
        fit.save(folder / "at 12:30.lvx")
    absent = next(drive for drive in (f"{letter}:" for letter in "QRSTUVWXY") if not Path(drive, "/").exists())
    with refused(f"{absent} is not there"):
        fit.export(Path(absent, "/results"))


def main():
    with tempfile.TemporaryDirectory(prefix="Zoë's 100% #1 ") as name:
        folder = Path(name)
        fit = lv.time_wave(read(folder))
        days = fit.summary["displacement_days"].groupby(fit.data.areas["region"]).mean()
        assert days["West"] < -3 < 3 < days["East"]
        print(f"Registered: the West at {days['West']:+.6f} days, and the East at {days['East']:+.6f}.", flush=True)
        write(fit, folder)
        if sys.platform == "win32":
            meet_the_obstacles_of_windows(fit, folder)
    print(f"Saved and loaded. All is well on {sys.platform}, with Python {platform.python_version()}.")


if __name__ == "__main__":
    main()
