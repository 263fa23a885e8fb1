"""A Markov chain whose rates are formulas of symbols, and whose states have labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, TypeVar

import numpy as np
from numpy.typing import NDArray

from relc_runtime.errors import Tick
from relc_runtime.numeric.markov.limits import mean_time_to_absorption
from relc_runtime.numeric.markov.matrix import Floats, RateMatrix
from relc_runtime.numeric.markov.transient import Transient, transient_samples

Integers = NDArray[np.int32]
T = TypeVar("T", np.float64, np.uint64)

# The operations of a step, on the weights a and b.
PRODUCT: Final = 0
TOTAL: Final = 1
MULTIPLE: Final = 2  # of the weight a by the number b

_KEPT_TRANSITIONS = 1 << 22  # of the solutions that a chain keeps for other values of its symbols
_MOST_KEPT = 256  # solutions of a small chain
_ENTRIES_AT_ONCE = 1 << 22  # rates of all the samples that are solved together


def weight_values(steps: Integers, symbols: NDArray[T]) -> NDArray[T]:
    """A row for each weight: 1, each of the `symbols`, and the result of each of the `steps`."""
    first = 1 + len(symbols)
    values = np.ones((first + len(steps), symbols.shape[1]), symbols.dtype)
    values[1:first] = symbols
    for row, (operation, a, b) in enumerate(steps.tolist(), first):
        other = symbols.dtype.type(b) if operation == MULTIPLE else values[b]
        values[row] = values[a] + other if operation == TOTAL else values[a] * other
    return values


@dataclass(eq=False)
class Chain:
    """Rates and probabilities are given as weights, which `weight_values` works out."""

    symbols: int
    steps: Integers  # rows of an operation, a and b
    start: Integers  # a row of states, and a row of their weights
    counts: Integers  # of the transitions out of each state
    targets: Integers
    weights: Integers
    labels: Integers  # of each state; they count from 0
    _solutions: dict[tuple[bytes, bool], Transient] = field(default_factory=dict, init=False)
    _latest: tuple[tuple[bytes, bool], Floats] | None = field(default=None, init=False)
    _tick: Tick = field(default=lambda: None, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.symbols, *self.arrays)

    @property
    def arrays(self) -> tuple[Integers, ...]:
        return self.steps, self.start, self.counts, self.targets, self.weights, self.labels

    @property
    def size(self) -> int:
        return len(self.counts)

    @cached_property
    def label_count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def sources(self) -> Integers:
        return np.arange(self.size, dtype=np.int32).repeat(self.counts)

    @cached_property
    def label_changes(self) -> tuple[Integers, NDArray[np.intp], NDArray[np.intp]]:
        """The pairs of labels that a transition joins; those transitions; and the pair of each."""
        before, after = self.labels.repeat(self.counts), self.labels[self.targets]
        moves, count = np.flatnonzero(before != after), self.label_count
        codes = before[moves].astype(np.int64) * count + after[moves]
        codes, pair_of = np.unique(codes, return_inverse=True)
        return np.stack(np.divmod(codes, count), axis=1).astype(np.int32), moves, pair_of

    def at(self, cases: Floats, tick: Tick, flows: bool = False) -> Floats:
        """For each row of symbols and a time: each label's probability, or each change's frequency.

        The labels of a chain are asked for one by one, so the latest answer is kept.
        """
        key = cases.tobytes(), flows
        if self._latest is None or self._latest[0] != key:
            self._tick = tick
            self._latest = key, self._solved(cases, flows)
        return self._latest[1]

    def _solved(self, cases: Floats, flows: bool) -> Floats:
        symbols, times = cases[:, :-1], cases[:, -1]
        count = len(self.label_changes[0]) if flows else self.label_count
        found = np.empty((len(cases), count))
        # Runs of cases that differ only in the time share one solution.
        firsts = np.flatnonzero(np.append(True, (symbols[1:] != symbols[:-1]).any(axis=1)))
        lengths = np.diff(np.append(firsts, len(cases)))
        alone = (lengths == 1) & (len(firsts) > 1)
        for first, length in zip(firsts[~alone].tolist(), lengths[~alone].tolist(), strict=True):
            run = slice(first, first + length)
            try:
                found[run] = self._solution(symbols[first], flows).at(times[run])
            except BaseException:  # a limit or Ctrl-C leaves a solution half done
                self._solutions.clear()
                raise
        batch = max(_ENTRIES_AT_ONCE // (len(self.targets) + self.size * count), 1)
        for first in range(0, int(alone.sum()), batch):
            rows = firsts[alone][first : first + batch]
            rates, starts = self._numbers(symbols[rows])
            wanted = self._rewards(rates) if flows else self.labels
            found[rows] = transient_samples(
                self.size,
                self.sources,
                self.targets,
                rates,
                starts,
                wanted,
                times[rows],
                self._tick,
            )
        return found

    def _numbers(self, symbols: Floats) -> tuple[Floats, Floats]:
        """The rates and the probabilities at the start, with a row for each row of `symbols`."""
        values = weight_values(self.steps, symbols.T).T
        starts = np.zeros((len(symbols), self.size))
        np.add.at(starts.T, self.start[0], values[:, self.start[1]].T)
        return values[:, self.weights], starts / starts.sum(axis=1, keepdims=True)

    def _rewards(self, rates: Floats) -> Floats:
        """For each row of `rates`, the rate at which each state makes each change of label."""
        pairs, moves, pair_of = self.label_changes
        rewards = np.zeros((self.size, len(pairs), len(rates)))
        np.add.at(rewards, (self.sources[moves], pair_of), rates[:, moves].T)
        return rewards.transpose(2, 0, 1)

    def _solution(self, symbols: Floats, flows: bool) -> Transient:
        key, kept = (symbols.tobytes(), flows), self._solutions
        if key not in kept:
            room = min(_KEPT_TRANSITIONS // (len(self.targets) + 1), _MOST_KEPT)
            for older in list(kept)[: max(len(kept) - room, 0)]:
                del kept[older]
            rates, starts = self._numbers(symbols[None])
            wanted = self._rewards(rates)[0] if flows else self.labels
            matrix = RateMatrix(self.size, self.sources, self.targets, rates[0])
            del rates
            kept[key] = Transient(matrix, starts[0], wanted, lambda: self._tick())
        return kept[key]

    def mean_time_until(self, labels: Sequence[int], symbols: Floats, tick: Tick) -> float:
        """The mean time until a state has one of `labels`; infinite if that may never be."""
        rates, starts = self._numbers(symbols[None])
        matrix = RateMatrix(self.size, self.sources, self.targets, rates[0])
        return mean_time_to_absorption(matrix, starts[0], np.isin(self.labels, labels), tick)
