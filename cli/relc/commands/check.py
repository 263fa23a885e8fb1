"""`relc check`: reports the models' errors and warnings."""

import os
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from relc.built_files import is_built
from relc.commands import DONE
from relc.commands.session import Session, open_session
from relc.terminal import Terminal
from relc_runtime.diagnostics import Diagnostic, printable
from relc_runtime.errors import ModelError

if TYPE_CHECKING:
    from relc_lang.program import Program


def main(options: Namespace, terminal: Terminal) -> int:
    with open_session(options, terminal) as session:
        models = dict(session.models)
        verdicts, errors = [], list[Diagnostic]()
        for name, paths in models.items():
            try:
                if len(paths) == 1 and is_built(paths[0]):
                    session.models = {name: paths}
                    session.prepare_all()
                    whole = ""
                else:
                    whole = _check(paths, options.models, session)
                verdicts.append(f"{name}: no errors{whole and f' as a part of {whole}'}")
            except ModelError as error:
                errors += error.diagnostics
        if errors:
            raise ModelError(*dict.fromkeys(errors))
        terminal.print(map(printable, verdicts))
    return DONE


def _check(paths: list[Path], given: list[Path], session: Session) -> str:
    """A fragment may use names of a model that includes it. The result is that model, if needed."""
    from relc_compiler.checking import check
    from relc_lang.program import without_blank_tops

    program = session.read(paths)
    try:
        session.check(without_blank_tops(program))
    except ModelError as error:
        failure = error
    else:
        return ""
    for path, whole in _includers(paths, given, session) if program.complete else ():
        try:
            check(whole, session.overrides, None, session.budget)
        except ModelError as error:
            failure = error
        else:
            return str(path)
    raise failure


def _includers(
    paths: list[Path], given: list[Path], session: Session
) -> Iterator[tuple[Path, "Program"]]:
    """The .rel models among `given`, or in the same folder, that include all of `paths`.

    In each, the queries and asserts that count are those of `paths`.
    """
    from relc_lang.readers.text import read_source

    own = {os.path.realpath(path) for path in paths}
    for path in dict.fromkeys([*given, *sorted(paths[0].parent.glob("*.rel"))]):
        if path.suffix.lower() != ".rel" or os.path.realpath(path) in own or not path.is_file():
            continue
        try:
            if "include" not in read_source(path, None, lambda _: None).text:
                continue
        except ModelError:
            continue
        program = session.read([path])
        files = [
            file._replace(included=os.path.realpath(file.source.name) not in own)
            for file in program.files
        ]
        if sum(not file.included for file in files) == len(own):
            yield path, program._replace(files=tuple(files))
