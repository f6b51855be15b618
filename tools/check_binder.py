"""Build the Binder environment by repo2docker's steps, without Docker, and use it in Chromium.

    python -m tools.check_binder

It works on a clone of the last commit. With LVEXPLORER_DATA set, the build's prefetch succeeds; without, it
fails, and the demo must still open.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import lvexplorer as lv
from benchmarks.screen import resident_megabytes
from tests.browser.test_main_loop import check_the_main_loop
from tests.driving import ROOT, ExplorerPage, Server, launched_chromium, unused_port

LIMIT_MB = 1000


def main():
    with tempfile.TemporaryDirectory() as name:
        home, prefix = Path(name, "home"), Path(name, "env")
        settings = {
            "PATH": f"{prefix}/bin{os.pathsep}{os.environ['PATH']}",
            "LVEXPLORER_CACHE": f"{home}/.cache/lvexplorer",
            "LVEXPLORER_MIRROR": f"http://127.0.0.1:{unused_port()}",
        }
        subprocess.run(["git", "clone", "-q", ROOT, home], check=True)
        subprocess.run([sys.executable, "-m", "venv", prefix], check=True)
        for step in (
            [prefix / "bin/pip", "install", "-q", "-r", "binder/requirements.txt"],
            [home / "binder/postBuild"],
        ):
            subprocess.run(step, cwd=home, env={**os.environ, **settings}, check=True)

        flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={unused_port()}"]
        launcher = [home / "binder/start", prefix / "bin/python"]
        server = Server("jupyterlab", *flags, cwd=home, env={**settings, "LVEXPLORER_DATA": ""}, python=launcher)
        with server, launched_chromium() as browser:
            address, _, token = server.url.partition("?")
            explorer = ExplorerPage(browser, f"{'/'.join(address.split('/')[:3])}/?{token}").wait_until_drawn()
            is_simulated = explorer.page.locator(".lv-simulated").is_visible()
            check_the_main_loop(explorer, lv.datasets.simulated_uk() if is_simulated else lv.datasets.uk_covid())
            explorer.open_everything()
            memory = resident_megabytes(server)
    print(f"{'Simulated' if is_simulated else 'Real'} data; {memory:.0f} MB, {memory / LIMIT_MB:.2f} of Binder's limit")
    if explorer.errors or memory > LIMIT_MB:
        raise SystemExit(f"Failed. Page errors: {explorer.errors}")


if __name__ == "__main__":
    main()
