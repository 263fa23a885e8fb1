"""Checked terms -> IR."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from relc_compiler import arithmetic, ir, levels, means
from relc_compiler.levels import Level
from relc_compiler.lowered import Lowered as Lowered
from relc_lang import terms
from relc_lang.dynamics import dynamics_of
from relc_lang.networks import Connected, MaxFlow, NetworkTerm
from relc_lang.terms import Term
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, Tick
from relc_runtime.model import numbers
from relc_runtime.model.numbers import Number
from relc_runtime.source import Span

if TYPE_CHECKING:
    from relc_compiler.chains.system import System

_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!=", ">=": "<=", ">": "<"}
_MOST_VOTES = 64  # of a count whose table of partial sums is small in any case


def lower_cases(
    subject: Term, evidence: Term, tick: Tick, *, as_events: bool = False
) -> tuple[Lowered, list[Number]]:
    """The values of `subject`, with a root for each: it takes that value, and `evidence` holds.

    The variables are independent, so one stands for all the members of a Markov chain. `as_events`
    keeps these apart, and makes an event of a dynamic gate: that serves logic, but no probability.
    """
    lowering = _Lowering([subject, evidence], tick, as_events)
    level, given = lowering.level(subject), lowering.condition(evidence)
    values = list(subject.frame.values if subject.frame else level.values)
    roots = []
    for value in values:
        tick()
        roots.append(lowering.ir.all([level.equals(value), given]))
    return lowering.finish(roots), values


def lower_mean(subject: Term, evidence: Term, tick: Tick) -> tuple[Lowered, list[Number]] | None:
    """Roots and values with the mean of `subject`, if its own values are too many to list."""
    lowering = _Lowering([subject, evidence], tick, as_events=False)
    if (cases := means.cases(lowering.parts({subject: 1}))) is None:
        return None
    given = lowering.condition(evidence)
    roots = [lowering.ir.all([edge, given]) for _, edge in cases]
    return lowering.finish(roots), [value for value, _ in cases]


def lower_conditions(conditions: Sequence[Term], tick: Tick, *, as_events: bool = False) -> Lowered:
    lowering = _Lowering(conditions, tick, as_events)
    return lowering.finish([lowering.condition(condition) for condition in conditions])


def dynamic_system(subjects: Sequence[Term], tick: Tick) -> "System | None":
    """How the variables below `subjects` change, if any of them needs the model's dynamics.

    It has a root for each condition, and for each value of a level but the lowest.
    """
    if dynamics_of(terms.bottom_up(subjects)) is None:
        return None
    lowering = _Lowering(subjects, tick, as_events=False)
    roots: list[ir.Edge] = []
    for subject in subjects:
        if subject.is_condition:
            roots.append(lowering.condition(subject))
        else:
            level = lowering.level(subject)
            roots += map(level.at_least, level.values[1:])
    return lowering.system(roots)


def chained_system(subjects: Sequence[Term], tick: Tick) -> "System | None":
    """The same if they need a Markov chain, which a trigger under static gates does not."""
    system = dynamic_system(subjects, tick)
    return system if system and system.groups() else None


def require_independence(
    what: str, subjects: Sequence[Term], span: Span | None, tick: Tick
) -> None:
    """For a query that would list a chain's states in place of its members. `what` names it."""
    if system := chained_system(subjects, tick):
        from relc_compiler.chains.messages import needs_independence

        raise needs_independence(what, system, span)


def _is_linear(term: Term) -> bool:
    """A sum, or a name for one."""
    return isinstance(term, terms.Sum) or (isinstance(term, terms.Module) and not term.is_condition)


