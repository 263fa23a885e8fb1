"""What queries are called, and how a name in a measure finds the query that it stands for."""

import re
from collections.abc import Iterator

from relc_lang import syntax
from relc_lang.checker import declarations, references
from relc_lang.checker.declarations import element_name
from relc_lang.checker.evaluation import force, integer, turns
from relc_lang.checker.scopes import Scope
from relc_lang.checker.tasks import Task, each
from relc_lang.terms import Constant
from relc_runtime.model import numbers
from relc_runtime.source import Span

_LINE_BREAK = re.compile(r"(`[^`\n]*`|\"[^\"\n]*\")|(?:\s*(?:#[^\n]*)?\n)+\s*")


def name_of(node: syntax.Query, scope: Scope) -> Task[str]:
    if node.name is None:
        return text_of(node.span, scope)
    index = yield from each(integer(axis, scope, "an index") for axis in node.name.indices)
    return element_name(scope.prefix + node.name.name, tuple(index))


def text_of(span: Span, scope: Scope) -> str:
    """The text on one line, and what tells its repetitions in loops and instances apart."""
    text = _LINE_BREAK.sub(lambda match: match[1] or " ", span.text)
    turn = [
        f"{name} = {numbers.show(value.value)}"
        for outer in scope.chain()
        if len(outer.names) == 1
        for name, value in outer.names.items()
        if isinstance(value, Constant)
    ]
    if turn:
        text += f" for {', '.join(reversed(turn))}"
    return f"{text} in {scope.owner.name}" if scope.owner else text


def _declarations(
    name: str, scope: Scope
) -> Iterator[tuple[syntax.Query, tuple[syntax.Loop, ...]]]:
    for node, loops in declarations.unrolled(scope.body, syntax.Query):
        if node.name and node.name.name == name:
            yield node, loops


def may_name_query(node: object, scope: Scope) -> bool:
    """Whether it is a name that some query has. What the model defines comes first."""
    names = scope.context.ledger.query_names
    if isinstance(node, syntax.Member):
        return node.name.text in names
    return isinstance(node, syntax.Name) and node.text in names and scope.find(node.text) is None


def named_queries(node: syntax.Expression, scope: Scope) -> Task[list[tuple[syntax.Query, Scope]]]:
    """The queries that a reference names, such as r, r[2], r[1..3] or left.r, with their scopes.

    As for any array, a name with no index stands for all its elements.
    """
    base, axes = (node.base, node.indices) if isinstance(node, syntax.Index) else (node, ())
    if not (isinstance(base, syntax.Name | syntax.Member) and may_name_query(base, scope)):
        return []
    name = base.text if isinstance(base, syntax.Name) else base.name.text
    homes = [home for home in scope.chain() if any(_declarations(name, home))][:1]
    if isinstance(base, syntax.Member) and isinstance(base.base, references.Reference):
        entries, _ = yield from references.select(base.base, scope)
        owners = yield from each(force(entry, base.span) for entry in entries)
        homes = [
            owner
            for owner in owners
            if isinstance(owner, Scope)
            and owner.member(name) is None
            and any(_declarations(name, owner))
        ]
    found = []
    for home in homes:
        own: dict[str, tuple[syntax.Query, Scope]] = {}
        for query, loops in _declarations(name, home):
            for turn in (yield from turns(loops, home)):
                own[(yield from name_of(query, turn))] = query, turn
        indices = yield from declarations.indices(axes, scope)
        names = [element_name(home.prefix + name, index) for index in indices]
        for wanted in names if axes else own:
            if wanted not in own:
                mend = "give the index of one of the queries of this name"
                raise scope.error(node.span, f"there is no query '{wanted}'", mend)
            found.append(own[wanted])
    return found
