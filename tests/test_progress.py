"""Long work says what it is doing, short work says nothing, and Ctrl-C stops either."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import lvexplorer as lv
from lvexplorer import progress
from lvexplorer.progress import checkpoint, giving_way, reporting_to, tracked, working_on
from tests.driving import wait_for
from tests.seasonal import Seasonal
from tests.toy import toy_dataset, two_wave_dataset, write_toy_files


@pytest.fixture
def terminal(monkeypatch, capsys):
    """All that has been shown so far, with every task counting as long."""
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.03)
    shown = []

    def so_far():
        shown.append(capsys.readouterr().err)
        return "".join(shown)

    return so_far


def test_short_work_is_quiet(capsys):
    with working_on("Adding"):
        assert sum(tracked(range(4), "Counting")) == 6
    assert capsys.readouterr() == ("", "")


def test_long_work_shows_its_count_and_its_stage_and_then_clears_the_line(terminal):
    threads = threading.active_count()
    with working_on("Cooking"):
        wait_for(lambda: "Cooking [00:0" in terminal())
        for number in tracked(range(3), "Peeling"):
            with working_on("Rinsing"):
                wait_for(lambda number=number: f"Peeling: {number}/3" in terminal() and "] Rinsing" in terminal())
    assert terminal().endswith(" \r") and "\n" not in terminal()
    assert threading.active_count() <= threads + 1  # tqdm keeps one of its own.


def test_a_listener_takes_the_terminals_place_and_hears_only_of_counted_tasks(terminal):
    heard = []
    with reporting_to(lambda *report: heard.append(report)), working_on("Cooking"):
        checkpoint()
        for _ in tracked("ab", "Peeling"):
            checkpoint()
    assert heard == [("Peeling", 0), ("Peeling", 0), ("Peeling", 0.5), ("Peeling", 0.5)]
    assert terminal() == ""


@pytest.mark.parametrize("cause", ["gesture", "other work"])
def test_background_work_waits_its_turn(cause):
    heard, done, is_in_use = [], [], [cause == "gesture"]

    def background():
        with (
            reporting_to(lambda *report: heard.append(report)),
            giving_way(lambda: is_in_use[0]),
            working_on("Checking"),
        ):
            done.extend(tracked("ab", "Halving"))

    with ThreadPoolExecutor(1) as worker:
        with working_on("Refitting") if cause == "other work" else reporting_to(print):
            future = worker.submit(background)
            wait_for(lambda: len(heard) > 3)  # It can be cancelled while it waits.
            held, is_in_use[0] = list(done), False
        future.result()
    assert (held, done) == ([], ["a", "b"])


def fitted():
    return lv.register(toy_dataset(), method="quantile", warn=False)


def with_deaths():
    data = toy_dataset()
    return toy_dataset(outcomes={"deaths": data.curves.shift(3, axis=1).fillna(5)})


# For each: its input, the work, a function that the work calls, and what the terminal then shows.
LONG_WORK = {
    "register": (toy_dataset, lv.register, "analysis.timing.embedding.axes_of_squares", "Embedding the distances"),
    "time_wave": (toy_dataset, lv.time_wave, "analysis.timing.waves.partition", "Finding the waves"),
    "dates": (fitted, lambda fit: fit.dates, "analysis.timing.registration.dates_table", "Dating the waves"),
    "reliability": (fitted, lv.reliability, "analysis.timing.reliability.displacement_in", "reliability: 0/"),
    "compare_waves": (two_wave_dataset, lv.compare_waves, "analysis.waves.comparison.run", "Timing each wave: 0/2"),
    "womble": (fitted, lv.womble, "analysis.borders.inference.whiten", "Testing borders"),
    "read_dataset": (
        lambda: write_toy_files(Path()),
        lambda files: lv.read_dataset(*files),
        "data.reading.reader.find_layout",
        "Reading the data",
    ),
    "seasons": (
        lambda: Seasonal().dataset(),
        lv.seasons,
        "analysis.seasons.seasons.date_seasons",
        "Finding the seasons",
    ),
    "lag": (with_deaths, lv.lag, "analysis.lags.result.chosen_window", "Finding the lags"),
    "outlook": (toy_dataset, lv.outlook, "analysis.outlook.outlook.Present", "Making the outlook"),
    "sensitivity": (fitted, lv.sensitivity, "analysis.sensitivity.result.verdict_of", "Trying other choices"),
    "export": (
        lambda: lv.find_waves(toy_dataset()),
        lambda waves: waves.export("out"),
        "storage.exports.encoded",
        "Exporting",
    ),
}


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
@pytest.mark.parametrize(("make", "work", "inner", "words"), LONG_WORK.values(), ids=LONG_WORK)
def test_it_shows_progress_and_ctrl_c_stops_it_cleanly(make, work, inner, words, terminal, monkeypatch, tmp_path):
    def until_interrupted(*_, **__):
        wait_for(lambda: words in terminal()[earlier:], terminal)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.chdir(tmp_path)
    given = make()
    earlier, handler = len(terminal()), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(f"lvexplorer.{inner}", until_interrupted)
            work(given)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert terminal().endswith(" \r") and threading.get_ident() not in progress._open_tasks
    assert work(given) is not None  # Nothing half done was kept.
