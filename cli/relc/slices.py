"""Evaluates the modules that are too large for a circuit, slice by slice."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from relc_compiler.pipeline import Compiled
from relc_lang.budget import Budget
from relc_runtime.circuit import first_states
from relc_runtime.contraction import Contraction, slice_sums
from relc_runtime.evaluate import Exact, Floats, root_probabilities

_SMALLEST = 1e-280  # below this, underflow could show


def deferred_probabilities(
    compiled: Compiled, weights: Sequence[Exact], budget: Budget
) -> list[Decimal]:
    """Of all the circuit's roots. Each deferred module first gives its variables their weights."""
    circuit, firsts = compiled.circuit, first_states(compiled.circuit.sizes)
    known: list[Exact] = [*weights, *[Fraction(1, 2)] * (firsts[-1] - len(weights))]
    for plan, guards, variables in compiled.deferred:
        roots = root_probabilities(circuit, known, budget.tick)
        found = _summed(plan, [np.array([float(roots[g]) for g in row]) for row in guards], budget)
        if found.min() < _SMALLEST:
            possible = [np.array([float(roots[g] > 0) for g in row]) for row in guards]
            if (_summed(plan, possible, budget, exact=False) > 0)[found < _SMALLEST].any():
                raise budget.error(
                    f"a probability fell below {_SMALLEST:g}, which needs a circuit,"
                )
        for variable, pair in zip(variables, found.tolist(), strict=True):
            fails, holds = map(Fraction, pair)
            known[firsts[variable] : firsts[variable + 1]] = (
                p / (fails + holds) for p in (fails, holds)
            )
    return root_probabilities(circuit, known, budget.tick)


def _summed(plan: Contraction, weights: list[Floats], budget: Budget, exact: bool = True) -> Floats:
    def numbers() -> Iterator[int]:
        for number in range(plan.slices):
            budget.detail = f", {number:,} of {plan.slices:,} slices done"
            yield number

    total: Floats = np.sum(slice_sums(plan, weights, numbers(), budget.tick, exact), axis=0)
    return total