class _Lowering:
    def __init__(self, roots: Sequence[Term], tick: Tick, as_events: bool) -> None:
        self.ir = ir.Builder()
        self._tick = tick
        self.variables: list[terms.Component] = []
        self._modules: list[tuple[terms.Module, ir.Edge]] = []
        self._conditions: dict[Term, ir.Edge] = {}
        self._levels: dict[Term, Level] = {}
        self._undefined: dict[Term, ir.Edge] = {}
        self._networks: dict[str, int] = {}
        self._as_events, self._expansion = as_events, None
        order = list(terms.bottom_up(roots))
        stand_ins: Mapping[Term, Term] = {}
        if dynamics := dynamics_of(order):
            from relc_compiler.chains.expansion import Expansion

            self._expansion = expansion = Expansion(roots, dynamics, as_events)
            order, stand_ins = expansion.in_order(roots), expansion.stand_ins
        # A sum waits until something asks for its value: a chain of partial sums then costs one.
        for count, term in enumerate(order):
            if not count % 1024:
                tick()
            if term in stand_ins:
                self._conditions[term] = self._conditions[stand_ins[term]]
            elif term.is_condition:
                self._conditions[term] = self._lower_condition(term)
            elif isinstance(term, terms.Module) and term.args[0] in self._levels:
                self._levels[term] = self._levels[term.args[0]]
            elif not _is_linear(term):
                self._levels[term] = self._lower_level(term)

    def finish(self, roots: Sequence[ir.Edge]) -> Lowered:
        if self._expansion:
            from relc_compiler.chains.joining import Chains, as_events

            if self._as_events:
                return as_events(self, self._expansion, roots, self._tick)
            return Chains(self.system(roots), self._tick).lowered(self._modules)
        graph, moved = self.ir.finish(roots)
        return Lowered(graph, tuple(self.variables), tuple(self._modules)).rewritten(graph, moved)

    def system(self, roots: Sequence[ir.Edge]) -> "System":
        from relc_compiler.chains.system import System

        assert self._expansion is not None
        return System(self, self._expansion, roots, self._tick)

    def condition(self, term: Term) -> ir.Edge:
        """Also of a level whose values are 0 and 1."""
        edge = self._conditions.get(term)
        return self.level(term).at_least(1) if edge is None else edge

    def level(self, term: Term) -> Level:
        if term not in self._levels:
            if term.is_condition:
                self._levels[term] = levels.indicator(self.ir, self._conditions[term])
            elif votes := self._votes(term):
                self._levels[term] = levels.Count(self.ir, votes, self._tick)
            else:
                self._levels[term] = self._sum({term: 1})
        return self._levels[term]

    def _votes(self, term: Term) -> list[ir.Edge]:
        """The conditions that `term` counts, if it is so plain a sum that it has only one route.

        A test of a variable with more than two states may be one row of a table.
        """
        if not isinstance(term, terms.Sum) or set(term.weights) != {1}:
            return []
        edges = [self._conditions.get(arg, ir.TRUE) for arg in term.args]
        nodes = [self.ir.nodes[edge >> 1] for edge in edges]
        if any(kind == ir.CONSTANT or (kind == ir.CONSTRAINT and args) for kind, args, _ in nodes):
            return []
        return edges if len({edge >> 1 for edge in edges}) == len(edges) <= _MOST_VOTES else []

    def _sum(self, weights: dict[Term, Number]) -> Level:
        return arithmetic.weighted_sum(self.ir, self.parts(weights), self._tick)

    def parts(self, weights: dict[Term, Number]) -> list[arithmetic.Part]:
        """Sums within sums are opened, so that they become one threshold."""
        order = list(terms.bottom_up(list(weights), lambda t: t.args if _is_linear(t) else ()))
        for term in filter(_is_linear, reversed(order)):
            weight = weights.pop(term)
            factors = term.weights if isinstance(term, terms.Sum) else (1,)
            for arg, factor in zip(term.args, factors, strict=True):
                scaled = weight if factor == 1 else numbers.apply("*", weight, factor)
                weights[arg] = weights.get(arg, 0) + scaled
        return [(weights[term], self.level(term)) for term in order if weights.get(term)]

    def _variable(self, component: terms.Component) -> int:
        self.variables.append(component)
        return self.ir.variable(len(component.frame.values))

    def _lower_condition(self, term: Term) -> ir.Edge:
        match term:
            case terms.Component():
                return self.ir.constraint(self._variable(term), 0b10)
            case terms.Logic():
                return self._logic(term.operator, [self._conditions[arg] for arg in term.args])
            case terms.Module():
                self._modules.append((term, self.condition(term.args[0])))
                return self._modules[-1][1]
            case terms.Comparison():
                return self._comparison(term.operator, *term.args)
            case terms.Within():
                return self.level(term.args[0]).within(term.intervals)
            case Connected():
                from relc_compiler.networks.lowering import connected

                return connected(self.ir, term, self._number(term), self.condition)
            case terms.Undefined():
                return self._undefined[term.args[0]]
        return self._lower_level(term).at_least(1)

    def _logic(self, operator: str, edges: list[ir.Edge]) -> ir.Edge:
        if operator == "and":
            return self.ir.all(edges)
        if operator == "or":
            return self.ir.any(edges)
        return edges[0] ^ 1 if operator == "not" else reduce(self.ir.differ, edges)

    def _comparison(self, operator: str, left: Term, right: Term) -> ir.Edge:
        if isinstance(right, terms.Constant):
            return self.level(left).compare(operator, right.value)
        if isinstance(left, terms.Constant):
            return self.level(right).compare(_MIRRORED[operator], left.value)
        return self._sum({left: 1, right: -1} if left is not right else {}).compare(operator, 0)

    def _lower_level(self, term: Term) -> Level:
        match term:
            case terms.Constant():
                return levels.constant(self.ir, term.value)
            case terms.Component():
                return levels.variable(self.ir, self._variable(term), term.frame.values)
            case terms.Extreme():
                operands = [self.level(arg) for arg in term.args]
                return arithmetic.extreme(self.ir, term.operator, operands, self._tick)
            case terms.Operation():
                return self._operation(term)
            case terms.Choice():
                return self._choice(term)
            case MaxFlow():
                from relc_compiler.networks.lowering import max_flow

                number = self._number(term)
                return max_flow(self.ir, term, number, self.condition, self.level, self._tick)
        raise AssertionError(term)

    def _number(self, term: NetworkTerm) -> int:
        return self._networks.setdefault(term.network.name, len(self._networks))

    def _operation(self, term: terms.Operation) -> Level:
        operands = [self.level(arg) for arg in term.args]
        try:
            level, undefined = arithmetic.operation(self.ir, term.operator, operands, self._tick)
        except OverflowError:
            message = f"'{term.span.excerpt}' can be beyond the range of numbers"
            raise LimitError(Diagnostic(message, term.span, "cap its operands with min")) from None
        self._undefined[term] = undefined
        return level

    def _choice(self, term: terms.Choice) -> Level:
        conditions: dict[Number, list[ir.Edge]] = {}
        untaken = ir.TRUE
        holds = [*map(self.condition, term.conditions), ir.TRUE]
        for edge, result in zip(holds, term.values, strict=True):
            self._tick()
            taken, untaken = self.ir.all([untaken, edge]), self.ir.all([untaken, edge ^ 1])
            for value, equals in self.level(result).cases():
                conditions.setdefault(value, []).append(self.ir.all([taken, equals]))
        return levels.Cases(self.ir, conditions)
