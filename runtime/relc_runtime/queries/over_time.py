"""The plans of `average`, `peak` and `steady`: one number for a measure over a span of time."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from relc_runtime.model import numbers
from relc_runtime.model.components import Constant
from relc_runtime.model.quantities import TIME, followers, ingredients
from relc_runtime.model.spans_of_time import span_fault
from relc_runtime.numeric.breakpoints import TooManyStepsError
from relc_runtime.numeric.integrals import vouched_for
from relc_runtime.numeric.program_builder import is_deviate
from relc_runtime.queries.long_run import LongRunBinding
from relc_runtime.queries.measures import Measure, Varying, Vectorised
from relc_runtime.queries.plans import Context, Evaluations
from relc_runtime.queries.time_courses import TimeCourse, moving, span_columns
from relc_runtime.results.measures import End

_PERIODS_WAITED = (2, 64, 2048, 65536, 2**21)  # for what repeats only in the limit, as repairs do
_LATEST_PERIOD = 1e290  # hours; floats end soon after
_SETTLED = Decimal("1e-9")  # the relative change between two of those


@dataclass(eq=False)
class _OverTime(Measure):
    subject: Measure

    @property
    def kind(self) -> str:
        return self.subject.kind

    @property
    def power(self) -> int:
        return self.subject.power

    @property
    def has_evidence(self) -> bool:
        return self.subject.has_evidence

    def formulas(self, context: Context) -> Iterable[Constant]:
        return self.subject.formulas(context)

    def _check_draws(self, context: Context, varying: Varying) -> None:
        for each in ingredients(moving(self.subject.formulas(context))):
            if each.follows_time and is_deviate(each) and varying(each):
                message = (
                    f"a draw must hold for all times, but {each.operator}(...) follows from time"
                )
                raise context.error(message, "draw a rate or a factor, and apply the time to that")


@dataclass(eq=False)
class _OverSpan(_OverTime):
    start: Constant
    end: Constant

    def formulas(self, context: Context) -> Iterable[Constant]:
        return [*self.subject.formulas(context), *self._ends(context)]

    def _ends(self, context: Context) -> list[Constant]:
        return [context.binding.number(each) for each in (self.start, self.end)]

    def span(self, context: Context) -> tuple[float, float]:
        start, end = (each.value for each in self._ends(context))
        if fault := span_fault(start, end):
            raise context.error(*fault)
        return numbers.to_float(start), numbers.to_float(end)

    def value(self, context: Context) -> End:
        return self.along(TimeCourse(self.subject, context), context)

    def along(self, course: TimeCourse, context: Context) -> End:
        """Its value, given the `course` of its subject."""
        start, end = self.span(context)
        if start == end:
            return self.subject.value_at({TIME: self._ends(context)[0].value}, context)
        with vouched_for(context.span):
            return (course.peak if isinstance(self, Peak) else course.mean)(start, end)

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        self._check_draws(context, varying)
        start, end = self.span(context)
        if start == end or followers(self._ends(context), varying):
            return None
        return span_columns(self.subject, start, end, varying, context, peak=isinstance(self, Peak))


@dataclass(eq=False)
class Average(_OverSpan):
    tag = "over_time.average"


@dataclass(eq=False)
class Peak(_OverSpan):
    tag = "over_time.peak"


@dataclass(eq=False)
class Steady(_OverTime):
    tag = "over_time.steady"

    def value(self, context: Context) -> End:
        late = long_run_context(context)
        if not moving(self.subject.formulas(late)):
            return self.subject.value(late)
        return self._settled(late)[0]

    def vectorised(self, context: Context, varying: Varying) -> Vectorised | None:
        self._check_draws(context, varying)
        late = long_run_context(context)
        if not moving(self.subject.formulas(late)):
            return self.subject.vectorised(late, varying)
        _, start, end = self._settled(late)
        return span_columns(self.subject, start, end, varying, late)

    def _settled(self, late: Context) -> tuple[End, float, float]:
        """The mean over one period that is late enough, and that period's start and end."""
        course, before = TimeCourse(self.subject, late), None
        with vouched_for(late.span):
            since, period = course.breakpoints.repetition()
            for waited in _PERIODS_WAITED if period else ():
                first = (-(-Fraction(since) // period) + waited) * period
                start, end = numbers.to_float(first), numbers.to_float(first + period)
                try:
                    if end > _LATEST_PERIOD:
                        raise TooManyStepsError
                    found = course.mean(start, end)
                except TooManyStepsError:
                    message = "the long run is out of reach: the periods have no common multiple"
                    mend = "round the intervals, as to whole days, or ask for average(...)"
                    raise late.error(f"{message} that is short enough", mend) from None
                side = abs(found[1]) < abs(found[0])
                if before and abs(found[side] - before[side]) <= abs(found[side]) * _SETTLED:
                    return found, start, end
                before = found
        message = "there is no steady state: the mean over one period does not settle"
        raise late.error(message, "ask for the mean over a span of time, with average(...)")


def long_run_context(context: Context) -> Context:
    """The model's checks are left out: a component that is not asked about needs no limit."""
    if isinstance(context.binding, LongRunBinding):
        return context
    binding = LongRunBinding(context.binding, context.span, context.budget.tick)
    return context._replace(binding=binding, limits=(), evaluations=Evaluations())
