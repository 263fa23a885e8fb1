"""The queries `importance` and `degradation`."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from relc.answers.evidence import require_numbers, weights_of
from relc.results.figures import descending
from relc.results.importance import MEASURES, DegradationResult, ImportanceResult
from relc.solver import Solver
from relc_compiler import ir
from relc_compiler.cofactors import cofactors, with_roots, written_directions
from relc_compiler.forms.families import union_probabilities
from relc_compiler.lowering import Lowered, lower_cases, lower_conditions
from relc_compiler.passes import in_kernel
from relc_lang import numbers, terms
from relc_lang.analyses import DegradationQuery, ImportanceQuery
from relc_lang.budget import Budget
from relc_lang.failure import is_fault, worst_first
from relc_lang.terms import Component
from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.conditionals import importances
from relc_runtime.evaluate import DECIMALS, root_probabilities
from relc_runtime.intervals import FALLS, RISES

_CUT_OPERATIONS = 50_000_000  # a few seconds
_SMALLEST_FOR_CUTS = Decimal("1e-290")  # the cuts' probabilities are plain floats

# For each state of a component and each level, from the second worst up: structural, probability.
Steps = list[list[tuple[float, float]]]


def importance(query: ImportanceQuery, solver: Solver, budget: Budget) -> ImportanceResult:
    lowered = lower_conditions([query.failure], budget.tick)
    parts = lowered.variables
    require_numbers(parts, query.span)
    circuit = solver.pdag(lowered, budget, one_sided=True)
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    best = [worst_first(part)[-1] for part in parts]
    found = importances(circuit, circuit.roots[0], weights_of(parts), best, budget.tick, in_kernel)
    columns = {name: getattr(found, name).tolist() for name in MEASURES if name in found._fields}
    budget.begin(f"finding the Fussell-Vesely measures of '{query.name}'", query.span)
    if (shares := _fussell_vesely(circuit, parts, found.probability, budget)) is not None:
        columns["fussell_vesely"] = shares
    rows = {
        part.name: {m: _or_none(columns[m][i]) for m in MEASURES if m in columns}
        for i, part in enumerate(parts)
    }

    def rank(name: str) -> list[float]:
        return [descending(rows[name][m] or 0) for m in ("criticality", "birnbaum")]

    ranked = {name: rows[name] for name in sorted(rows, key=rank)}
    return ImportanceResult(query.name, ranked, tuple(m for m in MEASURES if m not in columns))


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def _fussell_vesely(
    circuit: Circuit, parts: Sequence[Component], total: Decimal, budget: Budget
) -> list[float] | None:
    if 0 < total < _SMALLEST_FOR_CUTS:
        return None
    chances = [[float(p) for p in part.probabilities or ()] for part in parts]
    rising = [is_fault(part) for part in parts]
    unions = union_probabilities(
        circuit, circuit.roots[0], rising, chances, budget.tick, _CUT_OPERATIONS
    )
    if unions is None:
        return None
    # Where a failure can mend the system, a cut may occur though the system cannot fail.
    return [p / float(total) if total else math.inf if p else math.nan for p in unions]


def degradation(query: DegradationQuery, solver: Solver, budget: Budget) -> DegradationResult:
    """The measure of Forgac's thesis on multiple-valued logic, section 1.3.3."""
    subject = query.subject
    lowered, values = lower_cases(subject, terms.TRUE, budget.tick)
    require_numbers(lowered.variables, query.span)
    levels = list(zip(values, lowered.graph.roots, strict=True))
    if subject.frame is None:
        roots = solver.pdag(lowered, budget).roots
        levels = [level for level, root in zip(levels, roots, strict=True) if root != FALSE]
    if is_fault(subject):
        levels.reverse()
    lowered = lowered._replace(graph=lowered.graph._replace(roots=tuple(e for _, e in levels)))
    frame = subject.frame
    labels = [frame.labels[frame.positions[v]] if frame else numbers.show(v) for v, _ in levels]
    components = {}
    for part, steps in zip(lowered.variables, _steps(lowered, solver, budget), strict=True):
        components[part.name] = {
            part.frame.labels[state]: {
                label: {"structural": structural, "probability": probability}
                for label, (structural, probability) in zip(labels[1:], row, strict=True)
            }
            for state, row in zip(worst_first(part)[1:], steps, strict=True)
        }
    return DegradationResult(query.name, components)


def _steps(lowered: Lowered, solver: Solver, budget: Budget) -> Iterator[Steps]:
    """`lowered` has a root for each level, the worst first."""
    parts, graph = lowered.variables, lowered.graph
    weights, even = weights_of(parts), [Fraction(1, n) for n in graph.sizes for _ in range(n)]
    known = _of_coherent(lowered, even, solver, budget) if len(graph.roots) == 2 else {}
    outer = budget.activity
    for variable, part in enumerate(parts):
        if variable in known:
            yield [[known[variable]]]
            continue
        budget.begin(f"{outer.text}, for each state of '{part.name}'", outer.span)
        builder = ir.Builder(graph.sizes)
        fixed = cofactors(graph, builder, variable, budget.tick)
        roots = [
            edge
            for worse, better in pairwise(fixed[state] for state in worst_first(part))
            for lower, level in zip(worse, better[1:], strict=False)
            for edge in (builder.all([level, lower]), level)
        ]
        circuit = solver.pdag(with_roots(lowered, builder, roots), budget)
        shares, chances = (root_probabilities(circuit, w, budget.tick) for w in (even, weights))
        cells = [
            (float(DECIMALS.divide(critical, whole)) if whole else 0.0, float(chance))
            for critical, whole, chance in zip(shares[::2], shares[1::2], chances[::2], strict=True)
        ]
        width = len(graph.roots) - 1
        yield [cells[i * width : (i + 1) * width] for i in range(graph.sizes[variable] - 1)]


def _of_coherent(
    lowered: Lowered, even: list[Fraction], solver: Solver, budget: Budget
) -> dict[int, tuple[float, float]]:
    """With two levels and two states, where a failure never helps, this is Birnbaum's measure."""
    parts, graph = lowered.variables, lowered.graph
    ways = written_directions(graph, graph.roots[0])
    coherent = [
        variable
        for variable, part in enumerate(parts)
        if graph.sizes[variable] == 2 and ways[variable] in (0, RISES if is_fault(part) else FALLS)
    ]
    if not coherent:
        return {}
    circuit = solver.pdag(lowered, budget)
    fails, works = circuit.roots
    best = [worst_first(part)[-1] for part in parts]
    chances = importances(circuit, fails, weights_of(parts), best, budget.tick, in_kernel).birnbaum
    # With every q at 1/2, this product is the share of P(works | best) that a failure takes away.
    even_odds = importances(circuit, works, even, best, budget.tick, in_kernel)
    shares = -2 * even_odds.criticality * even_odds.rrw
    return {v: (_or_none(float(shares[v])) or 0.0, float(chances[v])) for v in coherent}
