"""Run the tests on the lowest versions that pyproject.toml allows: python -m tools.check_lowest

Run it with the oldest supported Python. Further arguments go to pytest. The app needs ipywidgets and bqplot to be newer
than their bounds, which are Colab's versions: tools/check_colab.py tries those.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from lvexplorer.app.serving import SERVED_VERSIONS
from tests.driving import ROOT


def main():
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder, "bin/python")
        lowest = ["install", "-q", "--resolution", "lowest-direct", "--compile-bytecode", "-e", ".[test]"]
        lowest += [f"{name}>={least}" for name, least in SERVED_VERSIONS.items()]
        for step in (
            [sys.executable, "-m", "venv", folder],
            [python, "-m", "pip", "install", "-q", "uv"],
            [python, "-m", "uv", "pip", *lowest],
            [python, "-m", "pytest", "-m", "", *sys.argv[1:]],
        ):
            subprocess.run(step, cwd=ROOT, check=True)


if __name__ == "__main__":
    main()
