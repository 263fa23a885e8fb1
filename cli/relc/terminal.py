"""What the commands write: results, diagnostics, and progress during long work."""

import os
import sys
import time
from collections.abc import Iterable

from relc_runtime.diagnostics import MOST_SHOWN, Diagnostic, capped, printable
from relc_runtime.tuning import TUNING

_COLOURS = {"error": "\x1b[1;31m", "warning": "\x1b[1;33m"}
_PLAIN = "\x1b[0m"
_CLEAR_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_UPDATES = 0.1


class Terminal:
    def __init__(self, most_messages: int = MOST_SHOWN) -> None:
        self._most_messages = most_messages
        self._live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self.start = time.monotonic()
        self._next_update = self.start + TUNING.quiet_seconds
        self._showing = False

    def note_activity(self, activity: str) -> None:
        """For the watchdog: what the command is doing, as in 'reading m.rel'."""

    def note_findings(self, findings: str) -> None:
        """For the watchdog: what its message should add, as in 'so far, the probability is ...'."""

    def note_status(self, status: int) -> None:
        """For the watchdog: all is written, and only tidying up remains."""

    def note_dialogue(self) -> None:
        """For the watchdog: from here on the command waits for its user, which has no limit."""

    def progress(self, activity: str) -> None:
        self.note_activity(activity)
        now = time.monotonic()
        if self._live and now >= self._next_update:
            self._next_update = now + _SECONDS_BETWEEN_UPDATES
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            line = printable(f"{now - self.start:.1f} s  {activity}")[: columns - 1]
            self._showing = True  # first, as Ctrl-C may come the moment the line is out
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)

    def clear(self, *, regardless: bool = False) -> None:
        """Wipe the line of progress; `regardless` of whether it was this process that wrote it."""
        if self._showing or (regardless and self._live):
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
            self._showing = False

    def say(self, text: str) -> None:
        self.clear()
        print(text, file=sys.stderr)

    def print(self, lines: Iterable[str]) -> None:
        """Write to standard output, once all of `lines` are worked out."""
        text = "\n".join(lines)
        self.clear()
        self.note_activity("printing the results")
        print(text, flush=True)

    def report(self, diagnostics: Iterable[Diagnostic]) -> None:
        shown, rest = capped(diagnostics, self._most_messages)
        for diagnostic in shown:
            text, label = str(diagnostic), f"{diagnostic.severity}:"
            if self._live and not os.environ.get("NO_COLOR"):
                text = text.replace(label, _COLOURS[diagnostic.severity] + label + _PLAIN, 1)
            self.say(text)
        if rest:
            self.say(f"relc: {rest} not shown; raise --max-messages to see more")
