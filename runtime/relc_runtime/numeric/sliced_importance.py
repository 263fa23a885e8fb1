"""Every variable's importance, where some modules have no circuit and are summed in slices.

Q is the probability of the failure. The circuit's downward pass gives Q for each value of such a
module. A reverse pass over its slices gives the probability of those values for each state of each
input, and so Q for each of those states. Another downward pass, from the roots that weigh the
inputs, takes that on to the variables and the modules below them.
"""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit, first_states
from relc_runtime.numeric.conditionals import (
    CANCELLED,
    RARE,
    Failures,
    Importances,
    given_each,
    without_noise,
)
from relc_runtime.numeric.contraction import Contraction, Summing, slice_sums
from relc_runtime.numeric.deferred import deferred_probabilities
from relc_runtime.numeric.downward import FLOAT_NOISE, downward
from relc_runtime.numeric.evaluate import Exact, Floats, Starts, as_floats, stretches
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.numeric.slices import Sliced, summed

_LIKELY = 0.9  # a side of a module that is likelier than this has lost a digit of the other side


def sliced_importances(
    circuit: Circuit,
    deferred: Sequence[Sliced],
    weights: Sequence[Exact],
    best: Sequence[int],
    budget: Budget,
) -> Importances:
    """The first root is the failure, and each module has one root. Inner modules come first."""
    failures, plain = Failures(circuit.sizes[: len(best)], best), as_floats(weights)
    actual = _Passes(circuit, deferred, plain, budget)
    if actual.total < RARE and deferred_probabilities(circuit, deferred, weights, budget)[0]:
        raise budget.error(f"a probability fell below {RARE:g}, which needs a circuit,")
    given, shifts = actual.conditionals(accurately=True)
    at_halves = _Passes(circuit, deferred, failures.halves, budget).conditionals(accurately=False)
    return failures.importances(plain, np.float64(actual.total), given, shifts, at_halves.shifts)


class _Conditionals(NamedTuple):
    """For each state of some variables."""

    given: Floats  # Q given the state
    shifts: Floats  # that less Q, with digits that the difference would lose


class _Module:
    """A module in slices, under some weights of its inputs. Its sides are 0 (fails) and 1 (holds).

    The reverse pass is made for the rarer side, whose probabilities have all their digits.
    """

    def __init__(self, plan: Contraction, weights: list[Floats], budget: Budget) -> None:
        self._plan, self._weights, self._budget = plan, weights, budget
        (first,) = slice_sums(plan, Summing(weights), [0], budget.tick)
        self._side = int(first[0].argmin())  # a guess, which spares a pass over all slices
        self.chances, self._rare = self._reverse_pass(self._side)
        self._common: Floats | None = None
        if self.chances[self._side] > _LIKELY:
            self._side, self._common = 1 - self._side, self._rare
            self._rare = self._reverse_pass(self._side)[1]

    def _reverse_pass(self, side: int) -> tuple[Floats, Floats]:
        """The probability of each side, and that of this one given each state of each input."""
        found = summed(self._plan, Summing(self._weights, side=side), self._budget)
        return found[:2] / found[:2].sum(), found[2:]

    def of_inputs(self, own: _Conditionals, *, accurately: bool) -> _Conditionals:
        """From those of its two sides."""
        side, rare = self._side, self._rare
        if_rare, if_common = own.given[side], own.given[1 - side]
        given = if_rare * rare + if_common * (1 - rare).clip(0)
        if accurately and (given < CANCELLED * if_common).any():
            if self._common is None:
                self._common = self._reverse_pass(1 - side)[1]
            given = if_rare * rare + if_common * self._common
        shifts = []
        ends = list(accumulate(map(len, self._weights)))
        for weights, chances in zip(self._weights, np.split(rare, ends[:-1]), strict=True):
            steps = np.subtract.outer(chances, chances)
            steps[abs(steps) <= FLOAT_NOISE * np.maximum.outer(chances, chances)] = 0
            shifts.append(steps @ weights)
        return _Conditionals(given, (own.shifts[side] - own.shifts[1 - side]) * np.hstack(shifts))


