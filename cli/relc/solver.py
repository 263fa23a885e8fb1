"""Lowered conditions -> circuits, by the chosen back end, each compiled only once."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from relc_compiler import ir
from relc_compiler.budget import Budget
from relc_compiler.lowering import Lowered, lower_conditions
from relc_compiler.pipeline import compile_circuit
from relc_lang.diagnostics import Diagnostic, listing
from relc_lang.model import Obligation
from relc_runtime.circuit import Circuit
from relc_runtime.witness import witness

_KEPT_CIRCUITS, _KEPT_BYTES = 64, 256 << 20


class Solver:
    """Keeps recent circuits: other probabilities, or an assert on a query, need no new one."""

    def __init__(self, backend: str = "auto") -> None:
        self._backend = backend
        self._circuits: dict[ir.Graph, Circuit] = {}

    def violations(self, obligations: Sequence[Obligation], budget: Budget) -> Iterator[Diagnostic]:
        """The error of each obligation that some state breaks, however unlikely that state is."""
        # Most are false on their face. Lowered together, a chain of modules is walked only once.
        budget.begin("checking the values of modules")
        roots = lower_conditions([each.violation for each in obligations], budget.tick).graph.roots
        reported = set()
        for (violation, error), root in zip(obligations, roots, strict=True):
            if root == ir.FALSE or error.span in reported:
                continue
            budget.begin("checking the values of this", error.span)
            lowered = lower_conditions([violation], budget.tick)
            circuit = self.circuit(lowered, budget)
            if (states := witness(circuit, circuit.roots[0])) is not None:
                parts = [(lowered.variables[variable], state) for variable, state in states.items()]
                example = listing([f"{p.name} is {p.frame.labels[state]}" for p, state in parts])
                message = f"{error.message}, for example when {example}" if parts else error.message
                reported.add(error.span)
                yield error._replace(message=message)

    def envelope(self, lowered: Lowered, budget: Budget) -> Circuit:
        """Two roots for each one: it holds whatever the unspecified cells are, and it can hold."""
        circuit = self.circuit(lowered, budget)
        return circuit._replace(roots=tuple(root for root in circuit.roots for _ in range(2)))

    def circuit(self, lowered: Lowered, budget: Budget) -> Circuit:
        kept = self._circuits
        circuit = kept.pop(lowered.graph, None)
        if circuit is None:
            sizes = accumulate(older.byte_count for older in reversed(kept.values()))
            spared = min(_KEPT_CIRCUITS, sum(size <= _KEPT_BYTES for size in sizes))
            kept = self._circuits = dict(list(kept.items())[len(kept) - spared :])
            circuit = compile_circuit(lowered, budget).circuit
        kept[lowered.graph] = circuit
        return circuit
