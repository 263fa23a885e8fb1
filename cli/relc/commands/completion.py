"""`relc completion`: prints the script with which a shell completes commands and options."""

from argparse import Namespace
from pathlib import Path

import shtab

from relc.arguments import make_parser
from relc.commands import DONE
from relc.terminal import Terminal


def main(options: Namespace, terminal: Terminal) -> int:
    parser, commands = make_parser()
    for action in (action for command in commands for action in command._actions):
        if action.type is Path or action.dest == "output":
            vars(action)["complete"] = shtab.DIRECTORY if action.metavar == "FOLDER" else shtab.FILE
    terminal.print([shtab.complete(parser, options.shell)])
    return DONE
