"""`availability` and `sil` beside RePyability, and `frequency` beside one evaluation of a circuit.

Usage: python benchmarks/repair.py DATA, where DATA holds the folder aralia/. It needs the
package repyability.
"""

import argparse
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import relc
from analysis import least_times
from relc_compiler.planners import Planner
from relc_lang.outside_queries import read_query
from relc_runtime.budget import Budget
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.plans import weights_of
from timing import Row, print_table

COMPONENTS = 200
# Stages in series: how many of a stage's components must work, and how many it has.
SYSTEMS = ((1, 2), (3, 4), (18, 20))
LIFE = 87_600  # hours
INTERVAL = 8760  # hours between proof tests
REPAIR_RATE = 0.125  # per hour
GLM = '<GLM><float value="0"/><float value="{}"/><float value="0.1"/><system-mission-time/></GLM>'


def ours(query: str, law: str, needed: int, size: int) -> Any:
    text = f"""
        param time = {LIFE}
        for i in 1..{COMPONENTS} {{ component c[i] fails {law.format("(99 + i) / 1e8")} }}
        module system = all(
          atleast({needed}, c[s * {size} - {size - 1}..s * {size}]) for s in 1..{COMPONENTS // size}
        )
        query {query}(system)
    """
    return relc.loads(text).run().results[0]


def theirs(needed: int, size: int, *, tested: bool) -> Any:
    from repyability import PerfectReliability, RepairableRBD
    from surpyval import Exponential

    def part(i: int) -> dict[str, Any]:
        life = {"reliability": Exponential.from_params([(100 + i) / 1e8])}
        if tested:
            return {**life, "repairability": "instant", "inspection": {"interval": INTERVAL}}
        return {**life, "repairability": Exponential.from_params([REPAIR_RATE])}

    parts: dict[Any, Any] = {i: part(i) for i in range(COMPONENTS)}
    layers, votes = [["s"]], {}
    for first in range(0, COMPONENTS, size):
        layers.append(list(range(first, first + size)))
        if needed > 1:
            layers.append([vote := f"vote {first}"])
            parts[vote], votes[vote] = PerfectReliability, needed
    edges = [(a, b) for before, after in pairwise([*layers, ["t"]]) for a in before for b in after]
    return RepairableRBD(edges, parts, k=votes or None)


def our_availability(*stage: int) -> tuple[float, float]:
    result = ours("availability", f"repairable({{}}, {REPAIR_RATE})", *stage)
    return result.unavailability, result.failures_per_year / 8760


def their_availability(*stage: int) -> tuple[float, float]:
    system = theirs(*stage, tested=False)
    return system.mean_unavailability(), system.system_failure_frequency()


def our_sil(*stage: int) -> tuple[float, float]:
    result = ours("sil", f"tested({{}}, {INTERVAL})", *stage)
    return result.pfd_avg, result.pfh


def their_sil(*stage: int) -> tuple[float, float]:
    """By its long run, which is quicker than its mission, and over whole intervals the same."""
    system = theirs(*stage, tested=True)
    return system.mean_unavailability(), system.system_failure_frequency()


def peer_rows(runs: int) -> Iterator[Row]:
    yield "query", "stages", "relc, ms", "RePyability, ms", "times as fast", "relative difference"
    pairs = {"availability": (our_availability, their_availability), "sil": (our_sil, their_sil)}
    for (name, both), (needed, size) in product(pairs.items(), SYSTEMS):
        tasks = [partial(task, needed, size) for task in both]
        values = zip(*(task() for task in tasks), strict=True)  # which also does all imports
        gap = max(abs(a / b - 1) for a, b in values)
        own, peer = least_times(runs, *tasks)
        times = f"{own * 1e3:.0f}", f"{peer * 1e3:.0f}", f"{peer / own:.1f}"
        yield f"`{name}`", f"{COMPONENTS // size} of {needed}oo{size}", *times, f"{gap:.0e}"


def frequency_row(tree: Path, failure_rate: float, runs: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, tree.name)
        law = GLM.format(failure_rate)
        path.write_text(re.sub(r'<float value="[^"]*"\s*/>', law, tree.read_text()))
        model = relc.load(path)
    top = model.run().results[0].name
    asked = model._ask(read_query(f"frequency(`{top}`)"), {}, Budget())
    planner = Planner(asked, model._solver, Budget())
    (query,) = planner.model.queries
    plan = planner.plan(query)
    circuit, weights = plan.use.circuit, weights_of(plan.use.variables)
    (own,) = least_times(1 if plan.walked else runs, lambda: plan.value(planner.context(query)))
    (evaluation,) = least_times(runs, lambda: root_probabilities(circuit, weights))
    counts = f"{circuit.node_count:,}", str(len(plan.walked) // 2)
    times = f"{evaluation * 1e3:.1f}", f"{own * 1e3:.0f}", f"{own / evaluation:.1f}"
    return tree.stem, f"{failure_rate:g}", *counts, *times


def frequency_rows(data: Path, runs: int) -> Iterator[Row]:
    header = "tree", "rate", "nodes", "events with both signs", "one evaluation, ms"
    yield *header, "frequency, ms", "evaluations"
    for name, failure_rate in (("edf9204", 1e-4), ("cea9601", 1e-5), ("cea9601", 1e-4)):
        yield frequency_row(data / "aralia" / f"{name}.xml", failure_rate, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    print_table(f"{COMPONENTS} components, from the model to the result", peer_rows(options.runs))
    title = "Failure frequency, with every event repaired at the rate 0.1"
    print_table(title, frequency_rows(options.data, options.runs))


if __name__ == "__main__":
    main()
