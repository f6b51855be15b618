"""From a path to bytes and text: compression, size limits and encodings."""

import codecs
import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from lvexplorer.data.limits import check_file_size
from lvexplorer.data.notes import quoted
from lvexplorer.data.questions import Question, query
from lvexplorer.errors import InputError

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


def existing_file(source: object) -> Path:
    """The path, once it is known to be a file within the size limit."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a path or a DataFrame, and got a {type(source).__name__}. For arrays, use lv.Dataset."
        )
    path = Path(source).expanduser()
    with reading(path):
        if not path.is_file():
            cause = (
                "it is a folder, so name the file inside it"
                if path.is_dir()
                else "there is no such file. Check the path"
            )
            raise InputError(f"{path}: {cause}.")
        if not path.stat().st_size:
            raise InputError(f"{path.name}: the file is empty. Download or export it again.")
        check_file_size(path.name, path.stat().st_size)
    return path


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the ways in which a file can be unreadable into one kind of error."""
    try:
        yield
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path.name}: the archive is damaged or cut short ({error}). Download it again.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Check the path and its permissions.") from None


def starts_with(path: Path, magic: bytes) -> bool:
    with reading(path), path.open("rb") as stream:
        return stream.read(len(magic)) == magic


def zip_members(path: Path) -> list[str]:
    """The real files in a zip archive, or none if it is not one."""
    if not starts_with(path, b"PK\x03\x04"):
        return []
    with reading(path), zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    check_file_size(path.name, sum(entry.file_size for entry in entries))
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{path.name}: the archive has a password. Unpack it first.")
    return [
        entry.filename
        for entry in entries
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith("._")
    ]


def read_bytes(path: Path, member: str | None = None) -> bytes:
    """A file's content, gunzipped if need be, or that of one member of a zip archive."""
    with reading(path):
        if member is not None:
            with zipfile.ZipFile(path) as archive, archive.open(member) as packed:
                return packed.read(archive.getinfo(member).file_size)
        if not starts_with(path, b"\x1f\x8b"):
            return path.read_bytes()
        with gzip.open(path) as stream:
            # A gzip file's own record of its size can be wrong, so measure it first, keeping nothing.
            while stream.read(1 << 22):
                check_file_size(path.name, stream.tell())
            stream.seek(0)
            return stream.read()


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
