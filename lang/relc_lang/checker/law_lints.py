"""Warnings about arguments of laws, deviates and common causes that may be meant otherwise.

An argument that has a unit, or that is given by its name, is taken to be deliberate.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice

from relc_lang import syntax
from relc_lang.checker.common_cause import Group
from relc_lang.checker.dimensions import stated
from relc_lang.checker.law_uses import LawUse
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.plausible import MOSTLY_DOWN, NO_RATE, QUICK_REPAIR, RATE_PER_HOUR, STEEPEST
from relc_lang.terms import Constant
from relc_runtime.diagnostics import Diagnostic, Fix
from relc_runtime.model import law_formulas
from relc_runtime.model.numbers import Number, brief, parse, to_float
from relc_runtime.model.quantities import PARAMETER, SHARE, Quantity
from relc_runtime.source import Span

_CERTAIN = 30  # a hazard at which less than 1e-13 survives
_LONGEST_LOG = 30  # the logarithm of a life of a thousand million years
_SMALL_WEIGHT = Fraction(1, 10)  # of a beta distribution, which then lies near 0 or 1 only
_MOSTLY_COMMON = Fraction(4, 5)  # a beta factor; published ones lie below 0.3
_SMALL_PROBABILITY = Fraction(1, 10)  # above it, a split of it is off by 5% and more

# The names of parameters that say what they are.
_MEAN_TIME = re.compile(r"(?i)(.*_)?(mttf|mtbf|mttr|mdt|mrt)d?(_.*|\d*)|.*repair_?time")
_RATE = re.compile(r"(?i)(.*_)?(mu|μ|lambda|λ)(_.*|\d*)|.*rate.*")
_AGE = re.compile(r"(?i)t|(.*_)?(age|exposure|mission|hours|now|time)(_.*|\d*)")
_OFFSET = re.compile(r"(?i).*(first|offset|stagger|repair|start|delay|location).*")
_MEDIAN = re.compile(r"(?i).*median.*")

_Found = Iterator[Diagnostic]


def review(entries: Iterable[Entry], scope: Scope) -> None:
    """`entries` has at least the model's common-cause groups."""
    report = scope.context.report
    for use in scope.context.ledger.laws.values():
        if use.is_typed and (rule := _RULES.get(use.name)) and (found := next(rule(use), None)):
            report(found)
    if data := scope.context.program and scope.context.program.data:
        cells = {f.cell.span for rows in data.values() for row in rows for f in row.figures}
        for found in islice(_from_sheets(scope.context.ledger.laws.values(), cells), 1):
            report(found)
    for entry in entries:
        if isinstance(entry.value, Group) and isinstance(entry.statement, syntax.Common):
            for found in _group(entry.statement, entry.value, entry.name):
                report(found)


def _bare(use: LawUse, argument: str) -> Number | None:
    """The value of an argument that stands by position and has no unit."""
    written = use.written.get(argument)
    if written is None or not written.by_position or stated(use.values[argument]) is not None:
        return None
    return use.values[argument].value


def _is_called(pattern: re.Pattern[str], use: LawUse, argument: str) -> bool:
    node = use.written[argument].value
    node = node.base if isinstance(node, syntax.Index) else node
    return isinstance(node, syntax.Name) and pattern.fullmatch(node.text) is not None


def _text(use: LawUse, argument: str) -> str:
    return use.written[argument].value.span.excerpt


def _warning(use: LawUse, argument: str, message: str, mend: str) -> Diagnostic:
    return Diagnostic(message, use.written[argument].value.span, mend, "warning")


def _renamed(use: LawUse, argument: str, name: str, mend: str) -> str:
    """A mend that an editor can carry out, unless an argument without a name follows."""
    last = [key for key, written in use.written.items() if written.by_position][-1]
    text = use.written[argument].value.span.text
    return Fix.of(text, f"{name} = {text}", mend) if argument == last else mend


def _definition(value: Constant) -> Constant:
    while isinstance(value, Quantity) and value.operator in (PARAMETER, SHARE):
        value = value.operands[0]
    return value


def _figure(value: Number) -> str:
    return f"{to_float(value):.3g}" if value < 1000 else brief(value)


# Laws


