"""A module as tables that are joined two at a time, and its evaluation with no circuit at all.

Each gate is an index with a table that ties it to its arguments. The sum over all indices of the
product of all tables is the probability. Nothing is subtracted, so it keeps its relative accuracy.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import islice
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relc_runtime.numeric.evaluate import Floats

Scope = tuple[int, ...]
Poll = Callable[[int], None]  # gets the number of bytes that are about to be taken
# Gets two tables as stacks of matrices, and gives the stack of their products.
Multiply = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]

_SMALL_MATRICES, _MANY_MATRICES = 64, 256


class Table(NamedTuple):
    scope: Scope
    values: NDArray[Any]  # with an axis for each index of the scope


class Contraction(NamedTuple):
    """The first tables are the inputs': table i has the one index i, and is given later.

    Each join makes a further table from two earlier ones. The last has the two `open` indices: the
    number of a root, and whether it holds. Each setting of the `sliced` indices is a part of the
    sum that can be worked out by itself, with smaller tables.
    """

    sizes: tuple[int, ...]  # of each index
    inputs: int
    ties: tuple[Table, ...]  # of ones and zeros
    joins: tuple[tuple[int, int], ...]
    open: tuple[int, int]
    sliced: Scope = ()

    @property
    def slices(self) -> int:
        return prod(self.sizes[index] for index in self.sliced)


class _Product(NamedTuple):
    """A join as it was made, for the reverse pass."""

    node: int  # of the table that it made
    operands: tuple[int, int]  # their nodes
    matrices: tuple[NDArray[Any], NDArray[Any]]
    axes: tuple[list[int], ...]  # the indices of the stack, the rows, the inner sum and the columns


class Joiner:
    """Runs a contraction over any kind of number. What no slice changes is worked out once."""

    def __init__(
        self,
        plan: Contraction,
        tables: Sequence[Table],
        multiply: Multiply,
        poll: Poll,
        *,
        with_slopes: bool = False,
    ) -> None:
        self._plan, self._multiply, self._poll = plan, multiply, poll
        self._given = dict(enumerate(tables))
        self._summed = list(_summed_out(plan, [table.scope for table in tables]))
        self._shared_tape: list[_Product] | None = [] if with_slopes else None
        with np.errstate(under="ignore"):
            self._shared = self._unsliced()

    def result(self, number: int = 0) -> NDArray[Any]:
        """Of one slice."""
        return self._forward(self._states(number), None)

    def slopes(self, number: int, seed: Floats) -> tuple[Floats, list[Floats]]:
        """The result of one slice, and for each input the derivatives of its sum with `seed`.

        This is reverse-mode differentiation. It too only adds and multiplies.
        """
        assert self._shared_tape is not None
        plan, states, tape = self._plan, self._states(number), list(self._shared_tape)
        result = self._forward(states, tape)
        slopes = {len(self._given) + len(plan.joins) - 1: Table(plan.open, seed)}
        while tape:
            node, operands, (a, b), (stack, rows, inner, columns) = tape.pop()
            own = slopes.pop(node)
            self._poll(8 * (a.size + b.size + own.values.size))
            matrices = self._matrices(own, stack, rows, columns)
            by_a = self._multiply(matrices, b.swapaxes(1, 2)), (*stack, *rows, *inner)
            by_b = self._multiply(a.swapaxes(1, 2), matrices), (*stack, *inner, *columns)
            for operand, (values, scope) in zip(operands, (by_a, by_b), strict=True):
                slopes[operand] = Table(scope, values.reshape([plan.sizes[i] for i in scope]))
        by_inputs = [np.zeros(size) for size in plan.sizes[: plan.inputs]]
        for index, row in enumerate(by_inputs):
            row[states.get(index, slice(None))] = slopes[index].values
        return result, by_inputs

    def _states(self, number: int) -> dict[int, Any]:
        """Of the sliced indices."""
        sliced = self._plan.sliced
        shape = [self._plan.sizes[index] for index in sliced]
        return dict(zip(sliced, np.unravel_index(number, shape), strict=True)) if shape else {}

    def _forward(self, states: dict[int, Any], tape: list[_Product] | None) -> NDArray[Any]:
        shared, joins = self._shared
        tables = {
            node: Table(
                tuple(index for index in scope if index not in states),
                values[(*(states.get(index, slice(None)) for index in scope), ...)],
            )
            for node, (scope, values) in shared.items()
        }
        for join in joins:
            self._join(join, tables, tape)
        ((scope, values),) = tables.values()
        return values.transpose([scope.index(index) for index in self._plan.open])

    def _unsliced(self) -> tuple[dict[int, Table], list[int]]:
        """The tables that are the same in every slice, and the joins that are left."""
        sliced, tables, left = set(self._plan.sliced), dict(self._given), []
        for join, pair in enumerate(self._plan.joins):
            if all(node in tables and sliced.isdisjoint(tables[node].scope) for node in pair):
                self._join(join, tables, self._shared_tape)
            else:
                left.append(join)
        return tables, left

    def _join(self, join: int, tables: dict[int, Table], tape: list[_Product] | None) -> None:
        sizes, summed, node = self._plan.sizes, self._summed[join], len(self._given) + join
        larger, smaller = sorted(self._plan.joins[join], key=lambda own: -tables[own].values.size)
        a, b = tables.pop(larger), tables.pop(smaller)
        # Axes keep the order that they have in the larger table, which makes its copy quick.
        inner = [index for index in a.scope if index in summed]
        stack = [index for index in a.scope if index in b.scope and index not in summed]
        rows = [index for index in a.scope if index not in b.scope]
        columns = [index for index in b.scope if index not in a.scope]
        scope = (*stack, *rows, *columns)
        self._poll(8 * (a.values.size + b.values.size + prod(sizes[index] for index in scope)))
        matrices = self._matrices(a, stack, rows, inner), self._matrices(b, stack, inner, columns)
        tables[node] = Table(scope, self._multiply(*matrices).reshape([sizes[i] for i in scope]))
        if tape is not None:
            tape.append(_Product(node, (larger, smaller), matrices, (stack, rows, inner, columns)))

    def _matrices(self, table: Table, *groups: list[int]) -> NDArray[Any]:
        axes = [table.scope.index(index) for group in groups for index in group]
        shape = [prod(self._plan.sizes[index] for index in group) for group in groups]
        return table.values.transpose(axes).reshape(shape)


def _summed_out(plan: Contraction, scopes: Sequence[Scope]) -> Iterator[set[int]]:
    """For each join, the indices that no other table has."""
    uses = Counter(index for scope in (*scopes, plan.open) for index in scope)
    below = {node: Counter(scope) for node, scope in enumerate(scopes)}
    for node, (a, b) in enumerate(plan.joins, len(scopes)):
        below[node] = counts = below.pop(a) + below.pop(b)
        summed = {index for index, count in counts.items() if count == uses[index]}
        for index in summed:
            del counts[index]
        yield summed


class Summing(NamedTuple):
    """What the slices of a contraction are to add up.

    If not `exact`, they only tell which probabilities are above 0, however little. With a `side`,
    there is one root, and they also give the probability that it fails (0) or holds (1) given each
    state of each input.
    """

    weights: Sequence[Floats]  # for each input, the probability of each state
    exact: bool = True
    side: int | None = None


def slice_sums(
    plan: Contraction, summing: Summing, numbers: Iterable[int], poll: Poll, threads: int = 1
) -> list[Floats]:
    """For each of these slices, its share of the probability that each root fails and holds.

    With a `side`, those two and the shares of the conditional probabilities are one row.
    """
    weights, exact, side = summing
    tables = [Table((i,), row if exact else np.sign(row)) for i, row in enumerate(weights)]
    tables += (Table(scope, values.astype(np.float64)) for scope, values in plan.ties)
    multiply: Multiply = _multiply if exact else lambda a, b: np.sign(_multiply(a, b))
    is_over = False

    def watch(wanted: int) -> None:
        if is_over:  # another thread has failed, or Ctrl-C has come
            raise CancelledError
        poll(wanted)

    def one(number: int) -> Floats:
        with np.errstate(under="ignore"):
            if side is None:
                return joiner.result(number)
            result, slopes = joiner.slopes(number, np.eye(2)[[side]])
            return np.concatenate([result[0], *slopes])

    joiner = Joiner(plan, tables, multiply, watch, with_slopes=side is not None)
    if threads == 1:
        return list(map(one, numbers))
    waiting, sums = iter(numbers), list[Floats]()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while batch := list(islice(waiting, threads)):
                sums += pool.map(one, batch)
        finally:
            is_over = True
    return sums


def _multiply(a: Floats, b: Floats) -> Floats:
    (count, rows, inner), columns = a.shape, b.shape[2]
    if inner == 1:
        return a * b
    if count >= _MANY_MATRICES and rows * inner * columns <= _SMALL_MATRICES:
        product: Floats = np.einsum(
            "sri,sic->src", a, b
        )  # a call to BLAS for each would take longer
        return product
    return a @ b
