"""Builds one module's diagram under several orders at once, and keeps the first to finish.

Work is counted in operations on nodes, never in seconds. So the winner is the same in every run, on
any number of cores.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable
from functools import cmp_to_key
from typing import TypeAlias

from relc_compiler import kernel
from relc_compiler.pdag.orders import Order
from relc_runtime.budget import Budget
from relc_runtime.tuning import TUNING
from relc_runtime.workers import cores

# Each round allows this much more work. It has several laps, so that little is done in vain after
# one order has finished.
_GROWTH, _LAPS = 1.42, 4
# Early gates say only so much about late ones. So the first order, which is most often the best
# in the end, always runs at full pace, and so does one that is ahead of it. The others trail by so
# many rounds: they get a quarter of the work, or an eighth.
_SECOND_LAG, _OTHER_LAG = 4, 6
_HEAD_START = 4  # the rounds of the first order before the others are worked out
# No order can be dropped while threads run, so they do only with room for all diagrams to double.
_BYTES_PER_WORK = 200
_CHECKPOINTS = (16, 8, 4, 2, 1)  # with one part in so many of the work, as much must be done

# Is told the work so far, and the share of the gates that the foremost diagram has done.
GivesUp: TypeAlias = Callable[[int, float], bool]


class _DroppedError(Exception):
    """Takes a running order out of the kernel: to free its memory, or since the race is over."""


class _Racer:
    def __init__(self, name: str, construction: kernel.Construction, first_work: float) -> None:
        self.name = name
        self.construction = construction
        self.record: list[int] = []  # the steps done at the end of each round
        self.laps = 0
        self._first_work = first_work

    def work_to(self, laps: int) -> int:
        return int(self._first_work * _GROWTH ** (laps / _LAPS - 1)) - self.construction.work

    def finishes(self, laps: int) -> bool:
        while self.laps < laps:
            self.laps += 1
            if self.construction.advance(self.construction.work + self.work_to(self.laps)):
                return True
            if not self.laps % _LAPS:
                self.record.append(self.construction.steps_done)
        return False


def _compare(a: _Racer, b: _Racer) -> int:
    """The one that had done more steps for the same work comes first."""
    rounds = min(len(a.record), len(b.record))
    mine, theirs = a.record[:rounds][::-1], b.record[:rounds][::-1]
    return (mine < theirs) - (mine > theirs)


def as_written(
    plan: kernel.Plan, inputs: int, work: int, budget: Budget
) -> kernel.Construction | None:
    """The diagram in the inputs' own order, unless it falls behind the pace that `work` allows."""
    construction = kernel.Construction(plan, range(inputs), budget.tick)
    for part in _CHECKPOINTS:
        if construction.advance(work // part):
            return construction
        if construction.steps_done < plan.steps // part:
            break
    return None


def first_to_finish(
    plan: kernel.Plan,
    orders: Iterable[tuple[str, Order]],
    first_work: int,
    budget: Budget,
    gives_up: GivesUp = lambda *_: False,
) -> tuple[str, kernel.Construction] | None:
    """The winner's name and diagram. An order is asked for once those before it have had a turn.

    After each round, `gives_up` may end the race with no winner.
    """
    race = _Race(budget)
    budget.make_room = race.drop_the_last
    try:
        winner = race.start(plan, orders, first_work) or race.run(plan, gives_up)
        return (winner.name, winner.construction) if winner else None
    finally:
        budget.make_room = lambda: False
        race.racers.clear()


class _Race:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.racers: list[_Racer] = []
        self._running: _Racer | None = None
        self._in_threads = self._has_failed = False

    def start(
        self, plan: kernel.Plan, orders: Iterable[tuple[str, Order]], first_work: int
    ) -> _Racer | None:
        tried: list[Order] = []
        for name, order in orders:
            if order not in tried:
                laps = _LAPS * (1 if tried else 1 + _HEAD_START)
                tried.append(order)
                construction = kernel.Construction(plan, order, self._poll)
                self.racers.append(_Racer(name, construction, first_work / _GROWTH**_HEAD_START))
                del construction  # so that dropping the racer frees it
                if winner := self._in_turn([(self.racers[-1], laps)]):
                    return winner
        return None

    def run(self, plan: kernel.Plan, gives_up: GivesUp) -> _Racer | None:
        racers, rounds, done = self.racers, _HEAD_START, 0
        while not gives_up(self._work(), done / max(1, plan.steps)):
            racers[1:] = sorted(racers[1:], key=cmp_to_key(_compare))
            overtaken = len(racers) > 1 and _compare(racers[1], racers[0]) < 0
            lags = {0: 0, 1: 0 if overtaken else _SECOND_LAG}
            for laps in range(_LAPS * rounds + 1, _LAPS * (rounds + 1) + 1):
                turns = [(r, laps - _LAPS * lags.get(i, _OTHER_LAG)) for i, r in enumerate(racers)]
                before = self._work()
                if winner := self._lap(turns):
                    return winner
                self._budget.spend(max(0, self._work() - before))
            rounds += 1
            done = max(racer.construction.steps_done for racer in racers)
            self._budget.detail = f", {done:,} of {plan.steps:,} gates done"
        return None

    def _work(self) -> int:
        return sum(racer.construction.work for racer in self.racers)

    def _lap(self, turns: list[tuple[_Racer, int]]) -> _Racer | None:
        """The first racer in the list that finishes within its laps."""
        busy = sum(racer.work_to(laps) > TUNING.thread_work for racer, laps in turns)
        threads = min(busy, cores())
        if threads > 1 and self._has_room():
            return self._side_by_side(turns, threads)
        return self._in_turn(turns)

    def _has_room(self) -> bool:
        return self._budget.has_room(_BYTES_PER_WORK * self._work())

    def _in_turn(self, turns: list[tuple[_Racer, int]]) -> _Racer | None:
        try:
            while turns:
                self._running, laps = turns.pop(0)
                with contextlib.suppress(_DroppedError):
                    if self._running in self.racers and self._running.finishes(laps):
                        return self._running
            return None
        finally:
            self._running = None

    def _side_by_side(self, turns: list[tuple[_Racer, int]], count: int) -> _Racer | None:
        waiting, finished, failures = iter(turns), set[_Racer](), list[BaseException]()

        def fail(error: BaseException) -> None:
            """Ctrl-C too: the other threads must hear of it."""
            failures.append(error)
            self._has_failed = True

        def work(at_work: threading.Lock) -> None:
            with at_work:
                try:
                    for racer, laps in waiting:
                        if not self._has_failed and racer.finishes(laps):
                            finished.add(racer)
                except BaseException as error:
                    fail(error)

        self._in_threads = True
        # Not `join`: once Ctrl-C has interrupted that, it takes a running thread for finished.
        locks = [threading.Lock() for _ in range(count - 1)]
        try:
            for lock in locks:
                threading.Thread(target=work, args=(lock,)).start()
            work(threading.Lock())
        except BaseException as error:
            fail(error)
        while locks:
            try:
                with locks[-1]:
                    locks.pop()
            except BaseException as error:
                fail(error)
        self._in_threads = False
        if failures:
            del failures[1:]
            raise failures.pop()
        return next((racer for racer, _ in turns if racer in finished), None)

    def _poll(self, wanted: int) -> None:
        if self._has_failed:
            raise _DroppedError
        self._budget.tick(wanted)

    def drop_the_last(self) -> bool:
        if len(self.racers) < 2 or self._in_threads:
            return False
        last = min(reversed(self.racers), key=lambda racer: racer.construction.steps_done)
        self.racers.remove(last)
        if last is self._running:
            raise _DroppedError
        return True
