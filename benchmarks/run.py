"""Times whole processes of relc beside their peers, and prints the tables of docs/benchmarks.md.

Usage: python benchmarks/run.py [--aralia FOLDER] [--runs N] [PART...]; by default, every part.
"""

import argparse
import json
import math
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import models
from shuffle import shuffle
from timing import RELC, Row, once, print_table, side_by_side

HARD_TREES = ("das9701", "cea9601", "edf9202", "edf9203", "edf9204", "edfpa14q", "jbd9601")
SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1"]
BASELINE = [sys.executable, "-c", "import numpy, lark"]
EXAMPLE = Path(__file__).parent.parent / "examples" / "alp_transit.rel"


def trees(paths: Iterable[Path], runs: int, least: float = 0) -> Iterator[Row]:
    """Rows only for those that SCRAM needs `least` seconds for; the summary is of all."""
    yield "tree", "relc (s)", "SCRAM (s)", "times as fast", "relc (MiB)", "SCRAM (MiB)"
    seconds = []
    for path in paths:
        ours, theirs = side_by_side(runs, [*RELC, path], [*SCRAM, path])
        (result,) = json.loads(ours.output)["results"]
        products = next(ElementTree.fromstring(theirs.output).iter("sum-of-products"))
        if not math.isclose(result["value"], float(products.attrib["probability"]), rel_tol=1e-5):
            sys.exit(f"relc and SCRAM disagree on {path}")
        seconds.append((ours.seconds, theirs.seconds))
        if theirs.seconds < least:
            continue
        memory = f"{ours.mebibytes:.0f}", f"{theirs.mebibytes:.0f}"
        yield path.stem, *times(ours.seconds, theirs.seconds), *memory
    yield from summary(seconds)


def summary(seconds: Sequence[tuple[float, float]]) -> Iterator[Row]:
    """From relc's and SCRAM's time on each tree. One slow tree decides a total, but not a mean."""
    ratios = [theirs / ours for ours, theirs in seconds]
    yield "total", *times(*map(sum, zip(*seconds, strict=True))), "", ""
    yield "geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}", "", ""
    yield "relc is faster on", "", "", f"{sum(r > 1 for r in ratios)} of {len(ratios)}", "", ""


def beyond(folder: Path, hardest: Path, cap: float) -> Iterator[Row]:
    """Trees that take a tree decomposition. Each is run once, and SCRAM is stopped at the cap."""
    yield "tree", "probability", "relc (s)", "relc (MiB)", "SCRAM (s)"
    for path in (*(write(folder, family, 40) for family in models.NARROW), hardest):
        # SCRAM refuses nus9601 as it is, for a repeated argument.
        once([RELC[0], "convert", path, "-o", copy := folder / "copy.xml"])
        ours, theirs = once([*RELC, path]), once([*SCRAM, copy], cap)
        (result,) = json.loads(ours.output)["results"]
        peer = f"{theirs.seconds:.1f}" if theirs.finished else f"over {cap:g}"
        yield (
            path.stem,
            f"{result['value']:.10g}",
            f"{ours.seconds:.1f}",
            f"{ours.mebibytes:.0f}",
            peer,
        )


def analyses(hardest: Path) -> Iterator[Row]:
    """Of a tree that has no circuit, beside its probability. Each is run once."""
    yield "query", "relc (s)", "times `P`", "relc (MiB)"
    least = 0.0
    for query in ("P(r1)", "cuts(r1, top = 100)", "importance(r1)"):
        ours = once([*RELC, hardest, "-q", query])
        least = least or ours.seconds
        ratio = ours.seconds / least
        yield f"`{query}`", f"{ours.seconds:.1f}", f"{ratio:.1f}", f"{ours.mebibytes:.0f}"


def times(ours: float, theirs: float) -> Row:
    return f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"


def shuffled(paths: Iterable[Path], folder: Path, seed: int) -> Iterator[Path]:
    for path in paths:
        shuffle(path, folder / path.name, seed)
        yield folder / path.name


