"""A measure as a function of time: its mean and its peak, for one case or for many at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from relc_runtime.errors import Tick
from relc_runtime.model.components import Constant
from relc_runtime.model.quantities import TIME, followers, follows_time, is_time
from relc_runtime.numeric.breakpoints import Breakpoints, Function
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.integrals import integral, vouched_for
from relc_runtime.numeric.pairs import plain
from relc_runtime.numeric.peaks import supremum
from relc_runtime.numeric.program_builder import OverTime, without_complement
from relc_runtime.queries.curves import Curve
from relc_runtime.queries.measures import Cases, Measure, Outcomes, Varying, Vectorised
from relc_runtime.queries.plans import Context
from relc_runtime.results.measures import End, with_complement
from relc_runtime.source import Span

_LIKELY = 0.5  # above this, it is a probability's complement that has the digits
_TAIL = 1e-6  # below this, a loss of digits in a formula could be all that a value has
_MOST_TRACED = 20_000  # points that are kept for a chart


def moving(formulas: Iterable[Constant]) -> list[Constant]:
    return [each for each in dict.fromkeys(formulas) if follows_time(each)]


def _parts(formulas: Sequence[Constant], tick: Tick) -> Function:
    """A complement changes as its probability does, so it is left out."""
    own = dict.fromkeys(without_complement(each)[0] for each in formulas)
    return OverTime(list(own) or [Constant(0)], tick).at


class TimeCourse:
    """A measure as a function of time."""

    def __init__(self, subject: Measure, context: Context) -> None:
        self._curve, tick = Curve(subject, [TIME], context), context.budget.tick
        formulas = moving(self._curve.formulas)
        self.breakpoints, self._parts = Breakpoints(formulas, tick), _parts(formulas, tick)
        self._is_probability = subject.kind == "probability"
        self._seen: list[Floats] = []  # times and values, unless there have been too many
        self._count = 0

    def _values(self, times: Floats) -> Floats:
        values = self._curve.over_time(times)
        self._count += len(times)
        if self._count <= _MOST_TRACED:
            self._seen.append(np.array([times, values]))
        return values

    def trace(self) -> Floats | None:
        """A row of the times that have been looked at, in order, and one of the values."""
        if not 0 < self._count <= _MOST_TRACED:
            return None
        points = np.hstack(self._seen)
        return points[:, np.unique(points[0], return_index=True)[1]]

    def _complements(self, times: Floats) -> Floats:
        complements: Floats = self._curve.rows_over_time(times, complements=True)[0]
        return complements

    def mean(self, start: float, end: float) -> End:
        def of(function: Function) -> float:
            total = integral(function, self.breakpoints, start, end, parts=self._parts)
            return float(total[0]) / (end - start)

        value = of(self._values)
        if self._is_probability and value > _LIKELY:
            return with_complement(of(self._complements))[::-1]
        return with_complement(value)

    def peak(self, start: float, end: float) -> End:
        rest = self.breakpoints, start, end, self._parts
        value = float(supremum(self._values, *rest)[0])
        if self._is_probability and value > _LIKELY:
            return with_complement(0 - supremum(lambda t: -self._complements(t), *rest)[0])[::-1]
        return with_complement(value)


def span_columns(
    subject: Measure,
    start: float,
    end: float,
    varying: Varying,
    context: Context,
    *,
    peak: bool = False,
) -> "SpanColumns | None":
    """None if the breakpoints are not the same in all cases."""
    formulas = moving(subject.formulas(context))
    switching = Breakpoints(formulas, context.budget.tick).sources
    if followers(switching, lambda q: varying(q) and not is_time(q)):
        return None
    inner = subject.vectorised(context, lambda q: is_time(q) or varying(q))
    both = subject.kind == "probability"
    if inner is None:
        return None
    return SpanColumns(inner, formulas, start, end, peak, both, context.span)


@dataclass
class SpanColumns:
    """The mean or the peak of a measure over a span, for many cases that share their panels."""

    subject: Vectorised
    formulas: list[Constant]
    start: float
    end: float
    is_peak: bool
    with_complements: bool  # whether those are worked out for themselves
    span: Span | None

    @property
    def batch_size(self) -> int:
        return self.subject.batch_size

    largest_batch = batch_size

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes:
        clipped, cancelled, undefined = np.zeros((3, cases.size), np.bool_)
        step = max(self.subject.largest_batch // cases.size, 1)
        if cases.chance:  # this adds the draws to what is given, where each time finds them
            self.subject.evaluate(cases, tick)

        def at(times: Floats) -> Floats:
            """By side, case and time."""
            count = len(times)
            given = {
                name: (v.repeat(count), c.repeat(count)) for name, (v, c) in cases.given.items()
            }
            given[TIME] = plain(np.tile(times, cases.size))
            own = Cases(cases.size * count, given, cases.chance, self.with_complements)
            found = self.subject.evaluate(own, tick)
            shares = found.shares.reshape(-1, cases.size, count)
            clipped[:] |= found.clipped.reshape(-1, count).any(axis=1)
            cancelled[:] |= (found.cancelled.reshape(-1, count) & (abs(shares[-1]) < _TAIL)).any(
                axis=1
            )
            undefined[:] |= ~np.isfinite(shares).all(axis=(0, 2))
            return np.where(undefined[:, None], 0, shares)

        def rows(times: Floats) -> Floats:
            parts = [at(times[i : i + step]) for i in range(0, len(times), step)]
            return np.where(undefined[:, None], 0, np.dstack(parts)).reshape(-1, len(times))

        breakpoints, parts = Breakpoints(self.formulas, tick), _parts(self.formulas, tick)
        span = breakpoints, self.start, self.end
        with vouched_for(self.span):
            if self.is_peak:  # the complement of the greatest value is the least complement
                signs = np.array([-1, 1][not self.with_complements :]).repeat(cases.size)
                found = signs * supremum(lambda t: signs[:, None] * rows(t), *span, parts)
            else:
                found = integral(rows, *span, parts=parts) / (self.end - self.start)
        sides = np.where(undefined, np.nan, found.reshape(-1, cases.size))
        shares = sides.clip(0, 1) if self.with_complements else np.array([1 - sides[0], sides[0]])
        shares = shares if cases.complements else shares[1:]
        return Outcomes(shares, clipped, cancelled, np.zeros(cases.size, np.bool_))
