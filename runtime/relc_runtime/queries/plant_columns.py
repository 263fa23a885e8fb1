"""A frequency over initiators for many cases at once, one case to a column."""

from collections.abc import Sequence

import numpy as np

from relc_runtime.circuit import Circuit
from relc_runtime.errors import Tick
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.quantities import followers
from relc_runtime.numeric import programs
from relc_runtime.numeric.program_builder import compile_numbers, special_function
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.columns import GroupColumns
from relc_runtime.queries.measures import Cases, Outcomes, Varying
from relc_runtime.queries.plans import weights_of


class FrequencyColumns:
    """Each frequency goes with one circuit. A circuit in which nothing varies is evaluated once."""

    def __init__(
        self,
        frequencies: Sequence[Constant],
        circuits: Sequence[tuple[Circuit, Sequence[Component]]],
        varying: Varying,
        tick: Tick,
    ) -> None:
        self._program = compile_numbers([*frequencies, Constant(0)], varying, tick)
        self._branches: list[GroupColumns | float] = [
            GroupColumns(circuit, parts, varying, tick)
            if followers((p for part in parts for p in part.formulas), varying)
            else float(root_probabilities(circuit, weights_of(parts), tick)[0])
            for circuit, parts in circuits
        ]
        own = [self._program, *(each for each in self._branches if isinstance(each, GroupColumns))]
        self.batch_size: int = min(each.batch_size for each in own)  # type: ignore[attr-defined]
        self.largest_batch: int = min(each.largest_batch for each in own)  # type: ignore[attr-defined]

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes:
        own = programs.run_numbers(
            self._program, cases.size, cases.given, tick, cases.chance, special_function
        )
        total, flags = np.zeros(cases.size), [(own.clipped, own.cancelled, own.at_step)]
        for frequency, branch in zip(own.weights, self._branches, strict=False):
            if isinstance(branch, float):
                total += frequency * branch
            else:
                found = branch.evaluate(cases, tick)
                total += frequency * found.shares[0]
                flags.append(found[1:])
            total[frequency < 0] = np.nan
        shares = np.array([1 - total, total][0 if cases.complements else 1 :])
        return Outcomes(shares, *np.logical_or.reduce(flags))
