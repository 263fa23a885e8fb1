"""Levels in the IR: one condition for each value that a level can take."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby, pairwise, product
from math import ceil, floor, lcm, prod

from relc_compiler.ir import FALSE, LARGEST_SUM, TRUE, Builder, Edge
from relc_compiler.truth_tables import small_cone, truth_tables, variables_below
from relc_runtime.errors import Tick
from relc_runtime.model import numbers
from relc_runtime.model.frames import positions_within
from relc_runtime.model.numbers import Number

Case = tuple[Number, Edge]  # a value, and when a level takes it
Layer = tuple[Number, Edge]  # what a condition adds to a level when it holds

MOST_VALUES = 1_000_000

_FEW_COMBINATIONS = 100
_SMALL_TABLE = 10_000
_KERNEL_SPEED_UP = 50


class TooManyValuesError(Exception):
    """A level takes more than MOST_VALUES values."""


class Level:
    """A level by its ascending `values` and the condition that it reaches each.

    The values may include some that cannot occur; their conditions then never hold.
    """

    def __init__(self, ir: Builder, values: Sequence[Number], reaches: Callable[[int], Edge]):
        self._ir = ir
        self._values = values
        self._reaches = reaches

    @property
    def values(self) -> Sequence[Number]:
        return self._values

    @property
    def count(self) -> int:
        """The number of values, or a bound on it that is found without listing them."""
        return len(self.values)

    @cached_property
    def variables(self) -> set[int]:
        """Those on which it depends."""
        return variables_below(self._ir, self._conditions())

    def seal(self) -> None:
        """Says that many bounds on it will be combined, so that a sum should stay a module."""

    def _conditions(self) -> Iterable[Edge]:
        return map(self.at_least, self.values[1:])

    def _from(self, position: int) -> Edge:
        if not 0 < position < len(self.values):
            return FALSE if position else TRUE
        return self._reaches(position)

    def at_least(self, bound: Number) -> Edge:
        return self._from(bisect_left(self.values, bound))

    def above(self, bound: Number) -> Edge:
        return self._from(bisect_right(self.values, bound))

    def equals(self, value: Number) -> Edge:
        return self._between(value, value)

    def _between(self, low: Number, high: Number) -> Edge:
        return self._ir.all([self.at_least(low), self.above(high) ^ 1])

    def within(self, intervals: Iterable[tuple[Number, Number]]) -> Edge:
        """Neighbouring values are tested as one run, so a whole frame costs nothing."""
        positions = positions_within(self.values, intervals)
        runs = [
            [p for _, p in run] for _, run in groupby(enumerate(positions), lambda x: x[1] - x[0])
        ]
        return self._ir.any(
            self._between(self.values[run[0]], self.values[run[-1]])
            if len(run) > 1
            else self.equals(self.values[run[0]])
            for run in runs
        )

    def compare(self, operator: str, bound: Number) -> Edge:
        if operator in ("==", "!="):
            return self.equals(bound) ^ (operator == "!=")
        edge = self.at_least(bound) if operator in (">=", "<") else self.above(bound)
        return edge ^ (operator in ("<", "<="))

    def cases(self) -> list[Case]:
        pairs = ((value, self.equals(value)) for value in self.values)
        return [pair for pair in pairs if pair[1] != FALSE]

    def layers(self) -> tuple[Number, list[Layer]]:
        """The level as a number plus its layers, which is all that a mean needs."""
        return self.values[0], self.excess(self.values[0], 1)

    def excess(self, bound: Number, sign: int) -> list[Layer]:
        """The layers of `max(0, sign * (level - bound))`."""
        beyond = [value for value in self.values[::sign] if sign * (value - bound) > 0]
        return [
            (numbers.magnitude(far - near), self.compare(">=" if sign > 0 else "<=", far))
            for near, far in pairwise([bound, *beyond])
        ]


def constant(ir: Builder, value: Number) -> Level:
    return Level(ir, (value,), lambda _: TRUE)


def indicator(ir: Builder, condition: Edge) -> Level:
    if condition in (TRUE, FALSE):
        return constant(ir, int(condition == TRUE))
    return Level(ir, (0, 1), lambda _: condition)


def variable(ir: Builder, index: int, values: Sequence[Number]) -> Level:
    everything = (1 << len(values)) - 1
    return Level(
        ir, values, lambda position: ir.constraint(index, everything >> position << position)
    )


class Cases(Level):
    """A level that takes each value when one of that value's conditions holds."""

    def __init__(self, ir: Builder, conditions: Mapping[Number, Iterable[Edge]]) -> None:
        edges = {value: ir.any(options) for value, options in conditions.items()}
        self._equals = {value: edge for value, edge in edges.items() if edge != FALSE}
        values = sorted(self._equals) or [0]
        steps = [FALSE] * (len(values) + 1)
        for position in range(len(values) - 1, 0, -1):
            steps[position] = ir.any([self._equals[values[position]], steps[position + 1]])
        super().__init__(ir, values, steps.__getitem__)

    def equals(self, value: Number) -> Edge:
        return self._equals.get(value, FALSE)


