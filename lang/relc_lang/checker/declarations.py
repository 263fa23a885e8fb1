"""Which names a body declares, and their expansion over arrays and loops into entries."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from math import prod
from typing import Any

from relc_lang import syntax
from relc_lang.checker import lists, sizes
from relc_lang.checker.evaluation import count_nested, integer, integers, turns
from relc_lang.checker.scopes import (
    DEEPEST_NESTING,
    Argument,
    EndState,
    Entry,
    Family,
    Names,
    Scope,
    Site,
    TreeSequence,
    family_in,
)
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError
from relc_runtime.source import Span

Loops = tuple[syntax.Loop, ...]
Entries = dict[tuple[int, ...], Entry]

_NEVER_LISTS = (syntax.Component, syntax.Module)


def unrolled(
    statements: Sequence[syntax.Statement], *kinds: type[syntax.S], loops: Loops = ()
) -> Iterator[tuple[syntax.S, Loops]]:
    """Each statement of these `kinds` in a body or in its loops, with the loops around it."""
    found: Iterator[Any] = syntax.of_kinds(statements, *kinds, syntax.Repeat)
    for statement in found:
        if type(statement) is syntax.Repeat:
            check_nesting(len(loops), statement.span)
            yield from unrolled(statement.body, *kinds, loops=(*loops, statement.loop))
        else:
            yield statement, loops


def check_nesting(depth: int, span: Span) -> None:
    if depth >= DEEPEST_NESTING:
        message = f"loops, blocks or instances are nested more than {DEEPEST_NESTING} deep"
        raise LimitError(Diagnostic(message, span, "a block that holds itself must stop doing so"))


def declare(statements: Sequence[syntax.Statement], names: Names, scope: Scope) -> None:
    """Add each name that `statements` define to `names`, the names of `scope`."""
    prefix, later = scope.prefix, []
    for statement, loops in unrolled(statements, *syntax.DEFINITIONS):
        if (kind := type(statement)) is syntax.Broken:
            scope.context.uses_missing = True
        for declared in statement.names[:1] if kind is syntax.Tree else statement.names:
            name = declared.name
            if kind in _NEVER_LISTS and not (loops or declared.indices or name in names):
                names[name] = Entry(prefix + name, declared.span, scope, statement)
            else:
                later.append(_add_site(Site(statement, declared, loops), names, scope))
    _refuse_misplaced(statements, scope)
    if scope.parent is None:
        declare_plant(statements, names, scope)
    # A plain name leaves nothing to expand.
    for family in later:
        if len(family.sites) == 1 and type(family.sites[0].statement) is not syntax.Tree:
            statement, declared, loops = site = family.sites[0]
            if not loops and not declared.indices and not _defines_list(site, scope):
                family.settle({(): Entry(family.name, declared.span, scope, statement)})


def _refuse_misplaced(statements: Sequence[syntax.Statement], scope: Scope) -> None:
    for statement, loops in unrolled(statements, syntax.NetworkPart, syntax.Include):
        if isinstance(statement, syntax.NetworkPart):
            mend = "put it inside network NAME { ... }"
            scope.error(statement.span, f"'{statement.keyword}' stands outside a network", mend)
        elif loops or scope.owner:
            message = "a file cannot be included inside a loop or a block"
            scope.error(statement.span, message, "move this line to the top of the file")
            scope.context.names_missing = True


def declare_plant(statements: Sequence[syntax.Statement], names: Names, scope: Scope) -> None:
    """End states belong to the whole model, even those of a tree in a block."""
    ends: dict[str, Site] = {}
    for tree in syntax.anywhere(statements, syntax.Tree):
        for declared in tree.names[1:]:
            ends.setdefault(declared.name, Site(tree, declared, ()))
    if any(part.keyword == "initiator" for part in syntax.anywhere(statements, syntax.Component)):
        scope.context.ledger.plant.is_declared = True
    for site in ends.values():
        _add_site(site, names, scope)


def _defines_list(site: Site, scope: Scope) -> bool:
    return isinstance(site.statement, syntax.Param) and lists.is_list(site.statement.value, scope)


def _add_site(site: Site, names: Names, scope: Scope) -> Family:
    name, span = site.declared.name, site.declared.span
    family = family_in(names, name)
    if not isinstance(family, Family):
        family = names[name] = Family(scope.prefix + name, span, scope)
    if isinstance(site.statement, syntax.Broken):
        family.complete = False
    elif not family.sites and (family.value is not None or family.passed):
        mend = "give it another name"
        scope.error(span, f"'{name}' is already a parameter of this block", mend)
    else:
        family.sites.append(site)
        family.value = family.position = None  # it is plain no longer, if it was
    return family


def expand(family: Family, _: object) -> Task[Entries]:
    """The entries of a name, by their indices."""
    entries: Entries = {}
    if family.passed:
        for place, (node, scope) in enumerate((yield from lists.items(*family.passed)), 1):
            name = element_name(family.name, (place,))
            entries[place,] = Entry(name, node.span, scope, Argument(node))
    for site in family.sites:
        had = len(entries)
        try:
            if isinstance(site.statement, syntax.Tree):
                yield from _add_tree(site, site.statement, family, entries)
                continue
            if len(site.declared.indices) != len(family.sites[0].declared.indices):
                raise duplicate(family.name, site.declared.span, family.span, family.scope)
            for scope in (yield from turns(site.loops, family.scope)):
                if _defines_list(site, scope):
                    yield from _add_elements(site, family, scope, entries)
                    continue
                for index in (yield from indices(site.declared.indices, scope)):
                    name = element_name(family.name, index)
                    if index in entries or (family.is_list and not index):
                        raise duplicate(
                            name, site.declared.span, entries.get(index, family).span, scope
                        )
                    entries[index] = Entry(name, site.declared.span, scope, site.statement)
            count = len(entries) - had
            if isinstance(site.statement, syntax.Instance):
                sizes.note_copies(site, list(islice(reversed(entries.values()), count)))
            elif isinstance(site.statement, syntax.Module) and count > 1:
                body = site.statement.body
                yield from attempt(count_nested(body, site.loops, count, family.scope))
        except Reported:
            family.complete = False
    if () not in entries and any(type(site.statement) is syntax.Tree for site in family.sites):
        family.is_list = True
    return dict(sorted(entries.items())) if len(entries) > 1 else entries


def _add_tree(site: Site, tree: syntax.Tree, family: Family, entries: Entries) -> Task[None]:
    """An end state, or the rows of a tree. The two may share a name, since rows have indices."""
    name, span = family.name, site.declared.span
    if site.declared is not tree.name:
        if () in entries:
            mend = f"the other definition is at {entries[()].span.place}; rename one of them"
            message = f"'{name}' is {entries[()].kind}, and cannot be an end state too"
            raise family.scope.error(span, message, mend)
        entries[()] = Entry(name, span, family.scope, EndState())
        return
    for scope in (yield from turns(site.loops, family.scope)):
        for index in (yield from indices(site.declared.indices, scope)):
            whole = Entry(element_name(name, index), span, scope, tree)
            scope.expands_by(len(tree.rows), span)
            for position, row in enumerate(tree.rows):
                if (key := (*index, position + 1)) in entries:
                    raise duplicate(whole.name, span, family.span, scope)
                statement = TreeSequence(whole, position)
                entries[key] = Entry(element_name(name, key), row.span, scope, statement)


def _add_elements(site: Site, family: Family, scope: Scope, entries: Entries) -> Task[None]:
    """A parameter for each element of a list. They take the declared indices, if there are any."""
    statement, declared = site.statement, site.declared
    assert isinstance(statement, syntax.Param)
    if not declared.indices and (entries or family.is_list):
        raise duplicate(family.name, declared.span, family.span, scope)
    family.is_list = True
    items = yield from lists.items(statement.value, scope)
    keys: list[tuple[int, ...]] = [(place + 1,) for place in range(len(items))]
    if declared.indices:
        keys = list((yield from indices(declared.indices, scope)))
    if len(keys) != len(items):
        message = f"'{declared.span.excerpt}' has {len(keys):,} element(s)"
        mend = "give a range of indices as long as the list, or none: a list counts from 1"
        raise scope.error(declared.span, f"{message}, but the list has {len(items):,}", mend)
    for key, (node, place) in zip(keys, items, strict=True):
        name = element_name(family.name, key)
        if key in entries:
            raise duplicate(name, declared.span, entries[key].span, scope)
        entries[key] = Entry(name, declared.span, place, statement._replace(value=node))


def indices(nodes: tuple[syntax.Expression, ...], scope: Scope) -> Task[Iterable[tuple[int, ...]]]:
    """Every combination of the indices and ranges in brackets."""
    if not nodes:
        return [()]
    if len(nodes) == 1 and not isinstance(nodes[0], syntax.Range):
        return [((yield from integer(nodes[0], scope, "an index")),)]
    axes = yield from each(integers(node, scope, "an index") for node in nodes)
    if len(axes) > 1:
        scope.expands_by(prod(map(len, axes)) - 1, nodes[0].span.to(nodes[-1].span))
    return product(*axes)


def element_name(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


def duplicate(name: str, span: Span, first: Span, scope: Scope) -> Reported:
    if span == first:
        mend = "give it the loop's variable as an index, as in stage[i]"
        return scope.error(span, f"the loop defines '{name}' more than once", mend)
    return defined_twice(name, span, first, scope)


def defined_twice(name: str, span: Span, first: Span, scope: Scope) -> Reported:
    where = f"on line {first.line}" if first.source is span.source else f"at {first.place}"
    mend = f"the first definition is {where}; rename or remove one of them"
    return scope.error(span, f"'{name}' is defined twice", mend)
