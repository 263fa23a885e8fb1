"""`initiator`, and the probabilities that depend on which one has occurred."""

from collections.abc import Sequence

from relc_lang import syntax
from relc_lang.checker import common_cause, components, data, dimensions
from relc_lang.checker.choices import check_else_is_last
from relc_lang.checker.evaluation import quantity, varying_condition
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.checker.tasks import Task, attempt, each
from relc_lang.plants import Initiator, PerInitiator
from relc_lang.terms import Constant, Logic, Term
from relc_runtime.model import numbers
from relc_runtime.model.quantities import DEVIATES, derived, ingredients
from relc_runtime.model.units import RATE
from relc_runtime.source import Span

_LARGEST_FREQUENCY = 10**300  # per hour, so that a float holds it


def component(statement: syntax.Component, entry: Entry) -> Task[Term]:
    """The rule for `component`, `event` and `initiator`."""
    if statement.keyword == "initiator":
        return _initiator(statement, entry)
    given = statement.probabilities
    if isinstance(given, syntax.Chance) and isinstance(given.value, syntax.Case):
        return _by_cases(statement, given, given.value, entry)
    return common_cause.component(statement, entry)


def _initiator(statement: syntax.Component, entry: Entry) -> Task[Term]:
    scope, given, frequency = entry.scope, data.probabilities(statement, entry), None
    if isinstance(given, syntax.Chance):
        frequency = (yield from attempt(_frequency(given.value, entry))) or Constant(0)
    scope.context.ledger.plant.add(initiator := Initiator(entry.name, entry.span, frequency))
    return initiator


def _frequency(node: syntax.Expression, entry: Entry) -> Task[Constant]:
    scope, what = entry.scope, f"the frequency of '{entry.name}'"
    value = yield from quantity(node, scope, what)
    if dimensions.stated(value) is None:
        text = node.span.excerpt
        text = f"({text})" if isinstance(node, syntax.Arithmetic) else text
        raise scope.error(node.span, f"{what} has no unit", f"write {text} / year, or / hour")
    dimensions.require(value, RATE, what, node.span, scope)
    ledger = scope.context.ledger
    ledger.require(value, 0, _LARGEST_FREQUENCY, what)
    if not 0 <= value.value <= _LARGEST_FREQUENCY and not ledger.sampler:
        message = f"{what} is {numbers.brief(value.value)} per hour"
        raise scope.error(node.span, message, "give a frequency from 0 to 1e300 per hour")
    if any(part.operator in DEVIATES for part in ingredients([value])):
        return derived(max(value.value, 0), "max", [value, Constant(0)])  # a draw may be negative
    return value


def _by_cases(
    statement: syntax.Component, chance: syntax.Chance, case: syntax.Case, entry: Entry
) -> Task[Term]:
    """`event e occurs case { fire -> 0.2, else -> 0.01 }`. A sheet replaces all of its values."""
    scope, plant = entry.scope, entry.scope.context.ledger.plant
    written = [arm.condition for arm in case.arms if arm.condition]
    if not (plant.is_declared and written) or data.probabilities(statement, entry) is not chance:
        return (yield from common_cause.component(statement, entry))
    conditions = yield from each(varying_condition(node, scope) for node in written)
    if not all(plant.below([holds]) and plant.is_decided(holds) for holds in conditions):
        return (yield from common_cause.component(statement, entry))
    _check_cases(case, entry)
    variants = yield from each(
        components.component(
            statement._replace(probabilities=chance._replace(value=a.value)), entry
        )
        for a in case.arms
    )
    body: Term = variants[-1]
    for holds, variant in zip(conditions[::-1], variants[-2::-1], strict=True):
        otherwise = Logic("and", [Logic("not", [holds]), body])
        body = Logic("or", [Logic("and", [holds, variant]), otherwise])
    return PerInitiator(entry.name, entry.span, body, variants[0].frame)


def review_dynamics(scope: Scope) -> None:
    """A Markov chain runs before any initiator occurs, so it cannot read one."""
    plant, dynamics = scope.context.ledger.plant, scope.context.ledger.dynamics
    if not plant.initiators:
        return
    read: list[tuple[Span, Sequence[Term]]] = [(g.span, g.args) for g in dynamics.gates.values()]
    for part, transitions in dynamics.transitions.items():
        read.append((part.span, [t for each in transitions for t in (each.guard, each.level) if t]))
    for part, dependencies in dynamics.dependencies.items():
        read += [(each.span, [each.trigger, part]) for each in dependencies]
    read += [(each.span, each.conditions) for own in dynamics.restrictions.values() for each in own]
    for span, terms in read:
        if found := plant.below(terms):
            message = f"this is part of a Markov chain, which cannot depend on '{found[0].name}'"
            scope.error(span, message, "join the initiator to it in a gate, with 'and' or 'or'")


def _check_cases(case: syntax.Case, entry: Entry) -> None:
    scope, ledger = entry.scope, entry.scope.context.ledger
    check_else_is_last([arm for arm in case.arms[:-1] if arm.condition is None], scope)
    if case.arms[-1].condition is not None:
        message = f"'{entry.name}' has no probability after the other initiators"
        raise scope.error(case.span, message, "end the case with else -> VALUE")
    if entry in ledger.groups:
        message = f"'{entry.name}' is in a common-cause group, so it has one probability"
        raise scope.error(case.span, message, "give it the same for every initiator")
