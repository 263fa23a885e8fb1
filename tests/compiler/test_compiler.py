"""Each stage from the IR to the circuit, against truth tables."""

import itertools
import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

from graphs import all_states, circuit_tables, graph_tables, random_graph, unnamed
from random_models import seeds
from relc_compiler import ir, kernel
from relc_compiler.assembly import Assembly
from relc_compiler.modules import Module, find_modules, independent_nodes
from relc_compiler.pdag import race
from relc_compiler.pdag.orders import Outline, candidates
from relc_compiler.pdag.plan import make_plan
from relc_compiler.pdag.race import first_to_finish
from relc_compiler.pdag.reference import Transformation, compile_reference
from relc_compiler.pipeline import compile_circuit
from relc_compiler.simplify import simplify
from relc_compiler.truth_tables import truth_tables
from relc_runtime.budget import Budget
from relc_runtime.circuit import FALSE, TRUE, first_states
from relc_runtime.numeric.batches import Batch
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.numeric.witness import witness
from relc_runtime.tuning import TUNING

graphs = seeds.map(random_graph)


def compiled(graph):
    return compile_circuit(unnamed(graph), Budget()).circuit


def random_weights(chance, sizes):
    shares = [[Fraction(1, 10 ** chance.choice([0, 0, 1, 9, 90])) for _ in range(n)] for n in sizes]
    return [[share / sum(row) for share in row] for row in shares]


@given(graphs)
def test_simplification_keeps_every_root(graph):
    assert graph_tables(simplify(unnamed(graph), lambda: None).graph) == graph_tables(graph)


@given(graphs)
def test_truth_tables(graph):
    builder = ir.Builder(graph.sizes)
    builder.nodes = list(graph.nodes)
    # With a constraint on each variable, the columns are the combinations of all states.
    every = [builder.constraint(variable, 0b10) for variable in range(len(graph.sizes))]
    tables = truth_tables(builder, [*graph.roots, *every])
    assert tables[: len(graph.roots)].tolist() == graph_tables(graph)


@given(graphs)
def test_independent_nodes_are_those_that_every_path_below_passes(graph):
    def reached(edges, avoiding=None):
        found, pending = set(), [edge >> 1 for edge in edges]
        while pending:
            if (index := pending.pop()) not in found and index != avoiding:
                found.add(index)
                pending += [arg >> 1 for arg in graph.nodes[index].args]
        return found

    assert independent_nodes(graph) == [
        node.kind not in (ir.CONSTANT, ir.VARIABLE, ir.SUM)
        and not reached(node.args) & reached(graph.roots, avoiding=index)
        for index, node in enumerate(graph.nodes)
    ]


def test_modules_are_found_where_none_is_declared():
    """Two triangles, with their six cut sets mixed in one gate."""
    builder = ir.Builder([2] * 6)
    events = [builder.constraint(variable, 0b10) for variable in range(6)]
    pairs = [pair for side in (0, 1) for pair in itertools.combinations(events[side::2], 2)]
    graph, _ = builder.finish([builder.any(builder.all(pair) for pair in pairs)])
    modules = find_modules(simplify(unnamed(graph), lambda: None).graph)
    assert [len(module.inputs) for module in modules] == [3, 3, 2, 1]


@given(graphs)
def test_every_circuit_is_decomposable_deterministic_and_equal_to_its_graph(graph):
    circuit, tables = compiled(graph), graph_tables(graph)
    assert circuit_tables(circuit) == tables
    for root, table in zip(circuit.roots, tables, strict=True):
        assert (root == TRUE, root == FALSE) == (all(table), not any(table))


def test_the_check_of_circuits_notices_both_faults():
    for make, fault in [
        (lambda a, b: ((a, a ^ 1), (a, b)), "not decomposable"),
        (lambda a, b: ((a, b), (TRUE, FALSE)), "overlap or gap"),
    ]:
        assembly = Assembly((2, 2), lambda _: None)
        root = assembly.decision(*make(assembly.leaf(0, 0b10), assembly.leaf(1, 0b10)))
        with pytest.raises(AssertionError, match=fault):
            circuit_tables(assembly.finish([root]))


