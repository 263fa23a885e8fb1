"""Evaluates the modules that are too large for a circuit: slice by slice, or by the compiler."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit, first_states
from relc_runtime.numeric.contraction import Contraction, Summing, slice_sums
from relc_runtime.numeric.evaluate import Exact, Floats
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.tuning import TUNING
from relc_runtime.workers import own_threads, spread

_SMALLEST = 1e-280  # below this, underflow could show
_TABLES_PER_SLICE = 6  # of the largest size, that a slice holds at once
_TABLES_PER_REVERSE_PASS = 10  # the same where it keeps every table for a reverse pass

Rows = Sequence[Sequence[Decimal]]  # the probability of each state of some variables
# A plan that the compiler runs. From the rows of its inputs, it gives those of its results.
Summation = Callable[[Rows, Budget], Rows]
# A plan, the positions of the roots that weigh its inputs, and the variables that it weighs.
Deferred = tuple[Contraction | Summation, Sequence[Sequence[int]], Sequence[int]]
Sliced = tuple[Contraction, Sequence[Sequence[int]], Sequence[int]]


def deferred_probabilities(
    circuit: Circuit, deferred: Iterable[Deferred], weights: Sequence[Exact], budget: Budget
) -> list[Decimal]:
    """Of all the circuit's roots. Each deferred module first gives its variables their weights."""
    firsts = first_states(circuit.sizes)
    known: list[Exact] = [*weights, *[Fraction(1, 2)] * (firsts[-1] - len(weights))]
    for plan, guards, variables in deferred:
        roots = root_probabilities(circuit, known, budget.tick)
        inputs = [[roots[guard] for guard in row] for row in guards]
        found = plan(inputs, budget) if callable(plan) else _contracted(plan, inputs, budget)
        for variable, pair in zip(variables, found, strict=True):
            fails, holds = map(Fraction, pair)
            known[firsts[variable] : firsts[variable + 1]] = (
                p / (fails + holds) for p in (fails, holds)
            )
    return root_probabilities(circuit, known, budget.tick)


def _contracted(plan: Contraction, inputs: Rows, budget: Budget) -> Rows:
    found = summed(plan, Summing([np.array([float(p) for p in row]) for row in inputs]), budget)
    if found.min() < _SMALLEST:
        possible = [np.array([float(p > 0) for p in row]) for row in inputs]
        if (summed(plan, Summing(possible, exact=False), budget) > 0)[found < _SMALLEST].any():
            raise budget.error(f"a probability fell below {_SMALLEST:g}, which needs a circuit,")
    return [[Decimal(p) for p in pair] for pair in found.tolist()]


def summed(plan: Contraction, summing: Summing, budget: Budget) -> Floats:
    """What `slice_sums` gives, over all slices."""
    threads = min(own_threads(), plan.slices)
    tables = _TABLES_PER_SLICE if summing.side is None else _TABLES_PER_REVERSE_PASS
    size = int(8 * tables * 2**TUNING.largest_table_bits)
    while threads > 1 and not budget.has_room(threads * size):
        threads -= 1
    parts = spread(_slices, (plan, summing, threads), range(plan.slices), budget, "slices")
    total: Floats = np.sum(list(parts), axis=0)
    return total


def _slices(
    job: tuple[Contraction, Summing, int], numbers: Iterable[int], budget: Budget
) -> list[Floats]:
    plan, summing, threads = job
    return slice_sums(plan, summing, numbers, budget.tick, threads)
