"""Warnings about a probability that is asked for at one instant, where that instant misleads.

A probability inside a measure over time, or in a sweep over time, is not asked for at an instant.
"""

import re
from collections.abc import Iterable, Iterator, Sequence, Set

from relc_lang import syntax
from relc_lang.checker.dimensions import stated
from relc_lang.checker.scopes import Family, Scope
from relc_lang.queries.names import may_name_query
from relc_lang.terms import Component, Term, bottom_up
from relc_runtime.model.law_table import LAWS
from relc_runtime.model.numbers import brief
from relc_runtime.model.quantities import TIME, Quantity, ingredients
from relc_runtime.model.units import UNITS, Amount
from relc_runtime.source import Span

# What stands in one of these is taken over time, or only counted.
_NO_INSTANT = ("count", "average", "peak", "steady", "sil", "availability", "mttf", "reliability")
_ON_EVIDENCE = ("posterior", "diagnose", "next_test")
_CERTAIN = 10**13  # odds of failure at which the default time looks unintended
_OWN_NAME = re.compile(r"(?:.*\.)?(\w+)(?:\[[^.]*\])?$")  # risk, in train[2].risk[1]

Request = syntax.Query | syntax.Assert


def review(requests: Iterable[Request], scope: Scope) -> None:
    """Each kind of warning is given once, at the first request that deserves it."""
    laws = scope.context.ledger.laws
    if not any(isinstance(q, Quantity) and _is_extreme(q) for q in ingredients(laws)):
        return
    rules = [_at_test, _beyond_range, _at_default_time, _in_hours]
    for request, roots in _at_an_instant(requests, scope):
        parts = [part for part in bottom_up(roots) if isinstance(part, Component) and part.formulas]
        extremes = [
            (part.name, quantity)
            for part in parts
            for quantity in ingredients(part.formulas)
            if _is_extreme(quantity)
        ]
        for rule in rules:
            if any(rule(name, quantity, request, scope) for name, quantity in extremes):
                rules = [other for other in rules if other is not rule]
                break


def running(statements: Sequence[syntax.Statement], scope: Scope) -> Iterator[Request]:
    """The asserts, and the queries unless others are asked in their place."""
    program = scope.context.program
    wanted = program.queries if program else None
    yield from asked(wanted or (), statements)
    for statement in syntax.anywhere(statements, *syntax.REQUESTS):
        if isinstance(statement, syntax.Assert) or wanted is None:
            yield statement


def asked(
    wanted: Sequence[syntax.Query | Span], statements: Sequence[syntax.Statement]
) -> Iterator[syntax.Query]:
    """The queries that come from outside the model. A span names one of its own."""
    yield from (each for each in wanted if isinstance(each, syntax.Query))
    names = (each.text.strip() for each in wanted if isinstance(each, Span))
    yield from _named(
        {form for name in names for form in (name, _OWN_NAME.sub(r"\1", name))}, statements
    )


def _named(names: Set[str], statements: Sequence[syntax.Statement]) -> Iterator[syntax.Query]:
    for statement in syntax.anywhere(statements, syntax.Query) if names else ():
        if statement.name and statement.name.name in names:
            yield statement


def _is_extreme(quantity: Quantity) -> bool:
    """Whether it is a law that gives 0, or nearly 1."""
    if quantity.operator not in LAWS:
        return False
    part, whole = quantity.value.numerator, quantity.value.denominator
    return not part or (whole - part) * _CERTAIN < whole


def _at_an_instant(
    requests: Iterable[Request], scope: Scope
) -> Iterator[tuple[Request, list[Term]]]:
    """Each request with the terms whose probabilities it needs at `time`."""
    needed = scope.context.ledger.evaluated
    for request in requests:
        sweeps = request.sweeps if isinstance(request, syntax.Query) else ()
        if any(isinstance(s.parameter, syntax.Name) and s.parameter.text == TIME for s in sweeps):
            continue
        roots: list[Term] = []
        waiting, seen = [request], set[str]()
        while waiting:  # a measure may name other queries
            nodes = list(syntax.walk(waiting.pop()))
            calls = [node for node in nodes if isinstance(node, syntax.Call)]
            spread = [call for call in calls if call.function.text in _NO_INSTANT]
            inside = {id(node) for node in syntax.walk(*spread)}
            spans = {call.span for call in calls if id(call) not in inside}
            roots += (root for span in spans for root in needed.get(span, ()))
            names = {
                node.text if isinstance(node, syntax.Name) else node.name.text
                for node in nodes
                if isinstance(node, syntax.Name | syntax.Member)
                and id(node) not in inside
                and may_name_query(node, scope)
            }
            waiting += _named(names - seen, scope.body)
            seen |= names
        yield request, roots


