"""What the checker can ask of an expression or a definition, whatever its form."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

from relc_lang import syntax
from relc_lang.checker import dimensions, sizes
from relc_lang.checker.scopes import MOST_ELEMENTS, Entry, Family, Lazy, Scope, too_many_elements
from relc_lang.checker.tasks import Reported, Task, each
from relc_lang.checker.time_tests import where_taken
from relc_lang.terms import Constant, Term
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError
from relc_runtime.model import numbers
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import DEVIATES, Quantity
from relc_runtime.model.units import PURE
from relc_runtime.source import Span

_Values = Sequence[range | list[Constant]]  # those of a loop's variable, in runs


def term(node: syntax.Expression, scope: Scope) -> Task[Term]:
    result: Term = _at_hand(node, scope) or (yield scope.context.rules[type(node)](node, scope))
    return fixed(result, scope) if type(result) is Quantity else result


def varying(node: syntax.Expression, scope: Scope) -> Task[Term]:
    """Like `term`, but a number keeps its formula. The caller must keep that, or call `fixed`."""
    result: Term = _at_hand(node, scope) or (yield scope.context.rules[type(node)](node, scope))
    return result


def fixed(value: Term, scope: Scope) -> Term:
    """`value` without its formula. Another value of what it follows from needs a new check."""
    if not isinstance(value, Quantity):
        return value
    scope.context.ledger.shaping.add(value)
    return Constant(value.value, value.frame).with_dimension_of(value)


def _at_hand(node: syntax.Expression, scope: Scope) -> Term | None:
    """Most expressions are numbers, or plain names whose value is known. They need no task."""
    if isinstance(node, syntax.Number):
        try:
            return Constant(numbers.parse(node.digits))
        except OverflowError:
            raise too_large(node.span, node.digits[:60]) from None
    found = _named(node, scope)
    if isinstance(found, Entry):
        return found.value if isinstance(found.value, Term) else None
    return found


def _named(node: syntax.Expression, scope: Scope) -> Entry | Constant | None:
    """The entry or the loop's variable that a plain name stands for. The entry counts as used."""
    found = scope.single(node.text) if isinstance(node, syntax.Name) else None
    if isinstance(found, Entry):
        found.used = True
    return found


def condition(node: syntax.Expression, scope: Scope) -> Task[Term]:
    return as_condition((yield from term(node, scope)), node, scope)


def varying_condition(node: syntax.Expression, scope: Scope) -> Task[Term]:
    """Like `condition`, but one on `time` keeps its formula."""
    return as_condition((yield from varying(node, scope)), node, scope)


def varying_conditions(nodes: Sequence[syntax.Expression], scope: Scope) -> Task[list[Term]]:
    """That of each. The arguments of a gate are mostly names, which need no task of their own."""
    values = []
    for node in nodes:
        entry = _named(node, scope)
        try:
            value = None
            if isinstance(entry, Entry):
                value = entry.value or (yield from force(entry, node.span))
            if not (isinstance(value, Term) and value.is_condition):
                value = yield from varying_condition(node, scope)
            values.append(value)
        except Reported:
            continue  # the others still report their own errors
    if len(values) < len(nodes):
        raise Reported
    return values


def as_condition(value: Term, node: syntax.Expression, scope: Scope) -> Term:
    if value.is_condition:
        return value
    text = node.span.excerpt
    if isinstance(value, Constant):
        what = "a state" if value.frame else "a number"
        mend = f"write true or false, or compare it with something, as in x >= {text}"
        raise scope.error(node.span, f"'{text}' is {what}, not a condition", mend)
    best = value.frame.labels[-1] if value.frame else "1"
    states = f"; its states are {value.frame}" if value.frame else ""
    sign = "==" if value.frame and value.frame.has_modes else ">="
    mend = f"say which states count, as in {text} {sign} {best}{states}"
    raise scope.error(node.span, f"'{text}' is a level, not a condition", mend)


def number(node: syntax.Expression, scope: Scope, role: str) -> Task[Number]:
    """The value of an expression that must not depend on any state. `role` names its purpose."""
    return _as_number((yield from term(node, scope)), node, scope, role).value


