"""The result of lowering: a graph of the IR, with the model's names for its parts."""

from collections.abc import Sequence
from typing import NamedTuple

from relc_compiler import ir
from relc_lang import terms


class Lowered(NamedTuple):
    """A graph, and what its parts are called in the model."""

    graph: ir.Graph
    variables: tuple[terms.Component, ...]
    modules: tuple[tuple[terms.Module, ir.Edge], ...]  # those that are conditions, inner ones first
    has_forks: bool = False  # whether it is the logic of an event tree

    def rewritten(self, graph: ir.Graph, moved: Sequence[ir.Edge]) -> "Lowered":
        """The same for `graph`, where each former node is at `moved`."""
        kept = [(m, to) for m, edge in self.modules if (to := ir.follow(moved, edge)) >= 0]
        return self._replace(graph=graph, modules=tuple(kept))
