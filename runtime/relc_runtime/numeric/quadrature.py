"""Integrals of one function, or of a row of them, over pieces of time on which they are smooth.

Each panel gets the rule of Clenshaw and Curtis. Its error is judged by the last coefficients of the
Chebyshev series, and the panels with the greatest errors are split. The rule looks at both ends of
a panel, so a jump or a short transient there shows in those coefficients.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from relc_runtime.numeric.breakpoints import MOST_PIECES, Function, Pieces, inside
from relc_runtime.numeric.evaluate import Floats, Starts
from relc_runtime.numeric.programs import Flags
from relc_runtime.numeric.scaled import SMALLEST_SAFE

TOLERANCE = 1e-10  # relative; the error is nearly always far below its estimate
ACCEPTABLE = 2e-9  # where rounding keeps the estimate above the tolerance
TIME_ROUNDING = 4e-16  # relative; it shows where a panel is far narrower than its time is long
MOST_ROUNDING = 5e-9  # the share of an integral up to which that is let pass

_UNEVEN = 0.01  # the share of its size by which a function changes within a panel
_CUSP = 50  # how much steeper than beside it a function may be within a margin
_DEGREE = 16
_FIRST_DEGREE = 4  # is tried first on many pieces, which are then likely to be short
_MANY_PIECES = 512
_FIRST_PIECES = 256  # at once, before the number of functions is known
_VALUES_AT_ONCE = 1 << 19
_ROUGH_DEGREE = 6
_ROUGH_TOLERANCE = 1e-2  # of a function's greatest value
_MOST_ROUGH_ROUNDS = 40
_MOST_ROUNDS = 200  # a singularity such as time ^ -0.9 takes 50
_MOST_ADDED_PANELS = 1 << 16  # beyond _PANELS_PER_PIECE for each
_PANELS_PER_PIECE = 64
_NARROWEST = 1e-12  # of a panel that is split, as a share of the time
_STEEP_START = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1])
_HALVES = np.array([0, 1 / 2, 1])


class InaccurateError(ArithmeticError):
    """An integral does not settle to the accuracy that is promised."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time  # near which the error is greatest


class _Panels(NamedTuple):
    """The `areas`, the `sizes` and the `errors` have a column for each function."""

    starts: Floats
    ends: Floats
    windows: Starts
    steep: Flags  # most of the change is right at the start
    areas: Floats
    sizes: Floats  # the integrals of the absolute values
    errors: Floats


def integrals(function: Function, pieces: Pieces, slack: float = 0.0) -> Floats:
    """A row for each window. Each may be off by `slack` beside its relative error."""
    panels = _settled_panels(function, pieces, slack)
    return _by_window(panels.areas, panels.windows)


def _settled_panels(function: Function, pieces: Pieces, slack: float = 0.0) -> _Panels:
    """Panels on each of which a polynomial follows the function. Raises InaccurateError."""
    many = len(pieces.starts) > _MANY_PIECES
    panels = _measured(function, pieces, _FIRST_DEGREE if many else _DEGREE)
    most = _MOST_ADDED_PANELS + _PANELS_PER_PIECE * min(len(pieces.starts), _MOST_ADDED_PANELS)
    for rounds in count():
        sizes, errors = (_by_window(each, panels.windows) for each in (panels.sizes, panels.errors))
        allowed = TOLERANCE * sizes + slack + SMALLEST_SAFE
        shares = np.where(errors > allowed, allowed / np.bincount(panels.windows)[:, None], np.inf)
        chosen = (panels.errors > shares[panels.windows]).any(axis=1) & is_wide(*panels[:2])
        if not chosen.any() or len(panels.starts) > most or rounds == _MOST_ROUNDS:
            break
        worst = Pieces(*panels[:3]).chosen(chosen)
        better = _measured(function, worst if many else split(worst, panels.steep[chosen]), _DEGREE)
        panels = _Panels._make(
            np.concatenate([old[~chosen], new]) for old, new in zip(panels, better, strict=True)
        )
        many = False
    if not (errors <= ACCEPTABLE * sizes + slack + SMALLEST_SAFE).all():
        raise InaccurateError(float(panels.starts[panels.errors.max(axis=1).argmax()]))
    return panels


