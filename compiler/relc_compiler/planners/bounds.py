"""The query `bounds`, and the bounds that a message gives when `P` reaches a limit."""

import contextlib
import gc
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import islice

from relc_compiler.approximation.bounds import enclosures
from relc_compiler.approximation.limits import Limits
from relc_compiler.lowering import Lowered
from relc_compiler.planners import Planner
from relc_compiler.planners.probability import lower, lowered_probability
from relc_compiler.solver import Solver
from relc_lang.queries.approximation import BoundsQuery
from relc_lang.queries.probability import ProbabilityQuery
from relc_lang.unspecified import has_open_cells
from relc_runtime.budget import Budget
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, ModelError
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.queries.approximation import KeptBounds
from relc_runtime.results.approximations import between_text
from relc_runtime.results.measures import End
from relc_runtime.tuning import TUNING

_HEAD_START = 0.05  # seconds in which the exact solver has the process to itself
_FIRST_TURNS = 5
_OVERTIME = 0.7  # seconds past the time limit for a message's bounds: within the watchdog's grace
_LEAST_TIME = 0.5  # seconds for the first of them, however late it is
_LONGEST_NAME = 100  # characters of a query's name, which leaves the watchdog room for the bounds
_SHARE_OF_TIMEOUT = 0.9
_EQUAL = Decimal("1e-10")  # relative to the nearer of 0 and 1
_EXACT_ROUNDING, _EXACT_ROUNDING_PER_STATE = Decimal("1e-12"), Decimal(2) ** -50


class _OverError(Exception):
    """The time is up, or somebody else has the answer."""


class _Deadline(Budget):
    """The memory limit of `outer`, until `deadline` or until the work is over."""

    def __init__(self, outer: Budget, deadline: float, is_over: Callable[[], bool]) -> None:
        vars(self).update(vars(outer), _seconds=None, _alarms=[], make_room=lambda: False)
        self._deadline, self._is_over = deadline, is_over

    def tick(self, wanted: int = 0) -> None:
        if time.monotonic() >= self._deadline or self._is_over():
            raise _OverError
        super().tick(wanted)

    def quiet(self) -> "_Deadline":
        self._progress = None
        return self


class _Search:
    """The best bounds so far. `lowered` has the evidence without the condition, and with it."""

    def __init__(self, lowered: Lowered) -> None:
        self._lowered = lowered
        self.limits = Limits()
        self.has_begun = self.is_settled = self.is_short_of_memory = False
        self.is_under_way = threading.Event()
        self.fault: Exception | None = None
        self._turns: Iterator[None] | None = None

    def run(self, budget: Budget, turns: int | None = None) -> None:
        """If it ends after so many `turns`, the next run goes on from there."""
        self.has_begun, self._budget = True, budget
        self._turns = self._turns or self._narrowing()
        try:
            for _ in islice(self._turns, turns):
                pass
        except _OverError:
            self._turns = None
        except (LimitError, MemoryError):
            self._turns, self.is_short_of_memory = None, True
        finally:
            self.is_under_way.set()

    def run_aside(self, budget: Budget) -> None:
        """In a thread, from which an exception would not reach the caller."""
        try:
            self.run(budget)
        except Exception as fault:
            self.fault = fault

    def _narrowing(self) -> Iterator[None]:
        lowered, incomplete = self._lowered, has_open_cells(self._lowered.variables)
        if incomplete:
            lowered = Solver().enveloped(lowered, self._budget)
        for turn, found in enumerate(
            enclosures(lowered, lambda wanted: self._budget.tick(wanted)), 1
        ):
            self.tighten(Limits.of(*(e for e in found for _ in range(2 - incomplete))))
            if self.is_settled:
                return
            if turn == _FIRST_TURNS:
                self.is_under_way.set()
            yield

    def tighten(self, limits: Limits) -> None:
        self.limits = self.limits.within(limits)
        self.is_settled = self.limits.gap <= _EQUAL


def _lowered_by(end: End, rounding: Decimal) -> End:
    with localcontext(DECIMALS):
        amount = rounding * min(end)
        return end[0] - amount, end[1] + amount


