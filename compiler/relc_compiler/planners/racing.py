"""`P` and arithmetic on it, by an exact route or by bounds that agree, whichever is done first.

The plans here hold numbers that bounds found under the present parameters. So they serve a single
result from source, and are never varied or stored.
"""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Final, TypeVar

from relc_compiler.lowering import Lowered
from relc_compiler.planners import Planner
from relc_compiler.planners.evidence import has_interval, require_numbers
from relc_compiler.planners.probability import lower, lowered_probability
from relc_lang.model import Query
from relc_lang.queries.measures import FormulaQuery
from relc_lang.queries.probability import ProbabilityQuery
from relc_runtime.errors import LimitError, ModelError
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.queries.measures import Measure
from relc_runtime.queries.plans import Context
from relc_runtime.results import Result
from relc_runtime.results.measures import End, MeasureResult, widened
from relc_runtime.tuning import TUNING

if TYPE_CHECKING:
    from relc_compiler.approximation.limits import Limits
    from relc_compiler.approximation.race import BoundsRacer
    from relc_compiler.planners.bounds import MessageBounds
    from relc_runtime.queries.arithmetic import Arithmetic
    from relc_runtime.queries.probability import Interval, Probability

T = TypeVar("T")

PROMISED: Final = Decimal("1e-9")  # the relative error of a result
# How closely bounds must agree. The next is tried where arithmetic or an assert needs more digits,
# and with 0 only an exact route can answer.
TOLERANCES: Final = (PROMISED, Decimal("1e-11"), Decimal(0))

_KEPT_ANSWERS = 16  # so that an assert need not repeat a query
_SHARE_BEFORE_BOUNDS = 0.5  # of the time that is left, after which a message's bounds are readied
_READING_FACTOR = 12  # an exact route works so many times as long as bounds take to read the graph


class _SettledError(Exception):
    """Takes the exact route out of its work, since the bounds agree."""


class _Race:
    def __init__(self, lowered: Lowered, planner: Planner, tolerance: Decimal) -> None:
        self.lowered, self._planner = lowered, planner
        # Whoever asks for disjoint sums wants that method, most often to check another.
        is_exact = planner.solver.makes_sums or any(map(has_interval, lowered.variables))
        self._tolerance = Decimal(0) if is_exact else tolerance
        self._work = 0
        self._bounds: BoundsRacer | None = None
        self._lock = threading.Lock()  # an exact route may count its work from several threads

    @property
    def known(self) -> "Sequence[Limits]":
        return self._bounds.limits if self._bounds else ()

    @property
    def has_searched(self) -> bool:
        """Whether its bounds have had more work than a message could add."""
        return self._bounds is not None and self._bounds.work > TUNING.work_before_bounds

    def run(self, exact: Callable[[], T]) -> "T | list[Bounded]":
        if not self._tolerance:
            return exact()
        settled, key = self._planner.solver.settled, (*self.lowered[:2], self._tolerance)
        if not (settled and key in settled):
            if (plan := self._unless_settled(exact)) is not None:
                return plan
            settled[key] = self.known
            if len(settled) > _KEPT_ANSWERS:
                del settled[next(iter(settled))]
        return [Bounded(each.middle, each.margin) for each in settled[key]]

    def probability(self, query: ProbabilityQuery) -> "Probability | Interval | Bounded":
        found = self.run(partial(lowered_probability, query, self.lowered, self._planner))
        return found[0] if isinstance(found, list) else found

    def _unless_settled(self, exact: Callable[[], T]) -> T | None:
        budget = self._planner.budget
        outer, budget.spend = budget.spend, self._spend
        try:
            return exact()
        except _SettledError:
            return None
        except LimitError as error:
            # The error itself would keep the memory of the exact route alive.
            kind, diagnostics = type(error), error.diagnostics
        finally:
            budget.spend = outer
        if budget.is_late or not self._settles_alone():
            raise kind(*diagnostics)
        return None

    def _spend(self, work: int) -> None:
        with self._lock:
            self._work += work
            if self._work >= TUNING.work_before_bounds and self._settles():
                raise _SettledError

    def _racer(self) -> "BoundsRacer":
        from relc_compiler.approximation.race import BoundsRacer

        if not self._bounds:
            self._bounds = BoundsRacer(self.lowered, self._planner.budget, self._tolerance)
        return self._bounds

    @cached_property
    def _start(self) -> int:
        from relc_compiler.approximation.bounds import reading_work

        return _READING_FACTOR * reading_work(self.lowered.graph)

    def _settles(self) -> bool:
        return self._work >= self._start and self._racer().settles(self._work)

    def _settles_alone(self) -> bool:
        """Once the exact route has run out of memory, or has found the model too wide."""
        self._work = max(self._work, TUNING.last_bounds_work)
        try:
            return self._settles()
        except LimitError:
            return False


