"""The arguments of `bounds` and `estimate`."""

from collections.abc import Sequence

from relc_lang import syntax
from relc_lang.analyses import BoundsQuery, EstimateQuery, ProbabilityQuery
from relc_lang.checker.analysis_queries import exact_query, split_options, with_options
from relc_lang.checker.evaluation import number
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task
from relc_lang.model import Query

_SECONDS, _MOST_SECONDS = 10.0, 10**7
_SAMPLING = {"samples": (10**6, 2, 10**12), "seed": (1, 0, 2**64 - 1)}


def _bounds(name: str, call: syntax.Call, scope: Scope) -> Task[Query]:
    plain, options = split_options(call, ["seconds"], scope)
    seconds = _SECONDS
    if node := options.get("seconds"):
        given = yield from number(node, scope, "the option 'seconds'")
        if not 0 < given <= _MOST_SECONDS:
            mend = f"give a number above 0 and up to {_MOST_SECONDS:,}"
            raise scope.error(node.span, "the option 'seconds' is out of range", mend)
        seconds = float(given)
    return BoundsQuery(name, call.span, (yield from _subject(name, call, plain, scope)), seconds)


def _estimate(name: str, call: syntax.Call, scope: Scope) -> Task[Query]:
    plain, options = yield from with_options(call, _SAMPLING, scope)
    subject = yield from _subject(name, call, plain, scope)
    return EstimateQuery(name, call.span, subject, options["samples"], options["seed"])


def _subject(
    name: str, call: syntax.Call, plain: Sequence[syntax.Expression], scope: Scope
) -> Task[ProbabilityQuery]:
    subject = yield from exact_query(name, call, scope, plain)
    assert isinstance(subject, ProbabilityQuery)
    return subject


QUERIES = {"bounds": _bounds, "estimate": _estimate}
