"""A probability for other values of a parameter: from the one circuit, or else by a new check."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from relc.answers.evidence import possible_states, require_numbers
from relc.answers.probability import lower, probability
from relc.solver import Solver
from relc_compiler.formulas import (
    Source,
    as_pairs,
    compile_formulas,
    followers,
    is_parameter,
    special_function,
)
from relc_compiler.lowering import Lowered
from relc_lang import numbers
from relc_lang.analyses import MttfQuery, ProbabilityQuery, UncertaintyQuery, Variation
from relc_lang.budget import Budget
from relc_lang.errors import ModelError
from relc_lang.model import Query
from relc_lang.numbers import Number
from relc_lang.quantities import Sampler
from relc_runtime import formulas
from relc_runtime.batches import Batch
from relc_runtime.circuit import Circuit
from relc_runtime.evaluate import Floats

_RAREST_EVIDENCE = 1e-280


def is_shaped_by(variation: Variation, source: Source) -> bool:
    """Whether more than probabilities follows from the source."""
    return bool(followers(chain.from_iterable(variation.shaping), source))


def compiled(
    lowered: Lowered, source: Source, solver: Solver, budget: Budget
) -> tuple[Circuit, formulas.Formulas]:
    """The circuit, and the program that gives its probabilities as the source varies."""
    variables = lowered.variables
    moving = followers((formula for each in variables for formula in each.formulas), source)
    circuit = solver.circuit(lowered, budget, possible_states(variables, moving), one_sided=True)
    return circuit, compile_formulas(variables, source, budget.tick)


def rechecked(
    variation: Variation,
    changes: Mapping[str, Number],
    solver: Solver,
    budget: Budget,
    sampler: Sampler | None = None,
) -> Query:
    """The query in the model with other values."""
    budget.tick()
    model = variation.recheck(changes, sampler, budget.tick)
    errors = [each for each in model.diagnostics if each.severity == "error"]
    if errors := errors or list(solver.violations(model.obligations, budget)):
        raise ModelError(*errors)
    return model.queries[0]


def rechecked_probability(
    variation: Variation,
    changes: Mapping[str, Number],
    solver: Solver,
    budget: Budget,
    sampler: Sampler | None = None,
) -> tuple[float, float]:
    """The complement and the value of the probability that the query is about."""
    query = rechecked(variation, changes, solver, budget, sampler)
    if isinstance(query, MttfQuery | UncertaintyQuery):
        query = query.survival if isinstance(query, MttfQuery) else query.subject
    assert isinstance(query, ProbabilityQuery)
    result = probability(query, solver, budget)
    return result.complement, result.value


def located(error: ModelError, where: str) -> ModelError:
    """The same error, saying for which values it arose."""
    found = (each._replace(message=f"{each.message}, {where}") for each in error.diagnostics)
    return type(error)(*found)


def at(parameter: str, value: Number) -> str:
    return f"for {parameter} = {numbers.brief(value)}"


class Curve:
    """A probability as a function of one parameter."""

    def __init__(
        self,
        query: ProbabilityQuery,
        parameter: str,
        variation: Variation,
        solver: Solver,
        budget: Budget,
    ) -> None:
        self._parameter, self._variation = parameter, variation
        self._solver, self._budget = solver, budget
        self.lowered, _ = lower(query, budget)
        require_numbers(self.lowered.variables, query.span)
        self._compiled = None
        if not is_shaped_by(variation, source := is_parameter(parameter)):
            circuit, program = compiled(self.lowered, source, solver, budget)
            self._compiled = program, Batch(circuit, circuit.roots, budget.tick)
        budget.begin(f"evaluating the query '{query.name}'", query.span)

    def shares(self, points: Sequence[Number], *, each_exact: bool = True) -> Floats:
        """A row of complements and a row of values.

        A point where floats fail gets a new check, which has the digits or else the error. Without
        `each_exact`, a mere loss of digits is let pass.
        """
        shares = np.full((2, len(points)), np.nan)
        if self._compiled:
            program, batch = self._compiled
            for start in range(0, len(points), program.batch_size):
                value, complement = as_pairs(points[start : start + program.batch_size])
                given, tick = {self._parameter: (value, complement)}, self._budget.tick
                cases = formulas.run(program, len(value), given, tick, None, special_function)
                joint = batch.evaluate(cases.weights, tick)
                total = joint.sum(axis=0)
                sound = (total >= _RAREST_EVIDENCE) & np.isfinite(cases.weights.sum(axis=0))
                sound &= ~(cases.clipped | cases.cancelled & each_exact)
                np.divide(joint, total, out=shares[:, start : start + len(value)], where=sound)
        for column in np.flatnonzero(np.isnan(shares[0])).tolist():
            changes = {self._parameter: points[column]}
            try:
                pair = rechecked_probability(self._variation, changes, self._solver, self._budget)
            except ModelError as error:
                raise located(error, at(self._parameter, points[column])) from None
            shares[:, column] = pair
        return shares
