"""The probabilities of a circuit's roots, by one upward pass. With the kernel it needs no NumPy.

The pass only adds and multiplies numbers that are not negative, so each result keeps its relative
accuracy, however close it or its complement is to 0.
"""

from collections.abc import Sequence
from decimal import Decimal

from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.errors import Tick
from relc_runtime.model.numbers import Number
from relc_runtime.numeric.kernel import has_kernel
from relc_runtime.numeric.scaled import SMALLEST_SAFE, Scaled, from_scaled, to_scaled


def root_probabilities(
    circuit: Circuit, weights: Sequence[Number | float], tick: Tick = lambda: None
) -> list[Decimal]:
    """`weights` has the probability of each state of each variable, in one row."""
    results = _in_floats(circuit, list(map(float, weights)), tick)
    pairs = zip(results, circuit.roots, strict=True)
    if all(result >= SMALLEST_SAFE or root == FALSE for result, root in pairs):
        return [Decimal(result) for result in results]
    # Underflow may have cost digits, and evidence that is merely very rare would seem impossible.
    return [from_scaled(*each) for each in _scaled(circuit, list(map(to_scaled, weights)), tick)]


def _in_floats(circuit: Circuit, weights: list[float], tick: Tick) -> list[float]:
    if not has_kernel():
        from relc_runtime.numeric.evaluate import roots_by_layers

        return roots_by_layers(circuit, weights, tick)
    from relc_runtime._passes import roots

    return roots(*circuit.arrays.buffers, circuit.roots, weights, lambda _: tick())


def _scaled(circuit: Circuit, weights: list[Scaled], tick: Tick) -> list[Scaled]:
    if not has_kernel():
        from relc_runtime.numeric.evaluate import scaled_roots_by_layers

        return scaled_roots_by_layers(circuit, weights, tick)
    from relc_runtime._passes import scaled_roots

    return scaled_roots(*circuit.arrays.buffers, circuit.roots, weights, lambda _: tick())
