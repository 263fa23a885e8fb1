"""What the commands that take models share: reading and checking them within one budget.

The parser and the compiler are imported when a source needs them, so a built model loads neither.
"""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from relc.built_files import is_built, open_built
from relc.parameters import exact
from relc.terminal import Terminal
from relc.working import working
from relc_lang.readers.recognition import joint_format
from relc_runtime import workers
from relc_runtime.budget import Budget
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError

if TYPE_CHECKING:
    from relc_compiler.solver import Solver
    from relc_lang import syntax
    from relc_lang.checker import Checker
    from relc_lang.model import Model
    from relc_lang.program import Program
    from relc_runtime.built.file import BuiltFile
    from relc_runtime.results.runs import Run
    from relc_runtime.source import Span


NO_QUERIES = "relc: nothing to ask; add a query to the model, or give one: -q 'P(NAME)'"


@contextlib.contextmanager
def open_session(options: Namespace, terminal: Terminal) -> Iterator["Session"]:
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        budget = Budget(options.timeout, options.max_memory, terminal.progress, terminal.start)
        budget.note_findings = terminal.note_findings
        enter(working(budget))
        session = Session(options, terminal, budget)
        if options.scheduler is not None:
            enter(workers.using(enter(workers.cluster(options.scheduler, budget))))
        elif (options.jobs or 1) > 1:
            enter(workers.using(enter(workers.processes(options.jobs)), options.max_memory))
        yield session


class Session:
    def __init__(self, options: Namespace, terminal: Terminal, budget: Budget) -> None:
        self._options, self._terminal = options, terminal
        self.budget = budget
        self.overrides = exact(dict(options.set))
        # Each .rel file is a model by itself, and so are all XML files, and all of SAPHIRE's.
        groups: dict[Path | str, list[Path]] = {}
        for path in options.models:
            groups.setdefault(joint_format(path) or path, []).append(path)
        self.models = {", ".join(map(str, paths)): paths for paths in groups.values()}

    @cached_property
    def solver(self) -> "Solver":
        from relc_compiler.solver import Solver

        return Solver(self._options.backend)

    @cached_property
    def _queries(self) -> "tuple[syntax.Query | Span, ...] | None":
        from relc_lang.outside_queries import read_query

        return tuple(map(read_query, self._options.query)) if self._options.query else None

    def read(self, paths: list[Path]) -> "Program":
        from relc_lang.program import read_program

        queries = self._queries
        self.budget.begin(f"reading {paths[0]}")
        program = read_program(paths, self.budget.tick, self._options.data)
        return program if queries is None else program._replace(queries=queries)

    def read_one(self) -> "Program":
        """For a command that works on a single model."""
        if len(self.models) > 1:
            message = f"relc {self._options.command} takes one model, not {len(self.models)}"
            raise ModelError(Diagnostic(message, None, "include the others in one file"))
        return self.read(*self.models.values())

    def check(self, program: "Program") -> "Checker":
        """Prints the warnings."""
        from relc_compiler.checking import check

        checker = check(program, self.overrides, None, self.budget)
        self._terminal.report(checker.model.diagnostics)
        return checker

    def prepare_all(self) -> dict[str, Callable[[], "Run"]]:
        """What runs each model, built or not, once all of them are free of errors."""
        found = {}
        errors: list[Diagnostic] = []
        for name, paths in self.models.items():
            try:
                found[name] = self._prepare(paths)
            except ModelError as error:
                errors += error.diagnostics
        if errors:
            raise ModelError(*dict.fromkeys(errors))
        return found

    def run_all(self) -> dict[str, "Run"]:
        return {name: run() for name, run in self.prepare_all().items()}

    def _prepare(self, paths: list[Path]) -> Callable[[], "Run"]:
        if len(paths) > 1 or not is_built(paths[0]):
            program = self.read(paths)
            return partial(self._run, program, self.check(program).model)

        file = self.open_built(paths[0])
        return partial(file.run, file.context(self.overrides, self.budget), self._options.query)

    def open_built(self, path: Path) -> "BuiltFile":
        if self._options.data:
            message = f"'{path}' is built, and takes no --data"
            raise ModelError(Diagnostic(message, None, "give it to relc build, or use --set"))
        return open_built(path, self.budget)

    def _run(self, program: "Program", model: "Model") -> "Run":
        from relc.commands.default_time import hints
        from relc_compiler.driver import run_model

        run = run_model(model, self.solver, self.budget)
        self._terminal.report(hints(program, run, self.overrides, self.solver, self.budget))
        return run
