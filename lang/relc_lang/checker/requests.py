"""Queries and asserts."""

from collections.abc import Sequence
from functools import partial

from relc_grammar.catalogue import FUNCTIONS, QUERIES
from relc_lang import syntax
from relc_lang.checker.evaluation import varying
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task
from relc_lang.model import Assertion, Query, Variation
from relc_lang.queries import measures
from relc_lang.queries.arguments import Request, checked
from relc_lang.queries.names import name_of, text_of
from relc_lang.terms import Constant
from relc_runtime.diagnostics import listing, suggest
from relc_runtime.model.quantities import Quantity
from relc_runtime.source import Span

_AVAILABLE = f"the queries are {listing(list(QUERIES), most=len(QUERIES))}"


def query(node: syntax.Query, scope: Scope) -> Task[Query]:
    asked = yield from unswept(node, scope)
    if not node.sweeps and asked.function != "cheapest":
        return asked
    from relc_lang.queries.sweeps import swept

    variation = _variation(node, asked.name, scope)  # the points do not shape the model
    return (yield from swept(node.sweeps, asked, variation, scope))


def unswept(node: syntax.Query, scope: Scope) -> Task[Query]:
    name, subject = (yield from name_of(node, scope)), node.subject
    scope.context.ledger.begin_query()
    request = _request(node, name, scope)
    if isinstance(subject, syntax.Call) and subject.function.text in QUERIES:
        return (yield from checked(request._replace(call=subject)))
    if not measures.has_measure(subject, scope):
        yield from _require_number(subject, scope)
    return (yield from measures.measure(subject, request))


def _request(node: syntax.Query, name: str, scope: Scope) -> Request:
    call = syntax.Call(node.span, syntax.Name(node.span, "query"), (node.subject,))
    return Request(name, call, scope, partial(_variation, node, name, scope))


def _variation(node: syntax.Query, name: str, scope: Scope) -> Variation:
    ledger = scope.context.ledger
    return Variation((ledger.shaped, frozenset(ledger.shaping)), ledger.rechecker(node, name))


def _require_number(node: syntax.Expression, scope: Scope) -> Task[None]:
    """A query with no measure in it may be arithmetic on parameters, but is more often a slip."""
    if isinstance(node, syntax.Call) and (function := node.function).text not in FUNCTIONS:
        scope.context.uses_missing = True
        mend = suggest(function.text, QUERIES, _AVAILABLE)
        raise scope.error(function.span, f"unknown query '{function.text}'", mend)
    value = yield from varying(node, scope)
    if not isinstance(value, Constant) or value.frame:
        outer = "P" if value.is_condition else "distribution"
        message = f"'{node.span.excerpt}' is not a query"
        raise scope.error(node.span, message, f"ask for {outer}({node.span.excerpt})")


def by_name(span: Span, own: Sequence[Query], scope: Scope) -> Task[Query]:
    yield from ()
    name = span.text.strip()
    for candidate in own:
        if candidate.name == name:
            return candidate
    mend = f"for its probability, write P({name})"
    if (found := scope.single(name)) and isinstance(found.value, Quantity):
        mend = f"that is a parameter; to change it, give --set {name}=..."
    elif scope.find(name) is None:
        mend = suggest(name, [candidate.name for candidate in own], _AVAILABLE)
    raise scope.error(span, f"the model has no query named '{name}'", mend)


def assertion(node: syntax.Assert, scope: Scope) -> Task[Assertion]:
    def request(side: syntax.Expression) -> Request:
        return _request(syntax.Query(side.span, None, side), text_of(side.span, scope), scope)

    scope.context.ledger.begin_query()
    return measures.comparison(node.claim, node.within, text_of(node.span, scope), request)
