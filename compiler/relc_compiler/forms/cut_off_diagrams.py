"""A circuit that is right in every state up to a cut-off, built module by module.

Each two-state variable costs something when it is true, and a state costs the sum. A module decides
the whole only in states where the variables outside it cost at least its *context*. So its own
diagram needs a cut-off that is lower by so much. Each pass raises the cut-offs of the modules that
hold the whole back, and then works out how far the new circuit is right.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relc_compiler import ir, kernel
from relc_compiler.approximation.binary import steps_of
from relc_compiler.assembly import Assembly
from relc_compiler.modules import Module, find_modules
from relc_compiler.pdag.orders import Order, Outline, candidates
from relc_runtime.budget import Budget
from relc_runtime.circuit import TRUE, Circuit
from relc_runtime.tuning import TUNING

_WORK_PER_MODULE = 200  # operations in the time that Python takes to start one
_FIRST_STRIDE = 1.0  # by which a cut-off rises: one component, or a factor of e in probability
_GROWTH = 4  # of a module's work from one pass to the next, as planned
_RUNAWAY = 32  # times its work so far, at which a module tries a lower cut-off instead
_MOST_STRETCH = 2  # of the stride from one pass to the next, either way
_ROUNDING = 1e-9  # relative: more than sums of the same costs can differ by


class _Diagram(NamedTuple):
    """The fields of `CutOff` in the kernel's truncation.hpp."""

    rows: kernel.Words
    root: int | None
    costs: Sequence[float]
    beyond: float
    contexts: Sequence[float]
    work: int


class _Approximation(NamedTuple):
    """An edge of the circuit that stands for a node of the graph."""

    edge: int
    costs: tuple[float, ...]  # at most those of false and of true, for the edge and for the node
    beyond: float  # the two agree in every state that costs less than this


class CutOffDiagrams:
    """`graph` has one root, and only what `steps_of` takes: no network.

    `costs` has that of each variable. After `limit` operations, kernel.OutOfWorkError is raised.
    """

    def __init__(self, graph: ir.Graph, costs: Sequence[float], limit: int, budget: Budget) -> None:
        self._graph, self._costs, self._limit, self._budget = graph, costs, limit, budget
        self._parts = [_Part(graph, module, budget) for module in find_modules(graph)[:-1]]
        self._beyond, self.work = 0.0, 0

    def next_circuit(self, needed: float) -> tuple[Circuit, float]:
        """It is right in every state that costs less than the number.

        With more calls that passes the cut-off that is `needed`, but the work grows by steps.
        """
        graph, budget = self._graph, self._budget
        contexts = {graph.roots[0] >> 1: 0.0}
        for part in reversed(self._parts):
            context = contexts[part.head]
            if part.is_cheap:  # the better it is known, the less its parent costs
                part.raise_cutoff(math.inf)
            elif context + part.beyond < self._beyond + _FIRST_STRIDE:
                part.raise_cutoff(max(needed, self._beyond) * (1 + _ROUNDING) - context)
            own = (context + each for each in part.contexts)
            contexts.update(zip(part.inputs, own, strict=True))
        assembly = Assembly(graph.sizes, budget.tick)
        known = {0: _Approximation(TRUE, (math.inf, 0), math.inf)}
        for index, (kind, _, data) in enumerate(graph.nodes):
            if kind == ir.CONSTRAINT:
                costs = 0, self._costs[data[0]]
                known[index] = _Approximation(assembly.leaf(*data), costs, math.inf)
        for part in self._parts:
            budget.tick()
            inputs = [known[index] for index in part.inputs]
            known[part.head], work = part.build(inputs, self._limit - self.work, assembly)
            self.work += work
            budget.spend(work)
        edge, _, self._beyond = known[graph.roots[0] >> 1]
        return assembly.finish([edge ^ (graph.roots[0] & 1)]), self._beyond * (1 - _ROUNDING)


