"""`P` where intervals or a table's unspecified cells leave it only a lower and an upper bound."""

from collections.abc import Sequence
from functools import partial

from relc.answers.evidence import impossible, weights_of
from relc.results.probability import IntervalResult
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_compiler.cofactors import directions
from relc_compiler.lowering import Lowered
from relc_lang.analyses import ProbabilityQuery
from relc_lang.numbers import Number
from relc_lang.terms import Component
from relc_lang.unspecified import OpenCell, has_open_cells
from relc_runtime.evaluate import root_probabilities
from relc_runtime.intervals import Box, Side, least_share, most_tried, opposite


def interval(
    query: ProbabilityQuery, lowered: Lowered, solver: Solver, budget: Budget
) -> IntervalResult:
    """`lowered` has two roots: the evidence without the condition, and with it."""
    variables = lowered.variables
    if has_open_cells(variables):
        circuit = solver.envelope(lowered, budget)
        must_fail, can_fail, must_hold, can_hold = circuit.roots
    else:
        circuit = solver.circuit(lowered, budget)
        must_fail, must_hold = can_fail, can_hold = circuit.roots
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    # Evidence that is possible anywhere in the intervals is possible at their middle.
    if query.evidence and not any(root_probabilities(circuit, weights_of(variables), budget.tick)):
        raise impossible(query.evidence, solver, budget)

    wide = [i for i, v in enumerate(variables) if v.ends and v.ends[0] != v.ends[1]]
    # To compile the tests of monotony, a cell's value may be any variable.
    plain = tuple(map(_as_plain, variables))
    ways = partial(
        directions,
        lowered._replace(variables=plain),
        variables=wide,
        circuit_of=partial(solver.circuit, budget=budget),
        tick=budget.tick,
        tolerated=most_tried(circuit),
    )
    fails, holds = lowered.graph.roots
    holding = ways(holds)
    failing = ways(fails) if query.evidence else {v: opposite(way) for v, way in holding.items()}
    box = Box(*(_end(variables, side) for side in (0, 1)))
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    lower, above_lower, lower_tight = least_share(
        circuit, Side(must_hold, holding), Side(can_fail, failing), box, budget.tick
    )
    above_upper, upper, upper_tight = least_share(
        circuit, Side(must_fail, failing), Side(can_hold, holding), box, budget.tick
    )
    ends = (lower, above_lower), (upper, above_upper)
    return IntervalResult(query.name, float(lower), float(upper), lower_tight and upper_tight, ends)


def _as_plain(variable: Component) -> Component:
    if not isinstance(variable, OpenCell):
        return variable
    return Component(variable.name, variable.span, variable.frame, variable.probabilities)


def _end(variables: Sequence[Component], side: int) -> list[Number]:
    """The weights with each second state at its least (0) or at its most (1)."""
    ends = (sorted(v.ends, reverse=True)[side] if v.ends else v.probabilities for v in variables)
    return [p for end in ends for p in end or ()]
