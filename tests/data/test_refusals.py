"""Every piece of advice in a refusal, when followed, gives a dataset or a different question."""

import ast
import re
import sys
from itertools import count
from pathlib import Path

import pytest

import lvexplorer as lv
from tests.refusals import AREAS, all_refusals
from tests.remedies import advice_in

pytestmark = pytest.mark.thorough

DATA = Path(lv.__file__).parent / "data"
READERS = [
    *(path for name in ("tables", "columns", "reading") for path in (DATA / name).glob("*.py")),
    DATA / "maps/shapes.py",
]
# No option and no edit of a table mends these. The tests of limits and of hostile files raise them.
BEYOND_ADVICE = r"the limit of|too many cells|holds more than|has a password|no such file|is a folder|cannot be read \("
BEYOND_ADVICE += "|hides a Stata file's labels|more than one date"  # No file leads to these.


class Reader:
    def __init__(self, folder):
        self._paths = (folder / f"file{number}" for number in count())

    def on_disk(self, arguments):
        saved = dict(arguments)
        for name in ("curves", "areas", "covariate_table"):
            if isinstance(content := arguments.get(name), str | bytes):
                saved[name] = next(self._paths)
                saved[name].write_bytes(content if isinstance(content, bytes) else content.encode())
        return saved

    def refusal(self, arguments):
        try:
            lv.read_dataset(warn=False, **arguments)
        except lv.InputError as error:
            return error
        return None


def ways_out(error):
    """From the message's words, and from the buttons that the Data drawer would show."""
    question = getattr(error, "question", None)
    ways = [*advice_in(str(error)), *(question.answers.values() if question else ())]
    return [way for at, way in enumerate(ways) if way not in ways[:at]]


def reaches_data(reader, arguments, error, depth=3):
    """Each way out must change the outcome, and at least one must end in a dataset."""
    outcomes = [(way, reader.refusal(arguments | way)) for way in ways_out(error)]
    assert not [way for way, outcome in outcomes if str(outcome) == str(error)], error
    return any(outcome is None for _, outcome in outcomes) or (
        depth > 1 and any(reaches_data(reader, arguments | way, outcome, depth - 1) for way, outcome in outcomes)
    )


def refusing_places():
    """The file and the first line of each call that makes a refusal."""
    for path in READERS:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_refusal = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("InputError", "UnsettledError")
            if is_refusal and not re.search(BEYOND_ADVICE, ast.unparse(node)):
                yield path.name, node.lineno


def test_all_advice_works_and_no_refusal_is_left_out(tmp_path, monkeypatch):
    reader, reached, failures = Reader(tmp_path), set(), []

    def record_place(error, message):
        caller = sys._getframe(1)
        caller = caller.f_back if caller.f_code.co_name == "__init__" else caller
        error.place = Path(caller.f_code.co_filename).name, caller.f_lineno
        ValueError.__init__(error, message)

    monkeypatch.setattr(lv.InputError, "__init__", record_place)
    for case in all_refusals():
        arguments = reader.on_disk({"curves": case.curves, "areas": AREAS, **case.options})
        error = reader.refusal(arguments)
        if case.words not in str(error):
            failures.append(f"Expected {case.words!r}: {error}")
            continue
        reached.add(error.place)
        if not reaches_data(reader, arguments, error) and case.mend is None:
            failures.append(f"Its advice leads nowhere: {error}")
        if case.mend is not None and (again := reader.refusal(arguments | reader.on_disk(case.mend))):
            failures.append(f"After mending {case.words!r}: {again}")
    assert not failures, "\n".join(failures)
    assert not set(refusing_places()) - reached, "Add an input for each of these to tests/refusals.py."
