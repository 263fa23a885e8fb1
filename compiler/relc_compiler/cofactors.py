"""What a condition does as one variable changes its state."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from relc_compiler import ir
from relc_compiler.elimination import restricted
from relc_compiler.lowering import Lowered
from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.errors import Tick
from relc_runtime.numeric.directions import EITHER, FALLS, RISES, opposite


def cofactors(
    graph: ir.Graph, builder: ir.Builder, variable: int, tick: Tick
) -> list[list[ir.Edge]]:
    """For each state of `variable`, the roots with the variable in that state."""
    states = range(graph.sizes[variable])
    copies = (restricted(graph, builder, {variable: 1 << state}, tick) for state in states)
    return [[ir.follow(edges, root) for root in graph.roots] for edges in copies]


def with_roots(lowered: Lowered, builder: ir.Builder, roots: Sequence[ir.Edge]) -> Lowered:
    """Other conditions over the same variables."""
    return Lowered(builder.finish(roots)[0], lowered.variables, ())


def written_directions(graph: ir.Graph, *roots: ir.Edge) -> list[int]:
    """For each variable, what the roots may do as that goes to a later state, by their form."""
    ways = [0] * len(graph.nodes)
    for root in roots:
        ways[root >> 1] |= FALLS if root & 1 else RISES
    found = [0] * len(graph.sizes)
    for index in range(len(graph.nodes) - 1, 0, -1):
        (kind, args, data), way = graph.nodes[index], ways[index]
        if way and kind == ir.CONSTRAINT:
            variable, mask = data
            from_some_state_on = mask + (mask & -mask) == 1 << graph.sizes[variable]
            found[variable] |= way if from_some_state_on else EITHER
        elif way:
            way = EITHER if kind == ir.EXACTLY else way
            for arg in args:
                ways[arg >> 1] |= opposite(way) if arg & 1 else way
    return found


def directions(
    lowered: Lowered,
    root: ir.Edge,
    variables: Iterable[int],
    circuit_of: Callable[[Lowered], Circuit],
    tick: Tick,
    tolerated: int = 0,
) -> dict[int, int]:
    """What the root can do as each of `variables` goes to a later state.

    Where its form does not tell, compiling does. That stops once at most `tolerated` variables are
    left as EITHER, or more than that are proven to be.
    """
    written = written_directions(lowered.graph, root)
    found = {variable: written[variable] for variable in variables}
    doubtful = [variable for variable, way in found.items() if way == EITHER]
    graph, proven = lowered.graph._replace(roots=(root,)), 0
    while doubtful and proven <= tolerated < proven + len(doubtful):
        variable, builder = doubtful.pop(), ir.Builder(graph.sizes)
        steps = list(pairwise(roots[0] for roots in cofactors(graph, builder, variable, tick)))
        rise = builder.any([builder.all([before ^ 1, after]) for before, after in steps])
        fall = builder.any([builder.all([before, after ^ 1]) for before, after in steps])
        rise, fall = circuit_of(with_roots(lowered, builder, [rise, fall])).roots
        found[variable] = RISES * (rise != FALSE) | FALLS * (fall != FALSE)
        proven += found[variable] == EITHER
    return found
