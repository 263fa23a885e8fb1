"""The distributions of uncertain values: their means, and draws from them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from relc_runtime.evaluate import Floats
from relc_runtime.pairs import Pair, plain

Size = tuple[int, ...]

_PERCENTILE_95 = 1.6448536269514722  # of the standard normal distribution


class _Deviate(NamedTuple):
    allows: Callable[..., Any]  # whether these are the arguments of such a distribution
    mean: Callable[..., Pair]
    draw: Callable[..., Pair]


def stream(seed: int, batch: int) -> Generator:
    """Each batch has a stream of its own, so batches may be drawn in any order, anywhere."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))


def deviate(name: str, arguments: list[Floats], size: Size, chance: Generator | None) -> Pair:
    """Draws, or with no `chance` the means, for arguments that broadcast to `size`.

    They are NaN where the arguments are not those of such a distribution.
    """
    allows, mean, draw = DEVIATES[name]
    if name == "histogram":
        arguments = [np.broadcast_to(argument, size) for argument in arguments]
    allowed = allows(*arguments)
    if not (valid := allowed.all()):
        arguments = [np.where(allowed, argument, 1.0) for argument in arguments]
    found = mean(*arguments) if chance is None else draw(chance, size, *arguments)
    value, complement = found if valid else (np.where(allowed, side, np.nan) for side in found)
    return value, complement


def _lognormal(chance: Generator, size: Size, mean: Floats, error_factor: Floats) -> Pair:
    sigma = np.log(error_factor) / _PERCENTILE_95
    return plain(mean * np.exp(sigma * (chance.standard_normal(size) - sigma / 2)))


def _uniform(chance: Generator, size: Size, a: Floats, b: Floats) -> Pair:
    return plain(a + (b - a) * chance.random(size))


def _beta(chance: Generator, size: Size, a: Floats, b: Floats) -> Pair:
    """What is drawn is the side nearer to 0, which has the digits."""
    draws = chance.beta(np.minimum(a, b), np.maximum(a, b), size)
    return np.where(a <= b, draws, 1 - draws), np.where(a <= b, 1 - draws, draws)


def _bins(start: Floats, *bins: Floats) -> tuple[Floats, Floats]:
    """The ends and the weights."""
    return np.array([start, *bins[::2]]), np.array(bins[1::2])


def _is_histogram(*arguments: Floats) -> Any:
    ends, weights = _bins(*arguments)
    return ((ends[:-1] < ends[1:]) & (weights >= 0)).all(axis=0) & weights.any(axis=0)


def _histogram_mean(*arguments: Floats) -> Pair:
    ends, weights = _bins(*arguments)
    return plain(((ends[:-1] + ends[1:]) / 2 * weights).sum(axis=0) / weights.sum(axis=0))


def _histogram(chance: Generator, size: Size, *arguments: Floats) -> Pair:
    ends, weights = _bins(*arguments)
    passed = weights.cumsum(axis=0)
    chosen = (passed[:-1] <= passed[-1] * chance.random(size)).sum(axis=0)[None]
    low, high = (np.take_along_axis(ends, chosen + side, axis=0)[0] for side in (0, 1))
    return _uniform(chance, size, low, high)


DEVIATES = {
    "lognormal": _Deviate(lambda m, ef: (m > 0) & (ef >= 1), lambda m, _: plain(m), _lognormal),
    "uniform": _Deviate(lambda a, b: a <= b, lambda a, b: plain((a + b) / 2), _uniform),
    "normal": _Deviate(
        lambda _, sd: sd >= 0,
        lambda mean, _: plain(mean),
        lambda chance, size, mean, sd: plain(mean + sd * chance.standard_normal(size)),
    ),
    "beta": _Deviate(
        lambda a, b: (a > 0) & (b > 0), lambda a, b: (a / (a + b), b / (a + b)), _beta
    ),
    "gamma": _Deviate(
        lambda shape, scale: (shape > 0) & (scale > 0),
        lambda shape, scale: plain(shape * scale),
        lambda chance, size, shape, scale: plain(scale * chance.standard_gamma(shape, size)),
    ),
    "histogram": _Deviate(_is_histogram, _histogram_mean, _histogram),
}
