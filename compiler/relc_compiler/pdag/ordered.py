"""Many conditions as one ordered decision diagram over the variables themselves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relc_compiler import ir, kernel
from relc_compiler.assembly import Assembly
from relc_compiler.modules import Module
from relc_compiler.pdag.orders import Order, Outline, candidates
from relc_compiler.pdag.plan import make_plan
from relc_compiler.pdag.race import first_to_finish
from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit

_FIRST_WORK = 400_000  # operations on nodes: about what it takes to find the other orders


class OrderedDiagram(NamedTuple):
    """Each decision has a pair for each state of one variable."""

    circuit: Circuit
    order: tuple[int, ...]  # its variables, from the top down

    def overlaps(self, chances: Sequence[Sequence[float]], poll: kernel.Poll) -> list[float]:
        """For each root after the first, the probability that both hold."""
        circuit, first = self.circuit, self.circuit.layer_ends[0]
        of_variables = np.zeros(len(circuit.sizes), dtype=np.uint32)
        of_variables[list(self.order)] = np.arange(len(self.order))
        of_leaves = of_variables.repeat(circuit.sizes)[circuit.states[circuit.state_starts[:-1:2]]]
        levels = np.zeros(circuit.node_count, dtype=np.uint32)
        levels[first:] = of_leaves[(circuit.guards[circuit.starts[first:-1]] >> 1) - 1]
        weights, (evidence, *others) = [chances[v] for v in self.order], circuit.roots
        decisions = circuit.starts, circuit.branches, levels
        plain = list(dict.fromkeys(edge & ~1 for edge in others))
        found = dict(
            zip(plain, kernel.overlaps(*decisions, weights, evidence, plain, poll), strict=True)
        )
        return [found[edge & ~1][1 - (edge & 1)] for edge in others]


def ordered_diagram(graph: ir.Graph, most_work: int, budget: Budget) -> OrderedDiagram | None:
    """None for a network, for a graph with no variable, and after too much work."""
    inputs, gates = list[int](), list[int]()
    for index, (kind, args, _) in enumerate(graph.nodes[1:], 1):
        if kind == ir.NETWORK:
            return None
        is_variable = kind == ir.VARIABLE or (kind == ir.CONSTRAINT and not args)
        (inputs if is_variable else gates).append(index)
    if not inputs:
        return None
    module = Module(None, tuple(gates), tuple(inputs))
    tried: dict[str, Order] = {}

    def orders() -> Iterator[tuple[str, Order]]:
        for name, order in candidates(Outline(graph, module, graph.roots)):
            tried[name] = order
            yield name, order

    plan = make_plan(graph, module, graph.roots, {})
    winner = first_to_finish(plan, orders(), _FIRST_WORK, budget, lambda work, _: work > most_work)
    budget.detail = ""
    if winner is None:
        return None
    assembly = Assembly(graph.sizes, budget.tick)
    variables = [graph.nodes[index].data[0] for index in inputs]
    guards = [assembly.leaf(v, 1 << state) for v in variables for state in range(graph.sizes[v])]
    circuit = assembly.finish(assembly.diagram(winner[1], guards))
    return OrderedDiagram(circuit, tuple(variables[position] for position in tried[winner[0]]))
