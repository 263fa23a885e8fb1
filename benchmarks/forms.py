"""The logical forms beside SCRAM and relibmss.

Usage: python benchmarks/forms.py [--aralia FOLDER] [--cap SECONDS] [PART...]
"""

import argparse
import json
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import relc
from timing import RELC, Row, once, print_table, side_by_side

PEER = [sys.executable, str(Path(__file__).with_name("relibmss_peer.py"))]
METHODS = ("abraham", "heidtmann", "zakrevskij")

UNITS = "component u[1..300]: 0..2 = [0.1, 0.2, 0.7]\n"
# Each is built again in relibmss_peer.py, under its name. Then the level that it must reach.
MULTI_STATE = {
    "total": ("sum(u)", 450),
    "stages": ("min(sum(u[10 * i - 9..10 * i]) for i in 1..30)", 12),
    "windows": ("min(sum(u[i..i + 3]) for i in 1..297)", 3),
}


def grid(rows: int, columns: int) -> str:
    return f"""
    network G {{
      for i in 1..{rows} {{ for j in 2..{columns} {{ edge v[i, j - 1] -- v[i, j] works 0.9 }} }}
      for i in 2..{rows} {{ for j in 1..{columns} {{ edge v[i - 1, j] -- v[i, j] works 0.9 }} }}
    }}
    module s = connected(G, v[1, 1], v[{rows}, {columns}])"""


SYSTEMS = {
    "bridge": "component a, b, c, d, e module s = a and d or b and e or c and (a and e or b and d)",
    "3 of 6": "component c[1..6] module s = atleast(3, c)",
    "6 lines of 3": "component c[1..6, 1..3] module s = any(all(c[i, 1..3]) for i in 1..6)",
    "3 in a row of 12": "component c[1..12] module s = any(all(c[i..i + 2]) for i in 1..10)",
    "3 x 3 grid": grid(3, 3),
    "3 x 4 grid": grid(3, 4),
    "4 x 4 grid": grid(4, 4),
    "sum of 5 three-state units": "component u[1..5]: 0..2 module s = sum(u) >= 6",
}


def cuts(folder: Path, cap: float) -> Iterator[Row]:
    """Every tree that SCRAM needs a second or more for."""
    yield "tree", "minimal cuts", "relc (s)", "SCRAM (s)", "times as fast"
    for path in sorted(folder.glob("*.xml")):
        if path.stem == "nus9601":  # nobody has its cuts
            continue
        theirs = once(["scram", "--bdd", "-o", os.devnull, path], cap)
        if theirs.seconds >= 1:
            (top,) = relc.load(path)._checker.model.queries
            (ours,) = side_by_side(3, [*RELC, path, "-q", f"cuts(`{top.name}`)"])
            (result,) = json.loads(ours.output)["results"]
            over = "" if theirs.finished else "over "
            seconds = f"{ours.seconds:.2f}", f"{over}{theirs.seconds:.1f}"
            ratio = f"{over}{theirs.seconds / ours.seconds:.1f}"
            yield path.stem, f"{result['count']:,}", *seconds, ratio


def term_counts() -> Iterator[Row]:
    yield "system", "minimal paths", *(method.title() for method in METHODS)
    for name, text in SYSTEMS.items():
        model = relc.loads(text)
        queries = ["paths(s)", *(f"disjoint(s, method = {method})" for method in METHODS)]
        yield name, *(f"{model.query(query).to_dict()['count']:,}" for query in queries)


def multi_state(folder: Path) -> Iterator[Row]:
    """The distribution of each system, and the number of minimal paths to one level."""
    yield "system", "minimal paths", "relc (s)", "relibmss (s)", "times as fast"
    for name, (body, level) in MULTI_STATE.items():
        path = folder / f"{name}.rel"
        path.write_text(
            f"{UNITS}module s = {body}\nquery distribution(s)\nquery paths(s >= {level}, top = 0)"
        )
        ours, theirs = side_by_side(3, [*RELC, path], [*PEER, name, str(level)])
        distribution, paths = json.loads(ours.output)["results"]
        probability, count = json.loads(theirs.output)
        agree = math.isclose(distribution["at_least"][str(level)], probability)
        if not agree or (paths["count"] - count) % 2**64:  # its count wraps round
            sys.exit(f"relc and relibmss disagree on {name}")
        seconds = (f"{cost.seconds:.2f}" for cost in (ours, theirs))
        yield name, f"{paths['count']:.3g}", *seconds, f"{theirs.seconds / ours.seconds:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="cuts, terms, multi-state (default: all)")
    parser.add_argument("--aralia", type=Path, help="the folder of the Aralia trees")
    parser.add_argument("--cap", type=float, default=100, help="stop SCRAM after these seconds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            "cuts": cuts(options.aralia, options.cap),
            "terms": term_counts(),
            "multi-state": multi_state(Path(folder)),
        }
        parts = options.parts or list(tables)
        if unknown := set(parts) - tables.keys():
            parser.error(f"no such part: {', '.join(sorted(unknown))}")
        if "cuts" in parts and not (options.aralia and shutil.which("scram")):
            parser.error("cuts needs --aralia FOLDER, and SCRAM: apt-get install scram")
        if "multi-state" in parts and not find_spec("relibmss"):
            parser.error("multi-state needs its peer: pip install relibmss")
        for part in parts:
            print_table(part, tables[part])


if __name__ == "__main__":
    main()
