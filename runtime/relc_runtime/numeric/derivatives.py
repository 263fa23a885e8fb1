"""The derivatives of a measure by the parameters, all from one pass down.

The circuit's downward pass gives the derivative by each state's probability, and the chain rule
carries that down the formulas.
"""

import decimal
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.errors import Tick
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.laws import value_of
from relc_runtime.model.numbers import Number, to_float
from relc_runtime.model.quantities import PARAMETER, SHARE, Quantity, ingredients
from relc_runtime.numeric.downward import downward
from relc_runtime.numeric.evaluate import as_floats
from relc_runtime.numeric.roots import root_probabilities

QUIET = decimal.Context(40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
_RARE = 1e-100  # below this, underflow could show in a product
_STEP, _AGREEMENT, _JUMP = Fraction(1, 10**40), Fraction(1, 10**15), Fraction(1, 10**30)

# These functions are only right to double precision, which is too little for a difference.
_SLOPES: dict[str, Callable[[float], float]] = {
    "sin": math.cos,
    "cos": lambda x: -math.sin(x),
    "tan": lambda x: math.cos(x) ** -2,
    "asin": lambda x: (1 - x * x) ** -0.5,
    "acos": lambda x: -((1 - x * x) ** -0.5),
    "atan": lambda x: 1 / (1 + x * x),
    "sinh": math.cosh,
    "cosh": math.sinh,
    "tanh": lambda x: math.cosh(x) ** -2,
    "log10": lambda x: 1 / (x * math.log(10)),
    "normal_quantile": lambda x: (
        math.sqrt(math.tau) * math.exp(value_of("normal_quantile", [Fraction(x)]) ** 2 / 2)
    ),
}


def root_slopes(
    circuit: Circuit,
    variables: Sequence[Component],
    factors: Callable[[Sequence[Decimal]], Sequence[Decimal]],
    tick: Tick,
) -> dict[Constant, Decimal]:
    """The derivative by each state's probability of a function of the roots' probabilities.

    Given those, `factors` gives its derivative by each of them. Each result is right up to a
    constant for its variable, whose probabilities sum to 1.
    """
    weights = [p for variable in variables for p in variable.probabilities or ()]
    joint = root_probabilities(circuit, weights, tick)
    slopes: dict[Constant, Decimal] = defaultdict(Decimal)
    with decimal.localcontext(QUIET):
        if any(p < _RARE and root != FALSE for p, root in zip(joint, circuit.roots, strict=True)):
            row, seeds = (
                np.array(x, dtype=object) for x in ([*map(_decimal, weights)], factors(joint))
            )
        else:
            row, seeds = as_floats(weights), np.array(factors(joint), dtype=np.float64)
        shifts = downward(circuit, circuit.roots[0], row, tick, seeds).shifts
        chances = (chance for variable in variables for chance in variable.chances)
        for chance, shift in zip(chances, shifts.tolist(), strict=True):
            slopes[chance] += Decimal(shift)
    return slopes


def mean_factors(values: Sequence[Number], joint: Sequence[Decimal]) -> list[Decimal]:
    """The derivative by each `joint` probability of the mean of `values`, given their sum."""
    total = sum(joint, Decimal(0))
    # Measured from the likeliest value, no rare share is lost beside a large one.
    likeliest = values[joint.index(max(joint))]
    levels = [_decimal(value - likeliest) for value in values]
    mean = sum(level * p for level, p in zip(levels, joint, strict=True)) / total
    return [(level - mean) / total for level in levels]


def by_parameters(
    by_formulas: Mapping[Constant, Decimal], names: Iterable[str], tick: Tick
) -> dict[str, float]:
    """The chain rule. A derivative that does not exist is NaN."""
    slopes, found = defaultdict(Decimal, by_formulas), dict.fromkeys(names, 0.0)
    with decimal.localcontext(QUIET):
        for quantity in reversed(list(ingredients(by_formulas))):
            tick()
            if quantity.operator == PARAMETER and quantity.name in found:
                found[quantity.name] += float(slopes[quantity])
            for position, operand in enumerate(quantity.operands if slopes[quantity] else ()):
                if isinstance(operand, Quantity) and not (
                    slopes[quantity].is_nan() and _is_idle(quantity, position)
                ):
                    slopes[operand] += slopes[quantity] * _partial(quantity, position)
    return found


def _is_idle(quantity: Quantity, position: int) -> bool:
    """Whether an operand has no effect at all, so that even an infinite slope does not reach it."""
    values = [operand.value for operand in quantity.operands]
    if quantity.operator in ("min", "max"):
        return values[position] != quantity.value
    # Of two factors that are 0, neither has an effect alone, but together they may.
    return bool(values[position]) and not quantity.value and not _partial(quantity, position)


def _partial(quantity: Quantity, position: int) -> Decimal:
    """The derivative by one operand: from the right, or at the end of its range from the left."""
    operator, values = quantity.operator, [operand.value for operand in quantity.operands]
    if operator in (PARAMETER, SHARE, "+", "-"):
        return Decimal(-1 if operator == "-" and position else 1)
    if operator == "*":
        return _decimal(values[1 - position])
    if operator in ("min", "max"):
        return Decimal(position == values.index(quantity.value))
    if operator in _SLOPES:
        try:
            return Decimal(_SLOPES[operator](to_float(values[0])))
        except ArithmeticError:
            return Decimal("NaN")

    # Numbers have hundreds of digits, so a difference over a tiny step has all that a float holds.
    def moved(step: Fraction) -> Number:
        return value_of(operator, [v + step * (i == position) for i, v in enumerate(values)])

    step = _STEP * (abs(Fraction(values[position])) or _STEP)
    for way in (step, -step):
        try:
            start, noise = quantity.value, Fraction(0)
            # A periodic test has more digits the longer its arguments are, and too few at `start`.
            if (
                operator == "periodic_test"
                and -_JUMP < (finer := moved(way * _STEP)) - start < _JUMP
            ):
                start, noise = finer, _STEP**4 / step
            near, far = ((moved(n * way) - start) / (n * way) for n in (1, 2))
        except ArithmeticError:
            continue
        if abs(near - far) <= _AGREEMENT * abs(near):
            return _decimal(near)
        # A quotient that shrinks with its step tends to 0. One that grows is at a jump or a cusp.
        return Decimal(0 if abs(near) < abs(far) or abs(near) < noise else "NaN")
    return Decimal("NaN")


def _decimal(value: Number) -> Decimal:
    return Decimal(value.numerator) / value.denominator
