"""Bounds on a probability when two-state variables have intervals for their probabilities.

A probability, conditional or not, is least at a corner of the intervals. Where the roots are
monotone in a variable its end is known beforehand (Jonczy and Haenni, "Reliability Evaluation and
Diagnostics with Propositional Directed Acyclic Graphs", theorem 2.1). The corners of the other
variables are tried one by one, and if they are too many, intervals are carried up the circuit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relc_runtime.circuit import FALSE, Circuit, first_states
from relc_runtime.errors import Tick
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.numeric.batches import Batch
from relc_runtime.numeric.directions import EITHER, FALLS, opposite
from relc_runtime.numeric.evaluate import Exact, as_floats, stretches, with_leaves
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.numeric.scaled import SMALLEST_SAFE
from relc_runtime.tuning import TUNING

_FEWEST_TRIED = 8  # variables whose corners are all tried, however large the circuit is
_PAIRS_TRIED = 1 << 28  # products that trying more of them may cost
_WEIGHTS_AT_ONCE = 1 << 20
_ROUNDING = Decimal("1e-11")  # far more than any circuit's rounding error, relative to its result


class Box(NamedTuple):
    """The probability of each state, with each variable's second state at its least and most."""

    low: Sequence[Exact]
    high: Sequence[Exact]


class Side(NamedTuple):
    root: int
    directions: Mapping[int, int]  # for each variable with an interval


def most_tried(circuit: Circuit) -> int:
    """For how many variables all corners are tried."""
    affordable = (_PAIRS_TRIED // (len(circuit.guards) + sum(circuit.sizes) + 1)).bit_length() - 1
    return min(max(affordable, _FEWEST_TRIED), TUNING.interval_variables_tried)


def least_share(
    circuit: Circuit, part: Side, rest: Side, box: Box, tick: Tick
) -> tuple[Decimal, Decimal, bool]:
    """The least P(part) / (P(part) + P(rest)), its complement, and whether it is attained.

    If both probabilities are 0 wherever the share could be less than 1, it is 1.
    """
    both = {v: way | opposite(rest.directions[v]) for v, way in part.directions.items()}
    tight = list(both.values()).count(EITHER) <= most_tried(circuit)
    if tight:
        a, b = _best_corner(circuit._replace(roots=(part.root, rest.root)), both, box, tick)
    else:
        a, b = _bound(circuit, part, box, tick, False), _bound(circuit, rest, box, tick, True)
    with localcontext(DECIMALS):
        return (a / (a + b), b / (a + b), tight) if b else (Decimal(1), Decimal(0), tight)


def _pinned(circuit: Circuit, directions: Mapping[int, int], box: Box) -> Box:
    """The box with each monotone variable at the end that makes a root least."""
    low, high, firsts = list(box.low), list(box.high), first_states(circuit.sizes)
    for variable, direction in directions.items():
        states = slice(firsts[variable], firsts[variable + 1])
        if direction != EITHER:
            low[states] = high[states] = (box.high if direction == FALLS else box.low)[states]
    return Box(low, high)


def _best_corner(
    circuit: Circuit, directions: Mapping[int, int], box: Box, tick: Tick
) -> list[Decimal]:
    """The probabilities of the two roots where the ratio of the first to the second is least."""
    low, high = _pinned(circuit, directions, box)
    unknown = [variable for variable, direction in directions.items() if direction == EITHER]
    bits = np.zeros(len(circuit.sizes), np.int64)
    bits[unknown] = 1 << np.arange(len(unknown))
    bits = bits.repeat(circuit.sizes)

    def exactly(corner: int) -> list[Decimal]:
        ends = zip(low, high, (bits & corner).tolist(), strict=True)
        return root_probabilities(circuit, [b if raised else a for a, b, raised in ends], tick)

    if not unknown or circuit.roots[1] == FALSE:
        return exactly(0)
    batch, lows, highs = Batch(circuit, circuit.roots, tick), as_floats(low), as_floats(high)
    width = max(1, _WEIGHTS_AT_ONCE // len(bits))
    rarest = math.prod(float(min(w for w in ends if w)) for ends in _by_variable(circuit, box))
    candidates = []
    for start in range(0, 1 << len(unknown), width):
        corners = np.arange(start, min(start + width, 1 << len(unknown)))
        weights = np.where(bits[:, None] & corners, highs[:, None], lows[:, None])
        a, b = batch.evaluate(weights, tick)
        # Unless no product can underflow, a corner with a tiny result needs a closer look.
        safe = (np.minimum(a, b) >= SMALLEST_SAFE) | (rarest >= SMALLEST_SAFE)
        candidates += corners[~safe].tolist()
        if (safe := safe & (b > 0)).any():
            candidates.append(int(corners[safe][np.argmin(a[safe] / b[safe])]))
    best = [Decimal(1), Decimal(0)]
    with localcontext(DECIMALS):
        for pair in map(exactly, candidates):
            if pair[0] * best[1] < best[0] * pair[1]:
                best = pair
            if not best[0]:
                break
    return best


def _by_variable(circuit: Circuit, box: Box) -> Iterator[list[Exact]]:
    for first, end in pairwise(first_states(circuit.sizes)):
        yield [*box.low[first:end], *box.high[first:end]]


def _bound(circuit: Circuit, side: Side, box: Box, tick: Tick, upper: bool) -> Decimal:
    """A number that P(root) is never below, or with `upper` never above."""
    directions = {v: opposite(way) if upper else way for v, way in side.directions.items()}
    pinned = _pinned(circuit, directions, box)
    if EITHER not in directions.values() or side.root == FALSE:
        return root_probabilities(circuit._replace(roots=(side.root,)), pinned.low, tick)[0]
    ends = np.array([as_floats((1, 0, *end)) for end in pinned])
    low, high = (with_leaves(circuit, e, np.add.reduceat) for e in (ends.min(0), ends.max(0)))
    for first, end, pairs in stretches(circuit):
        tick()
        starts, guards = circuit.starts[first:end] - pairs.start, circuit.guards[pairs]
        # Each guard has at least its lower bound, and the slack may go to any of them.
        slack = 1 - np.add.reduceat(low[guards], starts)
        error = 1e-15 * np.diff(circuit.starts[first : end + 1])
        for negated in (0, 1):
            edges, branches = slice(2 * first + negated, 2 * end, 2), circuit.branches[pairs]
            least, most = low[branches ^ negated], high[branches ^ negated]
            low[edges] = np.add.reduceat(low[guards] * least, starts)
            low[edges] += (slack - error).clip(0) * np.minimum.reduceat(least, starts)
            shared = np.add.reduceat(low[guards] * most, starts)
            shared += (slack + error).clip(0) * np.maximum.reduceat(most, starts)
            high[edges] = np.minimum(shared, np.add.reduceat(high[guards] * most, starts))
    with localcontext(DECIMALS):
        if upper:
            return Decimal(high[side.root] + SMALLEST_SAFE) * (1 + _ROUNDING)
        return Decimal(max(0.0, low[side.root] - SMALLEST_SAFE)) * (1 - _ROUNDING)
