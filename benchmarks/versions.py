"""Times this relc beside another install of relc, such as an earlier release.

Usage: python benchmarks/versions.py OTHER DATA [--runs N], where OTHER is that install's `relc`,
and DATA holds the folder aralia/ and, in hard/, a model of all nodes of each power grid.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from timing import RELC, Row, print_table, side_by_side

EXAMPLE = Path(__file__).parent.parent / "examples" / "alp_transit.rel"
SMALL_RUNS = 7  # times as many, since a small model's time is mostly noise


def rows(other: Path, data: Path, runs: int) -> Iterator[Row]:
    yield "model", "relc (s)", "the other (s)", "times as fast", "relc (MiB)", "the other (MiB)"
    tree = data / "aralia" / "chinese.xml"
    small: dict[str, list[str | Path]] = {
        EXAMPLE.stem: [EXAMPLE],
        tree.stem: [tree],
        f"{tree.stem}, with `importance`": [tree, "-q", "P(r1)", "-q", "importance(r1)"],
    }
    for name, arguments in small.items():
        yield row(name, other, arguments, runs * SMALL_RUNS)
    for name in ("hard/case1354.rel", "hard/case1888.rel", "aralia/nus9601.xml"):
        yield row(Path(name).stem, other, [data / name], runs)


def row(name: str, other: Path, arguments: Sequence[str | Path], runs: int) -> Row:
    ours, theirs = side_by_side(runs, [*RELC, *arguments], [other, *RELC[1:], *arguments])
    values = (json.loads(cost.output)["results"][0]["value"] for cost in (ours, theirs))
    if not math.isclose(*values, rel_tol=1e-9):
        sys.exit(f"the two disagree on {name}")
    seconds = f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}", f"{theirs.seconds / ours.seconds:.1f}"
    return name, *seconds, f"{ours.mebibytes:.0f}", f"{theirs.mebibytes:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    print_table("Beside another version", rows(options.other, options.data, options.runs))


if __name__ == "__main__":
    main()
