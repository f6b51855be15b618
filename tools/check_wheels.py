"""Would `pip install .` need a compiler on Windows or on a Mac? python -m tools.check_wheels

It resolves the dependencies as an install there would, and looks for a wheel of each version chosen. That takes uv,
as pip's --platform still reads markers for the machine that it runs on.

Exits with 0 if all is well, 1 if a wheel is missing, and 75 if the package index could not tell.
"""

import argparse
import ast
import os
import re
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

PLATFORMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "macOS on Apple silicon": "aarch64-apple-darwin",
    "macOS on Intel": "x86_64-apple-darwin",
}
MACOS = "15.0"
PYTHONS = ("3.11", "3.12", "3.13")  # Those for which numba has wheels on all three.
# It has wheels for every platform, so an index that shows none is at fault itself.
WITNESS = "numpy<2.4"
WELL, MISSING, UNKNOWN = 0, 1, 75
_UV_NAMES = {
    "index-url": "UV_DEFAULT_INDEX",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
    "trusted-host": "UV_INSECURE_HOST",
}


class NoAnswerError(Exception):
    """The index is slow, out of reach, or of no use for a platform."""


class NoSolutionError(Exception):
    """No set of versions meets the bounds, or one must be built even to be resolved."""


class Outcome(NamedTuple):
    status: int
    words: str


def pips_settings():
    """As uv's environment. Extra indexes are left out: they often hold builds for this machine alone."""
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    given = dict(line.split("=", 1) for line in listing.splitlines())
    return {
        name: ast.literal_eval(given[key])
        for section in ("global", "install", ":env:")  # Each overrides the one before.
        for option, name in _UV_NAMES.items()
        if (key := f"{section}.{option}") in given
    }


@dataclass(frozen=True)
class Index:
    settings: dict[str, str]
    deadline: float

    def resolve(self, requirements, platform, python, as_of):
        """Whether each version that an install would choose has a wheel."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("UV_")}
        command = [sys.executable, "-m", "uv", "pip", "compile", "-", "-q", "--no-config", "--format", "pylock.toml"]
        command += ["--python", sys.executable, "--no-python-downloads"]
        command += ["--python-platform", platform, "--python-version", python]
        command += ["--exclude-newer", f"{as_of}T00:00:00Z"] if as_of else []
        try:
            done = subprocess.run(
                command,
                input="\n".join(requirements),
                env=inherited | self.settings | {"MACOSX_DEPLOYMENT_TARGET": MACOS},
                capture_output=True,
                encoding="utf-8",
                timeout=max(self.deadline - time.monotonic(), 0),
            )
        except subprocess.TimeoutExpired:
            raise NoAnswerError("the index took too long") from None
        if done.returncode:
            said = " ".join(done.stderr.split()).rstrip(".")
            is_conflict = re.search("No solution found|build backend", said)  # A broken download has the same status.
            raise NoSolutionError(said) if is_conflict else NoAnswerError(said)
        chosen = tomllib.loads(done.stdout)["packages"]
        return {f"{package['name']} {package['version']}": bool(package.get("wheels")) for package in chosen}

    def check_serves(self, platform):
        try:
            if all(self.resolve([WITNESS], platform, PYTHONS[0], None).values()):
                return
        except NoSolutionError:
            pass
        raise NoAnswerError(f"the index has no wheel even of {WITNESS}")


def judge(index, requirements, platform, python, as_of):
    try:
        chosen = index.resolve(requirements, platform, python, as_of)
    except NoSolutionError as error:
        if as_of:  # A lower bound may be newer than that day, or the index may give no dates.
            status, words = judge(index, requirements, platform, python, None)
            return Outcome(status, f"{words} (at the newest releases, as none before {as_of} would do)")
        if re.search("there are no versions of|not found in the package registry", str(error)):
            raise NoAnswerError(f"the index lacks a whole package: {error}") from None
        fault = f"cannot be installed: {error}"
    else:
        if all(chosen.values()):
            return Outcome(WELL, f"a wheel for each of {len(chosen)} packages")
        fault = f"no wheel for {', '.join(version for version, has_wheel in chosen.items() if not has_wheel)}"
    index.check_serves(platform)
    return Outcome(MISSING, fault)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--project", type=Path, default=Path(__file__).parents[1] / "pyproject.toml")
    parser.add_argument("--python", nargs="+", default=PYTHONS, metavar="VERSION", help="default: %(default)s")
    parser.add_argument("--extra", help="also install this extra, such as test")
    parser.add_argument("--as-of", type=date.fromisoformat, metavar="DAY", help="ignore releases from this day on")
    parser.add_argument("--seconds", type=float, default=600, help="when to give up on the index")
    given = parser.parse_args(arguments)
    project = tomllib.loads(given.project.read_text("utf-8"))["project"]
    requirements = project["dependencies"] + (project["optional-dependencies"][given.extra] if given.extra else [])
    requirements = [str(Requirement(each)) for each in requirements]  # A slip here is ours, and not the index's.
    index = Index(pips_settings(), time.monotonic() + given.seconds)

    def outcome_for(target):
        system, python = target
        try:
            return judge(index, requirements, PLATFORMS[system], python, given.as_of)
        except NoAnswerError as error:
            return Outcome(UNKNOWN, f"NOT CHECKED: {error}")

    targets, statuses = list(product(PLATFORMS, given.python)), set()
    with ThreadPoolExecutor(len(PLATFORMS)) as pool:
        for (system, python), (status, words) in zip(targets, pool.map(outcome_for, targets), strict=True):
            print(f"{system}, Python {python}: {words}.", flush=True)
            statuses.add(status)
    if MISSING in statuses:
        print("In pyproject.toml, bound each of them, or what brings it, with a marker for that platform.")
        return MISSING
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main())
