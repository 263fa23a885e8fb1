"""Lowered conditions -> circuits, by the chosen back end, each compiled only once."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from relc_compiler import ir
from relc_compiler.elimination import envelope, restrict, variables_of
from relc_compiler.lowering import Lowered, lower_conditions
from relc_compiler.pdag.targets import Target
from relc_compiler.pipeline import Compiled, compile_circuit
from relc_lang.model import Obligation
from relc_lang.terms import Term
from relc_lang.unspecified import OpenCell, has_open_cells
from relc_runtime.budget import Budget
from relc_runtime.circuit import Arrays, Circuit
from relc_runtime.diagnostics import Diagnostic, listing
from relc_runtime.errors import LimitError, ModelError
from relc_runtime.numeric.witness import witness
from relc_runtime.queries.plans import Evaluations
from relc_runtime.workers import spread

if TYPE_CHECKING:
    from relc_compiler.approximation.limits import Limits

_KEPT_CIRCUITS, _KEPT_BYTES = 64, 256 << 20

_Unions = tuple[object, tuple[float, ...] | None]


class Solver:
    """Keeps recent circuits: other probabilities, or an assert on a query, need no new one."""

    def __init__(self, backend: str = "auto") -> None:
        self._sums = backend == "sdp"
        self._circuits: dict[tuple[ir.Graph, bool], Compiled] = {}
        self._has_forks = False
        self.evaluations = Evaluations()
        self.settled: dict[object, Sequence[Limits]] = {}  # what bounds have answered
        self.exceeded: dict[Term, int] = {}  # the work that was too little for a condition
        # By circuit and by how they were asked for: the latest probabilities, and the cuts' unions.
        self.cut_unions: WeakKeyDictionary[Arrays, dict[object, _Unions]] = WeakKeyDictionary()

    @property
    def makes_sums(self) -> bool:
        return self._sums

    def for_event_trees(self) -> "Solver":
        """One that tries first the order of variables that suits them."""
        other = copy.copy(self)
        other._has_forks = True
        return other

    def violations(self, obligations: Sequence[Obligation], budget: Budget) -> Iterator[Diagnostic]:
        """The error of each obligation that some state breaks, however unlikely that state is."""
        # Most are false on their face. Lowered together, a chain of modules is walked only once.
        budget.begin("checking the values of modules")
        violations = [each.violation for each in obligations]
        roots = lower_conditions(violations, budget.tick, as_events=True).graph.roots
        reported = set()
        for (violation, error), root in zip(obligations, roots, strict=True):
            if root == ir.FALSE or error.span in reported:
                continue
            budget.begin("checking the values of this", error.span)
            lowered = lower_conditions([violation], budget.tick, as_events=True)
            circuit = self._compiled(lowered, budget, Target.ONE_SIDED).circuit
            if (states := witness(circuit, circuit.roots[0])) is not None:
                parts = [(lowered.variables[variable], state) for variable, state in states.items()]
                example = listing([f"{p.name} is {p.frame.labels[state]}" for p, state in parts])
                message = f"{error.message}, for example when {example}" if parts else error.message
                reported.add(error.span)
                yield error._replace(message=message)

    def circuit(
        self,
        lowered: Lowered,
        budget: Budget,
        certain: Mapping[int, int] | None = None,
        *,
        one_sided: bool = False,
    ) -> Circuit:
        """By the chosen back end. `certain` has the only states that some variables can take.

        Allowing a `one_sided` circuit opens the route along a tree decomposition.
        """
        return self._chosen(lowered, budget, certain, Target(one_sided)).circuit

    def circuits(self, every: Sequence[Lowered], budget: Budget, noun: str) -> Iterator[Circuit]:
        """One-sided ones for event trees. If there are workers, they share them out."""
        kept = {g: c for (g, sums), c in self._circuits.items() if sums == self._sums}
        found = {graph: own.circuit for graph, own in kept.items() if not own.deferred}
        missing = list(dict.fromkeys(own.graph for own in every if own.graph not in found))
        compiled = spread(_compile_each, (self._sums, budget.activity.text), missing, budget, noun)
        found.update(zip(missing, compiled, strict=True))
        return (found[own.graph] for own in every)

    def pdag(self, lowered: Lowered, budget: Budget, *, one_sided: bool = False) -> Circuit:
        """For work on the circuit's shape, which a disjoint sum would only make longer."""
        self.refuse_open_cells(lowered, budget)
        return self._compiled(lowered, budget, Target(one_sided)).circuit

    def pdag_if_in_reach(self, lowered: Lowered, budget: Budget) -> Compiled:
        """A one-sided circuit. A module for which that takes too long may be left without one."""
        self.refuse_open_cells(lowered, budget)
        return self._compiled(lowered, budget, Target.CIRCUIT_IF_IN_REACH)

    def for_values(
        self, lowered: Lowered, certain: Mapping[int, int], budget: Budget, *, stored: bool
    ) -> Compiled:
        """By the quickest route to the roots' probabilities, which may make no circuit."""
        target = Target.VALUES if stored else Target.SOURCE_VALUES
        return self._chosen(lowered, budget, certain, target)

    def _chosen(
        self, lowered: Lowered, budget: Budget, certain: Mapping[int, int] | None, target: Target
    ) -> Compiled:
        self.refuse_open_cells(lowered, budget)
        if certain:
            lowered = restrict(lowered, certain, budget.tick)
        return self._compiled(lowered, budget, target, self._sums)

    def enveloped(self, lowered: Lowered, budget: Budget) -> Lowered:
        """Two roots for each one: it holds whatever the unspecified cells are, and it can hold."""

        def compiled(whole: Lowered) -> Circuit:
            return self._compiled(whole, budget, Target.TWO_SIDED).circuit

        return envelope(lowered, _open_cells(lowered), compiled, budget.tick)

    def refuse_open_cells(self, lowered: Lowered, budget: Budget) -> None:
        for variable in _open_cells(lowered):
            place = lowered.variables[variable].span.place
            message = f"this depends on a table that has an unspecified cell, at {place}"
            mend = "only P, bounds and minimize take such a table; give the cell a value"
            raise ModelError(Diagnostic(message, budget.activity.span, mend))

    def _compiled(
        self, lowered: Lowered, budget: Budget, target: Target, sums: bool = False
    ) -> Compiled:
        kept = self._circuits
        found = kept.pop((lowered.graph, sums), None)
        if found is None or found.target > target:
            sizes = accumulate(older.circuit.byte_count for older in reversed(kept.values()))
            spared = min(_KEPT_CIRCUITS, sum(size <= _KEPT_BYTES for size in sizes))
            kept = self._circuits = dict(list(kept.items())[len(kept) - spared :])
            lowered = lowered._replace(has_forks=self._has_forks)
            found = _sum(lowered, budget) if sums else compile_circuit(lowered, budget, target)
        kept[lowered.graph, sums] = found
        return found


