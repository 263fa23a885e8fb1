"""The probabilities of a circuit's roots for many cases at once, one case to a column."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from relc_runtime.circuit import Circuit
from relc_runtime.errors import Tick
from relc_runtime.model.components import Component
from relc_runtime.model.numbers import DECIMALS, Number
from relc_runtime.numeric import programs
from relc_runtime.numeric.batches import Batch, underflows
from relc_runtime.numeric.evaluate import Floats, Starts
from relc_runtime.numeric.program_builder import as_pairs, compile_formulas, special_function
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.measures import Cases, Outcomes, Varying, Vectorised

_NEARLY_ALL = 0.999  # above this, 1 less a probability has too few digits
_TINY = 1e-300  # below this, a float may have lost digits or become 0
_NEGLIGIBLE = 1e-280  # an absolute error in arithmetic on measures
_ACCURACY = 1e-10  # a relative error in it
_VALUES_AT_ONCE = 1 << 22  # of a group of probabilities in a batch


class RootColumns(ABC):
    """The roots exclude each other, and together they are the evidence."""

    def __init__(
        self, circuit: Circuit, variables: Sequence[Component], varying: Varying, tick: Tick
    ) -> None:
        self._circuit, self._program = circuit, compile_formulas(variables, varying, tick)
        self.batch_size, self.largest_batch = self._program.batch_size, self._program.largest_batch
        self._batches: dict[tuple[int, ...], Batch] = {}

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes:
        weights = programs.run(
            self._program, cases.size, cases.given, tick, cases.chance, special_function
        )
        shares = self._values(weights, cases, tick)
        shares[:, weights.undefined] = np.nan
        return Outcomes(shares, weights.clipped, weights.cancelled, weights.at_step)

    @abstractmethod
    def _values(self, weights: programs.Cases, cases: Cases, tick: Tick) -> Floats:
        """The measure, as `Outcomes.shares` has it."""

    def _joint(self, roots: tuple[int, ...], table: Floats, rows: Starts, tick: Tick) -> Floats:
        if roots not in self._batches:
            self._batches[roots] = Batch(self._circuit, roots, tick)
        return self._batches[roots].evaluate(table, tick, rows)

    def _shares(self, weights: programs.Cases, cases: Cases, tick: Tick) -> Floats:
        """The probability of each root, given the evidence. NaN where floats cannot tell."""
        roots = self._circuit.roots
        joint = self._joint(roots, weights.table, weights.rows, tick)
        with np.errstate(invalid="ignore"):
            shares: Floats = joint / joint.sum(axis=0)
        doubtful = np.flatnonzero(underflows(joint, roots) & ~weights.undefined)
        shares[:, doubtful] = np.nan
        # A sample cannot be worked out again from its formulas, but it can from its weights.
        for column in doubtful.tolist() if cases.chance else ():
            exact = list(map(Fraction, weights.table[weights.rows, column].tolist()))
            sides = root_probabilities(self._circuit, exact, tick)
            if total := reduce(DECIMALS.add, sides):
                shares[:, column] = [DECIMALS.divide(side, total) for side in sides]
        return shares


class ProbabilityColumns(RootColumns):
    def _values(self, weights: programs.Cases, cases: Cases, tick: Tick) -> Floats:
        (fails, holds), (table, rows, *_) = self._circuit.roots, weights
        if fails != holds ^ 1:
            return self._shares(weights, cases, tick)[0 if cases.complements else 1 :]
        if not cases.complements:
            return np.minimum(self._joint((holds,), table, rows, tick), 1)
        if cases.chance:
            # With no evidence the less likely side gives the other, unless that is rare too.
            side = int(self._joint((holds,), table[:, :1], rows, tick)[0, 0] < 0.5)
            (small,) = self._joint(((fails, holds)[side],), table, rows, tick)
            if not small.max() > _NEARLY_ALL:
                return np.array([1 - small, small] if side else [small, 1 - small])
        return self._shares(weights, cases, tick)


class MeanColumns(RootColumns):
    """The mean of `values`, one for each root."""

    def __init__(
        self,
        circuit: Circuit,
        variables: Sequence[Component],
        values: Sequence[Number],
        varying: Varying,
        tick: Tick,
    ) -> None:
        super().__init__(circuit, variables, varying, tick)
        self._levels = as_pairs(values)[::-1]

    def _values(self, weights: programs.Cases, cases: Cases, tick: Tick) -> Floats:
        return self._levels[0 if cases.complements else 1 :] @ self._shares(weights, cases, tick)


class GroupColumns(RootColumns):
    """Several probabilities: each has a row of complements, and then one of values."""

    def __init__(
        self, circuit: Circuit, variables: Sequence[Component], varying: Varying, tick: Tick
    ) -> None:
        super().__init__(circuit, variables, varying, tick)
        most = max(_VALUES_AT_ONCE // len(circuit.roots), 1)
        self.batch_size, self.largest_batch = (
            min(self.batch_size, most),
            min(self.largest_batch, most),
        )

    def _values(self, weights: programs.Cases, cases: Cases, tick: Tick) -> Floats:
        return self._joint(self._circuit.roots, weights.table, weights.rows, tick)


class ArithmeticColumns:
    """The `program` takes the `parts`, in their order, as the parameters `placeholders`."""

    def __init__(
        self, program: programs.Formulas, placeholders: Sequence[str], parts: Sequence[Vectorised]
    ) -> None:
        self._program, self._placeholders, self._parts = program, placeholders, parts
        self.batch_size = min([program.batch_size, *(part.batch_size for part in parts)])
        self.largest_batch = min([program.largest_batch, *(part.largest_batch for part in parts)])

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes:
        found = [part.evaluate(cases._replace(complements=True), tick) for part in self._parts]
        rows = np.concatenate([np.empty((0, cases.size)), *(each.shares for each in found)])
        shares, clipped, cancelled, at_step = self._formula(rows, cases, tick)
        if cases.chance is None and (is_tiny := abs(rows) < _TINY).any():
            # A quotient, a root or a logarithm may magnify what an underflow has lost.
            other = self._formula(np.where(is_tiny, _TINY, rows), cases, tick).shares
            cancelled = cancelled | ~np.isclose(shares[1], other[1], _ACCURACY, _NEGLIGIBLE)
        shares[:, ~np.isfinite(shares).all(axis=0) | np.isnan(rows).any(axis=0)] = np.nan
        every = [(clipped, cancelled, at_step), *(each[1:] for each in found)]
        return Outcomes(shares[0 if cases.complements else 1 :], *np.logical_or.reduce(every))

    def _formula(self, rows: Floats, cases: Cases, tick: Tick) -> Outcomes:
        values = zip(self._placeholders, zip(rows[1::2], rows[::2], strict=True), strict=True)
        # An outer formula has placeholders of the same names, and gives them after this has run.
        cases.given.update(values)
        own = programs.run_numbers(
            self._program, cases.size, cases.given, tick, cases.chance, special_function
        )
        shares = own.table[[own.rows[0] ^ 1, own.rows[0]]]
        return Outcomes(shares, own.clipped, own.cancelled, own.at_step)
