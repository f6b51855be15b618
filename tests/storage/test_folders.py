"""An export folder holds one whole set of each kind, whatever happens while it is written."""

import errno
import hashlib
import io
import itertools
import json
import multiprocessing
import os
import shutil
import signal
import sys
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import lvexplorer as lv
from lvexplorer.storage.folders import RECORD, check_destination, write_folder, zipped

pytestmark = pytest.mark.filterwarnings("error::lvexplorer.DataWarning")
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")

FIRST = {"areas.csv": b"first", "same.csv": b"same", "steps.csv": b"first"}
SECOND = {"areas.csv": b"second", "same.csv": b"same", "warps.csv": b"second"}
SPREAD, MINE = {"spread.csv": b"spread"}, {"thesis.txt": b"mine"}

HEADING = json.dumps({"lvexplorer": "1", "data": {}}, indent=2).encode()
TIMING = {"warps.csv": b"id,0,1", "settings.json": HEADING}
QUANTILE = TIMING | {
    "dates.csv": b"id,name,region,onset",
    "steps.csv": "border,region_a,region_b,step_days".encode("utf-8-sig"),
    "reliability.csv": b"check,fit,unpooled,mean_date",
    "contradictions.csv": b"id,name,displacement_days",
}
MODEL = {"model.lvx": b"zip", "settings.json": HEADING}
SURFACE = MODEL | {"coefficients.csv": b"lag,weight", "backtest.csv": b"predictor,horizon"}
BACKTEST = {"backtest.json": HEADING, "backtest.csv": b"predictor,horizon,error"}


def everything(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.glob("*")}


def held(folder):
    """All but the record, so that litter shows."""
    return {name: content for name, content in everything(folder).items() if name != RECORD}


def visible(folder):
    return {name: content for name, content in everything(folder).items() if not name.startswith(".")}


def put(folder, files, *, age=0):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
        moment = (folder / name).stat().st_mtime - age
        os.utime(folder / name, (moment, moment))


def export(folder, files, kind="timing", force=True):
    return write_folder(folder, files, kind=kind, force=force)


