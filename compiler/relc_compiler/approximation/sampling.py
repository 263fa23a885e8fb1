"""Estimates the probability of a condition from samples of the IR, with a 95% interval."""

from decimal import Decimal, localcontext
from itertools import islice
from math import exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np

from relc_compiler import ir, kernel
from relc_compiler.approximation.binary import Binary
from relc_compiler.approximation.lumping import lumped
from relc_compiler.approximation.mixture import Floats, Mixture, mixture_of
from relc_compiler.approximation.refinement import refinements
from relc_compiler.approximation.search import search
from relc_compiler.approximation.ways import ways_of
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.numeric.scaled import SMALLEST_SAFE

_NORMAL_QUANTILE = 1.959963984540054  # at 97.5%
_FIRST_DRAWS = 4096
_RARE = 0.02  # a side with more of the first draws than this is sampled as the model has it
_WITHIN_REACH = 0.002  # and above this, plain samples find what a short pilot misses
_BATCH = 1 << 16
_CHECKING_DRAWS = 4096
_FEW_HITS = 10  # of equal weight: too few for their spread to be trusted
_MINOR_SHARE = Decimal("0.1")  # of the value
_CLOSE_BOUNDS = Decimal("1.01")  # a ratio of bounds that more work would hardly improve
_BOUNDING_ROUNDS = 4  # which is some 30,000 operations on the diagrams of each module


class Estimate(NamedTuple):
    """Of the probability of the rarer side: the condition, or if `is_negated` its negation."""

    value: Decimal
    lower: Decimal
    upper: Decimal
    is_negated: bool
    hits: int


def estimate(binary: Binary, samples: int, seed: int, poll: kernel.Poll) -> Estimate:
    """`sampled`, with the interval of a rare side checked against quick guaranteed bounds."""
    found = sampled(binary, samples, seed, poll)
    if found.value >= _WITHIN_REACH:
        return found
    least, most = _bounds_by_ways(_side(binary, is_negated=found.is_negated), poll)
    # An interval that lies outside them is wrong by an unknown amount, so it must take them in.
    if found.upper < least or most < found.lower:
        return found._replace(lower=min(found.lower, least), upper=max(found.upper, most))
    return found


def sampled(binary: Binary, samples: int, seed: int, poll: kernel.Poll) -> Estimate:
    """The pilot samples come on top of `samples`, and none of them counts, so there is no bias."""
    (root,) = binary.graph.roots
    share = float(root == ir.TRUE)
    if root >> 1:
        first = mixture_of(binary, seed ^ 1 << 63, poll)
        share = len(first.draw(0, _FIRST_DRAWS)[0]) / _FIRST_DRAWS
    is_negated, is_rare = share > 0.5, min(share, 1 - share) < _RARE
    if is_rare:
        binary = lumped(binary, poll)
        (root,) = binary.graph.roots
    if not root >> 1:
        return Estimate(Decimal(0), Decimal(0), Decimal(0), root == ir.TRUE, 0)
    binary = _side(binary, is_negated=is_negated)
    mixture = mixture_of(binary, seed, poll)
    briefly = min(share, 1 - share) > _WITHIN_REACH
    unreached = search(binary, mixture, seed, briefly=briefly) if is_rare else None

    whole, uncovered = _drawn(mixture, samples, seed)
    value, lower, upper = whole.interval(samples, 1 / mixture.shares[0])
    if unreached is not None:
        with localcontext(DECIMALS):
            # What the samples from the model's own distribution alone vouch for, if none hits.
            unseen = _Tally().interval(samples, 1 / mixture.shares[0])[2]
            rest, unknown = uncovered.interval(samples, 0)[0], _unknown_cuts(mixture)
            if mixture.cuts:
                # If much came to light in the last round, more is likely to be hidden.
                gain = Decimal(mixture.cut_gain - max(mixture.cut_sum, mixture.mean)).exp()
                unknown = max(unknown, (value - rest) * gain)
            upper += 2 * max(unknown - rest, Decimal(0))
            upper += min(unseen, sum(_bounds(way, poll)[1] for way in unreached))
            if uncovered.effective < _FEW_HITS and max(rest, unknown) > _MINOR_SHARE * value:
                # Much rests on a few heavy hits, so heavier ones may have been missed.
                upper = max(upper, min(upper + unseen, _bounds_by_ways(binary, poll)[1]))
    value, lower, upper = (min(each, Decimal(1)) for each in (value, lower, upper))
    return Estimate(value, lower, upper, is_negated, whole.hits)


def _side(binary: Binary, *, is_negated: bool) -> Binary:
    return binary._replace(graph=binary.graph._replace(roots=(binary.graph.roots[0] ^ is_negated,)))


