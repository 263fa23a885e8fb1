"""The queries `P` and `distribution`."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import accumulate

from relc.results.probability import DistributionResult, ProbabilityResult
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_compiler.lowering import Lowered, lower_cases
from relc_lang import numbers, terms
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import EvidenceError, ModelError, unsupported
from relc_lang.model import DistributionQuery, ProbabilityQuery
from relc_lang.numbers import Number
from relc_lang.source import Span
from relc_runtime.circuit import FALSE
from relc_runtime.evaluate import DECIMALS, root_probabilities


def lower(
    query: ProbabilityQuery | DistributionQuery, budget: Budget
) -> tuple[Lowered, list[Number]]:
    budget.begin(f"compiling the query '{query.name}'", query.span)
    evidence = query.evidence.condition if query.evidence else terms.TRUE
    return lower_cases(query.subject, evidence, budget.tick)


def probability(query: ProbabilityQuery, solver: Solver, budget: Budget) -> ProbabilityResult:
    complement, value = _cases(query, solver, budget).values()
    return ProbabilityResult(query.name, float(value), float(complement), (value, complement))


def distribution(query: DistributionQuery, solver: Solver, budget: Budget) -> DistributionResult:
    cases = _cases(query, solver, budget)
    frame = query.subject.frame
    labels: Sequence[str] = frame.labels if frame else [numbers.show(value) for value in cases]
    with localcontext(DECIMALS):
        tails = list(accumulate(reversed(cases.values())))[::-1]
        mean = sum(p * value.numerator / value.denominator for value, p in cases.items())
    return DistributionResult(
        query.name,
        dict(zip(labels, map(float, cases.values()), strict=True)),
        dict(zip(labels, map(float, tails), strict=True)),
        float(mean),
        tuple(cases.values()),
    )


def _cases(
    query: ProbabilityQuery | DistributionQuery, solver: Solver, budget: Budget
) -> dict[Number, Decimal]:
    """The probability of each value of the subject, given the evidence."""
    lowered, values = lower(query, budget)
    if any(variable.ends for variable in lowered.variables):
        raise ModelError(unsupported("intervals are", query.span, "give one number"))
    circuit = solver.circuit(lowered, budget)
    budget.begin(f"evaluating the query '{query.name}'", query.span)
    weights = [p for variable in lowered.variables for p in variable.probabilities or ()]
    joint = root_probabilities(circuit, weights, budget.tick)
    with localcontext(DECIMALS):
        total = sum(joint)
        if not total:
            assert query.evidence is not None
            raise _impossible(query.evidence.span, never=set(circuit.roots) == {FALSE})
        cases = zip(values, joint, circuit.roots, strict=True)
        framed = query.subject.frame is not None
        return {value: p / total for value, p, root in cases if framed or root != FALSE}


def _impossible(span: Span, *, never: bool) -> EvidenceError:
    mend = "it holds in no state at all" if never else "it holds only in states of probability 0"
    message = f"the evidence '{span.excerpt}' has probability 0"
    return EvidenceError(Diagnostic(message, span, f"{mend}; weaken it or correct the model"))
