"""A built file beside its source, and arrays of parameters beside NumPy by hand.

Usage: python benchmarks/builds.py DATA, where DATA/aralia holds the Aralia fault trees.
"""

import json
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import relc
from timing import RELC, Row, once, print_table, side_by_side

RUNS, SETS = 3, 1_000_000

TRANSIT = """
param pass1 = 0.6  param pass2 = 0.7  param track1 = 0.9  param track2 = 0.9
param tunnel1 = 0.8  param tunnel2 = 0.9  param tunnel3 = 0.8
component p1 works pass1  component p2 works pass2
component r1 works track1  component r2 works track2
component t1 works tunnel1  component t2 works tunnel2  component t3 works tunnel3
query reliability = P(p1 and p2 or (r1 or r2) and atleast(2, t1, t2, t3))
"""


def by_hand(pass1, pass2, track1, track2, tunnel1, tunnel2, tunnel3):
    road = pass1 * pass2
    railway = 1 - (1 - track1) * (1 - track2)
    both = tunnel1 * tunnel2
    tunnels = both + (tunnel1 + tunnel2 - 2 * both) * tunnel3
    return road + (1 - road) * railway * tunnels


def from_a_built_file(data: Path, folder: Path) -> Iterator[Row]:
    yield "Tree", "From the source (s)", "From the built file (s)", "Ratio", "File (MiB)"
    source, built = data / "aralia" / "das9701.xml", folder / "das9701.relc"
    once([RELC[0], "build", source, "-o", built])
    costs = side_by_side(RUNS, [*RELC, source], [*RELC, built])
    values = [json.loads(cost.output)["results"][0]["value"] for cost in costs]
    assert math.isclose(*values, rel_tol=1e-12)
    slow, quick = (cost.seconds for cost in costs)
    size = built.stat().st_size / 2**20
    yield source.stem, f"{slow:.2f}", f"{quick:.2f}", f"{slow / quick:.1f}", f"{size:.1f}"


def seconds(*calls: Callable[[], object]) -> list[float]:
    """The median of each. They take turns, so that noise hits all."""

    def timed(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    rounds = [list(map(timed, calls)) for _ in range(5 * RUNS)]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def importances(data: Path, folder: Path) -> Iterator[Row]:
    """Within one process, once the source has been compiled."""
    yield "Tree", "From the source (ms)", "From the built file (ms)", "Ratio"
    source = folder / "ranked.rel"
    tree = (data / "aralia" / "cea9601.xml").resolve()
    source.write_text(f'include "{tree.as_posix()}"  query importance(r1)')
    once([RELC[0], "build", source])
    models = [relc.load(path) for path in (source, source.with_suffix(".relc"))]
    for model in models:
        model.run()
    own, built = seconds(*(model.run for model in models))
    yield tree.stem, f"{own * 1e3:.0f}", f"{built * 1e3:.0f}", f"{own / built:.1f}"


def on_arrays(folder: Path) -> Iterator[Row]:
    yield "Model", "relc (ms)", "NumPy by hand (ms)", "Ratio"
    source = folder / "transit.rel"
    source.write_text(TRANSIT)
    once([RELC[0], "build", source])
    for path in (source, source.with_suffix(".relc")):
        model, chance = relc.load(path), np.random.default_rng(1)
        sets = {name: chance.random(SETS) for name in model.parameters if name != "time"}

        def ours(model=model, sets=sets):
            return model.probability("reliability", **sets)

        assert np.allclose(ours(), by_hand(**sets), rtol=1e-9, atol=0)
        own, hand = seconds(ours, lambda sets=sets: by_hand(**sets))
        yield path.name, f"{own * 1000:.0f}", f"{hand * 1000:.0f}", f"{own / hand:.1f}"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        print_table("A million sets of seven parameters", on_arrays(Path(name)))
        print_table("Whole processes", from_a_built_file(Path(sys.argv[1]), Path(name)))
        print_table("Importances", importances(Path(sys.argv[1]), Path(name)))


if __name__ == "__main__":
    main()
