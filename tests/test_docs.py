"""Every Python example in the docs runs, and so does every `lvexplorer run` line on a page that makes its files."""

import re
import shlex

import pytest

from lvexplorer.cli import main
from tests.driving import ROOT

PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run_offline(page, offline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, scope = page.read_text("utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, scope)
    assert "lv" in scope
    if page.stem == "own-data":
        assert scope["data"].curves.equals(scope["example"].curves.loc[:, :"2020-06-15"])
        (command,) = re.findall(r"^lvexplorer (run .*)", text, re.MULTILINE)
        assert main(shlex.split(command)) == 0


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
