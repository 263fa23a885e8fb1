"""The language's numbers: exact fractions, so that 0.1 + 0.2 is 0.3 and 1 - 1e-30 is not 1.

An irrational result keeps DIGITS digits, which leaves `1 - exp(-1e-300)` all that a float can hold.
A result near 1 keeps them in its distance from 1, so `1 - exp(-9000)` is not 1 either.
"""

import decimal
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

Number: TypeAlias = int | Fraction

DIGITS = 340
LARGEST_EXPONENT = 1000
SMALLEST_EXPONENT = -44_000  # of a result, such as a survival; one far below it is 0

# Results are decimals because their exponents may be beyond those of a float.
DECIMALS = decimal.Context(40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)

_LARGEST: int = 10**LARGEST_EXPONENT
_LONGEST_BITS = 8000
# Nearer than this to 1, a power or a logarithm is its tangent, to more digits than rounding keeps.
_TANGENT = Fraction(1, 10 ** (DIGITS // 2))
_ROUNDED = decimal.Context(DIGITS, Emin=SMALLEST_EXPONENT, Emax=LARGEST_EXPONENT)
# The guard digits let 8^(1/3) round to exactly 2.
_WORKING = decimal.Context(DIGITS + 10, Emin=-(10**6), Emax=10**6)
# The series of exp is quick for a short fraction that is not far from 0.
_SERIES_BITS = 128  # of the denominator
_SERIES_REACH = 8
_SERIES_DIGITS = DIGITS + 20  # after the point; each of some hundred terms may lose the last
_SERIES_ONE: int = 10**_SERIES_DIGITS


class UndefinedError(ArithmeticError):
    """An operation has no value, such as a division by zero. The message names the operation."""


def magnitude(value: Number) -> Number:
    """`abs`, whose result the type checker cannot infer for a union."""
    return -value if value < 0 else value


@lru_cache(maxsize=1024)
def parse(digits: str) -> Number:
    """The number that `digits` spells. Raises OverflowError beyond the range of exponents."""
    if len(digits) < 18 and digits.isdigit():
        return int(digits)
    try:
        value = Decimal(digits)
    except decimal.InvalidOperation:
        raise OverflowError from None
    if not value:
        return 0
    if abs(value.adjusted()) > LARGEST_EXPONENT or len(digits) > 2 * LARGEST_EXPONENT:
        raise OverflowError
    return _tidy(Fraction(value))


def show(value: Number) -> str:
    """An exact spelling, as the key of a state: 3, 0.25 or 1/3."""
    if value.denominator == 1:
        return str(value.numerator)
    rounded = to_decimal(value)
    if rounded == value:
        return format(rounded.normalize(_WORKING), "f")
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"  # str refuses a long integer


def brief(value: Number) -> str:
    """A spelling for messages, to 15 digits."""
    rounded = to_decimal(value).normalize(decimal.Context(15))
    return format(rounded, "f" if -5 < rounded.adjusted() < 15 else "e")


def to_float(value: Number) -> float:
    """The nearest float, which may be infinite."""
    return float(to_decimal(value))


def apply(operation: str, *operands: Number) -> Number:
    """Raises UndefinedError, or OverflowError if the result is too large to hold."""
    try:
        return _tidy(_OPERATIONS[operation](*operands))
    except ZeroDivisionError:
        raise UndefinedError("division by zero") from None
    except decimal.Overflow:
        raise OverflowError from None


def _tidy(value: Number) -> Number:
    if value.numerator.bit_length() > 3000 and not -_LARGEST <= value <= _LARGEST:
        raise OverflowError
    if value.denominator.bit_length() > _LONGEST_BITS:
        whole = int(Fraction(1, 2) < value < 2)
        value = whole + from_decimal(to_decimal(value - whole))
    return value.numerator if value.denominator == 1 else value


def to_decimal(value: Number) -> Decimal:
    """To a few more than DIGITS digits."""
    parts = value.numerator, value.denominator
    if parts[1].bit_length() <= _LONGEST_BITS:
        return _WORKING.divide(*parts)
    # To turn an integer into a decimal takes the square of its length, so the tails are cut off.
    up, down = (max(part.bit_length() - _LONGEST_BITS // 4, 0) for part in parts)
    return _WORKING.multiply(
        _WORKING.divide(parts[0] >> up, parts[1] >> down), _WORKING.power(2, up - down)
    )


def from_decimal(value: Decimal) -> Fraction:
    """To DIGITS digits."""
    return Fraction(_ROUNDED.plus(value))


def _is_slight(value: Number) -> bool:
    return -_TANGENT < value < _TANGENT


@lru_cache(maxsize=1024)
def _power(base: Number, exponent: Number) -> Number:
    size = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and size * abs(exponent.numerator) <= _LONGEST_BITS:
        return Fraction(base) ** exponent.numerator
    if base == 0 and exponent < 0:
        raise ZeroDivisionError
    if base < 0 and exponent.denominator != 1:
        raise UndefinedError("a fractional power of a negative number")
    if _is_slight(base - 1) and _is_slight(exponent * (base - 1)):
        return 1 + exponent * (base - 1)
    power = from_decimal(_WORKING.power(to_decimal(base), to_decimal(exponent)))
    # A root such as (1/9)^0.5 is a fraction that no decimal spells.
    if exponent.denominator <= 16 and size * abs(exponent.numerator) <= _LONGEST_BITS:
        root = power.limit_denominator(10**30)
        if root**exponent.denominator == Fraction(base) ** exponent.numerator:
            return root
    return power


def _sqrt(value: Number) -> Number:
    if value < 0:
        raise UndefinedError("the square root of a negative number")
    return _power(value, Fraction(1, 2))


@lru_cache(maxsize=1024)
def _exp(value: Number) -> Number:
    if _is_slight(value):
        return 1 + value
    if value.denominator.bit_length() <= _SERIES_BITS and magnitude(value) <= _SERIES_REACH:
        return from_decimal(_exp_by_series(value.numerator, value.denominator))
    return from_decimal(_WORKING.exp(to_decimal(value)))


def _exp_by_series(numerator: int, denominator: int) -> Decimal:
    """Taylor's, in integers. For a rate times a time it is several times as quick as `decimal`."""
    term = total = _SERIES_ONE
    factor, divisor = abs(numerator), denominator
    while term := term * factor // divisor:
        total += term
        divisor += denominator
    return _WORKING.scaleb(total if numerator > 0 else _SERIES_ONE**2 // total, -_SERIES_DIGITS)


@lru_cache(maxsize=1024)
def _log(value: Number) -> Number:
    if value <= 0:
        raise UndefinedError("the logarithm of a number that is not positive")
    if _is_slight(value - 1):
        return value - 1
    return from_decimal(_WORKING.ln(to_decimal(value)))


_OPERATIONS: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "mod": operator.mod,
    "^": _power,
    "exp": _exp,
    "log": _log,
    "sqrt": _sqrt,
}

COMPARISONS: dict[str, Callable[[Number, Number], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
