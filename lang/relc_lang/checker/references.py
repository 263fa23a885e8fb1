"""Names, elements, slices and members: from the text of a reference to what it stands for."""

import re
from collections.abc import Iterable
from itertools import chain

from relc_lang import syntax
from relc_lang.checker import dimensions
from relc_lang.checker.declarations import Entries, element_name, indices
from relc_lang.checker.evaluation import force
from relc_lang.checker.scopes import Argument, Entry, Family, Scope
from relc_lang.checker.tasks import Reported, Task, each
from relc_lang.program import format_of
from relc_lang.terms import Constant, Term
from relc_runtime.diagnostics import listing, suggest
from relc_runtime.model.frames import SWITCH
from relc_runtime.model.units import UNITS
from relc_runtime.source import Span

Reference = syntax.Name | syntax.Index | syntax.Member
Step = tuple[syntax.Name, syntax.Index | None]

_MOST_SUGGESTIONS = 200  # each searches thousands of names
_QUALIFIER = re.compile(r"(\w+)(?:\[(-?[0-9]{1,18}(?:, ?-?[0-9]{1,18})*)\])?\.(.+)")
_ELEMENT = re.compile(r"(\w+)\[[-0-9, ]+\]")
_HYPHENATED = re.compile(r"\w+(-\w+)+")


def value(node: Reference, scope: Scope) -> Task[Term]:
    """The one term that a reference stands for."""
    if isinstance(node, syntax.Name) and (constant := _constant(node, scope)):
        return constant
    entries, many = yield from select(node, scope)
    if many:
        text = node.span.excerpt
        mend = f"pick one by its index, or combine them: all({text}), any({text}), sum({text})"
        if entries and isinstance(entries[0].statement, syntax.Param | Argument):
            mend = f"pick one by its index, or go over them, as in sum(2 * x for x in {text})"
        raise scope.error(node.span, f"'{text}' is an array, not a single value", mend)
    return (yield from _term(entries[0], node.span, scope))


def values(node: Reference, scope: Scope) -> Task[list[Term]]:
    """The terms of a reference that may be a whole array or a slice."""
    if isinstance(node, syntax.Name) and (constant := _constant(node, scope)):
        return [constant]
    entries, _ = yield from select(node, scope)
    return (yield from terms_of(entries, node.span, scope))


def terms_of(entries: Iterable[Entry], use: Span, scope: Scope) -> Task[list[Term]]:
    return each(_term(entry, use, scope) for entry in entries)


def typed_value(node: syntax.TypedName, scope: Scope) -> Task[Term]:
    family = scope.find(node.text)
    if not isinstance(family, Family):
        raise unknown(node, scope, otherwise="define it, or also give the file that does")
    if not family.sites:
        raise Reported
    entry = (family.value or (yield from force(family, node.span))).get(())
    if entry is None or not entry.kind.endswith(node.kind):
        message = f"'{node.text}' is {entry.kind if entry else 'an array'}, not the {node.kind}"
        mend = "refer to a gate with <gate>, and to a basic event with <basic-event>"
        scope.context.uses_missing = True
        raise scope.error(node.span, f"{message} that is asked for", mend)
    entry.used = True
    return (yield from _term(entry, node.span, scope))


def _constant(node: syntax.Name, scope: Scope) -> Constant | None:
    """A loop's variable, or else a state of the module's frame or a unit that nothing hides."""
    found = scope.find(name := node.text)
    if found is None and name in (frame := scope.frame or SWITCH).by_name:
        return Constant(frame.by_name[name], frame)
    if found is None and is_unit(node, scope):
        return dimensions.unit(name)
    return found if isinstance(found, Constant) else None


def is_unit(node: syntax.Name, scope: Scope) -> bool:
    """For a name that is not defined. In another format it is a mistake, whatever it spells."""
    if node.text not in UNITS or node.text in scope.context.state_names:
        return False
    return format_of(node.span.source) == "rel"


def _term(entry: Entry, use: Span, scope: Scope) -> Task[Term]:
    result = entry.value or (yield from force(entry, use))
    if isinstance(result, Term):
        return result
    if isinstance(entry.statement, syntax.Network):
        mend = f"ask about it, as in connected({entry.name}, s, t) or maxflow({entry.name}, s, t)"
    elif isinstance(entry.statement, syntax.Common):
        mend = "name one of its members"
    elif isinstance(result, Scope):
        mend = f"name one of its members: {listing(list(result.names), 'or')}"
    elif isinstance(entry.statement, syntax.Block):
        mend = f"make a copy with instance x = {entry.name}(...), and use the members of x"
    else:
        mend = f"a frame follows the colon, as in component x: {entry.name}"
    raise scope.error(use, f"'{entry.name}' is {entry.kind}, not a value", mend)


