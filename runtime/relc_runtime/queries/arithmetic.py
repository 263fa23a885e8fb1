"""The plans of arithmetic on measures, and of `count`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple

from relc_runtime.errors import ModelError
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import DECIMALS, Number
from relc_runtime.model.quantities import Quantity, followers
from relc_runtime.numeric.program_builder import compile_numbers, is_parameter
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.measures import Measure, Varying, Vectorised, kind_of
from relc_runtime.queries.plans import Context, Use, require, weights_of
from relc_runtime.queries.probability import formulas_of
from relc_runtime.results.measures import End, MeasureResult, NumberResult


class ProbabilityGroup(NamedTuple):
    """Probabilities with no evidence that were compiled together. Each has two roots."""

    use: Use

    def values(self, context: Context) -> list[End]:
        circuit, parts = context.bound(self.use)
        require(not len(circuit.roots) % 2)
        found = root_probabilities(circuit, weights_of(parts), context.budget.tick)
        return list(zip(found[1::2], found[::2], strict=True))


@dataclass(eq=False)
class Arithmetic(Measure):
    """In the `formula`, the `placeholders` stand for the `measures` and then for the `groups`."""

    tag = "arithmetic.formula"
    formula: Constant
    placeholders: tuple[str, ...]
    measures: tuple[Measure, ...]
    groups: tuple[ProbabilityGroup, ...]
    dimension: Number

    @property
    def kind(self) -> str:
        return kind_of(self.power)

    @property
    def power(self) -> int:
        return int(self.dimension)

    def _solved(self, context: Context) -> tuple[Constant, list[End]]:
        """The formula with its measures' values, and those values."""
        ends = [each.value(context) for each in self.measures]
        ends += [end for group in self.groups for end in group.values(context)]
        require(len(ends) == len(self.placeholders))
        if not all(value.is_finite() for value, _ in ends):
            message = f"a measure in '{context.name}' is infinite, so arithmetic has no value"
            raise context.error(message, "ask for it by itself, or compare it in an assert")
        values = dict(zip(self.placeholders, map(_exact, ends), strict=True))
        try:
            return context.binding.changed(values).number(self.formula), ends
        except ModelError as error:
            message = f"'{context.name}' has no value: {error.diagnostics[0].message}"
            raise context.error(message, "look at the measures in it one by one") from None

    def _factors(self, formula: Constant, context: Context) -> list[float]:
        """Its derivative by each of the measures."""
        from relc_runtime.numeric.derivatives import by_parameters

        found = by_parameters({formula: Decimal(1)}, self.placeholders, context.budget.tick)
        return list(found.values())

    def value(self, context: Context) -> End:
        return _end(self._solved(context)[0].value)

    def execute(self, context: Context) -> MeasureResult:
        formula, ends = self._solved(context)
        # A probability is as exact as its distance from the nearer of 0 and 1.
        is_chance = [each.kind == "probability" for each in self.measures]
        is_chance += [True] * (len(ends) - len(is_chance))
        sizes = (min(end) if own else abs(end[0]) for end, own in zip(ends, is_chance, strict=True))
        factors = (Decimal(f if math.isfinite(f) else 1) for f in self._factors(formula, context))
        with localcontext(DECIMALS):
            scale = sum((abs(f) * size for f, size in zip(factors, sizes, strict=True)), Decimal(0))
        return self.result(context.name, _end(formula.value), scale)

    def formulas(self, context: Context) -> Iterable[Constant]:
        unknown = followers([self.formula], is_parameter(*self.placeholders))
        operands = (o for q in unknown if isinstance(q, Quantity) for o in q.operands)
        own = [o for o in operands if o not in unknown] if unknown else [self.formula]
        return chain(
            map(context.binding.number, own),
            *(each.formulas(context) for each in self.measures),
            *(formulas_of(group.use, context) for group in self.groups),
        )

    def slopes(self, context: Context) -> Mapping[Constant, Decimal] | None:
        from relc_runtime.numeric.derivatives import QUIET, root_slopes

        formula, _ = self._solved(context)
        factors = iter(map(Decimal, self._factors(formula, context)))
        parts = [(next(factors), each.slopes(context)) for each in self.measures]
        for group in self.groups:
            circuit, variables = context.bound(group.use)
            seeds = [x for _ in circuit.roots[::2] for x in (Decimal(0), next(factors))]
            found = root_slopes(circuit, variables, partial(_given, seeds), context.budget.tick)
            parts.append((Decimal(1), found))
        slopes = defaultdict(Decimal, {formula: Decimal(1)})
        with localcontext(QUIET):
            for factor, own in parts:
                if own is None:
                    return None
                for number, slope in own.items():
                    slopes[number] += factor * slope
        return slopes

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        from relc_runtime.queries.columns import ArithmeticColumns, GroupColumns

        tick, names = context.budget.tick, set(self.placeholders)
        parts = [each.vectorised(context, varying) for each in self.measures]
        parts += [GroupColumns(*context.bound(group.use), varying, tick) for group in self.groups]
        if None in parts:
            return None
        formula = context.binding.unsolved(self.formula, names)
        program = compile_numbers([formula], lambda q: q.name in names or varying(q), tick)
        return ArithmeticColumns(program, self.placeholders, [part for part in parts if part])


def _given(seeds: Sequence[Decimal], _: object) -> Sequence[Decimal]:
    return seeds


def _exact(end: End) -> Number:
    """From the value or from its complement, whichever has more digits."""
    value, complement = end
    return Fraction(value) if abs(value) <= abs(complement) else 1 - Fraction(complement)


def _end(value: Number) -> End:
    part, whole = value.numerator, value.denominator
    return DECIMALS.divide(part, whole), DECIMALS.divide(whole - part, whole)


@dataclass(eq=False)
class Count(Measure):
    """The number of terms of a logical form, which no probability changes."""

    tag = "arithmetic.count"
    kind = "number"
    terms: Number

    def value(self, context: Context) -> End:
        return Decimal(int(self.terms)), Decimal(1 - int(self.terms))

    def execute(self, context: Context) -> NumberResult:
        return NumberResult(context.name, int(self.terms), self.value(context), 0, Decimal(0))

    def formulas(self, context: Context) -> Iterable[Constant]:
        return ()

    def slopes(self, context: Context) -> Mapping[Constant, Decimal]:
        return {}
