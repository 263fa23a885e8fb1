"""A chain keeps its work between calls, and a limit may end that work at any step."""

import numpy as np
import pytest

from relc_runtime.numeric.markov.chains import Chain

SIZE = 1500  # states: too many to be solved by squaring
CASE = np.array([[0.1, 1.0, 1e5]])  # the rates up and down, and the time


class StoppedError(Exception):
    pass


def queue():
    """Each state leads to the next, and back to the first. The label 1 is for all but the first."""
    states = np.arange(SIZE)
    targets = np.stack([(states + 1) % SIZE, 0 * states], axis=1).ravel()
    counts, weights = np.append(1, np.full(SIZE - 1, 2)), np.tile([1, 2], SIZE)
    arrays = np.empty((0, 3)), np.zeros((2, 1)), counts, np.delete(targets, 1)
    arrays += np.delete(weights, 1), states > 0
    return Chain(2, *(each.astype(np.int32) for each in arrays))


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_chain_is_right_after_an_interruption(share):
    ticks = []
    queue().at(CASE, lambda: ticks.append(1))
    left = iter(range(int(share * len(ticks))))

    def tick():
        if next(left, None) is None:
            raise StoppedError

    chain = queue()
    with pytest.raises(StoppedError):
        chain.at(CASE, tick)
    assert chain.at(CASE, lambda: None)[0] == pytest.approx([1 / 1.1, 0.1 / 1.1], rel=1e-10)
