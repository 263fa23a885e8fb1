"""Posteriors and importances beside one evaluation of the circuit, and uncertainty beside SCRAM.

Usage: python benchmarks/analysis.py DATA, where DATA holds the folders aralia/ and zoo/.
"""

import argparse
import json
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import relc
from relc_compiler.lowering import lower_conditions
from relc_lang.failure import failing
from relc_runtime.budget import Budget
from relc_runtime.numeric.conditionals import importances, posteriors
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.plans import weights_of
from timing import RELC, Row, print_table, side_by_side

# In evaluations. The last two are for the runtime by itself, without the compiler's kernel.
COSTS = ("posteriors", "importances")
SAMPLES = 10_000
LOGNORMAL = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1", "--uncertainty", "true"]


def least_times(runs: int, *tasks: Callable[[], object]) -> list[float]:
    """In processor time. They take turns, so that noise hits all."""

    def once(task: Callable[[], object]) -> float:
        start = time.process_time()
        task()
        return time.process_time() - start

    rounds = [[once(task) for task in tasks] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


def passes(name: str, model: relc.Model, runs: int) -> Row:
    """On the circuit of the failure of what the model's one query asks about."""
    budget, (query,) = Budget(), model._checker.model.queries
    lowered = lower_conditions([failing(query.subject)], budget.tick)
    circuit, weights = model._solver.pdag(lowered, budget), weights_of(lowered.variables)
    (root,), best = circuit.roots, [part.worst_first[-1] for part in lowered.variables]
    evaluation, *others = least_times(
        runs,
        lambda: root_probabilities(circuit, weights, budget.tick),
        lambda: posteriors(circuit, root, weights, budget.tick),
        lambda: importances(circuit, root, weights, best, budget.tick),
    )
    sizes = f"{len(lowered.variables):,}", f"{circuit.node_count:,}"
    return name, *sizes, f"{evaluation * 1e3:.2f}", *(f"{t / evaluation:.2f}" for t in others)


def downward_rows(data: Path, runs: int) -> Iterator[Row]:
    yield "model", "components", "nodes", "one evaluation, ms", *COSTS
    yield passes("cea9601", relc.load(data / "aralia" / "cea9601.xml"), runs)
    ends = json.loads((data / "zoo" / "expected.json").read_text())["Interoute"]
    network = f'network N from "{data.resolve() / "zoo" / "Interoute.gml"}" {{ edges works 0.95 }}'
    for name, nodes in (("two", f", {ends['source']}, {ends['target']}"), ("all", "")):
        model = relc.loads(f"{network}\nquery P(connected(N{nodes}))")
        yield passes(f"Interoute, {name} terminals", model, runs)


def uncertainty_rows(data: Path, runs: int) -> Iterator[Row]:
    yield "samples", "relc, s", "SCRAM, s", "times as fast", "relc, MiB", "relc's mean", "SCRAM's"
    tree = data / "aralia" / "baobab1.xml"
    top = relc.load(tree).run().results[0].name
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, tree.name)
        path.write_text(re.sub(r'<float value="[^"]*"\s*/>', LOGNORMAL, tree.read_text()))
        for samples in (SAMPLES, 10 * SAMPLES):
            ours, theirs = side_by_side(
                runs if samples == SAMPLES else 1,
                [*RELC, path, "-q", f"uncertainty(P(`{top}`), samples = {samples})"],
                [*SCRAM, "--num-trials", str(samples), path],
            )
            mean = json.loads(ours.output)["results"][0]["mean"]
            peer = float(re.findall(rb'<mean value="([^"]*)"', theirs.output)[0])
            times = f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}"
            ratio, memory = f"{theirs.seconds / ours.seconds:.1f}", f"{ours.mebibytes:.0f}"
            yield f"{samples:,}", *times, ratio, memory, f"{mean:.3e}", f"{peer:.3e}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=9)
    options = parser.parse_args()
    if not shutil.which("scram"):
        parser.error("SCRAM is not installed; on Debian: apt-get install scram")
    # A child's peak memory starts from its parent's, so the large circuits come second.
    title = "Uncertainty on baobab1, each probability lognormal; whole processes"
    print_table(title, uncertainty_rows(options.data, options.runs))
    title = "All components' posteriors, and all their importances but Fussell-Vesely"
    print_table(title, downward_rows(options.data, options.runs))


if __name__ == "__main__":
    main()
