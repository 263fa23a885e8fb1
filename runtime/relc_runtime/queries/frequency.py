"""The plan of `frequency`: how often per hour a system goes from working to failed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from relc_runtime.circuit import Circuit, first_states
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.model.components import Component, Constant
from relc_runtime.model.quantities import TIME, followers, is_time
from relc_runtime.numeric import programs
from relc_runtime.numeric.batches import Batch
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.numeric.flows import Flow, NoFlowError, first_jump, flows_of
from relc_runtime.numeric.frequency import Moves, monotone_frequency
from relc_runtime.numeric.noncoherent import Diagrams, NotOrderedError
from relc_runtime.numeric.program_builder import (
    compile_formulas,
    is_deviate,
    special_function,
)
from relc_runtime.queries.long_run import LongRunBinding
from relc_runtime.queries.measures import Cases, Measure, Outcomes, Varying
from relc_runtime.queries.plans import Context, SourceOnly, Use, require
from relc_runtime.results.measures import End, with_complement
from relc_runtime.source import Span

# In an integral, a value this far below the mean needs no more digits than that gives it.
_SMALL_IN_AN_INTEGRAL = 1e-2


class Move(NamedTuple):
    """Of one of a circuit's variables, from one state to another."""

    variable: int
    source: int
    target: int


class Critical(NamedTuple):
    """Each root holds where the rest of the system is such that one of the moves fails it."""

    circuit: Circuit
    moves: tuple[Move, ...]


@dataclass(eq=False)
class Frequency(Measure):
    """The one root is the failure. Each move that can cause it is in one of the three lists."""

    tag = "frequency.frequency"
    kind = "frequency"
    use: Use
    monotone: tuple[Move, ...]  # those that never restore the system
    walked: tuple[Move, ...] = ()  # others, if the circuit is an ordered BDD
    critical: tuple[Critical, ...] = ()  # others, if it is not
    diagrams: SourceOnly[Diagrams] = None  # of the circuit, once they have been needed

    @property
    def moves(self) -> list[Move]:
        return [*self.monotone, *self.walked, *chain(*(each.moves for each in self.critical))]

    def value(self, context: Context) -> End:
        columns, _ = self._columns(context, is_time)
        value = float(columns.evaluate(Cases(1, {}), context.budget.tick).shares[-1, 0])
        if math.isnan(value):
            message = "the frequency has no value at this time: a rate of failure is infinite"
            raise context.error(message, "ask at a later time, or for average(frequency(...))")
        return with_complement(value)

    def formulas(self, context: Context) -> Iterable[Constant]:
        return (p for part in context.binding.components(self.use.variables) for p in part.formulas)

    def vectorised(self, context: Context, varying: Varying) -> "FrequencyColumns | None":
        columns, flows = self._columns(context, lambda q: is_time(q) or varying(q))
        jumping = (flow.jumping for flow in flows if flow.jumping)
        # Whether a probability jumps may depend on a parameter, as it does on the mttr of a test.
        if followers(jumping, lambda q: varying(q) and not (is_time(q) or is_deviate(q))):
            return None
        return columns

    def _columns(self, context: Context, varying: Varying) -> tuple["FrequencyColumns", list[Flow]]:
        (circuit, parts), tick = context.bound(self.use, 1), context.budget.tick
        for each in self.critical:
            require(
                (each.circuit.sizes, len(each.circuit.roots)) == (circuit.sizes, len(each.moves))
            )
        if self.walked and self.diagrams is None:
            try:
                self.diagrams = Diagrams(circuit, tick)
            except NotOrderedError:
                require(False)
        flows = self._flows(context)
        program = compile_formulas(parts, varying, tick, (), [flow.per_hour for flow in flows])
        columns = FrequencyColumns(self, program)
        times: dict[Constant, float | None] = {}
        for position, (move, (_, jumping)) in enumerate(zip(self.moves, flows, strict=True)):
            if jumping is not None:
                time = times[jumping] if jumping in times else first_jump(jumping, tick)
                times[jumping] = time
                if time is not None and columns.can_fail(position, tick):
                    raise _jump_error(parts[move.variable], move, time, context)
        return columns, flows

    def _flows(self, context: Context) -> list[Flow]:
        """Flows follow from how the probabilities change, so they come before any limit."""
        binding, moves = context.binding, self.moves
        base = binding.base if isinstance(binding, LongRunBinding) else binding
        parts = base.components(self.use.variables)
        require(all(move.variable < len(parts) for move in moves))
        found = {}
        for variable in dict.fromkeys(move.variable for move in moves):
            try:
                found[variable] = flows_of(parts[variable])
            except NoFlowError as error:
                raise no_flow(parts[variable], error, context.span) from None
        require(all(max(move[1:]) < len(parts[move.variable].frame.values) for move in moves))
        flows = [found[move.variable].get(move[1:], _NO_FLOW) for move in moves]
        if not isinstance(binding, LongRunBinding):
            return flows
        owners = [f"the rate at which '{parts[move.variable].name}' changes" for move in moves]
        rates = binding.limits([flow.per_hour for flow in flows], owners)
        return [
            Flow(rate, flow.jumping and binding.limits([flow.jumping], [owner])[0])
            for rate, flow, owner in zip(rates, flows, owners, strict=True)
        ]


