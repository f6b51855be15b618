"""lvexplorer beside its peers and baselines, and how it grows: python -m benchmarks"""

import argparse
import os
from functools import partial
from importlib.metadata import distributions
from pathlib import Path

from benchmarks import peers, scale, starting
from benchmarks.tables import hardware, print_contests
from tests.driving import us_files

_LIBRARIES = ("numpy", "scipy", "scikit-fda", "fdasrsf", "scikit-gstat", "gstools")


def main():
    os.environ["TQDM_DISABLE"] = "1"
    user_files = Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files"
    files = us_files(user_files)
    contests = {
        "registration": peers.registration,
        "smoothing": peers.smoothing,
        "matern": peers.matern,
        "p": scale.change_of_p,
        "reading": partial(starting.reading, files),
        "us": partial(starting.us_counties, files),
        "large": scale.ten_thousand,
        "import": starting.importing,
        "start": starting.first_picture,
    }
    every_part = [*contests, "growth"]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=every_part, default=every_part)
    parts = parser.parse_args().only
    if {"reading", "us"} & set(parts) and not all(file.is_file() for file in files):
        print(f"Leaving out the US counties, which need {' and '.join(map(str, files))}. See CONTRIBUTING.md.")
        parts = [part for part in parts if part not in ("reading", "us")]

    versions = [f"{name} {found.version}" for name in _LIBRARIES for found in distributions(name=name)]
    print(f"{hardware()}; {', '.join(versions)}\n", flush=True)
    print_contests([contest for part in parts if part in contests for contest in contests[part]()])
    if "growth" in parts:
        scale.print_growth()


if __name__ == "__main__":
    main()
