"""Looks for a cheap tree while the decision diagrams race, and says when it is the better bet.

All costs are in the diagrams' unit of work, an operation on a node, and never in seconds.
"""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

import numpy as np

from relc_compiler import ir, kernel
from relc_compiler.joins.gates import Gates, Joins, UnsuitableError, bottom_up
from relc_compiler.modules import Module
from relc_lang.budget import Budget
from relc_runtime.contraction import Contraction, Scope

# What each costs: a join; a product, and a number in a table; a product while a circuit is built;
# and a move of the annealing.
_JOIN, _PRODUCT, _NUMBER, _PAIR, _MOVE = 1000, 0.002, 0.1, 0.3, 2.5
# The tree's cost is known and the diagram's is not, so the tree may cost more than has been spent.
_BOLDNESS = 8
_SHARE_FOR_SEARCH = 0.3
_HOPE = 2.0**26  # annealing seldom gains more than this factor
_LAST_SEARCH, _MOST_WORK = 2.0**28, 2.0**37
_WIDEST = 64
# As powers of 2: the largest table of a slice; a circuit's products in all, and in a join.
_LARGEST, _MOST_PAIRS, _LARGEST_JOIN = 23, 28, 25
_MOST_SLICED = 30


class Route(NamedTuple):
    contraction: Contraction
    as_circuit: bool
    width: float
    work: int


class _Costs(NamedTuple):
    evaluation: float
    circuit: float  # infinite if it would be too large
    width: float


def _costs(tree: kernel.JoinTree) -> _Costs:
    sizes, works = np.array(tree.size, np.float64), np.array(tree.work, np.float64)
    products, fixed = np.exp2(works).sum(), _JOIN * (len(sizes) // 2)
    evaluation = _PRODUCT * products + _NUMBER * np.exp2(sizes).sum()
    slicing = 2 ** (max(0, sizes.max() - _LARGEST) / 4)
    fits = products <= 2.0**_MOST_PAIRS and works.max() <= _LARGEST_JOIN
    circuit = _PAIR * products + fixed if fits else np.inf
    return _Costs(evaluation * slicing + fixed, circuit, sizes.max())


class Planner:
    def __init__(
        self, graph: ir.Graph, module: Module, roots: Sequence[int], keep: bool, budget: Budget
    ) -> None:
        """With `keep`, the result must be a circuit."""
        self._keep, self._budget = keep, budget
        self._searched = 0.0
        self._joins: Joins = []
        try:
            self._gates = gates = Gates(graph, module, roots, budget.tick)
        except UnsuitableError:
            return
        self._sizes = list(map(log2, gates.sketch_sizes))
        self._joins = kernel.JoinTree.greedy(
            gates.scopes, self._sizes, gates.open, _WIDEST, budget.tick
        )
        if self._joins:
            self._best = _costs(self._sketch())

    def _sketch(self) -> kernel.JoinTree:
        gates = self._gates
        return kernel.JoinTree(
            gates.scopes, self._sizes, gates.open, self._joins, self._budget.tick
        )

    def _price(self, costs: _Costs) -> float:
        return costs.circuit if self._keep else costs.evaluation

    def is_better(self, spent: float) -> bool:
        """Whether to give up diagrams that have not finished after this much work."""
        if not self._joins:
            return False
        if _BOLDNESS * spent < self._price(self._best) and self._best.evaluation < _HOPE * spent:
            tree = self._sketch()
            sweeps = int((_SHARE_FOR_SEARCH * spent - self._searched) / _MOVE / len(self._joins))
            tree.anneal(max(0, sweeps), 0.5, 15, _WIDEST, sweeps & 0xFFFF, self._budget.tick)
            self._searched = max(self._searched, _SHARE_FOR_SEARCH * spent)
            costs = _costs(tree)
            if (self._price(costs), costs) < (self._price(self._best), self._best):
                self._best, self._joins = costs, tree.joins
        return self._price(self._best) <= _BOLDNESS * spent

    def is_feasible(self) -> bool:
        """Whether the tree is worth taking once the diagrams have run out of memory."""
        self.is_better(_LAST_SEARCH)
        return bool(self._joins) and self._price(self._best) < _MOST_WORK

    def route(self) -> Route:
        """The real tables on the best tree, which is annealed again for them."""
        poll = self._budget.tick
        plan = self._gates.wired(self._joins, poll)
        scopes: list[Scope] = [(i,) for i in range(plan.inputs)] + [tie.scope for tie in plan.ties]
        sizes, joins = list(map(log2, plan.sizes)), [list(join) for join in plan.joins]
        effort = self._price(self._best) - _JOIN * len(self._joins)
        sweeps = int(_SHARE_FOR_SEARCH * effort / _MOVE / len(joins)) // 25

        def annealed(largest: float, sweeps: int) -> kernel.JoinTree:
            before, after = (
                kernel.JoinTree(scopes, sizes, plan.open, joins, poll) for _ in range(2)
            )
            after.anneal(sweeps, 6, 20, largest, 1, poll)
            return min(before, after, key=lambda tree: (self._price(c := _costs(tree)), c))

        tree = annealed(_WIDEST, sweeps)
        costs = _costs(tree)
        # A circuit can be used again, so it may cost a little more.
        as_circuit = self._keep or costs.circuit <= 2 * costs.evaluation
        sliced: list[int] = []
        while not as_circuit and max(tree.size) > _LARGEST and len(sliced) < _MOST_SLICED:
            sliced.append(_best_slice(tree, plan.open))
            sizes[sliced[-1]], joins = 0, tree.joins
            tree = annealed(_LARGEST, sweeps // 2)
        plan = plan._replace(joins=_in_order(tree.joins), sliced=tuple(sliced))
        work = costs.circuit if as_circuit else _costs(tree).evaluation * plan.slices
        return Route(plan, as_circuit, costs.width, int(min(work, 2.0**62)))


def _best_slice(tree: kernel.JoinTree, kept: Scope) -> int:
    """Of the largest table's indices, the one that the most work goes through."""
    scopes, sizes, works = tree.scopes, tree.size, tree.work
    shares = {i: 0.0 for i in scopes[sizes.index(max(sizes))] if i not in kept}
    for node, (a, b) in enumerate(tree.joins, len(scopes) // 2 + 1):
        for index in shares.keys() & {*scopes[a], *scopes[b]}:
            shares[index] += _PRODUCT * 2 ** works[node] + _NUMBER * 2 ** sizes[node]
    return max(shares, key=shares.__getitem__)


def _in_order(joins: Joins) -> tuple[tuple[int, int], ...]:
    """Renumbered so that each comes after its parts."""
    tables, order = len(joins) + 1, bottom_up(joins)
    numbers = {node: number for number, node in enumerate(order, tables)}
    pairs = (joins[node - tables] for node in order)
    return tuple((numbers.get(a, a), numbers.get(b, b)) for a, b in pairs)
