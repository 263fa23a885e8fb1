"""The plans of `P`, `distribution`, `mean` and `pairs`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import partial
from itertools import accumulate, combinations, permutations
from typing import Annotated, Any, TypeAlias

from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import EvidenceError, ModelError
from relc_runtime.model import numbers
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.numbers import DECIMALS, Number
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.contractions import StoredContraction, contracted, variable_count
from relc_runtime.queries.measures import Measure, Varying, Vectorised, kind_of
from relc_runtime.queries.plans import (
    Context,
    Plan,
    Row,
    Since,
    SourceOnly,
    Use,
    require,
    weights_of,
)
from relc_runtime.results import Result
from relc_runtime.results.measures import End
from relc_runtime.results.probability import DistributionResult, IntervalResult

# Gives the error that names the observations which conflict.
Conflict: TypeAlias = SourceOnly[Callable[[], EvidenceError]]
# The networks that have no circuit, each as a `numeric.deferred.Deferred` that the compiler runs.
Networks: TypeAlias = SourceOnly[Sequence[tuple[Any, Sequence[Sequence[int]], Sequence[int]]]]


def impossible(conflict: Conflict, context: Context) -> EvidenceError:
    """The error for evidence of probability 0."""
    if conflict and not context.binding.overrides:
        return conflict()
    mend = "change the parameters, or run the source, which names the observations that conflict"
    return EvidenceError(
        Diagnostic(f"the evidence of '{context.name}' has probability 0", None, mend)
    )


def formulas_of(use: Use, context: Context) -> Iterator[Constant]:
    return (p for part in context.binding.components(use.variables) for p in part.formulas)


def _is_circuit(plan: "Probability | Distribution") -> bool:
    """Whether the circuit is all of the plan."""
    return not (plan.tables or plan.networks)


def root_values(plan: "Probability | Distribution", count: int, context: Context) -> list[Decimal]:
    """The probability of each of the first roots."""
    networks = plan.networks or ()
    more = variable_count(plan.tables)
    more += sum(len(variables) for _, _, variables in networks)
    circuit, parts = context.bound(plan.use, count if _is_circuit(plan) else None, more)
    require(count <= len(circuit.roots))

    def evaluate() -> list[Decimal]:
        if _is_circuit(plan):
            weights = [weight for part in parts for weight in part.weights]
            return root_probabilities(circuit, weights, context.budget.tick)
        return contracted(circuit, plan.tables, networks, weights_of(parts), context.budget)

    return context.evaluations.of(circuit, parts, evaluate)[:count]


def _shares(plan: "Probability | Distribution", count: int, context: Context) -> list[Decimal]:
    """The probability of each of the first roots, given the evidence, which is that one holds."""
    joint = root_values(plan, count, context)
    with localcontext(DECIMALS):
        if not (total := sum(joint)):
            raise impossible(plan.conflict, context)
        return [p / total for p in joint]


def _mean(values: Sequence[Number], shares: Sequence[Decimal]) -> Decimal:
    with localcontext(DECIMALS):
        cases = zip(shares, values, strict=True)
        return sum((p * value.numerator / value.denominator for p, value in cases), Decimal(0))


def _mean_slopes(
    plan: "Probability | Distribution", values: Sequence[Number], context: Context
) -> Mapping[Constant, Decimal]:
    """Of the mean of `values`, one for each root."""
    from relc_runtime.numeric.derivatives import mean_factors, root_slopes

    if not _is_circuit(plan):
        message = "this has no gradient: it is too large for a circuit"
        raise ModelError(Diagnostic(message, None, "take a difference of two probabilities"))
    _shares(plan, len(values), context)  # the evidence may be impossible
    factors = partial(mean_factors, values)
    return root_slopes(*context.bound(plan.use, len(values)), factors, context.budget.tick)


@dataclass(eq=False)
class Probability(Measure):
    """The roots are the evidence without the condition, and with it."""

    tag = "probability"
    kind = "probability"
    use: Use
    tables: tuple[StoredContraction, ...] = ()  # of the modules that are too large for a circuit
    conflict: Conflict = None
    networks: Networks = None

    @property
    def has_evidence(self) -> bool:
        return self.use.circuit.roots[0] != self.use.circuit.roots[1] ^ 1

    def value(self, context: Context) -> End:
        complement, value = _shares(self, 2, context)
        return value, complement

    def formulas(self, context: Context) -> Iterable[Constant]:
        return formulas_of(self.use, context)

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        from relc_runtime.queries.columns import ProbabilityColumns

        if not _is_circuit(self):
            return None
        return ProbabilityColumns(*context.bound(self.use, 2), varying, context.budget.tick)

    def slopes(self, context: Context) -> Mapping[Constant, Decimal]:
        return _mean_slopes(self, (0, 1), context)


@dataclass(eq=False)
class Interval(Plan):
    """`P` where intervals or unspecified cells leave only a lower and an upper bound.

    The roots are as for `Probability`. With unspecified cells there are two of each: that it must
    hold, and that it can.
    """

    tag = "interval"
    use: Use
    directions: tuple[Row, ...]  # for each root, how it moves with each variable with an interval
    conflict: Conflict = None

    def execute(self, context: Context) -> IntervalResult:
        from relc_runtime.numeric.directions import EITHER
        from relc_runtime.numeric.intervals import Box, Side, least_share

        circuit, parts = context.bound(self.use, len(self.directions))
        wide, tick = [i for i, part in enumerate(parts) if part.ends], context.budget.tick
        fits = all(
            len(row) == len(wide) and max(row, default=0) <= EITHER for row in self.directions
        )
        require(fits and len(circuit.roots) in (2, 4))
        # Evidence that is possible anywhere in the intervals is possible at their middle.
        has_evidence = circuit.roots[0] != circuit.roots[-1] ^ 1
        if has_evidence and not any(root_probabilities(circuit, weights_of(parts), tick)):
            raise impossible(self.conflict, context)
        sides = [
            Side(
                root, {v: w for v, w in zip(wide, row, strict=True) if len(set(parts[v].ends)) > 1}
            )
            for root, row in zip(circuit.roots, self.directions, strict=True)
        ]
        must_fail, can_fail, must_hold, can_hold = (
            s for s in sides for _ in range(4 // len(sides))
        )
        box = Box(*(_weights_at_end(parts, side) for side in (0, 1)))
        lower, above_lower, lower_tight = least_share(circuit, must_hold, can_fail, box, tick)
        above_upper, upper, upper_tight = least_share(circuit, must_fail, can_hold, box, tick)
        ends, tight = ((lower, above_lower), (upper, above_upper)), lower_tight and upper_tight
        return IntervalResult(context.name, float(lower), float(upper), tight, ends)


def _weights_at_end(variables: Sequence[Component], side: int) -> list[Number]:
    """The weights with each second state at its least (0) or at its most (1)."""
    ends = (sorted(v.ends, reverse=True)[side] if v.ends else v.probabilities for v in variables)
    return [p for end in ends for p in end or ()]


@dataclass(eq=False)
class Distribution(Plan):
    """Each root is the evidence with one of the `values`."""

    tag = "distribution"
    use: Use
    values: tuple[Number, ...]
    labels: tuple[str, ...]
    tables: tuple[StoredContraction, ...] = ()
    conflict: Conflict = None
    has_modes: Annotated[bool, Since(2)] = False
    networks: Networks = None

    def shares(self, context: Context) -> list[Decimal]:
        require(
            len(set(self.labels)) == len(self.labels) == len(set(self.values)) == len(self.values)
        )
        return _shares(self, len(self.values), context)

    def execute(self, context: Context) -> DistributionResult:
        shares = self.shares(context)
        tails = list(accumulate(shares[::-1], DECIMALS.add))[::-1]
        states, at_least = (
            dict(zip(self.labels, map(float, p), strict=True)) for p in (shares, tails)
        )
        if self.has_modes:
            return DistributionResult(context.name, states, {}, float("nan"), tuple(shares))
        mean = float(_mean(self.values, shares))
        is_named = self.labels[0] != numbers.show(self.values[0])
        levels = () if is_named else tuple(map(numbers.to_float, self.values))
        return DistributionResult(context.name, states, at_least, mean, tuple(shares), levels)


@dataclass(eq=False)
class Mean(Measure):
    """The roots of its `level` may overlap and its values repeat: only their shares count."""

    tag = "probability.mean"
    level: Distribution
    dimension: Number  # of the level

    @property
    def kind(self) -> str:
        return kind_of(self.power)

    @property
    def power(self) -> int:
        return int(self.dimension)

    def value(self, context: Context) -> End:
        values = self.level.values
        shares = _shares(self.level, len(values), context)
        return _mean(values, shares), _mean([1 - value for value in values], shares)

    def formulas(self, context: Context) -> Iterable[Constant]:
        return formulas_of(self.level.use, context)

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        from relc_runtime.queries.columns import MeanColumns

        use, values = self.level.use, self.level.values
        if not _is_circuit(self.level):
            return None
        return MeanColumns(*context.bound(use, len(values)), values, varying, context.budget.tick)

    def slopes(self, context: Context) -> Mapping[Constant, Decimal]:
        return _mean_slopes(self.level, self.level.values, context)


def node_pairs(count: int, directed: bool) -> Iterable[tuple[int, int]]:
    return (permutations if directed else combinations)(range(count), 2)


@dataclass(eq=False)
class Pairs(Plan):
    """The connectivity of each of the `node_pairs` of a network."""

    tag = "pairs"
    nodes: tuple[str, ...]
    titles: tuple[str, ...]
    directed: bool
    pairs: Iterable[Probability | Interval]

    def execute(self, context: Context) -> Result:
        from relc_runtime.results.pairs import PairsResult

        count, results = len(set(self.nodes)), [pair.execute(context) for pair in self.pairs]
        fits = len(results) * (2 - self.directed) == count * (count - 1)
        require(fits and count == len(self.nodes) == len(self.titles))
        found = dict(zip(node_pairs(count, self.directed), results, strict=True))
        return PairsResult._of(context.name, self.nodes, self.titles, self.directed, found)
