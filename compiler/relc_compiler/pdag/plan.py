"""A module of the IR -> the steps by which the kernel builds its decision diagram."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from relc_compiler import ir, kernel
from relc_compiler.modules import Module

_THRESHOLDS = {ir.AT_LEAST: kernel.AT_LEAST, ir.EXACTLY: kernel.EXACTLY}


class Table(NamedTuple):
    """Gates that are given by a diagram over `args`, as `kernel.Step` describes it."""

    gates: list[int]
    args: list[ir.Edge]
    rows: memoryview
    roots: list[int]


def make_plan(
    graph: ir.Graph,
    module: Module,
    roots: Sequence[ir.Edge],
    constants: Mapping[int, ir.Edge],
    tables: Mapping[int, Table] = {},
) -> kernel.Plan:
    """`constants` has the inputs that turned out constant, and `tables` the network gates."""
    nodes = graph.nodes
    edges = {index: 2 * position for position, index in enumerate((0, *module.inputs))}
    count = len(edges)
    edges.update(constants)
    bounds: dict[int, dict[str, list[int]]] = {}
    for index in module.gates:
        if nodes[index].kind in _THRESHOLDS:
            by_kind = bounds.setdefault(nodes[index].args[0] >> 1, {})
            by_kind.setdefault(nodes[index].kind, []).append(index)

    steps = []
    for index in module.gates:
        kind, args, data = nodes[index]
        if index in tables:
            args = tuple(tables[index].args)
        elif kind in _THRESHOLDS or kind == ir.NETWORK:
            continue
        operands = [edges[arg >> 1] ^ (arg & 1) for arg in args]
        results = [index]
        if kind == ir.AND:
            steps.append(kernel.Step(kernel.AND, operands, []))
        elif kind == ir.NETWORK:
            results, _, rows, ends = tables[index]
            steps.append(kernel.Step(kernel.TABLE, operands, ends, rows))
        elif kind == ir.CONSTRAINT:
            steps.append(
                kernel.Step(
                    kernel.CONSTRAINT, operands, _turning_states(data[1], graph.sizes[data[0]])
                )
            )
        else:
            results = []
            for threshold, indices in bounds[index].items():
                numbers = [*data, *(nodes[i].data[0] for i in indices)]
                steps.append(kernel.Step(_THRESHOLDS[threshold], operands, numbers))
                results += indices
        for result in results:
            edges[result] = 2 * count
            count += 1

    sizes = [input_size(graph, index) for index in module.inputs]
    return kernel.Plan(sizes, steps, [edges[root >> 1] ^ (root & 1) for root in roots])


def input_size(graph: ir.Graph, index: int) -> int:
    """An index beyond the graph stands for a condition that was compiled apart."""
    is_variable = index < len(graph.nodes) and graph.nodes[index].kind == ir.VARIABLE
    return graph.sizes[graph.nodes[index].data[0]] if is_variable else 2


def _turning_states(mask: int, size: int) -> list[int]:
    turns = f"{mask ^ mask << 1:b}"[::-1][:size]
    return [match.start() for match in re.finditer("1", turns)]