def select(node: Reference, scope: Scope) -> Task[tuple[list[Entry], bool]]:
    """The entries that a reference picks, and whether its form allows more than one."""
    entries: list[Entry] | None = None
    many = False
    for name, index in _steps(node, scope):
        if entries is None:
            families = [(yield from _family(name, scope))]
        elif index and len(entries) == 1 and isinstance(entries[0].statement, syntax.Network):
            # The component of a node such as v[1, 2] has that for its whole name.
            many |= syntax.Range in map(type, index.indices)
            keys = yield from indices(index.indices, scope)
            names = (name._replace(text=element_name(name.text, key)) for key in keys)
            families = yield from each(_member(entries[0], own, scope) for own in names)
            entries = [family.value[()] for family in families]
            continue
        else:
            families = yield from each(_member(entry, name, scope) for entry in entries)
        entries = []
        for family in families:
            found: Entries = family.value or (yield from force(family, name.span))
            if index and () in found and isinstance(found[()].statement, syntax.Common):
                message = f"'{family.name}' is a common-cause group, not an array"
                mend = f"a cause's whole name goes in backticks: `{index.span.excerpt}`"
                raise scope.error(index.span, message, mend)
            if index is not None:
                many |= syntax.Range in map(type, index.indices)
                for key in (yield from indices(index.indices, scope)):
                    if key not in found:
                        raise _no_element(family, key, index.span, scope)
                    entries.append(found[key])
            elif () in found:
                entries.append(found[()])
            elif not family.complete:
                raise Reported
            elif family.is_list or family.sites[0].declared.indices:
                many = True
                entries += found.values()
            else:
                message = f"'{family.name}' is defined only in a loop that never runs"
                raise scope.error(name.span, message, "check the bounds of that loop")
    for entry in entries or ():
        entry.used = True
    return entries or [], many


def _steps(node: syntax.Expression, scope: Scope) -> list[Step]:
    """`a[1].b` as its names from the left, each with its brackets."""
    steps = []
    while True:
        index = node if isinstance(node, syntax.Index) else None
        node = index.base if index else node
        if isinstance(node, syntax.Member):
            steps.append((node.name, index))
            node = node.base
        elif isinstance(node, syntax.Name):
            return _joined([(node, index), *reversed(steps)], scope)
        else:
            mend = "put all indices in one pair of brackets, as in m[1, 2]"
            raise scope.error((index or node).span, "brackets cannot follow brackets", mend)


def _joined(steps: list[Step], scope: Scope) -> list[Step]:
    """Another format may define a name with dots in it, which then needs no backticks."""
    if len(steps) > 1 and not any(index for _, index in steps):
        dotted = ".".join(name.text for name, _ in steps)
        for place in scope.chain():
            if dotted in place.names:
                return [(syntax.Name(steps[0][0].span.to(steps[-1][0].span), dotted), None)]
            if steps[0][0].text in place.names:
                break
    return steps


def _by_full_name(name: syntax.Name, scope: Scope) -> Task[Family | Constant | None]:
    """A member under the name that results give it, in one pair of backticks: `N.a->t`."""
    find, rest = scope.find, name.text
    while (match := _QUALIFIER.fullmatch(rest)) and isinstance(family := find(match[1]), Family):
        index = tuple(map(int, match[2].split(","))) if match[2] else ()
        entry = (yield from force(family, name.span)).get(index)
        if entry is None or not isinstance(entry.statement, syntax.Instance | syntax.Network):
            break
        find, rest = (yield from force(entry, name.span)).member, match[3]
        if find(rest) or isinstance(entry.statement, syntax.Network):
            return (yield from _member(entry, name._replace(text=rest), scope))
    return None


def _groups_of(name: str, scope: Scope) -> list[Entry]:
    """The common-cause groups that could have a cause of this full name."""
    if scope.owner or not name.endswith("]"):
        return []
    groups = dict.fromkeys(scope.context.ledger.groups.values())
    return [group for group in groups if name.startswith(f"{group.name}[")]


def may_be_cause(name: str, scope: Scope) -> bool:
    return bool(_groups_of(name, scope))


