"""The turns that bounds get while an exact route works on the same conditions.

Both count their work in operations on a diagram. So which of them answers depends on the model
alone, and neither on timing nor on the number of cores.
"""

from collections.abc import Iterator
from decimal import Decimal

from relc_compiler.approximation.bounds import enclosures
from relc_compiler.approximation.enclosure import Enclosure
from relc_compiler.approximation.limits import Limits
from relc_compiler.lowering import Lowered
from relc_runtime.budget import Budget
from relc_runtime.errors import LimitError
from relc_runtime.tuning import TUNING

# One more digit takes about twice the work. So bounds get half their share for each digit that they
# lack of these, and cost an exact route little where they are far apart.
_DIGITS_FOR_FULL_SHARE = 6
_STALLED_GROWTH = 3  # they have stalled once so many times the work has given no more digit
_STALLED_DIGITS = 3  # that they then count as lacking besides
_WORK_BEFORE_STALLING = 1 << 20  # operations in which orders of the variables are still tried


class BoundsRacer:
    """`lowered` has two roots for each probability: the evidence without it, and with it."""

    def __init__(self, lowered: Lowered, budget: Budget, tolerance: Decimal) -> None:
        self._budget, self._tolerance = budget, tolerance
        self._turns: Iterator[list[Enclosure]] = enclosures(lowered, budget.tick, self._spend)
        self.work = 0
        self._last_digit = Decimal(1), 0  # the gap and the work when the latest one was gained
        self.limits = [Limits()] * (len(lowered.graph.roots) // 2)

    def _spend(self, work: int) -> None:
        self.work += work

    @property
    def _gap(self) -> Decimal:
        return max(each.gap for each in self.limits)

    @property
    def _share(self) -> float:
        lacking = max(0, _DIGITS_FOR_FULL_SHARE + self._gap.adjusted())
        if self.work > _STALLED_GROWTH * max(self._last_digit[1], _WORK_BEFORE_STALLING):
            lacking = min(lacking + _STALLED_DIGITS, _DIGITS_FOR_FULL_SHARE)
        return TUNING.bounds_share / (1 << lacking)

    def settles(self, exact_work: int) -> bool:
        """Whether the limits come within the tolerance in their share of that work."""
        while self._gap > self._tolerance:
            if self.work > self._share * exact_work or not self._advances():
                return False
        return True

    def _advances(self) -> bool:
        """Where memory is short the bounds give up, and take none from the exact route."""
        budget = self._budget
        make_room, budget.make_room = budget.make_room, lambda: False
        try:
            found = next(self._turns, None)
        except (LimitError, MemoryError) as error:
            if isinstance(error, LimitError) and not budget.is_short_of_memory:
                raise
            found, budget.is_short_of_memory = None, False
        finally:
            budget.make_room = make_room
        if found is None:
            return False
        sides = zip(self.limits, found[::2], found[1::2], strict=True)
        self.limits = [own.within(Limits.of(no, no, yes, yes)) for own, no, yes in sides]
        if 10 * self._gap <= self._last_digit[0]:
            self._last_digit = self._gap, self.work
        return True
