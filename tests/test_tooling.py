"""The docs' commands for installing, testing and measuring all run, with their work cut short."""

import importlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from functools import partial
from itertools import islice

import joblib
import pytest

import lvexplorer as lv
from benchmarks import measuring
from lvexplorer.core.arrays import unit_grid
from tests.driving import ROOT, chromium_path
from tests.test_docs import PAGES, commands, is_lvexplorers
from tests.toy import QUICK, toy_dataset, two_wave_dataset

pytestmark = pytest.mark.thorough

IN_BLOCKS = [command for page in PAGES for command in commands(page) if not is_lvexplorers(command)]
IN_PROSE = [
    " ".join(command.split())
    for page in PAGES
    for command in re.findall(r"`(python -m (?:benchmarks|tests|tools)[^`]*)`", page.read_text("utf-8"))
]
MODULE_COMMANDS = {command for command in IN_BLOCKS + IN_PROSE if command.startswith("python -m ")}
DRAWING = "python -m tools.draw_docs"
INSTALLERS = [f"python -m tools.check_{name}" for name in ("install", "lowest", "binder", "colab")]
WHEELS = "python -m tools.check_wheels"  # test_wheel_check.py runs it.
NEED_A_BROWSER = ("benchmarks.report",)
NEED_USER_FILES = ("benchmarks.accuracy.outlook",)
# A line of each module's output, which it prints only at the end.
LAST_WORDS = {
    "benchmarks": r"\| \d+ simulated \| 0\.\d+ \|",
    "benchmarks.accuracy.coverage": r"True +[01]\.\d+",
    "benchmarks.accuracy.forecasts": r"(?s)July 2020.*Curve regression, on_areas=False: \{'model': \d",
    "benchmarks.accuracy.lags": r"(?s)replicates \(simulated\).*Sensitivity on the UK: \d",
    "benchmarks.accuracy.methods": r"warps differ by 0\.\d+ on average",
    "benchmarks.accuracy.models": r"\| Curve regression, Spain \| \d",
    "benchmarks.accuracy.outlook": r"Peak week, 2024–25, outlook: \d(?s:.*)US, 1 origins, over the outlook's score",
    "benchmarks.refusals": r"MB \| yes \|",
    "benchmarks.report": r"(?s)UK: 0 requests and errors.*a click on a border \| \d",
    "benchmarks.accuracy.seasons": r"the intensity \d.* s, and seasons \d",
    "benchmarks.accuracy.timing": r"error of the warps, in days \| \d",
    "benchmarks.accuracy.verdicts": r"Lost their finding",
    "benchmarks.accuracy.waves": r"repeats \(simulated\)\n.*\n.*\d",
    "tests.fuzzing": r"4 cases: \d opened, and 0 faults",
    "tests.public_api": r"lvexplorer run --out",
    "tools.check_platform": r"Saved and loaded. All is well",
}


class InstallingError(Exception):
    """Raised in place of a step that would install packages."""


