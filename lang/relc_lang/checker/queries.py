"""Queries and asserts."""

import re
from collections.abc import Sequence

from relc_lang import syntax
from relc_lang.checker import form_queries, networks, review
from relc_lang.checker.declarations import element_name
from relc_lang.checker.evaluation import condition, integer, number, term
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.diagnostics import suggest
from relc_lang.errors import unsupported
from relc_lang.model import (
    Assertion,
    DistributionQuery,
    Evidence,
    ProbabilityQuery,
    Query,
    UnsupportedQuery,
)
from relc_lang.numbers import Number
from relc_lang.source import Span
from relc_lang.terms import Constant

_RULES = {**form_queries.QUERIES, **networks.QUERIES}
_SUPPORTED = ("P", "distribution", *_RULES)
_NOT_YET = (
    "importance", "degradation", "posterior", "diagnose", "next_test", "mttf",
    "uncertainty", "estimate", "bounds",
)  # fmt: skip
_AVAILABLE = "the queries that work are P(c), P(c | evidence) and distribution(x)"
_LINE_BREAK = re.compile(r"(`[^`\n]*`|\"[^\"\n]*\")|(?:\s*(?:#[^\n]*)?\n)+\s*")


def query(node: syntax.Query, scope: Scope) -> Task[Query]:
    if node.name is None:
        name = _text(node.span, scope)
    else:
        index = yield from each(integer(axis, scope, "an index") for axis in node.name.indices)
        name = element_name(scope.prefix + node.name.name, tuple(index))
    function = node.call.function
    if function.text not in _SUPPORTED + _NOT_YET:
        scope.context.uses_missing = True
        mend = suggest(function.text, _SUPPORTED + _NOT_YET, _AVAILABLE)
        raise scope.error(function.span, f"unknown query '{function.text}'", mend)
    if function.text in _NOT_YET or node.sweep is not None:
        scope.context.uses_missing = True
        if node.sweep is not None:
            error = unsupported("sweeps are", node.sweep.span, "run once for each value with --set")
        else:
            error = unsupported(f"the query '{function.text}' is", function.span, _AVAILABLE)
        return UnsupportedQuery(name, error)
    return (yield from _RULES.get(function.text, _exact_query)(name, node.call, scope))


def by_name(span: Span, own: Sequence[Query], scope: Scope) -> Task[Query]:
    yield from ()
    name = span.text.strip()
    for candidate in own:
        if candidate.name == name:
            return candidate
    mend = f"for its probability, write P({name})"
    if scope.find(name) is None:
        mend = suggest(name, [candidate.name for candidate in own], _AVAILABLE)
    raise scope.error(span, f"the model has no query named '{name}'", mend)


def _text(span: Span, scope: Scope) -> str:
    """The text on one line, and what tells its repetitions in loops and instances apart."""
    text = _LINE_BREAK.sub(lambda match: match[1] or " ", span.text)
    turn = [
        f"{name} = {value.value}"
        for outer in scope.chain()
        if len(outer.names) == 1
        for name, value in outer.names.items()
        if isinstance(value, Constant)
    ]
    if turn:
        text += f" for {', '.join(reversed(turn))}"
    return f"{text} in {scope.owner.name}" if scope.owner else text


def _exact_query(
    name: str, call: syntax.Call, scope: Scope
) -> Task[ProbabilityQuery | DistributionQuery]:
    function = call.function.text
    if len(call.arguments) != 1:
        scope.context.uses_missing = True
        mend = f"write {function}(x) or {function}(x | evidence); join conditions with 'and'"
        raise scope.error(call.span, f"{function} takes one argument", mend)
    (node,) = call.arguments
    evidence = None
    if given := node if isinstance(node, syntax.Given) else None:
        node = given.subject
        if observed := (yield from attempt(condition(given.evidence, scope))):
            evidence = Evidence(given.evidence.span, observed)
    subject = yield from (condition if function == "P" else term)(node, scope)
    if given and evidence is None:
        raise Reported
    review.check_probabilities(
        [subject, *([evidence.condition] if evidence else [])], call.span, scope
    )
    kind = ProbabilityQuery if function == "P" else DistributionQuery
    return kind(name, call.span, subject, evidence)


def assertion(node: syntax.Assert, scope: Scope) -> Task[Assertion]:
    claim = node.claim
    if not isinstance(claim, syntax.Comparison) or claim.operator == "!=":
        scope.context.uses_missing = True
        mend = "compare with <, <=, >, >= or ==, as in assert P(m) >= 0.99"
        raise scope.error(claim.span, "an assert must bound a probability", mend)
    left, right = yield from each(_side(side, scope) for side in (claim.left, claim.right))
    within: Number = 0
    if node.within is not None:
        within = yield from number(node.within, scope, "a tolerance")
        if claim.operator != "==":
            mend = "move the bound instead"
            raise scope.error(node.within.span, "'within' goes with '==' only", mend)
        if within < 0:
            raise scope.error(node.within.span, "a tolerance cannot be negative", "drop the sign")
    elif claim.operator == "==" and any(isinstance(s, ProbabilityQuery) for s in (left, right)):
        mend = f"say how near is enough: {claim.span.excerpt} within 1e-9"
        raise scope.error(claim.span, "'==' on a probability needs a tolerance", mend)
    return Assertion(_text(node.span, scope), left, claim.operator, right, within)


def _side(node: syntax.Expression, scope: Scope) -> Task[ProbabilityQuery | Number]:
    if isinstance(node, syntax.Call) and node.function.text in _NOT_YET:
        what = f"the query '{node.function.text}' is"
        raise scope.unsupported(node.function.span, what, _AVAILABLE)
    if isinstance(node, syntax.Call) and node.function.text == "P":
        result = yield from _exact_query(_text(node.span, scope), node, scope)
        assert isinstance(result, ProbabilityQuery)
        return result
    return (yield from number(node, scope, "a side of an assert that is not P(...)"))
