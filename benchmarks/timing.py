"""Times whole processes side by side, and prints Markdown tables."""

import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

RELC = [str(Path(sys.executable).with_name("relc")), "run", "--json"]

Row = Sequence[str]


class Cost(NamedTuple):
    seconds: float
    mebibytes: float
    output: bytes
    finished: bool = True  # if not, it was stopped at the cap


def once(command: Sequence[str | Path], cap: float | None = None) -> Cost:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        timer = threading.Timer(cap or 1e6, process.kill)
        timer.start()
        try:
            output = process.stdout.read() if process.stdout else b""
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
    seconds = time.perf_counter() - start
    if status and not (cap and seconds >= cap):
        sys.exit(f"{' '.join(map(str, command))} failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(seconds, usage.ru_maxrss / unit, output, not status)


def side_by_side(
    runs: int, *commands: Sequence[str | Path], cap: float | None = None
) -> list[Cost]:
    """The median time and the greatest memory of each. They take turns, so that noise hits all."""
    rounds = [[once(command, cap) for command in commands] for _ in range(runs)]
    return [
        costs[0]._replace(
            seconds=statistics.median(cost.seconds for cost in costs),
            mebibytes=max(cost.mebibytes for cost in costs),
        )
        for costs in zip(*rounds, strict=True)
    ]


def print_table(title: str, rows: Iterable[Row]) -> None:
    """The first row is the header. Each is printed as soon as it is known."""
    print(f"\n## {title}\n")
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |", flush=True)
        if not number:
            print("|---" + "|--:" * (len(row) - 1) + "|")