def _bounds(binary: Binary, poll: kernel.Poll) -> tuple[Decimal, Decimal]:
    """Guaranteed limits from a fixed amount of work, so that they are the same in every run."""
    *_, found = islice(refinements(binary, poll), 1 + _BOUNDING_ROUNDS)
    least = found.least if found.least >= SMALLEST_SAFE else 0
    return Decimal(least), Decimal(max(found.most, SMALLEST_SAFE))


def _bounds_by_ways(binary: Binary, poll: kernel.Poll) -> tuple[Decimal, Decimal]:
    """A way by itself is often solved at once where the whole is not."""
    least, most = _bounds(binary, poll)
    ways = ways_of(binary.graph, lambda: poll(0)) if most > _CLOSE_BOUNDS * least else []
    if ends := [_bounds(binary._replace(graph=way), poll) for way in ways]:
        with localcontext(DECIMALS):
            most = min(most, sum((high for _, high in ends), Decimal(0)))
        least = max(least, *(low for low, _ in ends))
    return least, most


def _drawn(mixture: Mixture, samples: int, seed: int) -> "tuple[_Tally, _Tally]":
    """The weights of all hits, and of those that the cuts and the kept products do not cover."""
    counts = np.diff(np.round(np.cumsum([0, *mixture.shares]) * samples)).astype(np.int64)
    mixture.shares = counts / samples if counts.all() else mixture.shares
    if not counts.all():  # so few samples that each must pick its own proposal
        counts = np.random.default_rng(seed).multinomial(samples, mixture.shares)
    whole, uncovered = _Tally(), _Tally()
    for proposal, count in enumerate(counts.tolist()):
        for done in range(0, count, _BATCH):
            mixture.poll(0)
            ratios, _ = mixture.draw(proposal, min(_BATCH, count - done))
            weights = mixture.weights(ratios)
            whole.add(weights)
            uncovered.add(weights[mixture.is_uncovered(ratios)])
    return whole, uncovered


def _unknown_cuts(mixture: Mixture) -> Decimal:
    """Roughly the probability of the cuts that the mixture does not know, from fresh hits.

    If there are very many, the samples may miss them all, and their spread would not show it.
    """
    ratios, states = mixture.draw(1, _CHECKING_DRAWS, listed=True)
    rows = np.flatnonzero(mixture.is_uncovered(ratios))
    cuts = mixture.shrunk(states.chosen(rows))
    if not cuts:
        return Decimal(0)
    tilts = (mixture.own.active - mixture.products[1].active).tolist()
    total = np.logaddexp.reduce([sum(tilts[variable] for variable in cut) for cut in cuts])
    return DECIMALS.exp(Decimal(total + log(len(rows) / len(cuts) / _CHECKING_DRAWS)))


class _Tally:
    """The sums of weights and of their squares, in units of the greatest."""

    def __init__(self) -> None:
        self.hits = 0
        self._unit, self._sum, self._squares = -inf, 0.0, 0.0

    @property
    def effective(self) -> float:
        """The number of hits of equal weight that would tell as much."""
        return self._sum**2 / self._squares if self.hits else 0

    def add(self, logarithms: Floats) -> None:
        if not len(logarithms):
            return
        unit = max(self._unit, float(logarithms.max()))
        weights, shrinking = np.exp(logarithms - unit), exp(self._unit - unit)
        self._sum = self._sum * shrinking + float(weights.sum())
        self._squares = self._squares * shrinking**2 + float(np.square(weights).sum())
        self._unit, self.hits = unit, self.hits + len(weights)

    def interval(self, samples: int, heaviest: float) -> tuple[Decimal, Decimal, Decimal]:
        """The mean and its limits. No weight can be more than `heaviest`.

        After Fay and Feuer, "Confidence intervals for directly standardized rates: a method based
        on the gamma distribution": the upper limit allows for one more hit of the greatest weight.
        """
        if not self.hits:
            return Decimal(0), Decimal(0), Decimal(-log(0.025) * heaviest / samples)
        variance = max(0, self._squares - self._sum**2 / samples)
        # If nearly all samples are alike, there is as much doubt about one more miss.
        lower = _gamma_quantile(self._sum, max(variance, min(self._sum / 2, 4)), -_NORMAL_QUANTILE)
        upper = _gamma_quantile(self._sum + 1, variance + 1, _NORMAL_QUANTILE)
        with localcontext(DECIMALS):
            unit = Decimal(self._unit).exp() / samples
            return Decimal(self._sum) * unit, Decimal(lower) * unit, Decimal(upper) * unit


def _gamma_quantile(mean: float, variance: float, normal: float) -> float:
    """As Wilson and Hilferty approximate it from that of the normal distribution."""
    spread = variance / (9 * mean**2)
    return mean * max(0, 1 - spread + normal * sqrt(spread)) ** 3
