"""The probabilities that a query works with, and the error for evidence that cannot be."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from relc_compiler.lowering import lower_conditions
from relc_compiler.solver import Solver
from relc_lang.queries.probability import Evidence, Observation
from relc_lang.terms import Component, Logic
from relc_lang.unspecified import OpenCell, has_open_cells
from relc_runtime.budget import Budget
from relc_runtime.circuit import FALSE
from relc_runtime.diagnostics import Diagnostic, listing
from relc_runtime.errors import EvidenceError, ModelError
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.plans import weights_of
from relc_runtime.source import Span


def possible_states(variables: Sequence[Component]) -> dict[int, int]:
    """As bits, for each variable that has a state of probability 0."""
    return {
        index: sum(1 << state for state, p in enumerate(chances) if p)
        for index, variable in enumerate(variables)
        if not all(chances := variable.weights) and not isinstance(variable, OpenCell)
    }


def has_interval(variable: Component) -> bool:
    """Whether it gives a probability only two bounds."""
    return bool(variable.ends) or isinstance(variable, OpenCell)


def require_numbers(variables: Iterable[Component], query: Span) -> None:
    for variable in filter(has_interval, variables):
        cause = f"'{variable.name}' has an interval"
        if not variable.ends:
            cause = f"the table at {variable.span.place} has unspecified cells"
        mend = "only P(...) and bounds(...) give a lower and an upper bound"
        raise ModelError(Diagnostic(f"this needs single probabilities, but {cause}", query, mend))


def conflict_error(evidence: Evidence, solver: Solver, budget: Budget) -> EvidenceError:
    """Names a set of the observations that cannot hold together, and from which none can go."""
    budget.begin("looking for the observations that conflict", evidence.span)

    def chance(observations: Sequence[Observation]) -> tuple[bool, bool]:
        """Whether they hold in no state at all, and whether in none that is possible."""
        lowered = lower_conditions([Logic("and", [o.condition for o in observations])], budget.tick)
        if has_open_cells(lowered.variables):
            lowered = solver.enveloped(lowered, budget)
        circuit = solver.circuit(lowered, budget, certain := possible_states(lowered.variables))
        found = root_probabilities(circuit, weights_of(lowered.variables), budget.tick)
        return circuit.roots[-1] == FALSE and not certain, not found[-1]

    others = list(evidence.observations or [Observation(evidence.span, evidence.condition)])
    conflict: list[Observation] = []
    while others and not (conflict and chance(conflict)[1]):
        # The one that first makes a run of them impossible is needed, and those after it are not.
        last = bisect_left(
            range(len(others) - 1), True, key=lambda i: chance([*others[: i + 1], *conflict])[1]
        )
        conflict.insert(0, others[last])
        del others[last:]
    texts = listing([f"'{observation.span.excerpt}'" for observation in conflict])
    reason = "in no state at all" if chance(conflict)[0] else "only in states of probability 0"
    if len(conflict) == 1:
        mend = f"it holds {reason}; weaken it or correct the model"
        message = f"the evidence {texts} has probability 0"
    else:
        mend = f"together they hold {reason}; take one back or correct the model"
        message = f"the evidence has probability 0: the observations {texts} conflict"
    return EvidenceError(Diagnostic(message, conflict[-1].span, mend))
