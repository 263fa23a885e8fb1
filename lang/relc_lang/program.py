"""Paths -> the syntax trees of all files that make one model, includes followed."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from relc_lang import syntax
from relc_lang.readers.recognition import UNREAD, refusal
from relc_lang.readers.recognition import format_of as format_of
from relc_lang.readers.text import read_source
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.source import Source, Span

if TYPE_CHECKING:
    from relc_lang.readers.component_data import Data
    from relc_lang.readers.saphsolve.files import KnownLogic, SolverInput
    from relc_lang.readers.translation import PlantView, Reading, Translation
    from relc_lang.readers.xml_tree import Element

Parsed = tuple[Source, tuple[syntax.Statement, ...], Sequence[Diagnostic]]
# Stands in for the disk, as an editor's buffers do. It gets a path and the include that names it,
# and returns None for a file that it does not have.
Reader = Callable[[Path, Span | None], Parsed | None]


class File(NamedTuple):
    source: Source
    statements: tuple[syntax.Statement, ...]
    included: bool


class Program(NamedTuple):
    files: tuple[File, ...]
    diagnostics: tuple[Diagnostic, ...]  # errors
    complete: bool  # whether every file could be read
    # To be asked in place of the files' own queries. A span holds the name of one of those.
    queries: tuple[syntax.Query | Span, ...] | None = None
    warnings: tuple[Diagnostic, ...] = ()
    labels: Mapping[str, str] = {}  # the descriptions from other formats and from sheets
    data: "Data | None" = None
    networks: Mapping[str, Any] = {}  # graphs given from Python, by the network's name
    initiators: Mapping[str, str] = {}  # of each sequence of an event tree, by its name
    # A `case` on any parameter then stays a formula, as one on `time` always does. For writers.
    keeps_choices: bool = False
    described: Mapping[str, Span] = {}  # where a sheet names what it describes
    view: "PlantView | None" = None


def reread(program: Program, reading: "Reading") -> Program:
    """The program with another of the readings in its `view` in place of the plain one."""
    assert program.view is not None
    plain = {id(each) for own in program.view.plain[:2] for each in own}
    added: dict[Source, list[syntax.Statement]] = {file.source: [] for file in program.files}
    for statement in reading.statements:
        added[statement.span.source].append(statement)
    files = tuple(
        f._replace(statements=(*(s for s in f.statements if id(s) not in plain), *added[f.source]))
        for f in program.files
    )
    queries = program.queries
    if queries and any(id(query) in plain for query in queries):
        queries = (*(query for query in queries if id(query) not in plain), *reading.queries)
    labels = {**reading.labels, **program.labels}
    return program._replace(files=files, queries=queries, labels=labels, initiators={}, view=None)


def read_program(
    roots: Sequence[Path | Source],
    tick: Tick,
    data: Sequence[Path] = (),
    *,
    read: Reader | None = None,
) -> Program:
    """A Source stands for a file in the working directory. `data` are sheets of component data."""
    loader = _Loader(tick, read)
    for root in roots:
        loader.load(root)
    program = loader.finish()
    if not data:
        return program
    from relc_lang.readers.component_data import read_data, switched

    rows, described, errors, warnings = read_data(data, tick)
    files = (f._replace(statements=tuple(switched(f.statements, rows))) for f in program.files)
    return program._replace(
        files=tuple(files),
        diagnostics=(*program.diagnostics, *errors),
        warnings=(*program.warnings, *warnings),
        data=rows,
        labels={**program.labels, **{name: text for name, (_, text) in described.items()}},
        described={name: cell.span for name, (cell, _) in described.items()},
    )


def without_blank_tops(program: Program) -> Program:
    """A tree with no probabilities is valid, though its top gates cannot be quantified."""
    parts = (
        p for file in program.files for p in syntax.of_kinds(file.statements, syntax.Component)
    )
    blank = any(not part.probabilities and part.keyword != "initiator" for part in parts)
    sources = {file.source for file in program.files}
    tops = all(
        isinstance(q, syntax.Query) and q.span.source in sources for q in program.queries or ()
    )
    # The reader of FTREX asks only for what has its data.
    tops = tops and all(format_of(source) != "ftrex" for source in sources)
    return program._replace(queries=()) if blank and program.queries and tops else program


class _Loader:
    """Each reader is imported when it is needed: start-up time counts."""

    def __init__(self, tick: Tick, read: Reader | None) -> None:
        self._tick, self._reader = tick, read
        self._seen: dict[str, Source | None] = {}  # by the real path; None if it was not read
        self._targets: dict[Span, Source] = {}  # the file that each include names
        # The files whose includes are being followed: real path -> name, outermost first.
        self._open: dict[str, str] = {}
        self._files: list[File] = []
        self._documents: list[Element] = []
        self._solver_inputs: list[SolverInput] = []
        self._known_logic: KnownLogic = {}
        self._translations: list[Translation] = []
        self._diagnostics: list[Diagnostic] = []
        self._complete = True

    def load(self, root: Path | Source) -> None:
        stack = [self._visit(root, None, included=False)]
        while stack:
            if visit := next(stack[-1], None):
                stack.append(visit)
            else:
                stack.pop()

    def finish(self) -> Program:
        if self._documents:
            from relc_lang.readers.open_psa import translate

            closed = self._complete and len(self._documents) == len(self._files)
            self._translations.append(
                translate(self._documents, self._targets, self._tick, closed=closed)
            )
        if self._solver_inputs:
            from relc_lang.readers import saphsolve

            self._translations.append(saphsolve.translate(self._solver_inputs, self._tick))
        translated: dict[Source, list[syntax.Statement]] = {f.source: [] for f in self._files}
        for translation in self._translations:
            self._diagnostics += translation.diagnostics
            for statement in translation.statements:
                translated[statement.span.source].append(statement)
        given = {file.source for file in self._files if not file.included}
        tops = (q for each in self._translations for q in each.queries if q.span.source in given)
        foreign = given and all(format_of(source) != "rel" for source in given)
        return Program(
            tuple(
                f._replace(statements=(*f.statements, *translated[f.source])) for f in self._files
            ),
            tuple(each for each in self._diagnostics if each.severity == "error"),
            self._complete,
            tuple(tops) if foreign else None,
            tuple(each for each in self._diagnostics if each.severity == "warning"),
            {name: text for each in self._translations for name, text in each.labels.items()},
            initiators={k: v for each in self._translations for k, v in each.initiators.items()},
            view=next((each.view for each in self._translations if each.view), None),
        )

    def _visit(
        self, origin: Path | Source, mention: Span | None, *, included: bool
    ) -> Iterator[Any]:
        """Read one file, and yield a visit to each that it includes."""
        name = origin.name if isinstance(origin, Source) else str(origin)
        real = name if isinstance(origin, Source) or "\0" in name else os.path.realpath(name)
        if real in self._open:
            names = list(self._open.values())[list(self._open).index(real) :]
            message = f"a file includes itself: {' -> '.join([*names, names[0]])}"
            mend = "move what they share to a third file"
            self._diagnostics.append(Diagnostic(message, mention, mend))
            return
        if real in self._seen:
            if mention and (known := self._seen[real]):
                self._targets[mention] = known
            return
        self._seen[real] = None
        try:
            source, statements, errors = self._read(origin, mention)
        except ModelError as error:
            self._diagnostics += error.diagnostics
            self._complete = False
            return
        self._diagnostics += errors
        self._seen[real], self._open[real] = source, name
        if mention:
            self._targets[mention] = source
        folder = Path() if isinstance(origin, Source) else origin.parent
        # What Open-PSA includes is a part of the same model, and what .rel includes is a library.
        library = included or format_of(source) == "rel"
        for statement in statements:
            if isinstance(statement, syntax.Include):
                path = statement.path
                yield self._visit(folder / path.text, path.span, included=library)
            elif isinstance(statement, syntax.Broken) and statement.span.text.startswith("include"):
                self._complete = False
        del self._open[real]
        self._files.append(File(source, statements, included))

    def _read(self, origin: Path | Source, mention: Span | None) -> Parsed:
        if isinstance(origin, Source):
            source = origin
        else:
            _check_is_model(origin, mention)
            if self._reader and (parsed := self._reader(origin, mention)):
                return parsed
            source = read_source(origin, mention, self._diagnostics.append)
        match kind := format_of(source):
            case _ if kind in UNREAD:
                raise ModelError(refusal(kind, source, mention))
            case "mef":
                from relc_lang.readers.open_psa import read_document

                document, includes = read_document(source, self._tick)
                self._documents.append(document)
                return source, includes, ()
            case "galileo":
                from relc_lang.readers.galileo import translate

                self._translations.append(translate(source, self._tick))
                return source, (), ()
            case "saphsolve":
                from relc_lang.readers.saphsolve.files import SolverInput

                self._solver_inputs.append(SolverInput(source, self._known_logic, self._tick))
                return source, (), ()
            case "ftrex":
                from relc_lang.readers import ftrex

                self._translations.append(ftrex.translate(source, self._tick))
                return source, (), ()
        from relc_lang.parser import parse

        return source, *parse(source, self._tick)


def _check_is_model(path: Path, mention: Span | None) -> None:
    if (suffix := path.suffix.lower()) in (".gml", ".graphml", ".csv"):
        mend = f'load it in a .rel file: network N from "{path.name}" {{ edges works 0.99 }}'
        if suffix == ".csv":
            mend += "; or give it with --data if it holds component data"
        raise ModelError(Diagnostic(f"'{path}' is not a model by itself", mention, mend))
