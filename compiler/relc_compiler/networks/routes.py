"""The tuned route: in which order the kernel takes a network's links, and the moves that say so."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from math import comb, inf

from relc_compiler import decomposition, kernel
from relc_compiler.decomposition import JOIN, OPEN, Schedule, Sweep
from relc_compiler.links import Link, Network
from relc_lang.errors import Tick

# Below this cost a sweep is done before a tree is found. It also leaves an ordered diagram, which
# suits the search for cuts best.
_CHEAP_SWEEP = 1e6
_BEYOND_COUNTING = 100  # vertices on a boundary

MOST_SLOTS = 64


class Routes:
    """The ways through one network, each found when it is first asked for."""

    def __init__(self, network: Network, tick: Tick) -> None:
        self._network, self._tick = network, tick
        self._items = [link[:2] for link in network.links if link.tail != link.head]
        self._terminals = [network.source, *network.targets]
        self._directed = any(link.directed for link in network.links)
        self._failing = len(self._items) < len(network.links)
        self._everywhere = len(self._terminals) == len({v for item in self._items for v in item})
        self._states = cache(self._estimate)

    def _estimate(self, width: int, terminals: int) -> float:
        """The states of a boundary. Real networks are nearly planar, so few blocks cross."""
        if self._network.demand:
            return 2.0 ** min(width * (width + 1), 900)
        width = min(width, _BEYOND_COUNTING)
        count = comb(2 * width, width) / (width + 1)
        if not self._everywhere:
            count *= (1 + width / 5) ** min(terminals, 3)
        return count * (3.0 if self._directed else 1.5 if self._failing else 1.0) ** width

    @cached_property
    def sweep(self) -> Sweep:
        return self._sweep(inf)

    def _sweep(self, rival: float) -> Sweep:
        along = self._along_the_arcs()
        rival = min(rival, along.cost if along else inf)
        best = decomposition.best_sweep(
            self._items, self._terminals, self._states, self._tick, rival
        )
        return along if along and along.cost <= best.cost else best

    def _along_the_arcs(self) -> Sweep | None:
        """In a topological order, a state only says which vertices the source has reached."""
        if not self._directed or self._network.demand:
            return None
        neighbours = decomposition.neighbours_of(self._items)
        before: dict[int, set[int]] = {vertex: set() for vertex in neighbours}
        for link in _oriented(self._network):
            for tail, head in link.arcs() if link.tail != link.head else ():
                before[head].add(tail)
        order = decomposition.greedy_order(neighbours, self._network.source, before)
        if len(order) < len(neighbours):
            return None
        return decomposition.measure(neighbours, order, (), lambda k, _: 2.0 ** min(k, 900))

    @cached_property
    def cheapest(self) -> Schedule:
        sweep = self._sweep(_CHEAP_SWEEP)
        if sweep.cost <= _CHEAP_SWEEP:
            return sweep.schedule(self._items)
        tree = decomposition.best_tree(
            self._items, self._terminals, self._states, self._tick, sweep.cost
        )
        sweep = self._sweep(tree.cost if tree else inf)
        return tree if tree and tree.cost < sweep.cost else sweep.schedule(self._items)


def _oriented(network: Network) -> Iterator[Link]:
    """The links, with those at the source and at a sole target in the only useful direction."""
    sole = network.targets[0] if len(network.targets) == 1 else None
    for link in network.links:
        if link.directed:
            yield link
        elif link.head == network.source or link.tail == sole:
            yield Link(link.head, link.tail, True, link.condition)
        else:
            yield link._replace(directed=link.tail == network.source or link.head == sole)


class _Part:
    def __init__(self) -> None:
        # For each vertex on the boundary: how many of its links, arcs in and arcs out are inside.
        self.counts: dict[int, list[int]] = {}
        self.terminals: set[int] = set()
        self.read: set[int] = set()  # the vertices whose own condition is inside


class Moves:
    """A schedule over the links between two vertices, as the kernel needs it."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        plain = not any(link.directed or link.tail == link.head for link in network.links)
        one = len(network.targets) == 1
        self.outlook = kernel.PARTITIONS if plain else kernel.ONE_TARGET if one else kernel.TARGETS
        self._network = network
        self._targets = set(network.targets)
        links = network.links if plain else tuple(_oriented(network))
        self._own = {link.tail: link for link in links if link.tail == link.head}
        self._totals: dict[int, list[int]] = {}
        for link in links:
            _count(self._totals, _counts(link))
        between = [link for link in links if link.tail != link.head]
        self._steps = self._with_vertices([s if s < 0 else between[s] for s in schedule.steps])
        self._slots: dict[int, int] = {}
        # From the end backwards, so that a vertex has its slot before any part that it lies on.
        for touched, kept in reversed([(list(t), list(p.counts)) for _, t, p, _ in self._walk()]):
            taken = {self._slots.get(vertex) for vertex in (*touched, *kept)}
            free = (slot for slot in range(len(touched) + len(kept)) if slot not in taken)
            self._slots.update({v: next(free) for v in touched if v not in self._slots})
        self.slots = max(self._slots.values()) + 1

    @property
    def conditions(self) -> list[int]:
        """In the order in which they are read."""
        return [step.condition for step in self._steps if isinstance(step, Link)]

    def _with_vertices(self, steps: Sequence[Link | int]) -> list[Link | int]:
        """Reads a vertex's condition in the part where its last link is, before it first shows."""
        left = Counter(v for step in steps if isinstance(step, Link) for v in step[:2])
        ahead: dict[int, list[Link]] = {}
        stack: list[tuple[int, dict[int, tuple[int, int]]]] = []
        for position, step in enumerate(steps if self._own else ()):
            if step == OPEN:
                stack.append((position, {}))
                continue
            start, met = (
                (position, dict.fromkeys(step[:2], (1, 0)))
                if isinstance(step, Link)
                else stack.pop()
            )
            part = stack[-1][1]
            for vertex in (vertex for vertex in met if vertex in self._own):
                count, first = part.pop(vertex, (0, start))
                if count + met[vertex][0] < left[vertex]:
                    part[vertex] = (count + met[vertex][0], first)
                else:
                    ahead.setdefault(first, []).append(self._own[vertex])
        return [each for at, step in enumerate(steps) for each in (*ahead.get(at, ()), step)]

    def _walk(self) -> Iterator[tuple[Link | int, Sequence[int], _Part, set[int]]]:
        """Each step with the vertices that it touches, the part after it, and its new terminals."""
        stack: list[_Part] = []
        for step in self._steps:
            if step == OPEN:
                stack.append(_Part())
                yield step, (), stack[-1], set()
                continue
            other = stack.pop() if step == JOIN else _Part()
            part = stack[-1]
            if isinstance(step, Link):
                other.counts = _counts(step)
                other.terminals = self._targets.intersection(step[:2])
                other.terminals |= {self._network.source}.intersection(step[:2])
                other.read = {step.tail} if step.tail == step.head else set()
            fresh = other.terminals - part.terminals
            part.terminals |= fresh
            part.read |= other.read
            _count(part.counts, other.counts)
            for vertex in other.counts:
                if part.counts[vertex][0] == self._totals[vertex][0]:
                    del part.counts[vertex]
            yield step, list(other.counts), part, fresh

    def for_kernel(self, guard: Callable[[int], int]) -> list[kernel.Move]:
        """`guard` gives the edge of the circuit for a condition."""
        slots, source, moves = self._slots, self._network.source, []
        for step, touched, part, fresh in self._walk():
            kept = enterable = leavable = pending = 0
            for vertex, (_, entering, leaving) in part.counts.items():
                bit, totals = 1 << slots[vertex], self._totals[vertex]
                waits = vertex in self._own and vertex not in part.read
                kept |= bit
                pending |= bit * waits
                enterable |= bit * (waits or entering < totals[1])
                leavable |= bit * (waits or leaving < totals[2] or vertex in self._targets)
            if isinstance(step, Link):
                kind = kernel.ARC if step.directed else kernel.LINK
                kind = kernel.VERTEX if step.tail == step.head else kind
                action = (kind, slots[step.tail], slots[step.head], guard(step.condition))
            else:
                action, fresh = (kernel.OPEN if step == OPEN else kernel.JOIN, 0, 0, 0), set()
            marks = (fresh & {source}, fresh - {source}, touched)
            starts, ends, met = (sum(1 << slots[v] for v in vertices) for vertices in marks)
            known = source in part.terminals, len(part.terminals) > len(self._targets)
            masks = starts, ends, met, kept, enterable, leavable, pending
            moves.append(kernel.Move(*action, *masks, *known))
        return moves


def _counts(link: Link) -> dict[int, list[int]]:
    if link.tail == link.head:
        return {link.tail: [1, 0, 0]}
    return {link.tail: [1, not link.directed, 1], link.head: [1, 1, not link.directed]}


def _count(totals: dict[int, list[int]], more: dict[int, list[int]]) -> None:
    for vertex, counts in more.items():
        before = totals.get(vertex)
        totals[vertex] = [a + b for a, b in zip(before, counts, strict=True)] if before else counts
