"""Limits on time and memory, and word of progress, for one piece of work."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError
from relc_runtime.source import Span

if TYPE_CHECKING:
    import psutil

_SECONDS_BETWEEN_LOOKS = 0.02
_FIRST_LOOK = 0.5  # under the default limit, a small model is done before psutil is even imported
_SMALL_RESERVATION = 64 << 20
_SMALL_ROOM = 512 << 20
_WORK_PER_POLL = 1 << 16  # operations on a diagram in the time between two calls from the kernel
_DEFAULT_SHARE = 0.75
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Activity(NamedTuple):
    text: str  # as in "while compiling 'top'"
    span: Span | None = None


class Budget:
    """`memory` limits the resident size of the whole process, in bytes.

    `seconds` count from `start`, a reading of `time.monotonic`, or else from now.
    """

    def __init__(
        self,
        seconds: float | None = None,
        memory: int | None = None,
        progress: Callable[[str], None] | None = None,
        start: float | None = None,
    ) -> None:
        self._seconds, self._memory, self._progress = seconds, memory, progress
        self._start = time.monotonic() if start is None else start
        self._next_look = self._start + (0 if memory else min(_FIRST_LOOK, seconds or _FIRST_LOOK))
        self.activity = Activity("reading the model")
        self.detail = ""
        self.is_short_of_memory = False  # whether that was the cause of the latest LimitError
        # Called when memory is short. It returns whether it freed any.
        self.make_room: Callable[[], bool] = lambda: False
        # Told of the work of a long exact route, in operations on a diagram. Their sum must not
        # depend on timing. It may end the route by an exception, as `tick` may.
        self.spend: Callable[[int], None] = lambda _: None
        # Told what a message of the time limit should add, in case another process has to give it.
        self.note_findings: Callable[[str], None] = lambda _: None
        self._alarms: list[tuple[float, Callable[[], None]]] = []  # at most one

    def tick(self, wanted: int = 0) -> None:
        """Raise LimitError if time is up, or if `wanted` more bytes would be too many."""
        now = time.monotonic()
        if now < self._next_look and wanted < (1 if self._memory else _SMALL_RESERVATION):
            return
        self._next_look = now + _SECONDS_BETWEEN_LOOKS
        if self._seconds is not None and now - self._start >= self._seconds:
            self.is_short_of_memory = False
            raise self.time_error()
        self._ring(now)
        limit = self._memory or default_memory()
        while _resident_bytes() + wanted > limit:
            if not self.make_room():
                self.is_short_of_memory = True
                reached = f"the memory limit of {byte_text(limit)} was reached"
                raise self.error(reached, "--max-memory")
        if self._progress:
            self._progress(f"{self.activity.text}{self.detail}")

    @contextlib.contextmanager
    def alarm(self, seconds: float, action: Callable[[], None]) -> Iterator[None]:
        """Meanwhile, the first `tick` after so many seconds does the action, in its own thread."""
        due = time.monotonic() + seconds
        self._alarms, self._next_look = [(due, action)], min(self._next_look, due)
        try:
            yield
        finally:
            self._alarms = []

    def _ring(self, now: float) -> None:
        try:
            due, action = self._alarms[0]
            if now < due:
                return
            self._alarms.pop()  # which fails if another thread was quicker
        except IndexError:
            return
        action()

    def counted_tick(self, wanted: int = 0) -> None:
        """For a loop of the kernel that is an exact route, and has no other count of its work."""
        self.tick(wanted)
        if not wanted:
            self.spend(_WORK_PER_POLL)

    @property
    def seconds_left(self) -> float | None:
        return None if self._seconds is None else self._start + self._seconds - time.monotonic()

    @property
    def is_late(self) -> bool:
        return (left := self.seconds_left) is not None and left <= 0

    def has_room(self, wanted: int) -> bool:
        if not self._memory and wanted < _SMALL_ROOM:
            return True
        return _resident_bytes() + wanted <= (self._memory or default_memory())

    def time_error(self) -> LimitError:
        return self.error(f"the time limit of {self._seconds:g} s was reached", "--timeout")

    def error(self, what: str, option: str | None = None) -> LimitError:
        mend = "simplify this part, or let it share fewer components"
        if option:
            mend = f"raise {option}, or {mend}" if self.activity.span else f"raise {option}"
        message = f"{what} while {self.activity.text}{self.detail}"
        return LimitError(Diagnostic(message, self.activity.span, mend))

    def begin(self, text: str, span: Span | None = None) -> None:
        self.activity, self.detail = Activity(text, span), ""
        if self._progress:
            self._progress(text)


def _resident_bytes() -> int:
    return _process(os.getpid()).memory_info().rss


@cache
def _process(pid: int) -> "psutil.Process":
    import psutil

    return psutil.Process(pid)


@cache
def default_memory() -> int:
    """Three quarters of what the machine, or the container, has."""
    import psutil

    total = psutil.virtual_memory().total
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return int(total * _DEFAULT_SHARE)


def byte_text(count: int) -> str:
    unit = min(4, max(0, (count.bit_length() - 1) // 10))
    return f"{round(count / 1024**unit, 1):g} {('bytes', 'KiB', 'MiB', 'GiB', 'TiB')[unit]}"
