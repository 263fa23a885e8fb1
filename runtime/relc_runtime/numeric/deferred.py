"""Evaluates a circuit with the modules that are too large to be a part of it."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit, first_states
from relc_runtime.numeric.roots import root_probabilities

if TYPE_CHECKING:
    from relc_runtime.numeric.contraction import Contraction
    from relc_runtime.numeric.evaluate import Exact

Rows = Sequence[Sequence[Decimal]]  # the probability of each state of some variables
# A plan that the compiler runs. From the rows of its inputs, it gives those of its results.
Summation = Callable[[Rows, Budget], Rows]
# A plan, the positions of the roots that weigh its inputs, and the variables that it weighs.
Deferred: TypeAlias = "tuple[Contraction | Summation, Sequence[Sequence[int]], Sequence[int]]"


def deferred_probabilities(
    circuit: Circuit, deferred: Iterable[Deferred], weights: "Sequence[Exact]", budget: Budget
) -> list[Decimal]:
    """Of all the circuit's roots. Each deferred module first gives its variables their weights."""
    firsts = first_states(circuit.sizes)
    known: list[Exact] = [*weights, *[Fraction(1, 2)] * (firsts[-1] - len(weights))]
    for plan, guards, variables in deferred:
        roots = root_probabilities(circuit, known, budget.tick)
        inputs = [[roots[guard] for guard in row] for row in guards]
        if callable(plan):
            found = plan(inputs, budget)
        else:
            from relc_runtime.numeric.slices import sliced_probabilities  # which needs NumPy

            found = sliced_probabilities(plan, inputs, budget)
        for variable, pair in zip(variables, found, strict=True):
            fails, holds = map(Fraction, pair)
            known[firsts[variable] : firsts[variable + 1]] = (
                p / (fails + holds) for p in (fails, holds)
            )
    return root_probabilities(circuit, known, budget.tick)
