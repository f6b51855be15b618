"""The branches for Windows and macOS, run anywhere on those systems' paths and errors."""

import ast
import errno
import io
import mimetypes
import re
import shlex
import shutil
import signal
import socket
import stat
import sys
import tempfile
from pathlib import Path, PureWindowsPath

import pytest

import lvexplorer as lv
from lvexplorer import platforms
from lvexplorer.app.flags import in_flags
from lvexplorer.app.serving import DEFAULT_PORT, free_port, print_any_text
from lvexplorer.atomic import replacing, writing
from lvexplorer.data.tables.files import reading
from lvexplorer.storage.folders import check_destination, write_folder

SOURCES = {path: path.read_text("utf-8") for path in sorted(Path(lv.__file__).parent.rglob("*.py"))}
EARLIER, LATER = {"areas.csv": b"earlier", "warps.csv": b"earlier"}, {"areas.csv": b"later", "warps.csv": b"later"}


@pytest.fixture
def windows(monkeypatch):
    """With a drive C: and one share, and no waiting."""
    exists = Path.exists
    monkeypatch.setattr(platforms, "IS_WINDOWS", True)
    monkeypatch.setattr(platforms, "_PAUSES", (0, 0, 0))
    drives = ("C:", "C:\\", "\\\\?\\C:\\", "\\\\office\\shared\\")
    monkeypatch.setattr(Path, "exists", lambda path, **options: str(path) in drives or exists(path, **options))


@pytest.fixture
def posix(monkeypatch):
    monkeypatch.setattr(platforms, "IS_WINDOWS", False)


def windows_error(number, code, source=None, target=None):
    error = OSError(number, "Windows' own words", source, None, target)
    error.winerror = code
    return error


def hold_open(monkeypatch, name, *, tries=float("inf")):
    """As Windows refuses to move a file that is open (32), or to move another onto it (5)."""
    replace, refusals = Path.replace, []

    def refusing(source, target):
        is_held = [path.name == name and path.exists() and path.parent.name != "new" for path in (source, target)]
        if any(is_held) and len(refusals) < tries:
            refusals.append(source)
            raise windows_error(errno.EACCES, 32 if is_held[0] else 5, str(source), str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return refusals


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith((".files", ".lock"))}


def test_no_other_module_asks_for_the_platform():
    asks = re.compile(r"sys\.platform|os\.name\b|platform\.system|winerror")
    assert [path.name for path, text in SOURCES.items() if asks.search(text)] == ["platforms.py"]


def left_to_the_platform(code):
    """The lines that use the locale's encoding, or a date's format that Windows lacks."""
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.FormattedValue(format_spec=ast.AST() as form) | ast.Call(ast.Attribute(attr="strftime"), [form]):
                if "%-" in ast.unparse(form):
                    yield node.lineno
            case ast.Call(keywords=keywords) if any(each.arg == "encoding" for each in keywords):
                pass
            case ast.Call(ast.Attribute(attr="read_text"), []) | ast.Call(ast.Attribute(attr="write_text"), [_]):
                yield node.lineno
            case ast.Call(ast.Attribute(attr="open"), [] | [ast.Constant("r" | "w" | "a" | "x")]):
                yield node.lineno


@pytest.mark.parametrize(
    "code", ["p.read_text()", "p.write_text(x)", "p.open()", "p.open('w')", "f'{day:%-d %b}'", "day.strftime('%-d')"]
)
def test_what_is_left_to_the_platform_is_noticed(code):
    assert list(left_to_the_platform(code)) == [1]


def test_no_encoding_or_date_is_left_to_the_platform():
    suspects = {path: text for path, text in SOURCES.items() if re.search(r"(read|write)_text|\.open\(|%-", text)}
    assert [f"{path}:{line}" for path, text in suspects.items() for line in left_to_the_platform(text)] == []


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (r"C:\work\at 12:30.lvx", "allows no ':'"),
        (r"C:\work\why?\fit.lvx", r"allows no '\?'"),
        ('C:\\my work"', "allows no '\"'"),  # What a program gets from "C:\my work\"
        ("nul", "keeps the name 'nul'"),
        (r"results\Aux.lvx", "keeps the name 'Aux'"),
        (r"\\office\shared\COM1 .old.lvx", "keeps the name 'COM1'"),
        (r"C:\results \fit.lvx", "allows no name to end"),
        (r"..\results.", "allows no name to end"),
    ],
)
def test_a_name_that_windows_would_lose_is_refused(windows, path, cause):
    with pytest.raises(lv.InputError, match=f"{re.escape(path)} cannot be written, as Windows {cause}.*another name"):
        platforms.check_path_to_write(PureWindowsPath(path))