def small(folder: Path, runs: int) -> Iterator[Row]:
    yield "model", "relc (s)", "import numpy, lark (s)", "ratio"
    paths = [EXAMPLE, write(folder, models.half_of, 1000), write(folder, models.summed_output, 200)]
    baseline, *costs = side_by_side(7 * runs, BASELINE, *([*RELC, path] for path in paths))
    for path, cost in zip(paths, costs, strict=True):
        ratio = cost.seconds / baseline.seconds
        yield path.stem, f"{cost.seconds:.2f}", f"{baseline.seconds:.2f}", f"{ratio:.1f}"


def growth(folder: Path, runs: int) -> Iterator[Row]:
    yield "model", "10,000 (s)", "100,000 (s)", "ratio", "100,000 (MiB)"
    for family in models.GROWING:
        commands = ([*RELC, write(folder, family, size)] for size in (10_000, 100_000))
        less, more = side_by_side(runs, *commands)
        seconds = f"{less.seconds:.1f}", f"{more.seconds:.1f}", f"{more.seconds / less.seconds:.1f}"
        yield family.__name__, *seconds, f"{more.mebibytes:.0f}"


def large(folder: Path, given: Path | None, runs: int) -> Iterator[Row]:
    """A large, easy tree in Open-PSA, and the same as .rel."""
    yield "command", "time (s)", "memory (MiB)", "time / SCRAM's", "memory / SCRAM's"
    xml, rel = given or write(folder, models.ternary_tree, 50_000), folder / "large.rel"
    once([RELC[0], "convert", xml, "-o", rel])
    commands: dict[str, list[str | Path]] = {"scram --validate": ["scram", "--validate", xml]}
    for command, path in product(("check", "run"), (xml, rel)):
        commands[f"relc {command} tree{path.suffix}"] = [RELC[0], command, path]
    costs = side_by_side(runs, *commands.values())
    for name, cost in zip(commands, costs, strict=True):
        ratios = cost.seconds / costs[0].seconds, cost.mebibytes / costs[0].mebibytes
        yield (
            f"`{name}`",
            f"{cost.seconds:.1f}",
            f"{cost.mebibytes:.0f}",
            *map("{:.2f}".format, ratios),
        )


def write(folder: Path, family: models.Family, size: int) -> Path:
    text = family(size)
    path = folder / f"{family.__name__}_{size}.{'xml' if text.startswith('<') else 'rel'}"
    path.write_text(text, encoding="utf-8")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "parts",
        nargs="*",
        help="trees, shuffled, others, aralia, beyond, analyses, small, large, growth",
    )
    parser.add_argument("--aralia", type=Path, help="the folder of the Aralia trees")
    parser.add_argument("--tree", type=Path, help="an Open-PSA file for large, in place of ours")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1, help="of the shuffle")
    parser.add_argument("--cap", type=float, default=100, help="seconds for SCRAM, in beyond")
    options = parser.parse_args()
    paths = [Path(options.aralia or ".", f"{name}.xml") for name in HARD_TREES]
    hardest = paths[0].with_stem("nus9601")
    others = sorted(set(hardest.parent.glob("*.xml")) - {*paths, hardest})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = {
            "trees": trees(paths, options.runs),
            "shuffled": trees(shuffled(paths, folder, options.seed), options.runs),
            "others": trees(others, options.runs, least=0.5),
            "aralia": trees(sorted([*paths, *others]), options.runs),
            "beyond": beyond(folder, hardest, options.cap),
            "analyses": analyses(hardest),
            "small": small(folder, options.runs),
            "large": large(folder, options.tree, options.runs),
            "growth": growth(folder, options.runs),
        }
        parts = options.parts or list(tables)
        if unknown := set(parts) - tables.keys():
            parser.error(f"no such part: {', '.join(sorted(unknown))}")
        if {"trees", "shuffled", "others", "aralia", "beyond", "analyses"} & set(parts):
            if not all(path.is_file() for path in paths):
                parser.error("--aralia must name the folder of the Aralia trees")
            if not shutil.which("scram"):
                parser.error("SCRAM is not installed; on Debian: apt-get install scram")
        for part in parts:
            print_table(part, tables[part])


if __name__ == "__main__":
    main()