def shorten(name, arguments, patch):
    """Make a module's work small. Returns the arguments to give it."""

    def use(**values):
        for attribute, value in values.items():
            patch.setattr(f"{name}.{attribute}", value)

    def use_datasets(build, *datasets):
        for dataset in datasets:
            patch.setattr(lv.datasets, dataset, build)

    def time_once(work, inputs):
        return measuring.median_seconds(work, islice(inputs, 1))

    match name:
        case "benchmarks":
            patch.setattr("benchmarks.exactness.AREAS", 900)
            return ["exactness"]
        case "tests.fuzzing":
            return [arguments[0], "4"]
        case "benchmarks.accuracy.coverage":
            use(SEEDS=[10])
        case "benchmarks.accuracy.forecasts":
            use_datasets(two_wave_dataset, "uk_covid", "uk_pandemic", "spain_covid")
            backtest = lv.backtest
            patch.setattr(lv, "backtest", lambda result, origins: backtest(result, origins=2))
        case "benchmarks.accuracy.lags":
            use(loaded_uk=toy_dataset)
            return [*arguments, "--replicates", "1", "--design", "16 areas"]
        case "benchmarks.accuracy.methods":
            use(median_seconds=time_once, SITES=importlib.import_module(name).SITES[:8])
            use_datasets(toy_dataset, "uk_covid")
        case "benchmarks.accuracy.models":
            use(median_seconds=time_once)
            use_datasets(toy_dataset, "scotland_tests", "spain_covid")
            patch.setattr(lv, "fit_car", partial(lv.fit_car, **QUICK))
        case "benchmarks.accuracy.outlook":
            return ["--only", "flusight", "--only", "mixtures", "--every", "33"]
        case "benchmarks.refusals":
            use(FILES=dict(islice(importlib.import_module(name).FILES.items(), 1)))
        case "benchmarks.report":
            fit = lv.register(toy_dataset(), method="quantile")
            use(REPEATS=1, write_report=lambda _, folder: fit.export(folder))
            return ["--only", "UK"]
        case "benchmarks.accuracy.seasons":
            use(LARGE_MAP=(4, 3))
            return ["--replicates", "1"]
        case "benchmarks.accuracy.timing":
            use(_SPLITS=1, _REPLICATES=1)
            # The peer takes half an hour, so here it finds that no curve is warped.
            use(fdasrsf_warps=lambda curves: unit_grid()[None].repeat(len(curves), axis=0))
            use_datasets(lv.datasets.simulated_uk, "uk_covid")
        case "benchmarks.accuracy.verdicts":
            use(_CHECKS=["finished"], real_data=lambda _: [toy_dataset()])
        case "benchmarks.accuracy.waves":
            parts = importlib.import_module(name).PARTS
            use(PARTS={part: (measure, cases[:1], 1) for part, (measure, cases, _) in parts.items()})
    return arguments


def run_module(name, arguments, patch):
    patch.setattr(sys, "argv", [name, *arguments])
    if name in ("benchmarks", "tests.fuzzing", "tests.public_api"):
        patch.delitem(sys.modules, name if "." in name else f"{name}.__main__", raising=False)
        runpy.run_module(name, run_name="__main__")
    else:
        importlib.import_module(name).main()


