"""The C++ inner loops, behind one typed interface.

Every long loop releases the GIL and calls a `Poll` every few hundredths of a second, and before it
takes memory. An exception from there, Ctrl-C included, ends the call.
"""

from collections.abc import Callable
from typing import Final, NamedTuple, TypeAlias

from relc_compiler._kernel import (
    Construction,
    Family,
    OutOfWorkError,
    Plan,
    Terms,
    sort_into_layers,
)

__all__ = [
    "Construction",
    "Family",
    "OutOfWorkError",
    "Plan",
    "Poll",
    "Step",
    "Terms",
    "sort_into_layers",
]

Poll: TypeAlias = Callable[[int], None]  # gets the number of bytes that are about to be taken

CONSTRAINT: Final = 0
AND: Final = 1
AT_LEAST: Final = 2
EXACTLY: Final = 3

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
    """

    kind: int
    args: list[int]
    numbers: list[int]
