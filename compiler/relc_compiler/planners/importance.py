"""The planners of `importance` and `degradation`."""

from collections.abc import Iterator, Sequence
from functools import partial

from relc_compiler import ir
from relc_compiler.cofactors import cofactors, with_roots, written_directions
from relc_compiler.forms import families
from relc_compiler.forms.families import union_probabilities
from relc_compiler.forms.unordered import is_unordered, minimal_terms
from relc_compiler.lowering import (
    Lowered,
    chained_system,
    lower_cases,
    lower_conditions,
    require_independence,
)
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.evidence import require_numbers
from relc_compiler.planners.folding import whole_or_folded
from relc_compiler.solver import Solver
from relc_lang import terms
from relc_lang.failure import is_fault
from relc_lang.queries.importance import DegradationQuery, ImportanceQuery
from relc_lang.substitution import dependents_below, refuse_dependents
from relc_lang.terms import Component
from relc_runtime.budget import Activity, Budget
from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.model import numbers
from relc_runtime.numeric.directions import FALLS, RISES
from relc_runtime.queries.contractions import StoredContraction, stored_contraction
from relc_runtime.queries.importance import CutUnions, Degradation, Importance
from relc_runtime.queries.plans import Plan, Use
from relc_runtime.tuning import TUNING


def importance(query: ImportanceQuery, planner: Planner) -> Plan:
    if dependents := dependents_below([query.failure]):
        from relc_compiler.planners import conditional

        return conditional.importance(query, dependents, planner)
    if system := chained_system([query.failure], planner.budget.tick):
        from relc_compiler.planners import dependent

        return dependent.importance(query, system, planner)
    lowered = lower_conditions([query.failure], planner.budget.tick)
    require_numbers(lowered.variables, query.span)
    tables: tuple[StoredContraction, ...] = ()
    if planner.needs_circuits:
        circuit = planner.solver.pdag(lowered, planner.budget, one_sided=True)
    else:
        compiled = planner.solver.pdag_if_in_reach(lowered, planner.budget)
        circuit, tables = compiled.circuit, tuple(map(stored_contraction, compiled.deferred))
    use = Use(circuit, tuple(lowered.variables))
    if tables:
        return Importance(use, lambda: None, tables)
    if any(map(is_unordered, use.variables)):
        return Importance(use, partial(_unordered_unions, lowered, planner))
    most = planner.cut_union_work
    if not planner.is_stored:
        return Importance(use, partial(_kept_unions, query, use, planner, most))
    unions: CutUnions = cut_unions(query, use, planner.budget, most)
    if unions is not None and (moving := planner.parameters(use.variables)):
        if found := _union_circuit(*use, planner.solver, planner.budget):
            unions = found
        else:
            planner.hold(moving)
    return Importance(use, lambda: unions)


def _kept_unions(
    query: ImportanceQuery, use: Use, planner: Planner, most: int
) -> tuple[float, ...] | None:
    """A later run does not repeat them. Whether they cost too much depends on no probability."""
    kept = planner.solver.cut_unions.setdefault(use.circuit.arrays, {})
    key = most, tuple(part.is_event for part in use.variables)
    chances = [part.probabilities for part in use.variables]
    if key not in kept or (kept[key][1] is not None and kept[key][0] != chances):
        kept[key] = chances, cut_unions(query, use, planner.budget, most)
    return kept[key][1]


def cut_unions(
    query: ImportanceQuery, use: Use, budget: Budget, most: int | None = None
) -> tuple[float, ...] | None:
    """For each variable, the probability that a minimal cut with it occurs, if affordable."""
    budget.begin(f"finding the Fussell-Vesely measures of '{query.name}'", query.span)
    chances = [[float(p) for p in part.probabilities or ()] for part in use.variables]
    rising = [part.is_event for part in use.variables]
    most = TUNING.cut_union_operations if most is None else most
    found = union_probabilities(
        use.circuit, use.circuit.roots[0], rising, chances, budget.tick, most
    )
    return None if found is None else tuple(found)


def _union_circuit(
    failure: Circuit, parts: Sequence[Component], solver: Solver, budget: Budget
) -> Circuit | None:
    """A root for each part: that some minimal cut with it occurs. None if that is too large."""
    rising = list(map(is_fault, parts))
    family = families.minimal_solutions(failure, failure.roots[0], rising, budget.tick)
    return _unions_of(family, parts, solver, budget)


