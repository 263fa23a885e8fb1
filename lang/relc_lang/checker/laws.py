"""Functions of numbers alone: failure laws, uncertain values (deviates), and the special ones."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

from relc_lang import numbers, syntax
from relc_lang.checker.evaluation import quantity, too_large
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task, each
from relc_lang.diagnostics import listing
from relc_lang.numbers import Number
from relc_lang.quantities import DEVIATES, LAWS, Quantity, derived
from relc_lang.special import SPECIAL
from relc_lang.terms import Constant, Term

_TINY = Fraction(1, 10**100)

_Bound = tuple[str, Callable[[Number], bool]]
_ANY: _Bound = ("a number", lambda _: True)
_NOT_NEGATIVE: _Bound = ("0 or more", lambda value: value >= 0)
_POSITIVE: _Bound = ("more than 0", lambda value: value > 0)
_BOUNDS = {
    "exponential": (_NOT_NEGATIVE, _NOT_NEGATIVE),
    "weibull": (_POSITIVE, _POSITIVE, _NOT_NEGATIVE),
    "repairable": (_NOT_NEGATIVE, _NOT_NEGATIVE, _NOT_NEGATIVE),
    "tested": (_NOT_NEGATIVE, _POSITIVE, _NOT_NEGATIVE),
    "lognormal": (_POSITIVE, ("1 or more", lambda value: value >= 1)),
    "uniform": (_ANY, _ANY),
    "normal": (_ANY, _NOT_NEGATIVE),
    "beta": (_POSITIVE, _POSITIVE),
    "gamma": (_POSITIVE, _POSITIVE),
}


def law(node: syntax.Call, scope: Scope) -> Task[Term]:
    """One argument more stands in for the parameter `time`."""
    name, arguments = node.function.text, node.arguments
    if len(arguments) == len(LAWS[name]):
        arguments = (*arguments, syntax.Name(node.span, "time"))
    operands = yield from _operands(node, arguments, (*LAWS[name], "time"), scope)
    try:
        value = _FAILED[name](*(operand.value for operand in operands))
    except OverflowError:
        raise too_large(node.span) from None
    return Quantity(value, name, operands)


def deviate(node: syntax.Call, scope: Scope) -> Task[Term]:
    name = node.function.text
    operands = yield from _operands(node, node.arguments, DEVIATES[name], scope)
    first, second = (operand.value for operand in operands)
    if name == "uniform" and first > second:
        raise scope.error(node.span, "the range of uniform is empty", "put the lower end first")
    sampler = scope.context.ledger.sampler
    value = sampler.draw(name, (first, second)) if sampler else _MEANS[name](first, second)
    return Quantity(value, name, operands)


def histogram(node: syntax.Call, scope: Scope) -> Task[Term]:
    """A bin is drawn by its weight, and then a point in it."""
    usage = "write histogram(start, end, weight, next_end, next_weight, ...)"
    operands = yield from each(quantity(item, scope, "this argument") for item in node.arguments)
    values = [operand.value for operand in operands]
    if len(values) < 3 or not len(values) % 2:
        raise scope.error(node.span, "each bin of a histogram needs an end and a weight", usage)
    bins, weights = list(pairwise([values[0], *values[1::2]])), values[2::2]
    if any(a >= b for a, b in bins):
        raise scope.error(node.span, "the ends of the bins do not rise", usage)
    if min(weights) < 0 or not any(weights):
        raise scope.error(node.span, "a weight is negative, or all are 0", usage)
    moment = sum(weight * (a + b) for weight, (a, b) in zip(weights, bins, strict=True))
    sampler = scope.context.ledger.sampler
    value = sampler.draw("histogram", values) if sampler else Fraction(moment, 2 * sum(weights))
    return Quantity(value, "histogram", operands)


def special(node: syntax.Call, scope: Scope) -> Task[Term]:
    name = node.function.text
    counts, compute = SPECIAL[name]
    role = f"an argument of {name}"
    operands = yield from each(quantity(argument, scope, role) for argument in node.arguments)
    if len(operands) not in counts:
        message = f"{name} takes {listing(list(map(str, counts)), 'or')} argument(s)"
        raise scope.error(node.span, f"{message}, not {len(operands)}", "add or remove some")
    values = [operand.value for operand in operands]
    try:
        return derived(compute(*values), name, operands)
    except numbers.UndefinedError as error:
        shown = listing(list(map(numbers.brief, values)), most=len(values))
        raise scope.error(node.span, str(error), f"'{name}' is applied to {shown}") from None
    except OverflowError:
        raise too_large(node.span) from None


def _operands(
    node: syntax.Call, arguments: Sequence[syntax.Expression], roles: Sequence[str], scope: Scope
) -> Task[list[Constant]]:
    name = node.function.text
    if len(arguments) != len(roles):
        scope.context.uses_missing = True
        wanted = LAWS.get(name, roles)
        message = f"{name} takes {len(wanted)} argument(s), not {len(node.arguments)}"
        raise scope.error(node.span, message, f"write {name}({', '.join(wanted)})")

    def operand(argument: syntax.Expression, role: str, bound: _Bound) -> Task[Constant]:
        what = f"the argument '{role}' of {name}"
        result = yield from quantity(argument, scope, what)
        if bound[1](result.value):
            return result
        if name in LAWS and scope.context.ledger.excuses():
            return Constant(0 if bound is _NOT_NEGATIVE else _TINY)
        message = f"{what} is {numbers.brief(result.value)}"
        raise scope.error(argument.span, message, f"it must be {bound[0]}")

    return (yield from each(map(operand, arguments, roles, _BOUNDS[name])))


def _failed_after(hazard: Number) -> Number:
    """1 - exp(-hazard), with all its digits however small the hazard is."""
    if hazard < _TINY:
        return hazard
    return 1 if hazard > 3 * numbers.LARGEST_EXPONENT else 1 - numbers.apply("exp", -hazard)


def _weibull(scale: Number, shape: Number, time: Number) -> Number:
    try:
        return _failed_after(numbers.apply("^", Fraction(time, scale), shape))
    except OverflowError:
        return 1


def _repairable(rate: Number, repair_rate: Number, time: Number) -> Number:
    both = rate + repair_rate
    return both and numbers.apply("*", Fraction(rate, both), _failed_after(both * time))


_FAILED: dict[str, Callable[..., Number]] = {
    "exponential": lambda rate, time: _failed_after(rate * time),
    "weibull": _weibull,
    "repairable": _repairable,
    "tested": lambda rate, interval, time: _failed_after(rate * (time % interval)),
}
_MEANS: dict[str, Callable[[Number, Number], Number]] = {
    "lognormal": lambda mean, _: mean,
    "uniform": lambda a, b: Fraction(a + b, 2),
    "normal": lambda mean, _: mean,
    "beta": lambda a, b: Fraction(a, a + b),
    "gamma": lambda shape, scale: shape * scale,
}

FUNCTIONS = {
    **dict.fromkeys(LAWS, law),
    **dict.fromkeys(DEVIATES, deviate),
    "histogram": histogram,
    **dict.fromkeys(SPECIAL, special),
}