def as_one_module(graph):
    inputs = [i for i, node in enumerate(graph.nodes) if i and not node.args]
    gates = [i for i, node in enumerate(graph.nodes) if node.args]
    return Module(None, tuple(gates), tuple(inputs))


def diagram_tables(graph, module, construction):
    assembly = Assembly(graph.sizes, lambda _: None)
    variables = [graph.nodes[index].data[0] for index in module.inputs]
    guards = [assembly.leaf(v, 1 << state) for v in variables for state in range(graph.sizes[v])]
    return circuit_tables(assembly.finish(assembly.diagram(construction, guards)))


@given(graphs.filter(lambda graph: len(graph.nodes) > 2))
def test_every_order_gives_the_same_function_however_often_it_is_suspended(graph):
    module = as_one_module(graph)
    plan = make_plan(graph, module, graph.roots, {})
    for _, order in candidates(Outline(graph, module, graph.roots)):
        assert sorted(order) == list(range(len(module.inputs)))
        construction = kernel.Construction(plan, order, lambda _: None)
        while not construction.advance(construction.work + 1):
            pass
        assert diagram_tables(graph, module, construction) == graph_tables(graph)


@given(graphs.filter(lambda graph: len(graph.nodes) > 2))
def test_a_race_of_many_rounds_is_right_and_repeats_itself(graph):
    module = as_one_module(graph)
    plan, outline = make_plan(graph, module, graph.roots, {}), Outline(graph, module, graph.roots)
    name, construction = first_to_finish(plan, candidates(outline), 2, Budget())
    again, other = first_to_finish(plan, candidates(outline), 2, Budget())
    assert (name, construction.work) == (again, other.work)
    assert diagram_tables(graph, module, construction) == graph_tables(graph)


def test_a_diagram_large_enough_to_be_collected_stays_right():
    """x == y, or x is y turned by some places, with all of x above y: millions of nodes pass."""
    bits, turns = 15, 4
    builder = ir.Builder([2] * (2 * bits))
    x, y = ([builder.constraint(first + i, 0b10) for i in range(bits)] for first in (0, bits))
    equal = [
        builder.all(builder.differ(x[i], y[(i + turn) % bits]) ^ 1 for i in range(bits))
        for turn in range(turns)
    ]
    graph, _ = builder.finish([builder.at_least(builder.total((e, 1) for e in equal), 2)])
    module = as_one_module(graph)
    plan = make_plan(graph, module, graph.roots, {})
    construction = kernel.Construction(plan, list(range(2 * bits)), lambda _: None)
    while not construction.advance(construction.work + 9973):
        pass
    assembly = Assembly(graph.sizes, lambda _: None)
    guards = [assembly.leaf(v, 1 << state) for v in range(2 * bits) for state in (0, 1)]
    circuit = assembly.finish(assembly.diagram(construction, guards))

    def turned(word):
        return [(word >> turn | word << bits - turn) % 2**bits for turn in range(turns)]

    count = sum(sum(row.count(w) >= 2 for w in set(row)) for row in map(turned, range(2**bits)))
    assert construction.work > 500_000
    assert root_probabilities(circuit, [Fraction(1, 2)] * (4 * bits))[0] * 4**bits == pytest.approx(
        count
    )


@given(seeds)
def test_the_back_end_agrees_with_the_reference_and_with_enumeration(chance):
    graph = random_graph(chance, variables=8, gates=20)
    weights = random_weights(chance, graph.sizes)
    reference = compile_reference(graph)
    assert circuit_tables(reference) == graph_tables(graph)
    chances = [
        math.prod(weights[variable][state] for variable, state in enumerate(states))
        for states in all_states(graph.sizes).T
    ]
    exact = [sum(itertools.compress(chances, table)) for table in graph_tables(graph)]
    for circuit in (reference, compiled(graph)):
        results = root_probabilities(circuit, list(itertools.chain(*weights)))
        for result, wanted in zip(results, exact, strict=True):
            assert abs(Fraction(result) - wanted) <= wanted / 10**12


