"""Every way to compile a network node, against truth tables."""

import itertools
import math
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings

from graphs import circuit_tables, graph_tables, unnamed
from random_models import seeds
from relc_compiler import decomposition, ir
from relc_compiler.links import Link, Network
from relc_compiler.networks import formulas, routes
from relc_compiler.networks.reductions import reduce_networks
from relc_compiler.networks.tabulation import tabulated
from relc_compiler.pipeline import compile_circuit
from relc_runtime.budget import Budget
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.tuning import TUNING


def idle():
    pass


def random_links(chance, vertices, count, condition, failing=()):
    """Mostly without dead ends and chains, which would leave little to sweep."""
    directed = chance.choice([0, 0, 0.3, 1])
    pairs = list(itertools.permutations(range(vertices), 2))
    ends = [(v, (v + 1) % vertices) for v in range(vertices) if chance.random() < 0.9]
    ends += chance.choices(pairs, k=max(0, count - len(ends)))
    links = [Link(*pair, chance.random() < directed, condition()) for pair in ends]
    return links + [Link(vertex, vertex, False, condition()) for vertex in failing]


def random_question(chance, builder, condition, number):
    vertices = chance.randint(3, 6)
    source, *others = chance.sample(range(vertices), vertices)
    targets = others[: chance.choice([1, 1, 2, 3, vertices])]
    if chance.random() < 0.25:
        links = [
            link._replace(
                capacity=chance.choice([1, 1, 2, 150]),
                rises=tuple(
                    (condition(), chance.randint(1, 3)) for _ in range(chance.randint(0, 2))
                ),
            )
            for link in random_links(chance, vertices, chance.randint(3, 8), condition)
        ]
        network = Network(number, source, (targets[0],), tuple(links))
        demands = chance.sample([1, 2, 3, 4, 151], 2)
        return [builder.network(network._replace(demand=demand)) for demand in demands]
    failing = others[len(targets) :][: chance.choice([0, 1, 3])]
    links = random_links(chance, vertices, chance.randint(3, 11), condition, failing)
    return [builder.network(Network(number, source, tuple(targets), tuple(links)))]


def random_hybrid(chance):
    """Networks inside gates inside networks, with conditions that they share or have alone."""
    builder, made = ir.Builder(), []
    sharing, sure = chance.choice([0, 0, 0.15, 0.6]), chance.choice([0, 0, 0.3])

    def condition():
        if chance.random() < sure:
            return chance.choice([ir.TRUE, ir.TRUE, ir.TRUE, ir.FALSE])
        if made and chance.random() < sharing:
            edges = [edge ^ (chance.random() < 0.2) for edge in chance.choices(made, k=2)]
            return chance.choice([builder.all, builder.any])(edges[: chance.randint(1, 2)])
        if math.prod(builder.sizes) > 1500:
            return chance.choice([ir.TRUE, chance.choice(made)])
        size = chance.choice([2] * 9 + [3])
        made.append(builder.constraint(builder.variable(size), chance.randrange(1, 2**size - 1)))
        return made[-1]

    roots = []
    for _ in range(chance.choice([1, 1, 2, 3])):
        roots += random_question(chance, builder, condition, chance.randint(0, 1))
        made += roots
    builder.variable(2)
    given = builder.all(
        chance.choice(made) ^ chance.randint(0, 1) for _ in range(chance.randint(0, 2))
    )
    return builder.finish([builder.all([root, given]) for root in roots])[0]


hybrids = seeds.map(random_hybrid)


def tree_if_any(self):
    arguments = self._items, self._terminals, self._states, idle
    return decomposition.best_tree(*arguments) or self.sweep.schedule(self._items)


@pytest.fixture(params=["chosen", "tree", "substituted"])
def route(request, monkeypatch):
    if request.param == "tree":
        monkeypatch.setattr(routes.Routes, "cheapest", property(tree_if_any))
        monkeypatch.setattr(TUNING, "network_substitution_cost", math.inf)
        monkeypatch.setattr(TUNING, "network_shared_inputs", 4)
    elif request.param == "substituted":
        monkeypatch.setattr(TUNING, "network_shared_inputs", -1)


