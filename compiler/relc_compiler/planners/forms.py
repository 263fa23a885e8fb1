"""The logical forms: which function plans each, and what to do if it is too large."""

from collections.abc import Callable
from functools import partial

from relc_compiler.lowering import chained_system, require_independence
from relc_compiler.planners import Planner, Planners, sums
from relc_compiler.planners.folding import whole_or_folded
from relc_compiler.sdp.cubes import TooLargeError
from relc_lang.queries.forms import FormQuery
from relc_lang.substitution import dependents_below
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError
from relc_runtime.queries.plans import Plan


def _of_function(query: FormQuery, planner: Planner) -> Plan:
    """The forms that take a truth table or a formula, which are far rarer than cuts."""
    from relc_compiler.planners import functions

    plans = {
        "cover": functions.cover,
        "minimize": functions.minimize,
        "formula": functions.formula,
        "structure": functions.structure,
    }
    return plans[query.kind](query, planner)


_FEWER = "list fewer with top = N, or only the short ones with order = K"
_BY_MODULES = "ask this of a smaller module; cuts and paths count and rank any number of terms"
_FORMS: dict[str, tuple[Callable[[FormQuery, Planner], Plan], str]] = {
    "cuts": (sums.listed, _FEWER),
    "paths": (sums.listed, _FEWER),
    "primes": (sums.listed, _FEWER),
    "disjoint": (
        sums.disjoint,
        "P(...) gives the value with no terms, and cuts(..., top = N) or order = K the main ones",
    ),
    "cover": (_of_function, _BY_MODULES),
    "minimize": (_of_function, _BY_MODULES),
    "formula": (_of_function, "ask this of a smaller module; P(...) gives the value"),
    "structure": (_of_function, ""),
}


def form(query: FormQuery, planner: Planner) -> Plan:
    plan, mend = _FORMS[query.kind]
    if query.kind in ("cuts", "paths") and query.method:
        mend = "leave out the method, which lists every term on its way; then use top or order"
    if plan is not sums.listed:
        require_independence(query.kind, [query.subject], query.span, planner.budget.tick)
    try:
        if dependents := dependents_below([query.subject]):
            from relc_compiler.planners import conditional

            if plan is sums.listed:
                mend = "list only the short ones, with order = K"
                return conditional.listed(query, dependents, planner)
            query = conditional.as_logic(query, dependents)
        if plan is sums.listed and (system := chained_system([query.subject], planner.budget.tick)):
            from relc_compiler.planners import dependent

            mend = "list only the short ones, with order = K"
            return dependent.listed(query, system, planner)
        return plan(query, planner)
    except TooLargeError as error:
        raise LimitError(Diagnostic(f"'{query.name}' would {error}", query.span, mend)) from None


PLANNERS: Planners = {**dict.fromkeys(_FORMS, form), "cuts": partial(whole_or_folded, form)}
