"""Measures for other values of parameters and deviates: by one plan, or else by a new check."""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain

from relc_compiler.planners import Planner
from relc_compiler.planners.evidence import require_numbers
from relc_compiler.planners.probability import lower
from relc_lang.model import Model, Query, Variation, parts_of
from relc_lang.queries.probability import ProbabilityQuery
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import Quantity, Sampler, followers
from relc_runtime.queries.measures import Measure, Varying, Vectorised
from relc_runtime.queries.plans import Context
from relc_runtime.results.measures import End, MeasureResult


def is_shaped_by(variation: Variation, varying: Varying) -> bool:
    """Whether more than probabilities follows from what varies."""
    return bool(followers(chain.from_iterable(variation.shaping), varying))


def rechecked(
    variation: Variation,
    changes: Mapping[str, Number],
    planner: Planner,
    sampler: Sampler | None = None,
) -> Planner:
    """For the model with other values, which has the query as its only one."""
    budget = planner.budget
    budget.tick()
    model = variation.recheck(changes, sampler or (planner.draws and planner.draws()), budget.tick)
    errors = [each for each in model.diagnostics if each.severity == "error"]
    if errors := errors or list(planner.solver.violations(model.obligations, budget)):
        raise ModelError(*errors)
    return planner.of(model)


def measure(query: Query, planner: Planner) -> Measure:
    """The plan of a query that has to give one number."""
    plan = planner.plan(query)
    if not isinstance(plan, Measure):
        assert isinstance(query, ProbabilityQuery)
        require_numbers(lower(query, planner.budget)[0].variables, query.span)
    assert isinstance(plan, Measure)
    return plan


def exact_value(query: Query, planner: Planner) -> End:
    """By the route that suits a single value."""
    single = Planner(planner.model, planner.solver, planner.budget)
    single.draws = planner.draws
    return measure(query, single).value(single.context(query))


@dataclass(eq=False)
class Recompiled(Measure):
    """A measure from source, which can be checked and compiled anew for other values.

    That gives the checker's own messages where its `plan` fails. If the values that vary shape
    the model, there is no such plan, and every value takes the compiler.
    """

    plan: Measure
    is_shaped: bool
    anew: Callable[[Mapping[str, Number]], End]
    shaping: Sequence[Constant]  # all numbers that may pick its structure

    @property
    def kind(self) -> str:
        return self.plan.kind

    @property
    def power(self) -> int:
        return self.plan.power

    @property
    def has_evidence(self) -> bool:
        return self.plan.has_evidence

    def execute(self, context: Context) -> MeasureResult:
        return super().execute(context) if self.is_shaped else self.plan.execute(context)

    def value(self, context: Context) -> End:
        return self.anew(context.binding.overrides) if self.is_shaped else self.plan.value(context)

    def value_at(self, point: Mapping[str, Number], context: Context) -> End:
        if context.binding.is_sampled:  # a new check would not have this sample's draws
            return self.plan.value_at(point, context)
        if not self.is_shaped:
            with contextlib.suppress(ModelError):
                return self.plan.value_at(point, context)
        return self.anew({**context.binding.overrides, **point})

    def formulas(self, context: Context) -> Iterable[Constant]:
        return chain(self.plan.formulas(context), self.shaping if self.is_shaped else ())

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        return None if self.is_shaped else self.plan.vectorised(context, varying)

    def slopes(self, context: Context) -> Mapping[Constant, Decimal] | None:
        return None if self.is_shaped else self.plan.slopes(context)


def recompiled(
    query: Query,
    varying: Varying,
    planner: Planner,
    anew: Callable[[Mapping[str, Number]], End],
    shaping: Sequence[Quantity] = (),
) -> Measure:
    """The plan of a measure that stays right as `varying` varies.

    If that takes the compiler, it is a `Recompiled` that no file can hold, and all parameters are
    held. Its caller then keeps the result in place of the plan.
    """
    inner = planner.varied(varying)
    inner.held = {}
    plan = measure(query, inner)
    parameters = planner.model.dependence.parameters
    shaping = [*shaping, *(parameters[name] for name in inner.held)]
    is_shaped = bool(followers(shaping, varying))
    planner.hold(parameters if is_shaped else inner.held)
    if planner.is_stored and not is_shaped:
        return plan
    return Recompiled(plan, is_shaped, anew, shaping)


def varied(query: Query, varying: Varying, variation: Variation, planner: Planner) -> Measure:
    """As `recompiled`, for a measure that is part of the query with this `variation`."""

    def anew(changes: Mapping[str, Number]) -> End:
        other = rechecked(variation, changes, planner)
        return exact_value(counterpart(query, other.model), other)

    return recompiled(query, varying, planner, anew, list(chain(*variation.shaping)))


def needs_compiler(plan: Measure) -> bool:
    return isinstance(plan, Recompiled) and plan.is_shaped


def counterpart(query: Query, model: Model) -> Query:
    """The same part of the one query of a model that was checked again."""
    for other in parts_of(model.queries[0]):
        if (type(other), other.span, other.name) == (type(query), query.span, query.name):
            return other
    mend = "move it out of the generator whose size varies"
    raise ModelError(Diagnostic("under other values, the query has no such part", query.span, mend))