@given(graph=hybrids)
@settings(max_examples=settings().max_examples * 2 // 3)
def test_the_tuned_route_gives_a_sound_circuit(graph, route):
    circuit = compile_circuit(unnamed(graph), Budget()).circuit
    assert circuit_tables(circuit) == graph_tables(graph)
    inner = circuit._replace(roots=tuple(range(2, 2 * circuit.node_count)))
    even = [Fraction(1, size) for size in graph.sizes for _ in range(size)]
    assert all(root_probabilities(inner, even)), "a node is constant"


@given(hybrids)
@settings(max_examples=settings().max_examples // 2)
def test_reductions_and_formulas_keep_every_root(graph):
    wanted = graph_tables(graph)
    assert graph_tables(reduce_networks(graph, idle)[0]) == wanted
    plain = formulas.without_networks(unnamed(graph), idle).graph
    assert ir.NETWORK not in {node.kind for node in plain.nodes}
    assert graph_tables(plain) == wanted


@given(seeds)
@settings(max_examples=40)
def test_many_links_on_few_variables_are_tabulated(chance):
    builder, negation = ir.Builder([2, 2, 3, 2, 4]), chance.choice([0, 0.3])

    def condition():
        upper = [(v, (1 << builder.sizes[v]) - 2) for v in chance.sample(range(5), 2)]
        return builder.all(builder.constraint(*c) ^ (chance.random() < negation) for c in upper)

    network = Network(0, 0, (5, 7), tuple(random_links(chance, 12, 40, condition, [1, 2])))
    roots = builder.network(network), tabulated(builder, network, idle)
    wanted, got = graph_tables(builder.finish(roots)[0])
    assert got == wanted


@given(seeds)
@settings(max_examples=40)
def test_the_three_algorithms_agree_with_spreading_from_the_source(chance):
    builder, vertices = ir.Builder(), chance.randint(2, 5)
    links = random_links(chance, vertices, 8, lambda: builder.constraint(builder.variable(2), 0b10))
    if forward := chance.random() < 0.5:
        links = [Link(*sorted(link[:2]), True, link.condition) for link in links]
    matrix = formulas.connectivity_matrix(builder, links)
    closure = formulas.all_pairs(builder, matrix, range(vertices), idle)
    for source, target in itertools.permutations(range(vertices), 2):
        orders = [formulas.eliminate(builder, matrix, source, idle)]
        orders += [formulas.acyclic(matrix, source)] * forward
        roots = [formulas.select(builder, order, source, {target: ir.TRUE}) for order in orders]
        roots.append(closure.get((source, target), ir.FALSE))
        node = builder.network(Network(0, source, (target,), tuple(links)))
        wanted, *tables = graph_tables(builder.finish([node, *roots])[0])
        assert tables == [wanted] * len(roots)


@given(chance=seeds)
@settings(max_examples=40)
def test_routes_agree_beyond_the_reach_of_truth_tables(chance, route):
    builder, vertices = ir.Builder(), chance.randint(7, 12)
    source, *others = chance.sample(range(vertices), vertices)
    targets = others[: chance.choice([1, 1, 3, vertices])]
    links = random_links(
        chance,
        vertices,
        2 * vertices,
        lambda: builder.constraint(builder.variable(2), 0b10),
        others[len(targets) :][: chance.choice([0, vertices])],
    )
    node = builder.network(Network(0, source, tuple(targets), tuple(links)))
    lowered = unnamed(builder.finish([node, node ^ 1])[0])
    chances = [Fraction(chance.randint(1, 99), 100) for _ in builder.sizes]
    weights = [weight for p in chances for weight in (1 - p, p)]
    tuned, general = (
        list(map(float, root_probabilities(compile_circuit(each, Budget()).circuit, weights)))
        for each in (lowered, formulas.without_networks(lowered, idle))
    )
    assert tuned == pytest.approx(general, rel=1e-11, abs=0)


@pytest.mark.parametrize("width", [12, 24, 40, 60])
def test_wide_boundaries(width, monkeypatch):
    """Rungs between two hubs, under an order that leaves them all open at once."""
    builder = ir.Builder()
    rungs = range(2, 2 + width)
    links = [Link(0, rung, False, ir.TRUE) for rung in rungs]
    links += [Link(rung, 1, False, builder.constraint(builder.variable(2), 2)) for rung in rungs]
    graph = builder.finish([builder.network(Network(0, 0, (1,), tuple(links))) ^ 1])[0]
    schedule = decomposition.Schedule([decomposition.OPEN, *range(len(links))], 1)
    monkeypatch.setattr(routes.Routes, "cheapest", schedule)
    monkeypatch.setattr("relc_compiler.pipeline.simplify", lambda lowered, _: lowered)
    compiled = compile_circuit(unnamed(graph), Budget())
    assert int(compiled.diagrams[0].order.removeprefix("edge order of width ")) >= width
    (cut_off,) = root_probabilities(compiled.circuit, [Fraction(1, 2)] * 2 * width)
    assert cut_off == 2.0**-width


def test_a_tree_is_chosen_where_every_sweep_is_wide():
    """A complete binary tree with three vertices for each node has small bags and long cuts."""
    builder, depth = ir.Builder(), 7
    pairs = [
        (3 * node + copy, 3 * (node // 2) + other)
        for node in range(2, 2**depth)
        for copy in range(3)
        for other in (copy, (copy + 1) % 3)
    ]
    Random(1).shuffle(pairs)
    links = [Link(*pair, False, builder.constraint(builder.variable(2), 2)) for pair in pairs]
    targets = tuple(range(4, 3 * 2**depth))
    graph = builder.finish([builder.network(Network(0, 3, targets, tuple(links)))])[0]
    compiled = compile_circuit(unnamed(graph), Budget())
    assert compiled.diagrams[0].order.startswith("tree decomposition")
    assert compiled.circuit.node_count < 200 * len(links)
