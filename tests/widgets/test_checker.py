import asyncio
import threading

import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing import curves, reliability
from tests.toy import three_seasons, toy_dataset
from tests.widgets.test_lost_work import until


@pytest.mark.thorough
@pytest.mark.parametrize("is_released", [True, False])
def test_the_check_waits_after_a_gesture_and_then_gives_a_scripts_answer(monkeypatch, is_released):
    app = lv.explore(toy_dataset(), method="quantile")
    state, refits, refit = app._screen.state, [], reliability.displacement_in
    monkeypatch.setattr(reliability, "displacement_in", lambda *given: refits.append(1) or refit(*given))
    monkeypatch.setattr("lvexplorer.widgets.checker._REST_SECONDS", 1e9)
    app._screen.checker._last_change = -float("inf")

    async def click_during_the_check():
        state.pick_area(3) if is_released else app._bridge._handle_custom_msg("press", [])
        state.checks.requested.send()
        await asyncio.sleep(0.5)
        assert state.checks.is_running() and not refits
        monkeypatch.setattr("lvexplorer.widgets.checker._REST_SECONDS", 0)
        while state.checks.is_running():
            await asyncio.sleep(0.01)

    asyncio.run(click_during_the_check())
    expected = lv.reliability(lv.register(toy_dataset(), method="quantile"))
    assert refits and state.checks.reliability().halves == pytest.approx(expected.halves)


@pytest.mark.thorough
def test_a_check_that_gives_way_while_dating_does_not_hold_up_another_wave(monkeypatch):
    app = lv.explore(three_seasons(), method="quantile", n_boot=19)  # A shared dataset may have been checked already.
    state, is_dating, go_on, date = app._state, threading.Event(), threading.Event(), curves.date_waves

    def stand_still_once(*given, **options):
        if not is_dating.is_set():
            is_dating.set()
            go_on.wait()
        return date(*given, **options)

    async def choose_during_the_check():
        state.checks.requested.send()
        try:
            await until(is_dating.is_set)
            state.waves.choose(3)
            await until(lambda: state.results.fit().settings.wave == 3)
        finally:
            go_on.set()

    monkeypatch.setattr(curves, "date_waves", stand_still_once)
    asyncio.run(choose_during_the_check())
    assert "Wave 3 of 3 was earliest in East" in app.finding
    app.close()
