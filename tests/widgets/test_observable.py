import numpy as np
import pytest

from lvexplorer.widgets.observable import Flag, Value, update


def test_an_update_tells_each_observer_once_after_all_its_changes():
    first, second, seen = Value(1), Value("a"), []

    def note():
        seen.append((first(), second()))

    first.observe(note)
    second.observe(note)
    update(first.to(2), second.to("b"), first.to(3))
    assert seen == [(3, "b")]


def test_an_equal_choice_is_no_change_but_another_result_is():
    window, result, seen = Value((1.5, None)), Value(np.zeros(3)), []
    window.observe(lambda: seen.append("window"))
    result.observe(lambda: seen.append("result"))
    window.set((float("1.5"), None))
    result.set(result())
    assert seen == []
    result.set(np.zeros(3))
    assert seen == ["result"]


def test_a_value_that_is_not_read_cannot_pass_for_true():
    with pytest.raises(TypeError, match="Call a Value"):
        bool(Value(False))


def test_a_flag_stays_up_until_its_outermost_block_ends_even_in_failure():
    flag = Flag()
    with pytest.raises(KeyError), flag:
        with flag:
            pass
        assert flag
        raise KeyError
    assert not flag
