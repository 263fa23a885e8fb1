"""The process of the `relc` command, set up to start and to end quickly."""

import gc
import os
import sys
from typing import NoReturn

from relc.arguments import parse_arguments

INTERRUPTED = 130  # as a shell reports that signal


def main() -> NoReturn:
    gc.disable()
    sys.set_int_max_str_digits(0)  # a count of cuts may have more digits than Python would print
    # relc does no linear algebra, and NumPy would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        options = parse_arguments()
        from relc.commands import execute

        status = execute(options)
    except KeyboardInterrupt:
        print("relc: interrupted", file=sys.stderr)
        status = INTERRUPTED
    gc.freeze()  # spares the interpreter a last walk over every object
    sys.exit(status)


if __name__ == "__main__":
    main()
