"""Syntax trees -> checked Model. Checking goes on after an error, so one run finds them all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from relc_lang import syntax
from relc_lang.checker import (
    changes,
    choices,
    common_cause,
    components,
    data,
    declarations,
    definitions,
    descriptions,
    event_trees,
    expressions,
    functions,
    initiators,
    instant_lints,
    lints,
    networks,
    operands,
    references,
    requests,
    review,
    setting_lints,
    tables,
)
from relc_lang.checker.evaluation import fixed, quantity, turns
from relc_lang.checker.inventory import Inventory
from relc_lang.checker.ledger import Ledger
from relc_lang.checker.scopes import (
    Argument,
    Context,
    EndState,
    Family,
    Scope,
    TreeSequence,
)
from relc_lang.checker.tasks import Task, attempt, run
from relc_lang.dynamics import is_blank
from relc_lang.model import Assertion, Model, Query
from relc_lang.program import Program, reread
from relc_lang.queries.names import name_of
from relc_runtime.diagnostics import Diagnostic, in_order
from relc_runtime.errors import ModelError, Tick
from relc_runtime.model.law_table import LAWS
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import DEVIATES, Sampler, ingredients
from relc_runtime.model.units import Amount
from relc_runtime.source import Source, Span

# The rules call each other through this table, as the grammar's rules do. A number needs none.
_RULES: dict[type, Callable[[Any, Any], Task[Any]]] = {
    syntax.Truth: expressions.truth,
    syntax.WithUnit: expressions.with_unit,
    syntax.Name: references.value,
    syntax.Index: references.value,
    syntax.Member: references.value,
    syntax.TypedName: references.typed_value,
    syntax.Unary: expressions.unary,
    syntax.Logic: expressions.logic,
    syntax.Arithmetic: expressions.calculation,
    syntax.Comparison: expressions.comparison,
    syntax.Membership: expressions.membership,
    syntax.Call: functions.call,
    syntax.Case: choices.case,
    syntax.Table: tables.table,
    **dict.fromkeys(expressions.MISPLACED, expressions.misplaced),
    syntax.Loop: operands.list_values,  # of what it goes over
    syntax.Param: definitions.param,
    syntax.FrameDefinition: components.frame_definition,
    syntax.Component: initiators.component,
    syntax.Tree: event_trees.tree,
    TreeSequence: event_trees.sequence,
    EndState: event_trees.end_state,
    syntax.Module: definitions.module,
    syntax.Block: definitions.block,
    syntax.Instance: definitions.instance,
    syntax.Network: networks.network,
    syntax.Common: common_cause.common,
    Argument: definitions.argument,
    Family: declarations.expand,
}

_BUILT_IN = Span(Source("<built in>", "time"), 0, 4)
_TIME = syntax.Param(
    _BUILT_IN, (syntax.Declared(_BUILT_IN, "time"),), syntax.Number(_BUILT_IN, "8760")
)


class _Focus(NamedTuple):
    """The one query for which a program is checked again, and how its deviates are drawn."""

    node: syntax.Query
    name: str
    sampler: Sampler | None


class Checker:
    """Checks a program under one setting of its parameters, and then any further query on it."""

    def __init__(
        self,
        program: Program,
        overrides: Mapping[str, Number],
        tick: Tick,
        focus: _Focus | None = None,
    ) -> None:
        self.program = program  # or the reading of it that has turned out to be meant
        self.scope = scope = _declared(program, overrides, tick, focus)
        context, ledger = scope.context, scope.context.ledger
        self._texts = descriptions.written(scope.body)
        self._of_queries: dict[str, str] = {}  # their descriptions

        found, viewed = Inventory(), Inventory()
        run(common_cause.enrol(scope.body, scope), tick)
        run(found.define(scope), tick)
        bodies = [scope, *(e.value for e in found.special if isinstance(e.value, Scope))]
        run(changes.check(bodies, found), tick)
        initiators.review_dynamics(scope)
        context.has_blanks = any(map(is_blank, found.components))
        if program.view:
            from relc_lang.checker import plant_views

            viewed = plant_views.check(program.view, scope)
            if plant_views.is_needed(viewed, scope):
                vars(self).update(
                    vars(Checker(reread(program, program.view.plant), overrides, tick, focus))
                )
                return
        ledger.shaped = frozenset(ledger.shaping)
        ledger.elements = (*found.components, *found.modules)

        included = {file.source for file in program.files if file.included}
        task = _focused(bodies, focus) if focus else self._requests(bodies, included)
        asked, assertions = run(task, tick) or ([], [])
        if program.queries is not None and not focus:
            asked = run(self._replace(asked, program.queries, scope), tick) or []

        causes = [*found.initiators, *viewed.initiators]
        parameters = [e for e in found.special if isinstance(e.statement, syntax.Param)]
        review.check_full_names(found.entries, scope)
        review.check_unreached(scope.body, scope)
        lints.review(found, scope)
        setting_lints.review(parameters, scope)
        changes.review_dormancy(found.components, scope)
        data.review([*causes, *found.entries], scope)
        review.warn_of_unused(found.entries, included, scope)
        if not program.diagnostics:
            review.check_overrides([entry.name for entry in parameters], scope)
        formulas = {entry.name: entry.value for entry in parameters if entry.value}
        self.model = Model(
            parameters={name: formula.value for name, formula in formulas.items()},
            components=tuple(found.components),
            modules=tuple(found.modules),
            queries=tuple(asked),
            assertions=tuple(assertions),
            obligations=tuple(context.obligations),
            diagnostics=in_order([*program.diagnostics, *context.diagnostics.values()]),
            dependence=ledger.dependence(formulas),
            descriptions=self._of_queries
            | descriptions.of_definitions(found, self._texts, program),
            initiators=tuple(entry.value for entry in causes),
            trees=tuple(event_trees.checked_trees([*found.special, *viewed.special])),
        )

    def ask(self, node: syntax.Query | Span, tick: Tick) -> Model:
        """The model with `node` for its only query, and only the diagnostics of that."""
        context = Context(_RULES, {}, self.scope.context.state_names)
        context.program, context.tick = self.scope.context.program, tick
        context.has_blanks = self.scope.context.has_blanks
        context.ledger = replace(self.scope.context.ledger, shaping=set(), asked=[], evaluated={})
        scope = self.scope._replace(context=context)
        asked = run(self._replace(self.model.queries, [node], scope), tick) or []
        review.check_unreached([], scope)
        context.overrides = self.scope.context.overrides
        if isinstance(node, Span):
            context.ledger.evaluated = self.scope.context.ledger.evaluated
        instant_lints.review(instant_lints.asked([node], scope.body), scope)
        dependence = self.model.dependence
        if not isinstance(node, Span):
            dependence = context.ledger.dependence(dependence.parameters)
        return self.model._replace(
            dependence=dependence,
            queries=tuple(asked),
            assertions=(),
            obligations=tuple(context.obligations),
            diagnostics=in_order(context.diagnostics.values()),
        )

    def _requests(
        self, bodies: list[Scope], included: set[Source]
    ) -> Task[tuple[list[Query], list[Assertion]]]:
        asked: dict[str, tuple[Query, Span]] = {}
        assertions = []
        for outer in bodies:
            for node, loops in declarations.unrolled(outer.body, *syntax.REQUESTS):
                if node.span.source in included:
                    continue
                for scope in (yield from attempt(turns(loops, outer))) or ():
                    if isinstance(node, syntax.Assert):
                        assertions.append((yield from attempt(requests.assertion(node, scope))))
                    elif query := (yield from attempt(requests.query(node, scope))):
                        span = (node.name or node).span
                        if query.name in asked and node.name:
                            declarations.duplicate(query.name, span, asked[query.name][1], scope)
                        asked.setdefault(query.name, (query, span))
                        if span in self._texts:
                            self._of_queries[query.name] = self._texts[span]
        return [query for query, _ in asked.values()], [a for a in assertions if a]

    def _replace(
        self, own: Sequence[Query], wanted: Sequence[syntax.Query | Span], scope: Scope
    ) -> Task[list[Query]]:
        """The queries that stand in for the model's own. A span names one of those."""
        asked = {}
        for node in wanted:
            if isinstance(node, Span):
                query = yield from attempt(requests.by_name(node, own, scope))
            else:
                query = yield from attempt(requests.query(node, scope))
            if query:
                if query.name in asked and isinstance(node, syntax.Query) and node.name:
                    mend = "give each query a name of its own"
                    scope.error(node.name.span, f"'{query.name}' is asked twice", mend)
                asked[query.name] = query
        return list(asked.values())


