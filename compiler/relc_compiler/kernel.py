"""The C++ inner loops, behind one typed interface.

Every long loop releases the GIL and calls a `Poll` every few hundredths of a second, and before it
takes memory. An exception from there, Ctrl-C included, ends the call.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Final, NamedTuple, TypeAlias

from relc_compiler._kernel import (
    Construction,
    Family,
    JoinTree,
    Machine,
    NoChainError,
    OutOfWorkError,
    Plan,
    Sampler,
    Terms,
    anneal_branches,
    beam_connectivity,
    beam_flow,
    connectivity,
    cut_off,
    dominators,
    flow_decisions,
    flow_values,
    overlaps,
    reliability,
    sort_into_layers,
    truncate,
)

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = [
    "Construction",
    "Family",
    "JoinTree",
    "Machine",
    "Move",
    "NoChainError",
    "OutOfWorkError",
    "Pipe",
    "Plan",
    "Poll",
    "Sampler",
    "Step",
    "Terms",
    "anneal_branches",
    "beam_connectivity",
    "beam_flow",
    "connectivity",
    "cut_off",
    "dominators",
    "flow_decisions",
    "flow_values",
    "overlaps",
    "reliability",
    "sort_into_layers",
    "truncate",
]

Poll: TypeAlias = Callable[[int], None]  # gets the number of bytes that are about to be taken
Words: TypeAlias = "NDArray[np.uint32]"

CONSTRAINT: Final = 0
AND: Final = 1
AT_LEAST: Final = 2
EXACTLY: Final = 3
TABLE: Final = 4
NETWORK: Final = 5  # for a Sampler only

# What a Family holds. Each edge of a leaf is given as a set of marks of its variable. For minimal
# solutions, mark i says that the variable is more than i steps from where it starts, and an edge
# has those of its nearest state. For primes, mark i rules out state i.
MINIMAL: Final = 0
MINIMAL_OF_MONOTONE: Final = 1  # quicker, and wrong unless every step keeps the root true
PRIMES: Final = 2


class Step(NamedTuple):
    """One operation of a Plan. Value 0 is true, the inputs follow, and then each step's results.

    An edge is twice a value's index, plus one for its negation. By kind, `numbers` holds:

    - CONSTRAINT, on one input: the states at which it turns from false to true or back, ascending.
    - AND: nothing.
    - AT_LEAST and EXACTLY: a positive weight for each argument, and then the bounds on their sum.
      Each bound gives one result.
    - TABLE: an edge to a row for each result. Each three words of `rows` are a decision: an edge to
      an argument, and edges to earlier rows for when that holds and when not. Both count from 1.
    - NETWORK: the data of the network's node in the IR.
    """

    kind: int
    args: list[int]
    numbers: list[int]
    rows: "Words | memoryview | None" = None


# Kinds of Move.
OPEN: Final = 0  # starts a new part; the first is the main one
JOIN: Final = 1  # adds the latest part to the one before it
LINK: Final = 2  # adds an undirected link to the latest part
ARC: Final = 3
VERTEX: Final = 4  # adds the condition of the vertex `tail`
HAND_OVER: Final = (
    5  # a LINK, among PARTITIONS, by which a new vertex takes the slot of one that leaves
)

# What `connectivity` has to keep track of.
PARTITIONS: Final = 0  # no arcs, and no vertex with a condition
ONE_TARGET: Final = 1
TARGETS: Final = 2


class Move(NamedTuple):
    """One step of `connectivity` or `reliability`. A vertex is a slot, a set of them a bit mask."""

    kind: int
    tail: int
    head: int
    guard: int  # the circuit's edge for the condition
    source: int  # if the part meets it for the first time
    targets: int  # likewise
    touched: int  # the boundary of what is added
    # The rest describes the part after the move.
    kept: int  # its boundary
    enterable: int  # where a path can come in
    leavable: int  # where a path can go on, or end
    pending: int  # the vertices whose conditions lie outside it
    has_source: bool
    has_all: bool  # the source and every target
    idle: (
        int  # 1 if no state changes when the condition holds, 2 if none does when it fails, else 0
    )


SOURCE: Final = -1  # in place of a slot
SINK: Final = -2


class Pipe(NamedTuple):
    """A link in a question of flow. It has `capacities[k]` if just its first k guards hold."""

    tail: int
    head: int
    directed: bool
    guards: list[int]
    capacities: list[int]
    # What the later pipes can hold: into and out of the tail, and the same for the head; and out of
    # the source and into the sink.
    left_at_ends: tuple[int, int, int, int]
    left_at_terminals: tuple[int, int]
