"""The PDAG back end: each independent module becomes a decision diagram, or is joined on a tree."""

from collections.abc import Iterable
from functools import cached_property, partial
from itertools import chain, count
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from relc_compiler import ir
from relc_compiler.assembly import Assembly
from relc_compiler.lowering import Lowered
from relc_compiler.modules import Module
from relc_compiler.pdag.orders import WRITTEN, Outline, candidates
from relc_compiler.pdag.plan import make_plan
from relc_compiler.pdag.race import as_written, first_to_finish
from relc_compiler.pdag.sums import OverBands, independent_sums, with_shared_sums_last
from relc_compiler.pdag.targets import JoinTreeOption, Target
from relc_lang import terms
from relc_runtime.budget import Budget
from relc_runtime.circuit import FALSE, TRUE, Circuit
from relc_runtime.tuning import TUNING

if TYPE_CHECKING:
    from relc_compiler.joins.planner import Route
    from relc_compiler.pdag.networks import Networks
    from relc_runtime.numeric.contraction import Contraction
    from relc_runtime.numeric.deferred import Summation

_FORCE_LEAD = 16  # times the usual work, for which that order runs alone


class Diagram(NamedTuple):
    """How one module was compiled."""

    name: str
    inputs: int
    gates: int
    order: str
    work: int


class Deferred(NamedTuple):
    """A module that has no circuit. Each of its roots stands in the circuit as a variable."""

    plan: "Contraction | Summation"
    guards: list[list[int]]  # for each state of each input, a position among the circuit's roots
    variables: list[int]


Pdag: TypeAlias = tuple[Circuit, tuple[Diagram, ...], tuple[Deferred, ...]]


class _NeedsSearchError(Exception):
    """A module has no small diagram in the order in which it is written."""


def compile_pdag(
    lowered: Lowered, modules: tuple[Module, ...], budget: Budget, target: Target
) -> Pdag:
    """The circuit, a record of each module for which a route had to be chosen, and those put off.

    The circuit has the graph's roots, and then those that the deferred modules need.
    """
    return _Compiler(lowered, modules, budget, target).run()


def compile_as_written(
    lowered: Lowered, modules: tuple[Module, ...], budget: Budget
) -> Pdag | None:
    """The same with every module in its written order, if that takes work linear in the graph."""
    try:
        return _AsWritten(lowered, modules, budget).run()
    except _NeedsSearchError:
        return None


