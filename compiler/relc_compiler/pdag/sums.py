"""Independent sums as inputs of a decision diagram: modules with more than two states.

A sum that shares nothing with the rest of its module is known to it only by its thresholds, which
cut its values into bands. The module's diagram decides on the band, and the sum's own diagram gives
the guards of those decisions. So the sum is compiled once, however its thresholds are combined.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from relc_compiler import ir, kernel
from relc_compiler.assembly import Assembly
from relc_compiler.modules import Module
from relc_compiler.pdag.orders import Order
from relc_runtime.circuit import FALSE, TRUE

# Gives the circuit's edges for the roots of a part. Equal conditions get the same edge.
CompilePart: TypeAlias = Callable[[ir.Graph, Module, tuple[ir.Edge, ...]], list[int]]

_MANY_THRESHOLDS = 16  # with fewer, a copy of the sum's diagram for each costs little
_MOST_LISTED_SUM = 10_000_000  # up to this, the values of a sum are counted as the bits of a number
_FEW_OTHERS = 4  # inputs beside the sums, whose order is not worth a search
_WIDEST_GATE = 8  # arguments that are taken one after the other
_PLACEHOLDER = 1 << 31  # the guard of a band until its edge is made; no edge is as large


class IndependentSum(NamedTuple):
    part: Module  # its last gate is the SUM node
    thresholds: list[int]


def _many_thresholds(graph: ir.Graph, module: Module) -> dict[int, list[int]]:
    """The thresholds of each sum that has many."""
    thresholds: dict[int, list[int]] = {}
    for gate in module.gates if len(module.gates) > _MANY_THRESHOLDS else ():
        if graph.nodes[gate].kind in (ir.AT_LEAST, ir.EXACTLY):
            thresholds.setdefault(graph.nodes[gate].args[0] >> 1, []).append(gate)
    return {total: own for total, own in thresholds.items() if len(own) >= _MANY_THRESHOLDS}


def with_shared_sums_last(
    graph: ir.Graph, module: Module, usual: Iterator[tuple[str, Order]]
) -> Iterator[tuple[str, Order]]:
    """A sum that is not independent still shares its thresholds if its terms are at the bottom."""
    name, first = next(usual)
    terms = {
        arg >> 1 for total in _many_thresholds(graph, module) for arg in graph.nodes[total].args
    }
    if (order := sorted(first, key=lambda place: module.inputs[place] in terms)) != first:
        yield "sums last", order
    yield name, first
    yield from usual


def independent_sums(
    graph: ir.Graph, module: Module, roots: Sequence[ir.Edge]
) -> list[IndependentSum]:
    """Those with many thresholds that gates of the module combine, but none inside another."""
    nodes = graph.nodes
    if not (thresholds := _many_thresholds(graph, module)):
        return []
    gates, uses = set(module.gates), Counter(root >> 1 for root in roots)
    operands = Counter(arg >> 1 for gate in gates for arg in nodes[gate].args)
    found, taken = [], set[int]()
    for total in sorted(thresholds, reverse=True):
        if total in taken or not any(operands[each] for each in thresholds[total]):
            continue
        inside, waiting = Counter[int](), [total]
        while waiting:
            for arg in nodes[waiting.pop()].args:
                inside[arg >> 1] += 1
                if inside[arg >> 1] == 1 and arg >> 1 in gates:
                    waiting.append(arg >> 1)
        if all(count == operands[index] + uses[index] for index, count in inside.items()):
            own = (*sorted(gates.intersection(inside)), total)
            part = Module(None, own, tuple(sorted(inside.keys() - gates)))
            found.append(IndependentSum(part, thresholds[total]))
            taken.update(inside)
    return found


class _Bands:
    """The ranges of a sum's values that its thresholds tell apart. Each holds in some state."""

    def __init__(self, graph: ir.Graph, found: IndependentSum, compile_part: CompilePart) -> None:
        self._graph, self._part, self._compile_part = graph, found.part, compile_part
        self.total = found.part.gates[-1]
        tests = {index: graph.nodes[index] for index in found.thresholds}
        ends = {node.data[0] + 1 for node in tests.values() if node.kind == ir.EXACTLY}
        bounds = sorted(ends.union(node.data[0] for node in tests.values()))
        edges = self._compiled([(bound, None) for bound in bounds])
        self._reached = [TRUE]  # for each band, that the sum is in it or above it
        self._starts, self._ends = [0], list[int]()  # the least value in each, and one beyond
        first: dict[int, int] = {}  # for each bound, the first band that meets it
        for bound, edge in zip(bounds, edges, strict=True):
            if edge != self._reached[-1]:
                self._reached.append(edge)
                self._starts.append(bound)
                self._ends.append(bound)
            self._starts[-1], first[bound] = bound, len(self._reached) - 1
        self.count = len(self._reached) - (self._reached[-1] == FALSE)
        self.masks = {
            index: (1 << (first[bound + 1] if kind == ir.EXACTLY else self.count))
            - (1 << first[bound])
            for index, (kind, _, (bound,)) in tests.items()
        }

    @property
    def fineness(self) -> float:
        """Bands for each value of the sum. A band of a single value is the cheapest to compile."""
        weights, sums = self._graph.nodes[self.total].data, 1
        if sum(weights) > _MOST_LISTED_SUM:
            return self.count / (1 << len(weights))
        for weight in weights:
            sums |= sums << weight
        return self.count / sums.bit_count()

    def guards(self, runs: Sequence[tuple[int, int]]) -> list[int]:
        """The circuit's edge for each run of bands, given by its first and the one beyond it."""
        inner = [(first, end) for first, end in runs if first and end < self.count]
        ranges = [(self._starts[first], self._ends[end - 1]) for first, end in inner]
        made = dict(zip(inner, self._compiled(ranges) if ranges else (), strict=True))
        return [
            made.get((first, end), self._reached[first]) if first else self._reached[end] ^ 1
            for first, end in runs
        ]

    def _compiled(self, ranges: Sequence[tuple[int, int | None]]) -> list[int]:
        """For each range, that the sum is at least its start, and less than its end if any."""
        nodes, known = list(self._graph.nodes), dict[ir.Node, ir.Edge]()

        def add(kind: str, args: tuple[ir.Edge, ...], *data: int) -> ir.Edge:
            if (node := ir.Node(kind, args, data)) not in known:
                known[node] = 2 * len(nodes)
                nodes.append(node)
            return known[node]

        roots, total = [], (2 * self.total,)
        for start, end in ranges:
            edge = add(ir.EXACTLY if end == start + 1 else ir.AT_LEAST, total, start)
            if end is not None and end > start + 1:
                edge = add(ir.AND, (edge, add(ir.AT_LEAST, total, end) ^ 1))
            roots.append(edge)
        gates = (*self._part.gates, *range(len(self._graph.nodes), len(nodes)))
        graph = self._graph._replace(nodes=tuple(nodes))
        return self._compile_part(graph, self._part._replace(gates=gates), tuple(roots))


