"""Whether better components never make a function worse, and which of them it depends on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from relc_compiler import ir, kernel
from relc_compiler.cofactors import cofactors, with_roots, written_directions
from relc_compiler.elimination import restrict
from relc_compiler.forms.families import Constraint, Family, minimal_solutions, prime_implicants
from relc_compiler.lowering import Lowered
from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit
from relc_runtime.numeric.directions import EITHER, FALLS, RISES
from relc_runtime.numeric.witness import witness
from relc_runtime.tuning import TUNING


class Reversal(NamedTuple):
    """With the `others` as given, one step up of a variable takes the function down."""

    variable: int
    states: tuple[int, int]  # the worse first
    levels: tuple[int, int]  # how many roots hold in each of those
    others: dict[int, int]  # those that are not at their best


def unproven(graph: ir.Graph, roots: Iterable[ir.Edge], rising: Sequence[bool]) -> list[int]:
    """The variables for which the graph's shape does not show that each step keeps the roots true.

    A `rising` variable steps towards its last state, and any other towards its first.
    """
    ways = zip(written_directions(graph, *roots), rising, strict=True)
    return [variable for variable, (way, up) in enumerate(ways) if way & (FALLS if up else RISES)]


def all_primes(graph: ir.Graph, circuit: Circuit, root: int, poll: kernel.Poll) -> Family:
    """Of a root: twice its position among the roots of both, plus one for its negation.

    If each variable pulls it only one way, they are its minimal solutions, and quicker to find.
    """
    position, negated = divmod(root, 2)
    ways, edge = (
        written_directions(graph, graph.roots[position] ^ negated),
        circuit.roots[position] ^ negated,
    )
    if EITHER in ways:
        return prime_implicants(circuit, edge, poll)
    return minimal_solutions(circuit, edge, [way != FALLS for way in ways], poll, monotone=True)


def _is_closed(constraint: Constraint, sizes: Sequence[int], rising: Sequence[bool]) -> bool:
    variable, mask = constraint
    stepped = mask << 1 & (1 << sizes[variable]) - 1 if rising[variable] else mask >> 1
    return not stepped & ~mask


class Structure:
    """The roots are conditions that the function reaches each of its levels but the worst."""

    def __init__(
        self,
        lowered: Lowered,
        rising: Sequence[bool],
        compiled: Callable[[Lowered], Circuit],
        budget: Budget,
        unordered: Mapping[int, Sequence[tuple[int, int]]] = {},
    ) -> None:
        """`unordered` has the steps to a better state of the variables that have no order."""
        self._unordered = unordered
        self._lowered, self._rising = lowered, rising
        self._compiled, self._budget = compiled, budget
        self._circuit = compiled(lowered)
        self._present = self._circuit.support()
        graph = lowered.graph
        self._suspects = [v for v in unproven(graph, graph.roots, rising) if v in self._present]
        self._relevant: set[int] = set()
        self._all_seen = True
        try:
            self._read_primes()
        except kernel.OutOfWorkError:
            self._all_seen = False
            for root in self._circuit.roots:
                for edge, towards in ((root, rising), (root ^ 1, [not up for up in rising])):
                    family = minimal_solutions(self._circuit, edge, towards, budget.tick)
                    self._relevant.update(variable for variable, _ in family.constraints)

    def _read_primes(self) -> None:
        """The primes hold each relevant variable, and are closed under steps if it is monotone."""
        circuit, tick = self._circuit, self._budget.tick
        offenders: set[int] = set()
        for root in circuit.roots:
            if self._relevant == self._present and (
                self._is_settled(offenders) or not self._suspects
            ):
                break
            if self._suspects:
                family = prime_implicants(circuit, root, tick, limit=TUNING.monotony_prime_work)
            else:
                family = minimal_solutions(circuit, root, self._rising, tick, monotone=True)
            for constraint in family.constraints:
                self._relevant.add(constraint[0])
                if not _is_closed(constraint, circuit.sizes, self._rising):
                    offenders.add(constraint[0])
        self._suspects = sorted(offenders)

    def _is_settled(self, offenders: set[int]) -> bool:
        return any(variable not in self._unordered for variable in offenders)

    def relevant(self) -> set[int]:
        doubtful = () if self._all_seen else sorted(self._present - self._relevant)
        return self._relevant | {v for v in doubtful if self._drop(v, False) or self._drop(v, True)}

    def reversal(self) -> Reversal | None:
        for variable in self._suspects:
            if found := self._drop(variable, self._rising[variable], self._unordered.get(variable)):
                states, others = found
                sizes = self._circuit.sizes
                best = {v: (size - 1) * self._rising[v] for v, size in enumerate(sizes)}
                worse, better = (self._level(best | others | {variable: s}) for s in states)
                others = {
                    v: state
                    for v, state in others.items()
                    if state != best[v] or self._unordered.get(v) == ()
                }
                return Reversal(variable, states, (worse, better), others)
        return None

    def _drop(
        self, variable: int, rising: bool, steps: Sequence[tuple[int, int]] | None = None
    ) -> tuple[tuple[int, int], dict[int, int]] | None:
        """A step of `variable` that turns a root false, and states of others in which it does."""
        graph, tick = self._lowered.graph, self._budget.tick
        builder = ir.Builder(graph.sizes)
        if steps is None:
            steps = list(pairwise(range(graph.sizes[variable])[:: 1 if rising else -1]))
        if not steps:
            return None
        copies = cofactors(graph, builder, variable, tick)
        drops = [
            builder.any(
                builder.all([a, b ^ 1]) for a, b in zip(copies[before], copies[after], strict=True)
            )
            for before, after in steps
        ]
        circuit = self._compiled(with_roots(self._lowered, builder, drops))
        for step, root in zip(steps, circuit.roots, strict=True):
            if (others := witness(circuit, root)) is not None:
                return step, others
        return None

    def _level(self, states: dict[int, int]) -> int:
        masks = {variable: 1 << state for variable, state in states.items()}
        return restrict(self._lowered, masks, self._budget.tick).graph.roots.count(ir.TRUE)
