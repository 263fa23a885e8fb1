"""Builds one module's diagram under several orders at once, and keeps the first to finish.

Work is counted in operations on nodes, never in seconds, so the winner is the same in every run.
"""

import contextlib
from collections.abc import Callable, Iterable
from functools import cmp_to_key

from relc_compiler import kernel
from relc_compiler.pdag.orders import Order
from relc_lang.budget import Budget

_GROWTH = 1.42
# Early gates say only so much about late ones. So the first order, which is most often the best
# in the end, always runs at full pace, and so does one that is ahead of it. The others trail by so
# many rounds: they get a quarter of the work, or an eighth.
_SECOND_LAG, _OTHER_LAG = 4, 6


class _DroppedError(Exception):
    """Takes the running order out of the kernel, to free its memory for those ahead of it."""


class _Racer:
    def __init__(self, name: str, construction: kernel.Construction) -> None:
        self.name = name
        self.construction = construction
        self.record: list[int] = []  # the steps done at the end of each round


def _compare(a: _Racer, b: _Racer) -> int:
    """The one that had done more steps for the same work comes first."""
    rounds = min(len(a.record), len(b.record))
    mine, theirs = a.record[:rounds][::-1], b.record[:rounds][::-1]
    return (mine < theirs) - (mine > theirs)


def first_to_finish(
    plan: kernel.Plan,
    orders: Iterable[tuple[str, Order]],
    first_work: int,
    budget: Budget,
    gives_up: Callable[[int], bool] = lambda _: False,
) -> tuple[str, kernel.Construction] | None:
    """The winner's name and diagram. An order is asked for once those before it have had a turn.

    After each round, `gives_up` gets the work so far, and may end the race with no winner.
    """
    racers: list[_Racer] = []
    running: _Racer | None = None

    def finishes(racer: _Racer, rounds: int) -> bool:
        nonlocal running
        running = racer
        with contextlib.suppress(_DroppedError):
            while len(racer.record) < rounds:
                if racer.construction.advance(int(first_work * _GROWTH ** len(racer.record))):
                    return True
                racer.record.append(racer.construction.steps_done)
                done = max(other.construction.steps_done for other in racers)
                budget.detail = f", {done:,} of {plan.steps:,} gates done"
        running = None
        return False

    def drop_the_last() -> bool:
        if len(racers) < 2:
            return False
        last = min(reversed(racers), key=lambda racer: racer.construction.steps_done)
        racers.remove(last)
        if last is running:
            raise _DroppedError
        return True

    budget.make_room = drop_the_last
    try:
        tried: list[Order] = []
        for name, order in orders:
            if order not in tried:
                tried.append(order)
                racers.append(_Racer(name, kernel.Construction(plan, order, budget.tick)))
                if finishes(racers[-1], 1):
                    return racers[-1].name, racers[-1].construction
        rounds = 1
        while not gives_up(sum(racer.construction.work for racer in racers)):
            rounds += 1
            racers[1:] = sorted(racers[1:], key=cmp_to_key(_compare))
            overtaken = len(racers) > 1 and _compare(racers[1], racers[0]) < 0
            lags = {0: 0, 1: 0 if overtaken else _SECOND_LAG}
            for rank, racer in enumerate(racers):
                if finishes(racer, rounds - lags.get(rank, _OTHER_LAG)):
                    return racer.name, racer.construction
        return None
    finally:
        budget.make_room = lambda: False
        racers.clear()