def bounds(query: BoundsQuery, planner: Planner) -> KeptBounds:
    """The exact solver and the search for bounds run side by side, so each has all the time."""
    if planner.is_stored:
        message = "bounds cannot be built: it compiles for as long as the clock allows"
        mend = "ask for P(...) instead, or pick the other queries with -q"
        raise ModelError(Diagnostic(message, query.span, mend))
    budget = planner.budget
    left = budget.seconds_left
    seconds = query.seconds if left is None else min(query.seconds, _SHARE_OF_TIMEOUT * left)
    deadline = time.monotonic() + seconds
    lowered, _ = lower(query.subject, budget)
    search, stopped = _Search(lowered), threading.Event()
    aside = _Deadline(budget, deadline, stopped.is_set).quiet()
    thread = threading.Timer(min(_HEAD_START, seconds / 10), search.run_aside, [aside])

    def gives_way() -> bool:
        """Both begin in Python, where they would hold each other up. So the search goes first."""
        if search.has_begun:
            search.is_under_way.wait(deadline - seconds / 2 - time.monotonic())
        return search.is_settled

    thread.start()
    exact = None
    try:
        with contextlib.suppress(_OverError, LimitError, MemoryError):
            timed = Planner(planner.model, planner.solver, _Deadline(budget, deadline, gives_way))
            exact = lowered_probability(query.subject, lowered, timed).execute(timed.context(query))
        budget.begin(f"tightening the bounds of the query '{query.name}'", query.span)
        if exact is None:
            thread.join()
    finally:
        stopped.set()
        thread.cancel()
        thread.join()
    if search.fault:
        raise search.fault
    if exact is not None:
        rounding = _EXACT_ROUNDING + _EXACT_ROUNDING_PER_STATE * sum(lowered.graph.sizes)
        least, most = exact._limits()[0], exact._limits()[-1]
        search = _Search(lowered)  # so that the result does not depend on timing
        search.tighten(
            Limits(_lowered_by(least, rounding), _lowered_by(most[::-1], rounding)[::-1])
        )
    elif search.is_short_of_memory:  # the solver may have held it
        gc.collect()
        search.run(_Deadline(budget, deadline, lambda: False))
    return KeptBounds(*search.limits)


class MessageBounds:
    """The bounds in the message of a `P` that reaches a limit, perhaps before it is `lowered`."""

    def __init__(self, query: ProbabilityQuery, lowered: Lowered | None, budget: Budget) -> None:
        self._query, self._lowered, self._budget = query, lowered, budget
        self._search: _Search | None = None
        self._limits = Limits()

    def first(self, known: Sequence[Limits]) -> None:
        """Makes sure of what small parts and bridges give. Anything `known` has at least that.

        It takes linear time, and only the time limit can cut it short.
        """
        for limits in known:
            self._limits = self._limits.within(limits)
        if self._limits == Limits():
            left = self._budget.seconds_left
            self._narrow(math.inf if left is None else max(left + _OVERTIME, _LEAST_TIME), turns=1)
        self._note()

    def tighten(self) -> None:
        """With one more moment."""
        left, seconds = self._budget.seconds_left, TUNING.bounds_after_limit
        self._narrow(seconds if left is None else min(seconds, left + _OVERTIME), turns=None)

    def _narrow(self, seconds: float, turns: int | None) -> None:
        budget = _Deadline(self._budget, time.monotonic() + seconds, lambda: False).quiet()
        if self._budget.is_short_of_memory:
            gc.collect()
        with contextlib.suppress(_OverError, LimitError):
            self._lowered = self._lowered or lower(self._query, budget)[0]
            self._search = self._search or _Search(self._lowered)
            self._search.run(budget, turns)
            self._limits = self._limits.within(self._search.limits)

    def _note(self) -> None:
        if self._limits != Limits():
            name = self._query.name[:_LONGEST_NAME]
            self._budget.note_findings(f"so far, '{name}' is {between_text(*self._limits)}")

    def added_to(self, diagnostics: Sequence[Diagnostic]) -> list[Diagnostic]:
        first, *others = diagnostics
        mend = "; ".join(filter(None, [first.mend, "or ask for bounds(...) or estimate(...)"]))
        message = first.message
        if self._limits != Limits():
            message += f"; so far, the probability is {between_text(*self._limits)}"
        return [first._replace(message=message, mend=mend), *others]
