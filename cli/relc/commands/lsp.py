"""`relc lsp`: serves an editor over standard input and output."""

import gc
import logging
import os
import sys
from argparse import Namespace

from relc.commands import DONE
from relc.lsp.server import server
from relc.terminal import Terminal

ENDED_WITHOUT_SHUTDOWN = 1  # as the protocol asks


def main(options: Namespace, terminal: Terminal) -> int:
    # The other commands end before garbage matters. Syntax trees are many objects with no cycles,
    # so the collector may wait longer than it usually does.
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    # pygls logs a traceback for each refused rename, and a warning for each cancelled request.
    logging.getLogger("pygls").setLevel(logging.CRITICAL)
    if sys.stdin.isatty():
        terminal.say("relc lsp is for an editor to start; Ctrl-D ends it")
    # pygls closes the stream that it writes to.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        server.start_io(sys.stdin.buffer, replies)
    server.thread_for_text.shutdown(cancel_futures=True)
    return DONE if server.was_shut_down else ENDED_WITHOUT_SHUTDOWN
