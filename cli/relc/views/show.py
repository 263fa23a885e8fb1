"""Each stage of the compiler as text, for `relc show`."""

import re
from collections.abc import Iterator

from relc_compiler import ir
from relc_compiler.links import Network, unpack
from relc_compiler.lowering import Lowered
from relc_compiler.modules import independent_nodes
from relc_compiler.pdag.targets import Target
from relc_compiler.pipeline import compile_circuit
from relc_compiler.planners.probability import lower
from relc_compiler.simplify import simplify
from relc_lang import terms
from relc_lang.checker.dimensions import stated
from relc_lang.model import Model
from relc_lang.program import Program
from relc_lang.queries.probability import DistributionQuery, ProbabilityQuery
from relc_lang.terms import Dependent, Module, Test
from relc_runtime.budget import Budget, byte_text
from relc_runtime.model import numbers
from relc_runtime.model.units import with_unit
from relc_runtime.results.text import table
from relc_runtime.source import Span

_DEEPEST_INDENT = 40
_MOST_DIAGRAMS = 10
_PLAIN_NAME = re.compile(r"([\w.]|\[[-\d,]+\])+")


def syntax_tree(program: Program) -> Iterator[str]:
    for file in program.files:
        yield file.source.name
        stack: list[tuple[int, str, object]] = [(1, "", s) for s in reversed(file.statements)]
        while stack:
            depth, role, node = stack.pop()
            words, children = [type(node).__name__], []
            for field, value in node._asdict().items():  # type: ignore[attr-defined]
                items = value if type(value) is tuple else (value,)
                for item in items:
                    if isinstance(item, str | bool):
                        words.append(item if isinstance(item, str) else f"{field}={item}".lower())
                    elif item is not None and not isinstance(item, Span):
                        children.append((depth + 1, "" if items is value else f"{field}: ", item))
            yield "  " * min(depth, _DEEPEST_INDENT) + role + " ".join(words)
            stack += reversed(children)


def checked_model(model: Model) -> Iterator[str]:
    formulas = model.dependence.parameters
    rows = [("param", name, with_unit(p.value, stated(p))) for name, p in formulas.items()]
    for part in model.components:
        chances = zip(part.frame.labels, part.probabilities or (), strict=False)
        states = ", ".join(f"{state}: {numbers.brief(p)}" for state, p in chances)
        kind = "input" if part.is_input else "component"
        rows.append((kind, part.name, f"{{{states}}}" if states else str(part.frame)))
    rows += [(_kind_of(m), m.name, str(m.frame or "a level")) for m in model.modules]
    rows += [("query", query.name, "") for query in model.queries]
    rows += [("assert", assertion.text, "") for assertion in model.assertions]
    return table(rows)


def _kind_of(module: Module) -> str:
    if isinstance(module, Dependent):
        return "input" if module.is_input else "component"
    return "test" if isinstance(module, Test) else "module"


def exact_queries(model: Model) -> list[ProbabilityQuery | DistributionQuery]:
    """The model's queries, or if it has none, those in its asserts."""
    sides = (side for assertion in model.assertions for side in (assertion.left, assertion.right))
    queries = [
        query for query in model.queries if isinstance(query, ProbabilityQuery | DistributionQuery)
    ]
    return queries or [side for side in sides if isinstance(side, ProbabilityQuery)]


def simplified_ir(query: ProbabilityQuery | DistributionQuery, budget: Budget) -> Iterator[str]:
    lowered, values = lower(query, budget)
    listing = _Listing(simplify(lowered, budget.tick))
    yield f"query {query.name}"
    yield from table(list(listing.rows()), "  ")
    frame = query.subject.frame
    labels = frame.labels if frame else map(numbers.show, values)
    for label, root in zip(labels, listing.graph.roots, strict=True):
        yield f"  {label}{', with the evidence' if query.evidence else ''}: {listing.edge(root)}"


