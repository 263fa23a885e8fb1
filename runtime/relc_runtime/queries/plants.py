"""The plans that sum over initiators. Each holds an ordinary plan, or a circuit, for every one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import NamedTuple

from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.measures import Measure, Varying, Vectorised
from relc_runtime.queries.plans import Context, Plan, Use, require, weights_of
from relc_runtime.queries.probability import formulas_of
from relc_runtime.results.measures import YEAR, End, with_complement
from relc_runtime.results.plants import InitiatedCutsResult, SequenceFigures, SequencesResult
from relc_runtime.results.sums import CutsResult
from relc_runtime.results.terms import SetConstraint, Term


class Branch(NamedTuple):
    """The one root of `use` is the failure after an initiator of this frequency per hour."""

    initiator: str
    frequency: Constant
    use: Use

    def weight(self, context: Context) -> Decimal:
        return _decimal(self.frequency, context)

    def probability(self, context: Context) -> Decimal:
        circuit, parts = context.bound(self.use, 1)

        def evaluate() -> list[Decimal]:
            return root_probabilities(circuit, weights_of(parts), context.budget.tick)

        return context.evaluations.of(circuit, parts, evaluate)[0]


def _decimal(frequency: Constant, context: Context) -> Decimal:
    value = context.binding.number(frequency).value
    require(value >= 0, "a frequency is negative")
    return DECIMALS.divide(value.numerator, value.denominator)


def frequency_of(branches: Iterable[Branch], context: Context) -> Decimal:
    with localcontext(DECIMALS):
        return sum((b.weight(context) * b.probability(context) for b in branches), Decimal(0))


@dataclass(eq=False)
class InitiatedFrequency(Measure):
    tag = "plants.frequency"
    kind = "frequency"
    branches: tuple[Branch, ...]

    def value(self, context: Context) -> End:
        return with_complement(frequency_of(self.branches, context))

    def formulas(self, context: Context) -> Iterator[Constant]:
        for branch in self.branches:
            yield context.binding.number(branch.frequency)
            yield from formulas_of(branch.use, context)

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        from relc_runtime.queries.plant_columns import FrequencyColumns

        frequencies = [context.binding.number(branch.frequency) for branch in self.branches]
        bound = [context.bound(branch.use, 1) for branch in self.branches]
        return FrequencyColumns(frequencies, bound, varying, context.budget.tick)

    def slopes(self, context: Context) -> Mapping[Constant, Decimal]:
        from relc_runtime.numeric.derivatives import root_slopes

        slopes: dict[Constant, Decimal] = defaultdict(Decimal)
        with localcontext(DECIMALS):
            for branch in self.branches:
                slopes[context.binding.number(branch.frequency)] += branch.probability(context)
                bound, weight = context.bound(branch.use, 1), branch.weight(context)
                own = root_slopes(*bound, lambda _: [Decimal(1)], context.budget.tick)
                for chance, slope in own.items():
                    slopes[chance] += weight * slope
        return slopes


class Sequenced(NamedTuple):
    """The roots of `use` are the `sequences` at these positions, after one initiator."""

    frequency: Constant
    use: Use
    positions: tuple[int, ...]


@dataclass(eq=False)
class Sequences(Plan):
    tag = "plants.sequences"
    whole: tuple[Branch, ...]
    names: tuple[str, ...]
    circuits: Iterable[Sequenced]

    def execute(self, context: Context) -> SequencesResult:
        found = [Decimal(0)] * len(self.names)
        with localcontext(DECIMALS):
            for frequency, use, positions in self.circuits:
                require(max(positions, default=-1) < len(found))
                circuit, parts = context.bound(use, len(positions))
                chances = root_probabilities(circuit, weights_of(parts), context.budget.tick)
                for position, chance in zip(positions, chances, strict=True):
                    found[position] += _decimal(frequency, context) * chance
            after = {branch.initiator: frequency_of([branch], context) for branch in self.whole}
            total = sum(after.values(), Decimal(0))
            sequences = _ranked(zip(self.names, found, strict=True), total)
            initiators = _ranked(after.items(), total)
            return SequencesResult(context.name, float(total * YEAR), sequences, initiators)


def _ranked(parts: Iterable[tuple[str, Decimal]], total: Decimal) -> dict[str, SequenceFigures]:
    return {
        name: SequenceFigures(float(own * YEAR), float(own / total) if total else None)
        for name, own in sorted(parts, key=lambda pair: -_rounded(pair[1]))
    }


def _rounded(value: Decimal) -> Decimal:
    """So that rounding errors do not decide between equal values."""
    with localcontext(DECIMALS, prec=11):
        return +value


class BranchCuts(NamedTuple):
    """`cuts` is the plan of those that follow the initiator, without it."""

    initiator: str
    spelling: str
    frequency: Constant | None
    cuts: Plan


@dataclass(eq=False)
class InitiatedCuts(Plan):
    tag = "plants.cuts"
    condition: str
    order: int | None
    top: int | None
    branches: Iterable[BranchCuts]

    def execute(self, context: Context) -> InitiatedCutsResult:
        count, total, is_ranked = 0, Decimal(0), True
        cuts: list[tuple[Term, Decimal | None]] = []
        folded: dict[str, bool] = {}
        with localcontext(DECIMALS):
            for initiator, spelling, frequency, plan in self.branches:
                own = plan.execute(context)
                require(isinstance(own, CutsResult) and own.count is not None)
                assert isinstance(own, CutsResult)
                assert own.count is not None
                listed = own.terms if self.order != 0 else ()  # which leaves no room for one
                count, folded = count + own.count * (self.order != 0), folded | dict(own.folded)
                weight = _decimal(frequency, context) * YEAR if frequency else Decimal(0)
                is_ranked &= bool(frequency and own._unrounded)
                total += weight * own._unrounded[0] if own._unrounded else 0
                first = SetConstraint(initiator, (True,), spelling)
                for term in listed:
                    joined = Term((first, *term._constraints), term._chance)
                    cuts.append((joined, term._chance and term._chance * weight))
            cuts.sort(key=lambda cut: (-_rounded(cut[1] or Decimal(0)) * is_ranked, len(cut[0])))
        terms = tuple(term for term, _ in cuts[: self.top])
        frequencies = tuple(own if is_ranked else None for _, own in cuts[: self.top])
        head = context.name, count, self.condition, None, self.order, terms, is_ranked
        return InitiatedCutsResult(*head, total if is_ranked else None, frequencies, folded=folded)
