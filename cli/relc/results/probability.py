"""The results of `P` and `distribution`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any

from relc.results import Result
from relc.text import number_text, probability_text, table
from relc_lang.diagnostics import printable
from relc_runtime.evaluate import DECIMALS


@dataclass(frozen=True)
class ProbabilityResult(Result):
    """`value` and `complement` each have a relative error of at most 1e-9."""

    kind = "probability"
    value: float
    complement: float
    # The same two, not rounded to 0 where they are too small for a float.
    _unrounded: tuple[Decimal, Decimal] = field(repr=False, compare=False)

    def __float__(self) -> float:
        return self.value

    def _fields(self) -> dict[str, Any]:
        return {"value": self.value, "complement": self.complement}

    def _lines(self) -> Iterator[str]:
        return probability_table([self])


def probability_table(results: Iterable[ProbabilityResult]) -> Iterator[str]:
    rows = [
        (r.name, probability_text(*r._unrounded), probability_text(*r._unrounded[::-1]))
        for r in results
    ]
    return table([("query", "probability", "complement"), *rows])


@dataclass(frozen=True)
class DistributionResult(Result):
    """States are keyed by their text, worst first. In `mean`, a named state is its position."""

    kind = "distribution"
    states: Mapping[str, float]
    at_least: Mapping[str, float]
    mean: float
    _unrounded: tuple[Decimal, ...] = field(repr=False, compare=False)

    def _fields(self) -> dict[str, Any]:
        mean = self.mean if math.isfinite(self.mean) else str(self.mean)
        return {"states": dict(self.states), "at_least": dict(self.at_least), "mean": mean}

    def _lines(self) -> Iterator[str]:
        each = self._unrounded
        with localcontext(DECIMALS):
            below = [Decimal(0), *accumulate(each)]
            from_here = [*list(accumulate(reversed(each)))[::-1], Decimal(0)]
            rows = [
                (
                    state,
                    probability_text(each[i], below[i] + from_here[i + 1]),
                    probability_text(from_here[i], below[i]),
                )
                for i, state in enumerate(self.states)
            ]
        yield printable(self.name)
        yield from table([("state", "probability", "at least"), *rows], "  ")
        yield f"  mean {number_text(Decimal(self.mean))}"
