"""Makes one variable of each small independent part, before a rare condition is sampled.

Eleven groups of ten events have 10^11 cuts, far more than samples can find. Lumped, they have one.
"""

from collections.abc import Sequence
from fractions import Fraction

from relc_compiler import ir, kernel
from relc_compiler.approximation.binary import Binary, steps_of
from relc_compiler.approximation.enclosure import Enclosure, conjunction
from relc_compiler.lowering import Lowered
from relc_compiler.modules import Module, find_modules
from relc_compiler.simplify import simplify
from relc_runtime.numeric.scaled import SMALLEST_SAFE

_MOST_INPUTS, _MOST_WORK = 16, 100_000


def lumped(binary: Binary, poll: kernel.Poll) -> Binary:
    """The root itself is never lumped: it is always sampled."""
    graph = simplify(Lowered(binary.graph, (), ()), lambda: poll(0)).graph
    known = {
        index: Enclosure.between(*binary.chances[node.data[0]])
        for index, node in enumerate(graph.nodes)
        if node.kind == ir.CONSTRAINT
    }
    for module in find_modules(graph)[:-2]:
        poll(0)
        if all(index in known for index in module.inputs):
            found = _solved(graph, module, known, poll)
            if found and min(found) >= SMALLEST_SAFE:
                known[module.gates[-1]] = found
    builder, chances = ir.Builder(graph.sizes), list(binary.chances)

    def replace(index: int, _: Sequence[ir.Edge]) -> ir.Edge | None:
        if index not in known or graph.nodes[index].kind == ir.CONSTRAINT:
            return None
        holds, fails = map(Fraction, known[index][:2])
        chances.append((holds / (holds + fails),) * 2)
        return builder.constraint(builder.variable(2), 0b10)

    moved = ir.copy(graph, builder, replace, lambda: poll(0))
    return Binary(builder.finish([ir.follow(moved, graph.roots[0])])[0], chances)


def _solved(
    graph: ir.Graph, module: Module, known: dict[int, Enclosure], poll: kernel.Poll
) -> Enclosure | None:
    kinds, count = [graph.nodes[gate].kind for gate in module.gates], len(module.inputs)
    if kinds == [ir.AND]:
        return conjunction(known[arg >> 1].along(arg) for arg in graph.nodes[module.gates[0]].args)
    if count > _MOST_INPUTS or ir.NETWORK in kinds:
        return None
    edges = {index: 2 * place for place, index in enumerate((0, *module.inputs))}
    steps = list(steps_of(graph, module.gates, edges).values())
    plan = kernel.Plan([2] * count, steps, [edges[module.gates[-1]]])
    inputs = [known[index] for index in module.inputs]
    ends, is_whole, _ = kernel.truncate(plan, range(count), inputs, 0, _MOST_WORK, _MOST_WORK, poll)
    return Enclosure(*ends) if ends and is_whole else None
