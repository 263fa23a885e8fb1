"""The operators: logic, arithmetic, comparisons and set constraints."""

from collections.abc import Sequence
from fractions import Fraction

from relc_lang import syntax
from relc_lang.checker import dimensions, time_tests
from relc_lang.checker.evaluation import (
    arithmetic,
    fixed,
    quantity,
    varying,
    varying_condition,
    varying_conditions,
)
from relc_lang.checker.operands import (
    check_state,
    require_order,
    state_value,
    together,
    together_varying,
    warn_of_mixed_frames,
)
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task, done, each
from relc_lang.terms import (
    FALSE,
    TRUE,
    Comparison,
    Constant,
    Logic,
    Operation,
    Sum,
    Term,
    Undefined,
    Within,
)
from relc_runtime.model import numbers
from relc_runtime.model.frames import TRUTH, Frame
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import Quantity, derived
from relc_runtime.source import Span

Interval = tuple[Number, Number]

_MISPLACED: dict[type, tuple[str, str]] = {
    syntax.String: ("text in double quotes is not a value", "an unusual name goes in backticks"),
    syntax.Range: ("a range is not a value", "test against it, as in x in 1..3"),
    syntax.Set: ("a set is not a value", "test against it, as in x in {1, 3}"),
    syntax.Given: ("'|' puts evidence in a query, as in P(a | b)", "for a choice, write 'or'"),
    syntax.Option: ("this function takes no named options", "write '==' to compare"),
    syntax.Generator: ("a generator is not a single value", "put it in all(), any() or sum()"),
    syntax.List: ("a list is not a single value", "name it with param and pick w[1], or use sum()"),
    syntax.Column: ("a list is not a single value", "write a number"),
    syntax.Mark: ("this stands for no value here", "write a number or a state"),
}
MISPLACED = tuple(_MISPLACED)


def misplaced(node: syntax.Expression, scope: Scope) -> Task[Term]:
    yield from ()
    raise scope.error(node.span, *_MISPLACED[type(node)])


def truth(node: syntax.Truth, _: Scope) -> Task[Term]:
    return done(TRUE if node.value else FALSE)


def with_unit(node: syntax.WithUnit, scope: Scope) -> Task[Term]:
    count = yield from quantity(node.number, scope, "a number")
    return calculate("*", (count, dimensions.unit(node.unit)), node.span, scope)


def constants(terms: Sequence[Term]) -> list[Constant] | None:
    """`terms`, if all are constant."""
    known = []
    for operand in terms:
        if not isinstance(operand, Constant):
            return None
        known.append(operand)
    return known


# Logic


def logic(node: syntax.Logic, scope: Scope) -> Task[Term]:
    operands = yield from varying_conditions(node.operands, scope)
    if node.operator == "implies":
        return _joined("or", [_joined("not", operands[:1], scope), operands[1]], scope)
    return _joined(node.operator, operands, scope)


def _joined(operator: str, operands: Sequence[Term], scope: Scope) -> Term:
    if not isinstance(operands[0], Constant) and Quantity not in map(type, operands):
        return Logic(operator, operands)
    if time_tests.is_about_time(operands):
        return time_tests.connected(operator, operands)
    return connect(operator, [fixed(operand, scope) for operand in operands])


def connect(operator: str, operands: Sequence[Term], frame: Frame = TRUTH) -> Term:
    known = constants(operands)
    if known is None:
        return Logic(operator, operands, frame)
    count = sum(operand.value for operand in known)
    holds = {"and": count == len(known), "or": count > 0, "xor": count % 2, "not": not count}
    return Constant(int(holds[operator]), frame)


def unary(node: syntax.Unary, scope: Scope) -> Task[Term]:
    if node.operator == "not":
        return _joined("not", [(yield from varying_condition(node.operand, scope))], scope)
    return total([(yield from varying(node.operand, scope))], [-1], node.span, scope)


# Arithmetic


def calculation(node: syntax.Arithmetic, scope: Scope) -> Task[Term]:
    operands = yield from each(varying(operand, scope) for operand in node.operands)
    if node.operators[0] in "+-":
        signs = [1, *(1 if operator == "+" else -1 for operator in node.operators)]
        return total(operands, signs, node.span, scope)
    result = operands[0]
    for operator, operand in zip(node.operators, operands[1:], strict=True):
        result = operate(operator, [result, operand], node.span, scope)
    return result


def total(operands: Sequence[Term], signs: Sequence[int], span: Span, scope: Scope) -> Term:
    require_order([each.frame for each in operands], "used in arithmetic", span, scope)
    known = constants(operands)
    if known is None:
        level = Sum([fixed(operand, scope) for operand in operands], signs)
        return dimensions.of_choice(level, operands, span, scope)
    start = int(bool(known) and signs[0] > 0 and known[0].frame is None)
    result = known[0] if start else Constant(0)
    for sign, operand in zip(signs[start:], known[start:], strict=True):
        result = calculate("+" if sign > 0 else "-", (result, operand), span, scope)
    return result


def calculate(operator: str, operands: Sequence[Constant], span: Span, scope: Scope) -> Constant:
    value = arithmetic(operator, [operand.value for operand in operands], span, scope)
    result = derived(value, operator, operands)
    return dimensions.of_operation(result, operator, operands, span, scope)


