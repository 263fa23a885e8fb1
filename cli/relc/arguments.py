"""The command line's commands and options."""

import argparse
import contextlib
import math
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from relc_runtime import __version__
from relc_runtime.diagnostics import MOST_SHOWN

STAGES = ("syntax", "model", "chains", "ir", "circuit")
DRAWN_VIEWS = ("structure", "events", "chart", "network", "chain", "circuit")
REPORT_SECONDS = 20  # the most that a report spends on what the model does not ask
DRAWING_SECONDS = 5  # the most that a picture spends on the probabilities of its gates
VIEWS = ("table", "ternary", "mdd", "reed-muller", "arithmetic")

_EXIT_STATUS = (
    "exit status: 0 done; 1 an assert does not hold; 2 the model or the call is wrong; "
    "3 a time, memory or size limit was reached; 4 an internal error"
)


def parse_arguments(arguments: Sequence[str] | None = None) -> argparse.Namespace:
    """Exits with status 2 if they are wrong."""
    arguments = sys.argv[1:] if arguments is None else arguments
    parser, _ = make_parser(*arguments[:1])
    # Models that follow an option are left over.
    options, rest = parser.parse_known_args(arguments)
    more = "models" in options and options.command != "verify"
    if unknown := [word for word in rest if word.startswith("-") or not more]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if (junit := getattr(options, "junit", None)) and junit.suffix in (".rel", ".relc", ".dft"):
        parser.error(f"--junit would write over the model '{junit}'; give it a file: --junit j.xml")
    if rest:
        options.models += map(Path, rest)
    return options


