"""The `network` statement: its nodes, its edges, and the components that are its own.

The conditions that carry them are worked out later, in `networks.wired`, so that they and the rest
of the model may name those components.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relc_lang import syntax
from relc_lang.checker import infinity
from relc_lang.checker.declarations import defined_twice, unrolled
from relc_lang.checker.evaluation import too_large, turns
from relc_lang.checker.graph_lints import capacity_title, out_of_service, perfect_nodes
from relc_lang.checker.nodes import Nodes, is_number, new_names
from relc_lang.checker.scopes import Entry, Family, Names, Scope, family_in
from relc_lang.checker.tasks import Reported, Task, attempt, done
from relc_lang.readers.graph_files import read_topology
from relc_lang.readers.graph_options import with_options
from relc_lang.readers.graphs import Element, Topology, Value
from relc_lang.readers.text import read_source
from relc_lang.terms import Constant
from relc_runtime.diagnostics import listing, suggest
from relc_runtime.errors import ModelError
from relc_runtime.model import numbers
from relc_runtime.source import Span

_EDGE_NAME = re.compile(r"(.+?) ?(--|->) ?(.+?)(#[0-9]+)?")

Placed = tuple[syntax.Expression, Scope]


class Part(NamedTuple):
    """An edge or a node."""

    name: str
    ends: tuple[str, ...]
    directed: bool
    carrier: Entry | Placed | None  # an entry is its own component
    capacity: Placed | None
    is_unlimited: bool = False  # its capacity is infinite


class Layout(Scope):
    """A network as a name stands for it: the scope of its own components."""

    nodes: Nodes
    parts: Sequence[Part]
    wiring: Entry
    unused_capacity: str | None  # the attribute of its graph, if the model gives no capacities

    def member(self, name: str) -> Family | Constant | None:
        """An end may also go by its label, and an undirected edge from either end."""
        if name in self.names:
            return family_in(self.names, name)
        if not (match := _EDGE_NAME.fullmatch(name)):
            return family_in(self.names, self.nodes.unique(name))
        first, sign, second, count = match.groups("")
        ends = [self.nodes.unique(first), self.nodes.unique(second)]
        names = (sign.join(order) + count for order in (ends, ends[::-1])[: 1 + (sign == "--")])
        return next(filter(None, (family_in(self.names, own) for own in names)), None)

    def review_member(self, name: syntax.Name, scope: Scope) -> None:
        match = _EDGE_NAME.fullmatch(name.text)
        ends = [match[1], match[3]] if match and name.text not in self.nodes.ids else [name.text]
        if any(map(self.nodes.is_ambiguous, ends)):
            ends = list(map(self.nodes.unique, ends))
            self.nodes.warn_of_ids(f"{self.wiring.name}.{name.text}", ends, name.span, scope)


class Wiring(Entry):
    """Stands for the checked Network of a layout."""

    __slots__ = ()


class _Written(NamedTuple):
    element: Element
    statement: syntax.NetworkPart | None  # None for one that only the file has
    scope: Scope


class _Stated(NamedTuple):
    """An element's condition or capacity."""

    node: Any
    scope: Scope
    uses: Sequence[tuple[syntax.Name, str]]  # its names that are attributes, with their titles


def layout(statement: syntax.Network, entry: Entry) -> Task[Layout]:
    try:
        return (yield from _Reader(statement, entry).read())
    except Reported:
        entry.scope.context.uses_missing = True
        raise