def need_chromium():
    if chromium_path() is None:
        pytest.skip("needs `chromium` on PATH")


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
@pytest.mark.parametrize("command", sorted(MODULE_COMMANDS - {*INSTALLERS, DRAWING, WHEELS}))
def test_a_module_runs(command, request, monkeypatch, tmp_path, capsys):
    name, *arguments = shlex.split(command)[2:]
    if name in NEED_A_BROWSER:
        need_chromium()
    if name in NEED_USER_FILES:
        request.getfixturevalue("user_files")
        request.getfixturevalue("pandemic")
    else:
        monkeypatch.setenv("LVEXPLORER_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("TQDM_DISABLE", "1")  # Some set it, and this puts it back.
    monkeypatch.chdir(ROOT)
    with joblib.parallel_config(backend="sequential"):
        run_module(name, shorten(name, arguments, monkeypatch), monkeypatch)
    assert re.search(LAST_WORDS[name], capsys.readouterr().out)


@pytest.mark.parametrize("part", ["maps", "analyses", "start", "gestures", "screens", "peers"])
def test_a_part_of_the_benchmarks_rewrites_its_table(part, pandemic, scotland, monkeypatch, tmp_path):
    need_chromium()
    command = importlib.import_module("benchmarks.__main__")
    before, page = command.PAGE.read_text("utf-8"), tmp_path / "performance.md"
    page.write_text(before, "utf-8")
    small = {
        "__main__.PAGE": page,
        "inputs.user_files": lambda: tmp_path,  # with no US counties
        "measuring._MOST_REPEATS": 0,
        "jobs.LARGEST": 100,
        "jobs.MANY_WAVES": (60, 156),
        "jobs.loaded_uk": lv.datasets.simulated_uk if part == "maps" else toy_dataset,
        "jobs.in_new_process": lambda work, load, _, dimensions: work(load, "geodesic", (2,)),
        "starting.STARTS": 1,
        "gestures.REPEATS": 1,
        "peers.EVERY": 60,
        "peers._FIELDS": 2,
        "peers.in_new_process": lambda work, *arguments: work(*arguments),
    }
    for name, value in small.items():
        monkeypatch.setattr(f"benchmarks.{name}", value)
    monkeypatch.setattr(lv, "fit_car", partial(lv.fit_car, **QUICK))
    monkeypatch.setattr(sys, "argv", ["benchmarks", part, "--write"])
    monkeypatch.setenv("TQDM_DISABLE", "1")  # It sets this, and this puts it back.
    command.main()
    pairs = zip(before.split("\n\n"), page.read_text("utf-8").split("\n\n"), strict=True)
    [(old, new)] = [(old, new) for old, new in pairs if old != new and "Measured on" not in old]
    assert old.count("\n") >= new.count("\n") > 2 and re.search(r"\| [\d.]+ m?s", new)


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
def test_every_picture_in_the_docs_can_be_drawn_again(pandemic, user_files, monkeypatch, tmp_path):
    need_chromium()
    assert DRAWING in MODULE_COMMANDS
    monkeypatch.setattr("tools.draw_docs.PICTURES", tmp_path)
    monkeypatch.setattr("tools.draw_docs.USER_FILES", user_files)
    run_module("tools.draw_docs", [], monkeypatch)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in (ROOT / "docs").glob("*.png")}


@pytest.mark.parametrize("command", INSTALLERS)
def test_a_release_check_gets_as_far_as_installing(command, monkeypatch):
    """The rest needs pip's network."""

    def run(step, **_):
        if step[0] == "git":  # The tests may be in a copy that has no history.
            shutil.copytree(ROOT, step[-1], ignore=shutil.ignore_patterns(".*", "__pycache__"))
        elif "pip install" in " ".join(map(str, step)):
            raise InstallingError

    assert command in MODULE_COMMANDS
    monkeypatch.setattr(subprocess, "run", run)
    with pytest.raises(InstallingError):
        run_module(command.split()[2], [], monkeypatch)


@pytest.mark.parametrize("command", sorted({*IN_BLOCKS} - MODULE_COMMANDS))
def test_a_set_up_command_is_understood(command, tmp_path):
    def run(*words, cwd=ROOT):
        done = subprocess.run(words, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]

    words = shlex.split(command)
    while "=" in words[0]:
        del words[0]
    match words:
        case ["python3", "-m", "venv", *arguments]:
            run(sys.executable, "-m", "venv", "--without-pip", *arguments, cwd=tmp_path)
        case [".", script]:
            folder = script.partition("/")[0]
            assert f"python3 -m venv {folder}" in IN_BLOCKS
            run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=tmp_path)
            run("bash", "-ec", command, cwd=tmp_path)
        case ["pip", *arguments]:
            run(sys.executable, "-m", "pip", *arguments, "--help")  # It reads every option before that one.
            project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
            assert set(re.findall(r"\[(\w+)\]", command)) <= set(project["optional-dependencies"])
        case ["pytest", *arguments]:
            run(sys.executable, "-m", "pytest", *arguments, "--collect-only", "-n", "0")
        case [".ci/run"]:  # It would start these tests again, so it is sent to look for its data in vain.
            settings = {**os.environ, "LVEXPLORER_DATA": str(tmp_path / "missing")}
            done = subprocess.run([ROOT / ".ci/run"], env=settings, capture_output=True, text=True)
            assert done.returncode == 1 and "Set LVEXPLORER_DATA" in done.stderr
            run("bash", "-n", ".ci/run")
        case _:
            pytest.fail(f"No way to run {command}")
