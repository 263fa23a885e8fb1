"""`relc run`: answers the models' queries and tests their asserts."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path

from relc.commands import ASSERT_FAILED, DONE
from relc.commands.session import NO_QUERIES, open_session
from relc.files import write_whole
from relc.outputs import make_folder, spare_inputs
from relc.terminal import Terminal
from relc_lang.readers.text import announcing
from relc_runtime.diagnostics import printable
from relc_runtime.results.runs import Run, document, run_text


def main(options: Namespace, terminal: Terminal) -> int:
    read: list[Path] = []
    with announcing(read.append), open_session(options, terminal) as session:
        runs = session.run_all()
        session.budget.begin("writing the results")
        text = _json(runs) if options.json else _text(runs)
        files = _files(runs, options)
    if not any(run.results or run.asserts for run in runs.values()):
        terminal.say(NO_QUERIES)
    # The files come first, since a reader that closes the pipe ends the command.
    try:
        _write(files, options, read)
    finally:
        if text:
            terminal.print([text])
    return DONE if all(run.holds for run in runs.values()) else ASSERT_FAILED


def _json(runs: Mapping[str, Run]) -> str:
    import json

    return json.dumps(document(runs), indent=2)


def _text(runs: Mapping[str, Run]) -> str:
    headings = {name: f"== {printable(name)}\n" if len(runs) > 1 else "" for name in runs}
    return "\n\n".join(headings[name] + run_text(run) for name, run in runs.items())


def _files(runs: Mapping[str, Run], options: Namespace) -> dict[Path, str]:
    files = {}
    if options.csv:
        from relc.views.csv_files import sheets

        files = {options.csv / name: text for name, text in sheets(runs).items()}
    if options.junit:
        from relc.views.junit import junit

        files[options.junit] = junit(runs)
    return files


def _write(files: Mapping[Path, str], options: Namespace, read: Iterable[Path]) -> None:
    spare_inputs(files, [*options.models, *options.data, *read])
    for path, text in files.items():
        make_folder(path.parent)
        write_whole(path, text)
