"""The formulas of components' probabilities -> a program that the runtime runs on arrays."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

import numpy as np

from relc_runtime.errors import Tick
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import (
    DEVIATES,
    PARAMETER,
    TIME,
    Quantity,
    Requirement,
    followers,
    is_time,
)
from relc_runtime.model.special import SPECIAL
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.pairs import plain
from relc_runtime.numeric.programs import Formulas, Step, outputs

# Whether a quantity takes its values from outside the program.
Source = Callable[[Quantity], bool]


def is_deviate(quantity: Quantity) -> bool:
    return quantity.operator in DEVIATES


def is_parameter(*names: str) -> Source:
    return lambda quantity: quantity.operator == PARAMETER and quantity.name in names


def compile_formulas(
    variables: Sequence[Component],
    source: Source,
    tick: Tick,
    requirements: Sequence[Requirement] = (),
    extras: Sequence[Constant] = (),
) -> Formulas:
    """What follows from no source is a constant. Steps that are alike are gathered into one."""
    chances = [chance for variable in variables for chance in variable.chances]
    sizes = tuple(len(variable.frame.values) for variable in variables)
    program = _compiled([*chances, *extras], sizes, source, tick, requirements)
    states, others = np.split(program.states, [len(chances)])
    return program._replace(states=states, extras=tuple(others.tolist()))


def compile_numbers(formulas: Sequence[Constant], source: Source, tick: Tick) -> Formulas:
    """A program whose `states` are any numbers."""
    return _compiled(formulas, (), source, tick, ())


class OverTime:
    """Some formulas as functions of `time` alone."""

    def __init__(self, formulas: Sequence[Constant], tick: Tick) -> None:
        self._program, self._tick = compile_numbers(formulas, is_time, tick), tick

    def at(self, times: Floats) -> Floats:
        """A row for each formula, with NaN where it has no value."""
        found, size = np.empty((len(self._program.states), len(times))), self._program.largest_batch
        for i in range(0, len(times), size):
            given = {TIME: plain(part := times[i : i + size])}
            found[:, i : i + size] = outputs(
                self._program, len(part), given, self._tick, special_function
            )
        return found


def _compiled(
    chances: Sequence[Constant],
    sizes: tuple[int, ...],
    source: Source,
    tick: Tick,
    requirements: Sequence[Requirement],
) -> Formulas:
    states = list(map(without_complement, chances))
    watched = (requirement.quantity for requirement in requirements)
    depths = followers([*(chance for chance, _ in states), *watched], source)
    tick()
    moving = [quantity for quantity in depths if isinstance(quantity, Quantity)]
    constants: dict[Number, int] = {}
    registers: dict[Constant, int] = {}
    for used in (*(chance for chance, _ in states), *(o for q in moving for o in q.operands)):
        if used not in depths:
            registers[used] = constants.setdefault(used.value, len(constants))

    def kind(quantity: Quantity) -> tuple[int, str, int]:
        return depths[quantity], quantity.operator, len(quantity.operands)

    steps, first = [], len(constants)
    for (_, operation, _), group in groupby(sorted(moving, key=kind), kind):
        tick()
        alike = list(group)
        rows = np.array([[registers[o] for o in quantity.operands] for quantity in alike])
        steps.append(Step(operation, first, rows.T))
        registers.update(zip(alike, range(first, first + len(alike)), strict=True))
        first += len(alike)
    limits = {(registers[q], low, high): None for q, low, high, _ in requirements if q in depths}
    return Formulas(
        as_pairs(list(constants)),
        tuple(steps),
        {
            q.name if q.operator == PARAMETER else f"#{q.serial}": registers[q]
            for q in moving
            if q.operator == PARAMETER or is_deviate(q)
        },
        sizes,
        np.array([2 * registers[chance] + side for chance, side in states], dtype=np.int64),
        tuple((register, float(low), float(1 - high)) for register, low, high in limits),
    )


def without_complement(chance: Constant) -> tuple[Constant, int]:
    """A register holds 1 - p along with p, so that needs no step."""
    if isinstance(chance, Quantity) and chance.operator == "-":
        left, right = chance.operands
        if left.value == 1 and not isinstance(left, Quantity):
            return right, 1
    return chance, 0


def as_pairs(values: Sequence[Number]) -> Floats:
    """A row of the nearest floats, and a row of those nearest to the complements."""
    return np.array([list(map(_to_float, values)), [_to_float(1 - value) for value in values]])


def _to_float(value: Number) -> float:
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def special_function(name: str) -> Callable[..., tuple[float, float]]:
    """One that the runtime lacks. It gives a value and its complement."""

    def call(*arguments: float) -> tuple[float, float]:
        try:
            value = SPECIAL[name].compute(*map(_meant, arguments))
        except (ArithmeticError, ValueError):
            return math.nan, math.nan
        return _to_float(value), _to_float(1 - value)

    return call


@lru_cache(maxsize=64)
def _meant(value: float) -> Fraction:
    """The simple fraction, or the decimal, that a float stands for: 8760 / 7 must divide 8760."""
    simple = Fraction(value).limit_denominator(10_000)
    return simple if math.isclose(simple, value, rel_tol=1e-15) else Fraction(f"{value:.15g}")
