"""Learns from pilot samples where a rare condition holds, and so what to draw from.

No one distribution suits all models, so three kinds are mixed: every probability raised to one
power; each fitted to the hits, by Rubinstein's cross-entropy method; and the cuts found so far.
"""

from math import log
from random import Random

import numpy as np
from numpy.typing import NDArray

from relc_compiler.approximation.mixture import Floats, Mixture, Product, Sets

_RUNG, _LOWEST_POWER, _DRAWS_PER_RUNG = 0.85, 1e-6, 512
_EXPLORING_HITS = 0.25  # the share of hits at which the powers have gone far enough
_LEAST_ROUNDS, _MOST_ROUNDS, _DRAWS_PER_ROUND = 3, 20, 4096
_MOST_LISTED = 10_000_000  # active variables in the hits of one proposal
_SHRUNK_HITS = 1024  # of each origin
_NEGLIGIBLE = log(2e-4)
_ENOUGH_HITS = 30
_EFFECTIVE_SHARE = 0.05  # of the hits: with more uneven weights, a fit would follow chance
_STANDARD_ERRORS = 3  # a frequency that is nearer than this to its expectation is taken as noise
_LEAST_SHARE = 0.04


def learn(mixture: Mixture, two_way: NDArray[np.bool_], random: Random, *, briefly: bool) -> bool:
    """Sets the proposals and their shares, and gives whether there was any hit to learn from.

    `two_way` marks the variables that both favour the condition and hinder it. The second proposal
    is the one that explores.
    """
    own = mixture.own
    explorer = _explorer(mixture, two_way)
    mixture.propose([explorer] if explorer else [])
    if explorer is None:
        return False
    # Around a cut, a few more active variables are enough to find another.
    noise = Product(*(np.logaddexp(a, b) - log(2) for a, b in zip(own, explorer, strict=True)))
    fits: list[Product] = []
    for round_ in range(1, _MOST_ROUNDS + 1):
        ratios, states, count = _pilot(mixture)
        if not len(ratios):
            continue
        weights, uncovered = mixture.weights(ratios), mixture.is_uncovered(ratios)
        rows, least = np.flatnonzero(uncovered), np.logaddexp.reduce(weights) + _NEGLIGIBLE
        # The heaviest hits are those that the mixture serves worst.
        heaviest = rows[np.argsort(-weights[rows], kind="stable")[:_SHRUNK_HITS]]
        origins = [states.chosen(heaviest), states.chosen(rows[:: 1 + len(rows) // _SHRUNK_HITS])]
        if mixture.cuts:
            origins.append(mixture.neighbours(noise, min(count, 2 * _SHRUNK_HITS), random))
        mixture.add_cuts(cut for hits in origins for cut in mixture.shrunk(hits))
        # The products are for what the cuts leave.
        is_left = len(rows) >= _ENOUGH_HITS
        tempered, is_even = _tempered(weights[rows] if is_left else weights)
        powered, fitted = _fitted(own, states.chosen(rows) if is_left else states, tempered)
        fits = [fitted, *fits[:1]]
        mixture.propose([explorer, powered, *fits])
        is_fitted = is_even or np.logaddexp.reduce(weights[rows]) < least
        has_all_cuts = mixture.cut_gain < least - log(count * mixture.size)
        if round_ >= _LEAST_ROUNDS and (briefly or (is_fitted and has_all_cuts)):
            break
    if len(ratios := _pilot(mixture)[0]):
        mixture.shares = _best_shares(ratios, mixture.weights(ratios))
    return True


def _tempered(logarithms: Floats) -> tuple[Floats, bool]:
    """The weights, to the greatest power that leaves them even enough; and whether that is 1."""
    power = 1.0
    while True:
        weights = np.exp(power * (logarithms - logarithms.max()))
        if _effective(weights) >= _EFFECTIVE_SHARE * len(weights):
            return weights, power == 1
        power *= _RUNG


def _effective(weights: Floats) -> float:
    """The number of equal weights that would tell as much."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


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


def _pilot(mixture: Mixture) -> tuple[Floats, Sets, int]:
    """The ratios and states of the hits, and the number of draws from each proposal."""
    active = max(np.exp(product.active).sum() for product in mixture.products)
    count = max(64, min(_DRAWS_PER_ROUND, int(_MOST_LISTED / (1 + active))))
    drawn = [mixture.draw(proposal, count, listed=True) for proposal in range(mixture.size)]
    ratios, states = zip(*drawn, strict=True)
    return np.concatenate(ratios), Sets.joined(states), count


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
    effective = _effective(weights)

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
