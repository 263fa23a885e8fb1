"""The choice between a module's decision diagrams and its tree decomposition."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from relc_compiler import ir
from relc_compiler.modules import Module
from relc_lang.budget import Budget
from relc_lang.errors import LimitError

if TYPE_CHECKING:
    from relc_compiler.joins.planner import Planner, Route

T = TypeVar("T")

# The diagrams work alone until a look at the tree costs little beside what they have spent.
_WORK_ALONE, _WORK_ALONE_PER_EDGE = 2_000_000, 600


class Leeway(IntEnum):
    """What the caller can do with."""

    NONE = 0
    ONE_SIDED = 1  # a circuit with one-sided nodes
    VALUES = 2  # the roots' probabilities, with no circuit for a module that is too large


class Rival:
    def __init__(
        self,
        graph: ir.Graph,
        module: Module,
        roots: Sequence[ir.Edge],
        leeway: Leeway,
        edges: int,
        budget: Budget,
    ) -> None:
        self._graph, self._module, self._leeway, self._budget = graph, module, leeway, budget
        self._start = _WORK_ALONE + _WORK_ALONE_PER_EDGE * edges
        self.nodes = list(dict.fromkeys(root >> 1 for root in roots if root >> 1))

    @cached_property
    def _planner(self) -> "Planner":
        from relc_compiler.joins.planner import Planner

        keep = self._leeway < Leeway.VALUES
        return Planner(self._graph, self._module, self.nodes, keep, self._budget)

    def race(self, diagrams: Callable[[Callable[[int], bool]], T | None]) -> T | None:
        """What the race of the `diagrams` gives, or None if the tree is to be taken."""
        if not self._leeway:
            return diagrams(lambda _: False)
        try:
            return diagrams(lambda spent: spent >= self._start and self._planner.is_better(spent))
        except LimitError as error:
            if not self._budget.is_short_of_memory:
                raise
            reasons = error.diagnostics
        # Only now are the diagrams freed, with the exception that held them.
        if not self._planner.is_feasible():
            raise LimitError(*reasons)
        return None

    def route(self) -> "Route":
        self._budget.detail = " along a tree decomposition"
        return self._planner.route()
