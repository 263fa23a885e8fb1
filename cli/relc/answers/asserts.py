"""Whether an assert holds, judged so that rounding never decides it."""

from decimal import Decimal, localcontext

from relc.answers.probability import probability
from relc.results.probability import ProbabilityResult
from relc.results.runs import AssertResult
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_lang.model import Assertion, ProbabilityQuery
from relc_lang.numbers import COMPARISONS, Number
from relc_runtime.evaluate import DECIMALS

Side = ProbabilityResult | Number

# Values this close, relative to their distance from the nearer of 0 and 1, count as equal.
_ROUNDING = Decimal("1e-12")


def judge(assertion: Assertion, solver: Solver, budget: Budget) -> AssertResult:
    left, right = (
        probability(side, solver, budget) if isinstance(side, ProbabilityQuery) else side
        for side in (assertion.left, assertion.right)
    )
    results = tuple(side for side in (left, right) if isinstance(side, ProbabilityResult))
    return AssertResult(
        assertion.text, holds(left, assertion.operator, right, assertion.within), results
    )


def holds(left: Side, operator: str, right: Side, within: Number) -> bool:
    if not isinstance(left, ProbabilityResult) and not isinstance(right, ProbabilityResult):
        return (
            -within <= left - right <= within
            if operator == "=="
            else COMPARISONS[operator](left, right)
        )
    with localcontext(DECIMALS):
        (a, a_complement), (b, b_complement) = _both_ends(left), _both_ends(right)
        if a + b > 1:  # near 1, only the complements have the digits
            a, b = b_complement, a_complement
        slack = _ROUNDING * max(abs(a), abs(b))
        if operator == "==":
            # A tolerance that is finer than the slack is meant as written.
            tolerance = _both_ends(within)[0]
            return abs(a - b) <= tolerance + min(slack, (tolerance + slack) / 1000)
        sign = 0 if abs(a - b) <= slack else 1 if a > b else -1
    return COMPARISONS[operator](sign, 0)


def _both_ends(side: Side) -> tuple[Decimal, Decimal]:
    """A value and its complement."""
    if isinstance(side, ProbabilityResult):
        return side._unrounded
    whole = Decimal(side.denominator)
    return side.numerator / whole, (side.denominator - side.numerator) / whole
