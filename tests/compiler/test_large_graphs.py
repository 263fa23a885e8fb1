"""The routes that large graphs take, and the upward pass with and without the kernel."""

import itertools
import math
import pickle
import random
from decimal import Decimal, localcontext
from fractions import Fraction
from operator import getitem
from unittest import mock

import pytest
from hypothesis import given

from graphs import all_states, circuit_tables, graph_tables, random_graph, unnamed
from random_models import seeds
from relc_compiler import ir, kernel
from relc_compiler.modules import find_modules
from relc_compiler.pdag import compile_as_written
from relc_compiler.pdag.orders import Outline, candidates
from relc_compiler.pdag.plan import make_plan
from relc_compiler.pipeline import compile_circuit
from relc_runtime.budget import Budget
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.tuning import TUNING

graphs = seeds.map(random_graph)


def compiled(graph):
    return compile_circuit(unnamed(graph), Budget())


@pytest.mark.parametrize("work_per_edge", [1, 1000])
@given(graphs)
def test_a_graph_that_is_first_tried_as_written_keeps_its_meaning(work_per_edge, graph):
    with mock.patch.multiple(TUNING, large_graph=0, written_work_per_edge=work_per_edge):
        assert circuit_tables(compiled(graph).circuit) == graph_tables(graph)


def pairs(partner):
    """Any of 20 pairs of events fails. All events share a gate, so that no pair is a module."""
    builder = ir.Builder([2] * 40)
    events = [builder.constraint(variable, 0b10) for variable in range(40)]
    both = [builder.all([events[a], events[b]]) for a, b in map(partner, range(20))]
    return builder.finish([builder.all([builder.any(both), builder.all(events) ^ 1])])[0]


def test_a_written_order_is_given_up_unless_its_work_is_linear():
    def as_written(graph):
        return compile_as_written(unnamed(graph), find_modules(graph), Budget())

    near, far = pairs(lambda i: (2 * i, 2 * i + 1)), pairs(lambda i: (i, i + 20))
    assert as_written(near)[1][0].order == "as written"
    assert as_written(far) is None


def test_a_large_tree_in_shuffled_order_is_built_neighbour_by_neighbour():
    """Each lowest gate shares an event with the next."""
    chance, count = random.Random(1), 3**7
    builder = ir.Builder([2] * (3 * count + 1))
    variables = chance.sample(range(len(builder.sizes)), len(builder.sizes))
    events = {v: builder.constraint(v, 0b10) for v in range(len(variables))}
    row = [[events[v] for v in variables[3 * i : 3 * i + 4]] for i in range(count)]
    for join in itertools.cycle([builder.all, builder.any]):
        gates = {i: join(row[i]) for i in chance.sample(range(len(row)), len(row))}
        if len(row) == 1:
            break
        row = [[gates[i + k] for k in range(3)] for i in range(0, len(row), 3)]
    graph = builder.finish([gates[0]])[0]
    module = find_modules(graph)[-2]
    name, order = next(candidates(Outline(graph, module, (2 * module.head,))))
    plan = make_plan(graph, module, (2 * module.head,), {})
    assert kernel.Construction(plan, order, lambda _: None).advance(50 * len(graph.nodes)), name


@pytest.mark.parametrize("in_kernel", [False, True])
@given(graphs, seeds)
def test_roots_keep_their_digits_far_below_the_range_of_floats(in_kernel, graph, chance):
    powers = [0, 0, 1, 90, 400, 2000]
    shares = [[Fraction(1, 10 ** chance.choice(powers)) for _ in range(n)] for n in graph.sizes]
    for row in shares:
        row[0] *= chance.random() < 0.9
    weights = [[share / sum(row) for share in row] for row in shares]
    circuit = pickle.loads(pickle.dumps(compiled(graph).circuit))
    with mock.patch.object(TUNING, "kernel_passes", in_kernel):
        results = root_probabilities(circuit, list(itertools.chain(*weights)))
    with localcontext(DECIMALS):
        near = [[Decimal(w.numerator) / w.denominator for w in row] for row in weights]
        chances = [math.prod(map(getitem, near, states)) for states in all_states(graph.sizes).T]
        for result, table in zip(results, graph_tables(graph), strict=True):
            wanted = sum(itertools.compress(chances, table))
            assert abs(result - wanted) * 10**12 <= wanted
