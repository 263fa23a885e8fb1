"""The set-constraint IR: a hash-consed graph of conditions over variables with finite frames.

An edge is twice a node's index, plus one for its negation. So `not` costs nothing, and `or` is the
negated `and` of negated edges. Nodes come after their arguments.
"""

from collections.abc import Callable, Iterable, Sequence
from math import gcd
from typing import Final, NamedTuple, TypeAlias

from relc_compiler import links
from relc_runtime.errors import Tick

Edge: TypeAlias = int

TRUE: Final = 0
FALSE: Final = 1

# Kinds of node, with their arguments and their data.
CONSTANT: Final = "true"
VARIABLE: Final = "variable"  # (), (variable,): ties the constraints on more than two states
CONSTRAINT: Final = "constraint"  # (VARIABLE,) or (), (variable, mask): never allows state 0
AND: Final = "and"  # conditions, ()
SUM: Final = "sum"  # conditions, their positive weights: shared by its thresholds
AT_LEAST: Final = "atleast"  # (SUM,), (bound,)
EXACTLY: Final = "exactly"  # (SUM,), (bound,)
NETWORK: Final = "network"  # conditions, in which it is monotone; `links.unpack` reads the two

LARGEST_SUM: Final = 2**62


class Node(NamedTuple):
    kind: str
    args: tuple[Edge, ...]
    data: tuple[int, ...] = ()


class Graph(NamedTuple):
    """Conditions, the `roots`, with every node that they depend on and no other."""

    nodes: tuple[Node, ...]
    roots: tuple[Edge, ...]
    sizes: tuple[int, ...]  # the number of states of each variable


class Total(NamedTuple):
    """The whole number `offset + unit * s`, where s is the value of a SUM node."""

    offset: int
    unit: int
    conditions: tuple[Edge, ...]
    lightest: int
    most: int  # the greatest s
    node: Edge
    # Whether even its outermost thresholds stay thresholds, and do not become `and` and `or` of its
    # conditions. Those would keep the sum from being a module.
    is_sealed: bool = False


