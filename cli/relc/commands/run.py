"""`relc run`: answers the models' queries and tests their asserts."""

import json
from argparse import Namespace

from relc.answers import run_model
from relc.commands import ASSERT_FAILED, DONE
from relc.commands.session import NO_QUERIES, open_session
from relc.results.runs import Run, run_text
from relc.terminal import Terminal
from relc_lang.diagnostics import printable


def main(options: Namespace, terminal: Terminal) -> int:
    with open_session(options, terminal) as session:
        models = session.check_all().items()
        runs = {name: run_model(model, session.solver, session.budget) for name, model in models}
        if not any(run.results or run.asserts for run in runs.values()):
            terminal.say(NO_QUERIES)
        if options.json:
            terminal.print([json.dumps(_document(runs), indent=2)])
        else:
            headings = {name: f"== {printable(name)}\n" if len(runs) > 1 else "" for name in runs}
            if text := "\n\n".join(headings[name] + run_text(run) for name, run in runs.items()):
                terminal.print([text])
    return DONE if all(run.holds for run in runs.values()) else ASSERT_FAILED


def _document(runs: dict[str, Run]) -> dict[str, object]:
    """With several models, each entry says which it belongs to."""
    document = Run((), ()).to_dict()
    for name, run in runs.items():
        origin, own = {"model": name} if len(runs) > 1 else {}, run.to_dict()
        for key in ("results", "asserts"):
            document[key] += [entry | origin for entry in own[key]]
    return document
