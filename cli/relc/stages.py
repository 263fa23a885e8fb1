"""The steps that the Python API and the commands share."""

import contextlib
import gc
from collections.abc import Iterator, Mapping

from relc.solver import Solver
from relc_compiler.levels import MOST_VALUES, TooManyValuesError
from relc_lang import model
from relc_lang.budget import Budget
from relc_lang.checker import Checker
from relc_lang.diagnostics import Diagnostic, in_order
from relc_lang.errors import LimitError, ModelError
from relc_lang.numbers import Number
from relc_lang.program import Program


@contextlib.contextmanager
def working(budget: Budget) -> Iterator[Budget]:
    """Turns running out of room into a LimitError, and pauses the cycle collector.

    The stages build millions of objects that all stay alive, and the collector would walk them
    again and again.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield budget
    except MemoryError:
        raise budget.error("the memory ran out") from None
    except OverflowError:
        raise budget.error("a level went beyond the range of numbers") from None
    except TooManyValuesError:
        raise budget.error(f"a level took more than {MOST_VALUES:,} values") from None
    finally:
        if collecting:
            gc.enable()


def check(
    program: Program, overrides: Mapping[str, Number], solver: Solver, budget: Budget
) -> Checker:
    budget.begin("checking the model")
    checker = Checker(program, overrides, budget.tick)
    verify(checker.model, solver, budget)
    return checker


def verify(checked: model.Model, solver: Solver, budget: Budget) -> None:
    """Raise ModelError with all that is wrong, if anything is."""
    found = list(checked.diagnostics)
    try:
        found += solver.violations(checked.obligations, budget)
    except LimitError:
        if not _has_errors(found):
            raise
    if _has_errors(found):
        raise ModelError(*in_order(found))


def _has_errors(diagnostics: list[Diagnostic]) -> bool:
    return any(diagnostic.severity == "error" for diagnostic in diagnostics)
