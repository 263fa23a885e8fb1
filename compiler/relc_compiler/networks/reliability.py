"""The probability that a network is connected, summed by the kernel with no circuit."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from relc_compiler import ir, kernel
from relc_compiler.networks.moves import Moves
from relc_runtime.budget import Budget
from relc_runtime.numeric.scaled import from_scaled, to_scaled
from relc_runtime.tuning import TUNING
from relc_runtime.workers import cores

_SURE = (1.0, 0), (0.0, 0)  # the weights of true and of false


class Reliability:
    """A network's conditions are its `own` inputs, which are independent, or `shared` ones.

    It gives a result for each state of the shared ones: in result k, those fail whose bits k has.
    """

    def __init__(self, moves: Moves, own: Sequence[ir.Edge], shared: Sequence[ir.Edge]) -> None:
        positions = {edge: 2 * i for i, edge in enumerate((ir.TRUE, *shared, *own))}
        self._moves = moves.for_kernel(lambda edge: positions[edge & ~1] | edge & 1)
        self._outlook, self._slots, self._shared = moves.outlook, moves.slots, len(shared)

    def __call__(
        self, inputs: Sequence[Sequence[Decimal]], budget: Budget
    ) -> list[tuple[Decimal, Decimal]]:
        """Both an input and a result are the probabilities of false and of true."""
        scaled = (to_scaled(Fraction(p)) for row in inputs for p in row[::-1])
        own = [(mantissa, int(exponent)) for mantissa, exponent in scaled]
        outer, budget.detail = budget.detail, side_by_side(self._slots)
        results = []
        for code in range(2**self._shared):
            shared = (
                _SURE[code >> bit & 1 ^ side] for bit in range(self._shared) for side in (0, 1)
            )
            holds, fails = kernel.reliability(
                self._moves,
                self._outlook,
                self._slots,
                [*_SURE, *shared, *own],
                TUNING.network_task_pairs,
                cores(),
                budget.counted_tick,
            )
            results.append((from_scaled(*fails), from_scaled(*holds)))
            budget.tick()
        budget.detail = outer
        return results


def side_by_side(slots: int) -> str:
    """What a message of progress or of a limit says about a network."""
    return f", a network with {slots:,} nodes side by side"
