"""The stages from the IR to the circuit, in order."""

from typing import NamedTuple

from relc_compiler.lowering import Lowered
from relc_compiler.modules import find_modules
from relc_compiler.pdag import Deferred, Diagram, compile_as_written, compile_pdag
from relc_compiler.pdag.targets import Target
from relc_compiler.simplify import simplify
from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit
from relc_runtime.tuning import TUNING


class Compiled(NamedTuple):
    circuit: Circuit
    modules: int  # how many independent ones it has
    diagrams: tuple[Diagram, ...]
    deferred: tuple[Deferred, ...] = ()
    asked: Target = Target.TWO_SIDED  # for which it was compiled

    @property
    def target(self) -> Target:
        """The strongest target that it serves."""
        if any(callable(each.plan) for each in self.deferred):
            return Target.SOURCE_VALUES
        return min(self.asked, Target.VALUES) if self.deferred else Target(self.circuit.one_sided)


def compile_circuit(
    lowered: Lowered, budget: Budget, target: Target = Target.TWO_SIDED
) -> Compiled:
    """A large graph is often a simple one, which costs less to compile than to simplify."""
    found = None
    if len(lowered.graph.nodes) >= TUNING.large_graph:
        modules = find_modules(lowered.graph)
        found = compile_as_written(lowered, modules, budget)
    if found is None:
        simplified = simplify(lowered, budget.tick)
        modules = find_modules(simplified.graph)
        found = compile_pdag(simplified, modules, budget, target)
    circuit, diagrams, deferred = found
    return Compiled(circuit, len(modules) - 1, diagrams, deferred, target)
