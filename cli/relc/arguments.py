"""The command line's commands and options."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path

from relc import __version__

STAGES = ("syntax", "model", "ir", "circuit")
VIEWS = ("table", "ternary", "mdd", "reed-muller", "arithmetic")

_EXIT_STATUS = (
    "exit status: 0 done; 1 an assert does not hold; 2 the model or the call is wrong; "
    "3 a time, memory or size limit was reached"
)


def parse_arguments(arguments: Sequence[str] | None = None) -> argparse.Namespace:
    """Exits with status 2 if they are wrong."""
    parser = _parser()
    # Models that follow an option are left over.
    options, rest = parser.parse_known_args(arguments)
    more = options.command not in ("verify", "lsp")
    if unknown := [word for word in rest if word.startswith("-") or not more]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if rest:
        options.models += map(Path, rest)
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="relc",
        description="Exact reliability analysis of .rel models, Open-PSA models and Galileo trees.",
        epilog=_EXIT_STATUS,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"relc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_STATUS, allow_abbrev=False
        )
        sub.set_defaults(backend="auto", query=None)
        return sub

    _run(command("run", "answer a model's queries and test its asserts"))
    _add_queries(command("check", "report a model's errors and warnings"))
    _build(command("build", "compile a model once, into a file that runs without the compiler"))
    _show(command("show", "print what the compiler makes of a model"))
    _verify(command("verify", "test a hand-derived probability expression against a model"))
    _diagnose(command("diagnose", "rank what is probably broken, and what to inspect next"))
    _convert(command("convert", "write a model as .rel or as Open-PSA XML"))
    _fmt(command("fmt", "lay out .rel files in the one canonical way"))
    command("lsp", "serve an editor over standard input and output").add_argument(
        "--stdio", action="store_true", help="the only transport; some editors pass it"
    )
    return parser


def _run(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    _add_json(parser)
    parser.add_argument(
        "--backend",
        choices=("auto", "pdag", "sdp"),
        default="auto",
        help="compile probabilities to a PDAG, as auto does, or to a disjoint sum",
    )


def _build(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="(default: the model's name, with .relc)"
    )
    parser.add_argument(
        "--depfile", type=Path, metavar="FILE", help="list the files read, for Make and Ninja"
    )


def _show(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    parser.add_argument(
        "--stage",
        action="append",
        choices=(*STAGES, *VIEWS, "network"),
        metavar="STAGE",
        help=f"{', '.join(STAGES)} (the default is these four); a view of a small function: "
        f"{', '.join(VIEWS)}; or network, for connectivity formulas; may be repeated",
    )


def _verify(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    parser.add_argument("condition", metavar="CONDITION", help="such as 'top' or 'level >= 2'")
    parser.add_argument(
        "expression", metavar="EXPRESSION", help="its probability, as the query formula writes it"
    )
    _add_json(parser)


def _diagnose(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    parser.add_argument(
        "--observe",
        action="append",
        default=[],
        metavar="CONDITION",
        help="what is known, such as 'not transit'; may be repeated",
    )
    parser.add_argument(
        "--top", type=_count, default=5, metavar="N", help="the length of each list (default: 5)"
    )
    parser.add_argument(
        "--once", action="store_true", help="do not ask for test results, even on a terminal"
    )
    _add_json(parser)


def _convert(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="(default: standard output)"
    )
    parser.add_argument(
        "--to",
        choices=("rel", "mef"),
        help="(default: by the suffix of FILE, or else the format that the model is not in)",
    )


def _fmt(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a .rel file, a folder of them, or - for standard input",
    )
    parser.add_argument(
        "--check", action="store_true", help="change nothing; exit with 1 if a file would change"
    )
    parser.add_argument("--diff", action="store_true", help="like --check, and show the changes")


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def _add_queries(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    parser.add_argument(
        "-q",
        "--query",
        action="append",
        help="ask this in place of the model's queries: 'P(a | b)', or a query's name; "
        "may be repeated",
    )


def _add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="+",
        type=Path,
        metavar="MODEL",
        help="a .rel file, a Galileo tree or Open-PSA XML; all XML files together make one model",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="override a parameter; may be repeated",
    )
    parser.add_argument(
        "--data",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.csv",
        help="set parameters and components' probabilities by name; may be repeated",
    )
    parser.add_argument(
        "--timeout", type=_seconds, metavar="SECONDS", help="give up after this long"
    )
    parser.add_argument(
        "--max-memory",
        type=_bytes,
        metavar="SIZE",
        help="give up above this much memory, as in 500M or 4G (default: 3/4 of the machine's)",
    )
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=_count, metavar="N", help="share sweeps and samples among N processes"
    )
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="share them among the workers of a Dask cluster"
    )


def _count(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number")
    return int(text)


def _setting(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not (sign and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE, as in q=2e-3")
    return name.strip().strip("`"), value


def _seconds(text: str) -> float:
    try:
        seconds = float(text.removesuffix("s"))
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number of seconds")
    return seconds


def _bytes(text: str) -> int:
    """A bare number is in MiB."""
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])(?:I?B)?)?", text.strip().upper())
    size = int(float(match[1]) * 1024 ** ("KMGT".index(match[2] or "M") + 1)) if match else 0
    if not size:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size, as in 500M or 4G")
    return size
