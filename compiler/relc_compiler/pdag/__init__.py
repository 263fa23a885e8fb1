"""The PDAG back end: each independent module becomes a decision diagram over its inputs."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from relc_compiler import ir
from relc_compiler.assembly import Assembly
from relc_compiler.budget import Budget
from relc_compiler.lowering import Lowered
from relc_compiler.modules import Module
from relc_compiler.pdag.orders import Order, Outline, candidates
from relc_compiler.pdag.plan import input_size, make_plan
from relc_compiler.pdag.race import first_to_finish
from relc_lang import terms
from relc_runtime.circuit import FALSE, TRUE, Circuit

if TYPE_CHECKING:
    from relc_compiler.pdag.networks import Networks

# With so few inputs, any order is done before a better one is found.
_FEW_INPUTS = 8
# The first order gets as much work as it takes to find the others.
_FIRST_WORK, _FIRST_WORK_PER_EDGE = 100_000, 20


class Diagram(NamedTuple):
    """How one module was compiled."""

    name: str
    inputs: int
    gates: int
    order: str
    work: int


def compile_pdag(
    lowered: Lowered, modules: tuple[Module, ...], budget: Budget
) -> tuple[Circuit, tuple[Diagram, ...]]:
    """The circuit, and a record of each module for which an order had to be chosen."""
    compiler = _Compiler(lowered, modules, budget)
    for module in modules:
        budget.tick()
        roots = compiler.compile(module)
    return compiler.assembly.finish(roots), tuple(compiler.diagrams)


class _Compiler:
    def __init__(self, lowered: Lowered, modules: tuple[Module, ...], budget: Budget) -> None:
        self._lowered, self._modules, self._budget = lowered, modules, budget
        self._graph = lowered.graph
        self._edges = {0: TRUE}  # the circuit's edge for each module of the IR
        self.assembly = Assembly(lowered.graph.sizes, budget.tick)
        self.diagrams: list[Diagram] = []

    def compile(self, module: Module) -> list[int]:
        """The circuit's edges for the module's roots."""
        graph, head = self._graph, module.head
        roots = graph.roots if head is None else (2 * head,)
        if not module.gates:
            edges = [self._edge(root) for root in roots]
        elif any(graph.nodes[gate].kind == ir.NETWORK for gate in module.gates):
            edges = self._with_networks(module, roots)
        elif head is not None and len(module.gates) == 1 and graph.nodes[head].kind == ir.AND:
            edges = [self.assembly.conjunction(map(self._edge, graph.nodes[head].args))]
        else:
            edges = self._diagram(module, roots)
        if head is not None:
            self._edges[head] = edges[0]
        return edges

    def _edge(self, edge: ir.Edge) -> int:
        node = self._graph.nodes[edge >> 1]
        if node.kind == ir.CONSTRAINT:
            return self.assembly.leaf(*node.data) ^ (edge & 1)
        return self._edges[edge >> 1] ^ (edge & 1)

    def _guards(self, index: int) -> Iterator[int]:
        if index in self._edges:
            return iter((self._edges[index] ^ 1, self._edges[index]))
        node = self._graph.nodes[index]
        if node.kind != ir.VARIABLE:
            return iter((self._edge(2 * index + 1), self._edge(2 * index)))
        states = range(input_size(self._graph, index))
        return (self.assembly.leaf(node.data[0], 1 << state) for state in states)

    def _with_networks(self, module: Module, roots: tuple[ir.Edge, ...]) -> list[int]:
        from relc_compiler.pdag.networks import Networks

        networks = Networks(self._graph, module, self._edge, self.assembly, self._budget)
        self.diagrams += (
            Diagram("a network", n, 1, route, work) for n, route, work in networks.routes
        )
        self._budget.detail = ""
        if module.gates == (module.head,) and len(networks.extra) == 1:
            return list(networks.extra.values())
        self._edges.update(networks.extra)
        return self._diagram(module, roots, networks)

    def _diagram(
        self, module: Module, roots: tuple[ir.Edge, ...], networks: "Networks | None" = None
    ) -> list[int]:
        budget, outer = self._budget, self._budget.activity
        tables = networks.tables if networks else {}
        inputs = (*module.inputs, *(networks.extra if networks else ()))
        # An inner module may have turned out constant, and must not be decided on.
        constants = {i: e for i in inputs if (e := self._edges.get(i)) in (TRUE, FALSE)}
        plan = make_plan(self._graph, module._replace(inputs=inputs), roots, constants, tables)
        if len(module.inputs) <= _FEW_INPUTS:
            written: Order = list(range(len(inputs)))
            _, construction = first_to_finish(plan, [("", written)], _FIRST_WORK, budget)
        else:
            name, source = self._describe(module)
            text = f"compiling {name}" if name else outer.text
            span = source.span if source else outer.span
            budget.begin(f"{text} ({len(module.inputs):,} variables)", span)
            outline = Outline(self._graph, module, roots)
            rows = sum(len(table.rows) for table in tables.values())
            work = _FIRST_WORK + _FIRST_WORK_PER_EDGE * (outline.edges + rows)
            orders = networks.orders(outline) if networks else candidates(outline)
            order, construction = first_to_finish(plan, orders, work, budget)
            sizes = len(module.inputs), len(module.gates)
            self.diagrams.append(Diagram(name or "the query", *sizes, order, construction.work))
        guards = [guard for index in inputs for guard in self._guards(index)]
        edges = self.assembly.diagram(construction, guards)
        budget.begin(*outer)
        return edges

    def _describe(self, module: Module) -> tuple[str, terms.Module | None]:
        """The module by its own name, or by the nearest one above it or in it."""
        if module.head in self._names:
            return f"'{self._names[module.head].name}'", self._names[module.head]
        if above := self._names_above.get(module.head):
            return f"a part of '{above.name}'", above
        if inside := next((self._names[g] for g in module.gates[::-1] if g in self._names), None):
            return f"the part that holds '{inside.name}'", inside
        return "", None

    @cached_property
    def _names(self) -> dict[int | None, terms.Module]:
        return {edge >> 1: module for module, edge in reversed(self._lowered.modules)}

    @cached_property
    def _names_above(self) -> dict[int | None, terms.Module | None]:
        above: dict[int | None, terms.Module | None] = {}
        for module in reversed(self._modules):
            name = self._names.get(module.head) or above.get(module.head)
            above.update(dict.fromkeys(module.inputs, name))
        return above
