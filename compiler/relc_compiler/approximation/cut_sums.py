"""The expected number of cuts that are too small for a demand.

A flow fails only if there is one (Ford and Fulkerson), so this bounds the probability that it does.
The sweep needs a number for each way to put the boundary on the two sides and each capacity so far,
where an exact one needs a state for each function of those ways. So it reaches far wider networks.
"""

from collections.abc import Sequence

import numpy as np

from relc_compiler import kernel
from relc_compiler.approximation.enclosure import ROUNDING, UNKNOWN, Enclosure

_MOST_AMOUNTS, _MOST_ENTRIES = 256, 1 << 23
_FLOOR = 1e-300  # what underflows would otherwise be missing from very many cuts


def entries(slots: int, demand: int) -> int:
    return min(min(demand, _MOST_AMOUNTS) << slots, _MOST_ENTRIES)


def by_cut_sums(
    pipes: Sequence[kernel.Pipe],
    slots: int,
    demand: int,
    chances: Sequence[float],
    poll: kernel.Poll,
) -> Enclosure:
    """`chances` has that of each edge that is a guard. All guards must be independent."""
    # Capacities are rounded down to whole units, which only adds cuts.
    unit = -(-demand // (entries(slots, demand) >> slots))
    amounts = (demand - 1) // unit + 1
    poll(3 * 8 * amounts << slots)
    sums = np.zeros((amounts, *(2,) * slots))
    sums[0] = 1
    with np.errstate(all="ignore"):
        for pipe in pipes:
            poll(0)
            for tail, head in [pipe[:2], (pipe.head, pipe.tail)][: 2 - pipe.directed]:
                if tail == kernel.SINK or head == kernel.SOURCE:
                    continue
                crossing = sums[
                    :, *(1 if s == tail else 0 if s == head else slice(None) for s in range(slots))
                ]
                after, reached = np.full_like(crossing, _FLOOR), 1.0
                for guard, capacity in zip([*pipe.guards, None], pipe.capacities, strict=True):
                    chance = reached if guard is None else reached * chances[guard ^ 1]
                    reached *= 1 if guard is None else chances[guard]
                    if (shift := capacity // unit) < amounts:
                        after[shift:] += max(chance, _FLOOR) * crossing[: amounts - shift]
                crossing[...] = after
            for slot, left in (
                (pipe.tail, pipe.left_at_ends[:2]),
                (pipe.head, pipe.left_at_ends[2:]),
            ):
                if slot >= 0 and not any(left):
                    sums[...] = sums.sum(axis=1 + slot, keepdims=True)
        expected = float(sums.reshape(amounts, -1)[:, 0].sum())
    if not expected < 1:
        return UNKNOWN
    operations = amounts + sum(4 + 4 * len(pipe.capacities) for pipe in pipes)
    expected = min(1, expected * (1 + ROUNDING * operations))
    return Enclosure(1 - expected, expected, 1, 0)
