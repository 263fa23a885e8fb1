"""Truth tables of conditions in the IR that depend on only a few variables."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import TYPE_CHECKING, Any

from relc_compiler import ir

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_MOST_STATES = 20_000
_MOST_CELLS = 200_000_000


def variables_below(builder: ir.Builder, edges: Iterable[ir.Edge]) -> set[int]:
    seen = {edge >> 1 for edge in edges}
    pending, variables = list(seen), set()
    while pending:
        kind, args, data = builder.nodes[pending.pop()]
        if kind == ir.CONSTRAINT:
            variables.add(data[0])
        fresh = {arg >> 1 for arg in args} - seen
        seen |= fresh
        pending += fresh
    return variables


def small_cone(builder: ir.Builder, edges: Sequence[ir.Edge]) -> tuple[list[int], list[int]] | None:
    """The nodes at and below `edges`, and their variables, unless those have too many states."""
    seen = {edge >> 1 for edge in edges}
    pending, variables, states = list(seen), set(), 1
    while pending:
        kind, args, data = builder.nodes[pending.pop()]
        if kind == ir.CONSTRAINT and data[0] not in variables:
            variables.add(data[0])
            states *= builder.sizes[data[0]]
        if kind == ir.NETWORK or states > _MOST_STATES or states * len(seen) > _MOST_CELLS:
            return None
        fresh = {arg >> 1 for arg in args} - seen
        seen |= fresh
        pending += fresh
    return sorted(seen), sorted(variables)


def truth_tables(builder: ir.Builder, edges: Sequence[ir.Edge]) -> "NDArray[np.bool_] | None":
    """A row for each edge and a column for each combination of states, if those are few."""
    if (cone := small_cone(builder, edges)) is None:
        return None
    import numpy as np

    nodes, variables = cone
    sizes = [builder.sizes[variable] for variable in variables]
    count = prod(sizes)
    states = dict(zip(variables, np.indices(sizes).reshape(len(sizes), count), strict=True))
    values: dict[int, NDArray[Any]] = {}

    def row(edge: ir.Edge) -> "NDArray[np.bool_]":
        return ~values[edge >> 1] if edge & 1 else values[edge >> 1]

    for index in nodes:
        kind, args, data = builder.nodes[index]
        if kind == ir.CONSTRAINT:
            allowed = [data[1] >> state & 1 for state in range(builder.sizes[data[0]])]
            values[index] = np.array(allowed, dtype=bool)[states[data[0]]]
        elif kind == ir.SUM:
            values[index] = np.array(data, dtype=np.int64) @ np.array([row(arg) for arg in args])
        elif kind in (ir.AT_LEAST, ir.EXACTLY):
            total = values[args[0] >> 1]
            values[index] = total >= data[0] if kind == ir.AT_LEAST else total == data[0]
        else:
            values[index] = np.logical_and.reduce([np.ones(count, dtype=bool), *map(row, args)])
    return np.array([row(edge) for edge in edges])