def _mean_as_rate(use: LawUse, least: Number, instead: str) -> _Found:
    """A rate above `least` is suspect if the failure is then certain."""
    if not (rate := _bare(use, "rate")):
        return
    text = _text(use, "rate")
    absurd = rate > least and rate * use.values["exposure"].value > _CERTAIN
    source = _definition(use.values["rate"])
    if absurd and isinstance(source, Quantity) and source.operator == "gamma":
        message = f"this rate has the mean {_figure(rate)}: gamma takes a scale, not a rate"
        yield _warning(use, "rate", message, "for n failures in t hours, write gamma(n, 1 / t)")
    elif absurd or _is_called(_MEAN_TIME, use, "rate"):
        message = f"'{text}' is read as the failure rate of {use.name}: {_figure(rate)} per hour"
        mend = f"for a mean time, write {instead}; for a rate, give its unit, as in {text} / year"
        yield _warning(use, "rate", message, mend)


def _exponential(use: LawUse) -> _Found:
    if "rate" in use.written:
        yield from _mean_as_rate(use, NO_RATE, f"mttf = {_text(use, 'rate')}")


def _erlang(use: LawUse) -> _Found:
    instead = f"{_text(use, 'phases')} / {_text(use, 'rate')} as the rate"
    yield from _mean_as_rate(use, NO_RATE * use.values["phases"].value, instead)


def _repairable(use: LawUse) -> _Found:
    rate, repair = use.values["rate"].value, _bare(use, "repair_rate")
    first, second = _text(use, "rate"), _text(use, "repair_rate")
    instead = f"mtbf = {first}" + (f", mttr = {second}" if repair else "")
    yield from _mean_as_rate(use, max(1, use.values["repair_rate"].value), instead)
    if not repair or _is_called(_RATE, use, "repair_rate"):
        return
    in_hours = rate < RATE_PER_HOUR or _bare(use, "rate") is None
    plain = not isinstance(use.written["repair_rate"].value, syntax.Arithmetic)
    if (in_hours and plain and repair > QUICK_REPAIR) or _is_called(_MEAN_TIME, use, "repair_rate"):
        message = f"'{second}' is read as the repair rate: {_figure(repair)} repairs per hour"
        mend = f"for a repair time, write mttr = {second}; for a rate, repair_rate = {second}"
        yield _warning(use, "repair_rate", message, _renamed(use, "repair_rate", "mttr", mend))
    elif _bare(use, "rate") and rate > MOSTLY_DOWN * repair and repair < RATE_PER_HOUR:
        message = "this fails far faster than it is repaired, so it is almost always down"
        mend = "the order is repairable(rate, repair_rate); if you mean it, write their names"
        yield _warning(use, "repair_rate", message, mend)


def _fixed_time(use: LawUse, meant: str, what: str) -> _Found:
    """In other tools, a third argument is an offset."""
    time, written = use.values["exposure"], use.written.get("exposure")
    if not (written and written.by_position) or (isinstance(time, Quantity) and time.follows_time):
        return
    if _is_called(_OFFSET, use, "exposure") or not _is_called(_AGE, use, "exposure"):
        text = _text(use, "exposure")
        message = f"a third argument of {use.name} stands in for time, so this never changes"
        mend = f"for {what}, write {meant} = {text}; for a fixed time, exposure = {text}"
        yield _warning(use, "exposure", message, _renamed(use, "exposure", meant, mend))


def _tested(use: LawUse) -> _Found:
    rate, interval = _bare(use, "rate"), _bare(use, "interval")
    if rate and interval and interval < RATE_PER_HOUR < 1 < rate:
        message = f"this is read as a rate of {_figure(rate)}, and a test every {_figure(interval)}"
        yield _warning(use, "rate", f"{message} hours", "the order is tested(rate, interval)")
    yield from _mean_as_rate(use, NO_RATE, f"mttf = {_text(use, 'rate')} and interval = ...")
    yield from _fixed_time(use, "first", "the time of the first test")
    if rate and interval and rate * interval < RATE_PER_HOUR**2 and interval <= 1:
        text = _text(use, "interval")
        message = f"this is read as a test every {_figure(interval * 60)} minutes"
        yield _warning(use, "interval", message, f"give its unit, as in {text} * year")


def _weibull(use: LawUse) -> _Found:
    scale, shape = _bare(use, "scale"), _bare(use, "shape")
    if scale and shape and shape > max(scale, STEEPEST):
        message = f"this is read as the scale {_figure(scale)} and the shape {_figure(shape)}"
        mend = "the order is weibull(scale, shape); if you mean it, write their names"
        yield _warning(use, "shape", message, mend)
    elif scale and scale < RATE_PER_HOUR and use.values["exposure"].value > 1:
        message = f"the scale of weibull is a duration, so this is a life of {_figure(scale)} hours"
        yield _warning(use, "scale", message, f"for a rate, write 1 / {_text(use, 'scale')}")
    yield from _fixed_time(use, "location", "a time before which nothing fails")


