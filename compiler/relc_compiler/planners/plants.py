"""The planners of the queries that sum over initiators.

Each initiator has a circuit of its own, in which the flags that it sets are constants. Initiators
whose logic is the same but for the names of its events share one, and workers can take the others.
"""

import copy
from collections.abc import Iterator, Sequence
from functools import cache

from relc_compiler.elimination import restrict
from relc_compiler.forms.families import minimal_solutions
from relc_compiler.forms.unordered import is_unordered
from relc_compiler.lowering import Lowered, lower_conditions
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.evidence import require_numbers
from relc_lang.plants import Initiator
from relc_lang.queries import plants
from relc_lang.queries.importance import ImportanceQuery
from relc_lang.queries.plants import PlantQuery, SequencesQuery
from relc_lang.spelling import spell_path
from relc_lang.terms import Constant, Module, Term
from relc_runtime.queries.folding import Folded
from relc_runtime.queries.importance import Importance
from relc_runtime.queries.plans import Use
from relc_runtime.queries.plant_importance import BranchImportance, Group, SummedImportance
from relc_runtime.queries.plants import (
    Branch,
    BranchCuts,
    InitiatedCuts,
    InitiatedFrequency,
    Sequenced,
    Sequences,
)

_UNION_SHARES = 4  # all initiators together may take the work of so many single queries


def _lowered(
    roots: Sequence[Term], query: PlantQuery | SequencesQuery, planner: Planner
) -> Lowered:
    """For the probabilities of the roots alone."""
    lowered = lower_conditions(roots, planner.budget.tick)
    require_numbers(lowered.variables, query.span)
    planner.solver.refuse_open_cells(lowered, planner.budget)
    certain = planner.certain(lowered.variables)
    return restrict(lowered, certain, planner.budget.tick) if certain else lowered


def _body(term: Term) -> Term:
    """The same for a tree's own gate as for a total, in which the initiator has just that tree."""
    while isinstance(term, Module):
        term = term.args[0]
    return term


def _branch(initiator: Initiator | None, use: Use) -> Branch:
    if initiator is None:
        return Branch("", Constant(1), use)
    assert initiator.frequency is not None
    return Branch(initiator.name, initiator.frequency, use)


def _branches(
    branches: Sequence[plants.Branch], query: PlantQuery | SequencesQuery, planner: Planner
) -> tuple[Branch, ...]:
    known = {} if planner.varying else planner.branches
    missing = {_body(failure): failure for _, failure in branches if _body(failure) not in known}
    lowered = [_lowered([failure], query, planner) for failure in missing.values()]
    circuits = planner.solver.circuits(lowered, planner.budget, "initiators")
    for body, own, circuit in zip(missing, lowered, circuits, strict=True):
        known[body] = Use(circuit, own.variables)
    return tuple(_branch(initiator, known[_body(failure)]) for initiator, failure in branches)


def frequency(query: PlantQuery, planner: Planner) -> InitiatedFrequency:
    return InitiatedFrequency(_branches(query.branches, query, planner))


def sequences(query: SequencesQuery, planner: Planner) -> Sequences:
    """The sequences of one initiator are the roots of one circuit, so they share their prefixes."""
    roots: dict[Initiator | None, dict[int, Term]] = {}
    for position, (_, branches) in enumerate(query.sequences):
        for initiator, failure in branches:
            roots.setdefault(initiator, {})[position] = failure
    whole = _branches(query.whole, query, planner)
    lowered = [_lowered(list(own.values()), query, planner) for own in roots.values()]
    circuits = planner.solver.circuits(lowered, planner.budget, "initiators")
    found = (
        Sequenced(_branch(initiator, use := Use(circuit, own.variables)).frequency, use, (*rows,))
        for (initiator, rows), own, circuit in zip(roots.items(), lowered, circuits, strict=True)
    )
    return Sequences(whole, tuple(name for name, _ in query.sequences), found)


def _titled(query: PlantQuery) -> Iterator[tuple[str, Initiator | None, Module]]:
    """Each branch, with a name for its query that shows the progress."""
    for number, (initiator, failure) in enumerate(query.branches, 1):
        after = f" after {initiator.name}, {number} of {len(query.branches)}" if initiator else ""
        yield query.name + after, initiator, failure


def _for_event_trees(query: PlantQuery, planner: Planner) -> Planner:
    other = copy.copy(planner)
    other.needs_circuits = True
    if all(initiator for initiator, _ in query.branches):
        other.solver = planner.solver.for_event_trees()
    return other


def cuts(query: PlantQuery, planner: Planner) -> InitiatedCuts:
    """The initiator counts in the order of a cut, as it does in its length."""
    assert query.form is not None
    form = query.form._replace(top=query.top, text=query.text)

    planner = _for_event_trees(query, planner)

    def branches() -> Iterator[BranchCuts]:
        for name, initiator, failure in _titled(query):
            assert initiator is not None
            order = None if form.order is None else max(form.order - 1, 0)
            plan = planner.plan(form._replace(name=name, subject=failure, order=order))
            spelling = spell_path(initiator.name, form.outermost)
            yield BranchCuts(initiator.name, spelling, initiator.frequency, plan)

    return InitiatedCuts(query.text, form.order, form.top, branches())


def importance(query: PlantQuery, planner: Planner) -> SummedImportance:
    """The initiators share the work that Fussell-Vesely may take. If one lacks it, all do."""
    planner, count = _for_event_trees(query, planner), len(query.branches)
    planner.cut_union_work = planner.cut_union_work * min(count, _UNION_SHARES) // max(count, 1)
    branches, plain = [], []
    for name, initiator, failure in _titled(query):
        plan = planner.plan(ImportanceQuery(name, query.span, failure))
        inner = plan.plan if isinstance(plan, Folded) else plan
        if isinstance(inner, Importance):
            use, inner.unions = inner.use, cache(inner.unions)
            plain.append(not any(map(is_unordered, use.variables)))
            if inner.unions() is None:
                planner.cut_union_work = 0
        else:
            lowered = lower_conditions([failure], planner.budget.tick)
            use = Use(planner.solver.pdag(lowered, planner.budget), lowered.variables)
            plain.append(False)
        branches.append(BranchImportance(_branch(initiator, use), plan))
    if all(plain) and not planner.cut_union_work and all(each for each, _ in query.branches):
        branches = [_with_cut_sums(each, query, planner) for each in branches]
    return SummedImportance(tuple(branches), tuple(Group(*group) for group in query.groups))


def _with_cut_sums(each: BranchImportance, query: PlantQuery, planner: Planner) -> BranchImportance:
    """For the upper bound that stands in for Fussell-Vesely. A built file has them as numbers."""
    (circuit, parts), budget = each.branch.use, planner.budget
    budget.begin(f"adding up the cuts after {each.branch.initiator}", query.span)
    rising = [part.is_event for part in parts]
    family = minimal_solutions(circuit, circuit.roots[0], rising, budget.tick)
    planner.hold(planner.parameters(parts))
    return each._replace(cut_sums=tuple(family.sums([p.probabilities or () for p in parts])))


PLANNERS: Planners = {
    "frequency": frequency,
    "sequences": sequences,
    "cuts": cuts,
    "importance": importance,
}
