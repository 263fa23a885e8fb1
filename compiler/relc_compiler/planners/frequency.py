"""The planner of `frequency`."""

from collections.abc import Sequence

from relc_compiler import ir
from relc_compiler.cofactors import cofactors, with_roots, written_directions
from relc_compiler.elimination import restrict
from relc_compiler.lowering import Lowered, lower_cases
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.evidence import require_numbers
from relc_compiler.planners.variation import is_shaped_by
from relc_lang import terms
from relc_lang.model import Variation
from relc_lang.queries.frequency import FrequencyQuery
from relc_lang.substitution import dependents_below
from relc_runtime.circuit import FALSE, TRUE
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Component, bottom_up
from relc_runtime.model.quantities import followers, is_time
from relc_runtime.numeric.directions import EITHER, FALLS, RISES
from relc_runtime.numeric.flows import NoFlowError, moves_of
from relc_runtime.numeric.noncoherent import Diagrams, NotOrderedError
from relc_runtime.queries.frequency import Critical, Frequency, Move, no_flow
from relc_runtime.queries.plans import Use
from relc_runtime.source import Span


def frequency(query: FrequencyQuery, planner: Planner) -> Frequency:
    refuse_structure_on_time(query.variation, query.span)
    _refuse_changing_conditions(query)
    budget = planner.budget
    # The roots are those of the failure's probability, so that the two share one circuit.
    lowered, _ = lower_cases(query.failure, terms.TRUE, budget.tick)
    require_numbers(lowered.variables, query.span)
    parts = tuple(lowered.variables)
    if certain := planner.varied(is_time).certain(parts):
        lowered = restrict(lowered, certain, budget.tick)
    monotone, others = _moves(lowered, query, planner)
    circuit = planner.solver.pdag(lowered, budget, one_sided=not others)
    use = Use(circuit._replace(roots=circuit.roots[1:]), parts)
    if circuit.roots[1] in (TRUE, FALSE):
        return Frequency(use, ())
    if not others:
        return Frequency(use, monotone)
    try:
        return Frequency(use, monotone, others, diagrams=Diagrams(use.circuit, budget.tick))
    except NotOrderedError:
        by_variable: dict[int, list[Move]] = {}
        for move in others:
            by_variable.setdefault(move.variable, []).append(move)
        found = (_critical(lowered, moves, planner) for moves in by_variable.values())
        return Frequency(use, monotone, critical=tuple(each for each in found if each.moves))


def refuse_structure_on_time(variation: Variation, span: Span) -> None:
    """The times at which the structure changes are not known, so none could be vouched for."""
    if is_shaped_by(variation, is_time):
        message = "this needs a structure that stays as it is, but a threshold or a condition"
        mend = (
            "put the time into a probability, and use that event: "
            "event late occurs case { time > 100 -> 1, else -> 0 }"
        )
        raise ModelError(Diagnostic(f"{message} of the model follows from time", span, mend))


def _refuse_changing_conditions(query: FrequencyQuery) -> None:
    """A probability that depends on a state does not say what happens when that state changes."""
    for dependent in dependents_below([query.failure]):
        for part in bottom_up(dependent.conditions):
            if isinstance(part, Component) and (part.dynamics or followers(part.formulas, is_time)):
                message = (
                    f"'{dependent.name}' has no frequency: its probability depends on "
                    f"'{part.name}', which changes with time"
                )
                mend = "give it transitions, with a rate that depends on the other's state"
                raise ModelError(Diagnostic(message, query.span, mend))


def _moves(
    lowered: Lowered, query: FrequencyQuery, planner: Planner
) -> tuple[tuple[Move, ...], tuple[Move, ...]]:
    """Those that by the form of the system can only fail it, and those that may restore it too."""
    monotone: list[Move] = []
    others: list[Move] = []
    ways = written_directions(lowered.graph, lowered.graph.roots[1])
    for variable, (part, way) in enumerate(zip(lowered.variables, ways, strict=True)):
        try:
            moves = moves_of(part) if way else []
        except NoFlowError as error:
            raise no_flow(part, error, query.span) from None
        for source, target in moves:
            if way & (RISES if target > source else FALLS):
                (others if way == EITHER else monotone).append(Move(variable, source, target))
    return tuple(monotone), tuple(others)


def _critical(lowered: Lowered, moves: Sequence[Move], planner: Planner) -> Critical:
    """For the moves of one variable."""
    builder = ir.Builder(lowered.graph.sizes)
    fixed = cofactors(lowered.graph, builder, moves[0].variable, planner.budget.tick)
    roots = [builder.all([fixed[source][0], fixed[target][1]]) for _, source, target in moves]
    circuit = planner.solver.pdag(
        with_roots(lowered, builder, roots), planner.budget, one_sided=True
    )
    possible = {
        move: root for move, root in zip(moves, circuit.roots, strict=True) if root != FALSE
    }
    return Critical(circuit._replace(roots=tuple(possible.values())), tuple(possible))


PLANNERS: Planners = {"frequency": frequency}