def quantity(
    node: syntax.Expression, scope: Scope, role: str, dimension: int | None = None
) -> Task[Constant]:
    """Like `number`, with the formula. If it has a unit, that must be of this `dimension`."""
    value = _as_number((yield from varying(node, scope)), node, scope, role)
    if dimension is not None:
        dimensions.require(value, dimension, role, node.span, scope)
    return where_taken(value, scope.taken)


def _as_number(value: Term, node: syntax.Expression, scope: Scope, role: str) -> Constant:
    if isinstance(value, Constant) and value.frame is None:
        return value
    what = "a condition" if value.is_condition else "a level"
    message = f"{role} must be a number, but '{node.span.excerpt}' is {what}"
    raise scope.error(node.span, message, "use only numbers, parameters and loop variables here")


def integer(node: syntax.Expression, scope: Scope, role: str) -> Task[int]:
    given = _as_number((yield from varying(node, scope)), node, scope, role)
    dimensions.require(given, PURE, role, node.span, scope)
    fixed(given, scope)
    value = given.value
    if value.denominator != 1:
        message = f"{role} must be a whole number, not {numbers.brief(value)}"
        raise scope.error(node.span, message, "change it, or the parameter that it comes from")
    return value.numerator


def integers(node: syntax.Expression, scope: Scope, role: str) -> Task[range]:
    """The whole numbers of a range, or the one that an expression gives."""
    if not isinstance(node, syntax.Range):
        value = yield from integer(node, scope, role)
        return range(value, value + 1)
    low, high = yield from each(integer(end, scope, role) for end in (node.low, node.high))
    # Ends that follow from a loop or a block may cross on purpose, and so may those of `1..0`.
    if low > high + 1 and isinstance(node.high, syntax.Number) and _is_given(node.low, scope):
        mend = f"put the lower end first: {node.high.span.excerpt}..{node.low.span.excerpt}"
        scope.warn(node.span, f"the range {node.span.excerpt} is empty", mend)
    scope.expands_by(max(0, high - low + 1), node.span)
    return range(low, max(low, high + 1))


def elements(node: syntax.Expression, scope: Scope, role: str) -> Task[list[Constant]]:
    """The numbers of a range or a list, in their order."""
    if isinstance(node, syntax.Range):
        return list(map(Constant, (yield from integers(node, scope, role))))
    values: list[Term] = yield scope.context.rules[syntax.Loop](node, scope)
    for value in values:
        if not isinstance(value, Constant) or value.frame is not None:
            text = node.span.excerpt
            message = f"{role} must be a number, but '{text}' holds conditions or levels"
            mend = "go over the indices of an array, as in a[i] for i in 1..len(a)"
            raise scope.error(node.span, message, mend)
    scope.expands_by(len(values), node.span)
    return cast("list[Constant]", values)


def _is_given(node: syntax.Expression, scope: Scope) -> bool:
    """Whether it is a number or a parameter."""
    found = scope.find(node.text) if isinstance(node, syntax.Name) else None
    sites = found.sites if isinstance(found, Family) else ()
    return isinstance(node, syntax.Number) or any(
        isinstance(site.statement, syntax.Param) for site in sites
    )


def turns(loops: tuple[syntax.Loop, ...], scope: Scope) -> Task[list[Scope]]:
    """One scope for each turn of nested loops. They are counted before they are made."""
    if not loops:
        return [scope]
    context, count = scope.context, 1
    for loop in sizes.independent(loops) if len(loops) > 1 else ():
        before = context.elements
        count *= sum(map(len, (yield from _loop_values(loop, scope))))
        scope.expands_by(count - (context.elements - before), loop.span)
        context.elements = before
        if not count:
            break
    innermost: list[tuple[Scope, _Values]] = []
    stack: list[Iterator[Scope]] = [iter([scope])]
    while stack:
        if (parent := next(stack[-1], None)) is None:
            stack.pop()
            continue
        loop = loops[len(stack) - 1]
        if any(ranges := (yield from _loop_values(loop, parent))):
            context.reached.add(loop.span)
        if len(stack) < len(loops):
            stack.append(_scopes(loop, parent, ranges))
        else:
            innermost.append((parent, ranges))
        yield _pause()
    scopes = []
    for parent, ranges in innermost:
        for turn in _scopes(loops[-1], parent, ranges):
            scopes.append(turn)
            if not len(scopes) % 64:
                yield _pause()
    return scopes


