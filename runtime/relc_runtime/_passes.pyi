from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

def roots(
    states: memoryview,
    state_starts: memoryview,
    starts: memoryview,
    guards: memoryview,
    branches: memoryview,
    roots: Sequence[int],
    weights: Sequence[float],
    poll: Callable[[int], None],
) -> list[float]: ...
def scaled_roots(
    states: memoryview,
    state_starts: memoryview,
    starts: memoryview,
    guards: memoryview,
    branches: memoryview,
    roots: Sequence[int],
    weights: Sequence[tuple[float, float]],
    poll: Callable[[int], None],
) -> list[tuple[float, float]]: ...
def both_passes(
    starts: NDArray[np.int64],
    guards: NDArray[np.uint32],
    branches: NDArray[np.uint32],
    first: int,
    values: NDArray[np.float64],
    slopes: NDArray[np.float64],
    noise: float,
    poll: Callable[[int], None],
) -> None: ...
def sum_columns(
    states: NDArray[np.int64],
    state_starts: NDArray[np.int64],
    factors: NDArray[np.int64],
    starts: NDArray[np.int64],
    roots: NDArray[np.int64],
    weights: NDArray[np.float64],
    results: NDArray[np.float64],
    poll: Callable[[int], None],
) -> None: ...