def _cause(name: syntax.Name, scope: Scope) -> Task[Family | None]:
    """A cause of a common-cause group, under the name that results give it: `C[a,b]`."""
    known: list[str] = []
    for group in _groups_of(name.text, scope):
        for cause in (yield from force(group, name.span)).causes:
            if cause.name == name.text:
                entry = Entry(cause.name, group.span, group.scope, group.statement)
                entry.settle(cause)
                family = Family(cause.name, group.span, group.scope)
                family.settle({(): entry})
                return family
            known.append(cause.name)
    if known:
        mend = f"the causes are {listing(known)}"
        raise scope.error(name.span, f"there is no cause '{name.text}'", mend)
    return None


def _family(name: syntax.Name, scope: Scope) -> Task[Family]:
    found = (
        scope.find(name.text)
        or (yield from _cause(name, scope))
        or (yield from _by_full_name(name, scope))
    )
    if isinstance(found, Constant):
        message = f"'{name.text}' is the variable of a loop, and stands for a number"
        raise scope.error(name.span, message, "give the loop's variable another name")
    if found is None:
        raise unknown(name, scope)
    return found


def _member(entry: Entry, name: syntax.Name, scope: Scope) -> Task[Family]:
    inside = yield from force(entry, name.span)
    if not isinstance(inside, Scope):
        message = f"'{entry.name}' is {entry.kind}, which has no members"
        raise scope.error(name.span, message, "only an instance of a block has members")
    family = inside.member(name.text)
    if not isinstance(family, Family):
        if scope.context.names_missing:
            raise Reported
        members = listing(list(inside.names)) or "none"
        mend = suggest(name.text, inside.names, f"its members are {members}")
        if name.span.source.text.startswith("--", name.span.end):
            mend = f"the name of an edge needs backticks, as in `{entry.name}.a--b`"
        raise scope.error(name.span, f"'{entry.name}' has no member '{name.text}'", mend)
    if isinstance(entry.statement, syntax.Network):
        entry.value.review_member(name, scope)
    return family


def _no_element(family: Family, index: tuple[int, ...], span: Span, scope: Scope) -> Reported:
    if not family.complete:
        return Reported()
    scope.context.uses_missing = True
    entries = list(family.value.values())
    if () in family.value:
        mend = f"'{family.name}' is not an array; leave out the brackets"
    elif entries:
        mend = f"its elements run from {entries[0].name} to {entries[-1].name}"
    else:
        mend = f"'{family.name}' has no elements"
    return scope.error(span, f"there is no '{element_name(family.name, index)}'", mend)


def unknown(
    name: syntax.Name | syntax.TypedName,
    scope: Scope,
    also: Iterable[str] = (),
    otherwise: str = "define it, or check its spelling",
) -> Reported:
    """Report a name that means nothing here. `also` has more names that would have fitted."""
    context = scope.context
    if context.names_missing or (name.span, "error") in context.diagnostics:
        return Reported()
    if isinstance(name, syntax.Name) and name.text in context.state_names:
        mend = (
            "set it beside a value of that frame, or give the module the frame: module m: F = ..."
        )
        if name.text in UNITS:
            mend += f"; for the unit, write (1 {name.text})"
        return scope.error(name.span, f"'{name.text}' is a state, but of no frame at hand", mend)
    if hyphenated := _hyphenated(name.span, scope):
        context.uses_missing = True
        mend = f"put it in backticks: `{hyphenated.text}`"
        return scope.error(hyphenated, f"'{hyphenated.text}' is read as a subtraction", mend)
    if isinstance(name, syntax.Name) and _is_element(name.text, scope):
        context.uses_missing = True
        mend = f"an element of an array takes no backticks: {name.text}"
        return scope.error(name.span, f"unknown name '{name.text}'", mend)
    mend = otherwise
    if len(context.diagnostics) < _MOST_SUGGESTIONS:
        states = scope.frame.names if scope.frame else ()
        mend = suggest(name.text, chain(also, states, scope.visible()), mend)
    if isinstance(name, syntax.TypedName) and mend != otherwise:
        mend += f" If not, {otherwise}"
    return scope.error(name.span, f"unknown name '{name.text}'", mend)


def _is_element(text: str, scope: Scope) -> bool:
    match = _ELEMENT.fullmatch(text)
    return match is not None and isinstance(scope.find(match[1]), Family)


def _hyphenated(part: Span, scope: Scope) -> Span | None:
    """The defined name, such as pump-a, of which `part` is a piece."""
    for match in _HYPHENATED.finditer(part.source.text, max(0, part.start - 200), part.end + 200):
        if match.start() <= part.start < match.end() and scope.find(match[0]) is not None:
            return Span(part.source, *match.span())
    return None