def operate(operator: str, operands: Sequence[Term], span: Span, scope: Scope) -> Term:
    """Any arithmetic but a sum. Scaling stays a Sum, which keeps thresholds polynomial."""
    require_order([each.frame for each in operands], "used in arithmetic", span, scope)
    if (known := constants(operands)) is not None:
        if scope.taken and operator != "*":  # all but a dividend could leave its range
            start = operator in ("/", "mod")
            known[start:] = [time_tests.where_taken(each, scope.taken) for each in known[start:]]
        return calculate(operator, known, span, scope)
    level = _of_levels(operator, [fixed(operand, scope) for operand in operands], span, scope)
    return dimensions.of_operation(level, operator, operands, span, scope)


def _of_levels(operator: str, operands: Sequence[Term], span: Span, scope: Scope) -> Term:
    left, right = operands[0], operands[-1]
    if operator == "*" and isinstance(left, Constant):
        return Sum([right], [left.value])
    if operator == "*" and isinstance(right, Constant):
        return Sum([left], [right.value])
    divisor = right.value if isinstance(right, Constant) and operator in ("/", "mod") else 0
    if operator == "/" and divisor:
        return Sum([left], [Fraction(1, divisor)])
    operation = Operation(operator, operands, span)
    if operator not in ("*", "exp") and not divisor:
        fault = "divide by zero" if operator in ("/", "mod") else "be undefined"
        mend = "set that state apart first, as in case { y == 0 -> 0, else -> x / y }"
        violation = Logic("and", [scope.guard, Undefined(operation)])
        scope.forbid(violation, span, f"'{span.excerpt}' can {fault}", mend)
    return operation


# Comparisons and set constraints


def comparison(node: syntax.Comparison, scope: Scope) -> Task[Term]:
    left, right = yield from together_varying([(node.left, scope), (node.right, scope)])
    dimensions.alike([left, right], node.span, scope)
    if node.operator not in ("==", "!="):
        require_order([left.frame, right.frame], f"compared by {node.operator}", node.span, scope)
    elif left.frame != right.frame:
        require_order([left.frame, right.frame], "compared with other values", node.span, scope)
    if not isinstance(left, Constant) and not isinstance(right, Constant):
        warn_of_mixed_frames([left.frame, right.frame], node.span, scope)
    for side, value, frame in ((node.left, left, right.frame), (node.right, right, left.frame)):
        # Only a number that is written out is a claim about the frame; `x == i` in a loop is not.
        if isinstance(side, syntax.Number) and isinstance(value, Constant) and frame:
            if node.operator in ("==", "!="):
                check_state(value.value, frame, side.span, scope)
            elif not frame.values[0] <= value.value <= frame.values[-1]:
                message = f"{side.digits} lies outside the frame {frame}"
                scope.warn(side.span, message, "this comparison is the same in every state")
    if time_tests.is_about_time([left, right]):
        return time_tests.time_test(node.operator, left, right)
    return compare(node.operator, fixed(left, scope), fixed(right, scope))


def compare(operator: str, left: Term, right: Term) -> Term:
    if isinstance(left, Constant) and isinstance(right, Constant):
        return TRUE if numbers.COMPARISONS[operator](left.value, right.value) else FALSE
    return Comparison(operator, left, right)


def membership(node: syntax.Membership, scope: Scope) -> Task[Term]:
    subject = yield from varying(node.subject, scope)
    allowed = yield from intervals(node.states, scope, subject.frame)
    if allowed and time_tests.is_about_time([subject]):
        result = time_tests.in_ranges(subject, allowed)
    else:
        result = within(fixed(subject, scope), allowed)
    if subject.dimension is not None:
        yield from _check_ends(node, subject, scope)
    return _joined("not", [result], scope) if node.negated else result


def _check_ends(node: syntax.Membership, subject: Term, scope: Scope) -> Task[None]:
    items = node.states.items if isinstance(node.states, syntax.Set) else (node.states,)
    ranges = ((i.low, i.high) if isinstance(i, syntax.Range) else (i,) for i in items)
    ends = yield from together([(end, scope) for ends in ranges for end in ends], subject.frame)
    dimensions.alike([subject, *ends], node.span, scope)


def within(subject: Term, allowed: Sequence[Interval]) -> Term:
    if isinstance(subject, Constant):
        return TRUE if any(low <= subject.value <= high for low, high in allowed) else FALSE
    return Within(subject, allowed)


def intervals(node: syntax.Expression, scope: Scope, frame: Frame | None) -> Task[list[Interval]]:
    """A set, a range or one state, as closed intervals of what the states count as."""
    items = node.items if isinstance(node, syntax.Set) else (node,)
    return (yield from each(_interval(item, scope, frame) for item in items))


def _interval(node: syntax.Expression, scope: Scope, frame: Frame | None) -> Task[Interval]:
    if not isinstance(node, syntax.Range):
        value = yield from state_value(node, scope, frame)
        if frame and isinstance(node, syntax.Number):
            check_state(value, frame, node.span, scope)
        return value, value
    require_order([frame], "the ends of a range", node.span, scope)
    low, high = yield from each(state_value(end, scope, frame) for end in (node.low, node.high))
    written_out = all(
        isinstance(end, syntax.Number) or (frame and end.span.text in frame.by_name)
        for end in (node.low, node.high)
    )
    if written_out and low > high:
        mend = f"put the lower end first: {node.high.span.excerpt}..{node.low.span.excerpt}"
        raise scope.error(node.span, f"the range {node.span.excerpt} is empty", mend)
    if written_out and frame and not any(low <= value <= high for value in frame.values):
        message = f"the range {node.span.excerpt} holds no state of the frame {frame}"
        raise scope.error(node.span, message, "choose its ends from the frame")
    return low, high
