"""Events of probability 0 or 1 are folded into constants where a query costs too much with them.

With them, `cuts` and `importance` also tell what would happen if such an event changed. They stay
as long as that is affordable, or costs little more. Cost is counted work, and never time.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from relc_compiler.lowering import lower_conditions
from relc_compiler.planners import Planner
from relc_lang.dynamics import dynamics_of
from relc_lang.failure import is_fault
from relc_lang.plants import with_args
from relc_lang.queries.diagnosis import DiagnosisQuery
from relc_lang.queries.forms import FormQuery
from relc_lang.queries.importance import ImportanceQuery
from relc_lang.substitution import substituted
from relc_lang.terms import FALSE, TRUE, Component, Logic, Module, Term, bottom_up
from relc_runtime.budget import Budget
from relc_runtime.model.frames import SWITCH, TRUTH
from relc_runtime.queries.folding import Folded
from relc_runtime.queries.plans import Plan
from relc_runtime.tuning import TUNING

_Query = TypeVar("_Query", FormQuery, ImportanceQuery)
_GAIN = 8  # folding must divide the work by this


class _TooMuchWorkError(Exception):
    """Ends a route that has used up the work that it was allowed."""


@contextlib.contextmanager
def _limited(budget: Budget, work: int) -> Iterator[None]:
    outer, activity = budget.spend, budget.activity

    def spend(done: int) -> None:
        nonlocal work
        outer(done)
        if (work := work - done) < 0:
            raise _TooMuchWorkError

    budget.spend = spend
    try:
        yield
    except _TooMuchWorkError:
        budget.begin(*activity)
    finally:
        budget.spend = outer


def _with(term: Term, values: dict[Term, Term]) -> Term:
    return substituted([term], values, made=with_args)[0]


def _noted(plan: Plan, values: dict[Term, Term]) -> Folded:
    events = ((p.name, value is TRUE) for p, value in values.items() if isinstance(p, Component))
    return Folded(plan, tuple(events))


def certain_events(roots: Sequence[Term], planner: Planner) -> dict[Term, Term]:
    """The value of each two-state variable that has only one, whatever varies."""
    if dynamics_of(terms := list(bottom_up(roots))):  # a Markov chain can change any of them
        return {}
    parts = [p for p in terms if isinstance(p, Component) and p.is_condition and not p.ends]
    parts = [part for part in parts if not part.is_input]
    return {
        parts[i]: TRUE if states >> 1 else FALSE for i, states in planner.certain(parts).items()
    }


def _folded(query: _Query, values: dict[Term, Term]) -> _Query:
    if isinstance(query, ImportanceQuery):
        return query._replace(failure=_with(query.failure, values))
    frame = TRUTH if is_fault(query.subject) else SWITCH  # which keeps the side on which it fails
    return query._replace(
        subject=Module(query.text, query.span, _with(query.subject, values), frame)
    )


def whole_or_folded(
    plan: Callable[[_Query, Planner], Plan], query: _Query, planner: Planner
) -> Plan:
    subject = query.failure if isinstance(query, ImportanceQuery) else query.subject
    if not (planner.may_fold and (values := certain_events([subject], planner))):
        return plan(query, planner)
    limit, exceeded = TUNING.work_before_folding, planner.solver.exceeded
    while True:
        with _limited(planner.budget, limit):
            if exceeded.get(subject, -1) < limit:
                return plan(query, planner)
        with _limited(planner.budget, max(limit // _GAIN, TUNING.work_of_folded)):
            folded = plan(_folded(query, values), planner)
            exceeded[subject] = limit
            return _noted(folded, values)
        limit = _GAIN * (limit + 1)


def whole_or_cut_off(
    plan: Callable[[DiagnosisQuery, Planner], Plan], query: DiagnosisQuery, planner: Planner
) -> Plan:
    """For `posterior`, whose evidence is always folded. The modules that this cuts off may go."""
    evidence, budget = query.evidence.condition, planner.budget
    if not (values := certain_events([evidence], planner)):
        return plan(query, planner)
    modules = [each for each in query.elements if isinstance(each, Module) and each.is_condition]
    folded, *bodies = substituted([evidence, *modules], values, made=with_args)
    whole, kept = set(bottom_up([evidence])), set(bottom_up([folded]))
    pairs = zip(modules, bodies, strict=True)
    cut_off = {m: b for m, b in pairs if m in whole and b not in kept and b not in (TRUE, FALSE)}
    with _limited(budget, TUNING.work_before_folding):
        if not cut_off or planner.solver.exceeded.get(evidence, -1) < TUNING.work_before_folding:
            together = [Logic("and", [folded, body]) for body in cut_off.values()]
            planner.solver.pdag(lower_conditions(together, budget.tick), budget, one_sided=True)
            cut_off = {}
    if not cut_off:
        return plan(query, planner)
    elements = tuple(each for each in query.elements if each not in cut_off)
    return _noted(plan(query._replace(elements=elements), planner), values)
