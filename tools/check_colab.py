"""Install lvexplorer beside Colab's versions of its dependencies, and use it there: python -m tools.check_colab

It finds Python 3.13 through uv, or takes its path as an argument. This is not Colab: the classic notebook, which
Colab's runtime includes, stands in for its page, and an empty module for google.colab.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import expect

from tests.driving import PATIENCE_SECONDS, ROOT, ExplorerPage, Server, launched_chromium, unused_port
from tests.test_notebooks import solutions

PINNED = ("ipykernel", "ipython", "pandas", "jupyter-server", "requests", "tornado")
"""By Colab's own package."""
LOADED = ("ipywidgets", "bqplot", "traitlets", "psutil", "numpy", "matplotlib", "pillow")
"""A kernel has these in memory already, or Colab's page must match them, so a new version would need a restart."""
COLABS_MODULE = "is_enabled = False\n\n\ndef enable_custom_widget_manager():\n    globals()['is_enabled'] = True\n"
LIBRARY = """
import pandas as pd
import lvexplorer as lv

source = lv.datasets.simulated_uk()
source.areas[["region", "geometry"]].rename_axis("code").to_file("areas.geojson")
table = source.curves.rename_axis(index="code", columns="date").stack().rename("cases").reset_index()
table.to_stata("cases.dta", write_index=False, convert_dates={"date": "td"})
table.to_parquet("cases.parquet")
table.to_csv("cases.csv", index=False)
for name in ("cases.dta", "cases.parquet", "cases.csv"):
    data = lv.read_dataset(name, "areas.geojson", region="region", simulated=True, warn=False)
    pd.testing.assert_frame_equal(data.curves.loc[source.curves.index], source.curves, check_dtype=False,
        check_freq=False, check_column_type=False, check_names=False)

fit = lv.time_wave(source)
assert fit.regions.index[0] == "London" and lv.reliability(fit).verdict == "steady"
fit.save("fit.lvx")
assert lv.load("fit.lvx").sentence == fit.sentence
assert "London" in (fit.export("timing") / "report.html").read_text("utf-8")
now = lv.outlook(source, as_of="2020-03-28", warn=False)
assert now.overall["status"] == "rising" and list(now.export("outlook").glob("*.html"))
"""
IN_THE_KERNEL = """
import threading
from google.colab import output
assert output.is_enabled and not [each for each in threading.enumerate() if each.name.startswith("lvexplorer")]
print(f"At p = {app.p}, with no worker")
app.report()
"""


