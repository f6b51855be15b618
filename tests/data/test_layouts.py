"""One dataset in many layouts, calendars and styles of header: each is read back equal, or refused with its cause."""

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.data.questions import Query
from lvexplorer.faces import record_of
from tests.layouts import SITES, write


def read_truthfully(path, truth):
    """Only a question that stops the reading, or asks for a unit, is answered. A guess must be right by itself."""
    given = {}

    def answer(question):
        offered = question.answers.values() if question else ()
        return next((each for each in offered if each.items() <= truth.items() and not each.keys() & given), None)

    while True:
        try:
            data = lv.read_dataset(path, SITES, warn=False, **given)
        except lv.InputError as error:
            if (reply := answer(getattr(error, "question", None))) is None:
                raise
        else:
            doubts = [note.question for note in data.notes if isinstance(note, Query) and "unknown unit" in note]
            if not doubts:
                return data
            reply = answer(doubts[0])
        given |= reply


def outcome(seed, folder):
    """The refusal, or None. A wrong reading fails."""
    written = write(seed)
    try:
        data = read_truthfully(written.save(folder), written.true_answers())
    except lv.InputError as error:
        assert str(error).startswith("table."), error
        return f"{seed} {written.choices}: {error}"
    about = f"{seed} {written.choices}: {data.sentence}"
    assert list(data.curves.index) == list(written.truth.index), about
    assert list(data.curves.columns) == list(written.truth.columns), about
    np.testing.assert_array_equal(data.curves, written.truth, about)
    if written.calendar.startswith("numbered"):
        days = 7 if "weeks" in written.calendar else 1
        assert record_of(data).timeline.span == days * (written.truth.shape[1] - 1), about
    return None


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 150), marks=pytest.mark.thorough)], ids=str)
def test_none_is_read_differently(seeds, tmp_path):
    refusals = [refusal for seed in seeds if (refusal := outcome(seed, tmp_path))]
    assert len(refusals) <= 0.04 * len(seeds), refusals  # Refusing them all would be no reading either.
