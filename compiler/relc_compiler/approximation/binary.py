"""One condition over independent two-state variables: the form that bounds and samples work on."""

import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import NamedTuple

from relc_compiler import ir, kernel, links
from relc_compiler.lowering import Lowered
from relc_runtime.errors import Tick
from relc_runtime.model.numbers import Number
from relc_runtime.numeric.ranking import states_of

_MOST_LISTED_STATES = 1000

# By variable and state, that it is in this state or a later one: for 0, each turning state, and the
# number of its states.
Reaches = dict[int, dict[int, ir.Edge]]


class Binary(NamedTuple):
    """A graph with one root and no EXACTLY node."""

    graph: ir.Graph
    chances: list[tuple[Number, Number]]  # the least and the most, for each variable's being true


def as_binary(lowered: Lowered, root: ir.Edge, tick: Tick, *, upwards: bool = False) -> Binary:
    """A variable of more states becomes a row of steps up, each taken if those before it were.

    Unless `upwards`, the row ends at the likeliest state, and each later one has a leap from there.
    Then every rare state is one rare variable, whose chance a sampler can raise by itself.
    """
    graph, builder = lowered.graph, ir.Builder()
    chances: list[tuple[Number, Number]] = []

    def step(least: Number, most: Number) -> ir.Edge:
        if least == 1 or not most:
            return ir.TRUE if most else ir.FALSE
        chances.append((least, most))
        return builder.constraint(builder.variable(2), 0b10)

    reaches: Reaches = {}
    for variable, turns in turning_states(graph).items():
        tick()
        component, size = lowered.variables[variable], graph.sizes[variable]
        reaches[variable] = edges = {0: ir.TRUE, size: ir.FALSE}
        if size == 2:
            ends = [end[1] for end in component.ends or [component.probabilities or ()]]
            edges[1] = step(min(ends), max(ends))
            continue
        tails = list(accumulate(reversed(component.probabilities or ())))[::-1]
        starts = [0, *turns]
        shares = [a - b for a, b in pairwise([*(tails[state] for state in starts), 0])]
        last = len(starts) - 1 if upwards else shares.index(max(shares))
        for below, state in pairwise(starts[: last + 1]):
            chance = tails[state] and Fraction(tails[state], tails[below])
            edges[state] = builder.all([edges[below], step(chance, chance)])
        leaps, left = ir.FALSE, tails[starts[last]]
        for state, share in zip(starts[:last:-1], shares[:last:-1], strict=True):
            chance, left = Fraction(share, left), left - share
            leaps = builder.any([leaps, step(chance, chance)])
            edges[state] = builder.all([edges[starts[last]], leaps])
    return Binary(over_steps(graph, root, builder, reaches, tick), chances)


def turning_states(graph: ir.Graph) -> dict[int, list[int]]:
    """For each variable, the states that some constraint tells from the state before them."""
    turns: dict[int, int] = {}
    for variable, mask in (node.data for node in graph.nodes if node.kind == ir.CONSTRAINT):
        turns[variable] = turns.get(variable, 0) | mask ^ mask << 1
    return {v: states_of(bits & (1 << graph.sizes[v]) - 1) for v, bits in turns.items()}


def over_steps(
    graph: ir.Graph, root: ir.Edge, builder: ir.Builder, reaches: Reaches, tick: Tick
) -> ir.Graph:
    """The condition `root` over the two-state variables of `builder`, with no EXACTLY node."""

    def constraint(variable: int, mask: int) -> ir.Edge:
        ends = [reaches[variable][state] for state in states_of(mask ^ mask << 1)]
        runs = zip(ends[::2], ends[1::2], strict=True)
        return builder.any(builder.all([first, beyond ^ 1]) for first, beyond in runs)

    sole_variable = cache(partial(_sole_variable, graph))

    def replace(index: int, edges: Sequence[ir.Edge]) -> ir.Edge | None:
        kind, args, data = graph.nodes[index]
        if kind == ir.CONSTRAINT:
            return constraint(*data)
        # A capacity such as 10 * x is a sum, and its rises must come out as the steps of x.
        if kind in (ir.AT_LEAST, ir.EXACTLY) and (sole := sole_variable(args[0] >> 1)):
            meets = operator.ge if kind == ir.AT_LEAST else operator.eq
            return constraint(sole[0], sum(meets(x, *data) << s for s, x in enumerate(sole[1])))
        if kind == ir.EXACTLY:
            _, terms, weights = graph.nodes[args[0] >> 1]
            total = builder.total(zip([ir.follow(edges, t) for t in terms], weights, strict=True))
            enough, more = (builder.at_least(total, data[0] + extra) for extra in (0, 1))
            return builder.all([enough, more ^ 1])
        if kind == ir.NETWORK:
            network = links.unpack([ir.follow(edges, arg) for arg in args], data)
            parted = tuple(_with_own_rises(builder, link) for link in network.links)
            return builder.network(network._replace(links=parted))
        return None

    moved = ir.copy(graph, builder, replace, tick)
    return builder.finish([ir.follow(moved, root)])[0]


def _sole_variable(graph: ir.Graph, index: int) -> tuple[int, list[int]] | None:
    """If the terms of a SUM are constraints on one variable: that, and the sum in each state."""
    _, args, weights = graph.nodes[index]
    terms = [graph.nodes[arg >> 1] for arg in args]
    if any(term.kind != ir.CONSTRAINT or term.data[0] != terms[0].data[0] for term in terms):
        return None
    variable = terms[0].data[0]
    if graph.sizes[variable] > _MOST_LISTED_STATES:
        return None
    parts = [(t.data[1] ^ -(a & 1), w) for t, a, w in zip(terms, args, weights, strict=True)]
    states = range(graph.sizes[variable])
    return variable, [sum(w for mask, w in parts if mask >> state & 1) for state in states]


def _with_own_rises(builder: ir.Builder, link: links.Link) -> links.Link:
    """A rise counts only after those before it. Without what they imply, it is one step."""
    known: set[ir.Edge] = set()

    def news(condition: ir.Edge) -> list[ir.Edge]:
        found, waiting = [], [condition]
        while waiting:
            if (edge := waiting.pop()) not in known:
                known.add(edge)
                if not edge & 1 and builder.nodes[edge >> 1].kind == ir.AND:
                    waiting += builder.nodes[edge >> 1].args
                else:
                    found.append(edge)
        return found

    if not link.rises:
        return link
    news(link.condition)
    return link._replace(rises=tuple((builder.all(news(edge)), by) for edge, by in link.rises))


def steps_of(
    graph: ir.Graph, gates: Iterable[int], edges: dict[int, int]
) -> dict[int, kernel.Step]:
    """A step for each gate. `edges` has the kernel's edge for true and each input, and grows."""
    steps = {}
    for index in gates:
        kind, args, data = graph.nodes[index]
        if kind == ir.SUM:
            continue
        if kind == ir.AT_LEAST:
            _, args, weights = graph.nodes[args[0] >> 1]
            data = (*weights, *data)
        kinds = {ir.AND: kernel.AND, ir.AT_LEAST: kernel.AT_LEAST, ir.NETWORK: kernel.NETWORK}
        steps[index] = kernel.Step(kinds[kind], [edges[a >> 1] ^ (a & 1) for a in args], [*data])
        edges[index] = 2 * len(edges)
    return steps
