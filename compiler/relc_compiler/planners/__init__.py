"""Checked queries -> plans: which circuits answer each, with which components as their variables.

Each family of queries has a module here, which is imported when it is asked: start-up time counts.
"""

import copy
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from itertools import chain
from typing import Any, TypeAlias

from relc_compiler.planners.evidence import possible_states
from relc_compiler.solver import Solver
from relc_grammar.catalogue import QUERIES
from relc_lang.model import Model, Query
from relc_runtime.budget import Budget
from relc_runtime.model.components import Component, Term
from relc_runtime.model.quantities import Ends, Quantity, Sampler, followers
from relc_runtime.queries.binding import Checks, ParameterBinding, parameters_of, written_formulas
from relc_runtime.queries.measures import Varying
from relc_runtime.queries.plans import Context, Plan, Use
from relc_runtime.tuning import TUNING

# What the module of a family has as `PLANNERS`, by the name of each query.
Planners: TypeAlias = dict[str, Callable[[Any, "Planner"], Plan]]


class Planner:
    """Plans the queries of one checked model.

    A plan that `is_stored` stays right under any parameters that shape nothing. Any other is right
    only as long as nothing but what is `varying` changes, and may leave compiling to its execution.
    """

    def __init__(
        self, model: Model, solver: Solver, budget: Budget, *, stored: bool = False
    ) -> None:
        self.model, self.solver, self.budget, self.is_stored = model, solver, budget, stored
        self.varying: tuple[Varying, ...] = (lambda _: True,) * stored
        self.is_varied = False  # whether the plan will be evaluated for many cases
        # These four are shared with the planners that this one makes.
        self.written: dict[Component, Ends] = dict(model.dependence.intervals)
        self.swept: set[Quantity] = set()  # the parameters that a point of a sweep has set
        self.held: dict[str, None] = {}  # the parameters that only the compiler can change
        self.branches: dict[Term, Use] = {}  # a failure after an initiator, once it is compiled
        self.cut_union_work = TUNING.cut_union_operations  # that Fussell-Vesely may take
        self.may_fold = True  # whether the result can say which certain events it has left out
        self.needs_circuits = False  # whether `importance` and `cuts` may not do without one
        self.draws: Callable[[], Sampler] | None = None  # repeats those that this model had

    def plan(self, query: Query) -> Plan:
        self.begin(query)
        family = QUERIES[query.function].family if query.function in QUERIES else query.function
        family = getattr(query, "family", family)  # one with initiators names its own
        plan: Plan = import_module(f"{__name__}.{family}").PLANNERS[query.function](query, self)
        return plan

    def begin(self, query: Query) -> None:
        self.budget.begin(f"compiling the query '{query.name}'", query.span)

    def varied(self, varying: Varying) -> "Planner":
        """One whose plans also stay right as these parameters or deviates vary."""
        other = copy.copy(self)
        other.varying, other.is_varied = (*self.varying, varying), True
        return other

    def of(self, model: Model) -> "Planner":
        """The same for the model as it is checked under other values."""
        other = copy.copy(self)
        other.model = model
        self.written.update(model.dependence.intervals)
        return other

    def context(self, query: Query | None = None) -> Context:
        """In which its plans are executed."""
        binding = ParameterBinding(self.written, self.budget.tick)
        limits = tuple(self.model.dependence.requirements)
        context = Context(binding, limits, self.budget, self.solver.evaluations)
        return context.of(query.name, query.span) if query else context

    def checks(self) -> Checks:
        """What other values of the parameters have to pass, each thing once."""
        dependence = self.model.dependence
        limits = {limit[:3]: limit for limit in reversed(dependence.requirements)}
        ordered = dict.fromkeys(limits[limit[:3]] for limit in dependence.requirements)
        return Checks(tuple(sorted(dependence.shaping, key=lambda q: q.serial)), tuple(ordered))

    def certain(self, parts: Sequence[Component]) -> dict[int, int]:
        """The states to which a circuit may be cut down, whatever varies."""
        possible = possible_states(parts)
        formulas = {i: [*chain(*written_formulas(parts[i], self.written))] for i in possible}
        moving = followers(chain(*formulas.values()), lambda q: any(v(q) for v in self.varying))
        return {i: possible[i] for i, own in formulas.items() if moving.keys().isdisjoint(own)}

    def parameters(self, parts: Iterable[Component]) -> list[str]:
        """Those that their probabilities follow from."""
        rows = (row for part in parts for row in written_formulas(part, self.written))
        return parameters_of(chain.from_iterable(rows))

    def hold(self, parameters: Iterable[str]) -> None:
        """Notes that the plan at hand is right only for the present values of these."""
        self.held.update(dict.fromkeys(parameters))
