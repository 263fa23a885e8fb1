"""The upward pass in NumPy: the value of every edge of a circuit, one layer at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relc_runtime.circuit import Circuit
from relc_runtime.errors import Tick
from relc_runtime.numeric.scaled import ZERO_EXPONENT, Scaled, to_scaled

Floats = NDArray[np.float64]
Starts = NDArray[np.int64]
Values = NDArray[Any]
Exact = int | Fraction
Stretch = tuple[int, int, slice]  # its first node, the node after its last, and its pairs

_NODES_AT_ONCE = 1 << 15


class Arithmetic(NamedTuple):
    times: Callable[[Values, Values], Values]
    sums: Callable[[Values, Starts], Values]  # of the runs that begin at each start


def roots_by_layers(circuit: Circuit, weights: Sequence[float], tick: Tick) -> list[float]:
    values = upward(circuit, np.array([1.0, 0.0, *weights]), _PLAIN, tick)
    return [float(values[root]) for root in circuit.roots]


def scaled_roots_by_layers(circuit: Circuit, weights: Sequence[Scaled], tick: Tick) -> list[Scaled]:
    values = upward(circuit, np.array([to_scaled(1), to_scaled(0), *weights]), _SCALED, tick)
    return [tuple(values[root].tolist()) for root in circuit.roots]


def stretches(circuit: Circuit) -> Iterator[Stretch]:
    """The decisions from the bottom up, in runs that depend only on earlier runs."""
    for layer_start, layer_end in pairwise(circuit.layer_ends):
        for first in range(layer_start, layer_end, _NODES_AT_ONCE):
            end = min(first + _NODES_AT_ONCE, layer_end)
            yield first, end, slice(circuit.starts[first], circuit.starts[end])


def upward(circuit: Circuit, given: Values, arithmetic: Arithmetic, tick: Tick) -> Values:
    """The value of every edge. `given` has those of true and false, and then of the states."""
    times, sums = arithmetic
    with np.errstate(under="ignore"):
        values = with_leaves(circuit, given, sums)
        for first, end, pairs in stretches(circuit):
            tick()
            # A decision has at least two pairs, and `reduceat` is slow on runs so short.
            two_way = pairs.stop - pairs.start == 2 * (end - first) and not circuit.one_sided
            guards = values.take(circuit.guards[pairs], axis=0)
            branches = circuit.branches[pairs]
            for negated, edges in enumerate((branches, branches ^ 1)):
                products = times(guards, values.take(edges, axis=0))
                nodes = values[2 * first + negated : 2 * end : 2]
                if two_way and arithmetic is _PLAIN:
                    np.add(products[::2], products[1::2], out=nodes)
                else:
                    nodes[:] = sums(products, circuit.starts[first:end] - pairs.start)
    return values


def with_leaves(
    circuit: Circuit, given: Values, sums: Callable[[Values, Starts], Values]
) -> Values:
    """Room for the value of every edge, with those of the constants and the leaves filled in."""
    values = np.empty((2 * circuit.node_count, *given.shape[1:]), given.dtype)
    values[:2] = given[:2]
    if circuit.leaf_count:
        leaves = sums(given[2:][circuit.states], circuit.state_starts[:-1])
        values[2 : 2 + len(leaves)] = leaves
    return values


def as_floats(weights: Iterable[Exact]) -> Floats:
    return np.array([w.numerator / w.denominator for w in weights], dtype=np.float64)


def _scaled_times(a: Floats, b: Floats) -> Floats:
    product = a + b
    product[:, 0] = a[:, 0] * b[:, 0]
    return product


def _scaled_sums(terms: Floats, starts: Starts) -> Floats:
    largest = np.maximum.reduceat(terms[:, 1], starts)
    lengths = np.empty_like(starts)
    lengths[:-1], lengths[-1] = starts[1:] - starts[:-1], len(terms) - starts[-1]
    shares = terms[:, 0] * np.exp2(terms[:, 1] - largest.repeat(lengths))
    total = np.empty((len(starts), 2))
    total[:, 0], carry = np.frexp(np.add.reduceat(shares, starts))
    total[:, 1] = np.maximum(largest + carry, ZERO_EXPONENT)
    return total


_PLAIN = Arithmetic(np.multiply, np.add.reduceat)
_SCALED = Arithmetic(_scaled_times, _scaled_sums)
