"""Probabilities too small for a float, as a mantissa and a binary exponent."""

from decimal import Decimal
from typing import Final, TypeAlias

from relc_runtime.model.numbers import DECIMALS, Number

Scaled: TypeAlias = tuple[float, float]

SMALLEST_SAFE: Final = 1e-300  # below this, underflow may have cost a float its digits
ZERO_EXPONENT: Final = -1e15  # that of 0, far below any other


def to_scaled(weight: Number | float) -> Scaled:
    if not weight:
        return 0.0, ZERO_EXPONENT
    numerator, denominator = weight.as_integer_ratio()
    shift = denominator.bit_length() - numerator.bit_length()
    return (numerator << shift) / denominator, -shift


def from_scaled(mantissa: float, exponent: float) -> Decimal:
    return DECIMALS.multiply(Decimal(mantissa), DECIMALS.power(2, int(exponent) if mantissa else 0))