class _Part:
    """A module, with its cut-off and the best order so far for its diagram."""

    def __init__(self, graph: ir.Graph, module: Module, budget: Budget) -> None:
        self.head, self.inputs, self._budget = module.gates[-1], module.inputs, budget
        edges = {index: 2 * place for place, index in enumerate((0, *self.inputs))}
        steps = list(steps_of(graph, module.gates, edges).values())
        self._plan = kernel.Plan([2] * len(self.inputs), steps, [edges[self.head]])
        self._order: Order = list(range(len(self.inputs)))
        self._other_orders: list[Order] = []
        if len(self.inputs) > TUNING.few_inputs and len(module.gates) > 1:
            outline = Outline(graph, module, (2 * self.head,))
            self._order, *self._other_orders = (order for _, order in candidates(outline))
        self._cutoff, self._stride = 0.0, _FIRST_STRIDE
        self._earlier_work = 0  # at the cut-off before the present one
        self._latest: _Diagram | None = None
        self._given: object = None  # of its inputs, when the latest diagram was built
        self.contexts: Sequence[float] = [0.0] * len(self.inputs)

    @property
    def is_cheap(self) -> bool:
        return self._latest is None or self._latest.work < TUNING.cut_off_cheap_work

    @property
    def beyond(self) -> float:
        return self._latest.beyond if self._latest else 0

    def raise_cutoff(self, needed: float) -> None:
        """Far enough to change the diagram, and on towards what is `needed`."""
        if self._latest is None or self.beyond == math.inf or self.beyond > needed:
            return
        work = self._latest.work + _WORK_PER_MODULE
        growth = max(work / (self._earlier_work or work), 1.001)
        self._stride *= min(max(math.log(_GROWTH, growth), 1 / _MOST_STRETCH), _MOST_STRETCH)
        aim = max(min(self._cutoff + self._stride, needed), self.beyond)
        self._stride = min(self._stride, max(aim - self._cutoff, _FIRST_STRIDE))
        self._cutoff, self._earlier_work = aim, work

    def build(
        self, inputs: Sequence[_Approximation], limit: int, assembly: Assembly
    ) -> tuple[_Approximation, int]:
        """Also the work."""
        found, work = self._latest, _WORK_PER_MODULE
        given = [(each.costs, min(each.edge, 2)) for each in inputs]  # 2 is any edge but a constant
        if found is None or found.beyond <= self._cutoff or given != self._given:
            found, spent = self._affordable(inputs, limit)
            self._latest, self._given, self.contexts = found, given, found.contexts
            work += spent
        if found.root is None or work > limit:
            raise kernel.OutOfWorkError
        errors = (own + each.beyond for own, each in zip(found.contexts, inputs, strict=True))
        beyond = min(found.beyond, *errors)
        edge = _added(found.rows, found.root, [each.edge for each in inputs], assembly)
        return _Approximation(edge, tuple(min(c, beyond) for c in found.costs), beyond), work

    def _affordable(self, inputs: Sequence[_Approximation], limit: int) -> tuple[_Diagram, int]:
        """At the cut-off, or at a lower one that still changes the diagram. Also the work."""
        work, so_far = 0, TUNING.first_order_work + (self._latest.work if self._latest else 0)
        while True:
            left, leap = max(limit - work, 0), self._cutoff - self.beyond
            most = min(left, _RUNAWAY * so_far) if leap > _FIRST_STRIDE else left
            found, spent = self._diagram(inputs, most)
            work += spent
            if found.root is not None or most == left:
                return found, work
            self._cutoff, self._stride = self._cutoff - leap / 2, self._stride / 2

    def _diagram(self, inputs: Sequence[_Approximation], limit: int) -> tuple[_Diagram, int]:
        """The other orders repeat the first pass that is long enough to tell them apart."""
        given = [each.costs for each in inputs], [each.edge for each in inputs]
        cutoff = self._cutoff * (1 + _ROUNDING)

        def built(order: Order, most: int) -> _Diagram:
            poll = self._budget.tick
            return _Diagram(*kernel.cut_off(self._plan, order, *given, cutoff, most, poll))

        best = built(self._order, limit)
        work = best.work
        while self._other_orders and best.root is not None and work > TUNING.first_order_work:
            other = built(order := self._other_orders.pop(), best.work)
            work += other.work
            if other.root is not None:
                best, self._order = other, order
        return best, work


def _added(rows: kernel.Words, root: int, inputs: Sequence[int], assembly: Assembly) -> int:
    """The circuit's edge for the root of a diagram, given one for each input."""
    nodes, shift = rows.reshape(-1, 3), 2 * assembly.node_count - 2
    holds = np.array(inputs, np.uint32)[nodes[:, 0]]
    guards = np.column_stack([holds ^ 1, holds]).ravel()
    branches = nodes[:, 1:].ravel()
    branches = np.where(branches > 1, branches + np.uint32(shift), branches)
    assembly.extend([np.full(len(nodes), 2, np.uint32), guards, branches])
    return root + shift * (root > 1)
