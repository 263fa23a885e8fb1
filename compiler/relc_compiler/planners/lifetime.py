"""The planners of `mttf` and `reliability`."""

from functools import partial

from relc_compiler import ir
from relc_compiler.cofactors import cofactors, directions, with_roots
from relc_compiler.lowering import Lowered
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.probability import lower, probability
from relc_compiler.planners.variation import needs_compiler, varied
from relc_compiler.solver import Solver
from relc_lang.dynamics import changes_with_time
from relc_lang.queries.lifetime import MttfQuery
from relc_lang.terms import Member
from relc_runtime.budget import Budget
from relc_runtime.circuit import FALSE
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Component, bottom_up
from relc_runtime.model.laws import is_repaired
from relc_runtime.model.quantities import Quantity, Requirement, followers, ingredients
from relc_runtime.numeric.directions import FALLS, RISES
from relc_runtime.numeric.program_builder import is_parameter
from relc_runtime.queries.lifetime import KeptMttf, Mttf, no_mttf
from relc_runtime.queries.measures import Measure


def mttf(query: MttfQuery, planner: Planner) -> Measure:
    if query.is_first_failure:
        return _first_failure(query, planner)
    survival = varied(query.survival, is_parameter("time"), query.variation, planner)
    lowered, _ = lower(query.survival, planner.budget)
    _check_stays_failed(query, lowered, planner.solver, planner.budget)
    if needs_compiler(survival):
        return KeptMttf(float(Mttf(survival).value(planner.context(query))[0]))
    laws = ingredients(chance for part in lowered.variables for chance in part.formulas)
    what = f"a repair rate in '{query.name}', which was built for a system that stays failed,"
    rates = (law.operands[1] for law in laws if law.operator == "repairable")
    return Mttf(survival, tuple(Requirement(rate, 0, 0, what) for rate in rates if not rate.value))


def _first_failure(query: MttfQuery, planner: Planner) -> Measure:
    """Of a system that can recover. Its `survival` remembers a failure, and so never rises."""
    from relc_compiler.planners.dependent import chain_mttf

    _check_no_group_ages(query, set(filter(changes_with_time, planner.model.components)))
    if plan := chain_mttf(query.survival.subject, planner.budget.tick):
        return plan
    return Mttf(varied(query.survival, is_parameter("time"), query.variation, planner))


def _check_stays_failed(query: MttfQuery, lowered: Lowered, solver: Solver, budget: Budget) -> None:
    """The integral of the reliability is the time to failure only if no failure is ever undone."""
    chances = (chance for part in lowered.variables for chance in part.formulas)
    ageing = followers(chances, is_parameter("time"))
    repaired: set[object] = set()
    for quantity in ageing:
        assert isinstance(quantity, Quantity)
        if is_repaired(quantity) or not repaired.isdisjoint(quantity.operands):
            repaired.add(quantity)
    parts = {i: p for i, p in enumerate(lowered.variables) if ageing.keys() & p.formulas}
    for part in parts.values():
        if not repaired.isdisjoint(part.formulas):
            raise no_mttf(f"'{part.name}' is repaired", query.span)
    _check_no_group_ages(query, set(parts.values()))
    compiled = partial(solver.pdag, budget=budget)
    ways = directions(lowered, lowered.graph.roots[1], parts, compiled, budget.tick)
    for variable, part in parts.items():
        if ways[variable] == RISES | FALLS:  # which may only mean that it was not tested
            ways |= directions(lowered, lowered.graph.roots[1], [variable], compiled, budget.tick)
        if part.frame.has_modes:
            ways[variable] = RISES * _is_restored_by_a_mode(lowered, variable, solver, budget)
        if ways[variable] & (RISES if part.is_best_first else FALLS):
            raise no_mttf(f"a failure of '{part.name}' can restore the system", query.span)


def _is_restored_by_a_mode(lowered: Lowered, variable: int, solver: Solver, budget: Budget) -> bool:
    builder = ir.Builder(lowered.graph.sizes)
    healthy, *faulty = (
        roots[1] for roots in cofactors(lowered.graph, builder, variable, budget.tick)
    )
    restored = with_roots(lowered, builder, [builder.all([healthy ^ 1, builder.any(faulty)])])
    return solver.pdag(restored, budget).roots[0] != FALSE


def _check_no_group_ages(query: MttfQuery, ageing: set[Component]) -> None:
    """A cause gets a share of the members' probability, so it never becomes certain."""
    for term in bottom_up([query.survival.subject]):
        if (
            isinstance(term, Member)
            and term.splits_probability
            and not ageing.isdisjoint(bottom_up([term]))
        ):
            message = (
                f"'{term.name}' has no time to failure: its common-cause group splits a"
                " probability, which holds only while that is small"
            )
            mend = "split the rate instead, as in beta_factor(0.1, split = rate)"
            raise ModelError(Diagnostic(message, query.span, mend))


PLANNERS: Planners = {"mttf": mttf, "reliability": probability}