def _compile_each(
    shared: tuple[bool, str], graphs: Iterable[ir.Graph], budget: Budget
) -> Iterator[Circuit]:
    """`shared` says whether the back end is that of sums, and what the work is for."""
    (sums, text), span = shared, budget.activity.span
    for graph in graphs:
        budget.begin(text + budget.detail, span)
        lowered = Lowered(graph, (), (), has_forks=True)
        compiled = (
            _sum(lowered, budget) if sums else compile_circuit(lowered, budget, Target.ONE_SIDED)
        )
        budget.begin(text, span)
        yield compiled.circuit


def _open_cells(lowered: Lowered) -> list[int]:
    if not has_open_cells(lowered.variables):
        return []
    return [v for v in variables_of(lowered.graph) if isinstance(lowered.variables[v], OpenCell)]


def _sum(lowered: Lowered, budget: Budget) -> Compiled:
    from relc_compiler.sdp.backend import compile_sdp
    from relc_compiler.sdp.cubes import TooLargeError

    try:
        return Compiled(compile_sdp(lowered, budget), 0, ())
    except TooLargeError as error:
        message = f"the disjoint sum for this, or for its complement, would {error}"
        mend = "use --backend pdag, which lists no terms"
        raise LimitError(Diagnostic(message, budget.activity.span, mend)) from None
