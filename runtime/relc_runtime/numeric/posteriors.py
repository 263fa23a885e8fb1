"""What is known of the components after some evidence, from the circuit of that evidence."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import TypeAlias

import numpy as np

from relc_runtime.circuit import Circuit, first_states
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, Tick
from relc_runtime.model.components import Component
from relc_runtime.model.numbers import DECIMALS, Number
from relc_runtime.numeric.conditionals import posteriors
from relc_runtime.numeric.downward import downward
from relc_runtime.numeric.evaluate import Floats, Values, as_floats
from relc_runtime.numeric.likeliest import likeliest_states
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.numeric.smooth import flows

StateChances: TypeAlias = dict[str, float]
Faults: TypeAlias = dict[
    Component, int
]  # the position of the state of each that is not at its best

_SMALLEST_EVIDENCE = Decimal("1e-200")  # below this, floats would lose the less likely diagnoses
_NOISE = 1e-13  # a share of the evidence this small is what a subtraction leaves of 0


class Posterior:
    """An observation of one component only changes that component's probabilities, so the circuit
    is the same whatever such tests show.
    """

    def __init__(
        self,
        circuit: Circuit,
        variables: Sequence[Component],
        tests: Mapping[Component, int],
        impossible: Callable[[], Exception],
        tick: Tick,
        tied: Sequence[Component] = (),
        unread: Container[Component] = (),
    ) -> None:
        """`tests` has the states that they allow, as bits, and `circuit` the other observations.

        The circuit holds only if each `tied` variable, whose states are equally likely, has the
        state that follows from the others. Diagnoses sum out what is `unread`, as they do inputs.
        """
        self._tick = tick
        self._seen: dict[Component, list[Number]] = {}
        masses = []
        for part, allowed in tests.items():
            seen = [p * (allowed >> s & 1) for s, p in enumerate(part.probabilities or ())]
            masses.append(mass := sum(seen))
            if not mass:
                raise impossible()
            self._seen[part] = [Fraction(p, mass) for p in seen]
        # A tested component that the rest does not depend on is one more variable of the circuit.
        self._variables = tuple(dict.fromkeys([*variables, *tests]))
        sizes = tuple(len(variable.frame.values) for variable in self._variables)
        self.circuit = circuit = circuit._replace(sizes=sizes)
        weights = self._weights(self._variables)
        self._is_summed = [part.is_input or part in unread for part in self._variables]
        self._named = {
            v for v, summed in zip(self._variables, self._is_summed, strict=True) if not summed
        }
        is_tied = set(tied)
        wanted = np.repeat([not v.is_input or v in is_tied for v in self._variables], sizes) > 0
        self._total, found = _posteriors(circuit, weights, wanted, tick)
        if not self._total:
            raise impossible()
        self.probability = _product([self._total, *map(_decimal, masses)])
        self.probability = _product(
            [self.probability, *(Decimal(len(v.frame.values)) for v in tied)]
        )
        self._posteriors = found
        states = iter(found.tolist())
        self._found = {v: list(islice(states, len(v.frame.values))) for v in self._variables}

    def diagnoses(self, top: int, *, minimal: bool = False) -> list[tuple[Faults, float]]:
        """The likeliest complete states of the components in the evidence, as their faults."""
        if minimal or any(self._is_summed):
            return self._searched(top, minimal)
        circuit, weights, found = self.circuit, self._weights(self._variables), []
        chances, firsts = list(map(_decimal, weights)), first_states(circuit.sizes)
        for row in likeliest_states(circuit, circuit.roots[0], weights, top, self._tick):
            joint = _product(chances[first + s] for first, s in zip(firsts, row, strict=False))
            found.append((self._faults(row), min(float(DECIMALS.divide(joint, self._total)), 1.0)))
        return sorted(found, key=lambda diagnosis: -diagnosis[1])

    def _faults(self, row: Sequence[int]) -> Faults:
        states = zip(self._variables, row, strict=True)
        return {part: s for part, s in states if s != part.worst_first[-1] and part in self._named}

    def _searched(self, top: int, minimal: bool) -> list[tuple[Faults, float]]:
        from relc_runtime.numeric.diagnoses import Problem, likeliest_diagnoses

        total, weights = self.total_as_float(), as_floats(self._weights(self._variables))
        best = [part.worst_first[-1] for part in self._variables]
        problem = Problem(self.circuit, weights, self._posteriors, self._is_summed, best)
        found = likeliest_diagnoses(problem, total, top, minimal=minimal, tick=self._tick)
        return [(self._faults(row), chance) for row, chance in found]

    @property
    def suits_floats(self) -> bool:
        return self._total > _SMALLEST_EVIDENCE

    def total_as_float(self) -> float:
        """The probability of the circuit's root."""
        if not self.suits_floats:
            message = "these observations are too unlikely to be weighed: below 1e-200"
            mend = "use fewer of them; posterior(...) has no such limit"
            raise LimitError(Diagnostic(message, None, mend))
        return float(self._total)

    def chances(self, variables: Iterable[Component]) -> list[list[float]]:
        """Of each state of each variable, given only the observations of that variable."""
        return [list(map(float, self._weights([variable]))) for variable in variables]

    def under_each(self, variables: Sequence[Component], diagnoses: Sequence[Faults]) -> Floats:
        """The same as a column for each diagnosis, in which its components have their states."""
        columns = as_floats(self._weights(variables))[:, None].repeat(len(diagnoses), axis=1)
        firsts = first_states(tuple(len(variable.frame.values) for variable in variables))
        for part, first, end in zip(variables, firsts, firsts[1:], strict=False):
            if part in self._named:
                states = [first + faults.get(part, part.worst_first[-1]) for faults in diagnoses]
                columns[first:end] = 0
                columns[states, np.arange(len(diagnoses))] = 1
        return columns

    def given_each(self, diagnoses: Sequence[Faults]) -> dict[Component, Floats]:
        """For each variable, a row for each diagnosis with the posteriors of its states."""
        circuit, rows = self.circuit, []
        for weights in self.under_each(self._variables, diagnoses).T.copy():
            if circuit.is_smooth:
                rows.append(flows(circuit, weights, self._tick)[1])
                continue
            found = downward(circuit, circuit.roots[0], weights, self._tick)
            given = 1 + found.shifts / found.probability
            rows.append(weights * np.where(given > _NOISE, given, 0))
        tables = np.split(np.array(rows), first_states(circuit.sizes)[1:-1], axis=1)
        return dict(zip(self._variables, tables, strict=False))

    def component(self, part: Component) -> StateChances:
        chances = self._found.get(part) or map(float, self._weights([part]))
        return dict(zip(part.frame.labels, chances, strict=True))

    def conditions(self, circuit: Circuit, variables: Sequence[Component]) -> list[Decimal]:
        """The probability of some conditions. Each root is one of them with the observations."""
        joint = root_probabilities(circuit, self._weights(variables), self._tick)
        return [DECIMALS.divide(p, self._total) for p in joint]

    def _weights(self, variables: Iterable[Component]) -> list[Number]:
        return [p for v in variables for p in self._seen.get(v, v.probabilities or ())]


