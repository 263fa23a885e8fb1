from collections.abc import Callable

from relc_lang import syntax
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task
from relc_lang.model import Query

QUERIES: dict[str, Callable[[str, syntax.Call, Scope], Task[Query]]] = {}
