"""The variables of a dynamic model in the IR, and which of them form a chain together."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from relc_compiler import ir
from relc_compiler.chains.expansion import Ban, Expansion, Flag, Role
from relc_compiler.chains.graphs import DisjointSets
from relc_compiler.chains.variables import (
    BLOCK,
    CLAIM,
    DEPENDENCY,
    ONE,
    PLAIN,
    Move,
    Rule,
    Variable,
    by_law,
    drawn,
    is_zero,
    product,
)
from relc_compiler.levels import Level
from relc_lang.dynamics import Transition, declared
from relc_lang.terms import Component, Constant, Term
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.numeric.directions import EITHER, FALLS, RISES, opposite

_KINDS = {Role.CLAIM: CLAIM, Role.FORCED: DEPENDENCY}


class Lowering(Protocol):
    """Has lowered the terms of an Expansion."""

    ir: ir.Builder
    variables: list[Component]

    def condition(self, term: Term) -> int: ...
    def level(self, term: Term) -> Level: ...


def part_of(builder: ir.Builder, edges: Sequence[ir.Edge]) -> ir.Graph:
    """Like `finish`, in a time that does not grow with the rest of the model."""
    nodes = builder.nodes
    below, waiting = {0}, [edge >> 1 for edge in edges]
    while waiting:
        if (index := waiting.pop()) not in below:
            below.add(index)
            waiting += (arg >> 1 for arg in nodes[index].args)
    moved = {index: 2 * place for place, index in enumerate(sorted(below))}

    def follow(args: Iterable[ir.Edge]) -> tuple[ir.Edge, ...]:
        return tuple(moved[arg >> 1] | arg & 1 for arg in args)

    kept = tuple(nodes[index]._replace(args=follow(nodes[index].args)) for index in moved)
    return ir.Graph(kept, follow(edges), tuple(builder.sizes))


def replaced(
    builder: ir.Builder, edges: Sequence[ir.Edge], values: Mapping[int, ir.Edge], tick: Tick
) -> list[ir.Edge]:
    """`edges`, with a condition in place of each of some variables of two states."""
    if not values:
        return list(edges)

    def constraint(variable: int, mask: int) -> ir.Edge:
        return values[variable] if variable in values else builder.constraint(variable, mask)

    graph = part_of(builder, edges)
    moved = ir.substitute(graph, builder, constraint, tick)
    return [ir.follow(moved, root) for root in graph.roots]


def solved_loops(lowering: Lowering, flags: Iterable[Flag], tick: Tick) -> dict[int, ir.Edge]:
    """When each dependent in a loop is forced. Each round follows the failures one step further."""
    loops = {flag: flag.sets for flag in flags if flag.role is Role.LOOP}
    numbers = {part: v for v, part in enumerate(lowering.variables) if part in loops}
    triggers = [lowering.condition(loops[flag]) for flag in loops]
    forced = {numbers[flag]: ir.FALSE for flag in loops}
    for _ in loops:
        forced = dict(zip(forced, replaced(lowering.ir, triggers, forced, tick), strict=True))
    return forced


class System:
    """`variables` tells how each variable of the IR changes, and `roots` are what is asked."""

    def __init__(
        self, lowering: Lowering, expansion: Expansion, roots: Sequence[ir.Edge], tick: Tick
    ) -> None:
        self.ir, self.expansion, self._tick = lowering.ir, expansion, tick
        self._lowering = lowering
        self._loops = solved_loops(lowering, expansion.flags, tick)
        self._ways: list[int] = []
        self._clearing: dict[int, list[Rule]] = {}  # rules that only a repair can make due
        self.variables = [self._variable(v, part) for v, part in enumerate(lowering.variables)]
        watched = [ban for ban in expansion.bans if not self._added_as_guard(ban)]
        bans = [self._ban_variable(ban) for ban in watched]
        self._add_clearing_rules()
        for number, ban in zip(bans, watched, strict=True):
            self._watch(number, self._edge(ban.condition))
        latches = {
            v: self._ever(part, self._edge(part.sets))
            for v, part in enumerate(lowering.variables)
            if isinstance(part, Flag) and part.role is Role.EVER
        }
        self.roots = replaced(self.ir, roots, {**self._loops, **latches}, tick)

    def _edge(self, term: Term) -> ir.Edge:
        return self._settled(self._lowering.condition(term))

    def _settled(self, edge: ir.Edge) -> ir.Edge:
        return replaced(self.ir, [edge], self._loops, self._tick)[0] if edge > ir.FALSE else edge

    def _variable(self, number: int, own: Component) -> Variable:
        expansion, part = self.expansion, declared(own)
        if not number % 1024:
            self._tick()
        if isinstance(part, Flag):
            if part.role in (Role.LOOP, Role.EVER):
                return Variable(part, (0, 1))
            kind = _KINDS.get(part.role, PLAIN)
            clears = Rule(1, self._edge(part.clears), (0,), PLAIN if kind == CLAIM else kind)
            self._clearing[number] = [clears]
            rule = Rule(0, self._edge(part.sets), (1,), kind)
            return Variable(part, (0, 1), rules=[rule], needs_chain=True)
        if part in expansion.dynamics.starts:
            transitions = expansion.dynamics.transitions.get(part, ())
            moves = [move for transition in transitions for move in self._moves(transition)]
            start, positions = expansion.dynamics.starts[part], range(len(part.frame.values))
            return Variable(own, positions, start, moves, needs_chain=True)
        if part in expansion.triggers:
            trigger = self._edge(expansion.triggers[part])
            self._clearing[number] = [Rule(state, trigger ^ 1, (2,)) for state in (0, 1)]
            return drawn(part, trigger)
        if part in expansion.in_use:
            dormant = expansion.dynamics.dormant(part) or ONE
            return by_law(own, self._edge(expansion.in_use[part]), dormant)
        return by_law(own)

    def _moves(self, transition: Transition) -> Iterator[Move]:
        source, target, guard, rate, level = transition
        for value, edge in self._lowering.level(level).cases() if level else [(1, ir.TRUE)]:
            enabled = self.ir.all([self._edge(guard), self._settled(edge)])
            scaled = product(rate, Constant(value))
            if enabled != ir.FALSE and value > 0 and not is_zero(scaled):
                yield Move(source, target, enabled, scaled)

    def _added(self, variable: Variable) -> int:
        self.variables.append(variable)
        return self.ir.variable(len(variable.positions))

    def support(
        self, edges: Iterable[ir.Edge], further: Callable[[int], Iterable[ir.Edge]]
    ) -> set[int]:
        """The variables below `edges`, and below the edges that `further` gives for each."""
        waiting, seen, found = [edge >> 1 for edge in edges], set[int](), set[int]()
        while waiting:
            if (index := waiting.pop()) not in seen:
                seen.add(index)
                kind, args, data = self.ir.nodes[index]
                if kind == ir.CONSTRAINT and data[0] not in found:
                    found.add(data[0])
                    args = tuple(further(data[0]))
                waiting += (arg >> 1 for arg in args)
        return found

    def at_one_instant(self, edges: Iterable[ir.Edge]) -> set[int]:
        """The variables whose change can change one of `edges` with no time between."""
        return self.support(edges, lambda v: (rule.guard for rule in self.variables[v].rules))

    # Restrictions

    def _added_as_guard(self, ban: Ban) -> bool:
        """A ban on one component's own moves is a guard on these."""
        edge, blocker = self._edge(ban.condition), self._edge(ban.blocker)
        kind, _, data = self.ir.nodes[edge >> 1]
        if kind != ir.CONSTRAINT or data[0] in self.at_one_instant([blocker]):
            return False
        variable = self.variables[data[0]]
        held = [(data[1] >> position ^ edge) & 1 for position in variable.positions]
        if variable.rules or held[variable.start]:
            return False
        for i, move in enumerate(variable.moves):
            if held[move.source] < held[move.target]:
                variable.moves[i] = move._replace(guard=self.ir.all([move.guard, blocker ^ 1]))
        variable.needs_chain = True
        return True

    def _ban_variable(self, ban: Ban) -> int:
        """It is 1 while the condition holds by right, and 2 if that began against the ban."""
        condition, blocker = self._edge(ban.condition), self._edge(ban.blocker)
        rules = [
            Rule(0, self.ir.all([condition, blocker ^ 1]), (1,)),
            Rule(0, self.ir.all([condition, blocker]), (2,), BLOCK),
        ]
        number = self._added(Variable(Flag(ban.span.excerpt, ban.span), range(3), rules=rules))
        self._clearing[number] = [Rule(1, condition ^ 1, (0,))]
        return number

    def _watch(self, ban: int, condition: ir.Edge) -> None:
        for number in self.at_one_instant([condition]):
            self.variables[number].watches.append(self.ir.constraint(ban, 0b100))
            self.variables[number].needs_chain = True

    # What can be undone

    def way(self, edge: ir.Edge) -> int:
        """RISES if it can begin to hold as time goes on, and FALLS if it can cease to."""
        ways = self._ways
        for kind, args, data in self.ir.nodes[len(ways) : (edge >> 1) + 1]:
            way = 0
            for arg in args:
                way |= opposite(ways[arg >> 1]) if arg & 1 else ways[arg >> 1]
            if kind == ir.CONSTRAINT:
                way = self.variables[data[0]].direction(data[1])
            ways.append(EITHER if way and kind == ir.EXACTLY else way)
        return opposite(ways[edge >> 1]) if edge & 1 else ways[edge >> 1]

    def _add_clearing_rules(self) -> None:
        """The guard of such a rule is false when its flag is set, so it counts only if it rises."""
        while due := [v for v, rules in self._clearing.items() if self.way(rules[0].guard) & RISES]:
            self._tick()
            self._ways = []
            for number in due:
                part = self.variables[number].part
                if isinstance(part, Flag) and part.in_loop:
                    message = f"'{part.name}' is in a loop of dependencies, whose trigger can cease"
                    mend = "under a dynamic gate, let no dependent lead to its own trigger"
                    raise ModelError(Diagnostic(message, part.span, mend))
                self.variables[number].rules += self._clearing.pop(number)

    def _ever(self, flag: Flag, condition: ir.Edge) -> ir.Edge:
        """That `condition` has held at some time. Parts in series are remembered one by one."""
        found, waiting, seen = [], [condition], set[ir.Edge]()
        while waiting:
            if (edge := waiting.pop()) in seen:
                continue
            seen.add(edge)
            kind, args, _ = self.ir.nodes[edge >> 1]
            if not self.way(edge) & FALLS:
                found.append(edge)
            elif kind == ir.AND and edge & 1:
                waiting += (arg ^ 1 for arg in args)
            else:
                fixed = [arg for arg in args if kind == ir.AND and not self.way(arg)]
                rest = self.ir.all(set(args).difference(fixed)) if fixed else edge
                latch = Variable(
                    Flag(flag.name, flag.span, Role.EVER),
                    (0, 1),
                    rules=[Rule(0, rest, (1,))],
                    needs_chain=True,
                    comes_last=True,
                )
                found.append(self.ir.all([*fixed, self.ir.constraint(self._added(latch), 0b10)]))
        return self.ir.any(found)

    def groups(self) -> list[list[int]]:
        """The variables of each chain that the roots need."""
        read = sorted(self.support(self.roots, lambda _: ()))
        members = {v for v in read if self.variables[v].needs_chain}
        sets = DisjointSets[int]()  # of nodes; a variable v is ~v
        waiting, seen = [~v for v in members], set[int]()
        while waiting:
            if (item := waiting.pop()) in seen:
                continue
            seen.add(item)
            if item < 0:
                members.add(~item)
                below = [guard >> 1 for guard in self.variables[~item].guards]
            else:
                kind, args, data = self.ir.nodes[item]
                below = [~data[0]] if kind == ir.CONSTRAINT else [arg >> 1 for arg in args]
            for other in filter(None, below):
                sets.join(item, other)
                waiting.append(other)
        groups: dict[int, list[int]] = {}
        for v in sorted(members):
            groups.setdefault(sets.leader(~v), []).append(v)
        return list(groups.values())