def _posteriors(
    circuit: Circuit, weights: Sequence[Number], wanted: Values, tick: Tick
) -> tuple[Decimal, Floats]:
    if circuit.is_smooth:
        total, found = flows(circuit, as_floats(weights), tick)
        if total > _SMALLEST_EVIDENCE:
            return Decimal(total), found
    return posteriors(circuit, circuit.roots[0], weights, tick, wanted)


def normalised(chances: Mapping[str, Decimal]) -> StateChances:
    """What is certain then comes out as 1, whatever the rounding."""
    total = reduce(DECIMALS.add, chances.values())
    return {state: float(DECIMALS.divide(p, total)) for state, p in chances.items()}


def entropy(chances: Iterable[float]) -> float:
    """In bits."""
    *others, likeliest = sorted(chances)
    nats = -sum(p * math.log(p) for p in others if p) - likeliest * math.log1p(-sum(others))
    return nats / math.log(2) + 0.0


def information(joint: Floats) -> float:
    """The mutual information of the rows and the columns of a table of probabilities, in bits."""
    expected = joint.sum(axis=1, keepdims=True) * joint.sum(axis=0, keepdims=True) / joint.sum()
    possible = (joint > 0) & (expected > 0)
    bits = float((joint[possible] * np.log2(joint[possible] / expected[possible])).sum())
    return bits if bits > _NOISE else 0.0


def _decimal(value: Number) -> Decimal:
    return DECIMALS.divide(value.numerator, value.denominator)


def _product(factors: Iterable[Decimal]) -> Decimal:
    return reduce(DECIMALS.multiply, factors, Decimal(1))