def _at_test(name: str, law: Quantity, request: Request, scope: Scope) -> bool:
    rate, time = law.operands[0].value, law.operands[-1].value
    is_tested = law.operator in ("tested", "proof_tested")
    if law.operator == "exponential":  # of the time since the latest test, written out
        steps = list(ingredients(law.operands[-1:]))
        is_tested = any(step.operator in ("mod", "floor") and step.follows_time for step in steps)
        time = next((step.value for step in steps if step.name == TIME), 0)
    if not is_tested or law.value or not (rate and time):
        return False
    message = (
        f"the time {brief(time)} is the instant of a test of '{name}', "
        "when its probability of failure is 0"
    )
    mend = "ask for the mean, average(P(...)), the worst, peak(P(...)), or for sil(...)"
    scope.warn(_place(request), message, mend)
    return True


def _beyond_range(name: str, law: Quantity, request: Request, scope: Scope) -> bool:
    has_evidence = any(
        isinstance(node, syntax.Given)
        or (isinstance(node, syntax.Call) and node.function.text in _ON_EVIDENCE)
        for node in syntax.walk(request)
    )
    if law.value != 1 or not has_evidence:
        return False
    message = f"the probability that '{name}' has not failed is below 1e-43000, and counts as 0"
    mend = "evidence that needs it to work is taken for impossible; check its law and the time"
    scope.warn(_place(request), message, mend)
    return True


def _at_default_time(name: str, law: Quantity, request: Request, scope: Scope) -> bool:
    context, time = scope.context, scope.find(TIME)
    use = context.ledger.laws.get(law)
    given = TIME in context.overrides or (context.program and TIME in (context.program.data or ()))
    stated = isinstance(time, Family) and any(s.statement in scope.body for s in time.sites)
    if given or stated or not (law.value and law.follows_time and use):
        return False
    message = f"'{name}' is all but certain to have failed at the default time of 8760 hours"
    mend = "set the time, as in param time = 24 hours, or give the rate a unit, as in 0.1 / year"
    if not use.is_typed:
        mend = "give the mission time in the unit of the rates, as in --set time=24"
    scope.warn(_place(request), message, mend)
    return True


def _in_hours(name: str, law: Quantity, request: Request, scope: Scope) -> bool:
    """The time has a unit, and the law has none."""
    context, time = scope.context, scope.find(TIME)
    use = context.ledger.laws.get(law)
    if not (law.value and law.follows_time and use and use.is_typed and isinstance(time, Family)):
        return False
    has_unit = _has_unit(syntax.walk(*(site.statement for site in time.sites)))
    if TIME in context.overrides:
        has_unit = isinstance(context.overrides[TIME], Amount)
    parts = (
        operand for step in ingredients([law]) if step.name != TIME for operand in step.operands
    )
    if not has_unit or _has_unit(syntax.walk(use.call)):
        return False
    if any(stated(part) is not None for part in parts):
        return False
    message = f"'{name}' is all but certain to have failed, as the numbers of its law are in hours"
    mend = "give them a unit, as in 0.1 / year or 20 years"
    scope.warn(_place(request), message, mend)
    return True


def _has_unit(nodes: Iterable[object]) -> bool:
    return any(
        isinstance(node, syntax.WithUnit) or (isinstance(node, syntax.Name) and node.text in UNITS)
        for node in nodes
    )


def _place(request: Request) -> Span:
    return request.claim.span if isinstance(request, syntax.Assert) else request.subject.span
