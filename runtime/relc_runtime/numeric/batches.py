"""The upward pass for many sets of probabilities at once, one to a column.

Only the edges that the roots need are worked out, and only for as many columns at a time as fit a
cache. So memory grows with the circuit, and not with the number of columns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relc_runtime.circuit import FALSE, TRUE, Circuit
from relc_runtime.errors import Tick
from relc_runtime.numeric.evaluate import Floats, Starts, stretches
from relc_runtime.numeric.kernel import has_kernel
from relc_runtime.numeric.scaled import SMALLEST_SAFE

_CACHED_VALUES, _MOST_VALUES, _FEW_COLUMNS = 3 << 17, 1 << 24, 16
_LOST = 1e-320  # what a result of 0 may have been


def underflows(joint: Floats, roots: Sequence[int]) -> NDArray[np.bool_]:
    """The columns where a root has lost digits that its share of the sum of the rows must have."""
    least = joint[[root != FALSE for root in roots]].min(axis=0, initial=1)
    found: NDArray[np.bool_] = least < SMALLEST_SAFE
    with np.errstate(under="ignore"):
        found[found] = least[found] + _LOST > SMALLEST_SAFE * joint[:, found].sum(axis=0)
    return found


class _Step(NamedTuple):
    """The `rows` are sums of products. With no `starts`, each has the two in its column."""

    rows: slice
    factors: Starts  # the rows of the guards, and those of the branches
    starts: Starts | None


class Batch:
    """A plan for some roots of a circuit. Results below 1e-300 may have lost digits, or be 0."""

    def __init__(self, circuit: Circuit, roots: Sequence[int], tick: Tick) -> None:
        needed = np.zeros(2 * circuit.node_count, dtype=np.bool_)
        needed[[TRUE, FALSE, *roots]] = True
        needed[: 2 * circuit.layer_ends[0]] = True
        parts = []
        for first, end, _ in reversed(list(stretches(circuit))):
            tick()
            edges = 2 * first + np.flatnonzero(needed[2 * first : 2 * end])
            if len(edges):
                parts.append((edges[0], *_pairs(circuit, edges)))
                needed[parts[-1][1]] = needed[parts[-1][2]] = True
        row = np.cumsum(needed) - 1
        self._states, self._state_starts = circuit.states, circuit.state_starts
        self._roots, self._rows = row[list(roots)], int(row[-1]) + 1
        self._in_kernel = bool(parts) and self._rows * _FEW_COLUMNS <= _MOST_VALUES and has_kernel()
        if self._in_kernel:
            _, *fields = zip(*reversed(parts), strict=True)
            guards, branches, arities = map(np.concatenate, fields)
            self._flat = row[np.array([guards, branches])], np.append(0, arities.cumsum())
            return
        self._steps = []
        for edge, guards, branches, arities in reversed(parts):
            rows, starts = slice(row[edge], row[edge] + len(arities)), arities.cumsum() - arities
            factors = row[np.array([guards, branches])]
            if (arities == 2).all():
                factors = factors.reshape(2, -1, 2).transpose(0, 2, 1).copy()
            self._steps.append(_Step(rows, factors, starts if factors.ndim == 2 else None))

    def evaluate(self, weights: Floats, tick: Tick, order: Starts | None = None) -> Floats:
        """A row for each root, given one for each state of each variable, perhaps in an `order`."""
        states = self._states if order is None else order[self._states]
        count = weights.shape[1]
        if self._in_kernel:
            from relc_runtime._passes import sum_columns

            results, weights = np.empty((len(self._roots), count)), np.ascontiguousarray(weights)
            sums = states, self._state_starts, *self._flat, self._roots
            sum_columns(*sums, weights, results, lambda _: tick())
            return results
        width = min(max(_CACHED_VALUES // self._rows, _FEW_COLUMNS), _MOST_VALUES // self._rows)
        chunks = -(-count // max(1, width))
        width = -(-count // chunks)
        results, values = np.empty((len(self._roots), count)), np.empty((self._rows, width))
        # All steps share one place for their factors, and no array is made in the loop below.
        room = np.empty(width * max((step.factors.size for step in self._steps), default=0))
        places = [room[: s.factors.size * width].reshape(*s.factors.shape, -1) for s in self._steps]
        values[TRUE], values[FALSE] = 1, 0
        with np.errstate(under="ignore"):
            for start in range(0, count, width):
                columns = slice(min(start, count - width), start + width)
                leaves = values[2 : 1 + len(self._state_starts)]
                if len(self._states) > len(leaves):
                    np.add.reduceat(weights[states, columns], self._state_starts[:-1], out=leaves)
                else:
                    weights[:, columns].take(states, 0, leaves, "clip")
                for (rows, factors, starts), place in zip(self._steps, places, strict=True):
                    tick()
                    products, branches = values.take(factors, 0, place, "clip")
                    products *= branches
                    if starts is None:
                        np.add(products[0], products[1], out=values[rows])
                    else:
                        np.add.reduceat(products, starts, out=values[rows])
                results[:, columns] = values[self._roots]
        return results


def _pairs(circuit: Circuit, edges: Starts) -> tuple[Starts, Starts, Starts]:
    """The guards and the branches of `edges`, one edge after another, and how many each has."""
    firsts = circuit.starts[edges >> 1]
    arities = circuit.starts[(edges >> 1) + 1] - firsts
    pairs = np.arange(arities.sum()) + (firsts - arities.cumsum() + arities).repeat(arities)
    branches = circuit.branches[pairs] ^ (edges & 1).repeat(arities)
    # What stands beside a false branch does not count, so it need not be worked out.
    return np.where(branches == FALSE, FALSE, circuit.guards[pairs]), branches, arities