class Builder:
    """Makes nodes, each only once, and none whose value its arguments already give away."""

    def __init__(self, sizes: Iterable[int] = ()) -> None:
        self.sizes = list(sizes)
        self.nodes = [Node(CONSTANT, ())]
        self._edges: dict[Node, Edge] = {}
        self._multi_state: set[int] = set()  # constraints that can merge with others

    def _add(self, node: Node) -> Edge:
        fresh = 2 * len(self.nodes)
        if (edge := self._edges.setdefault(node, fresh)) == fresh:
            self.nodes.append(node)
        return edge

    def variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def constraint(self, variable: int, mask: int) -> Edge:
        """The condition that `variable` is in a state whose bit is set in `mask`."""
        size, negated = self.sizes[variable], mask & 1
        if negated:
            mask ^= (1 << size) - 1
        if not mask:
            return FALSE ^ negated
        if size == 2:
            return self._add(Node(CONSTRAINT, (), (variable, mask))) ^ negated
        anchor = self._add(Node(VARIABLE, (), (variable,)))
        edge = self._add(Node(CONSTRAINT, (anchor,), (variable, mask)))
        self._multi_state.add(edge >> 1)
        return edge ^ negated

    def copied(self, constraint: Node) -> Edge:
        """The constraint of another graph. One on two states serves as it is."""
        if constraint.args or self.sizes[constraint.data[0]] != 2:
            return self.constraint(*constraint.data)
        return self._add(constraint)

    def all(self, conditions: Iterable[Edge]) -> Edge:
        edges = set(conditions)
        if self._multi_state and len(edges) > 1:
            edges = self._merge_constraints(edges)
        edges.discard(TRUE)
        if FALSE in edges:
            return FALSE
        for edge in edges:
            if edge ^ 1 in edges:
                return FALSE
        if len(edges) <= 1:
            return edges.pop() if edges else TRUE
        return self._add(Node(AND, tuple(sorted(edges))))

    def any(self, conditions: Iterable[Edge]) -> Edge:
        return self.all([edge ^ 1 for edge in conditions]) ^ 1

    def differ(self, first: Edge, second: Edge) -> Edge:
        return self.all([self.any([first, second]), self.all([first, second]) ^ 1])

    def _merge_constraints(self, edges: set[Edge]) -> set[Edge]:
        masks: dict[int, int] = {}
        rest = set()
        for edge in edges:
            if edge >> 1 in self._multi_state:
                variable, mask = self.nodes[edge >> 1].data
                allowed = masks.get(variable, (1 << self.sizes[variable]) - 1)
                masks[variable] = allowed & (~mask if edge & 1 else mask)
            else:
                rest.add(edge)
        return rest.union(self.constraint(*item) for item in masks.items())

    def total(self, terms: Iterable[tuple[Edge, int]], offset: int = 0) -> Total:
        """`offset` plus the weight of each condition that holds."""
        signed: dict[Edge, int] = {}
        for edge, weight in terms:
            offset += weight * (edge & 1)
            signed[edge & ~1] = signed.get(edge & ~1, 0) + (-weight if edge & 1 else weight)
        offset += signed.pop(TRUE, 0) + sum(weight for weight in signed.values() if weight < 0)
        unit = gcd(*signed.values()) or 1
        pairs = sorted((edge ^ (w < 0), abs(w) // unit) for edge, w in signed.items() if w)
        conditions, weights = tuple(p[0] for p in pairs), tuple(p[1] for p in pairs)
        node = self._add(Node(SUM, conditions, weights))
        return Total(offset, unit, conditions, min(weights, default=0), sum(weights), node)

    def at_least(self, total: Total, bound: int) -> Edge:
        needed = -((total.offset - bound) // total.unit)
        if needed <= 0 or needed > total.most:
            return TRUE if needed <= 0 else FALSE
        if needed <= total.lightest and not total.is_sealed:
            return self.any(total.conditions)
        if needed > total.most - total.lightest and not total.is_sealed:
            return self.all(total.conditions)
        return self._add(Node(AT_LEAST, (total.node,), (needed,)))

    def exactly(self, total: Total, value: int) -> Edge:
        needed, excess = divmod(value - total.offset, total.unit)
        if excess or not 0 <= needed <= total.most:
            return FALSE
        if needed in (0, total.most) and not total.is_sealed:
            return self.all(edge ^ (not needed) for edge in total.conditions)
        return self._add(Node(EXACTLY, (total.node,), (needed,)))

    def network(self, network: links.Network) -> Edge:
        network = network._replace(links=links.without_constants(network.links))
        args, data = links.pack(network)
        if not args or not network.targets:
            return TRUE if network.holds_at_best() else FALSE
        return self._add(Node(NETWORK, args, data))

    def finish(self, roots: Sequence[Edge]) -> tuple[Graph, list[Edge]]:
        """The graph below `roots`, and for each node made here its edge in that graph, or -1."""
        nodes = self.nodes
        moved = [-1] * len(nodes)
        for root in (TRUE, *roots):
            moved[root >> 1] = 0
        for index in range(len(nodes) - 1, 0, -1):
            if not moved[index]:
                for arg in nodes[index].args:
                    moved[arg >> 1] = 0
        if -1 not in moved:
            return Graph(tuple(nodes), tuple(roots), tuple(self.sizes)), list(
                range(0, 2 * len(nodes), 2)
            )
        kept: list[Node] = []
        for index, node in enumerate(nodes):
            if not moved[index]:
                moved[index] = 2 * len(kept)
                if node.args and index != len(kept):
                    args = tuple([moved[arg >> 1] | arg & 1 for arg in node.args])
                    node = Node(node.kind, args, node.data)
                kept.append(node)
        new_roots = tuple(follow(moved, root) for root in roots)
        return Graph(tuple(kept), new_roots, tuple(self.sizes)), moved


def follow(moved: Sequence[Edge], edge: Edge) -> Edge:
    """Where `edge` is after a rewrite that took each node to `moved`; negative if it is gone."""
    return moved[edge >> 1] ^ (edge & 1)


def conjuncts(graph: Graph) -> list[Edge]:
    """The edges whose conjunction the first root is, with every `and` among them opened."""
    found, stack, seen = [], [graph.roots[0]], set()
    while stack:
        if (edge := stack.pop()) not in seen:
            seen.add(edge)
            if edge & 1 or graph.nodes[edge >> 1].kind != AND:
                found.append(edge)
            else:
                stack += graph.nodes[edge >> 1].args
    return found


def copy(
    graph: Graph,
    builder: Builder,
    replace: Callable[[int, Sequence[Edge]], Edge | None],
    tick: Tick,
) -> list[Edge]:
    """Make every condition of `graph` anew in `builder`, and give the new edge of each node.

    `replace` gets a node's index and the new edges of the nodes before it. It gives the edge that
    stands for the node, or None to have it copied. Use `follow` to find the roots.
    """
    edges = [TRUE] * len(graph.nodes)
    totals: dict[int, Total] = {}
    for index, node in enumerate(graph.nodes):
        kind, args, data = node
        if not index % 1024 or kind == NETWORK:
            tick()
        if kind in (CONSTANT, VARIABLE):
            continue
        if kind == SUM:
            total = builder.total(zip([follow(edges, a) for a in args], data, strict=True))
            totals[index] = total._replace(is_sealed=len(total.conditions) == len(args))
        elif (edge := replace(index, edges)) is not None:
            edges[index] = edge
        elif kind == AND:
            edges[index] = builder.all([edges[arg >> 1] ^ (arg & 1) for arg in args])
        elif kind == CONSTRAINT:
            edges[index] = builder.copied(node)
        elif kind == NETWORK:
            edges[index] = builder.network(links.unpack([follow(edges, a) for a in args], data))
        else:
            threshold = builder.at_least if kind == AT_LEAST else builder.exactly
            edges[index] = threshold(totals[args[0] >> 1], data[0])
    return edges


def substitute(
    graph: Graph, builder: Builder, constraint: Callable[[int, int], Edge], tick: Tick
) -> list[Edge]:
    """`copy`, with the edge that `constraint` gives for a variable and a mask in place of each."""

    def replace(index: int, _: Sequence[Edge]) -> Edge | None:
        kind, _args, data = graph.nodes[index]
        return constraint(*data) if kind == CONSTRAINT else None

    return copy(graph, builder, replace, tick)
