"""Minimal cuts and paths over variables whose states have no order: modes and inputs.

Such a variable is replaced by bits, and a term is a minimal set of bits.

| Variable | A bit says | The variable is then |
|---|---|---|
| Modes, in a cut | It is in this mode | In the first mode whose bit is set, or healthy |
| Modes, in a path | This mode is ruled out | In any fault that is left, or else healthy |
| An input | This state is ruled out | In any state that is left |

"Any" is one more variable, and the condition has to hold whatever that is.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from relc_compiler import ir, kernel
from relc_compiler.cofactors import with_roots, written_directions
from relc_compiler.elimination import envelope
from relc_compiler.forms import families
from relc_compiler.forms.families import Chances, Constraint, Family, Term
from relc_compiler.lowering import Lowered
from relc_runtime.circuit import Circuit
from relc_runtime.model.components import Component
from relc_runtime.numeric import ranking
from relc_runtime.numeric.directions import EITHER, FALLS
from relc_runtime.numeric.ranking import EMPTY_TERM, FIRST, NO_TERM, TermDiagram


def is_unordered(part: Component) -> bool:
    return part.is_input or part.frame.has_modes


class _Bits(NamedTuple):
    states: range  # that has a bit each
    variables: list[int]
    rule_out: bool
    conditions: list[ir.Edge]  # for each state of the frame


def minimal_terms(
    lowered: Lowered,
    root: ir.Edge,
    compiled: Callable[[Lowered], Circuit],
    poll: kernel.Poll,
    *,
    cuts: bool,
) -> Family:
    """The least faults, or for paths the least freedom from faults, with which `root` holds.

    Each term asks as little of the inputs as it can.
    """
    graph, parts = lowered.graph, lowered.variables
    builder, ways = ir.Builder(graph.sizes), written_directions(graph, root)
    rising = [part.is_best_first == cuts for part in parts]
    bits: dict[int, _Bits] = {}
    unknown: list[int] = []
    for variable, (part, size) in enumerate(zip(parts, graph.sizes, strict=True)):
        if part.is_input and ways[variable] != EITHER:  # it is then like any ordered variable
            rising[variable] = ways[variable] != FALLS
        elif part.is_input:
            bits[variable] = _ruling_out(range(size), size - 1, builder, unknown)
        elif part.frame.has_modes and size > 2:
            faults = range(1, size)
            bits[variable] = (
                _naming(faults, builder) if cuts else _ruling_out(faults, 0, builder, unknown)
            )

    def constraint(variable: int, mask: int) -> ir.Edge:
        if variable not in bits:
            return builder.constraint(variable, mask)
        return builder.any(bits[variable].conditions[state] for state in ranking.states_of(mask))

    edges = ir.substitute(graph, builder, constraint, lambda: poll(0))
    encoded = with_roots(lowered, builder, [ir.follow(edges, root)])
    if unknown:
        whatever = envelope(encoded, unknown, compiled, lambda: poll(0)).graph
        builder = ir.Builder(whatever.sizes)
        edges = ir.copy(whatever, builder, lambda *_: None, lambda: poll(0))
        encoded = with_roots(lowered, builder, [ir.follow(edges, whatever.roots[0])])
    return _family(compiled(encoded), rising, bits, poll)


def _naming(faults: range, builder: ir.Builder) -> _Bits:
    variables = [builder.variable(2) for _ in faults]
    conditions, none_yet = [], ir.TRUE
    for variable in variables:
        bit = builder.constraint(variable, 0b10)
        conditions.append(builder.all([none_yet, bit]))
        none_yet = builder.all([none_yet, bit ^ 1])
    return _Bits(faults, variables, False, [none_yet, *conditions])


def _ruling_out(states: range, last_resort: int, builder: ir.Builder, unknown: list[int]) -> _Bits:
    """An unknown variable picks one of the `states`. If that is out, the first that is not."""
    variables = [builder.variable(2) for _ in states]
    unknown.append(builder.variable(len(states)))
    out = [builder.constraint(variable, 0b10) for variable in variables]
    picked = [builder.constraint(unknown[-1], 1 << place) for place in range(len(states))]
    in_vain = builder.any(map(builder.all, zip(picked, out, strict=True)))
    conditions, all_out = [ir.FALSE] * states.start, ir.TRUE
    for is_picked, is_out in zip(picked, out, strict=True):
        is_taken = builder.any([is_picked, builder.all([in_vain, all_out])])
        conditions.append(builder.all([is_taken, is_out ^ 1]))
        all_out = builder.all([all_out, is_out])
    conditions[last_resort] = builder.any([conditions[last_resort], all_out])
    return _Bits(states, variables, True, conditions)


def _family(
    circuit: Circuit, rising: Sequence[bool], bits: dict[int, _Bits], poll: kernel.Poll
) -> Family:
    """The bits of a variable are its marks, so that together they make one set constraint."""
    sizes = circuit.sizes
    places = {bit: (v, mark) for v, own in bits.items() for mark, bit in enumerate(own.variables)}
    counts = [len(bits[v].states) if v in bits else sizes[v] - 1 for v in range(len(rising))]

    def marks_of(variable: int, inside: list[int], _: list[int]) -> Sequence[int]:
        if variable in places:
            return [places[variable][1]] * inside[0]
        return families.steps_to(inside, sizes[variable], rising[variable])

    def constraint(variable: int, marks: list[int]) -> Constraint:
        if variable not in bits:
            return variable, families.beyond(len(marks), sizes[variable], rising[variable])
        named = sum(1 << bits[variable].states[mark] for mark in marks)
        return variable, (1 << sizes[variable]) - 1 - named if bits[variable].rule_out else named

    owners = {bit: variable for bit, (variable, _) in places.items()}
    terms = families.marked(circuit, counts, marks_of, owners, poll)
    return Family(terms, [constraint(*each) for each in terms.constraints], poll)


class ShortTerms(Family):
    """The terms of a family with at most `order` constraints on variables that are not `free`."""

    def __init__(self, whole: Family, order: int, free: Collection[int], poll: kernel.Poll) -> None:
        self.constraints, self._poll = whole.constraints, poll
        count, choices, root = whole.diagram()
        made: list[tuple[int, int, int]] = []

        def add(first: int, second: int, rest: int) -> int:
            made.append((first, second, rest))
            return FIRST + count + len(made) - 1

        # For each node, its terms of each order.
        by_order: list[dict[int, int]] = [{}, {0: EMPTY_TERM}]
        by_order += ({int(v not in free): FIRST + i} for i, (v, _) in enumerate(self.constraints))
        for first, second, rest in choices.tolist():
            poll(0)
            by_order.append(own := dict(by_order[rest]))
            for one, left in by_order[first].items():
                for other, right in by_order[second].items():
                    if one + other <= order:
                        own[one + other] = add(left, right, own.get(one + other, NO_TERM))
        top = NO_TERM
        for length, node in by_order[root].items():
            top = add(node, EMPTY_TERM, top) if length <= order else top
        import numpy as np

        self._diagram = TermDiagram(count, np.array(made, dtype=np.int64).reshape(-1, 3), top)

    @cached_property
    def count(self) -> int:
        counts = [0, 1, *[1] * len(self.constraints)]
        for first, second, rest in self._diagram.choices.tolist():
            counts.append(counts[first] * counts[second] + counts[rest])
        return counts[self._diagram.root]

    def first(self, count: int, chances: Chances | None = None) -> list[Term]:
        costs = [
            ranking.cost(ranking.chance(c, chances) if chances else 1) for c in self.constraints
        ]
        rows = islice(ranking.cheapest(self._diagram, costs, lambda: self._poll(0)), count)
        return [tuple(self.constraints[index] for index in row) for row in rows]

    def diagram(self) -> TermDiagram:
        return self._diagram
