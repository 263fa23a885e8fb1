"""The mean time to failure: the integral over all time of a reliability that never rises.

It is taken over panels that grow fourfold, as far each way as matters.
"""

import math

import numpy as np

from relc_runtime.numeric.breakpoints import Breakpoints, Function, inside
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.integrals import integral
from relc_runtime.numeric.scaled import SMALLEST_SAFE

_GROWTH = 4.0  # from one panel to the next
_PANELS_AT_ONCE = 8
_EARLIEST = 1e-290  # hours; floats end soon after
_LATEST = 1e290
_TOLERANCE = 1e-12  # the share of the integral by which each panel may be off
_LOST_TAIL = 1e-10  # the share that may lie beyond the last panel
# As a share of the time: steps this short change the integral of a falling function by no more.
_FINEST_STEP = 1e-11
_MOST_CHECKED = 2000  # breakpoints at which a rise is sought, where no integral is needed


class RisesError(ArithmeticError):
    """The reliability is greater at some time than at an earlier one."""


class TailError(ArithmeticError):
    """Part of the integral lies beyond the times or the reliabilities that floats can hold."""


def mean_lifetime(reliability: Function, breakpoints: Breakpoints) -> float:
    """Infinite if the reliability levels off, or ends by falling no faster than 1 / time."""
    times = np.array([0.0, 1.0])
    values = _falling(reliability(times))
    steps = _GROWTH ** np.arange(1, _PANELS_AT_ONCE + 1)
    while values[-1] >= SMALLEST_SAFE and times[-1] <= _LATEST:
        later = times[-1] * steps
        times, values = np.append(times, later), _falling(np.append(values, reliability(later)))
    _check_breakpoints(reliability, breakpoints, float(times[-1]))
    if _diverges(times, values):
        return math.inf
    while times[1] > _EARLIEST and values[0] * times[1] > _TOLERANCE * (times * values).max():
        earlier = times[1] / steps[::-1]
        times, values = np.insert(times, 1, earlier), np.insert(values, 1, reliability(earlier))
    _falling(values)
    widths = np.diff(times)
    tolerance = _TOLERANCE * float(widths @ values[1:])
    # A panel's integral lies between its width times the value at each of its ends.
    rough = widths * (values[:-1] - values[1:]) <= tolerance
    total = float(widths[rough] @ (values[:-1] + values[1:])[rough]) / 2

    def checked(points: Floats) -> Floats:
        found = reliability(points)
        _falling(found[points.argsort()])
        return found

    for start, end in zip(times[:-1][~rough].tolist(), times[1:][~rough].tolist(), strict=True):
        steps_that_count = breakpoints.coarser_than(_FINEST_STEP * start)
        total += float(integral(checked, steps_that_count, start, end, tolerance)[0])
    return total


def _check_breakpoints(reliability: Function, breakpoints: Breakpoints, end: float) -> None:
    """A reliability may be equal at both ends of a panel, or 0, and yet rise at a breakpoint."""
    starts, ends, windows = breakpoints.earliest(_MOST_CHECKED)
    cut = (np.bincount(windows)[windows] > 1) & (starts < end * _GROWTH**_PANELS_AT_ONCE)
    if cut.any():
        _falling(reliability(inside(starts[cut], ends[cut], np.linspace(0, 1, 3)).ravel()))


def _diverges(times: Floats, values: Floats) -> bool:
    """Judged by time * reliability on the last panels, which is in proportion to their areas."""
    areas = (times * values)[1 : np.count_nonzero(values >= SMALLEST_SAFE) + 1]
    if len(areas) < 3 or not areas[-1]:
        return False
    earlier, last = areas[-2:] / areas[-3:-1]
    if last >= max(earlier, 1) * (1 - _TOLERANCE):
        return True
    if areas[-1] > _LOST_TAIL * areas.sum() * (1 - last):  # as the sum of a geometric series
        raise TailError
    return False


def _falling(values: Floats) -> Floats:
    if (values[..., 1:] > values[..., :-1] * (1 + 1e-9) + SMALLEST_SAFE).any():
        raise RisesError
    return values
