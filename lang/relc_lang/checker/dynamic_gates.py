"""The gates `pand`, `por`, `spare` and `standby`."""

from collections.abc import Sequence
from itertools import chain

from relc_lang import syntax
from relc_lang.checker.evaluation import as_condition
from relc_lang.checker.operands import spread
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import T, Task, each
from relc_lang.dynamics import DynamicGate
from relc_lang.failure import is_fault
from relc_lang.terms import Component, Constant, Module, Term, bottom_up
from relc_runtime.model.law_table import LAW_SIGNATURES, LAWS
from relc_runtime.model.quantities import Quantity, follows_time, ingredients
from relc_runtime.source import Span

Argument = tuple[Term, syntax.Expression]


def arguments(nodes: Sequence[syntax.Expression], scope: Scope) -> Task[list[Argument]]:
    """The conditions that names, arrays and generators stand for, each with its text."""

    def of(node: syntax.Expression) -> Task[list[Argument]]:
        text = node.element if isinstance(node, syntax.Generator) else node
        found = yield from without_time(spread(node, scope), node, "this condition", scope)
        return [(as_condition(term, text, scope), text) for term in found]

    return list(chain.from_iterable((yield from each(map(of, nodes)))))


def without_time(task: Task[T], node: syntax.Expression, what: str, scope: Scope) -> Task[T]:
    """The result of `task`, which checks `node`. A chain's rates are the same at all times."""
    ledger = scope.context.ledger
    earlier, ledger.shaping = ledger.shaping, set()
    try:
        term = yield from task
        used: list[Quantity] = [*ledger.shaping, *([term] if isinstance(term, Quantity) else [])]
    finally:
        earlier |= ledger.shaping
        ledger.shaping = earlier
    if any(each.follows_time for each in used):
        mend = "a Markov chain has no clock; model ageing by states, as in good -> worn -> failed"
        calls = (each for each in syntax.walk(node) if isinstance(each, syntax.Call))
        if any(call.function.text in LAW_SIGNATURES for call in calls):
            mend = f"give the rate itself, as in 1e-3, and no law; {mend}"
        raise scope.error(node.span, f"{what} cannot depend on time", mend)
    return term


def is_success(term: Term) -> bool:
    """Whether it is a component, a module or a standby, which is true while it works."""
    return isinstance(term, Component | Module | DynamicGate) and not is_fault(term)


def check_occurs(term: Term, node: syntax.Expression, what: str, scope: Scope) -> None:
    """`what` waits for `term` to become true, which a component is from the start."""
    if is_success(term):
        text = node.span.excerpt
        message = f"{what} waits for something to occur, but '{text}' is true while it works"
        raise scope.error(node.span, message, f"for its failure, write not {text}")


def note_dormancy(law: Quantity, factor: Constant, span: Span, scope: Scope) -> None:
    time = law.operands[-1]
    if not (isinstance(time, Quantity) and time.follows_time):
        mend = "remove the exposure: a spare ages from the start until `time`"
        raise scope.error(span, "a law with a fixed exposure cannot be dormant", mend)
    scope.context.ledger.require(factor, 0, 1, f"the argument 'dormant' of {law.operator}")
    scope.context.ledger.dynamics.dormancy[law] = factor


def _gate(node: syntax.Call, scope: Scope) -> Task[Term]:
    operator, dynamics = node.function.text, scope.context.ledger.dynamics
    given = yield from arguments(node.arguments, scope)
    if not given:
        mend = "check the bounds of the array or the generator"
        raise scope.error(node.span, f"{operator} has no arguments", mend)
    for term, text in given:
        if operator in ("pand", "por"):
            check_occurs(term, text, operator, scope)
        elif is_success(term) if operator == "spare" else is_fault(term):
            takes, other = ("events and gates", "standby")
            if operator == "standby":
                takes, other = ("components and modules", "spare")
            message = f"{operator} takes {takes}, and '{text.span.excerpt}' is none of these"
            raise scope.error(text.span, message, f"write {other}(...) for it")
    terms = tuple(term for term, _ in given)
    if operator in ("pand", "por"):
        _warn_of_fixed_exposures(terms, node, scope)
    # The same gate, written twice, must not compete with itself for its spares.
    if (operator, terms) not in dynamics.gates:
        dynamics.gates[operator, terms] = DynamicGate(operator, terms, node.span, dynamics)
    return dynamics.gates[operator, terms]


def _warn_of_fixed_exposures(terms: Sequence[Term], node: syntax.Call, scope: Scope) -> None:
    """Events whose laws do not follow `time` all occur at the start, so they have no order."""
    firsts = (next(filter(_has_fixed_exposure, bottom_up([t], _static_args)), None) for t in terms)
    names = list(dict.fromkeys(part.name for part in firsts if isinstance(part, Component)))
    if len(names) > 1:
        message = (
            f"'{names[0]}' and '{names[1]}' have a fixed exposure, so both occur at the start, "
            f"and {node.function.text} cannot tell their order"
        )
        mend = "leave out the exposures, and set time to the length of the mission"
        scope.warn(node.span, message, mend)


def _static_args(term: Term) -> Sequence[Term]:
    return () if isinstance(term, DynamicGate) else term.args


def _has_fixed_exposure(term: Term) -> bool:
    if not isinstance(term, Component) or any(map(follows_time, term.formulas)):
        return False
    return any(quantity.operator in LAWS for quantity in ingredients(term.formulas))


FUNCTIONS = dict.fromkeys(("pand", "por", "spare", "standby"), _gate)
