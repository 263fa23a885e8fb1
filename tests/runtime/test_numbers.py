"""The exact arithmetic of the language's numbers."""

import decimal
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from relc_runtime.model import numbers


@given(st.fractions(-9, 9, max_denominator=10**9), st.integers(0, 40))
@example(Fraction(-8), 0)
@example(Fraction(8), 0)
def test_exp_has_all_its_digits(value, shift):
    value /= 10**shift
    wide = decimal.Context(numbers.DIGITS + 60)
    wanted = Fraction(wide.exp(wide.divide(value.numerator, value.denominator)))
    assert abs(numbers.apply("exp", value) / wanted - 1) < Fraction(10, 10**numbers.DIGITS)
