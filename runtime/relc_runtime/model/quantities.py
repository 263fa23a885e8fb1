"""Numbers that remember how they follow from the parameters and from uncertain values.

Sweeps, mttf and uncertainty work such a number out again for other values, without a new check.
That is right only where it is a probability: any other use of it shapes the model, and is noted.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Final, NamedTuple, Protocol

from relc_runtime.model.components import Component, Constant, Term, bottom_up
from relc_runtime.model.law_table import DISTRIBUTIONS
from relc_runtime.model.numbers import Number

PARAMETER: Final = "parameter"
PLACEHOLDER = "<measure "  # starts the name of a parameter that stands for a measure in a formula
SHARE: Final = "share"  # its operand, which must lie between 0 and 1
CHOICE: Final = "if"  # its second operand where the first is 1, and its third where that is 0
TIME: Final = "time"  # the name of that parameter
SUM_TOLERANCE: Final = Fraction(1, 10**9)  # by which a component's probabilities may miss 1

DEVIATES: Final = frozenset((*DISTRIBUTIONS, "histogram"))

_SERIALS = count()


class Sampler(Protocol):
    """Gives the deviates of one check their values."""

    clipped: set["Quantity"]  # those that stand for a value that was out of range

    def draw(self, name: str, arguments: Sequence[Number]) -> Number: ...


class Quantity(Constant):
    """`value` is what `operator` gives on the `operands`, with each deviate at its mean.

    The operator is one of `numbers.apply`, `min`, `max`, one of `special`, a failure law with the
    time as its last operand, a deviate, a comparison (1 or 0), CHOICE, SHARE or PARAMETER.
    A parameter's one operand is its definition.
    """

    __slots__ = ("follows_time", "name", "operands", "operator", "serial")

    def __init__(
        self, value: Number, operator: str, operands: Sequence[Constant], name: str = ""
    ) -> None:
        super().__init__(value)
        self.operator: Final = operator
        self.operands: Final = tuple(operands)
        self.name: Final = name  # of a parameter
        self.follows_time: bool = name == TIME
        for operand in operands:
            if type(operand) is Quantity and operand.follows_time:
                self.follows_time = True
        self.serial: Final = next(_SERIALS)  # gives a set of them an order that is always the same


def follows_time(term: Term) -> bool:
    return isinstance(term, Quantity) and term.follows_time


def is_time(quantity: Quantity) -> bool:
    return quantity.operator == PARAMETER and quantity.name == TIME


def derived(value: Number, operator: str, operands: Sequence[Constant]) -> Constant:
    """The result of `operator` on constants. It is a quantity only if one of them is."""
    for operand in operands:
        if type(operand) is Quantity:
            return Quantity(value, operator, operands)
    return Constant(value)


def ingredients(constants: Iterable[Constant]) -> Iterator[Quantity]:
    """Each quantity at or below `constants` once, after those that it follows from."""

    def below(term: Term) -> Sequence[Term]:
        return term.operands if isinstance(term, Quantity) else ()

    return (term for term in bottom_up(constants, below) if isinstance(term, Quantity))


def followers(
    constants: Iterable[Constant], source: Callable[[Quantity], bool]
) -> dict[Constant, int]:
    """The quantities at or below `constants` that follow from a source, each with its depth."""
    depths: dict[Constant, int] = {}
    for quantity in ingredients(constants):
        if source(quantity) or any(operand in depths for operand in quantity.operands):
            depths[quantity] = 1 + max(depths.get(operand, 0) for operand in quantity.operands)
    return depths


class Requirement(NamedTuple):
    """A check that the model has passed, and must pass again under other parameters."""

    quantity: Constant
    low: Number
    high: Number
    what: str  # as in "the probability for 'pump'"


# The probabilities of a component's states at each end of its interval.
Ends = tuple[tuple[Constant, ...], ...]


class Dependence(NamedTuple):
    """How a whole model follows from its parameters."""

    parameters: Mapping[str, Quantity]
    shaping: frozenset[Quantity]  # used other than as a probability or as an assert's bound
    requirements: Sequence[Requirement]
    intervals: Mapping[Component, Ends]
    dimensions: Mapping[str, int] = {}  # of the parameters whose unit or use tells it