class _Passes:
    """The way up is made at once, for the `weights` of all variables that stand for no module."""

    def __init__(
        self, circuit: Circuit, deferred: Sequence[Sliced], weights: Floats, budget: Budget
    ) -> None:
        self._circuit, self._tick, self._count = circuit, budget.tick, len(weights)
        firsts = first_states(circuit.sizes)
        self._weights = np.append(weights, [0.5] * (firsts[-1] - len(weights)))
        self._modules: list[tuple[_Module, Sequence[Sequence[int]], slice]] = []
        for plan, guards, (variable,) in deferred:
            roots, states = self._roots(), slice(firsts[variable], firsts[variable + 1])
            with np.errstate(under="ignore"):
                module = _Module(plan, [roots[list(row)] for row in guards], budget)
            self._weights[states] = module.chances
            self._modules.append((module, guards, states))
        self.total = float(self._roots()[0])

    def _roots(self) -> Floats:
        found = root_probabilities(self._circuit, self._weights.tolist(), self._tick)
        return np.array(list(map(float, found)))

    def conditionals(self, *, accurately: bool) -> _Conditionals:
        """Unless `accurately`, only the shifts are of use."""
        found = _Conditionals(np.full(len(self._weights), self.total), np.zeros_like(self._weights))
        with np.errstate(under="ignore"):
            self._descend(found, [[0]], _Conditionals(np.ones(1), np.ones(1)), accurately)
            for module, guards, states in reversed(self._modules):
                own = _Conditionals(found.given[states], found.shifts[states])
                self._descend(
                    found, guards, module.of_inputs(own, accurately=accurately), accurately
                )
        return _Conditionals(found.given[: self._count], found.shifts[: self._count])

    def _descend(
        self,
        found: _Conditionals,
        guards: Sequence[Sequence[int]],
        known: _Conditionals,
        accurately: bool,
    ) -> None:
        """Fills in `found` below some independent inputs, from what is `known` of their states.

        `guards` has the position of a root for each of those states. A state in which Q is 0 may
        be left out, with the shifts of the others taken from 0.
        """
        circuit, positions = self._circuit, list(chain(*guards))
        factors = np.zeros(len(circuit.roots))
        factors[positions] = known.shifts
        below = downward(circuit, circuit.roots[0], self._weights, self._tick, factors)
        found.shifts[:] += without_noise(below, FLOAT_NOISE)
        given = (self.total + below.shifts).clip(0, 1)
        roots = [circuit.roots[position] for position in positions]
        inputs = np.arange(len(guards)).repeat(list(map(len, guards)))  # of each root
        owners = _owners(circuit, roots, inputs)
        doubtful = np.flatnonzero((owners >= 0) & (given < CANCELLED * (self.total + below.sizes)))
        if accurately and len(doubtful):
            chances = given_each(circuit, roots, self._weights, doubtful, self._tick)
            given[doubtful] = known.given @ (chances * np.equal.outer(inputs, owners[doubtful]))
        np.copyto(found.given, given, where=owners >= 0)


def _owners(circuit: Circuit, roots: Sequence[int], labels: Starts) -> Starts:
    """For each state of each variable, the label of the roots above it, or -1 if there are none."""
    of_nodes = np.full(circuit.node_count, -1)
    of_nodes[np.array(roots) >> 1] = labels
    for first, end, pairs in reversed(list(stretches(circuit))):
        own = of_nodes[first:end].repeat(np.diff(circuit.starts[first : end + 1]))
        for children in (circuit.guards[pairs], circuit.branches[pairs]):
            np.maximum.at(of_nodes, children >> 1, own)
    of_states = np.full(sum(circuit.sizes), -1)
    of_edges = of_nodes[1 : 1 + circuit.leaf_count].repeat(2)
    np.maximum.at(of_states, circuit.states, of_edges.repeat(np.diff(circuit.state_starts)))
    return of_states
