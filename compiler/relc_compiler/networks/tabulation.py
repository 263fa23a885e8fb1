"""Connectivity where many links depend on few variables, by spreading in all states at once.

A sweep takes every link for independent, and so can have far more states than the variables do.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import pairwise

from relc_compiler.ir import FALSE, TRUE, Builder, Edge
from relc_compiler.links import Network
from relc_compiler.truth_tables import small_cone, truth_tables
from relc_runtime.errors import Tick

_FEW_LINKS = 32


def tabulated(builder: Builder, network: Network, tick: Tick) -> Edge | None:
    """The condition as a formula in its variables, if those are few beside the links."""
    conditions = [link.condition for link in network.links]
    cone = len(conditions) > _FEW_LINKS and small_cone(builder, conditions)
    if not cone or 2 * len(cone[1]) >= len(conditions):
        return None
    import numpy as np

    tables = truth_tables(builder, conditions)
    assert tables is not None
    # A set of states is the bits of one number.
    rows = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(tables, 1, "little")]
    holds = _spread(network, rows, tick)
    return _formula(builder, cone[1], [holds >> bit & 1 for bit in range(tables.shape[1])], tick)


def _spread(network: Network, rows: Sequence[int], tick: Tick) -> int:
    """The states in which all targets are reached, given those in which each link is alive."""
    alive = {x.tail: row for x, row in zip(network.links, rows, strict=True) if x.tail == x.head}
    arcs = defaultdict(list)
    for link, row in zip(network.links, rows, strict=True):
        for tail, head in link.arcs():
            arcs[tail].append((head, row & alive.get(head, -1)))
    reached = defaultdict(int, {network.source: -1})
    waiting, queued = deque([network.source]), {network.source}
    while waiting:
        tick()
        queued.remove(tail := waiting.popleft())
        for head, row in arcs[tail]:
            if more := reached[tail] & row & ~reached[head]:
                reached[head] |= more
                waiting += {head} - queued
                queued.add(head)
    holds = -1
    for target in network.targets:
        holds &= reached[target]
    return holds


def _formula(builder: Builder, variables: Sequence[int], table: Sequence[int], tick: Tick) -> Edge:
    """Shannon's expansion, without negation where the function is monotone."""
    parts, width = [(bit, TRUE if bit else FALSE) for bit in table], 1
    for variable in reversed(variables):
        size, wider = builder.sizes[variable], []
        for first in range(0, len(parts), size):
            tick()
            bits, edges = zip(*parts[first : first + size], strict=True)
            rising = all(not low & ~high for low, high in pairwise(bits))
            masks = ((1 << size) - (1 << s) if rising else 1 << s for s in range(size))
            cases = (
                builder.all([builder.constraint(variable, mask), edge])
                for mask, edge in zip(masks, edges, strict=True)
            )
            whole = sum(part << width * state for state, part in enumerate(bits))
            wider.append((whole, edges[0] if len(set(bits)) == 1 else builder.any(cases)))
        parts, width = wider, width * size
    return parts[0][1]
