"""`P` where intervals or a table's unspecified cells leave it only a lower and an upper bound."""

from collections.abc import Sequence
from functools import partial

from relc.answers.evidence import impossible, possible_states, weights_of
from relc.results.probability import IntervalResult
from relc.solver import Solver
from relc_compiler.cofactors import directions
from relc_compiler.elimination import restrict
from relc_compiler.lowering import Lowered
from relc_lang.analyses import ProbabilityQuery
from relc_lang.budget import Budget
from relc_lang.numbers import Number
from relc_lang.terms import Component
from relc_lang.unspecified import has_open_cells
from relc_runtime.evaluate import root_probabilities
from relc_runtime.intervals import Box, Side, least_share, most_tried, opposite


def interval(
    query: ProbabilityQuery, lowered: Lowered, solver: Solver, budget: Budget
) -> IntervalResult:
    """`lowered` has two roots: the evidence without the condition, and with it."""
    variables, incomplete = lowered.variables, has_open_cells(lowered.variables)
    if incomplete:
        lowered = solver.enveloped(lowered, budget)
    lowered = restrict(lowered, possible_states(variables), budget.tick)
    circuit = solver.circuit(lowered, budget)
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    # Evidence that is possible anywhere in the intervals is possible at their middle.
    if query.evidence and not any(root_probabilities(circuit, weights_of(variables), budget.tick)):
        raise impossible(query.evidence, solver, budget)

    wide = [i for i, v in enumerate(variables) if v.ends and v.ends[0] != v.ends[1]]
    compiled, tolerated = partial(solver.pdag, budget=budget), most_tried(circuit)
    ways: dict[int, dict[int, int]] = {}
    for edge in lowered.graph.roots:
        if edge ^ 1 in ways:
            ways[edge] = {variable: opposite(way) for variable, way in ways[edge ^ 1].items()}
        elif edge not in ways:
            ways[edge] = directions(lowered, edge, wide, compiled, budget.tick, tolerated)
    roots = zip(circuit.roots, lowered.graph.roots, strict=True)
    sides = [Side(root, ways[edge]) for root, edge in roots]
    must_fail, can_fail, must_hold, can_hold = (s for s in sides for _ in range(2 - incomplete))
    box = Box(*(_end(variables, side) for side in (0, 1)))
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    lower, above_lower, lower_tight = least_share(circuit, must_hold, can_fail, box, budget.tick)
    above_upper, upper, upper_tight = least_share(circuit, must_fail, can_hold, box, budget.tick)
    ends = (lower, above_lower), (upper, above_upper)
    return IntervalResult(query.name, float(lower), float(upper), lower_tight and upper_tight, ends)


def _end(variables: Sequence[Component], side: int) -> list[Number]:
    """The weights with each second state at its least (0) or at its most (1)."""
    ends = (sorted(v.ends, reverse=True)[side] if v.ends else v.probabilities for v in variables)
    return [p for end in ends for p in end or ()]
