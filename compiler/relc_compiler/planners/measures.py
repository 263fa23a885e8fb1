"""The planners of arithmetic on measures, and of `count`."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from relc_compiler.lowering import Lowered, lower_conditions
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.evidence import require_numbers
from relc_compiler.planners.variation import measure
from relc_lang.model import Query
from relc_lang.queries.forms import FormQuery
from relc_lang.queries.measures import CountQuery, FormulaQuery
from relc_lang.queries.plants import PlantQuery
from relc_lang.queries.probability import ProbabilityQuery
from relc_lang.terms import Logic
from relc_runtime.queries.arithmetic import Arithmetic, Count, ProbabilityGroup
from relc_runtime.queries.measures import Measure
from relc_runtime.queries.plans import Use
from relc_runtime.results.sums import TermsResult
from relc_runtime.source import Span


def group(lowered: Lowered, planner: Planner) -> ProbabilityGroup:
    parts = tuple(lowered.variables)
    circuit = planner.solver.circuit(
        lowered, planner.budget, planner.certain(parts), one_sided=True
    )
    return ProbabilityGroup(Use(circuit, parts))


def arithmetic(
    query: FormulaQuery,
    planner: Planner,
    single: Callable[[Query, Planner], Measure] = measure,
    together: Callable[[Lowered, Planner], ProbabilityGroup | Sequence[Measure]] = group,
) -> Arithmetic:
    """The probabilities that one generator gives are planned `together`, as they share the most."""
    alike: dict[Span | int, dict[str, Query]] = {}
    for i, (operand, placeholder) in enumerate(
        zip(query.operands, query.placeholders, strict=True)
    ):
        is_plain = isinstance(operand, ProbabilityQuery) and not operand.evidence
        alike.setdefault(operand.span if is_plain else i, {})[placeholder.name] = operand
    singles: dict[str, Measure] = {}
    for own in alike.values():
        if len(own) == 1:
            singles.update((name, single(one, planner)) for name, one in own.items())
    groups: dict[tuple[str, ...], ProbabilityGroup] = {}
    for own in alike.values():
        if len(own) > 1:
            found = together(_lowered(query, own.values(), planner), planner)
            if isinstance(found, ProbabilityGroup):
                groups[tuple(own)] = found
            else:
                singles.update(zip(own, found, strict=True))
    names, dimension = tuple(chain(singles, *groups)), query.dimension or 0
    return Arithmetic(query.formula, names, (*singles.values(),), (*groups.values(),), dimension)


def _lowered(query: FormulaQuery, members: Iterable[Query], planner: Planner) -> Lowered:
    planner.begin(query)
    conditions = [each.subject for each in members if isinstance(each, ProbabilityQuery)]
    sides = [side for each in conditions for side in (Logic("not", [each]), each)]
    lowered = lower_conditions(sides, planner.budget.tick)
    require_numbers(lowered.variables, query.span)
    return lowered


def count(query: CountQuery, planner: Planner) -> Count:
    assert isinstance(query.subject, FormQuery | PlantQuery)
    plain = Planner(planner.model, planner.solver, planner.budget)
    plain.may_fold = False
    terms = plain.plan(query.subject._replace(top=0)).execute(plain.context(query))
    assert isinstance(terms, TermsResult)
    assert terms.count is not None, "with no terms to list, all are counted"
    return Count(terms.count)


PLANNERS: Planners = {"measures": arithmetic, "count": count}
