"""The most probable terms of a family that is too large to list, for those without the kernel.

This is the search of `Terms::cheapest` in the kernel, step for step, so that ties fall alike.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final, NamedTuple, TypeAlias

from relc_runtime.errors import Tick
from relc_runtime.model.numbers import Number

if TYPE_CHECKING:
    from relc_runtime.numeric.evaluate import Starts

Constraint: TypeAlias = tuple[int, int]  # a variable, and its allowed states as bits
Term: TypeAlias = tuple[Constraint, ...]
Chances: TypeAlias = Sequence[Sequence[Number]]  # for each variable, of each state

NO_TERM: Final = 0
EMPTY_TERM: Final = 1
FIRST: Final = 2

# Costs are multiples of this, so that their sums are exact and equal terms tie.
_COST_UNIT = 2.0**-36

_Cost: TypeAlias = tuple[float, int]  # the second is the number of constraints
# A list of nodes whose tails are shared: their least cost together, the first, and the others.
_Link: TypeAlias = "tuple[_Cost, int, _Link | None]"
_END: _Link = ((0.0, 0), EMPTY_TERM, None)


class TermDiagram(NamedTuple):
    """Node 0 has no term and node 1 the empty term. The constraints follow, and then the choices.

    A choice is three earlier nodes. It has each term of the first joined with each of the second,
    and the terms of the third.
    """

    constraints: int
    choices: "Starts"
    root: int


def states_of(mask: int) -> list[int]:
    return [state for state, bit in enumerate(reversed(f"{mask:b}")) if bit == "1"]


def chance(constraint: Constraint, chances: Chances) -> Number:
    variable, mask = constraint
    return sum(p for state, p in enumerate(chances[variable]) if mask >> state & 1)


def cost(probability: Number) -> float:
    if not probability:
        return math.inf
    nats = math.log(probability.denominator) - math.log(probability.numerator)
    return round(nats / _COST_UNIT) * _COST_UNIT


def cheapest(diagram: TermDiagram, costs: Sequence[float], tick: Tick) -> Iterator[list[int]]:
    """The terms as their constraints' numbers, the cheapest first, and of those the shortest."""
    choices, first_choice, age = diagram.choices.tolist(), FIRST + diagram.constraints, 0
    least: list[_Cost] = [(math.inf, 2**32), (0.0, 0), *((each, 1) for each in costs)]
    for first, second, rest in choices:
        if not len(least) % 4096:
            tick()
        least.append(min(_sum(least[first], least[second]), least[rest]))

    def link(node: int, others: _Link) -> _Link:
        return others if node == EMPTY_TERM else (_sum(least[node], others[0]), node, others)

    waiting = [(least[diagram.root], 0, _END, link(diagram.root, _END))] if diagram.root else []
    while waiting:
        _, _, chosen, pending = heapq.heappop(waiting)
        while (others := pending[2]) is not None:
            tick()
            node, pending = pending[1], others
            if node < first_choice:
                chosen = link(node, chosen)
                continue
            first, second, rest = choices[node - first_choice]
            other = None if rest == NO_TERM else link(rest, pending)
            pending = link(first, link(second, pending))
            if other is not None:
                if other[0] < pending[0]:
                    other, pending = pending, other
                age += 1
                heapq.heappush(waiting, (_sum(chosen[0], other[0]), -age, chosen, other))
        term = []
        while (others := chosen[2]) is not None:
            term.append(chosen[1] - FIRST)
            chosen = others
        yield term


def _sum(a: _Cost, b: _Cost) -> _Cost:
    return a[0] + b[0], a[1] + b[1]
