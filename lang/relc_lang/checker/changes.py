"""The statements `transition`, `trigger`, `sequence` and `exclusive`, and the clause `starts`.

They are checked after all definitions, so a guard may name what depends on its own component.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

from relc_lang import syntax
from relc_lang.checker import components, declarations, references, trials
from relc_lang.checker.dimensions import require
from relc_lang.checker.dynamic_gates import arguments, check_occurs, without_time
from relc_lang.checker.evaluation import condition, quantity, turns, varying
from relc_lang.checker.expressions import calculate, compare, connect, operate, within
from relc_lang.checker.inventory import Inventory
from relc_lang.checker.operands import check_state, state_value
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.dynamics import (
    Dependency,
    DynamicGate,
    OwnFailure,
    Restriction,
    Transition,
    law_of,
)
from relc_lang.spares import SparePools
from relc_lang.terms import (
    FALSE,
    TRUE,
    Component,
    Constant,
    Dependent,
    Member,
    Module,
    Term,
    bottom_up,
)
from relc_runtime.model import numbers
from relc_runtime.model.frames import TRUTH, Frame
from relc_runtime.model.quantities import TIME, Quantity
from relc_runtime.model.units import RATE

_ZERO, _ONE = Constant(0), Constant(1)
_LARGEST_RATE = 10**300  # so that a float holds it

# A rate in the states where a condition holds: a number, and perhaps a level that multiplies it.
_Rate = tuple[Term, Constant, Term | None]


def check(bodies: Sequence[Scope], found: Inventory) -> Task[None]:
    """Completes the model's Dynamics. `bodies` are the model's own and those of its instances."""
    top = bodies[0]
    dynamics = top.context.ledger.dynamics
    for entry in found.special:
        statement = entry.statement
        if isinstance(statement, syntax.Component) and statement.start is not None:
            yield from attempt(_start(statement.start, entry))
    for body in bodies:
        for node, loops in declarations.unrolled(body.body, *syntax.CHANGES):
            for scope in (yield from attempt(turns(loops, body))) or ():
                if not (yield from attempt(_change(node, scope))):
                    scope.context.uses_missing = True
    time = next((e.value for e in found.special if e.name == TIME), None)
    dynamics.time = time if isinstance(time, Quantity) else _ZERO
    dynamics.time_shapes_model = any(each.follows_time for each in top.context.ledger.shaping)
    for entry in reversed(found.entries if dynamics.gates else ()):
        if isinstance(entry.value, Module) and isinstance(entry.value.args[0], DynamicGate):
            entry.value.args[0].name = entry.value.name
    dynamics.spares = tuple(gate for gate in dynamics.gates.values() if gate.has_spares)
    pools = SparePools(dynamics.spares, dynamics)
    for error in pools.errors():
        top.context.report(error)
    dormant = [p for p in pools.holders if isinstance(p, Component) and pools.may_be_dormant(p)]
    for part in chain(dynamics.starts, dynamics.dependencies, dynamics.restrictions, dormant):
        part.dynamics = dynamics
    dynamics.own_failures = {part: OwnFailure(part) for part in dynamics.dependencies}
    trials.review_histories(top)
    if not (top.context.uses_missing or top.context.names_missing):
        _review(dormant, top)
    spans = [*(part.span for part in dynamics.starts), *(g.span for g in dynamics.gates.values())]
    if spans and not isinstance(time, Quantity):
        message = "this needs the parameter 'time', but that name stands for something else"
        top.error(spans[0], message, "rename that, or write param time = 8760")


def _review(dormant: Sequence[Component], scope: Scope) -> None:
    dynamics = scope.context.ledger.dynamics
    for part, start in dynamics.starts.items():
        transitions = dynamics.transitions.get(part, ())
        if part not in dynamics.dependencies and all(t.source != start for t in transitions):
            label = part.frame.labels[start]
            mend = f"add one, as in transition {part.name}: {label} -> ... at 1e-3"
            scope.warn(
                part.span, f"'{part.name}' has no transition out of its start, {label}", mend
            )
    for part in dormant:
        transitions = dynamics.transitions.get(part, ())
        if transitions and all(t.guard is TRUE and t.level is None for t in transitions):
            message = (
                f"'{part.name}' is a spare, but its transitions run whether or not it is in use"
            )
            mend = "give them guards, or give it a law such as exponential(1e-3, dormant = 0)"
            scope.warn(part.span, message, mend)


def review_dormancy(parts: Sequence[Component], scope: Scope) -> None:
    """Warns of a dormant factor in a model that has no gate to keep its component dormant."""
    dynamics, context = scope.context.ledger.dynamics, scope.context
    has_spares = any(gate.has_spares for gate in dynamics.gates.values())
    if has_spares or not dynamics.dormancy or context.uses_missing or context.names_missing:
        return
    if part := next((part for part in parts if dynamics.dormant(part) is not None), None):
        message = f"'{part.name}' is no spare, so its 'dormant' has no effect"
        gate = "spare" if part.is_event else "standby"
        scope.warn(part.span, message, f"write {gate}(primary, {part.name}) where it is used")


def _position(node: syntax.Expression, frame: Frame, scope: Scope) -> Task[int]:
    value = yield from state_value(node, scope, frame)
    check_state(value, frame, node.span, scope)
    return frame.positions[value]


def _start(node: syntax.Expression, entry: Entry) -> Task[None]:
    part, starts = entry.value, entry.scope.context.ledger.dynamics.starts
    if isinstance(part, Member):
        message = f"'{part.name}' has a start, so it cannot be in a common-cause group"
        raise entry.scope.error(node.span, message, "let a trigger fail the members together")
    if isinstance(part, Component):
        if part.probabilities is not None:
            message = f"'{part.name}' has a start, so the data cannot give it probabilities"
            raise entry.scope.error(node.span, message, "make its rates parameters, and set those")
        starts[part] = 0  # so that its transitions are checked after an error here
        starts[part] = yield from _position(node, part.frame, entry.scope)


def _change(node: syntax.Change, scope: Scope) -> Task[bool]:
    if isinstance(node, syntax.Transition):
        yield from _transition(node, scope)
    elif isinstance(node, syntax.Trigger):
        yield from _trigger(node, scope)
    else:
        yield from _restriction(node, scope)
    return True


def _components(
    nodes: Sequence[syntax.Expression], what: str, scope: Scope
) -> Task[list[Component]]:
    def of(node: syntax.Expression) -> Task[list[Component]]:
        assert isinstance(node, references.Reference)
        found = yield from references.values(node, scope)
        parts = [term for term in found if isinstance(term, Component)]
        if len(parts) < len(found):
            text, mend = node.span.excerpt, "name a component or an event"
            if any(isinstance(term, Dependent) for term in found):
                message = f"the probability of '{text}' depends on others, so it cannot {what}"
                raise scope.error(node.span, message, "join it with 'or' or 'and' in a gate")
            if any(isinstance(term, Member) for term in found):
                message = f"'{text}' is in a common-cause group, so it cannot {what}"
                raise scope.error(node.span, message, "take it out of the group")
            raise scope.error(node.span, f"only a component can {what}, and '{text}' is none", mend)
        return parts

    return list(chain.from_iterable((yield from each(map(of, nodes)))))


def _transition(node: syntax.Transition, scope: Scope) -> Task[None]:
    dynamics = scope.context.ledger.dynamics
    parts = yield from attempt(_components(node.subjects, "have transitions", scope))
    guard = (yield from attempt(_guard(node.guard, scope))) if node.guard else TRUE
    rates = yield from attempt(_rates(node.rate, scope._replace(guard=guard or TRUE)))
    for part in parts or ():
        if part not in dynamics.starts:
            dynamics.starts[part] = 0  # so that this is its only error
            raise _missing_start(part, node, scope)
        ends = (_position(end, part.frame, scope) for end in (node.source, node.target))
        source, target = yield from each(ends)
        if source == target:
            message = (
                f"this transition leaves '{part.name}' in the state {part.frame.labels[source]}"
            )
            raise scope.error(node.target.span, message, "name another state after the arrow")
        for enabled, rate, level in rates if guard and rates else ():
            if level is not None:
                value = part.frame.values[source]
                negative = [enabled, within(part, [(value, value)]), compare("<", level, _ZERO)]
                message, mend = (
                    "this rate can be negative",
                    "cap it with max(0, ...), or add a guard",
                )
                scope.forbid(connect("and", negative), node.rate.span, message, mend)
            transition = Transition(source, target, enabled, rate, level)
            dynamics.transitions.setdefault(part, []).append(transition)
    if parts is None or guard is None or rates is None:
        raise Reported


def _missing_start(part: Component, node: syntax.Transition, scope: Scope) -> Reported:
    best = part.frame.labels[part.worst_first[-1]]
    message = f"'{part.name}' has transitions, but its start is missing"
    mend = f"add 'starts {best}' where it is defined, on line {part.span.line}"
    if part.probabilities is not None:
        given = "law" if law_of(part) else "probabilities"
        mend = f"write 'starts {best}' in place of its {given}, on line {part.span.line}"
    return scope.error(node.subjects[0].span, message, mend)


def _guard(node: syntax.Expression, scope: Scope) -> Task[Term]:
    return (yield from without_time(condition(node, scope), node, "a guard", scope))


def _rates(node: syntax.Expression, scope: Scope) -> Task[list[_Rate]]:
    """The arms of a case and the numbers in a product keep their formulas, for sweeps."""
    if isinstance(node, syntax.Case):
        *tested, last = (arm.condition for arm in node.arms)
        if last is None and all(tested):
            return (yield from _arms(node, scope))
    factors = [("*", node)]
    if isinstance(node, syntax.Arithmetic) and set(node.operators) <= {"*", "/"}:
        factors = list(zip(("*", *node.operators), node.operands, strict=True))
    number, level = _ONE, None
    for sign, factor in factors:
        term = yield from without_time(varying(factor, scope), factor, "a rate", scope)
        if isinstance(term, Constant):
            number = calculate(sign, [number, term], node.span, scope)
        elif level is None and sign == "*":
            level = term
        else:
            level = operate(sign, [level or _ONE, term], node.span, scope)
    if level is None and number.frame is None:
        require(number, RATE, "the rate of a transition", node.span, scope)
    elif level is not None and level.dimension is not None and len(factors) == 1:
        require(level, RATE, "the rate of a transition", node.span, scope)
    return [(scope.guard, _checked_rate(number, node, scope), level)]


def _arms(node: syntax.Case, scope: Scope) -> Task[list[_Rate]]:
    rates, untaken = [], scope.guard
    for arm in node.arms:
        holds: Term = TRUE
        if arm.condition is not None and untaken is not FALSE:
            holds = yield from _guard(arm.condition, scope._replace(guard=untaken))
        if untaken is FALSE or (isinstance(holds, Constant) and not holds.value):
            scope.context.skipped.append((arm.value, scope))
            continue
        rates += yield from _rates(
            arm.value, scope._replace(guard=connect("and", [untaken, holds]))
        )
        is_last = isinstance(holds, Constant)
        untaken = FALSE if is_last else connect("and", [untaken, connect("not", [holds])])
    return rates


def _checked_rate(rate: Constant, node: syntax.Expression, scope: Scope) -> Constant:
    ledger = scope.context.ledger
    ledger.require(rate, 0, _LARGEST_RATE, f"the rate '{node.span.excerpt}'")
    if 0 <= rate.value <= _LARGEST_RATE:
        return rate
    if rate.value < 0 and ledger.sampler:
        return ledger.clip(rate, 0)
    message = f"this rate is {'negative' if rate.value < 0 else 'too large'}"
    mend = "a rate is from 0 to 1e300, per hour"
    raise scope.error(node.span, f"{message}: {numbers.brief(rate.value)}", mend)


def _trigger(node: syntax.Trigger, scope: Scope) -> Task[None]:
    parts = yield from attempt(_components(node.dependents, "be failed by a trigger", scope))
    trigger = yield from without_time(condition(node.cause, scope), node.cause, "a trigger", scope)
    check_occurs(trigger, node.cause, "a trigger", scope)
    chance = (yield from _chance(node, node.chance, scope)) if node.chance else None
    if parts is None:
        raise Reported
    for part in parts:
        if not part.frame.is_condition:
            message = f"'{part.name}' has the frame {part.frame}, so a trigger cannot fail it"
            mend = "give it a transition whose guard is the trigger, or cap it in a module"
            raise scope.error(node.span, message, mend)
        dependencies = scope.context.ledger.dynamics.dependencies.setdefault(part, [])
        dependencies.append(Dependency(node.span, trigger, chance))


def _chance(trigger: syntax.Trigger, node: syntax.Expression, scope: Scope) -> Task[Component]:
    """The event that the trigger takes effect."""
    ledger, what = scope.context.ledger, "the probability that a trigger takes effect"
    chance = yield from without_time(quantity(node, scope, what), node, what, scope)
    assert isinstance(chance, Constant)
    ledger.require(chance, 0, 1, what)
    if not 0 <= chance.value <= 1 and not ledger.sampler:
        message = f"{what} is {numbers.brief(chance.value)}, which is not between 0 and 1"
        raise scope.error(node.span, message, "give a number from 0 to 1")
    name = f"{scope.prefix}{trigger.cause.span.excerpt} takes effect"
    count = ledger.dynamics.chance_names[name] = ledger.dynamics.chance_names.get(name, 0) + 1
    name += f" ({count})" if count > 1 else ""
    return components.failing_with(name, trigger.span, TRUTH, components.as_share(chance))


def _restriction(node: syntax.Restriction, scope: Scope) -> Task[None]:
    given = yield from arguments(node.conditions, scope)
    for term, text in given:
        check_occurs(term, text, f"'{node.keyword}'", scope)
    conditions = tuple(term for term, _ in given)
    if len(set(conditions)) < max(len(conditions), 2):
        message = f"'{node.keyword}' needs two or more conditions, and each only once"
        raise scope.error(node.span, message, f"write {node.keyword} a, b")
    restriction = Restriction(node.span, node.keyword == "sequence", conditions)
    for part in _parts_below(conditions):
        scope.context.ledger.dynamics.restrictions.setdefault(part, []).append(restriction)


def _parts_below(conditions: Sequence[Term]) -> Iterator[Component]:
    return (term for term in bottom_up(conditions) if isinstance(term, Component))
