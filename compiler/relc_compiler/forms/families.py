"""Minimal cuts, minimal paths and prime implicants, counted and ranked without being listed.

They are held on a zero-suppressed diagram in the kernel, made from any circuit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from relc_compiler import kernel
from relc_runtime.circuit import Circuit
from relc_runtime.numeric.ranking import FIRST, TermDiagram, chance, cost
from relc_runtime.numeric.ranking import Chances as Chances
from relc_runtime.numeric.ranking import Constraint as Constraint
from relc_runtime.numeric.ranking import Term as Term

_NO_LIMIT, _ANY_ORDER = 2**63, 2**32 - 1


class Family:
    """A set of SC-terms. `constraints` has each set constraint that occurs in one."""

    def __init__(self, terms: kernel.Terms, constraints: list[Constraint], poll: kernel.Poll):
        self._terms, self._poll = terms, poll
        self.constraints = constraints

    def up_to(self, order: int) -> "Family":
        """The terms of at most `order` constraints."""
        if order >= len(self.constraints):
            return self
        return Family(self._terms.up_to(order, self._poll), self.constraints, self._poll)

    @cached_property
    def count(self) -> int:
        """Exact, however large: put together from its remainders, by the Chinese theorem."""
        bits = self._terms.log2_count(self._poll) + 1
        count, product, modulus = 0, 1, 2**32 - 1
        while product.bit_length() <= bits + 1:
            if math.gcd(product, modulus) == 1:
                self._poll(0)
                missing = self._terms.count_modulo(modulus, self._poll) - count
                count += product * (missing * pow(product, -1, modulus) % modulus)
                product *= modulus
            modulus -= 2
        return count

    def first(self, count: int, chances: Chances | None = None) -> list[Term]:
        """The most probable terms, or with no `chances` the shortest."""
        costs = [cost(chance(c, chances)) if chances else 0.0 for c in self.constraints]
        row, ends = self._terms.cheapest(count, costs, self._poll)
        constraints = [self.constraints[index] for index in row]
        return [tuple(constraints[start:end]) for start, end in pairwise([0, *ends])]

    def sums(self, chances: Chances) -> list[float]:
        """For each variable, the sum of the probabilities of the terms that have it."""
        count, choices, root = self.diagram()
        rows = choices.tolist()
        values = [0.0, 1.0, *(float(chance(each, chances)) for each in self.constraints)]
        for first, second, rest in rows:
            values.append(values[first] * values[second] + values[rest])
        self._poll(0)
        slopes = [0.0] * len(values)
        slopes[root] = 1.0
        for node in range(len(values) - 1, FIRST + count - 1, -1):
            (first, second, rest), slope = rows[node - FIRST - count], slopes[node]
            slopes[first] += slope * values[second]
            slopes[second] += slope * values[first]
            slopes[rest] += slope
        found = [0.0] * len(chances)
        for node, (variable, _) in enumerate(self.constraints, FIRST):
            found[variable] += slopes[node] * values[node]
        return found

    def diagram(self) -> TermDiagram:
        import numpy as np

        choices = np.array(self._terms.choices(), dtype=np.int64).reshape(-1, 3)
        return TermDiagram(len(self.constraints), choices, self._terms.root)


def minimal_solutions(
    circuit: Circuit,
    root: int,
    rising: Sequence[bool],
    poll: kernel.Poll,
    *,
    monotone: bool = False,
    limit: int = _NO_LIMIT,
    order: int = _ANY_ORDER,
) -> Family:
    """The least moves that make `root` hold, each with all further moves, as a term.

    A `rising` variable starts in its first state and moves up, and any other starts in its last.
    Say `monotone` only if no move ever turns `root` false. Raises kernel.OutOfWorkError after
    `limit` operations. Terms of more than `order` constraints may be left out, which spares work.
    """
    terms = _minimal(circuit, root, rising, poll, monotone, limit, min(order, _ANY_ORDER)).terms()
    constraints = [
        (v, beyond(len(marks), circuit.sizes[v], rising[v])) for v, marks in terms.constraints
    ]
    return Family(terms, constraints, poll)


def beyond(steps: int, size: int, rises: bool) -> int:
    """The states that are at least so many `steps` from the start, as bits."""
    states = (1 << size) - 1 >> steps
    return states << steps if rises else states


def steps_to(states: Sequence[int], size: int, rises: bool) -> range:
    """A mark for each step from the start to the nearest of the `states`, which ascend."""
    return range(states[0] if rises else size - 1 - states[-1])


def marked(
    circuit: Circuit,
    mark_counts: Sequence[int],
    marks_of: Callable[[int, list[int], list[int]], Sequence[int]],
    units: Mapping[int, int],
    poll: kernel.Poll,
) -> kernel.Terms:
    """The minimal sets of marks for the first root. Some variables set marks of other `units`."""
    root, mode = circuit.roots[0], kernel.MINIMAL
    return _family(circuit, root, mark_counts, marks_of, mode, _NO_LIMIT, poll, units=units).terms()


def prime_implicants(
    circuit: Circuit, root: int, poll: kernel.Poll, *, limit: int = _NO_LIMIT
) -> Family:
    """Raises kernel.OutOfWorkError after `limit` operations."""
    assert not circuit.one_sided
    sizes = circuit.sizes
    family = _family(circuit, root, sizes, lambda _, __, out: out, kernel.PRIMES, limit, poll)
    terms = family.terms()
    constraints = [
        (variable, (1 << sizes[variable]) - 1 - sum(1 << state for state in excluded))
        for variable, excluded in terms.constraints
    ]
    return Family(terms, constraints, poll)


def union_probabilities(
    circuit: Circuit,
    root: int,
    rising: Sequence[bool],
    chances: Sequence[Sequence[float]],
    poll: kernel.Poll,
    limit: int,
) -> list[float] | None:
    """For each variable, the probability that some minimal solution which moves it occurs.

    None if that takes more than `limit` operations.
    """
    steps: list[float] = []
    for states, rises in zip(chances, rising, strict=True):
        ahead = list(states if rises else reversed(states))
        tails = list(accumulate(reversed(ahead)))[::-1]
        for stays, (here, further) in zip(ahead, pairwise(tails), strict=False):
            steps += (further / here, stays / here) if here else (0.0, 1.0)
    try:
        return _minimal(circuit, root, rising, poll, False, limit).unions(steps, limit)
    except kernel.OutOfWorkError:
        return None


def _minimal(
    circuit: Circuit,
    root: int,
    rising: Sequence[bool],
    poll: kernel.Poll,
    monotone: bool,
    limit: int,
    order: int = _ANY_ORDER,
) -> kernel.Family:
    def nearest(variable: int, inside: list[int], _: list[int]) -> range:
        return steps_to(inside, circuit.sizes[variable], rising[variable])

    mode = kernel.MINIMAL_OF_MONOTONE if monotone else kernel.MINIMAL
    steps = [size - 1 for size in circuit.sizes]
    return _family(circuit, root, steps, nearest, mode, limit, poll, order)


def _family(
    circuit: Circuit,
    root: int,
    mark_counts: Sequence[int],
    marks_of: Callable[[int, list[int], list[int]], Sequence[int]],
    mode: int,
    limit: int,
    poll: kernel.Poll,
    order: int = _ANY_ORDER,
    units: Mapping[int, int] = {},
) -> kernel.Family:
    """`marks_of` gets a leaf's variable, the states that it allows and those that it does not."""
    places = circuit.state_owners()
    owners = [0]
    marks: list[Sequence[int]] = [(), ()]
    for edge in range(2, 2 * circuit.leaf_count + 2, 2):
        poll(0)
        inside, outside = circuit.leaf_states(edge), circuit.leaf_states(edge + 1)
        variable = places[inside[0]][0]
        owners.append(units.get(variable, variable))
        inside, outside = ([places[state][1] for state in side] for side in (inside, outside))
        marks += marks_of(variable, inside, outside), marks_of(variable, outside, inside)
    _, _, starts, guards, branches = circuit.arrays.buffers
    arrays = starts, guards, branches
    return kernel.Family(
        *arrays, owners, root, circuit.one_sided, mark_counts, marks, mode, limit, order, poll
    )
