"""Paths -> the syntax trees of all files that make one model, includes followed."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from relc_lang import syntax
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError, Tick, unsupported
from relc_lang.readers.text import read_source
from relc_lang.source import Source, Span

_NOT_YET = {
    ".dft": "Galileo files are",
    **dict.fromkeys((".gml", ".graphml", ".csv"), "networks and tables from files are"),
}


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
    diagnostics: tuple[Diagnostic, ...]
    complete: bool  # whether every file could be read
    # To be asked in place of the files' own queries. A span holds the name of one of those.
    queries: tuple[syntax.Query | Span, ...] | None = None


def is_open_psa(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def read_program(
    roots: Sequence[Path | Source],
    tick: Tick,
    data: Sequence[Path] = (),
    *,
    read: Reader | None = None,
) -> Program:
    """A Source stands for a file in the working directory."""
    loader = _Loader(tick, read)
    for root in roots:
        loader.load(root)
    program = Program(tuple(loader.files), tuple(loader.diagnostics), loader.complete)
    given = [file for file in program.files if not file.included]
    if given and all(_is_xml(file.source) for file in given):
        from relc_lang.readers.open_psa import top_gates

        return program._replace(queries=top_gates(s for file in given for s in file.statements))
    return program


def _is_xml(source: Source) -> bool:
    return is_open_psa(Path(source.name)) or source.text.lstrip().startswith("<")


class _Loader:
    def __init__(self, tick: Tick, read: Reader | None) -> None:
        self._tick, self._reader = tick, read
        self._seen: set[str] = set()
        # The files whose includes are being followed: real path -> name, outermost first.
        self._open: dict[str, str] = {}
        self.files: list[File] = []
        self.diagnostics: list[Diagnostic] = []
        self.complete = True

    def load(self, root: Path | Source) -> None:
        stack = [self._visit(root, None)]
        while stack:
            if include := next(stack[-1], None):
                stack.append(self._visit(*include))
            else:
                stack.pop()

    def _visit(self, origin: Path | Source, mention: Span | None) -> Iterator[tuple[Path, Span]]:
        """Read one file, and yield what it includes."""
        name = origin.name if isinstance(origin, Source) else str(origin)
        real = name if isinstance(origin, Source) or "\0" in name else os.path.realpath(name)
        if real in self._open:
            names = list(self._open.values())[list(self._open).index(real) :]
            message = f"a file includes itself: {' -> '.join([*names, names[0]])}"
            mend = "move what they share to a third file"
            self.diagnostics.append(Diagnostic(message, mention, mend))
        if real in self._seen:
            return
        self._seen.add(real)
        try:
            source, statements = self._read(origin, mention)
        except ModelError as error:
            self.diagnostics += error.diagnostics
            self.complete = False
            return
        self._open[real] = name
        folder = Path() if isinstance(origin, Source) else origin.parent
        for statement in statements:
            if isinstance(statement, syntax.Include):
                yield folder / statement.path.text, statement.path.span
            elif isinstance(statement, syntax.Broken) and statement.span.text.startswith("include"):
                self.complete = False
        del self._open[real]
        self.files.append(File(source, statements, mention is not None))

    def _read(
        self, origin: Path | Source, mention: Span | None
    ) -> tuple[Source, tuple[syntax.Statement, ...]]:
        if isinstance(origin, Path) and (what := _NOT_YET.get(origin.suffix.lower())):
            mend = "relc reads .rel files and Open-PSA XML"
            raise ModelError(unsupported(f"'{origin}': {what}", mention, mend))
        if isinstance(origin, Path) and self._reader and (parsed := self._reader(origin, mention)):
            self.diagnostics += parsed[2]
            return parsed[:2]
        source = origin if isinstance(origin, Source) else read_source(origin, mention)
        # Each reader is imported when it is needed: start-up time counts.
        if _is_xml(source):
            from relc_lang.readers.open_psa import read_open_psa as read
        else:
            from relc_lang.parser import parse as read
        statements, errors = read(source, self._tick)
        self.diagnostics += errors
        return source, statements
