"""Compilation along a tree decomposition, against truth tables and against the diagrams."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings

import relc
from graphs import all_states, graph_tables, random_graph, unnamed
from join_trees import on_trees
from random_models import models, seeds
from relc_compiler.forms import families
from relc_compiler.forms.tabulation import tabulate
from relc_compiler.pdag import targets
from relc_compiler.pipeline import compile_circuit
from relc_runtime.budget import Budget
from relc_runtime.numeric.deferred import deferred_probabilities
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.tuning import TUNING
from test_families import least_moves, listed, random_chances

some = settings(max_examples=settings().max_examples // 2)


def enumerated(graph, chances):
    rows = zip(chances, all_states(graph.sizes), strict=True)
    weights = np.prod([np.array(row, dtype=float)[states] for row, states in rows], axis=0)
    return pytest.approx(np.array(graph_tables(graph)) @ weights, rel=1e-9, abs=0)


@given(seeds)
@some
def test_the_circuit_of_a_tree(chance):
    graph = random_graph(chance, 8, 16)
    with on_trees():
        circuit = compile_circuit(unnamed(graph), Budget(), targets.Target.ONE_SIDED).circuit
    tables = tabulate(circuit, circuit.roots, range(len(graph.sizes)), int)
    assert tables.reshape(len(tables), -1).tolist() == graph_tables(graph)
    chances = random_chances(chance, graph.sizes)
    found = root_probabilities(circuit, [p for row in chances for p in row])
    assert list(map(float, found)) == enumerated(graph, chances)
    rising, negated = [chance.random() < 0.5 for _ in graph.sizes], chance.random() < 0.5
    family = families.minimal_solutions(circuit, circuit.roots[0] ^ negated, rising, int)
    assert listed(family) == least_moves(tables[0] ^ negated, rising)


@given(seeds)
@some
def test_evaluation_in_slices(chance):
    graph = random_graph(chance, 9, 20)
    with on_trees(circuits=False):
        compiled = compile_circuit(unnamed(graph), Budget(), targets.Target.VALUES)
    chances = random_chances(chance, graph.sizes)
    weights = [p for row in chances for p in row]
    found = deferred_probabilities(compiled.circuit, compiled.deferred, weights, Budget())
    assert list(map(float, found[: len(graph.roots)])) == enumerated(graph, chances)


def flat(value):
    if isinstance(value, dict):
        return [x for key in sorted(value) for x in flat(value[key])]
    return [x for item in value for x in flat(item)] if isinstance(value, list) else [value]


@given(models)
@settings(max_examples=settings().max_examples // 5)
def test_the_analyses_agree_on_either_route(model):
    text = model.text.replace("e-140", "e-3").replace("e-100", "e-2").replace("e-40", "e-2")
    text = "param unused = 1\n" + text.replace("e-12", "e-3").replace("e-9", "e-1")
    c, e = model.condition(2).text, model.condition(1).text
    queries = (
        f"P({c} | {e})",
        f"posterior({c})",
        f"importance({c})",
        f"P({c}) over unused in [1, 2]",
    )

    def answers():
        loaded, found = relc.loads(text), []
        for query in queries:
            with contextlib.suppress(relc.EvidenceError):
                found += flat(loaded.query(query).to_dict())
        return [x for x in found if not isinstance(x, str | None)]

    wanted = answers()
    with on_trees():
        assert answers() == pytest.approx(wanted, rel=1e-7, abs=1e-12)


def test_a_probability_too_small_for_the_slices_is_refused():
    model = "event a, b, c occurs 1e-200 gate top = a and b or b and c or a and not b and c"
    with on_trees(circuits=False):
        with pytest.raises(relc.LimitError, match="fell below 1e-280"):
            relc.loads(model).probability("top")
        assert (
            relc.loads(model.replace("1e-200", "0.5")).probability("top and not a and not c") == 0
        )


def test_the_planner_takes_a_tree_where_no_order_suits_a_diagram(command, folder, monkeypatch):
    monkeypatch.setattr(TUNING, "work_before_tree", 0)
    rows = 16
    text = f"""
    event e[0..{rows}, 0..3] occurs 0.5
    for j in 0..3 {{
      gate g[0, j] = e[0, j]
      for i in 1..{rows} {{
        gate far[i, j] = g[i - 1, j] xor e[{rows + 1} - i, j]
        gate g[i, j] = atleast(2, e[i, j], g[i - 1, (j + 1) mod 4], far[i, j])
      }}
    }}
    query P(g[{rows}, 0])
    """
    assert "tree of width" in command("show", folder("m.rel", text), "--stage", "circuit").stdout
    model = relc.loads(text)
    top = f"g[{rows}, 0]"
    halves = [model.probability(top, given) for given in ("e[9, 2]", "not e[9, 2]")]
    assert sum(halves) / 2 == pytest.approx(model.probability(top), rel=1e-12)
