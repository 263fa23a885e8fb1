"""The plans of `importance` and `degradation`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, TypeAlias

from relc_runtime.circuit import Circuit
from relc_runtime.model.components import Component
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.numeric.conditionals import importances
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.contractions import (
    StoredContraction,
    contracted_importances,
    variable_count,
)
from relc_runtime.queries.plans import Context, Plan, Since, Use, require, weights_of
from relc_runtime.results.figures import descending
from relc_runtime.results.importance import MEASURES, DegradationResult, ImportanceResult

_SMALLEST_FOR_CUTS = Decimal("1e-290")  # the cuts' probabilities are plain floats

# For each variable, the probability that a minimal cut with it occurs, or a circuit with a root for
# each of those. None if that costs too much.
CutUnions: TypeAlias = Circuit | tuple[float, ...] | None


@dataclass(eq=False)
class Importance(Plan):
    """The first root is the failure. With `tables`, the others weigh their inputs."""

    tag = "importance"
    use: Use
    unions: Callable[[], CutUnions]
    # Of the modules that are too large for a circuit. Their cuts have no unions.
    tables: Annotated[tuple[StoredContraction, ...], Since(3)] = ()

    def execute(self, context: Context) -> ImportanceResult:
        tables, budget = self.tables, context.budget
        circuit, parts = context.bound(self.use, None if tables else 1, variable_count(tables))
        weights, best = weights_of(parts), [part.worst_first[-1] for part in parts]
        if tables:
            found = contracted_importances(circuit, tables, weights, best, budget)
        else:
            found = importances(circuit, circuit.roots[0], weights, best, budget.tick)
        columns = {
            name: getattr(found, name).tolist() for name in MEASURES if name in found._fields
        }
        total = found.probability
        if not 0 < total < _SMALLEST_FOR_CUTS and (cuts := self._unions(context)) is not None:
            # Where a failure can mend the system, a cut may occur though the system cannot fail.
            shares = [p / float(total) if total else math.inf if p else math.nan for p in cuts]
            columns["fussell_vesely"] = shares
        rows = {
            part.name: {m: columns[m][i] for m in MEASURES if m in columns}
            for i, part in enumerate(parts)
            if not part.is_input
        }
        return ranked_importances(context.name, rows, [m for m in MEASURES if m not in columns])

    def _unions(self, context: Context) -> Sequence[float] | None:
        count = len(self.use.variables)
        if self.tables:
            return None
        if not isinstance(unions := self.unions(), Circuit):
            require(unions is None or len(unions) == count)
            return unions
        circuit, parts = context.bound(self.use._replace(circuit=unions), count)
        return list(map(float, root_probabilities(circuit, weights_of(parts), context.budget.tick)))


def ranked_importances(
    name: str, measures: Mapping[str, Mapping[str, float]], omitted: Sequence[str]
) -> ImportanceResult:
    """The most critical component first. NaN is a measure that has no value."""
    rows = {part: {m: _or_none(v) for m, v in row.items()} for part, row in measures.items()}

    def rank(part: str) -> list[float]:
        return [descending(rows[part][m] or 0) for m in ("criticality", "birnbaum")]

    return ImportanceResult(
        name, {part: rows[part] for part in sorted(rows, key=rank)}, tuple(omitted)
    )


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


@dataclass(eq=False)
class Degradation(Plan):
    """Each variable has a circuit with two roots for each of its steps and each level but the
    worst: that the step is critical there, and that the level is taken.

    With two levels and two states, where a failure never helps, this is Birnbaum's measure. Such a
    variable needs no circuit but the `whole`, whose roots are the two levels.
    """

    tag = "degradation"
    variables: tuple[Component, ...]
    levels: tuple[str, ...]
    whole: Circuit | None
    circuits: Iterable[Circuit | None]

    def execute(self, context: Context) -> DegradationResult:
        parts, tick = context.binding.components(self.variables), context.budget.tick
        whole = self.whole and context.bound(Use(self.whole, self.variables), 2)[0]
        weights, best = weights_of(parts), [part.worst_first[-1] for part in parts]
        even = [Fraction(1, len(part.frame.values)) for part in parts for _ in part.frame.values]

        @cache
        def coherent() -> list[tuple[float, float]]:
            require(whole)
            assert whole is not None
            fails, works = whole.roots
            chances = importances(whole, fails, weights, best, tick).birnbaum.tolist()
            # With every q at 1/2, this is the share of P(works | best) that a failure takes away.
            odds = importances(whole, works, even, best, tick)
            shares = (-2 * odds.criticality * odds.rrw).tolist()
            return [(_or_none(s) or 0.0, p) for s, p in zip(shares, chances, strict=True)]

        def cells(circuit: Circuit) -> list[tuple[float, float]]:
            shares, chances = (root_probabilities(circuit, each, tick) for each in (even, weights))
            return [
                (float(DECIMALS.divide(critical, taken)) if taken else 0.0, float(chance))
                for critical, taken, chance in zip(
                    shares[::2], shares[1::2], chances[::2], strict=True
                )
            ]

        components = {}
        for variable, (part, circuit) in enumerate(zip(parts, self.circuits, strict=True)):
            if part.is_input:
                continue
            steps = (len(self.levels) - 1) * (len(part.frame.values) - 1)
            require(
                context.bound(Use(circuit, self.variables), 2 * steps) if circuit else steps == 1
            )
            found = iter([coherent()[variable]] if circuit is None else cells(circuit))
            components[part.name] = {
                part.frame.labels[worse if part.frame.has_modes else better]: {
                    level: dict(zip(("structural", "probability"), next(found), strict=True))
                    for level in self.levels[1:]
                }
                for worse, better in part.improvements
            }
        return DegradationResult(context.name, components)
