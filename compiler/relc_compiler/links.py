"""What a network node of the IR says, and how it is packed into the node's arguments and data."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from relc_lang.networks import distances

_TRUE, _FALSE = 0, 1  # the edges of the IR, which is built on this module


class Link(NamedTuple):
    """An edge of a network, alive while `condition`, an edge of the IR, holds.

    In a question of connectivity, a link from a vertex to itself is that vertex's own condition.
    """

    tail: int
    head: int
    directed: bool
    condition: int
    capacity: int = 1
    # Further conditions, and what each adds to the capacity while it and all before it hold.
    rises: tuple[tuple[int, int], ...] = ()

    @property
    def full_capacity(self) -> int:
        return self.capacity + sum(rise for _, rise in self.rises)

    def arcs(self) -> tuple[tuple[int, int], ...]:
        forward = (self.tail, self.head)
        return (forward,) if self.directed else (forward, (self.head, self.tail))


class Network(NamedTuple):
    """The condition that `source` reaches all `targets`, or can send `demand` to the only one.

    The source and the targets never fail: their conditions stand beside the node.
    """

    number: int  # the same in all nodes whose vertices are those of one network
    source: int
    targets: tuple[int, ...]
    links: tuple[Link, ...]
    demand: int = 0  # 0 asks for connectivity

    def holds_at_best(self) -> bool:
        """Whether it holds with every link alive and at its full capacity."""
        if self.demand:
            return greatest_flow(self.links, self.source, self.targets[0]) >= self.demand
        arcs = (arc for link in self.links for arc in link.arcs())
        return distances(arcs, [self.source]).keys() >= set(self.targets)


def without_constants(links: Iterable[Link]) -> tuple[Link, ...]:
    """Leaves no condition that is false, and no rise that is sure."""
    links = list(links)
    dead = {link.tail for link in links if link.tail == link.head and link.condition == _FALSE}
    kept = []
    for link in links:
        if link.condition == _FALSE or link.tail in dead or link.head in dead:
            continue
        if link.rises:
            steps = [[link.condition, link.capacity]]
            for condition, rise in link.rises:
                if condition == _FALSE:
                    break
                if condition in (_TRUE, steps[-1][0]):
                    steps[-1][1] += rise
                else:
                    steps.append([condition, rise])
            rises = tuple((condition, rise) for condition, rise in steps[1:])
            kept.append(link._replace(capacity=steps[0][1], rises=rises))
        elif link.tail != link.head or link.condition != _TRUE:
            kept.append(link)
    return tuple(kept)


def pack(network: Network) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The arguments, which are the conditions that are not simply true, and the data."""
    args: list[int] = []
    data = [network.demand, network.number, network.source, len(network.targets), *network.targets]
    for tail, head, directed, condition, capacity, rises in network.links:
        data += (tail, head, directed, condition != _TRUE, capacity, len(rises))
        if condition != _TRUE:
            args.append(condition)
        for further, rise in rises:
            args.append(further)
            data.append(rise)
    return tuple(args), tuple(data)


def unpack(args: Iterable[int], data: tuple[int, ...]) -> Network:
    demand, number, source, count = data[:4]
    conditions, links, at = iter(args), [], 4 + count
    while at < len(data):
        tail, head, directed, can_fail, capacity, steps = data[at : at + 6]
        condition = next(conditions) if can_fail else _TRUE
        at += 6 + steps
        rises = tuple([(next(conditions), rise) for rise in data[at - steps : at]])
        links.append(Link(tail, head, bool(directed), condition, capacity, rises))
    return Network(number, source, data[4 : 4 + count], tuple(links), demand)


def greatest_flow(links: Iterable[Link], source: int, sink: int) -> int:
    """At full capacities, by the shortest augmenting paths of Edmonds and Karp."""
    room: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for link in links:
        for tail, head in link.arcs():
            room[tail][head] += link.full_capacity
    flow = 0
    while True:
        before, waiting = {source: source}, deque([source])
        while waiting and sink not in before:
            tail = waiting.popleft()
            fresh = [head for head, left in room[tail].items() if left and head not in before]
            before.update(dict.fromkeys(fresh, tail))
            waiting += fresh
        if sink not in before:
            return flow
        path, head = [], sink
        while head != source:
            path.append((before[head], head))
            head = before[head]
        amount = min(room[tail][head] for tail, head in path)
        for tail, head in path:
            room[tail][head] -= amount
            room[head][tail] += amount
        flow += amount