def _declared(
    program: Program, overrides: Mapping[str, Number], tick: Tick, focus: _Focus | None
) -> Scope:
    """The outermost scope of a new check, with all its names, none of which is worked out yet."""
    statements = list(chain.from_iterable(file.statements for file in program.files))
    review.check_depth(statements)
    context = Context(_RULES, overrides, review.state_names(statements), program=program)
    context.tick, context.names_missing = tick, not program.complete
    context.ledger = ledger = Ledger(focus.sampler if focus else None)
    ledger.rechecker = partial(_rechecker, program, overrides)
    queries = syntax.anywhere(statements, syntax.Query)
    ledger.query_names = frozenset(query.name.name for query in queries if query.name)
    scope = Scope(context, {}, body=statements)
    declarations.declare(statements, scope.names, scope)
    if "time" not in scope.names:
        declarations.declare([_TIME], scope.names, scope)
    return scope


def _rechecker(
    program: Program, overrides: Mapping[str, Number], node: syntax.Query, name: str
) -> Callable[[Mapping[str, Number], Sampler | None, Tick], Model]:
    def recheck(changes: Mapping[str, Number], sampler: Sampler | None, tick: Tick) -> Model:
        return Checker(program, {**overrides, **changes}, tick, _Focus(node, name, sampler)).model

    return recheck


