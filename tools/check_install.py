"""Follow the docs' install commands in a clone of the last commit: python -m tools.check_install

The workshop's commands fetch the real data, so they need the network or LVEXPLORER_DATA.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import lvexplorer as lv
from tests.browser.test_main_loop import check_the_main_loop
from tests.driving import ROOT, ExplorerPage, app_server, launched_chromium
from tests.test_docs import examples


def follow(script, folder):
    subprocess.run(["bash", "-euc", script], cwd=folder, check=True, env={**os.environ, "PIP_QUIET": "1"})


def use_the_explorer(environment, cache):
    """In an empty folder, with no data at hand and nowhere to download it from."""
    settings = {"LVEXPLORER_DATA": "", "LVEXPLORER_CACHE": str(cache), "PYTHONPATH": ""}
    with app_server(python=[environment / "bin/python"], env=settings) as server, launched_chromium() as browser:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn()
        assert explorer.page.locator(".lv-simulated").is_visible()
        check_the_main_loop(explorer, lv.datasets.simulated_uk())
        assert explorer.errors == explorer.outside_requests == []


def main():
    with tempfile.TemporaryDirectory() as name:
        clone, laptop, cache = (Path(name, part) for part in ("clone", "laptop", "cache"))
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        follow(f"{examples(clone / 'README.md', 'sh')[0].strip()} --version", clone)
        use_the_explorer(clone / ".venv", cache)
        print("The README's command works.", flush=True)

        empty = Path(name, "empty")
        empty.mkdir()
        follow(f"python3 -m venv ../from-git && ../from-git/bin/pip install git+{clone.as_uri()}", empty)
        use_the_explorer(Path(name, "from-git"), cache)
        print("The repository's address works.", flush=True)

        _, beforehand, on_the_day = examples(clone / "docs/workshop.md", "sh")
        follow(f"python3 -m venv teacher && . teacher/bin/activate\n{beforehand}", clone)
        laptop.mkdir()
        shutil.move(clone / "stick", laptop)
        shutil.rmtree(clone)
        follow(f"{on_the_day.strip()} --help >/dev/null", laptop)
        use_the_explorer(laptop / "course", cache)
        print("The wheels alone work.")


if __name__ == "__main__":
    main()
