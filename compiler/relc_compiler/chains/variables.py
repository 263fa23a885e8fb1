"""How each variable of a chain changes: a component by its law or transitions, a flag by rules."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from relc_compiler import ir
from relc_lang.dynamics import changes_with_time, failure_formula, law_of
from relc_lang.terms import Component, Constant
from relc_runtime.model.law_table import LAWS
from relc_runtime.model.quantities import (
    PARAMETER,
    SHARE,
    Quantity,
    derived,
    ingredients,
    is_time,
)
from relc_runtime.numeric.directions import EITHER, FALLS, RISES, opposite

# Kinds of rule, as in the kernel.
PLAIN: Final = 0
CLAIM: Final = 1  # if several are due, each order is tried
DEPENDENCY: Final = 2  # the same, and no restriction may forbid it
BLOCK: Final = 3  # forbids the move that led here

ONE: Final = Constant(1)
_MEMORYLESS = ("exponential", "repairable", "erlang")


class Move(NamedTuple):
    """A change after an exponential time, while `guard` holds."""

    source: int
    target: int
    guard: ir.Edge
    rate: Constant


class Rule(NamedTuple):
    """A change as soon as `guard` holds. With `chances`, one of the `targets` is drawn."""

    source: int
    guard: ir.Edge
    targets: tuple[int, ...]
    kind: int = PLAIN
    chances: tuple[Constant, ...] = (ONE,)


@dataclass
class Variable:
    """`positions` has, for each value that it takes in a chain, the state of `part`."""

    part: Component
    positions: Sequence[int]
    start: int = 0
    moves: list[Move] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    watches: list[ir.Edge] = field(default_factory=list)  # each holds after a forbidden move
    needs_chain: bool = False  # otherwise it joins one only if another variable reads it there
    is_memoryless: bool = True  # otherwise its moves give only the speed at which it ages
    comes_last: bool = False  # its rules wait until all others have fired

    @property
    def guards(self) -> Iterator[ir.Edge]:
        yield from (move.guard for move in self.moves)
        yield from (rule.guard for rule in self.rules)
        yield from self.watches

    def direction(self, mask: int) -> int:
        """Whether the constraint with this mask can begin to hold, and whether it can cease to."""
        steps = [(move.source, move.target) for move in self.moves]
        later = (rule for rule in self.rules if rule.guard != ir.TRUE)
        steps += [(rule.source, target) for rule in later for target in rule.targets]
        held = [mask >> position & 1 for position in self.positions]
        rises = any(held[source] < held[target] for source, target in steps)
        return RISES * rises | FALLS * any(held[source] > held[target] for source, target in steps)


def is_zero(weight: Constant) -> bool:
    """Whether it is 0 whatever the parameters are."""
    return not weight.value and not isinstance(weight, Quantity)


def product(first: Constant, second: Constant) -> Constant:
    for one, other in ((first, second), (second, first)):
        if is_zero(one) or (other.value == 1 and not isinstance(other, Quantity)):
            return one
    return derived(first.value * second.value, "*", (first, second))


def drawn(part: Component, when: ir.Edge = ir.TRUE) -> Variable:
    """It has one value more, which it leaves for a state of `part` once `when` holds."""
    undrawn = len(part.frame.values)
    states = [state for state, chance in enumerate(part.chances) if not is_zero(chance)]
    chances = tuple(part.chances[state] for state in states) if len(states) > 1 else (ONE,)
    draw = Rule(undrawn, when, tuple(states), PLAIN, chances)
    return Variable(part, [*range(undrawn), 0], undrawn, rules=[draw])


def by_law(part: Component, in_use: ir.Edge = ir.TRUE, dormant: Constant = ONE) -> Variable:
    """A component without transitions of its own. Until it is `in_use` it fails more slowly."""
    if not changes_with_time(part):
        return drawn(part)
    if not part.frame.is_condition:
        count = len(part.frame.values)
        either_way = [
            Move(a, b, ir.TRUE, ONE) for i in range(1, count) for a, b in ((i - 1, i), (i, i - 1))
        ]
        return Variable(part, range(count), moves=either_way, is_memoryless=False)
    failed, works = part.worst_first
    law, phases, rate, repair = law_of(part), 1, ONE, Constant(0)
    if is_memoryless := law is not None and _is_memoryless(law):
        assert law is not None
        rate = law.operands[0]
        if law.operator == "erlang":
            phases, rate = int(law.operands[0].value), law.operands[1]
        elif law.operator == "repairable":
            repair = law.operands[1]
    elif not _is_lifetime(failure_formula(part)):
        repair = ONE
    speeds = [(in_use, rate), (in_use ^ 1, product(rate, dormant))]
    moves = [Move(phase, phase + 1, *speed) for phase in range(phases) for speed in speeds]
    moves.append(Move(phases, 0, ir.TRUE, repair))
    return Variable(
        part,
        [*[works] * phases, failed],
        moves=[move for move in moves if move.guard != ir.FALSE and not is_zero(move.rate)],
        needs_chain=in_use != ir.TRUE,
        is_memoryless=is_memoryless,
    )


def _follows_time(operand: Constant) -> bool:
    return isinstance(operand, Quantity) and operand.follows_time


def runs_on_time(law: Quantity) -> bool:
    """Whether the law's time is `time` itself, and its other arguments stay as they are."""
    *arguments, time = law.operands
    return isinstance(time, Quantity) and is_time(time) and not any(map(_follows_time, arguments))


def _is_memoryless(law: Quantity) -> bool:
    return law.operator in _MEMORYLESS and runs_on_time(law)


def _is_lifetime(chance: Constant | None) -> bool:
    """Whether its formula shows that a probability of failure never falls, and has no repair."""
    if chance is None:
        return False
    ways: dict[Constant, int] = {}
    for step in filter(_follows_time, ingredients([chance])):
        ways[step] = RISES if is_time(step) else _way(step, lambda operand: ways.get(operand, 0))
    return not ways.get(chance, 0) & FALLS


def _way(step: Quantity, way_of: Callable[[Constant], int]) -> int:
    """What `step` does as time grows, given what its operands do."""
    operands, last = step.operands, step.operands[-1]
    first_way, last_way = way_of(operands[0]), way_of(last)
    if step.operator in LAWS:
        repaired = LAWS[step.operator].repaired([operand.value for operand in operands])
        return EITHER if repaired or any(map(way_of, operands[:-1])) else last_way
    if step.operator in (PARAMETER, SHARE, "+", "min", "max", "exp", "log", "sqrt", "normal_cdf"):
        return first_way | last_way
    if step.operator == "-":
        return first_way | opposite(last_way)
    if step.operator in ("*", "/", "^") and not last_way:
        return first_way if last.value >= 0 else opposite(first_way)
    if step.operator == "*" and not first_way:
        return last_way if operands[0].value >= 0 else opposite(last_way)
    return EITHER
