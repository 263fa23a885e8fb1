"""The likeliest or the shortest minimal cuts of a condition that is too large for a circuit.

Each step of a component away from its best state has a cost, and a state costs the sum of its
steps. A circuit is built that is right in all states up to a cut-off. Whether a state is a minimal
cut depends only on the states below it, which cost no more. So up to the cut-off, that circuit has
exactly the minimal cuts of the condition, whether that is coherent or not.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from relc_compiler import ir
from relc_compiler.approximation.binary import Reaches, over_steps, turning_states
from relc_compiler.forms import families
from relc_compiler.forms.cut_off_diagrams import CutOffDiagrams
from relc_compiler.forms.families import Chances, Constraint, Family, Term
from relc_compiler.lowered import Lowered
from relc_compiler.simplify import simplify
from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit
from relc_runtime.numeric.ranking import chance, cost


class Likeliest(NamedTuple):
    terms: list[Term]
    family: Family | None  # of all terms within the order, if the search happened to find them all


class CutOffSearch:
    """For the condition `root`, which has no network. `rising` is as for `minimal_solutions`.

    Its methods raise kernel.OutOfWorkError after `limit` operations on diagrams.
    """

    def __init__(
        self, graph: ir.Graph, root: ir.Edge, rising: Sequence[bool], budget: Budget
    ) -> None:
        self._budget, builder = budget, ir.Builder()
        # For each variable, what holds after each of its steps. Each is a variable of the circuit.
        self._steps: list[list[Constraint]] = [[] for _ in graph.sizes]
        self._places: list[tuple[int, int]] = []  # of each step: its variable, and its number there
        reaches: Reaches = {}
        for variable, turns in turning_states(graph).items():
            size, rises, moved = graph.sizes[variable], rising[variable], ir.TRUE
            reaches[variable] = {0: ir.TRUE, size: ir.FALSE}
            for number, state in enumerate(turns if rises else turns[::-1]):
                moved = builder.all([moved, builder.constraint(builder.variable(2), 0b10)])
                reaches[variable][state] = moved ^ (not rises)
                mask = families.beyond(state if rises else size - state, size, rises)
                self._steps[variable].append((variable, mask))
                self._places.append((variable, number))
        binary = over_steps(graph, root, builder, reaches, budget.tick)
        self._graph = simplify(Lowered(binary, (), ()), budget.tick).graph

    def shortest(self, order: int, limit: int) -> Family:
        """All terms of at most `order` constraints."""
        diagrams = self._diagrams(self._costs(None), limit)
        while True:
            circuit, beyond = diagrams.next_circuit(order)
            if beyond > order:
                return self._family(circuit).up_to(order)

    def likeliest(
        self, count: int, order: int | None, chances: Chances | None, limit: int
    ) -> Likeliest:
        """The most probable terms within the order, or with no `chances` the shortest.

        The cut-off rises until more than `count` are proven, or until it cuts nothing off.
        """
        costs = self._costs(chances)
        diagrams, needed = self._diagrams(costs, limit), math.inf
        while True:
            circuit, beyond = diagrams.next_circuit(needed)
            family = self._family(circuit)
            family = family if order is None else family.up_to(order)
            terms = family.first(min(count + 1, family.count), chances)
            if beyond == math.inf:
                return Likeliest(terms[:count], family)
            # Even unproven terms are most often true ones, and then nothing beyond them is needed.
            own_costs = (sum(map(costs.__getitem__, term)) for term in terms)
            needed = max(own_costs) if len(terms) > count else math.inf
            if needed < beyond:
                return Likeliest(terms[:count], None)

    def _costs(self, chances: Chances | None) -> dict[Constraint, float]:
        """They grow with each step. One that cannot happen costs more than any term that can."""
        if chances is None:
            return {step: 1.0 for steps in self._steps for step in steps}
        costs: dict[Constraint, float] = {}
        for steps in self._steps:
            own = (max(0.0, cost(chance(step, chances))) for step in steps)
            costs.update(zip(steps, accumulate(own, max), strict=True))
        impossible = 1 + sum(each for each in costs.values() if each < math.inf)
        return {step: min(each, impossible) for step, each in costs.items()}

    def _diagrams(self, costs: dict[Constraint, float], limit: int) -> CutOffDiagrams:
        rises = [
            [after - before for before, after in pairwise([0, *map(costs.__getitem__, steps)])]
            for steps in self._steps
        ]
        by_step = [rises[variable][step] for variable, step in self._places]
        return CutOffDiagrams(self._graph, by_step, limit, self._budget)

    def _family(self, circuit: Circuit) -> Family:
        """The steps of a variable are its marks, so that together they make one set constraint."""
        places, poll = self._places, self._budget.counted_tick
        terms = families.marked(
            circuit,
            list(map(len, self._steps)),
            lambda step, inside, _: [places[step][1]] * inside[0],
            {step: variable for step, (variable, _) in enumerate(places)},
            poll,
        )
        constraints = [self._steps[variable][marks[-1]] for variable, marks in terms.constraints]
        return Family(terms, constraints, poll)
