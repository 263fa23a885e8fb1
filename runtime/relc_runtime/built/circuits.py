"""Circuits <-> their records. What is read is checked, index by index."""

from typing import NamedTuple

import numpy as np

from relc_runtime.circuit import Arrays, Circuit
from relc_runtime.numeric.evaluate import Starts, Values
from relc_runtime.queries.plans import Row, require


class StoredCircuit(NamedTuple):
    """A `Circuit`, with the lengths of runs in place of their starts."""

    sizes: Row
    states: Values
    state_counts: Values
    arities: Values
    guards: Values
    branches: Values
    layer_ends: Row
    roots: Row
    one_sided: bool = False


def stored_circuit(circuit: Circuit) -> StoredCircuit:
    return StoredCircuit(
        circuit.sizes,
        circuit.states,
        np.diff(circuit.state_starts),
        np.diff(circuit.starts[circuit.layer_ends[0] :]),
        circuit.guards,
        circuit.branches,
        circuit.layer_ends,
        circuit.roots,
        circuit.one_sided,
    )


def circuit_of(stored: StoredCircuit) -> Circuit:
    ends, sizes = stored.layer_ends, stored.sizes
    require(ends and ends[0] and list(ends) == sorted(ends), "a circuit's layers are out of order")
    leaves, decisions = ends[0] - 1, ends[-1] - ends[0]
    fits = len(stored.state_counts) == 2 * leaves and len(stored.arities) == decisions
    require(fits and all(root < 2 * ends[-1] for root in stored.roots), "a circuit lacks nodes")
    state_starts, starts = _starts(stored.state_counts, 1), _starts(stored.arities, ends[0] + 1)
    states = stored.states.astype(np.int64)
    require(
        state_starts[-1] == len(states)
        and stored.state_counts.all()
        and all(0 < size < 2**31 for size in sizes)
        and states.max(initial=-1) < sum(sizes),
        "a circuit's leaves do not fit its variables",
    )
    guards, branches = (
        row.astype(np.uint32, copy=False) for row in (stored.guards, stored.branches)
    )
    fits = starts[-1] == len(guards) == len(branches) and stored.arities.min(initial=2) >= 2
    require(fits, "a circuit's decisions do not fit their pairs")
    firsts = np.unique(ends)[:-1]
    for edges in (guards, branches) if decisions else ():
        highest = np.maximum.reduceat(edges, starts[firsts])
        require((highest < 2 * firsts).all(), "a circuit's node depends on a later one")
    arrays = Arrays(states, state_starts, starts, guards, branches)
    return Circuit(sizes, arrays, ends, stored.roots, stored.one_sided)


def _starts(counts: Values, zeros: int) -> Starts:
    starts = np.zeros(zeros + len(counts), np.int64)
    np.cumsum(counts, dtype=np.int64, out=starts[zeros:])
    return starts
