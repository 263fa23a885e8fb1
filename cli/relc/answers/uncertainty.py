"""The query `uncertainty`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from relc.answers.evidence import require_numbers
from relc.answers.probability import lower, probability
from relc.answers.variation import compiled, is_shaped_by, located, rechecked_probability
from relc.results.variation import UncertaintyResult
from relc.solver import Solver
from relc_compiler.formulas import as_pairs, is_deviate, special_function
from relc_lang.analyses import UncertaintyQuery
from relc_lang.budget import Budget
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError
from relc_lang.numbers import Number
from relc_runtime.deviates import deviate, stream
from relc_runtime.sampling import LEVELS, Sampler, Samples, summarise

_BYTES_PER_SAMPLE = 64  # the sample and its complement, and their copies for the summary


def uncertainty(query: UncertaintyQuery, solver: Solver, budget: Budget) -> UncertaintyResult:
    budget.begin(f"making room for {query.samples:,} samples")
    budget.tick(query.samples * _BYTES_PER_SAMPLE)
    shares, done, clipped = np.empty((2, query.samples)), 0, 0
    draw = _by_checks if is_shaped_by(query.variation, is_deviate) else _by_batches
    for batch in draw(query, solver, budget):
        if np.isnan(batch.shares).any():
            raise _no_value(query, done + int(np.isnan(batch.shares[0]).argmax()), solver, budget)
        count = batch.shares.shape[1]
        shares[:, done : done + count] = batch.shares
        done, clipped = done + count, clipped + batch.clipped
        budget.detail = f" ({done:,} of {query.samples:,} samples)"
    mean, sd, quantiles = summarise(shares)
    return UncertaintyResult(
        query.name,
        mean[1],
        sd,
        {str(level): value for level, (_, value) in zip(LEVELS, quantiles, strict=True)},
        query.samples,
        query.seed,
        clipped,
        tuple(complement for complement, _ in (mean, *quantiles)),
    )


def _by_batches(query: UncertaintyQuery, solver: Solver, budget: Budget) -> Iterator[Samples]:
    lowered, _ = lower(query.subject, budget)
    require_numbers(lowered.variables, query.span)
    circuit, program = compiled(lowered, is_deviate, solver, budget)
    budget.begin(f"sampling the query '{query.name}'", query.span)
    sampler, size = Sampler(circuit, program, budget.tick, special_function), program.batch_size
    for number, start in enumerate(range(0, query.samples, size)):
        yield sampler.batch(query.seed, number, min(size, query.samples - start))


class _Draws:
    """One sample's values, drawn as the checker asks for them."""

    def __init__(self, seed: int, number: int) -> None:
        self._chance = stream(seed, number)
        self.clipped = False

    def draw(self, name: str, arguments: Sequence[Number]) -> Number:
        with np.errstate(all="ignore"):
            value, _ = deviate(name, list(as_pairs(arguments)[0, :, None]), (1,), self._chance)
        if not np.isfinite(value).all():
            raise OverflowError
        return Fraction(value.item())


def _by_checks(query: UncertaintyQuery, solver: Solver, budget: Budget) -> Iterator[Samples]:
    """An uncertain value is more than a probability, so each sample is a model of its own."""
    for number in range(query.samples):
        budget.begin(f"checking the model for sample {number + 1:,}", query.span)
        draws = _Draws(query.seed, number)
        try:
            pair = rechecked_probability(query.variation, {}, solver, budget, draws)
        except ModelError as error:
            raise located(error, f"in sample {number + 1:,}") from None
        yield Samples(np.array(pair)[:, None], draws.clipped)


def _no_value(query: UncertaintyQuery, sample: int, solver: Solver, budget: Budget) -> ModelError:
    probability(query.subject, solver, budget)  # evidence that is always impossible has its error
    cause = "a draw leaves an expression undefined, as a negative one does under sqrt"
    if query.subject.evidence:
        cause += ", or the evidence with a probability below 1e-300"
    message = f"the probability has no value in sample {sample + 1:,}: {cause}"
    mend = "narrow the distribution, or bound the draw with min and max"
    return ModelError(Diagnostic(message, query.span, mend))