def test_force_removes_what_the_same_kind_wrote_and_nothing_else(tmp_path):
    put(tmp_path, MINE)
    export(tmp_path, FIRST)
    export(tmp_path, SPREAD, "spread", force=False)
    export(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | SPREAD | MINE


def test_a_shared_name_belongs_to_its_last_writer(tmp_path):
    export(tmp_path, SURFACE, "model")
    export(tmp_path, BACKTEST, "backtest")
    export(tmp_path, MODEL, "model")
    assert held(tmp_path) == MODEL | BACKTEST
    export(tmp_path, SURFACE, "model")
    export(tmp_path, MODEL, "model")
    assert held(tmp_path) == MODEL | {"backtest.json": HEADING}


def test_a_users_file_stays_though_it_looks_like_ours(tmp_path):
    export(tmp_path, QUANTILE)
    export(tmp_path, TIMING)
    put(tmp_path, mine := {"steps.csv": QUANTILE["steps.csv"]})
    export(tmp_path, TIMING)
    assert held(tmp_path) == TIMING | mine


def test_an_edited_file_is_kept_with_one_warning(tmp_path):
    export(tmp_path, FIRST)
    put(tmp_path, edited := {"steps.csv": b"edited"})
    with pytest.warns(lv.DataWarning, match="still holds steps.csv, changed after"):
        export(tmp_path, SECOND)
    export(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | edited


def test_nothing_is_replaced_or_removed_without_force(tmp_path):
    before = everything(export(tmp_path, FIRST))
    with pytest.raises(lv.InputError, match=r"already holds areas.csv, same.csv. Choose another folder"):
        export(tmp_path, SECOND, force=False)
    assert everything(tmp_path) == before
    with pytest.warns(lv.DataWarning, match="still holds areas.csv, same.csv, steps.csv, left by"):
        export(tmp_path, TIMING, force=False)
    assert held(tmp_path) == FIRST | TIMING
    assert held(export(tmp_path, TIMING)) == TIMING


@pytest.mark.parametrize(
    ("earlier", "files", "kind", "left"),
    [
        (QUANTILE | SPREAD, TIMING, "timing", SPREAD),
        (QUANTILE | SURFACE, TIMING, "timing", SURFACE),
        (QUANTILE | SURFACE, MODEL, "model", QUANTILE),
        (SURFACE | BACKTEST, MODEL, "model", BACKTEST),
        (QUANTILE | {"steps.csv": b"day,steps"}, TIMING, "timing", {"steps.csv": b"day,steps"}),
        (QUANTILE | {"settings.json": b"{}"}, TIMING, "timing", QUANTILE),
    ],
)
def test_a_folder_with_no_record_is_recognised(tmp_path, earlier, files, kind, left):
    put(tmp_path, earlier)
    export(tmp_path, {"waves.csv": b""}, "waves")
    assert held(export(tmp_path, files, kind)) == left | files | {"waves.csv": b""}


def test_an_edit_is_noticed_with_no_record(tmp_path):
    put(tmp_path, QUANTILE, age=60)
    put(tmp_path, edited := {"dates.csv": QUANTILE["dates.csv"] + b",remark"})
    with pytest.warns(lv.DataWarning, match="still holds dates.csv, changed after"):
        export(tmp_path, TIMING)
    assert held(tmp_path) == TIMING | edited


@pytest.mark.parametrize("record", [b"", b"\xff", b"[]", b'{"thesis.txt": 1}', b'{"thesis.txt": [1]}', b"[" * 10**5])
def test_a_damaged_record_is_reported_and_replaced(tmp_path, record):
    put(tmp_path, QUANTILE | MINE | {RECORD: record})
    with pytest.warns(lv.DataWarning, match="is damaged"):
        export(tmp_path, TIMING)
    assert held(export(tmp_path, TIMING)) == TIMING | MINE


def test_no_record_or_journal_leads_out_of_the_folder(tmp_path):
    folder, outside = tmp_path / "out", tmp_path / "outside"
    put(outside, MINE)
    claim = ["timing", hashlib.sha256(b"mine").hexdigest()]
    hostile = json.dumps(dict.fromkeys(["../outside/thesis.txt", str(outside / "thesis.txt")], claim)).encode()
    put(folder, {RECORD: hostile})
    export(folder, FIRST)
    for make_old in (Path.mkdir, lambda old: old.symlink_to(outside)):
        put(staging := folder / ".lvexplorer.staging", {"journal": hostile})
        (staging / "new").mkdir()
        make_old(staging / "old")
        with pytest.warns(lv.DataWarning, match="stopped part way"):
            export(folder, FIRST)
    staging.symlink_to(outside)
    with pytest.warns(lv.DataWarning, match="stopped part way"):
        export(folder, FIRST)
    assert (held(outside), held(folder)) == (MINE, FIRST)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
@pytest.mark.parametrize("step", ["write_bytes", "replace"])
@pytest.mark.parametrize("is_new", [True, False])
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, error, step, is_new):
    folder, real = tmp_path / "deep/out", getattr(Path, step)
    before = {} if is_new else everything(export(folder, FIRST))
    for failing in range(4 if is_new else {"write_bytes": 5, "replace": 8}[step]):
        calls = itertools.count(-failing)

        def unreliable(path, argument, calls=calls):
            outcome = real(path, argument)
            if next(calls) == 0:
                raise error
            return outcome

        monkeypatch.setattr(Path, step, unreliable)
        with pytest.raises(type(error), match="no room to write .*out" if isinstance(error, OSError) else None):
            export(folder, SECOND)
        assert everything(folder) == before
        assert folder.parent.exists() != is_new


def killed_at(step, action):
    """Run `action` in a child that is killed just before its call number `step` to the file system, if it has one."""

    def run():
        calls = itertools.count(-step)

        def watch(frame, event, function):
            changes = ("open", "write", "flock", "mkdir", "replace", "unlink", "rmdir")
            if event == "c_call" and function.__name__ in changes and next(calls) == 0:
                os.kill(os.getpid(), signal.SIGKILL)

        warnings.simplefilter("ignore")
        sys.setprofile(watch)
        action()
        sys.setprofile(None)

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    child.join()
    assert child.exitcode in (0, -signal.SIGKILL)
    return child.exitcode != 0


def check_mended(folder, wholes):
    """The next export says so if it finds a mixture, and leaves one whole set, with a record that is true of it."""
    was_mixed = visible(folder) not in wholes
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        export(folder, SPREAD, "spread", force=False)
    assert held(folder) in [whole | SPREAD for whole in wholes]
    assert not was_mixed or "put back as it was" in str(said[0].message)
    assert held(export(folder, {})).keys() <= {*SPREAD, *MINE}
    assert list(folder.parent.iterdir()) == [folder]
    return was_mixed


@forks
@pytest.mark.thorough
@pytest.mark.parametrize("is_new", [True, False])
def test_a_kill_at_any_step_is_mended(tmp_path, is_new):
    folder, mixtures = tmp_path / "out", 0
    wholes = [{}, SECOND] if is_new else [FIRST | MINE, SECOND | MINE]
    for step in itertools.count():
        if not is_new:
            put(export(folder, FIRST), MINE)
        if not killed_at(step, lambda: export(folder, SECOND)):
            break
        mixtures += check_mended(folder, wholes)
        shutil.rmtree(folder)
    assert mixtures >= len(SECOND) - 1


def half_swapped(folder):
    """Kill an export when two of its files are in place, and the third is not."""

    def export_and_die():
        real = Path.replace

        def replace(path, target):
            if target == folder / "warps.csv":
                os.kill(os.getpid(), signal.SIGKILL)
            return real(path, target)

        Path.replace = replace
        export(folder, SECOND)

    export(folder, FIRST)
    assert killed_at(-1, export_and_die)
    assert visible(folder) == {"areas.csv": b"second", "same.csv": b"same"}


@forks
@pytest.mark.thorough
def test_a_kill_at_any_step_of_the_mending_is_mended(tmp_path):
    folder, mixtures = tmp_path / "out", 0
    for step in itertools.count():
        half_swapped(folder)
        if not killed_at(step, lambda: check_destination(folder, [], force=False)):
            break
        mixtures += check_mended(folder, [FIRST])
        shutil.rmtree(folder)
    assert mixtures > len(FIRST)


@forks
def test_a_refusal_tells_of_the_mending(tmp_path):
    half_swapped(tmp_path)
    with pytest.raises(lv.InputError, match=r"stopped part way.*put back.*already holds steps.csv"):
        check_destination(tmp_path, ["steps.csv"], force=False)
    assert held(tmp_path) == FIRST


@forks
def test_mending_keeps_an_edit_made_after_the_kill(tmp_path):
    half_swapped(tmp_path)
    put(tmp_path, edited := {"areas.csv": b"edited"})
    with pytest.warns(lv.DataWarning, match="areas.csv has been changed since"):
        export(tmp_path, SPREAD, "spread")
    assert held(tmp_path) == FIRST | edited | SPREAD


def files_of(writer):
    return dict.fromkeys(["areas.csv", "warps.csv", f"only{writer}.csv"], bytes([writer]))


def compete(folder, writer, force):
    try:
        # The first writer fails, and then removes the folder if it made it.
        export(folder, files_of(writer) | ({"no/such": b""} if writer == 0 else {}), force=force)
    except lv.InputError:
        return False
    except FileNotFoundError:
        assert writer == 0
        return False
    return True


@pytest.mark.thorough
@pytest.mark.parametrize("force", [True, False])
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_exports_at_once_leave_one_whole_set(tmp_path, pool, force):
    with pool(4) as workers:
        for attempt in range(25):
            folder = tmp_path / str(attempt) / "out"
            wrote = list(workers.map(compete, [folder] * 4, range(4), [force] * 4))
            assert sum(wrote) == (3 if force else 1)
            assert held(folder) in [files_of(writer) for writer in range(4) if wrote[writer]]


def test_an_export_has_the_rights_of_anything_else_made_there(tmp_path, monkeypatch):
    """On Windows, a folder made with the mode 0o700 is its owner's alone, and so is whatever is moved out of it."""
    put(ordinary := tmp_path / "ordinary", FIRST)
    mkdir, made = os.mkdir, []
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: made.append((Path(path), mode)) or mkdir(path, mode))
    for files in (FIRST, SECOND):
        folder = export(tmp_path / "out", files)
        assert folder.stat().st_mode == ordinary.stat().st_mode
        assert {path.stat().st_mode for path in folder.iterdir()} == {(ordinary / "areas.csv").stat().st_mode}
    assert {(path.is_relative_to(folder), mode) for path, mode in made} == {(True, 0o777)}


def test_a_zipped_export_unpacks_for_anyone_to_read():
    with zipfile.ZipFile(io.BytesIO(zipped(FIRST))) as archive:
        assert {entry.filename: archive.read(entry) for entry in archive.infolist()} == FIRST
        assert {entry.external_attr >> 16 & 0o777 for entry in archive.infolist()} == {0o644}


def test_a_folder_that_can_never_be_made_is_an_error_and_no_endless_wait(tmp_path, monkeypatch):
    """Windows says "not found" of a path that is too long."""
    calls = itertools.count()

    def not_found(path, **_):
        assert next(calls) < 1000
        raise FileNotFoundError(errno.ENOENT, "not found", str(path))

    monkeypatch.setattr(Path, "mkdir", not_found)
    with pytest.raises(FileNotFoundError, match="out"):
        export(tmp_path / "out", FIRST)


def test_a_link_to_nothing_is_refused(tmp_path):
    (tmp_path / "out").symlink_to(tmp_path / "gone")
    with pytest.raises(lv.InputError, match="Choose a folder"):
        export(tmp_path / "out/deep", files_of(1), force=True)