class _Compiler:
    def __init__(
        self, lowered: Lowered, modules: tuple[Module, ...], budget: Budget, target: Target
    ) -> None:
        self._lowered, self._modules, self._budget = lowered, modules, budget
        self._graph, self._target = lowered.graph, target
        self._edges = {0: TRUE}  # the circuit's edge for each module of the IR
        self._networks = {i for i, node in enumerate(self._graph.nodes) if node.kind == ir.NETWORK}
        self.assembly = Assembly(lowered.graph.sizes, budget.tick)
        self.diagrams: list[Diagram] = []
        self.deferred: list[Deferred] = []
        self.more_roots: list[int] = []

    def run(self) -> Pdag:
        for module in self._modules:
            self._budget.tick()
            roots = self._compile(module)
        circuit = self.assembly.finish(roots + self.more_roots)
        return circuit, tuple(self.diagrams), tuple(self.deferred)

    def _compile(self, module: Module) -> list[int]:
        """The circuit's edges for the module's roots."""
        graph, head = self._graph, module.head
        roots = graph.roots if head is None else (2 * head,)
        if not module.gates:
            edges = [self._edge(root) for root in roots]
        elif not self._networks.isdisjoint(module.gates):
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

    def _guards(self, inputs: Iterable[int]) -> list[int]:
        """The circuit's edge for each state of each of a module's inputs."""
        guards: list[int] = []
        for index in inputs:
            if (edge := self._edges.get(index)) is None:
                kind, _, data = self._graph.nodes[index]
                if kind == ir.VARIABLE:
                    states = range(self._graph.sizes[data[0]])
                    guards += [self.assembly.leaf(data[0], 1 << state) for state in states]
                    continue
                edge = self.assembly.leaf(*data)
            guards += edge ^ 1, edge
        return guards

    def _with_networks(self, module: Module, roots: tuple[ir.Edge, ...]) -> list[int]:
        from relc_compiler.pdag.networks import Networks

        defer = self._defer if self._target == Target.SOURCE_VALUES else None
        networks = Networks(self._graph, module, self._edge, self.assembly, self._budget, defer)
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
        graph, seen, banded = self._graph, module._replace(inputs=inputs), None
        if not networks and (sums := independent_sums(graph, module, roots)):
            banded = OverBands(graph, module, sums, self._part)
            graph, seen, inputs = banded.graph, banded.module, banded.other_inputs
        plan = make_plan(graph, seen, roots, self._constants(inputs), tables)
        guards = self._guards(inputs)
        if len(module.inputs) <= TUNING.few_inputs and not banded:
            if not (built := as_written(plan, len(inputs), TUNING.first_order_work, budget)):
                written = [("", list(range(len(inputs))))]
                winner = first_to_finish(plan, written, TUNING.first_order_work, budget)
                assert winner
                built = winner[1]
            return self.assembly.diagram(built, guards)
        name, source = self._describe(module)
        text = f"compiling {name}" if name else outer.text
        budget.begin(
            f"{text} ({len(module.inputs):,} variables)", source.span if source else outer.span
        )
        outline = Outline(graph, seen if banded else module, roots)
        rows = sum(len(table.rows) // 3 for table in tables.values())
        work = TUNING.first_order_work + TUNING.first_order_work_per_edge * (outline.edges + rows)
        orders = networks.orders(outline) if networks else candidates(outline)
        if self._lowered.has_forks and not (networks or banded):
            from relc_compiler.pdag.force import force

            orders, work = chain([("force", force(outline))], orders), work * _FORCE_LEAD
        if not networks:
            orders = (
                banded.orders(orders) if banded else with_shared_sums_last(graph, module, orders)
            )
        join_tree = JoinTreeOption(self._graph, module, roots, self._target, outline.edges, budget)
        if winner := join_tree.race(partial(first_to_finish, plan, orders, work, budget)):
            route, work = winner[0], winner[1].work
            if banded:
                edges = banded.diagram(winner[1], guards, self.assembly)
            else:
                edges = self.assembly.diagram(winner[1], guards)
        else:
            found = join_tree.route()
            route = f"tree of width {found.width:.0f}" + ", no circuit" * (not found.as_circuit)
            work = found.work
            ends = dict(zip(join_tree.nodes, self._along(found, module), strict=True)) | {0: TRUE}
            edges = [ends[root >> 1] ^ (root & 1) for root in roots]
        self._record(module, route, work)
        budget.begin(*outer)
        return edges

    def _record(self, module: Module, route: str, work: int) -> None:
        name = self._describe(module)[0] or "the query"
        self.diagrams.append(Diagram(name, len(module.inputs), len(module.gates), route, work))

    def _constants(self, inputs: tuple[int, ...]) -> dict[int, int]:
        """An inner module may have turned out constant, and must not be decided on."""
        return {i: edge for i in inputs if (edge := self._edges.get(i)) in (TRUE, FALSE)}

    def _part(self, graph: ir.Graph, part: Module, roots: tuple[ir.Edge, ...]) -> list[int]:
        """The diagram of an independent sum, whose thresholds in `graph` are the `roots`."""
        plan = make_plan(graph, part, roots, self._constants(part.inputs))
        outline = Outline(graph, part, roots)
        work = TUNING.first_order_work + TUNING.first_order_work_per_edge * outline.edges
        winner = first_to_finish(plan, candidates(outline), work, self._budget)
        assert winner
        return self.assembly.diagram(winner[1], self._guards(part.inputs))

    def _along(self, route: "Route", module: Module) -> list[int]:
        from relc_compiler.joins.circuits import build

        plan, guards = route.contraction, [self._guards([index]) for index in module.inputs]
        if route.as_circuit:
            return build(plan, guards, self.assembly, self._budget.tick)
        return self._defer(plan, guards, plan.sizes[plan.open[0]])

    def _defer(
        self, plan: "Contraction | Summation", guards: list[list[int]], results: int
    ) -> list[int]:
        """An edge for each result of a plan that is worked out on numbers."""
        positions = count(len(self._graph.roots) + len(self.more_roots))
        self.more_roots += chain(*guards)
        variables = [self.assembly.variable() for _ in range(results)]
        self.deferred.append(
            Deferred(plan, [[next(positions) for _ in g] for g in guards], variables)
        )
        return [self.assembly.leaf(variable, 0b10) for variable in variables]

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


class _AsWritten(_Compiler):
    """Searches for no order. All modules draw on one allowance of work."""

    def __init__(self, lowered: Lowered, modules: tuple[Module, ...], budget: Budget) -> None:
        super().__init__(lowered, modules, budget, Target.TWO_SIDED)
        edges = sum([len(node.args) for node in lowered.graph.nodes])
        self._work_left = TUNING.written_work_per_edge * edges
        if self._networks:  # the back end counts on their being reduced
            raise _NeedsSearchError

    def _diagram(
        self, module: Module, roots: tuple[ir.Edge, ...], networks: "Networks | None" = None
    ) -> list[int]:
        plan = make_plan(self._graph, module, roots, self._constants(module.inputs))
        if not (built := as_written(plan, len(module.inputs), self._work_left, self._budget)):
            raise _NeedsSearchError
        self._work_left = max(0, self._work_left - built.work)
        if len(module.inputs) > TUNING.few_inputs:
            self._record(module, WRITTEN, built.work)
        return self.assembly.diagram(built, self._guards(module.inputs))
