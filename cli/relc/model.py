"""The Python API: load a model, and ask it."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from relc.answers import answer, run_model
from relc.answers.probability import probability
from relc.parameters import Value, exact
from relc.results import Result
from relc.results.runs import Run
from relc.solver import Solver
from relc.stages import check, verify, working
from relc_lang import numbers, syntax
from relc_lang.budget import Budget
from relc_lang.checker import Checker
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError
from relc_lang.model import ProbabilityQuery, Query
from relc_lang.program import read_program
from relc_lang.questions import read_probability, read_query
from relc_lang.source import Source, Span

AnyPath: TypeAlias = str | os.PathLike[str]


def load(
    path: AnyPath,
    *more_paths: AnyPath,
    parameters: Mapping[str, Value] | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    data: AnyPath | Sequence[AnyPath] = (),
    networks: Mapping[str, Any] | None = None,
) -> "Model":
    """Read and check a .rel, Open-PSA or Galileo file, or several that make one model.

    `parameters` replace the model's own values, and those from the CSV files in `data`. `networks`
    has a NetworkX graph for any of the model's networks. `timeout` (seconds) and `max_memory`
    (bytes of the whole process) limit loading, and then each call on the model.
    """
    return Model(
        [Path(each) for each in (path, *more_paths)],
        parameters,
        timeout,
        max_memory,
        data,
        networks,
    )


def loads(
    text: str,
    *,
    parameters: Mapping[str, Value] | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    data: AnyPath | Sequence[AnyPath] = (),
    networks: Mapping[str, Any] | None = None,
) -> "Model":
    """Like `load`, for a model's text. Its includes are relative to the working directory."""
    return Model(
        [Source("<string>", _text("a model", text))],
        parameters,
        timeout,
        max_memory,
        data,
        networks,
    )


def _text(what: str, value: object) -> str:
    if not isinstance(value, str):
        raise ModelError(Diagnostic(f"{what} must be text, not {value!r:.60}"))
    return value


class Model:
    """A checked model, as `load` and `loads` give it. No call changes it."""

    def __init__(
        self,
        roots: list[Path | Source],
        parameters: Mapping[str, Value] | None,
        timeout: float | None,
        max_memory: int | None,
        data: AnyPath | Sequence[AnyPath] = (),
        networks: Mapping[str, Any] | None = None,
    ) -> None:
        for name, limit in (("timeout", timeout), ("max_memory", max_memory)):
            if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
                raise ModelError(Diagnostic(f"{name} must be a positive number, not {limit!r}"))
        self._limits = timeout, None if max_memory is None else int(max_memory)
        self._overrides = exact(parameters or {})
        self._solver = Solver()
        with self._working() as budget:
            sheets = [data] if isinstance(data, str | os.PathLike) else data
            self._program = read_program(roots, budget.tick, [Path(sheet) for sheet in sheets])
            if networks:
                from relc_lang.readers.graphs import from_networkx

                graphs = {name: from_networkx(name, graph) for name, graph in networks.items()}
                self._program = self._program._replace(networks=graphs)
            self._checker = check(self._program, self._overrides, self._solver, budget)

    @property
    def parameters(self) -> dict[str, float]:
        values = self._checker.model.parameters
        return {name: numbers.to_float(value) for name, value in values.items()}

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._checker.model.diagnostics

    def probability(
        self, condition: str, /, given: str | None = None, **parameters: Value
    ) -> float:
        """The probability of `condition`, such as "a or b", given the evidence if there is any."""
        evidence = None if given is None else _text("the evidence", given)
        question = read_probability(_text("a condition", condition), evidence)
        with self._working() as budget:
            query = self._ask(question, parameters, budget)
            assert isinstance(query, ProbabilityQuery)
            return probability(query, self._solver, budget).value

    def query(self, query: str, /, **parameters: Value) -> Result:
        """The result of a query such as "distribution(x)", or of the model's query of that name."""
        with self._working() as budget:
            asked = self._ask(read_query(_text("a query", query)), parameters, budget)
            return answer(asked, self._solver, budget)

    def run(self, /, **parameters: Value) -> Run:
        """The results of the model's own queries and asserts. A failed assert raises nothing."""
        with self._working() as budget:
            return run_model(self._checked(parameters, budget).model, self._solver, budget)

    def __repr__(self) -> str:
        name = self._program.files[-1].source.name
        model = self._checker.model
        return (
            f"<relc.Model {name}: {len(model.components)} components, {len(model.modules)} modules>"
        )

    def _working(self) -> AbstractContextManager[Budget]:
        return working(Budget(*self._limits))

    def _checked(self, parameters: Mapping[str, Value], budget: Budget) -> Checker:
        if not parameters:
            return self._checker
        return check(self._program, self._overrides | exact(parameters), self._solver, budget)

    def _ask(
        self, question: syntax.Query | Span, parameters: Mapping[str, Value], budget: Budget
    ) -> Query:
        asked = self._checked(parameters, budget).ask(question, budget.tick)
        verify(asked, self._solver, budget)
        return asked.queries[0]
