"""What the commands that take models share: reading and checking them within one budget."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from relc.answers import run_model
from relc.parameters import exact
from relc.results.runs import Run
from relc.solver import Solver
from relc.stages import check, working
from relc.terminal import Terminal
from relc_lang.budget import Budget
from relc_lang.checker import Checker
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError
from relc_lang.model import Model
from relc_lang.program import Program, is_open_psa, read_program
from relc_lang.questions import read_query

NO_QUERIES = "relc: nothing to ask; add a query to the model, or give one: -q 'P(NAME)'"


@contextlib.contextmanager
def open_session(options: Namespace, terminal: Terminal) -> Iterator["Session"]:
    with working(Budget(options.timeout, options.max_memory, terminal.progress)) as budget:
        yield Session(options, terminal, budget)


class Session:
    def __init__(self, options: Namespace, terminal: Terminal, budget: Budget) -> None:
        self._options, self._terminal = options, terminal
        self.budget = budget
        self.solver = Solver(options.backend)
        self.overrides = exact(dict(options.set))
        self._queries = tuple(map(read_query, options.query)) if options.query else None
        # Each .rel file is a model by itself, and all XML files together are one.
        groups: dict[Path | None, list[Path]] = {}
        for path in options.models:
            groups.setdefault(None if is_open_psa(path) else path, []).append(path)
        self.models = {", ".join(map(str, paths)): paths for paths in groups.values()}

    def read(self, paths: list[Path]) -> Program:
        self.budget.begin(f"reading {paths[0]}")
        program = read_program(paths, self.budget.tick, self._options.data)
        return program if self._queries is None else program._replace(queries=self._queries)

    def read_one(self) -> Program:
        """For a command that works on a single model."""
        if len(self.models) > 1:
            message = f"relc {self._options.command} takes one model, not {len(self.models)}"
            raise ModelError(Diagnostic(message, None, "include the others in one file"))
        return self.read(*self.models.values())

    def check(self, program: Program) -> Checker:
        """Prints the warnings."""
        checker = check(program, self.overrides, self.solver, self.budget)
        self._terminal.report(checker.model.diagnostics)
        return checker

    def check_all(self) -> dict[str, Model]:
        """Every model, or the errors of all of them."""
        models = {}
        errors: list[Diagnostic] = []
        for name, paths in self.models.items():
            try:
                models[name] = self.check(self.read(paths)).model
            except ModelError as error:
                errors += error.diagnostics
        if errors:
            raise ModelError(*errors)
        return models

    def run_all(self) -> dict[str, Run]:
        """The results of every model."""
        models = self.check_all().items()
        return {name: run_model(model, self.solver, self.budget) for name, model in models}
