"""Plans for components that depend on each other: importances, terms, and a chain's own MTTF.

Each probability is a joint one, from a circuit of its own in which the members form their chain.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context as DecimalContext
from decimal import Decimal, localcontext
from typing import NamedTuple

from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import DECIMALS, UndefinedError
from relc_runtime.model.quantities import Quantity
from relc_runtime.numeric.conditionals import importances
from relc_runtime.numeric.markov.operators import ChainOperator
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.forms import TERMS_RESULTS, TermReader, Words
from relc_runtime.queries.importance import ranked_importances
from relc_runtime.queries.measures import Measure
from relc_runtime.queries.plans import (
    UNFIT,
    Context,
    DamageError,
    Plan,
    Row,
    Use,
    require,
    weights_of,
)
from relc_runtime.queries.probability import Probability
from relc_runtime.results.importance import MEASURES, ImportanceResult
from relc_runtime.results.measures import End, with_complement
from relc_runtime.results.sums import TermsResult
from relc_runtime.results.terms import Term

_QUIET = DecimalContext(40, Emin=DECIMALS.Emin, Emax=DECIMALS.Emax, traps=[])  # x / 0 is inf or NaN
_TIES = DecimalContext(9, Emin=DECIMALS.Emin, Emax=DECIMALS.Emax)  # a chain has ten right digits
_NOISE = Decimal("1e-12")  # of Q1: a difference from Q0 below this is a chain's rounding
_FROM_CONDITIONALS = ("birnbaum", "criticality", "diagnosis", "raw", "rrw")


@dataclass(eq=False)
class ChainMttf(Measure):
    """The mean time until one chain has a label. `failed` is the probability of that at time 0."""

    tag = "dependent.mttf"
    kind = "mttf"
    failed: Constant

    def value(self, context: Context) -> End:
        operator = self.failed.operator if isinstance(self.failed, Quantity) else None
        if not isinstance(operator, ChainOperator):
            raise DamageError(UNFIT)
        symbols = [each.value for each in self.formulas(context)]
        try:
            return with_complement(operator.mean_time(symbols, context.budget.tick))
        except UndefinedError as error:
            raise ModelError(
                Diagnostic(str(error), context.span, "change the parameters")
            ) from None

    def formulas(self, context: Context) -> Iterable[Constant]:
        operands = self.failed.operands[:-1] if isinstance(self.failed, Quantity) else ()
        return map(context.binding.number, operands)


class Member(NamedTuple):
    """The roots: the system has failed and the member too; only the member; only it; neither."""

    name: str
    use: Use


@dataclass(eq=False)
class JointImportance(Plan):
    """The root of `use` is the failure. `independent` has those of its variables that get a row."""

    tag = "dependent.importance"
    use: Use
    independent: Row
    members: Iterable[Member]

    def execute(self, context: Context) -> ImportanceResult:
        (circuit, parts), tick = context.bound(self.use, 1), context.budget.tick
        require(max(self.independent, default=-1) < len(parts))
        best = [part.worst_first[-1] for part in parts]
        found = importances(circuit, circuit.roots[0], weights_of(parts), best, tick)
        rows = {
            parts[v].name: {m: float(getattr(found, m)[v]) for m in _FROM_CONDITIONALS}
            for v in self.independent
        }
        for name, use in self.members:
            circuit, parts = context.bound(use, 4)
            rows[name] = _measures(*root_probabilities(circuit, weights_of(parts), tick))
        whole = {name: {m: row.get(m, math.nan) for m in MEASURES} for name, row in rows.items()}
        return ranked_importances(context.name, whole, ())


def _measures(
    both: Decimal, member: Decimal, system: Decimal, neither: Decimal
) -> dict[str, float]:
    """Q1 and Q0 are conditional on the member's state at `time`."""
    with localcontext(_QUIET):
        failed, works, total = both + member, system + neither, both + system
        q1, q0 = both / failed, system / works
        # Near 1, the complements have the digits.
        more, less = (neither / works, member / failed) if total > 0.5 else (q1, q0)
        birnbaum = Decimal(0) if abs(more - less) <= _NOISE * more else more - less
        values = birnbaum, birnbaum * failed / total, both / total, q1 / total, total / q0
    return dict(zip(_FROM_CONDITIONALS, map(float, values), strict=True))


@dataclass(eq=False)
class JointTerms(Plan):
    """As `Terms`. The probability of each of the `terms` is the product of some `factors`."""

    tag = "dependent.terms"
    query: str
    words: Words
    condition: str
    whole: Probability
    order: int | None
    top: int | None
    terms: tuple[Row, ...]
    factors: Iterable[Probability]
    products: tuple[Row, ...]  # for each term, positions in `factors`

    def execute(self, context: Context) -> TermsResult:
        reader = TermReader(self.words, context, bounds=self.query != "primes")
        factors = [factor.value(context)[0] for factor in self.factors]
        most = max((max(row, default=-1) for row in self.products), default=-1)
        fits = len(self.terms) == len(self.products) and most < len(factors)
        require(fits and self.query in TERMS_RESULTS)
        with localcontext(DECIMALS):
            chances = [math.prod((factors[i] for i in r), start=Decimal(1)) for r in self.products]
        terms = [sorted(reader.read(row), key=lambda c: reader.ranks[c[0]]) for row in self.terms]

        def place(index: int) -> tuple[Decimal, int, list[tuple[int, int]]]:
            declared = [(reader.ranks[v], mask) for v, mask in terms[index]]
            return _TIES.minus(chances[index]), len(declared), declared

        shown = tuple(
            Term(tuple(map(reader.constraint, terms[i])), chances[i])
            for i in sorted(range(len(terms)), key=place)[: self.top]
        )
        head = context.name, len(terms), self.condition, self.whole.value(context)
        return TERMS_RESULTS[self.query](*head, self.order, shown, True)
