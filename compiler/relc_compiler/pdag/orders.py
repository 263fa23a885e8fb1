"""Variable orders for the decision diagram of a module. No one of them wins everywhere."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Final, TypeAlias

from relc_compiler import ir
from relc_compiler.modules import Module

Order: TypeAlias = list[int]  # positions in `Module.inputs`, from the top of the diagram down

WRITTEN: Final = "as written"

# Bounds that keep every heuristic close to linear in the size of the module.
_MOST_SUPPORT_BITS = 50_000_000
_WIDEST_RESORTED = 64
_SPLITTING_VISITS = 150_000
_HUB_DEGREE = 16


class Outline:
    """The shape of a module: its inputs, then its gates, then one node above its roots."""

    def __init__(self, graph: ir.Graph, module: Module, roots: tuple[ir.Edge, ...]) -> None:
        place = {index: i for i, index in enumerate((*module.inputs, *module.gates))}
        self.inputs = len(module.inputs)
        self.children: list[list[int]] = [[] for _ in module.inputs]
        self.children += ([place[arg >> 1] for arg in graph.nodes[g].args] for g in module.gates)
        self.children.append(list(dict.fromkeys(place[root >> 1] for root in roots if root >> 1)))
        self.top = len(self.children) - 1
        self.edges = sum(map(len, self.children))

    @cached_property
    def supports(self) -> list[int] | None:
        """The inputs below each node as bits, unless that would take too much room."""
        if self.inputs * len(self.children) > _MOST_SUPPORT_BITS:
            return None
        supports = [1 << i for i in range(self.inputs)]
        for children in self.children[self.inputs :]:
            support = 0
            for child in children:
                support |= supports[child]
            supports.append(support)
        return supports

    @cached_property
    def sizes(self) -> list[int]:
        """The number of inputs below each node, or an upper bound on it."""
        if self.supports is not None:
            return [support.bit_count() for support in self.supports]
        sizes = [1] * self.inputs
        for children in self.children[self.inputs :]:
            sizes.append(min(self.inputs, sum(sizes[child] for child in children)))
        return sizes

    @cached_property
    def parents(self) -> list[list[int]]:
        parents: list[list[int]] = [[] for _ in self.children]
        for node, children in enumerate(self.children):
            for child in children:
                parents[child].append(node)
        return parents

    @cached_property
    def weights(self) -> list[float]:
        return _split_weight(self.children)


def candidates(outline: Outline) -> Iterator[tuple[str, Order]]:
    """Orders by name, each worked out only when it is asked for."""
    size, weight = outline.sizes, outline.weights
    yield "least share", _depth_first(outline, lambda n, k: (k / size[n], -weight[n], k))
    yield "fewest first", _depth_first(outline, lambda n, k: (k, -weight[n]))
    yield "sweep", _sweep(outline)
    yield "most first", _depth_first(outline, lambda n, k: (-k, -weight[n]))
    yield "weight splitting", _heaviest_first(outline)
    yield WRITTEN, list(range(outline.inputs))


def _depth_first(outline: Outline, rank: Callable[[int, int], tuple[float, ...]]) -> Order:
    """Takes next the child of the lowest `rank`, given its number of inputs not yet placed."""
    supports, order = outline.supports, []
    unplaced = (1 << outline.inputs) - 1
    seen = [False] * len(outline.children)

    is_begun = [False] * len(outline.children)  # with no supports: whether it has a placed input

    def key(node: int) -> tuple[float, ...]:
        if supports is None:
            return rank(node, outline.sizes[node] - is_begun[node])
        return rank(node, (supports[node] & unplaced).bit_count())

    stack = [[outline.top]]
    while stack:
        waiting = stack[-1]
        if not waiting:
            stack.pop()
            continue
        if 1 < len(waiting) <= _WIDEST_RESORTED:
            waiting.sort(key=key, reverse=True)
        node = waiting.pop()
        if seen[node] or (supports is not None and not supports[node] & unplaced):
            continue
        seen[node] = True
        if node < outline.inputs:
            order.append(node)
            if supports is None:
                _mark_above(node, outline.parents, is_begun)
            else:
                unplaced ^= supports[node]
        else:
            fresh = [child for child in reversed(outline.children[node]) if not seen[child]]
            stack.append(sorted(fresh, key=key, reverse=True))
    return order


def _mark_above(node: int, parents: list[list[int]], marks: list[bool]) -> None:
    waiting = [node]
    while waiting:
        for parent in parents[waiting.pop()]:
            if not marks[parent]:
                marks[parent] = True
                waiting.append(parent)


def _split_weight(children: list[list[int]]) -> list[float]:
    """The top weighs 1, and each gate shares its weight equally among its children."""
    weights = [0.0] * len(children)
    weights[-1] = 1.0
    for node in range(len(children) - 1, -1, -1):
        if below := children[node]:
            share = weights[node] / len(below)
            for child in below:
                weights[child] += share
    return weights


def _heaviest_first(outline: Outline) -> Order:
    """Minato's dynamic weight assignment: place the heaviest input, remove it, and weigh again."""
    batch = 1 + outline.inputs // max(1, _SPLITTING_VISITS // outline.edges)
    children = list(outline.children)
    alive = [True] * len(children)
    waiting, order = list(range(outline.inputs)), []
    while waiting:
        waiting.sort(key=_split_weight(children).__getitem__, reverse=True)
        order += waiting[:batch]
        del waiting[:batch]
        for node in order[-batch:]:
            alive[node] = False
        for node in range(outline.inputs, len(children)):
            children[node] = [child for child in children[node] if alive[child]]
            alive[node] = bool(children[node])
    return order


def _sweep(outline: Outline) -> Order:
    """Breadth first from a far end, as Cuthill and McKee order a matrix: for rows, rings and grids.

    A wide gate, such as the `all` over a row, joins everything, so it is crossed only at need.
    """
    neighbours = [a + b for a, b in zip(outline.children, outline.parents, strict=True)]

    def from_(start: int) -> Order:
        seen, order = {start}, []
        near, hubs = deque([start]), list[Iterator[int]]()
        while near or hubs:
            if near:
                node = near.popleft()
                if node < outline.inputs:
                    order.append(node)
                if len(neighbours[node]) > _HUB_DEGREE:
                    hubs.append(iter(neighbours[node]))
                    continue
                reached = [other for other in neighbours[node] if other not in seen]
            elif (beyond := next((n for n in hubs[-1] if n not in seen), None)) is not None:
                reached = [beyond]
            else:
                hubs.pop()
                continue
            seen.update(reached)
            near.extend(reached)
        return order

    return from_(from_(0)[-1])