def quoted(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else f"`{name}`"


class _Listing:
    """The IR in the syntax of the language. An `and` of mostly negated edges reads as an `or`."""

    def __init__(self, lowered: Lowered) -> None:
        self.graph = lowered.graph
        self._variables = lowered.variables
        self._names: dict[int, list[tuple[terms.Module, ir.Edge]]] = {}
        for module, edge in lowered.modules:
            self._names.setdefault(edge >> 1, []).append((module, edge))
        self._flipped = [False] * len(self.graph.nodes)
        self._numbers: dict[int, int] = {}
        for index, (kind, args, _) in enumerate(self.graph.nodes):
            if kind not in (ir.CONSTANT, ir.VARIABLE, ir.CONSTRAINT):
                self._numbers[index] = len(self._numbers) + 1
            if kind == ir.AND and index in self._names:
                self._flipped[index] = bool(self._names[index][0][1] & 1)
            elif kind == ir.AND:
                self._flipped[index] = 2 * sum(map(self._reads_negated, args)) > len(args)

    def _reads_negated(self, edge: ir.Edge) -> bool:
        return bool(edge & 1) != self._flipped[edge >> 1]

    def edge(self, edge: ir.Edge) -> str:
        node = self.graph.nodes[edge >> 1]
        if node.kind == ir.CONSTANT:
            return "true" if edge == ir.TRUE else "false"
        if node.kind != ir.CONSTRAINT:
            return "not " * self._reads_negated(edge) + f"%{self._numbers[edge >> 1]}"
        part, mask = self._variables[node.data[0]], node.data[1]
        name = quoted(part.name)
        if part.is_condition:
            return "not " * (edge & 1) + name
        states = (s for i, s in enumerate(part.frame.labels) if (mask >> i ^ edge) & 1)
        return f"{name} in {{{', '.join(states)}}}"

    def rows(self) -> Iterator[tuple[str, str]]:
        independent = independent_nodes(self.graph)
        for index, number in self._numbers.items():
            named = self._names.get(index, ())
            notes = ["not " * self._reads_negated(edge) + module.name for module, edge in named]
            notes += ["independent"] * independent[index]
            note = f"  # {', '.join(notes)}" if notes else ""
            yield f"%{number}", f"= {self._definition(index)}{note}"

    def _definition(self, index: int) -> str:
        kind, args, data = self.graph.nodes[index]
        if kind == ir.AND:
            flip = self._flipped[index]
            return (" or " if flip else " and ").join(self.edge(arg ^ flip) for arg in args)
        if kind == ir.NETWORK:
            return self._network(unpack(args, data))
        if kind == ir.SUM:
            texts = (text if " " not in (text := self.edge(a)) else f"({text})" for a in args)
            return " + ".join(
                f"{w} * {t}" if w > 1 else t for w, t in zip(data, texts, strict=True)
            )
        return f"{self.edge(args[0])} {'>=' if kind == ir.AT_LEAST else '=='} {data[0]}"

    def _network(self, network: Network) -> str:
        """Its nodes go by their numbers, since a reduction may have merged several."""
        parts = []
        for tail, head, directed, condition, capacity, rises in network.links:
            text = f"{tail} {'->' if directed else '--'} {head}" if tail != head else f"node {tail}"
            if network.demand:
                steps = ((condition, capacity), *rises)
                text += f": {' + '.join(f'{rise} if {self.edge(edge)}' for edge, rise in steps)}"
            elif condition != ir.TRUE:
                text += f": {self.edge(condition)}"
            parts.append(text)
        ends = ", ".join(map(str, (network.source, *network.targets)))
        question = (
            f"maxflow({ends}) >= {network.demand}" if network.demand else f"connected({ends})"
        )
        return f"{question} in {{{'; '.join(parts)}}}"


def circuit_statistics(
    query: ProbabilityQuery | DistributionQuery, budget: Budget
) -> Iterator[str]:
    lowered, _ = lower(query, budget)
    circuit, modules, diagrams, *_ = compile_circuit(lowered, budget, Target.SOURCE_VALUES)
    counts = {
        "variables": len(circuit.sizes),
        "independent modules": modules,
        "set constraints": circuit.leaf_count,
        "decision nodes": circuit.node_count - circuit.leaf_count - 1,
        "edges": 2 * len(circuit.guards),
        "layers": len(circuit.layer_ends) - 1,
    }
    rows = [(name, f"{count:,}") for name, count in counts.items()]
    yield f"query {query.name}"
    yield from table([*rows, ("size", byte_text(circuit.byte_count))], "  ")
    if diagrams:
        hardest = sorted(diagrams, key=lambda diagram: -diagram.work)[:_MOST_DIAGRAMS]
        lines = [(d.name, f"{d.inputs:,}", f"{d.gates:,}", d.order, f"{d.work:,}") for d in hardest]
        yield ""
        yield from table([("hardest modules", "variables", "gates", "order", "work"), *lines], "  ")
