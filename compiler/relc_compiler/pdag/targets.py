"""The choice between a module's decision diagrams and its tree decomposition."""

import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, TypeVar

from relc_compiler import ir
from relc_compiler.modules import Module
from relc_compiler.pdag.race import GivesUp
from relc_runtime.budget import Budget
from relc_runtime.errors import LimitError
from relc_runtime.tuning import TUNING

if TYPE_CHECKING:
    from relc_compiler.joins.planner import JoinPlanner, Route

T = TypeVar("T")

# The diagrams work alone until a look at the tree costs little beside what they have spent.
_WORK_ALONE_PER_EDGE = 600


class Target(IntEnum):
    """The weakest form of compiled output that will serve. A weaker one may cost less to make."""

    TWO_SIDED = 0  # a circuit in which every node has its negation
    ONE_SIDED = 1  # a circuit with one-sided nodes
    CIRCUIT_IF_IN_REACH = 2  # the same, or after long work in vain what VALUES gives
    VALUES = 3  # the roots' probabilities, with no circuit for a module that is too large
    SOURCE_VALUES = 4  # the same where no file has to hold the plan: a network needs none either


class JoinTreeOption:
    def __init__(
        self,
        graph: ir.Graph,
        module: Module,
        roots: Sequence[ir.Edge],
        target: Target,
        edges: int,
        budget: Budget,
    ) -> None:
        self._graph, self._module, self._target, self._budget = graph, module, target, budget
        self._start = TUNING.work_before_tree + _WORK_ALONE_PER_EDGE * edges
        self.nodes = list(dict.fromkeys(root >> 1 for root in roots if root >> 1))
        self._planners: dict[bool, JoinPlanner] = {}  # by whether it has to give a circuit
        self._chosen: JoinPlanner | None = None

    def _candidates(self, spent: float, share_done: float = 0) -> Iterator["JoinPlanner"]:
        """Those that the target allows after this much work. One for a circuit comes first."""
        from relc_compiler.joins.planner import JoinPlanner

        keeps = [self._target < Target.VALUES]
        is_near = share_done >= TUNING.nearly_done_share
        patience = TUNING.work_if_nearly_done if is_near else TUNING.work_before_no_circuit
        if self._target == Target.CIRCUIT_IF_IN_REACH and spent >= patience:
            keeps.append(False)
        for keep in keeps:
            if keep not in self._planners:
                given = self._graph, self._module, self.nodes
                self._planners[keep] = JoinPlanner(*given, keep, self._budget)
            yield self._planners[keep]

    def _is_better(self, spent: int, share_done: float) -> bool:
        if spent >= self._start:
            candidates = self._candidates(spent, share_done)
            self._chosen = next((p for p in candidates if p.is_better(spent)), None)
        return self._chosen is not None

    def is_feasible(self) -> bool:
        """Whether the tree is to be taken once the diagrams have run out of memory."""
        self._chosen = next((p for p in self._candidates(math.inf) if p.is_feasible()), None)
        return self._chosen is not None

    def race(self, diagrams: Callable[[GivesUp], T | None]) -> T | None:
        """What the race of the `diagrams` gives, or None if the tree is to be taken."""
        if not self._target:
            return diagrams(lambda *_: False)
        try:
            return diagrams(self._is_better)
        except LimitError as error:
            if not self._budget.is_short_of_memory:
                raise
            reasons = error.diagnostics
        # Only now are the diagrams freed, with the exception that held them.
        if not self.is_feasible():
            raise LimitError(*reasons)
        return None

    def route(self) -> "Route":
        self._budget.detail = " along a tree decomposition"
        assert self._chosen
        route = self._chosen.route()
        self._budget.spend(route.work_of_large_diagrams)
        return route
