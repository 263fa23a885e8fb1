"""A checked model -> its results, or its built file. Both come from the same plans."""

from collections.abc import Sequence
from decimal import Decimal

from relc_compiler.planners import Planner
from relc_compiler.planners.racing import TOLERANCES, is_as_promised, raced
from relc_compiler.solver import Solver
from relc_lang.checker.dimensions import stated
from relc_lang.dynamics import dynamics_of
from relc_lang.model import Assertion, Model, Query
from relc_lang.queries.measures import FormulaQuery, is_measure
from relc_lang.queries.probability import ProbabilityQuery
from relc_lang.terms import bottom_up
from relc_runtime import __version__
from relc_runtime.budget import Budget
from relc_runtime.model.components import Constant
from relc_runtime.queries.asserts import is_decided, verdict
from relc_runtime.queries.measures import Measure
from relc_runtime.results import Result
from relc_runtime.results.runs import AssertResult, Run


def run_model(model: Model, solver: Solver, budget: Budget) -> Run:
    """Each query is planned and executed before the next, so that its circuits can go."""
    planner = Planner(model, solver, budget)
    results = tuple(answer(query, planner) for query in model.queries)
    asserts = tuple(_judged(each, planner) for each in model.assertions)
    return Run(results, asserts, model.descriptions)


def answer(query: Query, planner: Planner, tolerances: Sequence[Decimal] = TOLERANCES) -> Result:
    """Bounds may give it where they agree to one of the `tolerances`, and that is close enough."""
    planner.held.clear()
    if not isinstance(query, ProbabilityQuery | FormulaQuery):
        result = planner.plan(query).execute(planner.context(query))
        return result._described(planner.model.descriptions)
    return next(filter(is_as_promised, (raced(query, planner, each) for each in tolerances)))


def _judged(assertion: Assertion, planner: Planner) -> AssertResult:
    """Bounds decide it only if every value between them gives the same verdict."""
    operator, within = assertion.operator, assertion.within.value
    for first in range(len(TOLERANCES)):
        left, right = (
            side.value if isinstance(side, Constant) else answer(side, planner, TOLERANCES[first:])
            for side in (assertion.left, assertion.right)
        )
        if is_decided(left, operator, right, within):
            break
    return verdict(assertion.text, left, operator, right, within)


def build(model: Model, solver: Solver, budget: Budget) -> bytes:
    from relc_compiler.planners.device import device
    from relc_lang.queries.approximation import BoundsQuery
    from relc_runtime.built.codec import Contents, encode
    from relc_runtime.built.tables import TableWriter
    from relc_runtime.queries.requests import PlannedAssert, PlannedQuery, condition_key

    planner = Planner(model, solver, budget, stored=True)
    elements = {each.name: each for own in (model.components, model.modules) for each in own}

    def planned(query: Query) -> PlannedQuery:
        planner.held.clear()
        plan, texts = planner.plan(query), []
        # As in the source, a name stands for an element before it stands for a query.
        if isinstance(query, ProbabilityQuery):
            texts += [f"P({query.name})"] * (
                elements.get(query.name, query.subject) is query.subject
            )
        elif (
            isinstance(plan, Measure) and plan.kind == "probability" and query.name not in elements
        ):
            texts.append(f"P({query.name})")
        # In a loop or a block, the text means something else than it does outside.
        is_plain = query.name == " ".join(query.span.text.split()) or query.name.isidentifier()
        if is_plain and is_measure(query):
            texts.append(query.span.text)
        return PlannedQuery(query.name, plan, tuple(planner.held), tuple(map(condition_key, texts)))

    def planned_assert(each: Assertion) -> PlannedAssert:
        left, right = (
            s if isinstance(s, Constant) else planned(s) for s in (each.left, each.right)
        )
        return PlannedAssert(each.text, left, each.operator, right, each.within)

    # What cannot be built is refused before the rest is compiled.
    for query in model.queries:
        if isinstance(query, BoundsQuery):
            planner.plan(query)
    contents = Contents(
        f"relc {__version__}",
        tuple(model.dependence.parameters.values()),
        planner.checks(),
        tuple(map(planned, model.queries)),
        tuple(map(planned_assert, model.assertions)),
        tuple(model.descriptions.items()),
        tuple(
            (name, dimension)
            for name, parameter in model.dependence.parameters.items()
            if (dimension := stated(parameter)) is not None
        ),
        device(planner),
        dynamics_of(bottom_up([*model.components, *model.modules])) is not None,
    )
    return encode(contents, TableWriter(planner.written, planner.swept), budget.tick)
