"""What formulas of `time` come to in the long run: constants, or something that repeats.

Whatever has a period, as a test has, is kept as it is. Everywhere else a very late time takes the
place of `time`, provided that the values have settled by then.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from relc_runtime.errors import Tick
from relc_runtime.model.components import Constant
from relc_runtime.model.laws import value_of
from relc_runtime.model.numbers import COMPARISONS, Number
from relc_runtime.model.quantities import SHARE, Quantity, follows_time, ingredients, is_time
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.program_builder import OverTime
from relc_runtime.numeric.scaled import SMALLEST_SAFE
from relc_runtime.numeric.switches import LEVEL, RESTARTING, Course, Switches, formula

# Hours. The latest at which a formula has a value counts.
_LATE: Floats = np.array([10.0**power for power in range(20, 300, 10)])
_SETTLED = 1e-12  # the relative change between the last two of those
_VANISHED = 1e-25  # the share of its first value at which a falling one counts as 0
_CANCELLED = 1e-6  # a difference this much smaller than its terms, which grow, has no digits left
_HUGE = 1e15
_LARGEST = 1e300  # stands for infinity
_ONE = Constant(1)
_LATEST = Constant(Fraction(_LATE[-1]))
_CONTINUOUS = ("+", "-", "*", SHARE)
_LIMITS: dict[str, Callable[..., Number]] = {
    "exponential": lambda rate: int(rate > 0),
    "erlang": lambda _, rate: int(rate > 0),
    "weibull": lambda *_: 1,
    "lognormal_life": lambda *_: 1,
    "repairable": lambda rate, repair_rate: rate and Fraction(rate, rate + repair_rate),
}


class NoLimitError(ArithmeticError):
    """A formula neither settles nor repeats itself, as far as can be told."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position  # among the formulas


def in_the_long_run(formulas: Sequence[Constant], tick: Tick) -> list[Constant]:
    """One for each. What still follows from time repeats itself. Raises NoLimitError."""
    exact, found = _exact_limits(formulas), []
    others = [each for each in formulas if each not in exact]
    limits = _Limits(Switches(others).courses, tick)
    for position, each in enumerate(formulas):
        if (limit := exact.get(each) or limits.of(each)) is None:
            raise NoLimitError(position)
        found.append(limit)
    return found


def _exact_limits(formulas: Sequence[Constant]) -> dict[Constant, Constant]:
    """Of the laws whose limits are known, and of sums and products of those."""
    found: dict[Constant, Constant] = {}
    for quantity in ingredients(formulas):
        operator, (*arguments, last) = quantity.operator, quantity.operands
        if not quantity.follows_time or is_time(quantity):
            continue
        if operator in _LIMITS and isinstance(last, Quantity) and is_time(last):
            if not any(map(follows_time, arguments)):
                value = _LIMITS[operator](*(each.value for each in arguments))
                found[quantity] = Quantity(value, operator, [*arguments, _LATEST])
        elif operator in _CONTINUOUS:
            operands = [found.get(each, each) for each in quantity.operands]
            if not any(map(follows_time, operands)):
                value = value_of(operator, [each.value for each in operands])
                found[quantity] = Quantity(value, operator, operands)
    return found


def _repeats(quantity: Quantity, courses: dict[Constant, Course]) -> bool:
    """Whether it makes something that repeats out of operands that grow."""
    own, slopes = courses[quantity], [courses[o].slopes for o in quantity.operands if o in courses]
    if own.slopes != LEVEL or not own.period or all(each == LEVEL for each in slopes):
        return False
    if quantity.operator in COMPARISONS:  # two sides that grow alike may overtake each other
        return len(slopes) == 2 and bool((slopes[0] or set()) & (slopes[1] or set()))
    return True


class _Limits:
    def __init__(self, courses: dict[Constant, Course], tick: Tick) -> None:
        self._found: dict[Constant, Constant | None] = {}  # None where there is no limit
        self._values: dict[Constant, Floats] = {}  # at the late times, of what has no period
        self._settled: set[Constant] = set()
        moving = [quantity for quantity in courses if isinstance(quantity, Quantity)]
        repeating: set[Constant] = set()
        for quantity in moving:
            if _repeats(quantity, courses):
                self._found[quantity] = quantity
            if quantity in self._found or not repeating.isdisjoint(quantity.operands):
                repeating.add(quantity)
        others = [quantity for quantity in moving if quantity not in repeating]
        if not moving:
            return
        rows = OverTime([*others, *(formula("-", _ONE, q) for q in others)], tick).at(_LATE)
        self._values = dict(zip(others, rows, strict=False))
        for quantity, complements in zip(others, rows[len(others) :], strict=True):
            self._found[quantity] = self._late(quantity, complements)
        for quantity in moving:
            if quantity not in self._found:
                self._found[quantity] = self._rebuilt(quantity, courses[quantity])

    def of(self, value: Constant, *, may_grow: bool = False) -> Constant | None:
        if value in self._values and value not in self._settled:
            *_, before, last = abs(self._values[value])
            if not (may_grow and _HUGE < before <= last):
                return None
        return self._found.get(value, value)

    def _rebuilt(self, quantity: Quantity, course: Course) -> Constant | None:
        operands = [self.of(operand, may_grow=True) for operand in quantity.operands]
        known = [operand for operand in operands if operand is not None]
        if len(known) < len(operands) or (quantity.operator in RESTARTING and not course.slopes):
            return None
        return Quantity(quantity.value, quantity.operator, known)

    def _late(self, quantity: Quantity, complements: Floats) -> Constant | None:
        """It keeps its formula, so that it still follows from the other parameters."""
        if is_time(quantity):
            return _LATEST
        values = self._values[quantity]
        operands = [self._found.get(operand, operand) for operand in quantity.operands]
        known = [operand for operand in operands if operand is not None]
        has_value = ~np.isnan(values)
        if len(known) < len(operands) or has_value.sum() < 2 or self._is_blurred(quantity):
            return None
        sides = values[has_value].clip(-_LARGEST, _LARGEST), complements[has_value]
        near_one = bool(abs(sides[1][-1]) < abs(sides[0][-1]))
        first, *_, before, last = np.append(sides[near_one][0], sides[near_one]).tolist()
        if abs(last) <= _VANISHED * abs(first) and abs(last) <= abs(before):
            before = last = 0.0
        if abs(last - before) <= _SETTLED * abs(last) + SMALLEST_SAFE and abs(last) < _LARGEST:
            self._settled.add(quantity)
        value = 1 - Fraction(last) if near_one else Fraction(last)
        return Quantity(value, quantity.operator, known)

    def _is_blurred(self, quantity: Quantity) -> bool:
        """Whether its value rests on the last digits of a late time, which floats do not have."""
        sizes = [abs(self._values[o][0]) for o in quantity.operands if o in self._values]
        if not max(sizes) > _HUGE:
            return False
        if quantity.operator in ("+", "-"):
            return bool(abs(self._values[quantity][0]) < _CANCELLED * max(sizes))
        alternates = quantity.operator == "^" and quantity.operands[0].value < 0
        return quantity.operator in RESTARTING or (
            alternates and quantity.operands[1] in self._values
        )