class Linear(Level):
    """A sum of weighted levels. A bound on it is one threshold, however many values it has."""

    def __init__(
        self,
        ir: Builder,
        parts: Sequence[tuple[Number, Level]],
        tick: Tick,
    ) -> None:
        self._ir, self._tick = ir, tick
        offset = sum(weight * level.values[0] for weight, level in parts)
        rises = [[weight * (v - level.values[0]) for v in level.values] for weight, level in parts]
        # Thresholds count in whole numbers.
        self._scale = lcm(offset.denominator, *{r.denominator for part in rises for r in part})
        self._offset = int(offset * self._scale)
        self._rises = [[int(rise * self._scale) for rise in part] for part in rises]
        steps = (
            (level.at_least(level.values[position]), part[position] - part[position - 1])
            for (_, level), part in zip(parts, self._rises, strict=True)
            for position in range(1, len(part))
        )
        self._total = ir.total(steps, self._offset)

    @property
    def suits_kernel(self) -> bool:
        """Whether a threshold's table of partial sums is cheaper than adding value by value.

        The table knows only conditions and weights. It cannot see that the steps of one level are
        taken in order, so it also lists the sums of steps that never go together.
        """
        most, steps = self._total.most, len(self._total.conditions)
        table = steps * min(most, 2 ** min(steps, 62))
        if most >= LARGEST_SUM or table < _SMALL_TABLE:
            return most < LARGEST_SUM
        cone = small_cone(self._ir, self._total.conditions)
        possible = min(most + 1, prod(self._ir.sizes[v] for v in cone[1])) if cone else most + 1
        pairs, values = 0, 1
        for part in self._rises:
            pairs += min(values * len(part), possible) if cone else values * len(part)
            values = min(values * len(part), possible)
        return table < _KERNEL_SPEED_UP * pairs

    @cached_property
    def count(self) -> int:
        return min(self._total.most + 1, prod(map(len, self._rises)))

    def seal(self) -> None:
        self._total = self._total._replace(is_sealed=len(self._total.conditions) > 1)

    def _conditions(self) -> Iterable[Edge]:
        return self._total.conditions

    @cached_property
    def values(self) -> Sequence[Number]:
        sums = {self._offset}
        for part in self._rises:
            self._tick()
            sums = set().union(*([s + rise for s in sums] if rise else sums for rise in part))
            if len(sums) > MOST_VALUES:
                raise TooManyValuesError
        scale = self._scale
        return [s // scale if s % scale == 0 else Fraction(s, scale) for s in sorted(sums)]

    def at_least(self, bound: Number) -> Edge:
        return self._ir.at_least(self._total, ceil(bound * self._scale))

    def above(self, bound: Number) -> Edge:
        return self._ir.at_least(self._total, floor(bound * self._scale) + 1)

    def equals(self, value: Number) -> Edge:
        scaled = value * self._scale
        return self._ir.exactly(self._total, int(scaled)) if scaled.denominator == 1 else FALSE


class Count(Linear):
    """How many of some conditions hold, as in a vote. None of them is constant."""

    def __init__(self, ir: Builder, conditions: Sequence[Edge], tick: Tick) -> None:
        self._ir, self._tick, self._scale, self._offset = ir, tick, 1, 0
        self._rises = [[0, 1]] * len(conditions)
        self._total = ir.total([(edge, 1) for edge in conditions])


def apply(ir: Builder, operator: str, levels: Sequence[Level], tick: Tick) -> tuple[Level, Edge]:
    """An operation on one or two levels, and the condition that it has no value."""
    conditions: dict[Number, list[Edge]] = {}
    undefined = []
    for cases in _combinations(ir, [level.cases() for level in levels]):
        tick()
        values, edges = zip(*cases, strict=True)
        try:
            conditions.setdefault(numbers.apply(operator, *values), []).append(ir.all(edges))
        except numbers.UndefinedError:
            undefined.append(ir.all(edges))
    # The checker makes sure that these states do not count, so any value will do for them.
    conditions.setdefault(min(conditions, default=0), []).extend(undefined)
    return Cases(ir, conditions), ir.any(undefined)


def _combinations(ir: Builder, operands: list[list[Case]]) -> Iterable[Sequence[Case]]:
    """A case of each operand in every way, or if they are many, in every way that can occur.

    Levels over the same few variables go together in far fewer ways than their values suggest.
    """
    count = prod(map(len, operands))
    edges = [edge for cases in operands for _, edge in cases]
    if count > _FEW_COMBINATIONS and (tables := truth_tables(ir, edges)) is not None:
        ends = accumulate(map(len, operands), initial=0)
        parts = [tables[start:end] for start, end in pairwise(ends)]
        found = set(zip(*(part.argmax(axis=0).tolist() for part in parts), strict=True))
        return ([cases[i] for cases, i in zip(operands, at, strict=True)] for at in sorted(found))
    if count > 10 * MOST_VALUES:
        raise TooManyValuesError
    return product(*operands)