class OverBands:
    """A module in which a variable stands for each of `sums`. They are the last of its inputs."""

    def __init__(
        self,
        graph: ir.Graph,
        module: Module,
        sums: Sequence[IndependentSum],
        compile_part: CompilePart,
    ) -> None:
        self._bands = [_Bands(graph, found, compile_part) for found in sums]
        self._bands.sort(key=lambda bands: -bands.fineness)
        nodes, sizes = list(graph.nodes), list(graph.sizes)
        for bands in self._bands:
            nodes[bands.total] = ir.Node(ir.VARIABLE, (), (len(sizes),))
            for index, mask in bands.masks.items():
                nodes[index] = ir.Node(ir.CONSTRAINT, (2 * bands.total,), (len(sizes), mask))
            sizes.append(bands.count)
        inside = {index for part, _ in sums for index in (*part.gates, *part.inputs)}
        self.other_inputs = tuple(index for index in module.inputs if index not in inside)
        gates = _with_narrow_gates(nodes, [gate for gate in module.gates if gate not in inside])
        self.graph = ir.Graph(tuple(nodes), graph.roots, tuple(sizes))
        self.module = module._replace(
            gates=tuple(gates),
            inputs=(*self.other_inputs, *(bands.total for bands in self._bands)),
        )

    def orders(self, usual: Iterator[tuple[str, Order]]) -> Iterator[tuple[str, Order]]:
        """At the bottom, a sum is asked only for thresholds, which are compiled already."""
        sums = range(len(self.other_inputs), len(self.module.inputs))
        first = next(usual) if sums.start > _FEW_OTHERS else ("", list(range(sums.stop)))
        others = [place for place in first[1] if place not in sums]
        yield "sums last", [*others, *sums]
        yield "sums first", [*sums, *others]
        yield first
        yield from usual

    def diagram(
        self, construction: kernel.Construction, guards: Sequence[int], assembly: Assembly
    ) -> list[int]:
        """As `Assembly.diagram`, given the guards of the other inputs."""
        import numpy as np

        counts = [bands.count for bands in self._bands]
        offsets = np.cumsum([_PLACEHOLDER, *counts]).tolist()
        first_node = assembly.node_count
        arities, *pairs, roots = construction.finish(
            [*guards, *range(_PLACEHOLDER, offsets[-1])], first_node, len(counts)
        )
        made, branches = (np.array(each, np.int64) for each in pairs)
        following = np.roll(made, -1)
        is_last = np.zeros(len(made), np.bool_)
        is_last[np.cumsum(arities, dtype=np.int64) - 1] = True
        for bands, offset in zip(self._bands, offsets, strict=False):
            own = np.flatnonzero((offset <= made) & (made < offset + bands.count))
            ends = np.where(is_last[own], bands.count, following[own] - offset)
            codes, places = np.unique((made[own] - offset) << 32 | ends, return_inverse=True)
            runs = [divmod(code, 1 << 32) for code in codes.tolist()]
            made[own] = np.array(bands.guards(runs), np.int64)[places]
        # The nodes of those guards have taken the numbers that the diagram was given.
        shift = 2 * (assembly.node_count - first_node)
        branches[branches >= 2 * first_node] += shift
        assembly.extend([arities, made.astype(np.uint32), branches.astype(np.uint32)])
        return [root + shift * (root >= 2 * first_node) for root in roots]


def _with_narrow_gates(nodes: list[ir.Node], gates: Sequence[int]) -> list[int]:
    """Makes a balanced tree of each wide `and`, and gives the gates with the new ones among them.

    Each step of a staircase changes half of its diagram, so one by one they take quadratic time.
    """
    ordered: list[int] = []
    for gate in gates:
        kind, args, _ = nodes[gate]
        while kind == ir.AND and len(args) > _WIDEST_GATE:
            first = len(nodes)
            starts = range(0, len(args), _WIDEST_GATE)
            nodes += (ir.Node(ir.AND, args[at : at + _WIDEST_GATE]) for at in starts)
            ordered += range(first, len(nodes))
            args = tuple(range(2 * first, 2 * len(nodes), 2))
            nodes[gate] = ir.Node(ir.AND, args)
        ordered.append(gate)
    return ordered
