"""The downward pass: how far knowing one variable's state moves the probability of a root.

That is the derivative of the root by the state's probability (Darwiche, "A differential approach to
inference in Bayesian networks"), less its mean over the variable's states. Taking the mean out
spares the circuit from having to mention every variable on every path.

The pass works on floats or on Decimals. On complex numbers it treats the two parts as two sets of
probabilities, which share all the indexing.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from relc_runtime.circuit import Circuit
from relc_runtime.evaluate import Tick, Values, stretches, with_leaves

_NODES_AT_ONCE = 1 << 12  # their numbers fit a cache


class Shifts(NamedTuple):
    probability: Any  # of the root
    complement: Any
    shifts: Values  # for each state, P(root | state) - P(root)
    sizes: Values  # for each state, the size of the terms of which its shift is the difference


def downward(circuit: Circuit, root: int, weights: Values, noise: Any, tick: Tick) -> Shifts:
    """`weights` has the probability of each state of each variable, in one row.

    Two values that differ by less than the share `noise` are taken to be equal.
    """
    one = 1 + 1j if weights.dtype.kind == "c" else 1
    given = np.concatenate([np.array([one, 0], weights.dtype), weights])
    with np.errstate(under="ignore"):
        values = with_leaves(circuit, given, np.add.reduceat)
        blocks = list(_blocks(circuit))
        for block in blocks:
            tick()
            block.upward(values, noise)
        probability, complement = values[root], values[root ^ 1]
        leaves = values[2 : 2 * circuit.layer_ends[0]].copy()
        # The derivative by each edge. That by a node is its edge's less its negation's.
        slopes = values
        slopes[:], slopes[root] = 0, one
        for block in reversed(blocks):
            tick()
            block.downward(slopes)
        shifts, sizes = _by_state(circuit, weights, leaves, slopes[2 : 2 + len(leaves)])
    return Shifts(probability, complement, shifts, sizes)


def _blocks(circuit: Circuit) -> Iterator["_Decisions | _TwoWay"]:
    """Small layers of two-way decisions go together, since each call to NumPy has a fixed cost."""
    ends: list[int] = []
    for first, end, pairs in stretches(circuit, _NODES_AT_ONCE):
        two_way = pairs.stop - pairs.start == 2 * (end - first)
        if ends and (not two_way or end - ends[0] > _NODES_AT_ONCE):
            yield _TwoWay(circuit, ends)
            ends = []
        if two_way:
            ends += [end] if ends else [first, end]
        else:
            yield _Decisions(circuit, first, end)
    if ends:
        yield _TwoWay(circuit, ends)


class _Decisions:
    """A stretch of any decisions. The way up notes each one's derivatives by its edges."""

    def __init__(self, circuit: Circuit, first: int, end: int) -> None:
        self._true, self._false = slice(2 * first, 2 * end, 2), slice(2 * first + 1, 2 * end, 2)
        starts = circuit.starts[first : end + 1]
        self._starts, self._arities = starts[:-1] - starts[0], np.diff(starts)
        pairs = slice(starts[0], starts[-1])
        self._guards, self._branches = circuit.guards[pairs], circuit.branches[pairs]

    def upward(self, values: Values, _: object) -> None:
        self._by_branch = guards = values.take(self._guards)
        holds, fails = values.take(self._branches), values.take(self._branches ^ 1)
        true = values[self._true] = np.add.reduceat(_times(guards, holds), self._starts)
        false = values[self._false] = np.add.reduceat(_times(guards, fails), self._starts)
        # The guards sum to 1, so a branch's value counts only up to a constant. Near 1, the value
        # less 1 is the one that has the digits.
        likely = _parts(true.repeat(self._arities)) > _parts(false.repeat(self._arities))
        self._by_guard = np.where(likely, -_parts(fails), _parts(holds)).view(values.dtype)

    def downward(self, slopes: Values) -> None:
        own = (slopes[self._true] - slopes[self._false]).repeat(self._arities)
        np.add.at(slopes, self._branches, _times(self._by_branch, own))
        np.add.at(slopes, self._guards, _times(self._by_guard, own))


class _TwoWay:
    """Layers of decisions with two pairs. The second guard is the first one's negation."""

    def __init__(self, circuit: Circuit, ends: list[int]) -> None:
        self._first, self._layers = ends[0], list(pairwise(ends))
        pairs = slice(circuit.starts[ends[0]], circuit.starts[ends[-1]])
        self._guards = circuit.guards[pairs].reshape(-1, 2).T
        self._branches = circuit.branches[pairs].reshape(-1, 2).T

    def upward(self, values: Values, noise: Any) -> None:
        edges = np.empty((6, self._guards.shape[1]), np.int64)
        edges[:2], edges[2:4] = self._guards, self._branches
        np.bitwise_xor(edges[2:4], 1, out=edges[4:])
        sides, taken = values.reshape(-1, 2).T, []
        for first, end in self._layers:
            taken.append(_parts(values.take(edges[:, first - self._first : end - self._first])))
            products = (taken[-1][2:].reshape(2, 2, -1) * taken[-1][:2]).view(values.dtype)
            np.add(products[:, 0], products[:, 1], out=sides[:, first:end])
        rows = np.concatenate(taken, axis=1) if len(taken) > 1 else taken[0]
        # The derivative by the first guard is the branches' difference, from their smaller sides.
        holds, other_holds, fails, other_fails = rows[2:]
        gap = np.where(holds < fails, holds - other_holds, other_fails - fails)
        np.multiply(gap, abs(gap) > np.minimum(holds, fails) * noise, out=holds)
        self._by_edge = rows[:3].copy()

    def downward(self, slopes: Values) -> None:
        edges = np.empty((3, self._guards.shape[1]), np.int64)
        edges[:2], edges[2] = self._branches, self._guards[0]
        true, false = slopes[::2], slopes[1::2]
        parts = self._by_edge.shape[1] // edges.shape[1]
        for first, end in reversed(self._layers):
            low, high = first - self._first, end - self._first
            own = _parts(true[first:end] - false[first:end])
            passed = (self._by_edge[:, parts * low : parts * high] * own).view(slopes.dtype)
            np.add.at(slopes, edges[:, low:high].ravel(), passed.ravel())


def _by_state(
    circuit: Circuit, weights: Values, leaves: Values, slopes: Values
) -> tuple[Values, Values]:
    """The shifts and their sizes, from the values of the leaves' edges and the slopes by them."""
    shifts, sizes = np.zeros_like(weights), np.zeros_like(weights)
    if not len(leaves):
        return shifts, sizes
    # Knowing that an edge holds raises its value to 1, which is by the value of its negation.
    others = leaves.reshape(-1, 2)[:, ::-1].flatten()
    opposed = slopes.reshape(-1, 2)[:, ::-1].flatten()
    net = slopes - opposed
    gross = (np.abs(_parts(slopes)) + np.abs(_parts(opposed))).view(slopes.dtype)
    counts = np.diff(circuit.state_starts)
    np.add.at(shifts, circuit.states, _times(net, others).repeat(counts))
    np.add.at(sizes, circuit.states, _times(gross, others).repeat(counts))
    return shifts, sizes


def _parts(values: Values) -> Values:
    return values.view(np.float64) if values.dtype.kind == "c" else values


def _times(a: Values, b: Values) -> Values:
    product: Values = _parts(a) * _parts(b)
    return product.view(a.dtype)
