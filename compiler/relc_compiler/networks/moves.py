"""A schedule of a network's links -> the moves by which the kernel follows it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from relc_compiler import kernel
from relc_compiler.decomposition import JOIN, OPEN, Schedule
from relc_compiler.links import Link, Network

MOST_SLOTS = 64
_MOST_IN_A_PARTITION = 32


def oriented(network: Network) -> Iterator[Link]:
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


class _Turn(NamedTuple):
    step: Link | int
    part: _Part  # as the step leaves it, until the next is taken
    touched: Sequence[int] = ()
    terminals: frozenset[int] = frozenset()  # those that are new to the part
    hands_over: tuple[int, int] | None = None  # a vertex that leaves, and a new one for its slot


class Moves:
    """A schedule over the links between two vertices, as the kernel needs it."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        plain = not any(link.directed or link.tail == link.head for link in network.links)
        one = len(network.targets) == 1
        self.outlook = kernel.PARTITIONS if plain else kernel.ONE_TARGET if one else kernel.TARGETS
        self._network = network
        self._targets = set(network.targets)
        links = network.links if plain else tuple(oriented(network))
        self._own = {link.tail: link for link in links if link.tail == link.head}
        self._totals: dict[int, list[int]] = {}
        for link in links:
            _count(self._totals, _counts(link))
        between = [link for link in links if link.tail != link.head]
        self._steps = self._with_vertices([s if s < 0 else between[s] for s in schedule.steps])
        self._slots = self._allot()
        if plain and max(self._slots.values()) >= _MOST_IN_A_PARTITION:
            self.outlook = kernel.TARGETS
            self._slots = self._allot()
        self.slots = max(self._slots.values()) + 1

    def _allot(self) -> dict[int, int]:
        """From the end backwards, so that a vertex has its slot before any part that it lies on."""
        slots: dict[int, int] = {}
        turns = [(turn, list(turn.part.counts)) for turn in self._walk()]
        for turn, kept in reversed(turns):
            if turn.hands_over:
                old, new = turn.hands_over
                slots[old] = slots[new]
            taken = {slots.get(vertex) for vertex in (*turn.touched, *kept)}
            free = (slot for slot in range(len(turn.touched) + len(kept)) if slot not in taken)
            slots.update({vertex: next(free) for vertex in turn.touched if vertex not in slots})
        return slots

    def _with_vertices(self, steps: Sequence[Link | int]) -> list[Link | int]:
        """Reads a vertex's condition in the part where its last link is, before it first shows."""
        degrees = Counter(v for step in steps if isinstance(step, Link) for v in step[:2])
        ahead: dict[int, list[Link]] = {}
        # For each open part: where it starts, its links at each vertex, and where each first shows.
        stack: list[tuple[int, Counter[int], dict[int, int]]] = []
        for position, step in enumerate(steps if self._own else ()):
            if step == OPEN:
                stack.append((position, Counter(), {}))
                continue
            if isinstance(step, Link):
                start, added = position, Counter(v for v in step[:2] if v in self._own)
            else:
                start, added, _ = stack.pop()
            _, inside, firsts = stack[-1]
            inside.update(added)
            for vertex in added:
                first = firsts.setdefault(vertex, start)
                if inside[vertex] == degrees[vertex]:
                    del inside[vertex]
                    ahead.setdefault(first, []).append(self._own[vertex])
        return [each for at, step in enumerate(steps) for each in (*ahead.get(at, ()), step)]

    def _walk(self) -> Iterator[_Turn]:
        stack: list[_Part] = []
        for step in self._steps:
            if step == OPEN:
                stack.append(_Part())
                yield _Turn(step, stack[-1])
                continue
            other = stack.pop() if step == JOIN else _Part()
            part = stack[-1]
            if isinstance(step, Link):
                other.counts = _counts(step)
                other.terminals = self._targets.intersection(step[:2])
                other.terminals |= {self._network.source}.intersection(step[:2])
                other.read = {step.tail} if step.tail == step.head else set()
            fresh = frozenset(other.terminals - part.terminals)
            new = [vertex for vertex in other.counts if vertex not in part.counts]
            part.terminals |= fresh
            part.read |= other.read
            _count(part.counts, other.counts)
            for vertex in other.counts:
                if part.counts[vertex][0] == self._totals[vertex][0]:
                    del part.counts[vertex]
            gone = [vertex for vertex in other.counts if vertex not in part.counts]
            passes = isinstance(step, Link) and len(gone) == len(new) == 1 and gone != new
            passes &= self.outlook == kernel.PARTITIONS
            handed = (gone[0], new[0]) if passes else None
            yield _Turn(step, part, list(other.counts), fresh, handed)

    def for_kernel(self, guard: Callable[[int], int]) -> list[kernel.Move]:
        """`guard` gives the edge of the circuit for a condition."""
        slots, source, moves = self._slots, self._network.source, []
        for turn in self._walk():
            step, part, touched, fresh, hands_over = turn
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
                kind = kernel.HAND_OVER if hands_over else kind
                action = (kind, slots[step.tail], slots[step.head], guard(step.condition))
            else:
                action, fresh = (kernel.OPEN if step == OPEN else kernel.JOIN, 0, 0, 0), frozenset()
            marks = (fresh & {source}, fresh - {source}, touched)
            starts, ends, met = (sum({1 << slots[v] for v in vertices}) for vertices in marks)
            known = source in part.terminals, len(part.terminals) > len(self._targets)
            masks = starts, ends, met, kept, enterable, leavable, pending
            moves.append(kernel.Move(*action, *masks, *known, self._idle(turn)))
        return moves

    def _idle(self, turn: _Turn) -> int:
        """See `kernel.Move.idle`."""
        if self.outlook != kernel.PARTITIONS or not isinstance(turn.step, Link):
            return 0
        if not turn.hands_over:
            stays = all(vertex in turn.part.counts for vertex in turn.touched)
            return 2 if stays and not turn.terminals else 0
        # A new terminal changes nothing in the place of another, unless it is the last to come.
        replaces = turn.hands_over[0] in turn.part.terminals
        is_last = len(turn.part.terminals) > len(self._targets)
        return int(not turn.terminals or (replaces and not is_last))


def _counts(link: Link) -> dict[int, list[int]]:
    if link.tail == link.head:
        return {link.tail: [1, 0, 0]}
    return {link.tail: [1, not link.directed, 1], link.head: [1, 1, not link.directed]}


def _count(totals: dict[int, list[int]], more: dict[int, list[int]]) -> None:
    for vertex, counts in more.items():
        before = totals.get(vertex)
        totals[vertex] = [a + b for a, b in zip(before, counts, strict=True)] if before else counts
