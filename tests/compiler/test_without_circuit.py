"""`importance` and `cuts` of models that are too large for a circuit, against enumeration."""

import json
import math
from fractions import Fraction
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings

import relc
from graphs import all_states, graph_tables, random_graph, unnamed
from join_trees import on_trees
from random_models import models, seeds
from relc_compiler import ir, kernel
from relc_compiler.forms.cut_off import CutOffSearch
from relc_compiler.pdag.targets import Target
from relc_compiler.pipeline import compile_circuit
from relc_runtime.budget import Budget
from relc_runtime.numeric.ranking import chance as chance_of
from relc_runtime.numeric.sliced_importance import sliced_importances
from relc_runtime.tuning import TUNING
from test_families import least_moves, listed

some = settings(max_examples=settings().max_examples // 2)

VOTES = """
    param q = 0.01
    event e[1..8] occurs q
    event rare occurs 1e-7
    gate ring = any(atleast(2, e[i], e[i mod 8 + 1], e[(i + 2) mod 8 + 1]) for i in 1..8)
    gate top = ring or rare and e[1]
"""


def random_tree(chance):
    """One root over modules that hold modules, with events that are shared and negated."""
    if chance.random() < 0.4:
        graph = random_graph(chance, 8, 18)
        builder = ir.Builder(graph.sizes)
        edges = ir.copy(graph, builder, lambda *_: None, int)
        return builder.finish([ir.follow(edges, graph.roots[0])])[0]
    builder, negations = ir.Builder(), chance.choice([0, 0, 0.3])

    def module(variables):
        if variables == 1:
            return builder.constraint(builder.variable(2), 0b10)
        splits = sorted(
            chance.sample(range(1, variables), min(variables - 1, chance.randint(2, 4)))
        )
        edges = [module(b - a) for a, b in zip([0, *splits], [*splits, variables], strict=True)]
        unused = list(edges)
        for _ in range(chance.randint(2, 4)):
            args = [e ^ (chance.random() < negations) for e in chance.sample(edges, 2)]
            unused = [e for e in unused if e not in args]
            unused.append(chance.choice([builder.all, builder.any])(args))
            edges.append(unused[-1])
        total = builder.total((edge, 1) for edge in unused)
        return builder.at_least(total, chance.randint(1, len(unused)))

    return builder.finish([module(chance.randint(4, 10))])[0]


def uneven_chances(chance, sizes):
    shares = [0, 1, 1, 30, 30, 1000, 10**9]
    weights = [[chance.choice(shares) for _ in range(size - 1)] + [1000] for size in sizes]
    return [[Fraction(w, sum(row)) for w in chance.sample(row, len(row))] for row in weights]


def conditionals(graph, chances):
    """For each variable, the probability of the root given each state."""
    table, states = np.array(graph_tables(graph)[0]), all_states(graph.sizes)
    factors = [np.array(row, dtype=float)[own] for row, own in zip(chances, states, strict=True)]
    for variable, size in enumerate(graph.sizes):
        others = np.prod([table, *factors[:variable], *factors[variable + 1 :]], axis=0)
        yield [others[states[variable] == state].sum() for state in range(size)]


def failed_and_working(graph, chances, best):
    for row, given_each, own in zip(chances, conditionals(graph, chances), best, strict=True):
        shares = [float(p if row[own] < 1 else 1) * (s != own) for s, p in enumerate(row)]
        yield np.dot(shares, given_each) / sum(shares), given_each[own]


@given(seeds)
@some
def test_importances_in_slices(chance):
    graph = random_tree(chance)
    with on_trees(circuits=False):
        compiled = compile_circuit(unnamed(graph), Budget(), Target.CIRCUIT_IF_IN_REACH)
    chances, best = uneven_chances(chance, graph.sizes), [*map(chance.randrange, graph.sizes)]
    weights = [p for row in chances for p in row]
    found = sliced_importances(compiled.circuit, compiled.deferred, weights, best, Budget())
    total = np.dot(np.array(chances[0], dtype=float), next(conditionals(graph, chances)))
    assert float(found.probability) == pytest.approx(total, rel=1e-9, abs=0)
    halves = [
        [0.5 if state == own else 0.5 / (size - 1) for state in range(size)]
        for size, own in zip(graph.sizes, best, strict=True)
    ]
    if min(graph.sizes) == 1:
        return
    q1, q0 = np.array([*failed_and_working(graph, chances, best)]).T
    assert (abs(found.birnbaum - (q1 - q0)) <= 1e-12 * np.maximum(q1, q0)).all()
    if total:
        assert found.raw == pytest.approx(q1 / total, rel=1e-9, abs=0)
        assert 1 / found.rrw == pytest.approx(q0 / total, rel=1e-9, abs=0)
    q1, q0 = np.array([*failed_and_working(graph, halves, best)]).T
    assert found.structural == pytest.approx(q1 - q0, abs=1e-13)


def test_a_module_that_nearly_always_fails_keeps_the_digits_of_its_importances():
    text = VOTES.replace("0.01", "1 - 1e-6").replace(" or rare and e[1]", "")
    wanted = relc.loads(text).query("importance(top)").components["e[1]"]["birnbaum"]
    with on_trees(circuits=False):
        found = relc.loads(text).query("importance(top)")
    assert found.omitted == ("fussell_vesely",)
    assert 0 < wanted < 1e-20
    assert found.components["e[1]"]["birnbaum"] == pytest.approx(wanted, rel=1e-9, abs=0)


def test_importances_of_a_probability_too_small_for_the_slices_are_refused():
    with on_trees(circuits=False), pytest.raises(relc.LimitError, match="fell below 1e-100"):
        relc.loads(VOTES.replace("0.01", "1e-120")).query("importance(top)")


@given(seeds)
def test_cuts_up_to_a_cut_off(chance):
    graph, negated = random_tree(chance), chance.random() < 0.2
    rising = [chance.random() < 0.85 for _ in graph.sizes]
    table = np.array(graph_tables(graph)[0]).reshape(graph.sizes) ^ negated
    chances = chance.choice([None, *[uneven_chances(chance, graph.sizes)] * 3])
    order, count = chance.choice([None, None, 1, 2, 3]), chance.choice([1, 1, 2, 5])
    cuts = {cut for cut in least_moves(table, rising) if order is None or len(cut) <= order}

    def weight(cut):
        return math.prod(chance_of(each, chances) if chances else 0.5 for each in cut)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TUNING, "cut_off_cheap_work", chance.choice([0, 0, 10]))
        patch.setattr(TUNING, "few_inputs", 2)
        patch.setattr(TUNING, "first_order_work", chance.choice([0, 1000]))
        search = CutOffSearch(graph, graph.roots[0] ^ negated, rising, Budget())
        terms, family = search.likeliest(count, order, chances, 10**7)
        assert order is None or listed(search.shortest(order, 10**7)) == cuts
    assert len(set(map(frozenset, terms)) & cuts) == len(terms) == min(count, len(cuts))
    wanted = sorted(map(weight, cuts), reverse=True)[:count]
    assert list(map(weight, terms)) == pytest.approx(wanted, rel=1e-9, abs=0)
    assert listed(family) == cuts if family else len(cuts) > count


