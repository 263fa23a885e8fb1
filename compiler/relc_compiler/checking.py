"""The whole check of a model: the checker's own, and what only compiling can tell."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from relc_lang import model
from relc_lang.checker import Checker
from relc_lang.program import Program
from relc_runtime.budget import Budget
from relc_runtime.diagnostics import Diagnostic, in_order
from relc_runtime.errors import LimitError, ModelError
from relc_runtime.model.numbers import Number

if TYPE_CHECKING:
    from relc_compiler.solver import Solver


def check(
    program: Program, overrides: Mapping[str, Number], solver: "Solver | None", budget: Budget
) -> Checker:
    budget.begin("checking the model")
    checker = Checker(program, overrides, budget.tick)
    verify(checker.model, solver, budget)
    return checker


def verify(checked: model.Model, solver: "Solver | None", budget: Budget) -> None:
    """Raise ModelError with all that is wrong, if anything is.

    Without a `solver`, one is made only if the model has obligations.
    """
    found = list(checked.diagnostics)
    try:
        if checked.obligations:
            from relc_compiler.solver import Solver

            found += (solver or Solver()).violations(checked.obligations, budget)
    except LimitError:
        if not _has_errors(found):
            raise
    if _has_errors(found):
        raise ModelError(*in_order(found))


def _has_errors(diagnostics: list[Diagnostic]) -> bool:
    return any(diagnostic.severity == "error" for diagnostic in diagnostics)
