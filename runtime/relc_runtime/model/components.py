"""Components, constants, and the class of terms that they share with the checker's expressions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from operator import truediv
from typing import Final, Self, TypeVar

from relc_runtime.model.frames import TRUTH, Frame
from relc_runtime.model.numbers import Number
from relc_runtime.model.units import Basis
from relc_runtime.source import Span

T = TypeVar("T")

_STATED: Basis = Basis.STATED  # the member of an enum is slow to look up, and terms are many
_LEAST_WRITTEN = 1e-100  # far enough from underflow that a float holds all its digits
_LONGEST_WRITTEN = 40  # characters


class Term:
    __slots__ = ("args", "basis", "dimension", "frame")
    # For a term whose value depends on the history of others: the model's `Dynamics`.
    dynamics: object = None

    def __init__(self, args: Sequence["Term"], frame: Frame | None) -> None:
        self.args: Final = tuple(args)
        self.frame = frame  # None for a level that may be any number
        self.dimension: int | None = None  # a power of time, or None for a bare number
        self.basis = _STATED

    @property
    def is_condition(self) -> bool:
        return self.frame is not None and self.frame.is_condition

    def with_dimension_of(self, other: "Term") -> Self:
        """For a term that has just been made, and stands for `other`."""
        self.dimension, self.basis = other.dimension, other.basis
        return self


class Constant(Term):
    __slots__ = ("value",)

    def __init__(self, value: Number, frame: Frame | None = None) -> None:
        super().__init__((), frame)
        self.value: Final = value


class WrittenChance:
    """The probability of one `state` of two, as the decimal that the model gives.

    Most components of a large model have one, and most runs need no fraction of it.
    """

    __slots__ = ("_digits", "_exact", "_state")

    def __init__(self, digits: str, state: int) -> None:
        self._digits, self._state = digits, state
        self._exact: tuple[Number, Number] | None = None

    @staticmethod
    def fits(digits: str) -> bool:
        """Whether a float alone shows that this decimal is a probability."""
        return len(digits) <= _LONGEST_WRITTEN and _LEAST_WRITTEN < float(digits) < 1

    def exact(self) -> tuple[Number, Number]:
        if self._exact is None:
            self._exact = self._shares(Fraction)
        return self._exact

    def floats(self) -> tuple[float, float]:
        """The nearest to each of the exact ones."""
        return self._shares(truediv)

    def _shares(self, divide: Callable[[int, int], T]) -> tuple[T, T]:
        part, whole = Decimal(self._digits).as_integer_ratio()
        given, other = divide(part, whole), divide(whole - part, whole)
        return (other, given) if self._state else (given, other)


class Component(Term):
    """A component or an event: an independent variable, unless it has `dynamics`.

    With an interval, `ends` has the probabilities at each end of it, and `probabilities` those at
    its middle. `formulas` has the probabilities as quantities, if they depend on any.
    """

    __slots__ = ("_probabilities", "dynamics", "ends", "formulas", "is_input", "name", "span")
    frame: Frame

    def __init__(
        self,
        name: str,
        span: Span,
        frame: Frame,
        probabilities: tuple[Number, ...] | WrittenChance | None,
        formulas: tuple[Constant, ...] = (),
        ends: tuple[tuple[Number, ...], ...] = (),
    ) -> None:
        super().__init__((), frame)
        self.name: Final = name
        self.span: Final = span
        self._probabilities = probabilities
        self.formulas: Final = formulas
        self.ends: Final = ends
        self.dynamics = None
        self.is_input = False  # unknown, but never a fault

    @property
    def probabilities(self) -> tuple[Number, ...] | None:
        given = self._probabilities
        return given.exact() if isinstance(given, WrittenChance) else given

    @probabilities.setter
    def probabilities(self, values: tuple[Number, ...]) -> None:
        self._probabilities = values

    @property
    def has_probabilities(self) -> bool:
        """Also after an error in them, when they are empty."""
        return self._probabilities is not None

    @property
    def weights(self) -> tuple[Number | float, ...]:
        """The probabilities for a pass in floats: the nearest floats, where those come cheaper."""
        given = self._probabilities
        return given.floats() if isinstance(given, WrittenChance) else given or ()

    @property
    def is_event(self) -> bool:
        """Whether its last state, true, is its failure."""
        return self.frame == TRUTH

    @property
    def is_best_first(self) -> bool:
        return self.is_event or self.frame.has_modes

    @property
    def worst_first(self) -> range:
        """The positions of its states, from the worst to the best. Modes end in the healthy one."""
        positions = range(len(self.frame.values))
        return positions[::-1] if self.is_best_first else positions

    @property
    def improvements(self) -> tuple[tuple[int, int], ...]:
        """Each step from a state to the next better one. An input has none."""
        if self.is_input:
            return ()
        if self.frame.has_modes:
            return tuple((mode, 0) for mode in range(1, len(self.frame.values)))
        return tuple(pairwise(self.worst_first))

    @property
    def chances(self) -> tuple[Constant, ...]:
        """The probabilities as constants, with their formulas if they have any."""
        return self.formulas or tuple(map(Constant, self.probabilities or ()))


def bottom_up(
    roots: Iterable[Term], below: Callable[[Term], Sequence[Term]] = lambda term: term.args
) -> Iterator[Term]:
    """Each term at or below `roots` once, after all that is below it."""
    seen: set[Term] = set()
    stack: list[tuple[Term | None, Iterator[Term]]] = [(None, iter(roots))]
    while stack:
        term, rest = stack[-1]
        for child in rest:
            if child not in seen:
                seen.add(child)
                if children := below(child):
                    stack.append((child, iter(children)))
                    break
                yield child
        else:
            stack.pop()
            if term is not None:
                yield term