def test_a_search_for_cuts_stops_at_its_limit():
    builder = ir.Builder([2] * 9)
    votes = builder.total((builder.constraint(variable, 0b10), 1) for variable in range(9))
    graph, _ = builder.finish([builder.at_least(votes, 5)])
    with pytest.raises(kernel.OutOfWorkError):
        CutOffSearch(graph, graph.roots[0], [True] * 9, Budget()).shortest(5, 300)


@given(models)
@settings(max_examples=settings().max_examples // 5)
def test_cuts_agree_on_either_route(model):
    text = model.text.replace("e-140", "e-3").replace("e-100", "e-2").replace("e-40", "e-2")
    condition = model.condition(2).text
    every = relc.loads(text).query(f"cuts({condition}, top = all)")
    with on_trees(circuits=False):
        found = relc.loads(text).query(f"cuts({condition}, top = 2)")
    assert found.count in (None, every.count)
    assert found.truncated == (every.count > 2)
    assert found.probability == pytest.approx(every.probability, rel=1e-9, abs=0)
    assert set(map(str, found.terms)) <= set(map(str, every.terms))
    chances = [[term.probability for term in each.terms[:2]] for each in (found, every)]
    assert chances[0] == pytest.approx(chances[1], rel=1e-9, abs=0)


def test_a_count_that_is_not_known_is_reported_as_such(command, folder):
    path = folder("m.rel", VOTES + "query cuts(top, top = 2)")
    with on_trees(circuits=False):
        text, output = (command("run", path, *more).stdout for more in ([], ["--json"]))
    assert "more than 2 minimal cuts" in text
    assert "count(cuts(...)) counts them" in text
    jsonschema.validate(document := json.loads(output), json.loads(command("schema").stdout))
    (result,) = document["results"]
    assert (result["count"], result["truncated"], len(result["terms"])) == (None, True, 2)


def test_cuts_are_counted_where_the_query_needs_or_allows_it(tune):
    wanted = relc.loads(VOTES).query("cuts(top, top = all)").count
    with on_trees(circuits=False):
        for query in ("top = all", "top = 0", "top = 1, order = 2", "top = 1000"):
            assert relc.loads(VOTES).query(f"cuts(top, {query})").count == wanted
        assert relc.loads(VOTES).value("count(cuts(top))") == wanted
        tune(cut_off_work=0)
        assert relc.loads(VOTES).query("cuts(top, top = 2)").count == wanted


def test_a_built_file_has_importances_for_any_parameters_and_holds_those_of_cuts(command, folder):
    path = folder("m.rel", VOTES + "query ranking = importance(top) query few = cuts(top, top = 2)")
    with on_trees(circuits=False):
        assert not command("build", path, "-o", "m.relc").returncode
    built = relc.load("m.relc")
    assert built.query("few").count is None
    assert built.query("few").probability == pytest.approx(relc.loads(VOTES).probability("top"))
    with pytest.raises(relc.ModelError, match="'q'"):
        built.query("few", q=0.2)
    wanted = relc.loads(VOTES).query("importance(top)", q=0.2).components
    for name, row in built.query("ranking", q=0.2).components.items():
        assert row == pytest.approx({measure: wanted[name][measure] for measure in row}, rel=1e-9)


@pytest.mark.parametrize("query", ["importance(top)", "cuts(top, top = 2)", "cuts(top, order = 2)"])
def test_only_a_file_with_no_circuit_needs_version_3(command, folder, query):
    """The releases that read up to version 2 do not know its fields."""
    path = folder("m.rel", f"{VOTES} query {query}")

    def version():
        assert not command("build", path, "-o", "m.relc").returncode
        return int.from_bytes(Path("m.relc").read_bytes()[8:12], "little")

    assert version() == 1
    with on_trees(circuits=False):
        assert version() == 3


def test_a_circuit_is_given_up_only_after_long_work(tune):
    tune(work_before_tree=0, first_order_work=1, first_order_work_per_edge=0, pair_cost=math.inf)
    text = """
    event e[0..9, 0..3] occurs 0.3
    for j in 0..3 {
      gate g[0, j] = e[0, j]
      for i in 1..9 {
        gate g[i, j] = atleast(2, e[i, j], g[i - 1, (j + 1) mod 4], g[i - 1, j] and e[10 - i, j])
      }
    }
    """
    tune(cut_union_operations=0)
    assert relc.loads(text).query("cuts(g[9, 0], top = 1)").count
    tune(work_before_no_circuit=0)
    assert relc.loads(text).query("cuts(g[9, 0], top = 1)").count  # its diagram is nearly done
    tune(work_if_nearly_done=0)
    assert relc.loads(text).query("cuts(g[9, 0], top = 1)").count is None
    tune(work_if_nearly_done=1 << 28, nearly_done_share=1)
    assert relc.loads(text).query("cuts(g[9, 0], top = 1)").count is None