def _lognormal_life(use: LawUse) -> _Found:
    if use.values["mu"].value > _LONGEST_LOG:
        message = "mu is the mean of the life's logarithm, so this never fails"
        yield _warning(use, "mu", message, f"for a median life, write log({_text(use, 'mu')})")


def _from_sheets(uses: Iterable[LawUse], cells: set[Span]) -> _Found:
    """A sheet's rates are often in FIT or per year, and its column `repair` may hold times."""

    def bare(use: LawUse, argument: str) -> Number:
        written = use.written.get(argument)
        in_sheet = written and written.spelling == argument and written.value.span in cells
        return (
            use.values[argument].value if in_sheet and stated(use.values[argument]) is None else 0
        )

    for use in uses:
        rate, repair = bare(use, "rate"), bare(use, "repair_rate")
        if rate > 1 and rate * use.values["exposure"].value > _CERTAIN * NO_RATE:
            text = _text(use, "rate")
            mend = f"give its unit, as in {text} FIT or {text} / year, or title the column mtbf"
            yield _warning(use, "rate", f"this is read as {_figure(rate)} failures per hour", mend)
        elif repair > QUICK_REPAIR and use.values["rate"].value < RATE_PER_HOUR:
            mend = f"for times, title the column mttr; for a rate, write {brief(repair)} / hour"
            message = f"this is read as {_figure(repair)} repairs per hour"
            yield _warning(use, "repair_rate", message, mend)


# Deviates


def _lognormal(use: LawUse) -> _Found:
    if _bare(use, "mean") and _is_called(_MEDIAN, use, "mean"):
        median, factor = _text(use, "mean"), _text(use, "error_factor")
        mend = f"from a median, the mean is {median} * exp((log({factor}) / 1.645)^2 / 2)"
        yield _warning(use, "mean", "the first argument of lognormal is its mean", mend)


def _beta(use: LawUse) -> _Found:
    a, b = _bare(use, "a"), _bare(use, "b")
    if a and b and max(a, b) < 1 and min(a, b) < _SMALL_WEIGHT:
        message = f"beta takes two shapes, so this has the mean {_figure(Fraction(a, a + b))}"
        mend = "for a mean m and a deviation s, a = m * n and b = (1 - m) * n"
        yield _warning(use, "a", message, f"{mend}, where n = m * (1 - m) / s^2 - 1")


_RULES: dict[str, Callable[[LawUse], _Found]] = {
    "exponential": _exponential,
    "erlang": _erlang,
    "repairable": _repairable,
    "tested": _tested,
    "weibull": _weibull,
    "lognormal_life": _lognormal_life,
    "lognormal": _lognormal,
    "beta": _beta,
}


# Common causes


def _group(statement: syntax.Common, group: Group, name: str) -> _Found:
    model = statement.model
    beta = model.arguments[0] if model.function.text in ("beta_factor", "mgl") else None
    if isinstance(beta, syntax.Number) and _MOSTLY_COMMON <= parse(beta.digits) < 1:
        message = f"this says that {float(beta.digits):.0%} of a member's failures are shared"
        mend = f"if that is the share of independent ones, write 1 - {beta.digits}"
        yield Diagnostic(message, beta.span, mend, "warning")
    if group.split_probability is None:
        return
    source = _definition(group.split_probability)
    if (highest := _highest(source)) > _SMALL_PROBABILITY:
        message = (
            f"'{name}' splits a probability of failure of {_figure(highest)}, which holds only "
            "while that is small: its members fail less often than they would alone"
        )
        mend = "give the members a failure law, and add split = rate after the factors"
        if isinstance(source, Quantity) and source.follows_time:
            mend = "add split = rate after the factors, to split the rate of their law"
        if model.function.span.text != model.function.text:  # it was read from another format
            mend = f"this format can say nothing else: convert the model to .rel, and {mend}"
        yield Diagnostic(message, model.span, mend, "warning")


def _highest(chance: Constant) -> Number:
    """Its value or, under periodic tests, that at the end of an interval."""
    if isinstance(chance, Quantity) and chance.operator in ("tested", "proof_tested"):
        rate, interval, *_, time = (operand.value for operand in chance.operands)
        return max(chance.value, law_formulas.exponential(rate, min(interval, time)))
    return chance.value
