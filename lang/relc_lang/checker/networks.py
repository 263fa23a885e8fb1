"""Networks: the conditions of their edges and nodes, and what can be asked about them."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from relc_lang import syntax
from relc_lang.checker import references
from relc_lang.checker.evaluation import condition, force, term
from relc_lang.checker.expressions import compare
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.networks import Connected, Edge, MaxFlow, Network, distances
from relc_lang.terms import TRUE, Constant, Logic, Term
from relc_runtime.diagnostics import listing
from relc_runtime.model import numbers
from relc_runtime.source import Span

# The modules that read a network are imported only for a model that has one: start-up counts.
if TYPE_CHECKING:
    from relc_lang.checker.layouts import Layout, Part

_ZERO, _ONE = Constant(0), Constant(1)
_FORMS = {
    "connected": "connected(N, s, t), connected(N, s) or connected(N)",
    "connected_any": "connected_any(N, s, t1, t2)",
    "maxflow": "maxflow(N, s, t)",
    "pairs": "pairs(N)",
}


def network(statement: syntax.Network, entry: Entry) -> Task["Layout | Network"]:
    from relc_lang.checker.layouts import Layout, Wiring, layout

    if isinstance(entry, Wiring) and isinstance(entry.scope, Layout):
        return _wire(entry.scope)
    return layout(statement, entry)


def wired(entry: Entry, use: Span) -> Task[Network]:
    """The network of an entry, with the conditions of its edges and nodes."""
    layout: Layout = yield from force(entry, use)
    result: Network = yield from force(layout.wiring, use)
    return result


def _wire(layout: "Layout") -> Task[Network]:
    from relc_lang.checker.nodes import natural

    nodes = sorted(layout.nodes.ids, key=natural)
    numbered = {name: number for number, name in enumerate(nodes)}
    edges, alive, failed = [], {}, False
    for part in layout.parts:
        carrier = yield attempt(_carrier(part))
        capacity = yield from attempt(_capacity(part))
        ends = [numbered[end] for end in part.ends]
        if carrier is None or capacity is None:
            failed = True
        elif len(ends) == 2:
            tail, head = ends if part.directed else sorted(ends)
            edge = Edge(part.name, tail, head, part.directed, carrier, capacity, part.is_unlimited)
            edges.append(edge)
        elif carrier is not TRUE:
            alive[ends[0]] = carrier
    if failed:
        raise Reported
    edges.sort(key=lambda edge: (edge.tail, edge.head, edge.directed))
    alive = dict(sorted(alive.items()))
    return Network(layout.wiring.name, tuple(nodes), tuple(edges), alive, layout.nodes.labels)


def _carrier(part: "Part") -> Task[Term]:
    if isinstance(part.carrier, Entry):
        own: Term = yield from force(part.carrier, part.carrier.span)
        return own
    return (yield from condition(*part.carrier)) if part.carrier else TRUE


def _capacity(part: "Part") -> Task[Term]:
    if part.capacity is None:
        return _ONE
    node, scope = part.capacity
    level = yield from term(node, scope)
    if isinstance(level, Constant) and level.value < 0:
        message = f"the capacity of '{part.name}' is {numbers.brief(level.value)}"
        raise scope.error(node.span, f"{message}, which is negative", "give 0 or more")
    if not isinstance(level, Constant) and (level.frame is None or level.frame.values[0] < 0):
        message = f"the capacity of '{part.name}' can be negative"
        mend = f"cap it: max({node.span.excerpt}, 0)"
        scope.forbid(compare("<", level, _ZERO), node.span, message, mend)
    return level


def _entry(call: syntax.Call, scope: Scope, counts: range) -> Task[Entry]:
    """The network that a call asks about. It must have one of `counts` of arguments."""
    name = call.function.text
    mend = f"write it as {_FORMS[name]}"
    if len(call.arguments) not in counts:
        scope.context.uses_missing = True
        few = "few" if len(call.arguments) < counts.start else "many"
        raise scope.error(call.span, f"too {few} arguments for {name}", mend)
    node, what = call.arguments[0], "a value"
    if isinstance(node, syntax.Name) and _is_node(node.text, scope):
        what = "a node"
    elif isinstance(node, references.Reference):
        entries, many = yield from references.select(node, scope)
        if not many and isinstance(entries[0].statement, syntax.Network):
            return entries[0]
        what = "an array" if many else entries[0].kind
    raise scope.error(node.span, f"'{node.span.excerpt}' is {what}, not a network", mend)


def _is_node(name: str, scope: Scope) -> bool:
    """Whether only the edges of some network have this name."""
    if scope.find(name) is not None:
        return False
    parts = syntax.anywhere(scope.body, syntax.NetworkPart)
    return any(node.span.text == name for part in parts for node in part.nodes)


def _nodes(
    arguments: Sequence[syntax.Expression], entry: Entry, checked: Network, scope: Scope
) -> Task[list[list[int]]]:
    """For each argument the nodes that it names. The first must name one."""
    from relc_lang.checker.nodes import known_names

    named = yield from each(known_names(node, scope, entry.value.nodes) for node in arguments)
    if named and len(named[0]) != 1:
        message = f"the source must be one node, but this names {len(named[0]):,}"
        mend = "for several, join them to a new node by edges that never fail"
        raise scope.error(arguments[0].span, message, mend)
    wanted = set(chain.from_iterable(named))
    numbered = {name: number for number, name in enumerate(checked.nodes) if name in wanted}
    return [[numbered[name] for name in names] for names in named]


def _connected(call: syntax.Call, scope: Scope) -> Task[Term]:
    any_target = call.function.text == "connected_any"
    entry = yield from _entry(call, scope, range(3 if any_target else 1, 2**62))
    checked = yield from wired(entry, call.span)
    named = yield from _nodes(call.arguments[1:], entry, checked, scope)
    if not named and (arc := next((edge for edge in checked.edges if edge.directed), None)):
        message = f"'{entry.name}' has directed edges, such as '{arc.name}', so a source is needed"
        raise scope.error(call.span, message, f"name it: connected({entry.name}, s)")
    source = named[0][0] if named else 0
    targets = list(chain(*named[1:]) if len(named) > 1 else range(len(checked.nodes)))
    if any_target and not targets:
        return Logic("or", [])
    _warn_if_cut_off(checked, source, targets, call, scope)
    return Connected(checked, source, targets, any_target=any_target)


def _max_flow(call: syntax.Call, scope: Scope) -> Task[Term]:
    entry = yield from _entry(call, scope, range(3, 4))
    checked = yield from wired(entry, call.span)
    (source,), sinks = yield from _nodes(call.arguments[1:], entry, checked, scope)
    if len(sinks) != 1 or sinks == [source]:
        mend = "for several sinks, join them to a new node by edges with capacity inf"
        message = "the sink must be one node, and not the source"
        raise scope.error(call.arguments[2].span, message, mend)
    if sinks[0] in _reached([edge for edge in checked.edges if edge.is_unlimited], source):
        ends = f"from '{checked.title(source)}' to '{checked.title(sinks[0])}'"
        message = f"the flow can be infinite: edges of infinite capacity lead {ends}"
        raise scope.error(call.span, message, "give one edge of each such path a finite capacity")
    _warn_of_default_capacity(entry.value, checked, call, scope)
    _warn_if_cut_off(checked, source, sinks, call, scope)
    return MaxFlow(checked, source, sinks[0])


def _warn_of_default_capacity(
    layout: "Layout", checked: Network, call: syntax.Call, scope: Scope
) -> None:
    """It is 1, where NetworkX and most textbooks take an edge without one as unlimited."""
    if title := layout.unused_capacity:
        message = f"every edge of '{checked.name}' has capacity 1, whatever its attribute says"
        word = title if title.isidentifier() else f"`{title}`"
        scope.warn(call.span, message, f"to use that, write in the network: edges capacity {word}")
        return
    edges = (part for part in layout.parts if len(part.ends) == 2 and not part.is_unlimited)
    bare = next((part for part in edges if not part.carrier and not part.capacity), None)
    if bare and any(_can_exceed_one(edge.capacity) for edge in checked.edges):
        message = f"'{bare.name}' is given no capacity, so it carries at most 1"
        scope.warn(call.span, message, "write capacity inf for no limit, or capacity 1")


def _can_exceed_one(capacity: Term) -> bool:
    if isinstance(capacity, Constant):
        return capacity.value > 1
    return capacity.frame is None or capacity.frame.values[-1] > 1


def _reached(edges: Sequence[Edge], source: int) -> dict[int, int]:
    arcs = [(edge.tail, edge.head) for edge in edges]
    arcs += [(edge.head, edge.tail) for edge in edges if not edge.directed]
    return distances(arcs, [source])


def _warn_if_cut_off(
    checked: Network, source: int, targets: Sequence[int], call: syntax.Call, scope: Scope
) -> None:
    """Most often a name is misspelled, an arc is turned round, or a file has a stray node."""
    reached = _reached(checked.edges, source)
    lost = [f"'{checked.title(target)}'" for target in targets if target not in reached]
    if len(lost) >= (len(targets) if call.function.text == "connected_any" else 1):
        message = f"no path leads from '{checked.title(source)}' to {listing(lost, 'or', most=4)}"
        mend = "check the names and the directions of the edges; relc draw shows them"
        scope.warn(call.span, f"{message}, even if nothing fails", mend)


def only_network(call: syntax.Call, scope: Scope) -> Task[Network]:
    """The network that is the one argument of a call."""
    return (yield from wired((yield from _entry(call, scope, range(1, 2))), call.span))


FUNCTIONS: dict[str, Callable[[syntax.Call, Scope], Task[Term]]] = {
    "connected": _connected,
    "connected_any": _connected,
    "maxflow": _max_flow,
}