def _unordered_unions(failure: Lowered, planner: Planner) -> Circuit | None:
    solver, budget = planner.solver, planner.budget
    compiled = partial(solver.pdag, budget=budget)
    family = minimal_terms(failure, failure.graph.roots[0], compiled, budget.tick, cuts=True)
    return _unions_of(family, failure.variables, solver, budget)


def _unions_of(
    family: families.Family, parts: Sequence[Component], solver: Solver, budget: Budget
) -> Circuit | None:
    _, choices, root = family.diagram()
    if len(choices) > TUNING.cut_union_nodes:
        return None
    builder = ir.Builder(len(part.frame.values) for part in parts)
    # For each node of the diagram: that one of its terms holds, and one with each variable.
    some = [ir.FALSE, ir.TRUE]
    holding: list[dict[int, ir.Edge]] = [{}, {}]
    for variable, mask in family.constraints:
        some.append(builder.constraint(variable, mask))
        holding.append({variable: some[-1]})
    for first, second, rest in choices.tolist():
        budget.tick()
        some.append(builder.any([builder.all([some[first], some[second]]), some[rest]]))
        holding.append(own := dict(holding[rest]))
        for one, other in ((first, second), (second, first)):
            for variable, edge in holding[one].items():
                joined = builder.all([edge, some[other]])
                own[variable] = builder.any([joined, own.get(variable, ir.FALSE)])
        if len(builder.nodes) > TUNING.cut_union_nodes:
            return None
    graph, _ = builder.finish([holding[root].get(v, ir.FALSE) for v in range(len(parts))])
    return solver.pdag(Lowered(graph, tuple(parts), ()), budget)


def degradation(query: DegradationQuery, planner: Planner) -> Degradation:
    """The measure of Forgac's thesis on multiple-valued logic, section 1.3.3."""
    solver, budget = planner.solver, planner.budget
    subject = query.subject
    refuse_dependents("degradation", [subject], query.span)
    require_independence("degradation", [subject], query.span, budget.tick)
    lowered, values = lower_cases(subject, terms.TRUE, budget.tick)
    require_numbers(lowered.variables, query.span)
    levels = list(zip(values, lowered.graph.roots, strict=True))
    if subject.frame is None:
        roots = solver.pdag(lowered, budget).roots
        levels = [level for level, root in zip(levels, roots, strict=True) if root != FALSE]
    if is_fault(subject):
        levels.reverse()
    lowered = lowered._replace(graph=lowered.graph._replace(roots=tuple(e for _, e in levels)))
    frame = subject.frame
    labels = [frame.labels[frame.positions[v]] if frame else numbers.show(v) for v, _ in levels]
    coherent = _coherent(lowered) if len(levels) == 2 else set()
    whole = solver.pdag(lowered, budget) if coherent else None
    circuits = _circuits(lowered, coherent, solver, budget, budget.activity)
    return Degradation(tuple(lowered.variables), tuple(labels), whole, circuits)


def _circuits(
    lowered: Lowered, coherent: set[int], solver: Solver, budget: Budget, outer: Activity
) -> Iterator[Circuit | None]:
    """`lowered` has a root for each level, the worst first."""
    graph = lowered.graph
    for variable, part in enumerate(lowered.variables):
        if variable in coherent or part.is_input:
            yield None
            continue
        budget.begin(f"{outer.text}, for each state of '{part.name}'", outer.span)
        builder = ir.Builder(graph.sizes)
        fixed = cofactors(graph, builder, variable, budget.tick)
        roots = [
            edge
            for worse, better in part.improvements
            for lower, level in zip(fixed[worse], fixed[better][1:], strict=False)
            for edge in (builder.all([level, lower]), level)
        ]
        yield solver.pdag(with_roots(lowered, builder, roots), budget)


def _coherent(lowered: Lowered) -> set[int]:
    """The variables of two states whose failure never helps."""
    graph = lowered.graph
    ways = written_directions(graph, graph.roots[0])
    return {
        variable
        for variable, part in enumerate(lowered.variables)
        if graph.sizes[variable] == 2
        and ways[variable] in (0, RISES if part.is_best_first else FALLS)
    }


PLANNERS: Planners = {
    "importance": partial(whole_or_folded, importance),
    "degradation": degradation,
}
