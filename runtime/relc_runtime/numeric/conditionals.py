"""Every variable's posterior and importance, from one downward pass.

The pass gives P(root | state) as P(root) plus a shift. Where the two nearly cancel, as they do when
a state all but rules the root out, the value is worked out again without a subtraction.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from relc_runtime.circuit import Circuit, first_states
from relc_runtime.errors import Tick
from relc_runtime.numeric.batches import Batch
from relc_runtime.numeric.downward import FLOAT_NOISE, Shifts, downward
from relc_runtime.numeric.evaluate import Exact, Floats, Values, as_floats

# What cancels beyond these digits is too small for a float. Division by 0 gives inf or NaN.
_PRECISE = decimal.Context(360, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
_PRECISE_NOISE = Decimal("1e-345")
CANCELLED = 1e-5  # a difference this much smaller than its terms has fewer than 10 good digits
RARE = 1e-100  # below this, underflow could show in a ratio
_FEW_PAIRS = 1000  # Decimals cost next to nothing on such a circuit
_MOST_REPEATS, _MOST_WEIGHTS = 500, 1 << 24


class Importances(NamedTuple):
    """Each measure for each variable. 0/0 is NaN."""

    probability: Decimal
    birnbaum: Floats
    criticality: Floats
    diagnosis: Floats
    raw: Floats
    rrw: Floats
    structural: Floats


def posteriors(
    circuit: Circuit, root: int, weights: Sequence[Exact], tick: Tick, wanted: Values | bool = True
) -> tuple[Decimal, Floats]:
    """The probability of the root, and that of each state given the root (NaN if that is 0).

    A state that is not `wanted` gets absolute accuracy only.
    """
    plain = as_floats(weights)
    found = downward(circuit, root, plain, tick)
    given = _conditionals(circuit, root, plain, found, (plain > 0) & wanted, tick)
    with decimal.localcontext(_PRECISE), np.errstate(all="ignore"):
        if given is None:
            plain, found, given = _precisely(circuit, root, weights, tick)
        joint = plain * given
        firsts = first_states(circuit.sizes)[:-1]
        totals = np.add.reduceat(joint, firsts).repeat(circuit.sizes) if firsts else joint
        return Decimal(found.probability), (joint / totals).astype(np.float64)


class Failures:
    """Which states count as failed: for each variable, all but its `best`."""

    def __init__(self, sizes: Sequence[int], best: Sequence[int]) -> None:
        self._sizes = counts = np.array(sizes, dtype=np.int64)
        self._firsts = counts.cumsum() - counts
        self._working = working = self._firsts + np.array(best, dtype=np.int64)
        # It shares out what is not the best state's.
        self._even = (1 / (counts - 1).clip(1)).repeat(counts)
        self._even[working] = 0
        self.halves: Floats = self._even / 2  # the weights with every q at 1/2
        self.halves[working] = np.where(counts > 1, 0.5, 1)

    def importances(
        self, weights: Values, total: Any, given: Values, shifts: Values, at_halves: Floats
    ) -> Importances:
        """From Q, Q given each state, those less Q, and the same shifts under the `halves`."""
        sizes, firsts, working, even = self._sizes, self._firsts, self._working, self._even
        with decimal.localcontext(_PRECISE), np.errstate(all="ignore"):
            if weights.dtype == object:
                even = np.array(list(map(Decimal, even)), dtype=object)
            failed = weights.copy()
            failed[working] *= 0
            q = np.add.reduceat(failed, firsts)
            shares = np.where((q > 0).repeat(sizes), failed / q.repeat(sizes), even)
            if_failed = np.add.reduceat(shares * given, firsts)
            birnbaum = np.add.reduceat(shares * shifts, firsts) - shifts[working]
            measures = (
                birnbaum,
                q * birnbaum / total,
                q * if_failed / (q * if_failed + weights[working] * given[working]),
                if_failed / total,
                total / given[working],
                -2 * at_halves[working],
            )
            return Importances(Decimal(total), *(m.astype(np.float64) + 0.0 for m in measures))


def importances(
    circuit: Circuit,
    root: int,
    weights: Sequence[Exact],
    best: Sequence[int],
    tick: Tick,
) -> Importances:
    """`root` is the failure. A variable has failed in any state but its `best`."""
    failures, plain = Failures(circuit.sizes, best), as_floats(weights)
    both = downward(circuit, root, plain + 1j * failures.halves, tick)
    found, structure = Shifts(*(f.real for f in both)), Shifts(*(f.imag for f in both))
    given = _conditionals(circuit, root, plain, found, np.ones(len(plain), np.bool_), tick)
    with decimal.localcontext(_PRECISE), np.errstate(all="ignore"):
        at_halves = without_noise(structure, FLOAT_NOISE)
        if given is None or (len(circuit.guards) <= _FEW_PAIRS and _has_cancelled(found)):
            plain, found, given = _precisely(circuit, root, weights, tick)
        shifts = without_noise(found, _PRECISE_NOISE if plain.dtype == object else FLOAT_NOISE)
    return failures.importances(plain, found.probability, given, shifts, at_halves)


def _conditionals(
    circuit: Circuit, root: int, weights: Floats, found: Shifts, wanted: Values, tick: Tick
) -> Floats | None:
    """P(root | state) for each state that is `wanted`, or None if floats will not do."""
    given: Floats = np.clip(found.probability + found.shifts, 0, 1)
    doubtful = np.flatnonzero(wanted & (given < CANCELLED * (found.probability + found.sizes)))
    most = min(_MOST_REPEATS, _MOST_WEIGHTS // (len(weights) + 1))
    if found.probability < RARE or len(doubtful) > most:
        return None
    if len(doubtful):
        given[doubtful] = given_each(circuit, [root], weights, doubtful, tick)[0]
    return given


def given_each(
    circuit: Circuit, roots: Sequence[int], weights: Floats, states: Values, tick: Tick
) -> Floats:
    """A row for each root: its probability given each of the `states`, with no subtraction."""
    firsts, batch = np.array(first_states(circuit.sizes)), Batch(circuit, roots, tick)
    found, width = [], max(1, _MOST_WEIGHTS // len(weights))
    for some in np.split(states, range(width, len(states), width)):
        columns = weights[:, None].repeat(len(some), axis=1)
        for column, variable in enumerate(firsts.searchsorted(some, "right") - 1):
            columns[firsts[variable] : firsts[variable + 1], column] = 0
        columns[some, np.arange(len(some))] = 1
        found.append(batch.evaluate(columns, tick))
    return np.hstack(found)


def _has_cancelled(found: Shifts) -> bool:
    scale = found.sizes + min(found.probability, found.complement)
    return bool((abs(found.shifts) < CANCELLED * scale).any())


def without_noise(found: Shifts, noise: float | Decimal) -> Values:
    """The shifts, with 0 for those that rounding alone could have made."""
    return np.where(abs(found.shifts) > found.sizes * noise, found.shifts, found.shifts * 0)


def _precisely(
    circuit: Circuit, root: int, weights: Sequence[Exact], tick: Tick
) -> tuple[Values, Shifts, Values]:
    """The weights, the shifts and the conditionals, all as Decimals."""
    precise = np.array([Decimal(w.numerator) / w.denominator for w in weights], dtype=object)
    found = downward(circuit, root, precise, tick)
    total = Decimal(found.probability)
    given = total + found.shifts
    given[given <= (total + found.sizes) * _PRECISE_NOISE] = Decimal(0)
    return precise, found._replace(probability=total), given
