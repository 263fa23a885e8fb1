"""Evaluates a tree of joins that is too large for a circuit, slice by slice."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from relc_runtime.budget import Budget
from relc_runtime.numeric.contraction import Contraction, Summing, slice_sums
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.tuning import TUNING
from relc_runtime.workers import own_threads, spread

_SMALLEST = 1e-280  # below this, underflow could show
_TABLES_PER_SLICE = 6  # of the largest size, that a slice holds at once
_TABLES_PER_REVERSE_PASS = 10  # the same where it keeps every table for a reverse pass

# A plan, the positions of the roots that weigh its inputs, and the variables that it weighs.
Sliced = tuple[Contraction, Sequence[Sequence[int]], Sequence[int]]


def sliced_probabilities(
    plan: Contraction, inputs: Sequence[Sequence[Decimal]], budget: Budget
) -> list[list[Decimal]]:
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
