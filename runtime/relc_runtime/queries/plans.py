"""What every plan is, and the context in which it is executed.

A plan holds the circuits, components and numbers that answer one query. A built file is its plans,
stored field by field according to their types (see `built.codec`). So the `tag` of a plan and the
names of its fields are in users' files, and are never changed.
"""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, ClassVar, NamedTuple, TypeAlias, TypeVar

from relc_runtime.budget import Budget
from relc_runtime.circuit import Arrays, Circuit
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model import numbers
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import Requirement
from relc_runtime.queries.binding import Checks, ParameterBinding
from relc_runtime.results import Result
from relc_runtime.source import Span

T = TypeVar("T")
Row: TypeAlias = tuple[int, ...]

UNFIT = "a query does not fit its circuit"
_KNOWN_EVALUATIONS = 64  # kept, so that an assert need not repeat a query


class Since(NamedTuple):
    """Marks a field that came with a later format. A file needs that only if it is set."""

    version: int


# Marks a field that only a run from source has, such as a way to a better message.
SOURCE_ONLY = Since(0)
SourceOnly: TypeAlias = Annotated[T | None, SOURCE_ONLY]


class DamageError(Exception):
    """A stored plan makes no sense. The text completes "the file is damaged: "."""


def require(holds: object, fault: str = UNFIT) -> None:
    if not holds:
        raise DamageError(fault)


class Use(NamedTuple):
    """A circuit, and the component that each of its variables stands for."""

    circuit: Circuit
    variables: tuple[Component, ...]


class Evaluations:
    """The latest probabilities of circuits' roots. It keeps no circuit alive."""

    def __init__(self) -> None:
        self._found: dict[object, tuple[weakref.ref[Arrays], list[Decimal]]] = {}

    def of(
        self, circuit: Circuit, parts: Sequence[Component], evaluate: Callable[[], list[Decimal]]
    ) -> list[Decimal]:
        key = id(circuit.arrays), circuit.roots, tuple(parts)
        if key not in self._found or self._found[key][0]() is not circuit.arrays:
            self._found[key] = weakref.ref(circuit.arrays), evaluate()
            if len(self._found) > _KNOWN_EVALUATIONS:
                del self._found[next(iter(self._found))]
        return self._found[key][1]


class Context(NamedTuple):
    """All that the execution of a plan depends on."""

    binding: ParameterBinding
    limits: tuple[Requirement, ...]  # of the whole model, which any other values have to meet
    budget: Budget
    evaluations: Evaluations
    name: str = ""  # of the query
    span: Span | None = None

    def of(self, name: str, span: Span | None) -> "Context":
        """For the query of this name, whose evaluation now begins."""
        self.budget.begin(f"evaluating the query '{name}'", span)
        return self._replace(name=name, span=span)

    def bound(
        self, use: Use, roots: int | None = None, more: int = 0
    ) -> tuple[Circuit, list[Component]]:
        """A circuit, with its variables' probabilities. It may have `more` variables than those."""
        circuit, parts = use.circuit, self.binding.components(use.variables)
        sizes = tuple([len(part.frame.values) * part.has_probabilities for part in parts])
        require(circuit.sizes == sizes + (2,) * more and len(set(parts)) == len(parts))
        require(roots in (None, len(circuit.roots)))
        return circuit, parts

    def changed(self, changes: Mapping[str, Number]) -> "Context":
        """Under other values of some parameters, once they have passed the model's checks."""
        binding = self.binding.changed(changes)
        binding.check(Checks((), self.limits))
        return self._replace(binding=binding, evaluations=Evaluations())

    def error(self, message: str, mend: str = "") -> ModelError:
        return ModelError(Diagnostic(message, self.span, mend))


class Plan(ABC):
    """Each subclass is a dataclass. One that format 1 lacks has the tag `MODULE.NAME`."""

    tag: ClassVar[str]

    @abstractmethod
    def execute(self, context: Context) -> Result: ...

    def fixed(self) -> Iterable[Constant]:
        """The numbers that shape its circuits, besides those that shape the whole model."""
        return ()


def located(error: ModelError, where: str) -> ModelError:
    """The same error, saying for which values it arose."""
    found = (each._replace(message=f"{each.message}, {where}") for each in error.diagnostics)
    return type(error)(*found)


def at(point: Mapping[str, Number]) -> str:
    return "for " + ", ".join(f"{name} = {numbers.brief(value)}" for name, value in point.items())


def mask_of(states: Row, part: Component) -> int:
    require(max(states, default=0) < len(part.frame.values), "a component lacks a state")
    return sum(1 << state for state in set(states))


def weights_of(variables: Iterable[Component]) -> list[Number]:
    """The probability of each state of each variable, in one row."""
    return [p for variable in variables for p in variable.probabilities or ()]