def make_parser(first: str = "") -> tuple[argparse.ArgumentParser, list[argparse.ArgumentParser]]:
    """The whole parser, and that of each command, or only of the one that the `first` word is."""
    parser = argparse.ArgumentParser(
        prog="relc",
        description="Exact reliability analysis. It reads .rel, Open-PSA, Galileo, SAPHIRE and "
        "CAFTA models.",
        epilog=_EXIT_STATUS,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"relc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (add_arguments, summary) in _COMMANDS.items():
        if first == name or first not in _COMMANDS:
            sub = commands.add_parser(
                name, help=summary, description=summary, epilog=_EXIT_STATUS, allow_abbrev=False
            )
            sub.set_defaults(backend="auto", query=None, timeout=None, max_messages=MOST_SHOWN)
            add_arguments(sub)
    return parser, list(commands.choices.values())


def _run(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    _add_json(parser)
    parser.add_argument(
        "--backend",
        choices=("auto", "pdag", "sdp"),
        default="auto",
        help="compile probabilities to a PDAG, as auto does, or to a disjoint sum",
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write the asserts as JUnit XML")
    parser.add_argument("--csv", type=Path, metavar="FOLDER", help="write the results as CSV files")


def _build(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    _add_output(parser, "the model's name, with .relc")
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
        help=f"{', '.join(STAGES)} (the default is these five); a view of a small function: "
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
        "--top",
        type=_count,
        default=5,
        metavar="N",
        help="the length of each list (default: 5)",
    )
    parser.add_argument(
        "--log",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a CSV file with a row for each trial and a column for each input or reading",
    )
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="write the observations to a file"
    )
    parser.add_argument(
        "--resume", type=Path, metavar="FILE", help="start from observations that --save wrote"
    )
    parser.add_argument("--minimal", action="store_true", help="list only minimal diagnoses")
    parser.add_argument(
        "--once", action="store_true", help="do not ask for test results, even on a terminal"
    )
    _add_json(parser)


def _convert(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    _add_output(parser, "standard output")
    parser.add_argument(
        "--to",
        choices=("rel", "mef"),
        help="(default: by the suffix of FILE, or else the format that the model is not in)",
    )


def _report(parser: argparse.ArgumentParser) -> None:
    _add_queries(parser)
    _add_output(parser, "the model's name, with .html")
    parser.add_argument(
        "--extra-time",
        type=_amount,
        metavar="SECONDS",
        help="the most to spend on cuts, importance and figures that the model does not ask; "
        f"0 adds none (default: {REPORT_SECONDS}, and more for a plant)",
    )
    parser.add_argument(
        "--watch",
        action="store_true",
        help="write the page anew whenever a file of the model is saved, until Ctrl-C",
    )


def _draw(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    _add_output(parser, "standard output")
    parser.add_argument(
        "--view",
        choices=DRAWN_VIEWS,
        help="(default: structure, or network or events if --of names one; or the only network)",
    )
    parser.add_argument(
        "--of", metavar="NAME", help="a module, a gate, a tree, a network, a condition or a query"
    )
    parser.add_argument(
        "--to", choices=("dot", "svg"), help="(default: by the suffix of FILE, or else dot)"
    )
    parser.add_argument(
        "--max-nodes",
        type=_count,
        default=200,
        metavar="N",
        help="fold a larger structure, and refuse a larger circuit (default: 200)",
    )
    parser.add_argument(
        "--extra-time",
        type=_amount,
        default=DRAWING_SECONDS,
        metavar="SECONDS",
        help="the most to spend on the probabilities of the gates in SVG; "
        f"0 adds none (default: {DRAWING_SECONDS})",
    )


def _diff(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXIT_STATUS.replace("done", "nothing moved").replace(
        "an assert does not hold", "something moved"
    )
    for side in ("old", "new"):
        parser.add_argument(
            side, type=Path, metavar=side.upper(), help="a model, a built file, or a .json of a run"
        )
    parser.add_argument(
        "--tolerance",
        type=_amount,
        default=1e-9,
        metavar="RATIO",
        help="overlook relative changes of up to this much (default: 1e-9)",
    )
    _add_query_option(parser)
    _add_settings(parser)
    _add_json(parser)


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
    _add_max_messages(parser)


def _lsp(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="the only transport; some editors pass it"
    )


def _completion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shell", choices=("bash", "zsh", "fish", "tcsh", "powershell"), help="the shell to serve"
    )


def _add_max_messages(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-messages",
        type=_count,
        default=MOST_SHOWN,
        metavar="N",
        help=f"print at most N errors and N warnings at a time (default: {MOST_SHOWN})",
    )


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    def path(text: str) -> Path | None:
        if text == "-" and default != "standard output":
            raise argparse.ArgumentTypeError("this command writes a file; name one in place of '-'")
        return None if text == "-" else Path(text)

    parser.add_argument("-o", "--output", type=path, metavar="FILE", help=f"(default: {default})")


def _add_queries(parser: argparse.ArgumentParser) -> None:
    _add_models(parser)
    _add_query_option(parser)


def _add_query_option(parser: argparse.ArgumentParser) -> None:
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
        help="a .rel, Galileo, CAFTA, Open-PSA or SAPHIRE file; all XML files together make one "
        "model, and so do all JSInp files",
    )
    _add_settings(parser)


def _add_settings(parser: argparse.ArgumentParser) -> None:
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
    _add_max_messages(parser)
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


def _amount(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of 0 or more")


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


# What adds each command's arguments, and its summary.
_COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str]] = {
    "run": (_run, "answer a model's queries and test its asserts"),
    "check": (_add_queries, "report a model's errors and warnings"),
    "build": (_build, "compile a model once, into a file that runs without the compiler"),
    "show": (_show, "print what the compiler makes of a model"),
    "verify": (_verify, "test a hand-derived probability expression against a model"),
    "diagnose": (_diagnose, "rank what is probably broken, and what to inspect next"),
    "convert": (_convert, "write a model as .rel or as Open-PSA XML"),
    "report": (_report, "write the results, pictures and source as one HTML page"),
    "draw": (_draw, "draw the structure, a chart, a network or another view as SVG or DOT"),
    "diff": (_diff, "show which results moved between two models or saved runs"),
    "fmt": (_fmt, "lay out .rel files in the one canonical way"),
    "lsp": (_lsp, "serve an editor over standard input and output"),
    "schema": (lambda _: None, "print the JSON Schema of what --json prints"),
    "completion": (_completion, "print a script that completes commands in a shell"),
}