@pytest.mark.parametrize(
    "path", [r"C:\Zoë's 100%\fit.lvx", r"..\..\control\com10.lvx", "C:nullable", r"\\office\shared\a", r"\\?\C:\a", "."]
)
def test_an_ordinary_name_is_written(windows, path):
    assert platforms.check_path_to_write(PureWindowsPath(path)) is None


@pytest.mark.parametrize(("path", "drive"), [(r"Q:\results", "Q:"), (r"\\gone\shared\results", r"\\gone\shared")])
def test_an_absent_drive_is_named(windows, path, drive):
    with pytest.raises(OSError, match=f"as {re.escape(drive)} is not there. Connect it"):
        platforms.check_path_to_write(PureWindowsPath(path))


def test_names_are_checked_before_anything_is_written(windows, tmp_path):
    with pytest.raises(lv.InputError, match="for a device"):
        check_destination(tmp_path / "con", [], force=False)
    with pytest.raises(lv.InputError, match="allows no ':'"), replacing(tmp_path / "new/12:30.lvx"):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "stored"), [("cases.csv", "cases.csv"), ("con.csv", "_con.csv"), ("12:30?.csv ", "12_30_.csv"), (" ", "_")]
)
def test_an_upload_gets_a_name_that_windows_can_store(windows, name, stored):
    assert platforms.storable_name(name) == stored


def test_other_systems_take_any_name(posix):
    assert platforms.check_path_to_write(Path("con/12:30?")) is None
    assert platforms.storable_name("con:") == "con:"


def test_a_file_that_is_open_is_named_and_nothing_changes(windows, monkeypatch, tmp_path):
    write_folder(tmp_path, EARLIER, kind="timing", force=False)
    hold_open(monkeypatch, "warps.csv")
    with pytest.raises(PermissionError, match=r"warps\.csv is open in another program, such as Excel\. Close it"):
        write_folder(tmp_path, LATER, kind="timing", force=True)
    with (
        pytest.raises(PermissionError, match=r"warps\.csv is open in another"),
        replacing(tmp_path / "warps.csv") as new,
    ):
        new.write_bytes(b"later")
    assert files_in(tmp_path) == EARLIER


def test_a_virus_scanner_is_waited_for(windows, monkeypatch, tmp_path):
    write_folder(tmp_path, EARLIER, kind="timing", force=False)
    refusals = hold_open(monkeypatch, "warps.csv", tries=3)
    assert files_in(write_folder(tmp_path, LATER, kind="timing", force=True)) == LATER
    assert len(refusals) == 3


def test_a_read_only_file_is_replaced(windows, monkeypatch, tmp_path):
    rmtree = shutil.rmtree

    def as_on_windows(folder):
        assert all(path.stat().st_mode & stat.S_IWRITE for path in folder.rglob("*"))
        rmtree(folder)

    monkeypatch.setattr(shutil, "rmtree", as_on_windows)
    write_folder(tmp_path, EARLIER, kind="timing", force=False)
    (tmp_path / "areas.csv").chmod(stat.S_IREAD)
    assert files_in(write_folder(tmp_path, LATER, kind="timing", force=True)) == LATER


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (windows_error(errno.ENOENT, 3, "C:\\" + "deep\\" * 60 + "a.csv"), "308 characters, which is too long"),
        (windows_error(errno.ENOENT, 206, "deep\\" * 50), "too long for Windows. Choose a shorter one"),
        (windows_error(errno.EACCES, None, r"C:\Windows\.lvexplorer.lock"), "The folder is not yours to use"),
        (windows_error(errno.EACCES, None, r"C:\work\cases.xlsx"), "cases.xlsx is open in another program, or read"),
        (windows_error(errno.ENOENT, 2, r"C:\work\gone.csv"), "own words"),
        (windows_error(errno.ENOSPC, 112, r"C:\work\a.csv"), "no room to write results"),
    ],
)
def test_an_error_of_windows_gets_its_cause(windows, error, words):
    with pytest.raises(type(error), match=words), writing(Path("results")):
        raise error


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("sex=F", "sex=F"),
        ("age=0-4,5-9", '"age=0-4,5-9"'),  # Bare, it would be a list.
        ("1e3", '"1e3"'),
        ("Côte-d'Or=21", '"Côte-d\'Or=21"'),
        ("a&calc", '"a&calc"'),
        ('$(calc)`"“', '"`$(calc)``""`“"'),
    ],
)
def test_advice_is_quoted_for_the_shell(monkeypatch, word, quoted):
    monkeypatch.setattr(platforms, "IS_WINDOWS", True)
    assert platforms.shell_word(word) == quoted
    monkeypatch.setattr(platforms, "IS_WINDOWS", False)
    assert shlex.split(platforms.shell_word(word)) == [word]


