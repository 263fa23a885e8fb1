"""The results that are one number, or two limits of one: what asserts compare and sweeps list."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_UP, Decimal, localcontext
from typing import Any, TypeAlias

from relc_runtime.diagnostics import printable
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.model.units import DURATION, PURE
from relc_runtime.results import Compared, Fields, Result, schema
from relc_runtime.results.figures import json_number
from relc_runtime.results.tables import Cell, ResultTable
from relc_runtime.results.text import (
    count_text,
    duration_text,
    float_text,
    number_text,
    probability_text,
    table,
)

YEAR = 8760  # hours
_GOOD = 1000  # a number's complement has nine good digits unless its terms are this much larger

End: TypeAlias = tuple[Decimal, Decimal]  # a number, and 1 less it with all its digits


def with_complement(value: Decimal | float) -> End:
    return Decimal(value), DECIMALS.subtract(1, Decimal(value))


def widened(end: End, margin: Decimal) -> tuple[End, End]:
    """The number less the margin, and plus it."""
    with localcontext(DECIMALS):
        return (end[0] - margin, end[1] + margin), (end[0] + margin, end[1] - margin)


@dataclass(frozen=True)
class MeasureResult(Result):
    """A number that follows from the model. Its `_limits` are itself, or two around it."""

    _section = None
    # The most by which it can be off, if bounds gave it.
    _margin: Decimal = field(default=Decimal(0), kw_only=True, repr=False, compare=False)

    @property
    def method(self) -> str:
        """`"bounds"` if it is the middle of guaranteed bounds that agree, and else `"exact"`."""
        return "bounds" if self._margin else "exact"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({"method": self.method} if self._margin else {})

    def _notes(self) -> list[str]:
        if not self._margin:
            return []
        end = self._limits()[0]
        size = min(end) if self._scale() is None else abs(end[0])
        with localcontext(DECIMALS, prec=2, rounding=ROUND_UP):
            error = self._margin / size
        return [f"from guaranteed bounds, with a relative error of at most {number_text(error)}"]

    @abstractmethod
    def _limits(self) -> tuple[End, ...]: ...

    @abstractmethod
    def _text(self) -> str: ...

    def _scale(self) -> Decimal | None:
        """The size to which its rounding error is in proportion.

        None for a probability, where that is the distance from the nearer of 0 and 1.
        """
        return abs(self._limits()[0][0])

    def _lines(self) -> Iterator[str]:
        row = self._shared_row() or {}
        yield from table([list(row), list(row.values())])
        yield from (f"{printable(self.name)}: {note}" for note in self._notes())


@dataclass(frozen=True)
class MttfResult(MeasureResult):
    """In hours. It is infinite if the system may never fail, or fails too slowly."""

    kind = "mttf"
    _schema = schema.record("The mean time to failure.", value=schema.EXTENDED)
    _compared = Compared()
    value: float

    def __float__(self) -> float:
        return self.value

    def _fields(self) -> Fields:
        return {"value": json_number(self.value)}

    def _single_fields(self) -> dict[str, Cell]:
        return {"value": self.value}

    def _table(self) -> ResultTable:
        return ResultTable.of([self._single_fields()])

    def _limits(self) -> tuple[End, ...]:
        return (with_complement(self.value),)

    def _text(self) -> str:
        return float_text(self.value)

    def _lines(self) -> Iterator[str]:
        yield printable(self.name)
        never = f"{self._text()} (it may never fail, or fails too slowly)"
        text = never if math.isinf(self.value) else duration_text(self.value)
        yield f"  mean time to failure {text}"


@dataclass(frozen=True)
class NumberResult(MeasureResult):
    """Any measure with no kind of its own. A duration is in hours, and a count is an integer."""

    kind = "number"
    _schema = schema.record(
        "A measure. A duration is in hours.",
        ("method",),
        value=schema.EXTENDED,
        method=schema.METHOD,
    )
    _compared = Compared(skipped=("method",))
    value: float
    _unrounded: End = field(repr=False, compare=False)
    _dimension: int = field(default=PURE, repr=False, compare=False)
    _error_scale: Decimal | None = field(default=None, repr=False, compare=False)

    def __float__(self) -> float:
        return float(self.value)

    def _fields(self) -> Fields:
        return {"value": self.value if isinstance(self.value, int) else json_number(self.value)}

    def _single_fields(self) -> dict[str, Cell]:
        return {"value": self.value}

    def _table(self) -> ResultTable:
        return ResultTable.of([self._single_fields()])

    def _limits(self) -> tuple[End, ...]:
        return (self._unrounded,)

    def _scale(self) -> Decimal | None:
        return super()._scale() if self._error_scale is None else self._error_scale

    def _text(self) -> str:
        (value, complement), power = self._unrounded, self._dimension
        if isinstance(self.value, int):
            return count_text(self.value)
        if not value.is_finite():
            return str(self.value)
        if power:
            return f"{number_text(value)} hours{f'^{power}' * (power != DURATION)}"
        # Where the digits of its distance from 1 are good, it must not read as 1.
        is_near_one = 0 < complement < value and (self._scale() or value) < _GOOD * complement
        return probability_text(value, complement) if is_near_one else number_text(value)

    def _shared_row(self) -> dict[str, str]:
        return {"query": self.name, "value": self._text()}


@dataclass(frozen=True)
class FrequencyResult(MeasureResult):
    """A measure of the dimension 1 / time. A year has 8,760 hours."""

    kind = "frequency"
    _schema = schema.record(
        "A measure of the dimension 1 / time.",
        ("method",),
        per_hour=schema.EXTENDED,
        per_year=schema.EXTENDED,
        method=schema.METHOD,
    )
    _compared = Compared(skipped=("per_hour", "method"))
    per_hour: float
    per_year: float
    _unrounded: Decimal = field(repr=False, compare=False)  # per hour

    @classmethod
    def _of(cls, name: str, per_hour: Decimal) -> "FrequencyResult":
        return cls(name, float(per_hour), float(DECIMALS.multiply(per_hour, YEAR)), per_hour)

    def __float__(self) -> float:
        return self.per_hour

    def _fields(self) -> Fields:
        return {"per_hour": json_number(self.per_hour), "per_year": json_number(self.per_year)}

    def _single_fields(self) -> dict[str, Cell]:
        return {"per_hour": self.per_hour, "per_year": self.per_year}

    def _table(self) -> ResultTable:
        return ResultTable.of([self._single_fields()])

    def _limits(self) -> tuple[End, ...]:
        return (with_complement(self._unrounded),)

    def _text(self) -> str:
        return f"{float_text(self.per_year)} per year, {float_text(self.per_hour)} per hour"

    def _shared_row(self) -> dict[str, str]:
        texts = {"per year": float_text(self.per_year), "per hour": float_text(self.per_hour)}
        return {"query": self.name, **texts}
