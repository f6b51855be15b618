"""From a path to bytes and text: compression, size limits and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial
from pathlib import Path, PurePosixPath

from lvexplorer.data.limits import MAX_MEMBERS, check_cell_count, check_file_size, within_memory
from lvexplorer.data.notes import quoted
from lvexplorer.data.questions import Question, query
from lvexplorer.errors import InputError
from lvexplorer.platforms import windows_obstacle

_PIECE = 1 << 22
_CUT_LETTER = ("unexpected end of data", "truncated data", "incomplete multibyte sequence")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LIKELY_ENCODINGS = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "koi8_r",
    "euc_jp",
]


def expanded(path: str | os.PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on a name such as ~$cases.xlsx)


def existing_file(source: object) -> Path:
    """The path, once it is known to be a file within the size limit."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a path or a DataFrame, and got a {type(source).__name__}. For arrays, use lv.Dataset."
        )
    path = expanded(source)
    with reading(path):
        if path.is_dir():
            raise InputError(f"{path}: it is a folder, so name the file inside it.")
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        if not path.stat().st_size:
            raise InputError(f"{path.name}: the file is empty. Download or export it again.")
        check_file_size(path.name, path.stat().st_size)
    return path


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the ways in which a file can be unreadable into one kind of error."""
    try:
        with within_memory(path.name):
            yield
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path.name}: the archive is damaged or cut short ({error}). Download it again.") from None
    except OSError as error:
        advice = windows_obstacle(error) or "Check the path and its permissions"
        raise InputError(f"{path}: it cannot be read ({error.strerror}). {advice}.") from None


def starts_with(path: Path, magic: bytes) -> bool:
    with reading(path), path.open("rb") as stream:
        return stream.read(len(magic)) == magic


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Listing a million members takes a gigabyte, so they are counted first."""
    with reading(path):
        with path.open("rb") as stream:
            count = sum(piece.count(b"PK\x01\x02") for piece in iter(partial(stream.read, _PIECE), b""))
        if count > MAX_MEMBERS:
            raise InputError(
                f"{path.name}: the archive holds more than {MAX_MEMBERS:,} files. Unpack the ones that you need."
            )
        try:
            archive = zipfile.ZipFile(path)
        except ValueError as error:  # A member's name is not text.
            raise zipfile.BadZipFile(error) from None
        with archive:
            if any(entry.flag_bits & 1 for entry in archive.infolist()):
                raise InputError(f"{path.name}: the archive has a password. Unpack it first.")
            yield archive


def unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member, in pieces. Read in one go, it could take far more memory than the size that it declares."""
    opened = copy(entry)
    opened.file_size += 1
    if is_bzip2 := entry.compress_type == zipfile.ZIP_BZIP2:  # zipfile sets no bound on one step of this method.
        opened.compress_type, opened.file_size = zipfile.ZIP_STORED, entry.compress_size
        del opened.CRC
    step, size = 4096 if entry.compress_type == zipfile.ZIP_LZMA else _PIECE, 0
    try:
        with zipfile.ZipFile.open(archive, opened) as member, bz2.open(member) if is_bzip2 else member as stream:
            while piece := stream.read(step):
                if (size := size + len(piece)) > entry.file_size:
                    raise zipfile.BadZipFile(f"{entry.filename} is larger than it says")
                yield piece
    except (OSError, ValueError, lzma.LZMAError) as error:
        raise zipfile.BadZipFile(error) from None


def zip_members(path: Path) -> list[str]:
    """The real files in a zip archive, or none if it is not one."""
    if not starts_with(path, b"PK\x03\x04"):
        return []
    with opened_zip(path) as archive:
        entries = archive.infolist()
    check_file_size(path.name, sum(entry.file_size for entry in entries))
    names = [entry.filename for entry in entries]
    return [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith("._")]


def read_bytes(path: Path, member: str | None = None) -> bytes:
    """A file's content, gunzipped if need be, or that of one member of a zip archive."""
    if member is not None:
        with opened_zip(path) as archive, io.BytesIO() as content:
            content.writelines(unpacked(archive, archive.getinfo(member)))
            return content.getvalue()
    with reading(path):
        if not starts_with(path, b"\x1f\x8b"):
            return path.read_bytes()
        with gzip.open(path) as stream:
            # A gzip file's own record of its size can be wrong, so measure it first, keeping nothing.
            lines = 0
            while piece := stream.read(_PIECE):
                check_file_size(path.name, stream.tell())
                check_cell_count(path.name, lines := lines + piece.count(b"\n"))
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)


def decode(source: str, content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > max(len(head) / 4, 20 * min(even, odd)):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    sample = head.decode(marked or "latin-1", errors="replace")
    if not encoding and (re.search(r"[\x01-\x08\x0e-\x19]", sample) or sample.count("\x00") > len(sample) / 2):
        raise InputError(
            f"{source}: it is not a table or a map, but a binary file of a kind that cannot be read here. Export it as "
            "CSV, or a map as GeoJSON, from the program that wrote it."
        )
    try:
        return content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f'encoding={quoted(encoding)} is not known. Give one such as encoding="cp1252".') from None
    except UnicodeError as error:
        if getattr(error, "reason", "") in _CUT_LETTER and (marked or encoding or not content[:-3].isascii()):
            raise InputError(
                f"{source}: the file is cut off in the middle of a letter. Download or export it again."
            ) from None
        if marked or encoding:
            raise InputError(
                f"{source}: it is not {marked or encoding} text ({error}). Save it again as CSV UTF-8."
            ) from None
    guess = _legacy_encoding(content)
    note = f"{source} is not UTF-8, and was read as {guess}. If names look wrong, give its encoding, as in "
    notes.append(query(f'{note}encoding="cp1250".', _spelling_question(source, content, guess)))
    return content.decode(guess, errors="replace")


def _spelling_question(source: str, content: bytes, guess: str) -> Question:
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\x7b\x80-\xff]*", content[:100_000])))
    sample = b", ".join(word[:24] for word in words[:3])
    spellings: dict[str, dict[str, object]] = {}
    for encoding in (guess, "cp1252", "cp1250", "cp1254", "cp1257", *_LIKELY_ENCODINGS):
        with suppress(UnicodeError):
            spellings.setdefault(sample.decode(encoding), {"encoding": encoding})
    return Question(f"How are these words in {source} spelt?", spellings, typed="encoding")


def _legacy_encoding(content: bytes) -> str:
    """Western text has lone accented letters among plain ones, and detectors do badly on so little evidence."""
    from charset_normalizer import from_bytes

    runs = re.findall(rb"[\x80-\xff]+", content[:1_000_000])
    if sum(len(run) for run in runs if len(run) > 3) < 0.4 * sum(map(len, runs)) or not runs:
        return "cp1252"
    words = dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", content[:1_000_000]))
    best = from_bytes(b" ".join(words), cp_isolation=_LIKELY_ENCODINGS).best()
    return best.encoding if best else "cp1252"