def _focused(bodies: list[Scope], focus: _Focus) -> Task[tuple[list[Query], list[Assertion]]]:
    """The query without its sweeps, or a side of an assert. Any other came from outside."""
    scopes: list[Scope] = []
    for outer in bodies:
        for node, loops in declarations.unrolled(outer.body, *syntax.REQUESTS):
            if _holds(node.span, focus.node.span):
                scopes += yield from turns(loops, outer)
    for scope in scopes or bodies[:1]:
        if (yield from name_of(focus.node, scope)) == focus.name:
            return [(yield from requests.unswept(focus.node, scope))], []
    mend = "move it out of the loop or the block whose size it varies"
    raise bodies[0].error(focus.node.span, f"there is no query '{focus.name}'", mend)


def _holds(outer: Span, inner: Span) -> bool:
    return outer.source is inner.source and outer.start <= inner.start <= inner.end <= outer.end


def constant(node: syntax.Expression) -> Number:
    """The value of a numeric expression that stands outside any model, with its dimension."""
    context = Context(_RULES, {}, frozenset())
    scope = Scope(context, {})
    if value := run(quantity(node, scope, "a parameter"), lambda: None):
        fixed(value, scope)
    if any(part.operator in (*LAWS, *DEVIATES) for part in ingredients(context.ledger.shaping)):
        mend = "give a number here, and write laws and uncertain values in the model"
        context.report(Diagnostic("a value from outside must be a plain number", node.span, mend))
    if value is None or context.diagnostics:
        raise ModelError(*context.diagnostics.values())
    return value.value if value.dimension is None else Amount.of(value.value, value.dimension)
