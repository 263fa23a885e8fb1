"""Independent modules, declared or not: nodes that share no variable with the rest of the graph.

The test is that of Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees".
"""

from typing import NamedTuple

from relc_compiler import ir, kernel

_NO_MODULES = (ir.CONSTANT, ir.VARIABLE, ir.SUM)  # these stand for no condition of their own


class Module(NamedTuple):
    """A part of a graph that compiles by itself. All fields hold indices of nodes."""

    head: int | None  # None for the outermost part, which ends in the graph's roots
    gates: tuple[int, ...]  # ascending
    inputs: tuple[int, ...]  # inner modules, and variables of more than two states


def independent_nodes(graph: ir.Graph) -> list[bool]:
    """For each node: is it a condition, and does every path to what is below it pass through it?"""
    found = kernel.dominators([node.args for node in graph.nodes], graph.roots)
    pairs = zip(found, graph.nodes, strict=True)
    return [is_found and node.kind not in _NO_MODULES for is_found, node in pairs]


def find_modules(graph: ir.Graph) -> tuple[Module, ...]:
    """Every module after those inside it. Set constraints that are modules are not listed."""
    nodes, independent = graph.nodes, independent_nodes(graph)

    def module(head: int | None, edges: tuple[ir.Edge, ...]) -> Module:
        gates, inputs = set(), set()
        waiting = [edge for edge in edges if edge >> 1]
        for edge in waiting:  # which grows
            index = edge >> 1
            if independent[index] or nodes[index].kind == ir.VARIABLE:
                inputs.add(index)
            elif index not in gates:
                gates.add(index)
                waiting += nodes[index].args
        own = () if head is None else (head,)
        return Module(head, (*sorted(gates), *own), tuple(sorted(inputs)))

    heads = [i for i, node in enumerate(nodes) if independent[i] and node.kind != ir.CONSTRAINT]
    return (*(module(head, nodes[head].args) for head in heads), module(None, graph.roots))
