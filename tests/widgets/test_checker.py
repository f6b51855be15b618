import asyncio

import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing import reliability
from tests.toy import toy_dataset


@pytest.mark.thorough
def test_the_check_waits_after_a_gesture_and_then_gives_a_scripts_answer(monkeypatch):
    app = lv.explore(toy_dataset(), method="quantile")
    state, refits, refit = app._screen.state, [], reliability.displacement_in
    monkeypatch.setattr(reliability, "displacement_in", lambda *given: refits.append(1) or refit(*given))
    monkeypatch.setattr("lvexplorer.widgets.checker._REST_SECONDS", 1e9)

    async def click_during_the_check():
        state.pick_area(3)
        state.checks.requested.send()
        await asyncio.sleep(0.5)
        assert state.checks.is_running() and not refits
        monkeypatch.setattr("lvexplorer.widgets.checker._REST_SECONDS", 0)
        while state.checks.is_running():
            await asyncio.sleep(0.01)

    asyncio.run(click_during_the_check())
    expected = lv.reliability(lv.register(toy_dataset(), method="quantile"))
    assert refits and state.checks.reliability().halves == pytest.approx(expected.halves)
