"""Checked expressions: a graph of conditions and levels over components, with every name resolved.

A condition is a term whose frame says so; as a level it counts as 0 or 1. Terms compare by
identity, and graphs may be very deep, so nothing here recurses.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final

from relc_lang.frames import TRUTH, Frame
from relc_lang.numbers import Number
from relc_lang.source import Span


class Term:
    __slots__ = ("args", "frame")

    def __init__(self, args: Sequence["Term"], frame: Frame | None) -> None:
        self.args: Final = tuple(args)
        self.frame = frame  # None for a level that may be any number

    @property
    def is_condition(self) -> bool:
        return self.frame is not None and self.frame.is_condition


class Constant(Term):
    __slots__ = ("value",)

    def __init__(self, value: Number, frame: Frame | None = None) -> None:
        super().__init__((), frame)
        self.value: Final = value


class Component(Term):
    """A component or an event: an independent variable, with a probability for each state.

    With an interval, `ends` has the probabilities at each end of it, and `probabilities` those at
    its middle. `formulas` has the probabilities as quantities, if they depend on any.
    """

    __slots__ = ("ends", "formulas", "name", "probabilities", "span")
    frame: Frame

    def __init__(
        self,
        name: str,
        span: Span,
        frame: Frame,
        probabilities: tuple[Number, ...] | None,
        formulas: tuple[Constant, ...] = (),
        ends: tuple[tuple[Number, ...], ...] = (),
    ) -> None:
        super().__init__((), frame)
        self.name: Final = name
        self.span: Final = span
        self.probabilities: Final = probabilities
        self.formulas: Final = formulas
        self.ends: Final = ends

    @property
    def chances(self) -> tuple[Constant, ...]:
        """The probabilities as constants, with their formulas if they have any."""
        return self.formulas or tuple(map(Constant, self.probabilities or ()))


class Module(Term):
    """A module or a gate: a name, and perhaps a frame, for the one term in `args`."""

    __slots__ = ("name", "span")

    def __init__(self, name: str, span: Span, body: Term, frame: Frame | None) -> None:
        super().__init__((body,), frame)
        self.name: Final = name
        self.span: Final = span


class Member(Module):
    """A component or an event in a common-cause group: it fails with any of its causes."""

    __slots__ = ()


class Logic(Term):
    """`and`, `or`, `xor` or `not` of conditions."""

    __slots__ = ("operator",)

    def __init__(self, operator: str, args: Sequence[Term], frame: Frame = TRUTH) -> None:
        super().__init__(args, frame)
        self.operator: Final = operator


class Comparison(Term):
    __slots__ = ("operator",)

    def __init__(self, operator: str, left: Term, right: Term) -> None:
        super().__init__((left, right), TRUTH)
        self.operator: Final = operator


class Within(Term):
    """A set constraint: the level lies in one of the closed `intervals`."""

    __slots__ = ("intervals",)

    def __init__(self, level: Term, intervals: Iterable[tuple[Number, Number]]) -> None:
        super().__init__((level,), TRUTH)
        self.intervals: Final = tuple(intervals)


class Sum(Term):
    """The sum of each level times its weight."""

    __slots__ = ("weights",)

    def __init__(self, args: Sequence[Term], weights: Sequence[Number]) -> None:
        super().__init__(args, None)
        self.weights: Final = tuple(weights)


class Extreme(Term):
    """The `min` or the `max` of levels."""

    __slots__ = ("operator",)

    def __init__(self, operator: str, args: Sequence[Term], frame: Frame | None) -> None:
        super().__init__(args, frame)
        self.operator: Final = operator


class Operation(Term):
    """Any other arithmetic on one or two levels, by its name in `numbers.apply`."""

    __slots__ = ("operator", "span")

    def __init__(self, operator: str, args: Sequence[Term], span: Span) -> None:
        super().__init__(args, None)
        self.operator: Final = operator
        self.span: Final = span


class Undefined(Term):
    """The condition that the one Operation in `args` has no value."""

    __slots__ = ()

    def __init__(self, operation: Operation) -> None:
        super().__init__((operation,), TRUTH)


class Choice(Term):
    """The value of the first condition that holds, or else the one value more at the end."""

    __slots__ = ()

    def __init__(
        self, conditions: Sequence[Term], values: Sequence[Term], frame: Frame | None
    ) -> None:
        super().__init__((*conditions, *values), frame)

    @property
    def conditions(self) -> tuple[Term, ...]:
        return self.args[: len(self.args) // 2]

    @property
    def values(self) -> tuple[Term, ...]:
        return self.args[len(self.args) // 2 :]


FALSE = Constant(0, TRUTH)
TRUE = Constant(1, TRUTH)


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
