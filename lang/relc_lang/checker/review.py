"""Checks that need the whole model: unused components, text that never ran, missing numbers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from relc_lang import syntax
from relc_lang.checker import references
from relc_lang.checker.declarations import check_nesting, defined_twice
from relc_lang.checker.scopes import Argument, Entry, Scope
from relc_lang.dynamics import is_blank
from relc_lang.spelling import spell_name
from relc_lang.terms import Component, Module, Term, bottom_up
from relc_runtime.diagnostics import Diagnostic, listing, no_parameter, suggest
from relc_runtime.source import Source, Span

_MOST_UNUSED = 5
_WITH_FRAME: tuple[type[syntax.FrameDefinition | syntax.Component | syntax.Module], ...] = (
    syntax.FrameDefinition,
    syntax.Component,
    syntax.Module,
)
_ASK_OF_NODES = ("connected", "connected_any", "maxflow")


def check_depth(statements: Sequence[syntax.Statement], depth: int = 0) -> None:
    """Later passes may recurse into blocks and loops."""
    for statement in syntax.of_kinds(statements, *syntax.WITH_BODY):
        check_nesting(depth, statement.span)
        check_depth(statement.body, depth + 1)


def state_names(statements: Sequence[syntax.Statement]) -> frozenset[str]:
    names = {"down", "up"}
    for statement in syntax.anywhere(statements, *_WITH_FRAME):
        if isinstance(statement.frame, syntax.Set):
            items = statement.frame.items
            if all(isinstance(item, syntax.Name) for item in items):
                names.update(item.text for item in items if isinstance(item, syntax.Name))
    return frozenset(names)


def warn_of_unused(entries: Iterable[Entry], included: set[Source], scope: Scope) -> None:
    """An included file is a library, which nobody has to use whole."""
    if scope.context.uses_missing or scope.context.names_missing:
        return
    unused: dict[Span, list[Entry]] = {}
    for entry in entries:
        if entry.used or isinstance(entry.statement, Argument):
            continue
        if isinstance(entry.value, Component):
            unused.setdefault(entry.span, []).append(entry)
    # A plant's database holds many events that one model does not use. They get one warning.
    places = Counter(span.source for span in unused)
    merged: dict[Span | Source, list[Entry]] = {}
    for span, group in unused.items():
        if span.source not in included:
            many = places[span.source] > _MOST_UNUSED
            merged.setdefault(span.source if many else span, []).extend(group)
    for group in merged.values():
        names = listing([f"'{entry.name}'" for entry in group], most=4)
        kind = group[0].kind.split()[-1]
        what = f"{kind} {names} is" if len(group) == 1 else f"{kind}s {names} are"
        mend = "no result depends on it: use it in a module, a gate or a query, or remove it"
        scope.warn(group[0].span, f"{what} never used", mend)


def check_full_names(entries: Iterable[Entry], scope: Scope) -> None:
    """Backticks can spell the name of an element or a member, and results go by name."""
    first: dict[str, Entry] = {}
    for entry in entries:
        if first.setdefault(entry.name, entry) is not entry:
            defined_twice(entry.name, entry.span, first[entry.name].span, scope)
    for name in scope.context.program.networks if scope.context.program else ():
        networks = [n for n, entry in first.items() if isinstance(entry.statement, syntax.Network)]
        if name not in networks and not scope.context.names_missing:
            mend = suggest(name, networks, f"declare it: network {name} {{ edges works 0.99 }}")
            scope.context.report(Diagnostic(f"the model has no network '{name}'", None, mend))


def check_overrides(parameters: Sequence[str], scope: Scope) -> None:
    for name in scope.context.overrides.keys() - parameters:
        scope.context.report(no_parameter(name, parameters))


def check_probabilities(roots: Sequence[Term], query: Span, scope: Scope) -> None:
    """Report what `query` needs to know of the probabilities below `roots`, and cannot."""
    check_sequences(roots, query, scope)
    scope.context.ledger.evaluated.setdefault(query, []).extend(roots)
    if not scope.context.has_blanks:
        return
    parts = (part for part in bottom_up(roots) if isinstance(part, Component))
    if blank := list(filter(is_blank, parts)):
        names = listing([f"'{part.name}'" for part in blank], most=4)
        mend = f"give them where '{blank[0].name}' is defined, at {blank[0].span.place}"
        scope.error(query, f"this query needs probabilities for {names}", mend)


def refuse_initiators(roots: Sequence[Term], query: Span, scope: Scope) -> None:
    """For a query that would take an initiator for an event like any other."""
    plant = scope.context.ledger.plant
    if found := plant.below(roots):
        found = plant.causes(roots[0]) or found
        names = listing([f"'{each.name}'" for each in found], most=3)
        message = f"this depends on the initiator {names}, which has a frequency and no probability"
        if found[1:]:
            message = f"this depends on the initiators {names}, which have no probabilities"
        mend = (
            f"give one as evidence, as in P(x | {spell_name(found[0].name)}), "
            "or ask for frequency, sequences, cuts or importance"
        )
        raise scope.error(query, message, mend)


def check_sequences(roots: Sequence[Term], query: Span, scope: Scope) -> None:
    """A sequence that collects only numbers is an event, which would pass for independent."""
    refuse_initiators(roots, query, scope)
    initiators = scope.context.program.initiators if scope.context.program else {}
    if not initiators:
        return
    first: dict[str, Component | Module] = {}
    for part in bottom_up(roots, lambda term: () if _name(term) in initiators else term.args):
        if isinstance(part, Component | Module) and part.name in initiators:
            other = first.setdefault(initiators[part.name], part)
            if other is not part and (isinstance(part, Component) or isinstance(other, Component)):
                message = f"the sequences '{other.name}' and '{part.name}' cannot be combined"
                mend = "one has only split fractions; ask for each, and add their probabilities"
                scope.error(query, message, mend)


def _name(term: Term) -> str | None:
    return term.name if isinstance(term, Module) else None


def check_unreached(statements: Sequence[syntax.Statement], scope: Scope) -> None:
    """Look for unknown names in blocks with no instance, loops with no turn and arms not taken."""
    for outermost in syntax.of_kinds(statements, syntax.Block, syntax.Repeat):
        for inner in syntax.anywhere([outermost], syntax.Block, syntax.Repeat):
            if inner.span not in scope.context.reached:
                _check_names(inner, outermost, scope)
    for node, place in {node.span: (node, place) for node, place in scope.context.skipped}.values():
        _check_names(node, node, place)


def _check_names(part: object, whole: object, scope: Scope) -> None:
    """Report the names in `part` that neither `whole` nor `scope` defines."""
    local = set(scope.context.state_names)
    for node in syntax.walk(whole):
        if isinstance(node, syntax.Declared):
            local.add(node.name)
        elif isinstance(node, syntax.Loop):
            local.add(node.variable.text)
        elif isinstance(node, syntax.Block):
            local.update(parameter.text for parameter in node.parameters)
    elsewhere: set[Span] = set()  # names of another namespace
    for node in syntax.walk(part):
        if isinstance(node, syntax.Member | syntax.Option):
            elsewhere.add(node.name.span)
        elif isinstance(node, syntax.Call):
            elsewhere.add(node.function.span)
        elif isinstance(node, syntax.Tree):
            cells = (cell for row in node.rows for cell in row.cells or ())
            elsewhere.update(cell.span for cell in cells if cell.span.text in ("works", "fails"))
        if isinstance(node, syntax.NetworkPart | syntax.Option):
            elsewhere.update(n.span for n in syntax.walk(node) if isinstance(n, syntax.Name))
        elif isinstance(node, syntax.Call) and node.function.text in _ASK_OF_NODES:
            nodes = syntax.walk(*node.arguments[1:])
            elsewhere.update(n.span for n in nodes if isinstance(n, syntax.Name))
        elif isinstance(node, syntax.Name) and node.span not in elsewhere:
            names = (node.text, re.split(r"[.\[]", node.text)[0])
            defined = any(name in local or scope.find(name) is not None for name in names)
            if not defined and not references.is_unit(node, scope):
                references.unknown(node, scope, local)
