"""`P` where intervals or a table's unspecified cells leave it only a lower and an upper bound."""

from functools import partial

from relc_compiler.cofactors import directions
from relc_compiler.elimination import restrict
from relc_compiler.lowering import Lowered
from relc_compiler.planners import Planner
from relc_lang.unspecified import has_open_cells
from relc_runtime.numeric.directions import opposite
from relc_runtime.numeric.intervals import most_tried
from relc_runtime.queries.plans import Row, Use


def interval(lowered: Lowered, planner: Planner) -> tuple[Use, tuple[Row, ...]]:
    """The circuit, and what each of its roots can do as each variable with an interval changes."""
    solver, budget, parts = planner.solver, planner.budget, tuple(lowered.variables)
    ranged = [i for i, part in enumerate(parts) if part.ends]
    wide = [i for i in ranged if planner.varying or len(set(parts[i].ends)) > 1]
    if has_open_cells(lowered.variables):
        lowered = solver.enveloped(lowered, budget)
    lowered = restrict(lowered, planner.certain(parts), budget.tick)
    circuit = solver.circuit(lowered, budget)
    compiled, tolerated = partial(solver.pdag, budget=budget), most_tried(circuit)
    ways: dict[int, dict[int, int]] = {}
    for edge in lowered.graph.roots:
        if edge ^ 1 in ways:
            ways[edge] = {variable: opposite(way) for variable, way in ways[edge ^ 1].items()}
        elif edge not in ways:
            ways[edge] = directions(lowered, edge, wide, compiled, budget.tick, tolerated)
    rows = (tuple(ways[edge].get(i, 0) for i in ranged) for edge in lowered.graph.roots)
    return Use(circuit, parts), tuple(rows)
