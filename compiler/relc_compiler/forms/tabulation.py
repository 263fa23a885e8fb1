"""Circuit -> truth tables, with an axis for each variable."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from relc_compiler.sdp.cubes import check_count
from relc_runtime.circuit import Circuit
from relc_runtime.errors import Tick

_MOST_CELLS = 200_000_000  # over all roots


def tabulate(
    circuit: Circuit, roots: Sequence[int], variables: Sequence[int], tick: Tick
) -> NDArray[np.bool_]:
    """The first axis is for the `roots`, and the others for `variables`, which hold the support."""
    shape = [circuit.sizes[variable] for variable in variables]
    check_count(len(roots) * prod(shape), "cells", _MOST_CELLS)
    owners = circuit.state_owners()
    axes = dict(zip(variables, np.indices(shape, sparse=True), strict=True))
    tables: list[NDArray[np.bool_]] = [np.array(True)]

    def table(edge: int) -> NDArray[np.bool_]:
        return ~tables[edge >> 1] if edge & 1 else tables[edge >> 1]

    for node in range(1, circuit.node_count):
        tick()
        if node <= circuit.leaf_count:
            states = [owners[state] for state in circuit.leaf_states(2 * node)]
            tables.append(np.isin(axes[states[0][0]], [state for _, state in states]))
            continue
        union = np.array(False)
        for guard, branch in circuit.pairs(node):
            union = union | table(guard) & table(branch)
        tables.append(union)
    return np.array([np.broadcast_to(table(root), shape) for root in roots])
