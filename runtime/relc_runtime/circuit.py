"""The compiled form: a decomposable, deterministic PDAG over set constraints, in flat arrays."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Final, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

TRUE: Final = 0
FALSE: Final = 1


class Arrays:
    """The five arrays of a circuit, as buffers of any kind. `Circuit` says what they hold.

    NumPy takes longer to import than a small model takes to solve, and the kernel needs none. So
    its views of the buffers are made when they are first asked for.
    """

    def __init__(
        self, states: Any, state_starts: Any, starts: Any, guards: Any, branches: Any
    ) -> None:
        view = memoryview
        self.buffers = view(states), view(state_starts), view(starts), view(guards), view(branches)

    @cached_property
    def in_numpy(self) -> "tuple[NDArray[Any], ...]":
        import numpy as np

        kinds = np.int64, np.int64, np.int64, np.uint32, np.uint32
        return tuple(np.asarray(*pair) for pair in zip(self.buffers, kinds, strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        return Arrays, self.in_numpy


class Circuit(NamedTuple):
    """Conditions, the `roots`, over variables with finite frames. It holds no probabilities.

    An edge is twice a node's index, plus one for its negation. Node 0 is true, the leaves (set
    constraints) follow, and the rest are decisions. A decision is the disjunction of its pairs
    `guard and branch`. In every state exactly one of its guards holds (it is deterministic), and no
    guard shares a variable with its branch (it is decomposable). So its negation is the same
    decision with every branch negated, and no probability is ever subtracted from 1.

    A decision has at least two pairs. A node that is not node 0 holds in some state and fails in
    another.

    If the circuit is `one_sided`, it also has nodes of which only this much is true: their pairs
    exclude each other, and one holds in some state. Such a node is never a root and never negated,
    and the upward pass gives its negation 0. Only code that asks for such a circuit gets one.
    """

    sizes: tuple[int, ...]  # the number of states of each variable
    arrays: Arrays
    # Where each layer of nodes ends. The first holds node 0 and the leaves; the others depend
    # only on earlier layers.
    layer_ends: tuple[int, ...]
    roots: tuple[int, ...]
    one_sided: bool = False
    # If so, all its nodes are one-sided, the root too, and each term names the same variables.
    is_smooth: bool = False

    @property
    def states(self) -> "NDArray[np.int64]":
        """The states of all variables are numbered in one row. These are those of the leaves."""
        return self.arrays.in_numpy[0]

    @property
    def state_starts(self) -> "NDArray[np.int64]":
        """Edge e of a leaf holds in `states[state_starts[e - 2] : state_starts[e - 1]]`."""
        return self.arrays.in_numpy[1]

    @property
    def starts(self) -> "NDArray[np.int64]":
        """Node n has the pairs from `starts[n]` up to `starts[n + 1]`."""
        return self.arrays.in_numpy[2]

    @property
    def guards(self) -> "NDArray[np.uint32]":
        return self.arrays.in_numpy[3]

    @property
    def branches(self) -> "NDArray[np.uint32]":
        return self.arrays.in_numpy[4]

    @property
    def leaf_count(self) -> int:
        return self.layer_ends[0] - 1

    @property
    def node_count(self) -> int:
        return self.layer_ends[-1]

    @property
    def byte_count(self) -> int:
        return sum(buffer.nbytes for buffer in self.arrays.buffers)

    def pairs(self, node: int) -> Iterator[tuple[int, int]]:
        _, _, starts, guards, branches = self.arrays.buffers
        span = slice(starts[node], starts[node + 1])
        return zip(guards[span], branches[span], strict=True)

    def leaf_states(self, edge: int) -> list[int]:
        states, starts, *_ = self.arrays.buffers
        return list(states[starts[edge - 2] : starts[edge - 1]])

    def support(self) -> set[int]:
        """The variables that it has a leaf for."""
        owners, (states, starts, *_) = self.state_owners(), self.arrays.buffers
        return {owners[states[start]][0] for start in starts[:-1:2]}

    def state_owners(self) -> list[tuple[int, int]]:
        """For each state in the row of all states, its variable and its position in the frame."""
        return [(variable, s) for variable, size in enumerate(self.sizes) for s in range(size)]


def first_states(sizes: tuple[int, ...]) -> list[int]:
    """Where each variable's states start in the row of all states."""
    return [0, *accumulate(sizes)]
