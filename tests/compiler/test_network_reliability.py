"""Networks that are summed with no circuit, and annealed decompositions, against enumeration."""

import math
from decimal import Decimal
from fractions import Fraction
from random import Random

import networkx
import numpy as np
import pytest
from hypothesis import given, settings

import relc
from graphs import all_states, graph_tables, unnamed
from random_models import seeds
from relc_compiler import decomposition, ir
from relc_compiler.links import Link, Network
from relc_compiler.networks import reliability
from relc_compiler.networks.moves import Moves
from relc_compiler.networks.routes import Routes
from relc_compiler.pdag.targets import Target
from relc_compiler.pipeline import compile_circuit
from relc_runtime.budget import Budget
from relc_runtime.errors import EvidenceError, LimitError
from relc_runtime.numeric.deferred import deferred_probabilities
from relc_runtime.numeric.roots import root_probabilities
from test_network_routes import hybrids, idle, random_links

GRID = """
param n = 3
param p = 0.9
network G {
  edges works p
  for i in 1..n { for j in 1..n - 1 { edge v[i, j] -- v[i, j + 1]  edge v[j, i] -- v[j + 1, i] } }
}
query everywhere = P(connected(G))
"""


@pytest.fixture
def no_circuits(tune):
    """Every network takes the route, in several shards, tasks and rounds."""
    tune(network_circuit_cost=-1, network_task_pairs=2, network_substitution_cost=math.inf)


def annealed(network, chance):
    """Any tree is right, so this one is but a little better than one from a random order."""
    items = [link[:2] for link in network.links if link.tail != link.head]
    marked = [network.source, *network.targets]
    trees = decomposition.Trees(items, marked, lambda width, _: 3.0**width, for_circuit=False)
    vertices = list(decomposition.neighbours_of(items))
    joins = trees.along(chance.sample(vertices, len(vertices)))
    better = trees.annealed(joins, 3, chance.randrange(100), idle)
    return trees.schedule(better)


def enumerated(graph, chances):
    columns = zip(chances, all_states(graph.sizes), strict=True)
    masses = np.prod([np.array(row, dtype=float)[states] for row, states in columns], axis=0)
    wanted = [math.fsum(masses[np.array(table, dtype=bool)]) for table in graph_tables(graph)]
    return pytest.approx(wanted, rel=1e-12, abs=0)


def values(graph, chances):
    compiled = compile_circuit(unnamed(graph), Budget(), Target.SOURCE_VALUES)
    weights = [p for row in chances for p in row]
    found = deferred_probabilities(compiled.circuit, compiled.deferred, weights, Budget())
    return found[: len(graph.roots)], compiled


def random_chances(chance, sizes):
    """Some states are rare, and some impossible."""
    rows = [[chance.choice([0, 1, 10**8, 10**9, 10**9]) for _ in range(size)] for size in sizes]
    rows = [row if any(row) else [1] * len(row) for row in rows]
    return [[Fraction(share, sum(row)) for share in row] for row in rows]


