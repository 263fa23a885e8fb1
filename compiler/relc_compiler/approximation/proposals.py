"""Learns from pilot samples where a rare condition holds, and so what to draw from.

A variable is active in the state that favours the condition. No one distribution suits all models,
so three kinds are mixed: every probability raised to one power; each fitted to the hits, by the
cross-entropy method of Rubinstein; and the cuts found so far, as Karp and Luby draw from them.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from math import log
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relc_compiler import kernel

Floats: TypeAlias = NDArray[np.float64]
Cut: TypeAlias = tuple[int, ...]

_RUNG, _LOWEST_POWER, _DRAWS_PER_RUNG = 0.85, 1e-6, 512
_EXPLORING_HITS = 0.25  # the share of hits at which the powers have gone far enough
_ROUNDS, _DRAWS_PER_ROUND = 6, 4096
_KEPT_FITS = 2
_MOST_LISTED = 10_000_000  # active variables in the hits of one proposal
_MOST_CUTS, _MOST_CUT_MEMBERS = 20_000, 200_000
_SHRUNK_HITS, _SHRINKING_EVALUATIONS = 4096, 2048
_ENOUGH_HITS = 30
_STANDARD_ERRORS = 3  # a frequency that is nearer than this to its expectation is taken as noise
_LEAST_SHARE = 0.04


class Product(NamedTuple):
    """Independent variables, by the logarithms of their probabilities."""

    active: Floats
    idle: Floats


class Sets(NamedTuple):
    """Sets of variables, as the kernel has them."""

    starts: kernel.Words
    members: kernel.Words

    @classmethod
    def of(cls, sets: Sequence[Sequence[int]] | Sequence[kernel.Words]) -> "Sets":
        starts = np.cumsum([0, *map(len, sets)], dtype=np.uint32)
        return cls(starts, np.fromiter(chain.from_iterable(sets), np.uint32))

    def chosen(self, rows: NDArray[np.intp]) -> "Sets":
        parts = [self.members[self.starts[row] : self.starts[row + 1]] for row in rows]
        starts = np.cumsum([0, *map(len, parts)], dtype=np.uint32)
        return Sets(starts, np.concatenate([self.members[:0], *parts]))

    def listed(self) -> list[Cut]:
        members = self.members.tolist()
        return [tuple(members[start:end]) for start, end in pairwise(self.starts.tolist())]


class Mixture:
    """The proposals, of which the first is the model's own distribution, and the last the cuts."""

    def __init__(self, sampler: kernel.Sampler, own: Product, poll: kernel.Poll) -> None:
        self.sampler, self.own, self.poll = sampler, own, poll
        self.cuts: dict[Cut, float] = {}  # with the logarithm of the probability
        self.propose([])

    def propose(self, products: Iterable[Product]) -> None:
        self.products = [self.own, *products]
        self.size = len(self.products) + bool(self.cuts)
        self.shares = np.full(self.size, 1 / self.size)
        self._cut_sum = np.logaddexp.reduce(list(self.cuts.values()))
        self.sampler.propose(self.products, Sets.of(list(self.cuts)))

    def draw(self, proposal: int, count: int, *, listed: bool = False) -> tuple[Floats, Sets]:
        """For each hit, the logarithm of each proposal's density over the model's; and the hits."""
        flat, states = self.sampler.draw(proposal, count, listed, self.poll)
        ratios = flat.reshape(-1, len(self.products) + 1)
        if self.cuts:
            with np.errstate(divide="ignore"):
                ratios[:, -1] = np.log(ratios[:, -1]) - self._cut_sum
        return ratios[:, : self.size], Sets(*states)

    def weights(self, ratios: Floats) -> Floats:
        """Their logarithms, by the balance heuristic of Veach and Guibas."""
        most = ratios.max(axis=1)
        mixed = (np.exp(ratios - most[:, None]) * self.shares).sum(axis=1)
        return np.asarray(-most - np.log(mixed))

    def is_uncovered(self, ratios: Floats) -> NDArray[np.bool_]:
        """Whether each hit holds none of the cuts."""
        return np.isneginf(ratios[:, -1]) if self.cuts else np.ones(len(ratios), np.bool_)

    def shrunk(self, hits: Sets) -> list[Cut]:
        """A cut within each hit, or within as many as there is time for."""
        return Sets(*self.sampler.shrink(hits, _SHRINKING_EVALUATIONS, self.poll)).listed()

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Keeps the likeliest. They count from the next call of `propose`."""
        logarithms = self.own.active.tolist()
        found = self.cuts | {cut: sum(logarithms[v] for v in cut) for cut in cuts}
        ranked = sorted(found, key=found.__getitem__, reverse=True)[:_MOST_CUTS]
        count = np.searchsorted(np.cumsum(list(map(len, ranked))), _MOST_CUT_MEMBERS) + 1
        self.cuts = {cut: found[cut] for cut in ranked[:count]}


def learn(mixture: Mixture, two_way: NDArray[np.bool_]) -> bool:
    """Sets the proposals and their shares, and gives whether there was any hit to learn from.

    `two_way` marks the variables that both favour the condition and hinder it. The second proposal
    is the one that explores.
    """
    own = mixture.own
    explorer = _explorer(mixture, two_way)
    mixture.propose([explorer] if explorer else [])
    if explorer is None:
        return False
    fits: list[Product] = []
    for round_ in range(_ROUNDS + 1):
        ratios, states = _pilot(mixture)
        if not len(ratios):
            continue
        weights, uncovered = mixture.weights(ratios), mixture.is_uncovered(ratios)
        if round_ == _ROUNDS:
            mixture.shares = _best_shares(ratios, weights)
            break
        # Half are the heaviest, which the mixture serves worst, and the rest are of any weight.
        rows = np.flatnonzero(uncovered)
        heaviest = rows[np.argsort(-weights[rows], kind="stable")[: _SHRUNK_HITS // 2]]
        spread = np.arange(0, len(ratios), 1 + 2 * len(ratios) // _SHRUNK_HITS)
        others = [rows[:: 1 + 2 * len(rows) // _SHRUNK_HITS], spread]
        turns = sorted(
            (place / len(some), row)
            for some in (heaviest, *others)
            for place, row in enumerate(some)
        )
        mixture.add_cuts(mixture.shrunk(states.chosen(np.array([row for _, row in turns]))))
        if len(rows) >= _ENOUGH_HITS:
            weights = np.where(uncovered, weights, -np.inf)
        powered, fitted = _fitted(own, states, np.exp(weights - weights.max()))
        fits = [fitted, *fits][:_KEPT_FITS]
        mixture.propose([explorer, powered, *fits])
    return True


def _powered(own: Product, power: float) -> Product:
    with np.errstate(divide="ignore"):
        idle = np.log(-np.expm1(power * own.active))
    return Product(power * own.active, np.maximum(idle, own.idle + log(power)))


def _explorer(mixture: Mixture, two_way: NDArray[np.bool_]) -> Product | None:
    """The first power that hits often, or else the one that hits most."""
    best, most, power = None, 0, 1.0
    while most < _EXPLORING_HITS * _DRAWS_PER_RUNG and power > _LOWEST_POWER:
        power *= _RUNG
        rungs = [powered := _powered(mixture.own, power)]
        if (excess := two_way & (powered.active > powered.idle)).any():
            rungs.append(Product(*(np.where(excess, log(0.5), side) for side in powered)))
        for rung in rungs:
            mixture.propose([rung])
            if (hits := len(mixture.draw(1, _DRAWS_PER_RUNG)[0])) > most:
                best, most = rung, hits
    return best


def _pilot(mixture: Mixture) -> tuple[Floats, Sets]:
    active = max(np.exp(product.active).sum() for product in mixture.products)
    count = max(64, min(_DRAWS_PER_ROUND, int(_MOST_LISTED / (1 + active))))
    drawn = [mixture.draw(proposal, count, listed=True) for proposal in range(mixture.size)]
    sizes = np.concatenate([[0], *(np.diff(states.starts) for _, states in drawn)])
    members = np.concatenate([states.members for _, states in drawn])
    ratios = np.concatenate([ratios for ratios, _ in drawn])
    return ratios, Sets(np.cumsum(sizes, dtype=np.uint32), members)


def _fitted(own: Product, states: Sets, weights: Floats) -> tuple[Product, Product]:
    """The best power for the weighted hits, and a product that departs from it where they do."""
    each = np.repeat(weights / weights.sum(), np.diff(states.starts))
    seen = np.bincount(states.members, each, len(own.active)).clip(0, 1)
    powers = np.geomspace(1, _LOWEST_POWER, 4096)

    def fit(place: int) -> float:
        product = _powered(own, powers[place])
        return float((seen * product.active + (1 - seen) * product.idle).sum())

    low, high = 0, len(powers) - 1  # the fit is concave in the power
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if fit(middle + 1) > fit(middle) else (low, middle)
    powered = _powered(own, powers[low])
    effective = weights.sum() ** 2 / np.square(weights).sum()

    def departs(product: Product) -> NDArray[np.bool_]:
        noise = np.sqrt(np.exp(product.active + product.idle) / effective)
        return np.asarray(abs(seen - np.exp(product.active)) > _STANDARD_ERRORS * noise)

    base = min(own, powered, key=lambda product: int(departs(product).sum()))
    # No state is ruled out for not having been seen.
    expected, doubt = np.exp(base.active), 1 / (effective + 2)
    active = np.log(np.maximum(seen, doubt * expected).clip(1e-300))
    idle = np.log(np.maximum(1 - seen, doubt * np.exp(base.idle)).clip(1e-300))
    whole, moved = np.logaddexp(active, idle), departs(base)
    fitted = (
        np.where(moved, new - whole, old) for new, old in zip((active, idle), base, strict=True)
    )
    return powered, Product(*fitted)


def _best_shares(ratios: Floats, weights: Floats) -> Floats:
    """Those that would have given the pilot's hits the least variance, with a floor for each."""
    size, most = ratios.shape[1], ratios.max(axis=1)
    densities = np.exp(ratios - most[:, None])
    moments = np.exp(weights - most - (weights - most).max())
    shares = np.full(size, 1 / size)
    for _ in range(20):
        mixed = (densities * shares).sum(axis=1)
        gains = shares * np.sqrt((densities * (moments / mixed**2)[:, None]).sum(axis=0))
        shares = np.maximum(gains / gains.sum(), _LEAST_SHARE)
    return np.asarray(shares / shares.sum())
