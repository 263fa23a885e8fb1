from collections.abc import Callable

from relc_lang import syntax
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.checker.tasks import Task
from relc_lang.model import Query
from relc_lang.terms import Term

FUNCTIONS: dict[str, Callable[[syntax.Call, Scope], Task[Term]]] = {}
QUERIES: dict[str, Callable[[str, syntax.Call, Scope], Task[Query]]] = {}


def network(statement: syntax.Network, entry: Entry) -> Task[Term]:
    yield from ()
    mend = "write the paths out with 'and' and 'or'"
    raise entry.scope.unsupported(statement.span, "networks are", mend)