def resolving(function: Function, pieces: Pieces) -> Pieces:
    """Pieces on which a polynomial roughly follows each row of `function`.

    Components that change quickly, one after the other, can give their system a narrow peak that
    no point of a rule would meet. Each component's own change is a step, which a rule does see.
    """
    shares, to_series, _ = chebyshev_rule(_ROUGH_DEGREE)
    done, scales = [], np.zeros((1, 1))
    for _ in range(_MOST_ROUGH_ROUNDS):
        rough, steep = np.zeros((2, len(pieces.starts)), np.bool_)
        for part, _, values in sampled(function, pieces, shares):
            values[~np.isfinite(values)] = 0
            scales = np.maximum(scales, abs(values).max(axis=(1, 2))[:, None])
            tails = abs(values @ to_series[:, -2:]).sum(axis=2) > _ROUGH_TOLERANCE * scales
            rough[part], steep[part] = tails.any(axis=0), (tails & is_steep(values)).any(axis=0)
        rough &= is_wide(pieces.starts, pieces.ends)
        done.append(pieces.chosen(~rough))
        pieces = split(pieces.chosen(rough), steep[rough])
        if not 0 < len(pieces.starts) <= MOST_PIECES:
            break
    return Pieces(*map(np.concatenate, zip(*done, pieces, strict=True)))


@cache
def chebyshev_rule(degree: int) -> tuple[Floats, Floats, Floats]:
    """Its points from 0 to 1, the matrix from values there to coefficients, and its weights."""
    orders = np.arange(degree + 1)
    angles = np.pi * orders[::-1] / degree
    to_series = np.linalg.inv(np.cos(np.outer(angles, orders))).T
    means = np.zeros(degree + 1)
    means[::2] = 1 / (1 - orders[::2] ** 2)
    return (1 + np.cos(angles)) / 2, to_series, to_series @ means


def _by_window(rows: Floats, windows: Starts) -> Floats:
    if not windows.any():
        total: Floats = rows.sum(axis=0, keepdims=True)
        return total
    sums = np.zeros((windows.max() + 1, rows.shape[1]))
    np.add.at(sums, windows, rows)
    return sums


def is_wide(starts: Floats, ends: Floats) -> Flags:
    """Whether floats leave room to split each."""
    return ends - starts > _NARROWEST * ends + SMALLEST_SAFE


def is_steep(values: Floats) -> Flags:
    """Whether most of the change along the last axis is right at its start."""
    found: Flags = abs(values[..., 1] - values[..., 0]) > abs(values[..., -1] - values[..., 1])
    return found


def sampled(
    function: Function, pieces: Pieces, shares: Floats
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For some pieces at a time, their times, and the values by function, piece and point."""
    done, size = 0, _FIRST_PIECES
    while done < len(pieces.starts):
        part = slice(done, done + size)
        times = inside(pieces.starts[part], pieces.ends[part], shares)
        values = function(times.ravel()).reshape(-1, *times.shape)
        yield part, times, values
        done, size = done + size, _VALUES_AT_ONCE // (len(values) * len(shares)) + 1


def _measured(function: Function, pieces: Pieces, degree: int) -> _Panels:
    (shares, to_series, weights), parts = chebyshev_rule(degree), []
    for part, times, values in sampled(function, pieces, shares):
        if not (finite := np.isfinite(values).all(axis=0)).all():
            raise InaccurateError(float(times[~finite][0]))
        # The margins that the rule leaves out count with the value beside them.
        before, after = times[:, 0] - pieces.starts[part], pieces.ends[part] - times[:, -1]
        widths = times[:, -1] - times[:, 0]
        areas, sizes = (
            widths * (each @ weights) + before * each[..., 0] + after * each[..., -1]
            for each in (values, abs(values))
        )
        errors = widths * abs(values @ to_series[:, -2:]).sum(axis=2)
        for margin, end, next_to_it in ((before, 0, 1), (after, -1, -2)):
            step = abs(times[:, end] - times[:, next_to_it]) + SMALLEST_SAFE
            change = abs(values[..., end] - values[..., next_to_it])
            errors += margin * change * np.minimum(_CUSP * margin / step, 1)
        # No split takes away what the rounding of the times does, which is random and averages out.
        rounding = TIME_ROUNDING * times[:, -1] * np.ptp(values, axis=2)
        errors[errors < np.minimum(rounding, MOST_ROUNDING * sizes)] = 0
        # A panel that is too narrow to split, and still not level, is at a pole.
        at_pole = ~is_wide(pieces.starts[part], pieces.ends[part]) & (
            np.ptp(values, axis=2) > _UNEVEN * abs(values).max(axis=2)
        )
        errors[at_pole] = np.maximum(errors, sizes)[at_pole]
        parts.append((is_steep(values).any(axis=0), areas.T, sizes.T, errors.T))
    return _Panels(*pieces, *map(np.concatenate, zip(*parts, strict=True)))


def split(pieces: Pieces, steep: Flags) -> Pieces:
    """Each in halves, or if it is `steep` in parts that shrink towards its start."""
    parts = []
    for chosen, shares in ((~steep, _HALVES), (steep, _STEEP_START)):
        starts, ends, windows = pieces.chosen(chosen)
        edges = starts[:, None] + (ends - starts)[:, None] * shares
        edges[:, -1] = ends
        parts.append((edges[:, :-1].ravel(), edges[:, 1:].ravel(), windows.repeat(len(shares) - 1)))
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))
