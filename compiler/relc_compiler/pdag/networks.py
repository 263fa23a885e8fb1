"""The network nodes of a module, readied for its decision diagram.

A network whose conditions are all its own is compiled apart, along the cheapest route. So is one
that shares only a few, once for each way in which those can hold. Any other is swept as if its
conditions were independent; the kernel then puts their diagrams in their places, which is exact.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

from relc_compiler import ir, kernel
from relc_compiler.assembly import Assembly
from relc_compiler.decomposition import JOIN, Schedule, Sweep
from relc_compiler.links import Network, unpack
from relc_compiler.modules import Module
from relc_compiler.networks import flows
from relc_compiler.networks.moves import MOST_SLOTS, Moves
from relc_compiler.networks.reliability import Reliability, side_by_side
from relc_compiler.networks.routes import Routes
from relc_compiler.pdag.orders import Order, Outline, candidates
from relc_compiler.pdag.plan import Table
from relc_runtime.budget import Budget
from relc_runtime.tuning import TUNING

_PER_LINK = 200  # the cost of readying a compilation, in the units of a Schedule

# Puts off a network, given the guards of its inputs. It gives an edge for each of so many results.
Defer: TypeAlias = Callable[[Reliability, list[list[int]], int], list[int]]


class Networks:
    """`circuit_edge` gives the circuit's edge for an edge to an input of the module.

    With `defer`, a costly network that is compiled apart gets no circuit.
    """

    def __init__(
        self,
        graph: ir.Graph,
        module: Module,
        circuit_edge: Callable[[ir.Edge], int],
        assembly: Assembly,
        budget: Budget,
        defer: Defer | None,
    ) -> None:
        self._graph, self._module, self._circuit_edge = graph, module, circuit_edge
        self._assembly, self._budget, self._defer = assembly, budget, defer
        self.tables: dict[int, Table] = {}  # by the first gate that each gives
        # The circuit's edges for further inputs, which are numbered on from the graph's nodes.
        self.extra: dict[int, int] = {}
        self.routes: list[tuple[int, str, int]] = []  # links, route and work of each compilation
        self._swept: dict[int, list[ir.Edge]] = {}  # conditions by gate, in the order of its sweep

        nodes = graph.nodes
        uses = Counter(arg >> 1 for gate in module.gates for arg in nodes[gate].args)
        uses.update(root >> 1 for root in (graph.roots if module.head is None else ()))
        self._own = {index for index in module.inputs if uses[index] == 1}
        questions: dict[object, list[int]] = {}  # demands on one flow are met by one sweep
        for gate in (gate for gate in module.gates if nodes[gate].kind == ir.NETWORK):
            _, args, (demand, *shape) = nodes[gate]
            questions.setdefault((args, bool(demand), *shape), []).append(gate)
        by_network: dict[int, list[tuple[list[int], Network, Routes]]] = {}
        for gates in questions.values():
            network = unpack(*nodes[gates[0]][1:])
            routes = Routes(network, budget.tick)
            if network.demand or not self._compile_apart(gates[0], network, routes):
                by_network.setdefault(network.number, []).append((gates, network, routes))
        for group in by_network.values():
            self._sweep_together(group)

    def _compile_apart(self, gate: int, network: Network, routes: Routes) -> bool:
        shared = sorted({a & ~1 for a in self._graph.nodes[gate].args if a >> 1 not in self._own})
        if len(shared) > TUNING.network_shared_inputs:
            return False
        defer = self._defer if routes.first_sweep.cost > TUNING.network_circuit_cost else None
        schedule = routes.cheapest_for_values if defer else routes.cheapest
        apart = (schedule.cost + _PER_LINK * len(network.links)) * 2 ** len(shared)
        if shared and apart > TUNING.network_substitution_cost * routes.sweep.cost:
            return False
        moves, made = self._moves(network, schedule), self._assembly.node_count
        if defer:
            own = sorted({arg & ~1 for arg in self._graph.nodes[gate].args}.difference(shared))
            guards = [[self._circuit_edge(edge ^ 1), self._circuit_edge(edge)] for edge in own]
            roots = defer(Reliability(moves, own, shared), guards, 2 ** len(shared))
            self._record(network, schedule, moves.slots, int(apart), ", no circuit")
        else:
            roots = [self._circuit(moves, shared, code) for code in range(2 ** len(shared))]
            self._record(network, schedule, moves.slots, self._assembly.node_count - made)
        rows, args = [], list(shared)
        for root in roots:
            index = len(self._graph.nodes) + len(self.extra)
            self.extra[index] = root
            args.append(2 * index)
            rows.append((2 * len(args), ir.TRUE, ir.FALSE))
        # A tree of decisions on the shared conditions picks one of these. They come last in every
        # order, so no path through the diagram meets two of them.
        below = 1
        for bit in range(len(shared)):
            end = len(rows) + 1
            rows += [(2 * bit + 2, 2 * row, 2 * row + 2) for row in range(below, end, 2)]
            below = end
        words = memoryview(array("I", chain.from_iterable(rows)))
        self.tables[gate] = Table([gate], args, words, [2 * len(rows)])
        return True

    def _circuit(self, moves: Moves, shared: list[ir.Edge], code: int) -> int:
        """The network where those of the `shared` inputs fail whose bits are set in `code`."""
        values = {ir.TRUE: ir.TRUE} | {edge: code >> bit & 1 for bit, edge in enumerate(shared)}

        def guard(edge: ir.Edge) -> int:
            known = values.get(edge & ~1)
            return self._circuit_edge(edge) if known is None else known ^ (edge & 1)

        listed = moves.for_kernel(guard)  # adds leaves to the assembly
        *parts, (root,) = kernel.connectivity(
            listed, moves.outlook, moves.slots, self._assembly.node_count, self._budget.counted_tick
        )
        self._assembly.extend(parts)
        return root

    def _sweep_together(self, group: list[tuple[list[int], Network, Routes]]) -> None:
        """Questions on one network take its links in one order, which the diagram then follows."""
        _, first, routes = group[0]
        if len(group) > 1:
            links = tuple(chain.from_iterable(network.links for _, network, _ in group))
            routes = Routes(first._replace(links=links), self._budget.tick)
        keyed = [
            (_key(routes.sweep, link.tail, link.head), condition)
            for _, network, _ in group
            for link in network.links
            for condition in flows.conditions_of(link)
        ]
        conditions = [condition for _, condition in sorted(keyed, key=lambda pair: pair[0])]
        for gates, network, _ in group:
            self._swept.update(dict.fromkeys(gates, conditions))
            self.tables[gates[0]] = self._table(gates, network, routes)

    def _table(self, gates: list[int], network: Network, routes: Routes) -> Table:
        nodes, tick = self._graph.nodes, self._budget.counted_tick
        args = list(dict.fromkeys(arg & ~1 for arg in nodes[gates[0]].args))
        numbers = {edge: 2 * number for number, edge in enumerate((ir.TRUE, *args))}

        def guard(edge: ir.Edge) -> int:
            return numbers[edge & ~1] | edge & 1

        schedule = routes.sweep.schedule([x[:2] for x in network.links if x.tail != x.head])
        if network.demand:
            gates = sorted(gates, key=lambda gate: nodes[gate].data[0])
            pipes, slots = flows.lay_pipes(network, routes.sweep, guard)
            demands = [nodes[gate].data[0] for gate in gates]
            _, guards, branches, roots = kernel.flow_decisions(pipes, slots, demands, tick)
        else:
            moves = self._moves(network, schedule)
            slots = moves.slots
            _, guards, branches, roots = kernel.connectivity(
                moves.for_kernel(guard), moves.outlook, slots, 1, tick
            )
        self._record(network, schedule, slots, len(guards) // 2)
        self._budget.tick(2 * (guards.nbytes + branches.nbytes))
        import numpy as np

        rows = np.column_stack([np.asarray(guards)[::2], np.asarray(branches).reshape(-1, 2)])
        return Table(gates, args, rows.ravel().data, roots)

    def _moves(self, network: Network, schedule: Schedule) -> Moves:
        moves = Moves(network, schedule)
        self._budget.detail = side_by_side(moves.slots)
        if moves.slots > MOST_SLOTS:
            raise self._budget.error(f"the limit of {MOST_SLOTS} nodes side by side was passed")
        return moves

    def _record(
        self, network: Network, schedule: Schedule, width: int, work: int, note: str = ""
    ) -> None:
        route = "tree decomposition" if JOIN in schedule.steps else "edge order"
        self.routes.append((len(network.links), f"{route} of width {width}{note}", work))

    def orders(self, outline: Outline) -> Iterator[tuple[str, Order]]:
        """The usual orders, after two that follow the sweeps. The extra inputs end each."""
        extra = range(outline.inputs, outline.inputs + len(self.extra))
        return ((name, [*order, *extra]) for name, order in self._orders(outline))

    def _orders(self, outline: Outline) -> Iterator[tuple[str, Order]]:
        others = candidates(outline)
        name, usual = next(others)
        if ranks := self._ranks():
            last = len(ranks)
            near = _anchors(outline, ranks)
            yield "along the network", sorted(usual, key=lambda i: (near[i], i not in ranks))
            yield "network first", sorted(usual, key=lambda i: ranks.get(i, last))
        yield name, usual
        yield from others

    def _ranks(self) -> dict[int, int]:
        """The inputs below swept networks, by their positions, in the order of the sweeps."""
        positions = {index: position for position, index in enumerate(self._module.inputs)}
        ranks: dict[int, int] = {}
        stack, seen = sorted(self._swept), set()
        while stack:
            if (index := stack.pop()) in seen:
                continue
            seen.add(index)
            if index in positions:
                ranks[positions[index]] = len(ranks)
            else:
                args = self._swept.get(index, self._graph.nodes[index].args)
                stack += [arg >> 1 for arg in reversed(args)]
        return ranks


def _key(sweep: Sweep, tail: int, head: int) -> list[int]:
    """A vertex's own condition is read just before its first link."""
    return sweep.key((tail, head)) if tail != head else [sweep.ranks[tail], -1]


def _anchors(outline: Outline, ranks: dict[int, int]) -> list[int]:
    """A rank for every node: an input such as a link's sensor belongs beside that link."""
    near = [ranks.get(node, -1) for node in range(outline.inputs)]
    for children in outline.children[outline.inputs :]:
        near.append(max((near[child] for child in children), default=-1))
    anchored = [rank >= 0 for rank in near]
    for node in range(outline.top, outline.inputs - 1, -1):
        for child in outline.children[node]:
            if not anchored[child]:
                near[child] = near[node] if near[child] < 0 else min(near[child], near[node])
    return near