@given(graphs)
def test_algorithm_4_leaves_no_disjunction(graph):
    work = Transformation(graph)
    pending, seen = [work.make_deterministic(work.read(graph.roots[0]))], set()
    while pending:
        seen.add(pdag := pending.pop())
        assert pdag.kind != "or" or not pdag.children
        pending += set(pdag.children) - seen


def test_algorithm_5_expands_children_that_overlap_only_in_pairs():
    """No variable is in all three clauses, which is all that line 7 of the paper looks for."""
    builder = ir.Builder([2] * 3)
    events = [builder.constraint(variable, 0b10) for variable in range(3)]
    graph, _ = builder.finish([builder.all(map(builder.any, itertools.combinations(events, 2)))])
    assert root_probabilities(compile_reference(graph), [Fraction(1, 2)] * 6) == [0.5]


@given(graphs)
def test_a_witness_makes_its_root_hold_whatever_the_other_variables_are(graph):
    circuit, states = compiled(graph), all_states(graph.sizes)
    for root, table in zip(circuit.roots, graph_tables(graph), strict=True):
        chosen = witness(circuit, root)
        assert (chosen is not None) == any(table)
        if chosen is not None:
            fits = np.ones(len(table), dtype=bool)
            for variable, state in chosen.items():
                fits &= states[variable] == state
            assert np.array(table)[fits].all()


@given(seeds)
@settings(max_examples=30)
def test_the_race_has_one_winner_on_any_number_of_cores(chance):
    lowered, outcomes = unnamed(random_graph(chance, 14, 60)), []
    for cores in (1, 3):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(race, "cores", lambda cores=cores: cores)
            patch.setattr(TUNING, "thread_work", 0)
            patch.setattr(TUNING, "few_inputs", 0)
            patch.setattr(TUNING, "first_order_work_per_edge", 0)
            patch.setattr(TUNING, "first_order_work", 4)
            compiled = compile_circuit(lowered, Budget())
        assert circuit_tables(compiled.circuit) == graph_tables(lowered.graph)
        outcomes.append((compiled.diagrams, compiled.circuit.branches.tolist()))
    assert outcomes[0] == outcomes[1]


@given(graphs, seeds)
def test_many_columns_at_once_agree_with_enumeration_in_numpy_and_in_the_kernel(graph, chance):
    count, states = chance.choice([1, 7, 8, 21]), all_states(graph.sizes)
    weights = np.random.default_rng(chance.randrange(99)).random((sum(graph.sizes), count))
    firsts = np.array(first_states(graph.sizes)[:-1])
    weights /= np.add.reduceat(weights, firsts).repeat(graph.sizes, axis=0)
    expected = np.array(graph_tables(graph)) @ weights[states + firsts[:, None]].prod(axis=0)
    circuit = compiled(graph)
    for in_kernel in (False, True):
        with mock.patch.object(TUNING, "kernel_passes", in_kernel):
            batch = Batch(circuit, circuit.roots, lambda: None)
        np.testing.assert_allclose(batch.evaluate(weights, lambda: None), expected, rtol=1e-11)


def test_an_argument_that_every_path_has_settled_is_dropped():
    builder = ir.Builder([2] * 4)
    a, b, c, d = (builder.constraint(variable, 0b10) for variable in range(4))
    inner = builder.any([d, builder.all([b, builder.any([a ^ 1, c])])])
    top = builder.all([a, inner])

    def uses_of_a(*roots):
        graph = simplify(unnamed(builder.finish(roots)[0]), lambda: None).graph
        return sum(graph.nodes[e >> 1].data == (0, 0b10) for n in graph.nodes for e in n.args)

    assert (uses_of_a(top), uses_of_a(top, inner)) == (1, 2)