def run(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def versions_in(text):
    return {re.sub(r"[-_.]+", "-", name).lower(): release for name, release in re.findall(r"(?m)^(\S+)==(\S+)", text)}


def build(folder, interpreter):
    """Colab has hundreds of packages. Those that an install of ours could touch are the ones that it needs."""
    tools, python = folder / "tools/bin/python", folder / "env/bin/python"
    subprocess.run([sys.executable, "-m", "venv", folder / "tools"], check=True)
    subprocess.run([tools, "-m", "pip", "install", "-q", "uv"], check=True)
    uv, listed = [tools, "-m", "uv"], ROOT / "tests/reference/colab-packages.txt"
    run(*uv, "venv", "-q", "--seed", "--python", interpreter, folder / "env")
    ours = versions_in(run(*uv, "pip", "compile", "-q", "--python", python, ROOT / "pyproject.toml"))
    shared = versions_in(listed.read_text("utf-8")).keys() & {*ours, *PINNED, "notebook"}
    run(*uv, "pip", "install", "-q", "--compile-bytecode", "--python", python, "--constraint", listed, *shared)
    return python


def install(python):
    """With pip and no constraint, as a user would."""
    colab = versions_in((ROOT / "tests/reference/colab-packages.txt").read_text("utf-8"))
    before = versions_in(run(python, "-m", "pip", "freeze"))
    run(python, "-m", "pip", "install", "-q", ROOT)
    after = versions_in(run(python, "-m", "pip", "freeze"))
    replaced = [f"{name} {old} by {after.get(name)}" for name, old in before.items() if after.get(name) != old]
    print(f"Of {len(before)} packages, the install replaced: {', '.join(replaced) or 'none'}.")
    if moved := [name for name in (*PINNED, *LOADED) if after.get(name) != colab[name]]:
        raise SystemExit(f"Failed. These no longer have Colab's versions: {', '.join(moved)}.")
    print("Unchanged:", ", ".join(f"{name} {after[name]}" for name in PINNED))


def visit_the_other_screens(explorer):
    """Each must have an answer of its own, with no worker to bring it."""
    headline = explorer.page.locator(".lv-headline:visible")
    for screen in ("Now", "Waves", "Rates", "Timing"):
        before = headline.inner_text()
        explorer.press(screen)
        expect(headline).not_to_have_text(re.compile(f"^{re.escape(before)}$|…$"))
        expect(explorer.page.locator(".lv-error:visible")).to_have_count(0)
        print(f"{screen}: {headline.inner_text()}")


def take_the_first_lesson(python, folder, settings):
    """In Chromium, with its solutions; then move p, and ask for the report."""
    notebook = nbformat.read(min((ROOT / "notebooks").glob("*.ipynb")), as_version=4)
    notebook.cells = [nbformat.v4.new_code_cell("import google.colab"), *notebook.cells, *solutions(notebook)]
    nbformat.write(notebook, folder / "lesson.ipynb")
    (folder / "google/colab").mkdir(parents=True)
    (folder / "google/colab/output.py").write_text(COLABS_MODULE)
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={unused_port()}"]
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with (
        Server("notebook", *flags, cwd=folder, env=settings, python=[python]) as server,
        launched_chromium() as browser,
    ):
        explorer = ExplorerPage(browser, server.url.replace("/?", "/notebooks/lesson.ipynb?"))
        page = explorer.page
        page.wait_for_function("!!(window.Jupyter?.notebook?.kernel?.info_reply?.status && Jupyter.WidgetManager)")
        page.evaluate("Jupyter.notebook.execute_all_cells()")
        page.wait_for_function("Jupyter.notebook.get_cells().every(cell => cell.input_prompt_number !== '*')")
        expect(page.locator(".output_error")).to_have_count(0)
        expect(page.locator(".output_text", has_text=re.compile("^Right"))).not_to_have_count(0)
        expect(page.locator(".output_text", has_text=re.compile("^Not yet"))).to_have_count(0)
        expect(page.locator(".lv-finding")).to_contain_text("earliest in London")
        expect(page.locator(".lv-weights img")).to_be_visible()
        explorer.see_all_change(lambda: explorer.set_p(2))
        explorer.choose("border", "London – South East")
        expect(explorer.caption("border")).to_contain_text("South East")
        visit_the_other_screens(explorer)

        cell = "Jupyter.notebook.insert_cell_at_bottom('code')"
        page.evaluate(f"{{const cell = {cell}; cell.set_text({json.dumps(IN_THE_KERNEL)}); cell.execute()}}")
        expect(page.locator(".output_stdout").last).to_contain_text("At p = 2, with no worker")
        expect(page.frame_locator(".output iframe").locator("body")).to_contain_text("earliest in London")
    # The tests' own script expects JupyterLab's protocol.
    if errors := [error for error in explorer.errors if "driving.js" not in error]:
        raise SystemExit(f"Failed. Page errors: {errors}")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = build(folder, sys.argv[1] if sys.argv[1:] else "3.13")
        install(python)
        settings = {
            "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": "",
            "JUPYTER_CONFIG_DIR": name,
            "JUPYTER_DATA_DIR": name,
        }
        run(python, "-c", LIBRARY, cwd=folder, env=os.environ | settings)
        run(python.with_name("lvexplorer"), "report", "fit.lvx", cwd=folder, env=os.environ | settings)
        print("The library and the reports work.")
        take_the_first_lesson(python, folder, settings)
    print("The first lesson runs, its explorer answers, and its report shows.")


if __name__ == "__main__":
    main()
