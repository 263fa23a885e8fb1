"""The integral over time of a function whose jumps and kinks follow from formulas.

A span with few breakpoints is cut at each. In a long staircase, such as a million daily demands,
the integral over one period is a smooth function of the period's number. So a few periods are
integrated, and the polynomial through those is summed by the formula of Euler and Maclaurin.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev

from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, ModelError
from relc_runtime.numeric.breakpoints import (
    Breakpoints,
    Function,
    Pieces,
    TooManyStepsError,
)
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.quadrature import (
    MOST_ROUNDING,
    TIME_ROUNDING,
    TOLERANCE,
    InaccurateError,
    chebyshev_rule,
    integrals,
    resolving,
)
from relc_runtime.numeric.scaled import SMALLEST_SAFE
from relc_runtime.source import Span

_DEGREE = 16  # of the polynomial over periods
_FEW_PERIODS = 128  # are all visited; with more, that polynomial's points round to distinct ones
_MOST_PERIODS = 1e12  # before a time; beyond them floats no longer resolve one
_MOST_PIECES = 1 << 24  # in one integral: about half a minute for a small model
# B(2j) / (2j)!, of the Bernoulli numbers B, for each odd derivative of the polynomial.
_CORRECTIONS = (
    1 / 12,
    -1 / 720,
    1 / 30240,
    -1 / 1209600,
    1 / 47900160,
    -691 / 1307674368000,
    1 / 74724249600,
    -3617 / 10670622842880000,
)


def integral(
    function: Function,
    breakpoints: Breakpoints,
    start: float,
    end: float,
    slack: float = 0.0,
    parts: Function | None = None,
) -> Floats:
    """Of each row of `function`. It may be off by `slack`, and by 1e-9 of that of its size.

    `parts` gives what the function is made of, unless it is known to have no narrow peak. Raises
    InaccurateError or TooManyStepsError where the result cannot be vouched for.
    """
    return _Integrator(function, breakpoints, slack / (end - start), parts).over(start, end)


@contextmanager
def vouched_for(span: Span | None) -> Iterator[None]:
    """Turns the failures of an integral into errors of the query at `span`."""
    try:
        yield
    except InaccurateError as error:
        message = f"the integral over time does not settle near time = {error.time:.9g}"
        mend = "look at the probabilities there with a sweep, and at the formulas that give them"
        raise ModelError(Diagnostic(message, span, mend)) from None
    except TooManyStepsError:
        message = "the probabilities jump or kink too often for their integral to be found"
        mend = "give the steps a common period, or write a smooth law in their place"
        raise LimitError(Diagnostic(message, span, mend)) from None


class _Integrator:
    def __init__(
        self, function: Function, breakpoints: Breakpoints, slack: float, parts: Function | None
    ) -> None:
        self._function, self._breakpoints, self._parts = function, breakpoints, parts
        self._slack = slack  # per hour
        self._room = _MOST_PIECES

    def over(self, start: float, end: float) -> Floats:
        period = self._breakpoints.period((end - start) / _FEW_PERIODS)
        if not period:
            return self._piece_by_piece(start, end)
        if Fraction(end) / period > _MOST_PERIODS:
            raise TooManyStepsError
        first, last = -(-Fraction(start) // period), Fraction(end) // period
        total = self._piece_by_piece(start, float(first * period))
        total = total + self._piece_by_piece(float(last * period), end)
        runs = [(first, last)]
        while runs:
            first, last = runs.pop()
            if last - first <= _FEW_PERIODS:
                total = total + self._piece_by_piece(float(first * period), float(last * period))
            elif (found := self._summed(first, last, period, total)) is not None:
                total = total + found
            else:
                runs += [((first + last) // 2, last), (first, (first + last) // 2)]
        return total

    def _pieces(self, starts: Floats, ends: Floats) -> Pieces:
        pieces = self._breakpoints.pieces(starts, ends)
        self._room -= len(pieces.starts)
        if self._room < 0:
            raise TooManyStepsError
        return pieces

    def _piece_by_piece(self, start: float, end: float) -> Floats:
        if start >= end:
            return np.zeros(1)
        pieces = self._pieces(np.array([start]), np.array([end]))
        return self._integrals(pieces, end - start).ravel()

    def _integrals(self, pieces: Pieces, length: float) -> Floats:
        pieces = resolving(self._parts, pieces) if self._parts else pieces
        return integrals(self._function, pieces, self._slack * length)

    def _summed(self, first: int, last: int, period: Fraction, so_far: Floats) -> Floats | None:
        """The integral from the `first` period up to the `last`, if a polynomial fits them."""
        steps, length = last - first - 1, float(period)
        numbers = (chebyshev_rule(_DEGREE)[0] * steps).round()
        starts, ends = (first + numbers) * length, (first + numbers + 1) * length
        pieces = self._pieces(starts, ends)
        if not self._breakpoints.is_uniform(pieces, period):
            return None
        areas = self._integrals(pieces, length) * (length / (ends - starts))[:, None]
        series = np.linalg.solve(chebyshev.chebvander(2 * numbers / steps - 1, _DEGREE), areas)
        rounding = min(TIME_ROUNDING * last, MOST_ROUNDING) * abs(areas).mean(axis=0)
        allowed = rounding + (
            TOLERANCE * (abs(areas).mean(axis=0) + abs(so_far) / steps / 16) + self._slack * length
        )
        if (abs(series[-3:]).sum(axis=0) > allowed + SMALLEST_SAFE).any():
            return None
        edges = np.array([-1, 1])
        total: Floats = (
            steps / 2 * np.diff(chebyshev.chebval(edges, chebyshev.chebint(series)))[:, 0]
        )
        for order, factor in enumerate(_CORRECTIONS):
            derivative = chebyshev.chebder(series, 2 * order + 1, 2 / steps)
            total += factor * np.diff(chebyshev.chebval(edges, derivative))[:, 0]
        total += (areas[0] + areas[-1]) / 2
        return total