_NO_FLOW = Flow(Constant(0), None)  # where a value that is set has taken time out of a formula


def no_flow(part: Component, cause: NoFlowError, span: Span | None) -> ModelError:
    return ModelError(
        Diagnostic(f"'{part.name}' has no frequency: {cause.reason}", span, cause.mend)
    )


def _jump_error(part: Component, move: Move, time: float, context: Context) -> ModelError:
    when = "" if isinstance(context.binding, LongRunBinding) else f" (first at time {time:.9g})"
    if part.worst_first.index(move.target) > part.worst_first.index(move.source):
        cause = f"'{part.name}' is restored in an instant, as by a test{when}"
        cause += ", and that can fail the system"
        mend = "give the repair a duration, as in tested(rate, interval, mttr = 8 hours)"
    else:
        cause = f"the probability that '{part.name}' has failed jumps up{when}"
        mend = "give it a law with a rate, or ask for P(...) before and after the jump"
    return context.error(f"there is no failure frequency: {cause}", mend)


class FrequencyColumns:
    """The program has the flow of each of the plan's `moves` as an extra."""

    def __init__(self, plan: Frequency, program: programs.Formulas) -> None:
        self._plan, self._program, self._circuit = plan, program, plan.use.circuit
        self.batch_size, self.largest_batch = program.batch_size, program.largest_batch
        self._batches: dict[int, Batch] = {}

    def __getstate__(self) -> dict[str, object]:
        """A worker needs no components."""
        use = Use(self._circuit, ())
        return {**vars(self), "_plan": replace(self._plan, use=use)}

    def evaluate(self, cases: Cases, tick: Tick) -> Outcomes:
        found = programs.run(
            self._program, cases.size, cases.given, tick, cases.chance, special_function
        )
        flows, weights = found.extras.clip(0), found.weights
        infinite = np.isinf(flows)
        known = ~(found.undefined | np.isnan(flows).any(axis=0))
        floor = _SMALL_IN_AN_INTEGRAL if TIME in cases.given and not cases.complements else 0.0
        values = np.full(cases.size, np.nan)
        if known.any():
            finite = np.where(infinite, 0, flows)
            values[known] = self._frequency(weights[:, known], finite[:, known], floor, tick)
        if (steep := known & infinite.any(axis=0)).any():
            counts = self._frequency(weights[:, steep], 1.0 * infinite[:, steep], 0.0, tick) > 0
            values[steep] = np.where(counts, np.inf, np.nan)
        shares = np.array([1 - values, values] if cases.complements else [values])
        return Outcomes(shares, found.clipped, np.zeros(cases.size, np.bool_), found.at_step)

    def can_fail(self, position: int, tick: Tick) -> bool:
        """Whether there is a state in which this one of the moves fails the system."""
        sizes = np.array(self._circuit.sizes)
        flows = np.zeros((len(self._program.extras), 1))
        flows[position] = 1
        return bool(self._frequency((1 / sizes).repeat(sizes)[:, None], flows, 0.0, tick)[0] > 0)

    def _frequency(self, weights: Floats, flows: Floats, floor: float, tick: Tick) -> Floats:
        plan, total = self._plan, np.zeros(weights.shape[1])
        counts = [len(plan.monotone), len(plan.walked), *(len(c.moves) for c in plan.critical)]
        monotone, walked, *others = np.split(flows, np.cumsum(counts)[:-1])
        if monotone.any():
            moves = self._in_a_row(plan.monotone)
            total += monotone_frequency(self._circuit, moves, weights, monotone, tick, floor)
        if plan.diagrams and walked.any():
            total += plan.diagrams.frequency(self._in_a_row(plan.walked), weights, walked, tick)
        for i, ((circuit, _), own) in enumerate(zip(plan.critical, others, strict=True)):
            if own.any():
                if i not in self._batches:
                    self._batches[i] = Batch(circuit, circuit.roots, tick)
                total += (own * self._batches[i].evaluate(weights, tick)).sum(axis=0)
        return total

    def _in_a_row(self, moves: Sequence[Move]) -> Moves:
        variables, sources, targets = np.array(moves).T
        firsts = np.array(first_states(self._circuit.sizes))[variables]
        return Moves(firsts + sources, firsts + targets)
