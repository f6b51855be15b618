"""Every example of lvexplorer in the docs runs. test_tooling.py has the other commands."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from tests.driving import ROOT, app_server, italy_files
from tests.toy import grid_areas, long_table, toy_curves

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK_PAGES = ("README", "own-data")
MOST_WORDS = 24_400
QUESTIONS = {
    "When did it come?": "timing",
    "Where is it now?": "outlook",
    "When is the season?": "seasons",
    "Does a border matter?": "borders",
    "Can I trust it?": "verdict",
}


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def links(page):
    return re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8"))


def commands(page):
    steps = [step for example in examples(page, "sh") for step in re.split(r"\n| && ", example.strip())]
    return [re.sub(r"^((?:\w+=\S+ )*)\S+/bin/", r"\1", step) for step in steps]


def is_lvexplorers(command):
    return bool(re.match(r"(\w+=\S+ )*lvexplorer\b", command))


def run(command, monkeypatch):
    """As written, except that a server is stopped once it is ready, and a study is made short."""
    words = shlex.split(re.sub(r"\$PWD|~(?=/)", str(Path.cwd()), command))
    while "=" in words[0]:
        monkeypatch.setenv(*words.pop(0).split("=", 1))
    match words:
        case ["lvexplorer"] | ["lvexplorer", "app" | "lab", *_]:
            with app_server(*words[1:], cwd=".") as server:
                assert "Traceback" not in server.output
        case ["lvexplorer", "study", *_]:
            assert main([*words[1:], "--replicates", "2", "--n-jobs", "1"]) == 0
        case _:
            assert main(words[1:]) == 0


def write_the_readmes_files():
    areas = grid_areas()
    long_table(toy_curves(areas).cumsum(axis=1)).to_csv("cases.csv", index=False)
    areas.rename(columns={"region": "STATE"}).rename_axis("code").to_file("areas.geojson")


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=() if page.stem in QUICK_PAGES else pytest.mark.thorough)
        for page in PAGES
        if examples(page, "python") or any(map(is_lvexplorers, commands(page)))
    ],
)
def test_examples_run(page, request, tmp_path, monkeypatch):
    if page.stem == "worked-study":
        request.getfixturevalue("user_files")  # It is found beside the data, which `offline` hides.
    for fixture in ("uk", "spain", "scotland") if page.stem in ("workshop", "CONTRIBUTING") else ("offline",):
        request.getfixturevalue(fixture)
    monkeypatch.chdir(tmp_path)
    if page.stem == "README":
        write_the_readmes_files()
    if page.stem == "worked-study":
        for file in italy_files(request.getfixturevalue("user_files")):
            shutil.copy(file, ".")
    scope = {}
    for example in examples(page, "python"):
        exec(example, scope)
    for command in filter(is_lvexplorers, commands(page)):
        run(command, monkeypatch)
    if page.stem == "own-data":
        assert scope["data"].curves.equals(scope["example"].curves.loc[:, :"2020-06-15"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_are_in_a_known_language_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert set(re.findall(r"^```(.*)", text, re.MULTILINE)[::2]) <= {"python", "sh", "powershell"}
    for target, anchor in links(page):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_the_readmes_powershell_commands_are_its_shell_commands():
    [powershell] = examples(ROOT / "README.md", "powershell")
    translated = (
        re.sub(r"\.\\(\S+)\\Scripts\\", r"\1/bin/", powershell).replace(";", " &&").replace("py -m", "python3 -m")
    )
    assert translated == "".join(examples(ROOT / "README.md", "sh")[:2])


def test_the_manual_is_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES if page.stem != "CONTRIBUTING") < MOST_WORDS


def test_every_picture_is_shown():
    shown = {(page.parent / target).resolve() for page in PAGES for target, _ in links(page)}
    assert set((ROOT / "docs").glob("*.png")) - shown == set()


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_readme_gives_each_question_an_example_and_its_picture(question):
    section = re.search(rf"^### {re.escape(question)}\n(.*?)^#+ ", (ROOT / "README.md").read_text("utf-8"), re.S | re.M)
    assert section[1].count("```python") == section[1].count(f"(docs/{QUESTIONS[question]}.png)") == 1
    assert (ROOT / f"docs/{QUESTIONS[question]}.md").read_text("utf-8").startswith(f"# {question}\n")


@pytest.mark.parametrize(("column", "method"), [(1, "quantile"), (2, "local_variation")])
def test_londons_p_values_are_those_of_the_method_named(column, method, uk):
    rows = [line.strip("| ").split(" | ") for line in (ROOT / "docs/borders.md").read_text("utf-8").splitlines()]
    stated = {row[0]: row[column] for row in rows if len(row) > 2}
    assert stated["Line"].lower().startswith(method.replace("_", " "))
    fit = lv.register(uk, method=method, warn=False)
    tests = lv.womble(fit).table
    for border in ("London – South East", "East of England – London"):
        assert stated[border] == f"{tests.loc[border, 'p_value']:.3f}"
        assert stated["Either, adjusted for 20 borders"] == f"{tests.loc[border, 'p_adjusted']:.2f}"
    assert stated["London's whole outline"] == f"{lv.womble(fit, borders='London').table['p_value'].item():.3f}"


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {ROOT / target for target, _ in links(ROOT / "README.md")} == set()