@pytest.mark.parametrize(
    ("setting", "written"), [("", "Łódź −3".encode()), ("cp1252", b"\\u0141\xf3d\\u017a \\u22123")]
)
def test_a_pipe_gets_every_letter_unless_its_encoding_was_chosen(windows, monkeypatch, setting, written):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONIOENCODING", setting)
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", None)
        print_any_text()
        print("Łódź −3", end="", flush=True)
    assert pipe.buffer.getvalue() == written


def test_ctrl_break_stops_the_app(monkeypatch):
    monkeypatch.delattr(signal, "SIGHUP", raising=False)
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    assert platforms.stop_signals() == [signal.SIGINT, signal.SIGTERM, 21]


def test_ports_that_windows_withholds_are_passed_over(monkeypatch):
    create_server = socket.create_server

    def withholding(address, **options):
        if address[1]:
            raise windows_error(errno.EACCES, 10013)
        return create_server(address, **options)

    monkeypatch.setattr(socket, "create_server", withholding)
    assert free_port("127.0.0.1", None) > 0
    with pytest.raises(lv.InputError, match="Choose another with --port"):
        free_port("127.0.0.1", DEFAULT_PORT)


def test_a_shared_app_is_announced_at_an_address_that_windows_can_open(windows):
    assert platforms.host_to_visit("0.0.0.0") == platforms.host_to_visit("::") == socket.gethostname()
    assert platforms.host_to_visit("127.0.0.1") == "127.0.0.1"


@pytest.mark.parametrize(
    ("is_windows", "usual", "chosen"),
    [
        (False, "/var/tmp", "/var/tmp"),
        (False, f"/var/folders/zz/{'z' * 30}/T", "/tmp"),
        (True, r"C:\Users\Ann\AppData\Local\Temp", None),
    ],
)
def test_sockets_get_a_short_path_or_none(monkeypatch, is_windows, usual, chosen):
    monkeypatch.setattr(platforms, "IS_WINDOWS", is_windows)
    monkeypatch.setattr(tempfile, "tempdir", usual)
    assert platforms.socket_folder() == chosen


def test_the_server_overrules_the_registrys_types():
    mimetypes.add_type("text/plain", ".css")
    platforms.prepare_to_serve()
    assert mimetypes.guess_type("page.css")[0] == "text/css"


@pytest.mark.parametrize(("soft", "hard", "raised"), [(256, None, 4096), (256, 1024, 1024), (8192, None, None)])
def test_the_server_makes_room_for_its_visitors_sockets(monkeypatch, soft, hard, raised):
    resource, changes = pytest.importorskip("resource"), []
    hard = hard or resource.RLIM_INFINITY
    monkeypatch.setattr(resource, "getrlimit", lambda _: (soft, hard))
    monkeypatch.setattr(resource, "setrlimit", lambda _, limits: changes.append(limits))
    platforms.prepare_to_serve()
    assert changes == ([(raised, hard)] if raised else [])


def test_a_file_may_have_the_longest_name(tmp_path):
    with replacing(path := tmp_path / ("x" * 255)) as partial:
        partial.write_bytes(b"whole")
    assert files_in(tmp_path) == {path.name: b"whole"}


def test_a_suggested_flag_is_quoted_for_powershell(windows):
    assert in_flags("""Pass where={"area": "Côte-d'Or"}.""") == """Pass --where "area=Côte-d'Or"."""


def test_a_table_that_excel_holds_is_said_to_be_open(windows):
    with pytest.raises(lv.InputError, match=r"cases\.xlsx is open in another program"), reading(Path("cases.xlsx")):
        raise windows_error(errno.EACCES, None, r"C:\work\cases.xlsx")
