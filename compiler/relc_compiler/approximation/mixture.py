"""The distributions that samples are drawn from, and the weight that undoes their bias.

A variable is active in the state that favours the condition. A cut is a set of active variables
that makes it hold; one proposal makes a known cut active, as Karp and Luby do for a DNF.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, compress, pairwise
from math import exp, log, log1p
from random import Random
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relc_compiler import ir, kernel
from relc_compiler.approximation.binary import Binary, steps_of
from relc_compiler.cofactors import written_directions
from relc_runtime.model.numbers import Number
from relc_runtime.numeric.directions import EITHER, FALLS, RISES

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Cut: TypeAlias = tuple[int, ...]

_MOST_CUTS, _MOST_CUT_MEMBERS = 20_000, 200_000
_SHRINKING_EVALUATIONS = 1024
_SERVED = log(30)  # a hit that weighs at most this many times the mean needs no better proposal


class Product(NamedTuple):
    """Independent variables, by the logarithms of their probabilities."""

    active: Floats
    idle: Floats


class Sets(NamedTuple):
    """Sets of variables, as the kernel has them."""

    starts: kernel.Words
    members: kernel.Words

    @classmethod
    def of(cls, sets: Sequence[Cut]) -> "Sets":
        starts = np.cumsum([0, *map(len, sets)], dtype=np.uint32)
        return cls(starts, np.fromiter(chain.from_iterable(sets), np.uint32))

    @classmethod
    def joined(cls, parts: Sequence["Sets"]) -> "Sets":
        sizes = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        return cls(np.cumsum(sizes, dtype=np.uint32), np.concatenate([p.members for p in parts]))

    def chosen(self, rows: NDArray[np.intp]) -> "Sets":
        sizes = np.diff(self.starts)[rows].astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        places = np.repeat(self.starts[rows] - starts[:-1], sizes) + np.arange(starts[-1])
        return Sets(starts.astype(np.uint32), self.members[places])

    def sums(self, terms: Floats) -> Floats:
        """For each set, the sum of the terms of its members."""
        return np.diff(np.concatenate([[0], np.cumsum(terms[self.members])])[self.starts])

    def listed(self) -> list[Cut]:
        members = self.members.tolist()
        return [tuple(members[start:end]) for start, end in pairwise(self.starts.tolist())]


class Mixture:
    """The proposals, of which the first is the model's own distribution, and the last the cuts."""

    def __init__(
        self,
        sampler: kernel.Sampler,
        own: Product,
        literals: list[int],
        two_way: Flags,
        poll: kernel.Poll,
    ) -> None:
        self.sampler, self.own, self.poll = sampler, own, poll
        self.literals = literals  # twice each variable of the graph, plus one if active when false
        self.two_way = two_way  # whether it both favours the condition and hinders it
        self.kept: list[Product] = []  # from earlier searches; they are the last of the products
        self.mean = -np.inf  # the logarithm of the condition's probability, as the pilot has it
        self.cuts: dict[Cut, float] = {}  # with the logarithm of the probability
        self.cut_sum = self.cut_gain = -np.inf  # logarithms: of their sum, and of its latest rise
        self.propose([])

    def propose(self, products: Iterable[Product]) -> None:
        self.products = [self.own, *products, *self.kept]
        self.size = len(self.products) + bool(self.cuts)
        self.shares = np.full(self.size, 1 / self.size)
        self.sampler.propose(self.products, Sets.of(list(self.cuts)))

    def draw(self, proposal: int, count: int, *, listed: bool = False) -> tuple[Floats, Sets]:
        """For each hit, the logarithm of each proposal's density over the model's; and the hits."""
        flat, states = self.sampler.draw(proposal, count, listed, self.poll)
        ratios = flat.reshape(-1, len(self.products) + 1)
        if self.cuts:
            with np.errstate(divide="ignore"):
                ratios[:, -1] = np.log(ratios[:, -1]) - self.cut_sum
        return ratios[:, : self.size], Sets(*states)

    def weights(self, ratios: Floats) -> Floats:
        """Their logarithms, by the balance heuristic of Veach and Guibas."""
        most = ratios.max(axis=1)
        mixed = (np.exp(ratios - most[:, None]) * self.shares).sum(axis=1)
        return np.asarray(-most - np.log(mixed))

    def is_uncovered(self, ratios: Floats) -> Flags:
        """Whether each hit holds none of the cuts, and no kept product is apt to draw it."""
        flags = np.isneginf(ratios[:, -1]) if self.cuts else np.ones(len(ratios), np.bool_)
        if self.kept:
            kept = ratios[:, len(self.products) - len(self.kept) : len(self.products)]
            flags &= -kept.max(axis=1) > self.mean + _SERVED
        return flags

    def shrunk(self, hits: Sets) -> list[Cut]:
        """A cut within each hit, or within as many as there is time for.

        Those that a kept product is apt to draw are left out: a vote has far too many to list.
        """
        cuts = Sets(*self.sampler.shrink(hits, _SHRINKING_EVALUATIONS, self.poll))
        is_needed = np.ones(len(cuts.starts) - 1, np.bool_)
        for product in self.kept:
            active, idle = self.own.active - product.active, self.own.idle - product.idle
            is_needed &= idle.sum() + cuts.sums(active - idle) > self.mean + _SERVED
        return list(compress(cuts.listed(), is_needed))

    def neighbours(self, noise: Product, count: int, random: Random) -> Sets:
        """Hits that hold a likely cut but for one member. This ends the present proposals."""
        chances = [exp((logarithm - self.cut_sum) / 2) for logarithm in self.cuts.values()]
        parts = []
        for cut in random.choices(list(self.cuts), chances, k=count):
            gone = random.randrange(len(cut) or 1)
            parts.append(cut[:gone] + cut[gone + 1 :])
        self.sampler.propose([noise], Sets.of(parts))
        hits = Sets(*self.sampler.draw(1, count, True, self.poll)[1])
        self.propose([])
        return hits

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Keeps the likeliest. They count from the next call of `propose`."""
        logarithms = self.own.active.tolist()
        found = self.cuts | {cut: sum(logarithms[v] for v in cut) for cut in cuts}
        ranked = sorted(found, key=found.__getitem__, reverse=True)[:_MOST_CUTS]
        count = np.searchsorted(np.cumsum(list(map(len, ranked))), _MOST_CUT_MEMBERS) + 1
        self.cut_gain = np.logaddexp.reduce(
            [found[c] for c in ranked[:count] if c not in self.cuts]
        )
        self.cuts = {cut: found[cut] for cut in ranked[:count]}
        self.cut_sum = np.logaddexp.reduce(list(self.cuts.values()))


def mixture_of(binary: Binary, seed: int, poll: kernel.Poll) -> Mixture:
    """A variable is active where it favours the root; if both states do, in the less likely one."""
    nodes, (root,) = binary.graph.nodes, binary.graph.roots
    directions = written_directions(binary.graph, root)
    leaves = [index for index, node in enumerate(nodes) if node.kind == ir.CONSTRAINT]
    edges, logarithms, literals = {0: 0}, [], []
    for index in leaves:
        variable = nodes[index].data[0]
        chance, direction = binary.chances[variable][0], directions[variable]
        is_flipped = direction == FALLS or (direction != RISES and 2 * chance > 1)
        edges[index] = 2 * len(edges) + is_flipped
        literals.append(2 * variable + is_flipped)
        logarithms.append(_logarithms(chance)[:: -1 if is_flipped else 1])
    gates = [index for index in range(len(nodes)) if index not in edges]
    steps = [step[:3] for step in steps_of(binary.graph, gates, edges).values()]
    sampler = kernel.Sampler(len(leaves), steps, edges[root >> 1] ^ (root & 1), seed)
    own = Product(*np.array(logarithms).reshape(-1, 2).T.copy())
    two_way = np.array([directions[literal >> 1] == EITHER for literal in literals], np.bool_)
    return Mixture(sampler, own, literals, two_way, poll)


def _logarithms(chance: Number) -> tuple[float, float]:
    """Of it and of its complement, either of which may be too small for a float."""
    part, whole = chance.numerator, chance.denominator
    less = min(part, whole - part)
    pair = log(less) - log(whole), log1p(-(less / whole))
    return pair if less == part else pair[::-1]
