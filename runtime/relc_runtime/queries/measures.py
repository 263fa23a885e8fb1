"""Measures: the plans that give one number.

Sweeps, `uncertainty`, arrays, gradients and asserts take any measure. A new one needs only `value`
and `formulas`. With `vectorised` and `slopes` it makes those quicker and more accurate.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from relc_runtime.errors import Tick
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import Quantity
from relc_runtime.model.units import DURATION, PURE, RATE
from relc_runtime.queries.plans import Context, Plan
from relc_runtime.results.measures import (
    End,
    FrequencyResult,
    MeasureResult,
    MttfResult,
    NumberResult,
)
from relc_runtime.results.probability import ProbabilityResult

if TYPE_CHECKING:
    from numpy.random import Generator

    from relc_runtime.numeric.evaluate import Floats
    from relc_runtime.numeric.pairs import Pair
    from relc_runtime.numeric.programs import Flags

_POWERS = {"mttf": DURATION, "frequency": RATE}

# Tells the parameters or the deviates that take other values.
Varying: TypeAlias = Callable[[Quantity], bool]


class Cases(NamedTuple):
    """A batch of values for the parameters, or of samples."""

    size: int
    given: "dict[str, Pair]"  # a row of values, and one of their complements
    chance: "Generator | None" = None  # with one, deviates are drawn
    complements: bool = True  # whether those of the results are wanted


class Outcomes(NamedTuple):
    """A measure in each of some cases."""

    shares: "Floats"  # a row of complements if they are wanted, and one of values; NaN for no value
    clipped: "Flags"  # a number was out of its range, and was moved to the edge
    cancelled: "Flags"  # a number may have fewer than 10 good digits
    at_step: "Flags"  # a formula is so near a jump that rounding may have picked its side


class Vectorised(Protocol):
    """A measure in floats, for many cases at once. It can be pickled, and sent to a worker."""

    @property
    def batch_size(self) -> int:
        """How many cases to take at once. It depends on nothing but the plan."""

    @property
    def largest_batch(self) -> int:
        """The same where nothing is drawn."""

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes: ...


class Measure(Plan):
    """Its `kind` is that of its result: probability, mttf, frequency (per hour) or number."""

    @property
    @abstractmethod
    def kind(self) -> str: ...

    @property
    def power(self) -> int:
        """Its dimension, as a power of time."""
        return _POWERS.get(self.kind, PURE)

    @abstractmethod
    def value(self, context: Context) -> End:
        """With all its digits, or else an error."""

    @abstractmethod
    def formulas(self, context: Context) -> Iterable[Constant]:
        """The numbers that it follows from, as the context binds them."""

    @property
    def has_evidence(self) -> bool:
        return False

    def execute(self, context: Context) -> MeasureResult:
        return self.result(context.name, self.value(context))

    def result(self, name: str, value: End, scale: Decimal | None = None) -> MeasureResult:
        """`scale` is the size to which a number's rounding error is in proportion."""
        if self.kind == "probability":
            return ProbabilityResult._of(name, value)
        if self.kind == "mttf":
            return MttfResult(name, float(value[0]))
        if self.kind == "frequency":
            return FrequencyResult._of(name, value[0])
        return NumberResult(name, float(value[0]), value, self.power, scale)

    def value_at(self, point: Mapping[str, Number], context: Context) -> End:
        """Under other values of some parameters."""
        return self.value(context.changed(point))

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        """None if each case has to be worked out by itself."""
        return None

    def slopes(self, context: Context) -> Mapping[Constant, Decimal] | None:
        """Its derivative by each of its `formulas`. With None, a gradient takes differences."""
        return None


def kind_of(power: int) -> str:
    """That of a measure of this dimension, if it is no probability and no MTTF."""
    return "frequency" if power == RATE else "number"
