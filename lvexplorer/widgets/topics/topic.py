"""A question beyond the timing. It is worked out only while it is on screen, and its last few results are kept."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Generic

from lvexplorer.presentation.answers import Answer
from lvexplorer.presentation.presenter import AnyRecord, presenter_of
from lvexplorer.widgets.observable import Value, update
from lvexplorer.widgets.scheduler import Rest, Scheduler
from lvexplorer.widgets.state import message_of
from lvexplorer.widgets.view import CANCELLED, AnyState, plain

_MOST_KEPT = 4
_PAUSES = 3  # before a slow check, as another gesture is likely


@dataclass(frozen=True)
class _Found(Generic[AnyRecord]):
    subject: Hashable
    record: AnyRecord
    seconds: float
    is_checked: bool


class Topic(ABC, Generic[AnyState, AnyRecord]):
    """Work that is under way goes on when its screen is left."""

    doing: str
    is_slow_to_check = False
    """If so, the answer is shown before its verdict."""

    def __init__(self, state: AnyState, *choices: Value) -> None:
        """`choices` are all that `subject` and `present` read."""
        self.state: AnyState = state
        self.result = Value[AnyRecord | None](None)
        """While it `is_outdated`, that of earlier choices."""
        self.answer, self.is_outdated, self.can_restart = Value(Answer(self.doing)), Value(False), Value(False)
        self._kept: dict[Hashable, _Found[AnyRecord]] = {}
        self._shown: _Found[AnyRecord] | None = None
        self._asked: Hashable = None
        self._is_open = self._is_working = False
        self._job: Callable[[], Iterator[_Found[AnyRecord] | Rest]]
        self._scheduler = Scheduler(state, lambda: self._job(), self._publish, self._fail, state.status.progress)
        for choice in choices:
            choice.observe(self._refresh)
        state.status.cancelled.observe(self._cancel)

    @abstractmethod
    def subject(self) -> Hashable:
        """The choices that the result depends on."""

    @abstractmethod
    def work(self) -> Callable[[], AnyRecord]:
        """It copies what it needs from the state, as what it returns runs on another thread."""

    @abstractmethod
    def present(self, record: AnyRecord, *, is_checked: bool) -> Answer: ...

    def check(self, record: AnyRecord) -> None:
        """Reach the verdict, on another thread, so that `present` need not wait for it."""
        _ = presenter_of(record).sentence

    def current(self) -> AnyRecord | None:
        """The result, if it answers the present choices."""
        found = self._kept.get(self.subject())
        return None if found is None else found.record

    def keep(self, record: AnyRecord) -> None:
        """Show a result that was made elsewhere for the present choices. It is checked when the topic is opened."""
        self._show(_Found(self.subject(), record, 0.0, is_checked=False))

    def set_open(self, is_open: bool) -> None:
        was_open, self._is_open = self._is_open, is_open
        if is_open and not was_open:
            self.restart() if self.can_restart() else self._refresh()

    def restart(self) -> None:
        self._asked = None
        self._refresh()

    def finish(self) -> None:
        """Have the answer and its verdict ready, as a script expects."""
        if self._is_working or self.can_restart() or self._asked != (self.subject(),):
            self._start(self._scheduler.run_now)

    def _refresh(self) -> None:
        if not self._is_open or self.state.status.closed():
            return
        if self._asked != (self.subject(),):
            self._start(self._scheduler.request)
        elif self._shown is not None:
            self._show(self._shown)

    def _start(self, run: Callable[[], None]) -> None:
        subject = self.subject()
        self._asked, kept, work = (subject,), self._kept.get(subject), self.work()
        self._job, self._is_working = lambda: self._steps(subject, kept, work), kept is None or not kept.is_checked
        self.can_restart.set(False)
        if kept is not None:
            self._scheduler.cancel()
            self._show(kept)
        elif self._shown is None:
            self.answer.set(Answer(self.doing))
        else:
            self.is_outdated.set(True)
        if self._is_working:
            run()

    def _steps(
        self, subject: Hashable, found: _Found[AnyRecord] | None, work: Callable[[], AnyRecord]
    ) -> Iterator[_Found[AnyRecord] | Rest]:
        if found is None:
            started, record = perf_counter(), work()
            if not self.is_slow_to_check:
                self.check(record)
            yield (found := _Found(subject, record, perf_counter() - started, not self.is_slow_to_check))
        if not found.is_checked:
            yield from [Rest.PAUSE] * _PAUSES
            self.check(found.record)
            yield replace(found, is_checked=True)

    def _publish(self, found: _Found[AnyRecord], is_latest: bool) -> None:
        self._is_working &= not (is_latest and found.is_checked)
        self._show(found)
        self.state.status.elapsed.set(found.seconds or self.state.status.elapsed())

    def _show(self, found: _Found[AnyRecord]) -> None:
        self._kept.pop(found.subject, None)
        self._kept = dict([*self._kept.items(), (found.subject, found)][-_MOST_KEPT:])
        self._shown = found
        try:
            answer = self.present(found.record, is_checked=found.is_checked)
        except Exception as error:
            self._fail(error)
            return
        if self.can_restart():
            answer = replace(answer, trust="Cancelled before it was checked.")
        is_outdated = self._asked not in (None, (found.subject,))
        update(self.result.to(found.record), self.answer.to(answer), self.is_outdated.to(is_outdated))

    def _fail(self, error: Exception) -> None:
        message = message_of(error)
        self._end(plain(message) or message)

    def _cancel(self) -> None:
        if self._is_working:
            self._scheduler.cancel()
            self.can_restart.set(True)
            if self._shown is None or self.is_outdated():
                self._end(CANCELLED)
            else:
                self._is_working = False
                self._show(self._shown)

    def _end(self, reason: str) -> None:
        self._shown, self._is_working = None, False
        update(self.result.to(None), self.answer.to(Answer(reason)), self.is_outdated.to(False))