class _Reader:
    def __init__(self, statement: syntax.Network, entry: Entry) -> None:
        self._statement, self._entry, self._scope = statement, entry, entry.scope
        self._topology = topology = _topology(statement, entry)
        labels = {node.ids[0]: node.label for node in topology.nodes}
        by_id = any(option.text == "by_id" for option in statement.options)
        self._nodes = Nodes(entry.name, labels, by_id=by_id)
        self._has_clashes = any(map(self._nodes.is_ambiguous, labels))
        self._vertices = {n.ids[0]: _Written(n, None, entry.scope) for n in topology.nodes}
        self._edges = [_Written(edge, None, entry.scope) for edge in topology.edges]
        self._defaults: dict[tuple[str, str], tuple[syntax.NetworkPart, Scope]] = {}
        self._names: Names = {}
        self._seen: set[Span] = set()  # the places that have added a node
        self._uses: dict[Span, list[tuple[syntax.Name, str]]] = {}

    def read(self) -> Task[Layout]:
        failed = False
        body = sorted(
            unrolled(self._statement.body, *syntax.STATEMENTS), key=lambda pair: _is_node(pair[0])
        )
        for statement, loops in body:
            scopes = yield from attempt(turns(loops, self._scope))
            failed |= scopes is None
            for scope in scopes or ():
                failed |= not (yield attempt(self._add(statement, scope)))
        if failed:
            raise Reported
        if not self._vertices:
            mend = 'add edge a -- b works 0.9, or read them: network N from "file.gml"'
            raise self._scope.error(self._entry.span, f"'{self._entry.name}' has no nodes", mend)
        self._warn_of_parameters()
        self._scope.expands_by(len(self._edges) + len(self._vertices), self._entry.span)
        result = Layout(self._scope.context, self._names, None, self._entry)
        result.nodes, parts = self._nodes, []
        for name, written in self._named():
            parts.append((yield done(self._part(name, written))))
        result.parts = parts
        result.wiring = Wiring(self._entry.name, self._entry.span, result, self._statement)
        has_capacities = any(part.capacity or part.is_unlimited for part in parts)
        result.unused_capacity = None if has_capacities else capacity_title(self._topology)
        self._review_attributes(parts)
        if self._topology.nodes and not any(part.carrier or part.capacity for part in parts):
            mend = "say how its edges fail, as in { edges works 0.99 }"
            self._scope.warn(self._entry.span, f"nothing in '{self._entry.name}' can fail", mend)
        return result

    def _review_attributes(self, parts: Sequence[Part]) -> None:
        used = {title for uses in self._uses.values() for _, title in uses}
        warnings = list(out_of_service(self._topology, used, self._entry.span))
        default = self._defaults.get(("edges", "carrier"))
        chance = default[0].carrier if default else None
        has_failing_nodes = any(part.carrier and len(part.ends) == 1 for part in parts)
        if isinstance(chance, syntax.Chance) and not has_failing_nodes:
            for use, title in self._uses.get(chance.span, ()):
                if use is chance.value:
                    warnings += perfect_nodes(self._topology, title, chance.verb, use.span)
        for warning in warnings:
            self._scope.context.report(warning)

    def _add(self, statement: syntax.Statement, scope: Scope) -> Task[bool]:
        if isinstance(statement, syntax.Broken):
            raise Reported
        if not isinstance(statement, syntax.NetworkPart):
            mend = "move it out; a network holds edge, node, edges, nodes and loops over them"
            raise scope.error(statement.span, "this cannot stand inside a network", mend)
        if statement.keyword == "edge":
            ends: list[str] = []
            for end in statement.nodes:
                (name,) = yield from new_names(end, scope, self._nodes, single=True)
                ends.append(name)
                self._introduce(name, end.span, scope)
            element = Element(tuple(ends), {}, statement.span, statement.directed)
            self._edges.append(_Written(element, statement, scope))
        elif statement.keyword == "node":
            for name in (yield from new_names(statement.nodes[0], scope, self._nodes)):
                self._describe(name, statement, scope)
        else:
            self._set_defaults(statement, scope)
        return True

    def _introduce(self, name: str, span: Span, scope: Scope) -> None:
        if name not in self._vertices:
            if span not in self._seen and (meant := self._nodes.misspelled(name)):
                message = f"'{name}' is not in the graph, so this adds a node"
                scope.warn(span, message, f"did you mean '{meant}'?")
            self._seen.add(span)
            self._nodes.add(name)
            self._vertices[name] = _Written(Element((name,), {}, span), None, scope)

    def _warn_of_parameters(self) -> None:
        """Among numbered nodes, `edge n -- t` is more likely to mean the value of `n`."""
        if not any(map(str.isdigit, self._vertices)):
            return
        for _, statement, scope in self._edges:
            for end in statement.nodes if statement else ():
                if isinstance(end, syntax.Name) and is_number(scope.find(end.text)):
                    name = end.text
                    message = f"this is a node named '{name}', not the value of that parameter"
                    mend = f"for its value, write for k in {{{name}}} {{ ... }} and use k"
                    scope.warn(end.span, message, f'{mend}; for the name, write "{name}"')

    def _describe(self, name: str, statement: syntax.NetworkPart, scope: Scope) -> None:
        span = statement.nodes[0].span
        if name not in self._vertices and self._topology.nodes:
            raise self._nodes.unknown(name, span, scope)
        if name not in self._vertices and statement.carrier and self._edges:
            mend = suggest(name, self._vertices, "add its edges, or remove it")
            scope.warn(span, f"the node '{name}' has no edges", mend)
        self._introduce(name, span, scope)
        if (first := self._vertices[name].statement) is not None:
            raise _twice(f"the node '{name}' is described", span, first.span, scope)
        self._vertices[name] = self._vertices[name]._replace(statement=statement, scope=scope)

    def _set_defaults(self, statement: syntax.NetworkPart, scope: Scope) -> None:
        kind = statement.keyword
        if kind == "nodes" and statement.capacity is not None:
            mend = "split the node in two, and give the edge between them the capacity"
            raise scope.error(statement.capacity.span, "a node has no capacity", mend)
        for role in ("carrier", "capacity"):
            if getattr(statement, role) is None:
                continue
            if first := self._defaults.get((kind, role)):
                raise _twice(
                    f"this default for {kind} is given", statement.span, first[0].span, scope
                )
            self._defaults[kind, role] = (statement, scope)

    def _named(self) -> Iterator[tuple[str, _Written]]:
        counts: Counter[object] = Counter()
        in_file = {_pair(edge) for edge in self._topology.edges}
        for written in self._edges:
            edge = written.element
            counts[pair := _pair(edge)] += 1
            name = ("->" if edge.directed else "--").join(edge.ids)
            if written.statement and pair in in_file:
                message = f"this is a further edge beside the '{name}' of the file"
                mend = "to change that one instead, give it an attribute and use that after 'edges'"
                written.scope.warn(written.statement.span, message, mend)
            yield name + (f"#{counts[pair]}" if counts[pair] > 1 else ""), written
        yield from self._vertices.items()

    def _part(self, name: str, written: _Written) -> Part:
        element, full = written.element, f"{self._entry.name}.{name}"
        carrier = self._given("carrier", written, full)
        is_unlimited = self._is_unlimited(written)
        capacity = None if is_unlimited else self._given("capacity", written, full)
        if carrier is None or not isinstance(carrier[0], syntax.Chance):
            return Part(full, element.ids, element.directed, carrier, capacity, is_unlimited)
        chance, scope = carrier
        span = written.statement.span if written.statement else chance.span
        if isinstance(first := self._names.get(name), Family):
            raise defined_twice(full, span, first.span, self._scope)
        description = None
        if self._has_clashes:  # results name it by ids, which would be taken for labels
            labels = " and ".join(self._nodes.labels.get(end) or "nothing" for end in element.ids)
            description = syntax.String(span, f"labelled {labels}")
            program = scope.context.program
            for row in program.data.get(full, ()) if program and program.data else ():
                self._nodes.warn_of_ids(full, element.ids, row.name.span, scope)
        declared = (syntax.Declared(span, name, (), description),)
        own = Entry(full, span, scope, syntax.Component(span, "component", declared, None, chance))
        own.used = True
        family = self._names[name] = Family(full, span, scope)
        family.settle({(): own})
        return Part(full, element.ids, element.directed, own, capacity, is_unlimited)

    def _stated(self, role: str, written: _Written) -> _Stated | None:
        """What the element's own statement says, or else the default, which sees its attributes."""
        statement, scope = written.statement, written.scope
        is_edge = len(written.element.ids) == 2
        if statement is None or getattr(statement, role) is None:
            default = self._defaults.get(("edges" if is_edge else "nodes", role))
            if default is None:
                return None
            statement, scope = default
        node = getattr(statement, role)
        if is_edge and statement is written.statement:
            return _Stated(node, scope, [])
        if node.span not in self._uses:
            others = self._topology.edges if is_edge else self._topology.nodes
            self._uses[node.span] = list(_attributes_used(node, others, scope))
        return _Stated(node, scope, self._uses[node.span])

    def _is_unlimited(self, written: _Written) -> bool:
        if (stated := self._stated("capacity", written)) is None:
            return False
        titles = {use.text: title for use, title in stated.uses}

        def is_infinite_name(name: str) -> bool:
            if name not in titles:
                return name in infinity.NAMES and stated.scope.find(name) is None
            value = written.element.attributes.get(titles[name])
            return value is not None and infinity.spells_infinity(value.text)

        return infinity.is_infinite(stated.node, is_infinite_name)

    def _given(self, role: str, written: _Written, name: str) -> tuple[Any, Scope] | None:
        if (stated := self._stated(role, written)) is None:
            return None
        node, scope, uses = stated
        values = {}
        for use, title in uses:
            if (value := written.element.attributes.get(title)) is not None:
                values[use.text] = Constant(self._number(value, title, name, use.span))
            elif scope.find(use.text) is None:
                mend = f"fill it in, or give a value for those without: param {use.span.text} = ..."
                span = written.element.span or use.span
                raise scope.error(span, f"'{name}' has no value for '{title}'", mend)
        return node, scope.with_names({**values}) if values else scope

    def _number(self, value: Value, title: str, name: str, use: Span) -> numbers.Number:
        if value.is_first_of_several:
            message = f"'{name}' has several values for '{title}', and only this one is used"
            self._scope.warn(value.span or use, message, "remove the others")
        if infinity.spells_infinity(value.text):
            mend = (
                f"give a number; only a capacity may be infinite, as in edges capacity {use.text}"
            )
            message = f"the '{title}' of '{name}' is infinite, which cannot be used here"
            raise self._scope.error(value.span or use, message, mend)
        try:
            digits = self._topology.digits(value)
            if digits is not None:
                return numbers.parse(digits)
        except OverflowError:
            raise too_large(value.span or use, value.text[:60]) from None
        except ModelError as error:
            raise _reported(error, self._scope) from None
        message = f"the '{title}' of '{name}' is '{value.text[:60]}', which is not a number"
        raise self._scope.error(value.span or use, message, "correct it, or use another attribute")


