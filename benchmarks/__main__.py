"""Measure and print the tables of docs/performance.md."""

import argparse
import os
import re
import time

from threadpoolctl import threadpool_limits

from benchmarks import exactness, gestures, jobs, peers, starting
from benchmarks.inputs import us_paths
from benchmarks.measuring import ON_CPU
from benchmarks.tables import hardware
from tests.driving import ROOT

PAGE = ROOT / "docs" / "performance.md"
PARTS = {
    "maps": jobs.maps,
    "analyses": jobs.analyses,
    "start": starting.starts,
    "gestures": gestures.gestures,
    "screens": gestures.screens,
    "peers": peers.peers,
    "exactness": exactness.exactness,
}


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--write", action="store_true", help="also put the tables in that page")
    parser.add_argument("--cpu", action="store_true", help="for a busy machine: time scripts by one thread's CPU time")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"There is no part named {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    os.environ["TQDM_DISABLE"] = "1"
    if given.cpu:
        os.environ.update({ON_CPU: "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    if us_paths() is None:
        print("Leaving out the US counties, whose files are missing. See CONTRIBUTING.md.")
    method = f"Measured on: {hardware()}{', busy; scripts by CPU time' if given.cpu else ''}."
    print(method, end="\n\n", flush=True)
    for name in given.parts or PARTS:
        started = time.perf_counter()
        with threadpool_limits(1 if given.cpu else None):
            table = PARTS[name]()
        print(f"{name}, in {time.perf_counter() - started:.0f} s:\n\n{table}", flush=True)
        if given.write:
            PAGE.write_text(
                re.sub(r"(?m)^Measured on: .*", method, table.replacing_in(PAGE.read_text("utf-8"))), "utf-8"
            )


if __name__ == "__main__":
    main()