@dataclass(eq=False)
class Bounded(Measure):
    """A value that is off by at most `margin`. It is a probability, or else that of `whole`."""

    middle: End
    margin: Decimal
    whole: Measure | None = None

    @property
    def kind(self) -> str:
        return self.whole.kind if self.whole else "probability"

    def value(self, context: Context) -> End:
        return self.middle

    def formulas(self, context: Context) -> Iterable[Constant]:
        return ()

    def execute(self, context: Context) -> MeasureResult:
        result = self.whole.execute(context) if self.whole else super().execute(context)
        return replace(result, _margin=self.margin)


def raced(query: ProbabilityQuery | FormulaQuery, planner: Planner, tolerance: Decimal) -> Result:
    """If a probability reaches a limit, the error has the bounds that one more moment can tell."""
    if isinstance(query, FormulaQuery):
        return _arithmetic(query, planner, tolerance).execute(planner.context(query))
    budget, race = planner.budget, None

    @cache
    def message_bounds() -> "MessageBounds":
        from relc_compiler.planners.bounds import MessageBounds

        return MessageBounds(query, race and race.lowered, budget)

    def ready() -> None:
        """After the limit there may be no time for this: freeing a diagram can take it all."""
        message_bounds().first(race.known if race else ())

    try:
        race = _Race(lower(query, budget)[0], planner, tolerance)
        left = budget.seconds_left
        with budget.alarm(math.inf if left is None else _SHARE_BEFORE_BOUNDS * left, ready):
            result = race.probability(query).execute(planner.context(query))
    except LimitError as error:
        if race is None and not budget.is_late:  # the lowering itself is too large
            raise
        # The error itself would keep the solver's memory alive.
        kind, diagnostics = type(error), error.diagnostics
    else:
        budget.note_findings("")
        return result
    ready()
    if not (race and race.has_searched):
        message_bounds().tighten()
    raise kind(*message_bounds().added_to(diagnostics))


def is_as_promised(result: Result) -> bool:
    """Whether the margin that bounds leave it is within the promised error."""
    if not (isinstance(result, MeasureResult) and result._margin):
        return True
    value, complement = map(abs, result._limits()[0])
    # A number near 1 shows the digits of its complement, unless its terms are larger than that.
    return result._margin <= PROMISED * min(value, max(complement, result._scale() or 0))


def _operand(query: Query, planner: Planner, tolerance: Decimal) -> Measure:
    from relc_compiler.planners.variation import measure

    if isinstance(query, FormulaQuery):
        return _arithmetic(query, planner, tolerance)
    if not isinstance(query, ProbabilityQuery):
        return measure(query, planner)
    lowered, _ = lower(query, planner.budget)
    require_numbers(lowered.variables, query.span)
    plan = _Race(lowered, planner, tolerance).probability(query)
    assert isinstance(plan, Measure)
    return plan


def _arithmetic(query: FormulaQuery, planner: Planner, tolerance: Decimal) -> Measure:
    from relc_compiler.planners.measures import arithmetic, group

    planner.begin(query)
    plan = arithmetic(
        query,
        planner,
        lambda operand, _: _operand(operand, planner, tolerance),
        lambda lowered, _: _Race(lowered, planner, tolerance).run(partial(group, lowered, planner)),
    )
    if not any(isinstance(each, Bounded) for each in plan.measures):
        return plan
    try:
        return _with_margin(plan, planner.context(query))
    except ModelError:  # such as a division by a difference that the bounds cannot tell from 0
        return _arithmetic(query, planner, Decimal(0))


def _with_margin(plan: "Arithmetic", context: Context) -> Bounded:
    """The margin is the sum of what each operand's own can do to the formula."""
    values = [Bounded(each.value(context), Decimal(0)) for each in plan.measures]
    middle, margin = plan.value(context), Decimal(0)
    side = abs(middle[1]) < abs(middle[0])  # the one that is nearer to 0 has the digits
    for place, operand in enumerate(plan.measures):
        if isinstance(operand, Bounded):
            changes = []
            for end in widened(operand.middle, operand.margin):
                moved = (*values[:place], Bounded(end, Decimal(0)), *values[place + 1 :])
                changes.append(replace(plan, measures=moved).value(context)[side])
            with localcontext(DECIMALS):
                margin += max(abs(each - middle[side]) for each in changes)
    return Bounded(middle, margin, plan)
