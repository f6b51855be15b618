"""What differs among Linux, macOS and Windows. No other module asks which of them it is on."""

import errno
import mimetypes
import os
import re
import shlex
import shutil
import signal
import socket
import stat
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path, PurePath, PureWindowsPath
from typing import TextIO

from lvexplorer.errors import InputError

IS_WINDOWS = sys.platform == "win32"

_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)
_LONGEST_FOLDER = 247  # A file's path may have 12 characters more.
# Windows' own codes for errors, which Python gives as `winerror`
_DENIED, _IN_USE, _LOCKED, _TOO_LONG, _PORT_WITHHELD = 5, 32, 33, 206, 10013
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)  # seconds
_LONGEST_SOCKET_FOLDER = 30  # A socket's whole path must stay within about 100 bytes.
_OPEN_FILES = 4096
_WEB_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def check_path_to_write(path: PurePath) -> None:
    """Windows would write "nul" nowhere, and hide "12:30.lvx" inside an empty file called "12"."""
    if not IS_WINDOWS:
        return
    whole = PureWindowsPath(path)
    for name in whole.parts[bool(whole.anchor) :]:
        if found := _FORBIDDEN.search(name):
            cause = f"allows no {found[0]!r} in a name"
        elif found := _DEVICE.match(name):
            cause = f"keeps the name {found[1]!r} for a device"
        elif name != ".." and name.endswith((".", " ")):
            cause = "allows no name to end with a dot or a space"
        else:
            continue
        raise InputError(f"{path} cannot be written, as Windows {cause}. Choose another name.")
    if whole.drive and not Path(whole.anchor).exists():
        advice = "Connect it, or choose another place"
        raise OSError(errno.ENOENT, f"{path} cannot be written, as {whole.drive} is not there. {advice}")


def storable_name(name: str) -> str:
    """The nearest name that a file can have here, with the same suffix."""
    if not IS_WINDOWS:
        return name
    name = _FORBIDDEN.sub("_", name).rstrip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name


def move(source: Path, target: Path) -> None:
    """Replaces `target`. Windows moves no file that is open, and virus scanners open each new one for a moment."""
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if _windows_code(error) not in (_DENIED, _IN_USE, _LOCKED):
                raise
        time.sleep(pause)
    source.replace(target)


def remove_tree(folder: Path) -> None:
    """Windows deletes no file that is marked read-only."""
    if IS_WINDOWS:
        for path in folder.rglob("*"):
            if path.is_file() and not path.is_symlink() and not path.stat().st_mode & stat.S_IWRITE:
                path.chmod(stat.S_IWRITE)
    shutil.rmtree(folder)


def remove_held_lock(path: Path) -> None:
    """Windows cannot remove a file that is open. There, releasing the lock removes it."""
    if not IS_WINDOWS:
        path.unlink(missing_ok=True)


def windows_obstacle(error: OSError) -> str | None:
    """The cause and the remedy, where Windows' own words give neither."""
    if not IS_WINDOWS or error.filename is None:
        return None
    paths = [PureWindowsPath(os.fsdecode(each)) for each in (error.filename, error.filename2) if each is not None]
    # A name that starts with a dot is one of our temporary files, which the user has never seen.
    name, code = next((path.name for path in paths if not path.name.startswith(".")), None), _windows_code(error)
    if code in (_IN_USE, _LOCKED):
        return f"{name or 'A file there'} is open in another program, such as Excel. Close it, and try again"
    if error.errno == errno.EACCES and name:
        return f"{name} is open in another program, or read-only, or not yours to use. Close it, or change its rights"
    if error.errno == errno.EACCES:
        return "The folder is not yours to use. Choose another, or change its rights"
    longest = max(len(str(path if path.is_absolute() else PureWindowsPath(Path.cwd(), path))) for path in paths)
    if code == _TOO_LONG or (error.errno == errno.ENOENT and longest > _LONGEST_FOLDER):
        return f"That takes a path of {longest} characters, which is too long for Windows. Choose a shorter one"
    return None


def _windows_code(error: BaseException) -> int | None:
    return getattr(error, "winerror", None)


def shell_word(word: str) -> str:
    """Quoted for the user's shell. On Windows that is PowerShell, and cmd finds nothing to run in it either."""
    if not IS_WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"\w[\w=./+-]*", word, re.ASCII) and not word[0].isdigit():  # PowerShell may respell a number.
        return word
    return '"' + re.sub("[`$“”„]", r"`\g<0>", word).replace('"', '""') + '"'


def encoding_for(stream: TextIO) -> str:
    """A Windows console takes any text, but a file or a pipe would get the code page, which lacks most letters."""
    is_in_code_page = IS_WINDOWS and not stream.isatty() and not os.environ.get("PYTHONIOENCODING")
    return "utf-8" if is_in_code_page else stream.encoding


def stop_signals() -> list[signal.Signals]:
    """Ctrl-C, a request to end, a terminal that closes, and Ctrl-Break on Windows."""
    return [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def signals_wake_the_loop() -> bool:
    """On Windows, an idle server notices Ctrl-C only when something else wakes it."""
    return not IS_WINDOWS


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def is_port_taken(error: BaseException) -> bool:
    """Windows also withholds whole ranges of ports, for Hyper-V and WSL."""
    return getattr(error, "errno", None) == errno.EADDRINUSE or _windows_code(error) == _PORT_WITHHELD


def host_to_visit(host: str) -> str:
    """Windows can listen on the address that stands for all addresses, but cannot connect to it."""
    return socket.gethostname() if IS_WINDOWS and host in ("0.0.0.0", "::", "") else host


def use_printable_temporary_folder() -> None:
    """Jupyter cannot name its files in a folder whose own name is not text."""
    if not IS_WINDOWS and not tempfile.gettempdir().isprintable():
        os.environ["TMPDIR"] = tempfile.tempdir = "/tmp"


def socket_folder() -> str | None:
    """Where the kernels' sockets can be files, which other users cannot listen to. None on Windows."""
    if IS_WINDOWS:
        return None
    usual = tempfile.gettempdir()
    return usual if len(os.fsencode(usual)) <= _LONGEST_SOCKET_FOLDER else "/tmp"  # On macOS it is always too long.


def prepare_to_serve() -> None:
    """What JupyterLab's server does for itself, and Voila's does not."""
    # Python takes these from Windows' registry, where any program may have changed them. Browsers refuse a wrong one.
    for suffix, kind in _WEB_TYPES.items():
        mimetypes.add_type(kind, suffix)
    if sys.platform != "win32":
        import resource

        # macOS starts with room for 256 open files, and each visitor takes about twenty.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