def count_nested(
    node: syntax.Expression, around: Sequence[syntax.Loop], count: int, scope: Scope
) -> Task[None]:
    """Refuse `count` turns of `node` at once, if the generators within it make too many more."""
    context = scope.context
    stack = [(node, count, frozenset(loop.variable.text for loop in around))]
    while stack:
        outer, times, variables = stack.pop()
        for inner in sizes.generators(outer):
            loops = sizes.independent(inner.loops)
            if len(loops) < len(inner.loops) or sizes.mentions(
                [loop.values for loop in loops], variables
            ):
                continue
            count, before = times, context.elements
            for loop in loops:
                count *= sum(map(len, (yield from _loop_values(loop, scope)))) if count else 0
                context.elements = before
                if count > MOST_ELEMENTS:
                    raise too_many_elements(loop.span)
            if count > times:  # so that the depth is bounded
                names = variables | {loop.variable.text for loop in loops}
                stack.append((inner.element, count, names))


def _loop_values(loop: syntax.Loop, scope: Scope) -> Task[_Values]:
    if not isinstance(loop.values, syntax.Set | syntax.Range):
        # Each statement in a loop works the list out anew, and would get a draw of its own.
        for part in syntax.walk(loop.values):
            if isinstance(part, syntax.Call) and part.function.text in DEVIATES:
                mend = "give the list a name with param, and let the loop go over that"
                raise scope.error(part.span, "an uncertain value stands in a loop's list", mend)
        return [(yield from elements(loop.values, scope, "the variable of a loop"))]
    items = loop.values.items if isinstance(loop.values, syntax.Set) else (loop.values,)
    scope.expands_by(sum(not isinstance(item, syntax.Range) for item in items), loop.span)
    return (yield from each(integers(item, scope, "a loop's bound") for item in items))


def _scopes(loop: syntax.Loop, parent: Scope, ranges: _Values) -> Iterator[Scope]:
    name = loop.variable.text
    for values in ranges:
        for value in map(Constant, values) if isinstance(values, range) else values:
            yield parent.with_names({name: value})


def _pause() -> Task[None]:
    """Lets the runner look at the clock in the midst of a long loop."""
    yield from ()


def arithmetic(operation: str, operands: list[Number], span: Span, scope: Scope) -> Number:
    try:
        return numbers.apply(operation, *operands)
    except numbers.UndefinedError as error:
        shown = " and ".join(map(numbers.brief, operands))
        raise scope.error(span, str(error), f"'{operation}' is applied to {shown}") from None
    except OverflowError:
        raise too_large(span) from None


def too_large(span: Span, text: str = "") -> LimitError:
    limit = numbers.LARGEST_EXPONENT
    mend = f"numbers lie between 1e-{limit} and 1e{limit}, and have at most {2 * limit} digits"
    message = f"'{text or span.excerpt}' is beyond the range of numbers"
    return LimitError(Diagnostic(message, span, mend))


def force(lazy: Lazy, use: Span) -> Task[Any]:
    """The value of an entry or a family, worked out now if this is its first use."""
    if lazy.position is None:
        context = lazy.scope.context
        lazy.position = len(context.active)
        context.active.append(lazy)
        subject = lazy.statement if isinstance(lazy, Entry) else lazy
        try:
            lazy.value = yield context.rules[type(subject)](subject, lazy)
        except Reported:
            lazy.value = None
        context.active.pop()
        lazy.position = -1
    elif lazy.position >= 0:
        raise cycle([step.name for step in lazy.scope.context.active[lazy.position :]], use, lazy)
    if lazy.value is None:
        raise Reported
    return lazy.value


def cycle(names: list[str], use: Span, start: Lazy) -> Reported:
    path = names if len(names) <= 12 else [*names[:6], "...", *names[-5:]]
    message = f"'{names[0]}' depends on itself: {' -> '.join([*path, names[0]])}"
    return start.scope.error(use, message, "remove one of these uses to break the cycle")