@given(graph=hybrids, chance=seeds)
@settings(max_examples=settings().max_examples * 2 // 3)
def test_networks_inside_other_logic_agree_with_enumeration(graph, chance, no_circuits, tune):
    tune(network_shared_inputs=4)
    chances = random_chances(chance, graph.sizes)
    assert list(map(float, values(graph, chances)[0])) == enumerated(graph, chances)


def random_network(chance, builder, vertices, count):
    """With a spanning tree from the source, so that every target can be reached."""

    def condition():
        return builder.constraint(builder.variable(2), 0b10) ^ chance.randint(0, 1)

    targets = chance.sample(range(1, vertices), chance.choice([1, 2, vertices - 1]))
    failing = [v for v in range(1, vertices) if v not in targets][: chance.choice([0, 2])]
    links = [Link(chance.randrange(v), v, False, condition()) for v in range(1, vertices)]
    links += random_links(chance, vertices, count, condition, failing)
    return Network(0, 0, tuple(targets), tuple(links))


def summed(network, schedule, chances):
    own = sorted({link.condition & ~1 for link in network.links})
    rows = [[Decimal(p.numerator) / p.denominator for p in row] for row in chances]
    return reliability.Reliability(Moves(network, schedule), own, [])(rows, Budget())[0]


@given(chance=seeds)
@settings(max_examples=60)
def test_an_annealed_tree_agrees_with_enumeration(chance, no_circuits):
    builder = ir.Builder()
    network = random_network(chance, builder, chance.randint(4, 6), 6)
    node = builder.network(network)
    graph = builder.finish([node ^ 1, node])[0]
    chances = random_chances(chance, graph.sizes)
    found = summed(network, annealed(network, chance), chances)
    assert list(map(float, found)) == enumerated(graph, chances)


@given(chance=seeds)
@settings(max_examples=15)
def test_large_parts_are_joined_as_a_sweep_would_take_them(chance, tune):
    """Beyond the reach of enumeration, the states of a part are many enough to be grouped."""
    tune(network_task_pairs=64)
    builder, graph = ir.Builder(), networkx.random_regular_graph(4, 16, seed=chance.randrange(999))
    links = [Link(*e, False, builder.constraint(builder.variable(2), 0b10)) for e in graph.edges]
    targets = chance.sample(range(1, 16), chance.choice([1, 3, 15]))
    network = Network(0, 0, tuple(targets), tuple(links))
    node = builder.network(network)
    circuit = compile_circuit(unnamed(builder.finish([node ^ 1, node])[0]), Budget()).circuit
    chances = [[p := Fraction(chance.randint(1, 96), 97), 1 - p] for _ in builder.sizes]
    wanted = root_probabilities(circuit, [p for row in chances for p in row])
    found = summed(network, annealed(network, chance), chances)
    assert list(map(float, found)) == pytest.approx(list(map(float, wanted)), rel=1e-12, abs=0)


@given(chance=seeds)
@settings(max_examples=10)
def test_the_last_bit_does_not_depend_on_the_cores(chance, tune, monkeypatch):
    tune(network_task_pairs=16)
    builder = ir.Builder()
    network = random_network(chance, builder, 10, 14)
    chances = [[p := Fraction(chance.randint(1, 96), 97), 1 - p] for _ in builder.sizes]
    schedule, found = annealed(network, chance), set()
    for cores in (1, 2, 5):
        monkeypatch.setattr(reliability, "cores", lambda cores=cores: cores)
        found.add(summed(network, schedule, chances))
    assert len(found) == 1


def test_annealing_finds_a_cheaper_tree():
    items = list(networkx.random_regular_graph(3, 80, seed=1).edges)
    trees = decomposition.Trees(items, [0], lambda width, _: 4.0**width, for_circuit=False)
    order = decomposition.elimination_order(decomposition.neighbours_of(items), Random(0), idle)
    before = trees.schedule(joins := trees.along(order))
    after = trees.schedule(trees.annealed(joins, 300, 1, idle))
    assert sorted(step for step in after.steps if step >= 0) == list(range(len(items)))
    assert after.cost < before.cost / 2


@pytest.mark.parametrize("rare", ["1e-45", "1e-200"])
def test_both_sides_keep_their_digits_below_the_range_of_floats(rare, no_circuits):
    """A complete graph on n nodes has n^(n - 2) spanning trees, and n cuts of n - 1 edges."""
    builder, n, rare = ir.Builder(), 8, Fraction(rare)
    pairs = [(a, b) for a in range(n) for b in range(a)]
    links = [Link(*pair, False, builder.constraint(builder.variable(2), 0b10)) for pair in pairs]
    node = builder.network(Network(0, 0, tuple(range(1, n)), tuple(links)))
    graph = builder.finish([node, node ^ 1])[0]
    (holds, _), compiled = values(graph, [[1 - rare, rare]] * len(pairs))
    (_, fails), _ = values(graph, [[rare, 1 - rare]] * len(pairs))
    assert compiled.target == Target.SOURCE_VALUES
    found = [float(Fraction(p) / rare ** (n - 1)) for p in (holds, fails)]
    assert found == pytest.approx([n ** (n - 2), n], rel=1e-12)


def test_queries_that_need_a_circuit_still_get_one(tune, command, folder):
    text = (
        GRID
        + """
    component spare works 0.5
    network H { edge a -- b : connected(G)  edge a -- c : spare  edge b -- c works 0.7
      edge a -- d works 0.6  edge b -- d works 0.8  edge c -- d works 0.9 }
    module both: 0..1 = case { connected(H) -> 1, else -> 0 }
    query P(connected(H) | not spare)
    query distribution(both)
    query importance(connected(G))
    """
    )
    path, answers = folder("grid.rel", text), []
    for cost in (math.inf, -1):
        tune(network_circuit_cost=cost)
        assert ("no circuit" in command("show", "--stage", "circuit", path).stdout) == (cost < 0)
        assert command("build", path, "-o", "grid.relc").returncode == 0
        model, built = relc.load(path), relc.load("grid.relc")
        numbers = [model.probability("connected(H)", given="not spare", p=0.8)]
        numbers += [*model.probability("connected(G)", p=[0.5, 0.6])]
        numbers += [model.gradient("connected(G)")["p"], built.probability("everywhere", p=0.7)]
        answers.append((numbers, command("run", path).stdout, command("run", "grid.relc").stdout))
    assert answers[1][0] == pytest.approx(answers[0][0], rel=1e-12)
    assert "everywhere" in answers[0][1]
    assert answers[1][1:] == answers[0][1:]


def test_impossible_evidence_is_refused(no_circuits):
    with pytest.raises(EvidenceError):
        relc.loads(GRID).probability("`G.v[1,1]--v[1,2]`", given="connected(G)", p=0)


def test_a_limit_ends_the_sum():
    class Short(Budget):
        def counted_tick(self, wanted=0):
            if not wanted:
                raise self.error("a limit was reached")

    builder, grid = ir.Builder(), networkx.grid_2d_graph(16, 16)
    pairs = networkx.convert_node_labels_to_integers(grid).edges
    links = [Link(*pair, False, builder.constraint(builder.variable(2), 0b10)) for pair in pairs]
    network = Network(0, 0, (255,), tuple(links))
    moves = Moves(network, Routes(network, idle).quick_sweep.schedule(list(pairs)))
    plan = reliability.Reliability(moves, [link.condition & ~1 for link in links], [])
    with pytest.raises(LimitError, match="nodes side by side"):
        plan([[Decimal("0.5")] * 2] * len(links), Short())
