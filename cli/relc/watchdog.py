"""Makes `--timeout` hold whatever a command is doing.

A command looks at its Budget between steps, and then ends with a message that names the place. One
step can be long, though: a call into a library, a read from a pipe, or freeing a large heap. No
thread could break in, since such a step may hold the interpreter's lock. So the command runs in a
child process, and the parent kills it if it is still there shortly after the limit.
"""

import _thread
import contextlib
import mmap
import os
import select
import signal
import sys
import time
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from relc.commands import LIMIT_REACHED
from relc.terminal import Terminal
from relc_runtime.budget import Budget

_GRACE = 1  # seconds past the limit in which a command may end by itself, with a fuller message
_LONGEST_WAIT = 3600  # seconds for one call of select, which refuses very long times

# The memory that both processes share: a byte of state, one for the place of the latest findings,
# and three places for a text that ends in a zero. The first has the activity. Findings take the
# other two in turn, so that a child that is stopped as it writes leaves no wrong number.
_TEXT_BYTES = 1024
_ACTIVITY = 0
_SHARED_BYTES = 2 + 3 * _TEXT_BYTES
_AT_WORK = 255  # any other state is the exit status, known before the child has freed its memory
_INTERACTIVE = 254


class _WatchedTerminal(Terminal):
    """Tells the parent what it needs to know if it has to end the command."""

    def __init__(self, shared: mmap.mmap, most_messages: int) -> None:
        super().__init__(most_messages)
        self._shared = shared

    def note_activity(self, activity: str) -> None:
        self._write(_ACTIVITY, activity)

    def note_findings(self, findings: str) -> None:
        self._write(place := 1 + self._shared[1] % 2, findings)
        self._shared[1] = place

    def _write(self, place: int, text: str) -> None:
        start, data = 2 + place * _TEXT_BYTES, text.encode(errors="replace")[: _TEXT_BYTES - 1]
        self._shared[start : start + len(data) + 1] = data + b"\0"

    def note_status(self, status: int) -> None:
        self._shared[0] = status

    def note_dialogue(self) -> None:
        self._shared[0] = _INTERACTIVE


def watch(options: Namespace) -> Terminal:
    """Forks. Only the child returns, with the terminal for the command."""
    shared = mmap.mmap(-1, _SHARED_BYTES)
    shared[0] = _AT_WORK
    terminal = _WatchedTerminal(shared, options.max_messages)
    terminal.start -= time.process_time()  # starting Python counts too
    terminal.note_activity("starting")
    # Nothing is written to these pipes. Each closes when the process with its writing end is gone.
    child_gone, child_alive = os.pipe()
    parent_gone, parent_alive = os.pipe()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, the child's status is lost
    try:
        child = os.fork()
    except OSError:
        return terminal  # the Budget alone has to do
    if not child:
        os.close(child_gone)
        os.close(parent_alive)
        _thread.start_new_thread(_follow_parent, (parent_gone,))
        return terminal
    os.close(parent_gone)
    os.close(child_alive)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda number, _: _forward(child, number))
    limit = terminal.start + options.timeout
    if not _closes_before(child_gone, limit):
        # On a busy machine these take long to import, so that is done during the grace.
        for module in ("psutil", "relc.views.junit"):
            import_module(module)
    if _closes_before(child_gone, limit + _GRACE) or shared[0] == _INTERACTIVE:
        _end_like(child)
    _kill(child)
    try:
        if shared[0] == _AT_WORK:
            texts = _read(shared, _ACTIVITY), _read(shared, shared[1]) if shared[1] else ""
            _report("; ".join(text for text in texts if text), options, terminal)
    finally:
        os._exit(LIMIT_REACHED if shared[0] >= _INTERACTIVE else shared[0])


def _read(shared: mmap.mmap, place: int) -> str:
    return shared[2 + place * _TEXT_BYTES :].partition(b"\0")[0].decode(errors="replace")


def _follow_parent(parent_gone: int) -> NoReturn:
    os.read(parent_gone, 1)
    os._exit(LIMIT_REACHED)


def _forward(child: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(child, number)


def _closes_before(pipe: int, deadline: float) -> bool:
    while (left := deadline - time.monotonic()) > 0:
        if select.select([pipe], [], [], min(left, _LONGEST_WAIT))[0]:
            return True
    return bool(select.select([pipe], [], [], 0)[0])


def _end_like(child: int) -> NoReturn:
    """With the child's exit status, or by the signal that ended it."""
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status < 0:
        with contextlib.suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status if status >= 0 else 128 - status)


def _kill(child: int) -> None:
    """Kills the child and all that it started, and removes the file that it was writing."""
    os.kill(child, signal.SIGSTOP)
    try:
        import psutil

        from relc.files import is_draft

        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(child)
            for descendant in process.children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    descendant.kill()
            for file in process.open_files():
                if is_draft(path := Path(file.path)):
                    path.unlink()
    finally:
        os.kill(child, signal.SIGKILL)


def _report(activity: str, options: Namespace, terminal: Terminal) -> None:
    budget = Budget(options.timeout)
    budget.begin(activity)
    diagnostics = budget.time_error().diagnostics
    if getattr(options, "junit", None):
        from relc.views.junit import record_error

        record_error(options.junit, options.models, diagnostics)
    # Both streams may lead into one pipe that nobody reads.
    if select.select([], [sys.stderr], [], 0)[1]:
        terminal.clear(regardless=True)
        terminal.report(diagnostics)
        sys.stderr.flush()