def _is_node(statement: syntax.Statement) -> bool:
    return isinstance(statement, syntax.NetworkPart) and statement.keyword == "node"


def _pair(edge: Element) -> object:
    """The same for parallel edges."""
    return edge.ids if edge.directed else frozenset(edge.ids)


def _twice(what: str, span: Span, first: Span, scope: Scope) -> Reported:
    return scope.error(span, f"{what} twice", f"the first is on line {first.line}; remove one")


def _reported(error: ModelError, scope: Scope) -> Reported:
    for diagnostic in error.diagnostics:
        scope.context.report(diagnostic)
    return Reported()


def _topology(statement: syntax.Network, entry: Entry) -> Topology:
    context = entry.scope.context
    given: Mapping[str, Topology] = context.program.networks if context.program else {}
    try:
        topology = given.get(entry.name, Topology((), ()))
        if entry.name not in given and statement.file is not None:
            mention = statement.file.span
            path = Path(mention.source.name).parent / statement.file.text
            topology = read_topology(read_source(path, mention, context.report), context.tick)
        topology = with_options(topology, statement.options)
    except ModelError as error:
        raise _reported(error, entry.scope) from None
    for warning in topology.warnings:
        context.report(warning if warning.span else warning._replace(span=entry.span))
    return topology


def _attributes_used(
    node: object, elements: Sequence[Element], scope: Scope
) -> Iterator[tuple[syntax.Name, str]]:
    """The names in an expression that are attributes of `elements`, with their titles there."""
    counts = Counter(title for element in elements for title in element.attributes)
    folded = {title.casefold(): title for title in counts}
    parts = list(syntax.walk(node))
    others = {part.function.span for part in parts if isinstance(part, syntax.Call)}
    others |= {part.name.span for part in parts if isinstance(part, syntax.Member)}
    others |= {part.base.span for part in parts if isinstance(part, syntax.Member | syntax.Index)}
    for name in (p for p in parts if isinstance(p, syntax.Name) and p.span not in others):
        defined = scope.find(name.text) is not None
        title = name.text if name.text in counts or defined else folded.get(name.text.casefold())
        if title is not None and title in counts:
            if defined and counts[title] == len(elements):
                message = f"'{name.text}' is both an attribute in the graph and a name in the model"
                raise scope.error(name.span, message, "rename the one in the model")
            yield name, title
        elif name.text in infinity.NAMES:
            continue
        elif counts and not defined and isinstance(node, syntax.Chance | syntax.Name):
            mend = suggest(name.text, counts, f"the attributes are {listing(list(counts))}")
            raise scope.error(name.span, f"'{name.text}' is no attribute, nor is it defined", mend)
