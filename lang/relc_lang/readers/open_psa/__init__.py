"""Documents in the Open-PSA Model Exchange Format 2.0 -> statements.

All documents of a model are translated together, since a name in one may be defined in another.
"""

from collections.abc import Iterator, Mapping, Sequence

from relc_lang import syntax
from relc_lang.readers.open_psa.formulas import Formulas
from relc_lang.readers.open_psa.includes import assemble, includes_of
from relc_lang.readers.open_psa.lints import lint
from relc_lang.readers.open_psa.names import Names, Symbol, group_members
from relc_lang.readers.open_psa.repeats import drop_repeats
from relc_lang.readers.open_psa.schema import Review, attribute, is_element, truth
from relc_lang.readers.open_psa.stochastic import Expressions, translate_number
from relc_lang.readers.open_psa.xfta import standardise
from relc_lang.readers.translation import (
    Translation,
    call,
    declared,
    event,
    gate,
    probability_query,
)
from relc_lang.readers.xml_tree import Element, parse_xml
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.source import Source, Span

_TREE_PARTS = (
    "define-initiating-event", "define-initiating-event-group", "define-event-tree", "define-rule",
    "define-consequence", "define-consequence-group",
)  # fmt: skip


def read_document(source: Source, tick: Tick) -> tuple[Element, tuple[syntax.Include, ...]]:
    """The root element, and the files that it includes."""
    root = parse_xml(source, tick)
    if not is_element(root.tag):
        message = f"the root element is <{root.tag}>, so this is not an Open-PSA model"
        raise ModelError(Diagnostic(message, root.span, "such a model is one <opsa-mef> element"))
    standardise(root)
    return root, tuple(includes_of(root))


def translate(
    files: Sequence[Element], targets: Mapping[Span, Source], tick: Tick, *, closed: bool
) -> Translation:
    """`targets` has the file of each include. With `closed`, these files are the whole model."""
    review = Review(tick)
    roots, review.diagnostics = assemble(files, targets, tick)
    closed = closed and not review.diagnostics
    for root in roots:
        review.check(root)
    if len(files) > 1:
        drop_repeats(roots, review)
    names = Names(roots, review, closed=closed)
    formulas = Formulas(names)
    statements: list[syntax.Statement] = []
    labels = {}
    for count, symbol in enumerate(names.symbols):
        if not count % 256:
            tick()
        element = symbol.element
        if id(element) in review.faulty:
            members = (names.members[id(member)] for member in group_members(element))
            broken = (syntax.Declared(element.span, each.name) for each in (symbol, *members))
            statements.append(syntax.Broken(element.span, tuple(broken)))
        elif element.tag == "define-CCF-group":
            statements += _common_cause(symbol, names)
        elif element.tag != "basic-event":  # which is a member, defined by its group
            statements.append(_define(symbol, names, formulas))
        if label := review.labels.get(id(element)):
            labels[symbol.name] = label
    tops = (s for s in names.symbols if s.kind == "gate" and s not in formulas.users)
    asked = {symbol.name: symbol.element.span for symbol in tops}
    queries = [probability_query(span, name) for name, span in asked.items()]

    parts = [part for root in roots for part in root.children if part.tag in _TREE_PARTS]
    trees = Translation([], [], [], {})
    if parts and not any(id(part) in review.faulty for part in parts):
        from relc_lang.readers.open_psa.readings import translate_trees

        try:
            trees = translate_trees(parts, names, formulas, asked, review.labels, tick)
        except ModelError as error:
            review.diagnostics += error.diagnostics
    review.diagnostics += lint(names.expressions, names.parameters, tick)
    diagnostics = list(dict.fromkeys(review.diagnostics))
    if any(diagnostic.severity == "error" for diagnostic in diagnostics):
        # What was refused may use events, which should not be reported as unused.
        statements.append(syntax.Broken(files[0].span, ()))
    return trees._replace(
        statements=[*statements, *trees.statements, *names.additions],
        queries=[*queries, *trees.queries],
        diagnostics=diagnostics,
        labels={**trees.labels, **labels},
    )


def _define(symbol: Symbol, names: Names, formulas: Formulas) -> syntax.Statement:
    element, name = symbol.element, symbol.name
    span, children = element.span, element.children
    if symbol.kind == "gate":
        return gate(span, name, formulas.body(symbol))
    if symbol.kind == "house-event":
        return gate(span, name, syntax.Truth(span, bool(children) and truth(children[0])))
    if not children:
        return event(span, name, None)
    value = translate_number(children[0], names, symbol)
    if symbol.kind == "parameter":
        return syntax.Param(span, declared(span, name), value)
    return event(span, name, value)


def _common_cause(group: Symbol, names: Names) -> Iterator[syntax.Statement]:
    """The group defines its members, which all have its distribution."""
    span, model = group.element.span, attribute(group.element, "model")
    parts = {part.tag: part for part in group.element.children}
    members = [
        syntax.Declared(member.span, names.members[id(member)].name)
        for member in parts["members"].children
    ]
    factors = parts["factors"].children if "factors" in parts else [parts["factor"]]
    first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
    by_level: dict[int, Element] = {}
    level = first - 1
    for factor in factors:
        level = int(attribute(factor, "level") or level + 1)
        # A beta factor is the probability of level 2 and of the highest level alike.
        level = first if model == "beta-factor" and level == 2 else level
        if by_level.setdefault(level, factor) is not factor or not 0 <= level - first < len(
            factors
        ):
            message = f"the factor of level {level} does not fit this {model} group"
            mend = f"give one factor for each level, from {first} up to at most {len(members)}"
            names.diagnostics.append(Diagnostic(message, factor.span, mend))
    expressions = Expressions(names, group.name, group.home)
    total = expressions.number(parts["distribution"].children[0], repeated=True)
    yield syntax.Component(
        span, "event", tuple(members), None, syntax.Chance(span, "occurs", total)
    )
    values = (expressions.number(by_level[level].children[0]) for level in sorted(by_level))
    law = call(span, model.lower().replace("-", "_"), *values)
    uses = tuple(syntax.Name(member.span, member.name) for member in members)
    yield syntax.Common(span, declared(span, group.name), law, uses)
