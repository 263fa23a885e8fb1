"""The downward pass: how far knowing one variable's state moves the probability of a root.

That is the derivative of the root by the state's probability (Darwiche, "A differential approach to
inference in Bayesian networks"), less its mean over the variable's states. Taking the mean out
spares the circuit from having to mention every variable on every path.

The pass works on floats or on Decimals. On complex numbers it treats the two parts as two sets of
probabilities, which share all the indexing.
"""

from typing import Any, NamedTuple

import numpy as np

from relc_runtime.circuit import Circuit
from relc_runtime.evaluate import Starts, Tick, Values, stretches, with_leaves


class Shifts(NamedTuple):
    probability: Any  # of the root
    complement: Any
    shifts: Values  # for each state, P(root | state) - P(root)
    sizes: Values  # for each state, the size of the terms of which its shift is the difference


def downward(circuit: Circuit, root: int, weights: Values, tick: Tick) -> Shifts:
    """`weights` has the probability of each state of each variable, in one row."""
    one = 1 + 1j if weights.dtype.kind == "c" else 1
    given = np.concatenate([np.array([one, 0], weights.dtype), weights])
    with np.errstate(under="ignore"):
        values = with_leaves(circuit, given, np.add.reduceat)
        tape = _record(circuit, values, tick)
        probability, complement = values[root], values[root ^ 1]
        leaves = values[2 : 2 * circuit.layer_ends[0]].copy()
        # The derivative by a node is that by its edge, less that by its negation.
        slopes = values
        slopes[:], slopes[root] = 0, one
        while tape:
            tick()
            first, end, arities, guards, branches, by_branch, by_guard = tape.pop()
            own = slopes[2 * first : 2 * end : 2] - slopes[2 * first + 1 : 2 * end : 2]
            own = own.repeat(arities)
            np.add.at(slopes, branches, _times(by_branch, own, by_branch))
            np.add.at(slopes, guards, _times(by_guard, own, by_guard))
        shifts, sizes = _by_state(circuit, weights, leaves, slopes[2 : 2 + len(leaves)])
    return Shifts(probability, complement, shifts, sizes)


def _record(
    circuit: Circuit, values: Values, tick: Tick
) -> list[tuple[int, int, Starts, Starts, Starts, Values, Values]]:
    """The upward pass, which notes the derivative of each node by its branches and its guards."""
    tape = []
    for first, end, pairs in stretches(circuit):
        tick()
        starts = circuit.starts[first : end + 1]
        arities = starts[1:] - starts[:-1]
        guards, branches = (e[pairs].astype(np.int64) for e in (circuit.guards, circuit.branches))
        taken, holds, fails = values.take(guards), values.take(branches), values.take(branches ^ 1)
        products = np.empty_like(taken)
        offsets = None if (arities == 2).all() else starts[:-1] - pairs.start
        true = _sums(_times(taken, holds, products), offsets)
        false = _sums(_times(taken, fails, products), offsets)
        values[2 * first : 2 * end : 2], values[2 * first + 1 : 2 * end : 2] = true, false
        # The guards sum to 1, so a branch's value counts only up to a constant. Near 1, the value
        # less 1 is the one that has the digits.
        likely = _parts(true) > _parts(false)
        likely = likely.view(f"u{len(likely) // len(true)}").repeat(arities).view(np.bool_)
        np.negative(_parts(fails), out=_parts(holds), where=likely)
        tape.append((first, end, arities, guards, branches, taken, holds))
    return tape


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
    np.add.at(shifts, circuit.states, _times(net, others, net).repeat(counts))
    np.add.at(sizes, circuit.states, _times(gross, others, gross).repeat(counts))
    return shifts, sizes


def _parts(values: Values) -> Values:
    return values.view(np.float64) if values.dtype.kind == "c" else values


def _times(a: Values, b: Values, out: Values) -> Values:
    np.multiply(_parts(a), _parts(b), out=_parts(out))
    return out


def _sums(terms: Values, starts: Starts | None) -> Values:
    """Of the runs that begin at `starts`; with none, of two terms each."""
    return terms[::2] + terms[1::2] if starts is None else np.add.reduceat(terms, starts)
