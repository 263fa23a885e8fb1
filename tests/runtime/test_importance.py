"""`importance` and `degradation` against their definitions, by enumeration."""

import math
import sys
from fractions import Fraction
from itertools import pairwise, product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import relc
from random_models import models
from random_states import best_value, close, is_fault, label_value, small_models, worst_first
from relc_compiler.forms.families import union_probabilities
from relc_compiler.lowering import lower_conditions
from relc_compiler.solver import Solver
from relc_runtime.budget import Budget
from relc_runtime.numeric import conditionals
from relc_runtime.numeric.downward import downward
from relc_runtime.tuning import TUNING


def chance_of(holds, chances):
    states = (dict(zip(chances, values, strict=True)) for values in product(*chances.values()))
    return sum(math.prod(chances[n][v] for n, v in s.items()) for s in states if holds(s))


def ratio(a, b):
    if not b:
        return math.copysign(math.inf, a) if a else None
    return close(a / b) if abs(a / b) < sys.float_info.max else math.copysign(math.inf, a)


def conditioned(model, name, chances, fails):
    """Q1 and Q0."""
    best, own = best_value(model, name), chances[name]
    q = 1 - own[best]
    failed = {v: p / q if q else Fraction(1, len(own) - 1) for v, p in own.items() if v != best}
    return (chance_of(fails, chances | {name: given}) for given in (failed, {best: 1}))


def minimal_cuts(model, fails):
    def no_worse(a, b):
        return all(
            worst_first(model, n).index(a[n]) >= worst_first(model, n).index(b[n]) for n in a
        )

    failing = [state for state, _ in model.states() if fails(state)]
    least = [s for s in failing if not any(t != s and no_worse(t, s) for t in failing)]
    return least, no_worse


def failure_of(model):
    condition = model.condition(2)
    return condition.text, lambda s: condition.value(s) == is_fault(model, condition.text)


@given(small_models)
@settings(max_examples=70)
def test_the_measures_are_as_defined(model):
    text, fails = failure_of(model)
    found = relc.loads(model.text).query(f"importance({text})").components
    chances = model.components
    halves = {
        n: {v: Fraction(1, 2 * (len(own) - 1)) for v in own if len(own) > 1}
        | {best_value(model, n): Fraction(1, 2) if len(own) > 1 else 1}
        for n, own in chances.items()
    }
    total = chance_of(fails, chances)
    for name in (name for name in found if len(chances[name]) > 1):
        q = 1 - chances[name][best_value(model, name)]
        failed, working = conditioned(model, name, chances, fails)
        at_half, at_best = conditioned(model, name, halves, fails)
        assert found[name] == {
            "birnbaum": close(failed - working),
            "criticality": ratio(q * (failed - working), total),
            "diagnosis": ratio(q * failed, total),
            "raw": ratio(failed, total),
            "rrw": ratio(total, working),
            "structural": pytest.approx(float(at_half - at_best), abs=1e-14),
        } | {key: found[name][key] for key in ["fussell_vesely"] if key in found[name]}
    ranks = [measures["criticality"] or 0 for measures in found.values()]
    assert ranks == pytest.approx(sorted(ranks, reverse=True), rel=1e-9)


@given(small_models)
@settings(max_examples=60)
def test_fussell_vesely_is_the_union_of_the_minimal_cuts(model):
    text, fails = failure_of(model)
    total = chance_of(fails, model.components)
    if 0 < total < 1e-200:
        return
    cuts, no_worse = minimal_cuts(model, fails)
    for name, measures in relc.loads(model.text).query(f"importance({text})").components.items():
        own = [cut for cut in cuts if cut[name] != best_value(model, name)]
        union = sum(p for s, p in model.states() if any(no_worse(cut, s) for cut in own))
        if not 0 < union < 1e-290:
            assert measures["fussell_vesely"] == ratio(union, total)


def test_floats_alone_agree_with_conditional_probabilities(monkeypatch):
    monkeypatch.setattr(conditionals, "_precisely", None)
    model = relc.loads(
        "event a[1..60] occurs 0.01  event main occurs 0.1\n"
        "gate top = main or atleast(12, a) and not a[1] or a[2] and a[3] and atleast(20, a)"
    )
    found, total = model.query("importance(top)").components, model.probability("top")
    for name in ("main", "a[1]", "a[2]", "a[60]"):
        failed, working = (model.probability("top", seen) for seen in (name, f"not {name}"))
        assert found[name]["raw"] == close(failed / total)
        assert found[name]["rrw"] == close(total / working)
        assert found[name]["birnbaum"] == pytest.approx(failed - working, abs=1e-15)
    assert found["main"]["rrw"] > 1e10
    assert found["a[1]"]["birnbaum"] < 0 < found["a[60]"]["birnbaum"]


def test_fussell_vesely_is_left_out_when_it_costs_too_much(tune):
    tune(cut_union_operations=1)
    result = relc.loads("event e[1..30] occurs 0.1  gate g = atleast(9, e)").query("importance(g)")
    assert result.to_dict()["omitted"] == ["fussell_vesely"]
    assert len(result.components["e[1]"]) == 6
    assert "fussell_vesely is left out" in str(result)


@pytest.mark.parametrize(("operations", "searches"), [(1, 1), (10**6, 2)])
def test_a_later_run_repeats_fussell_vesely_only_if_it_may_change(
    operations, searches, tune, monkeypatch
):
    def counted(*arguments):
        calls.append(arguments)
        return union_probabilities(*arguments)

    text = "param q = 0.1 event e[1..9] occurs q gate g = atleast(3, e) query importance(g)"
    tune(cut_union_operations=operations)
    model, calls, wanted = relc.loads(text), [], relc.loads(text).run(q=0.2).to_dict()
    monkeypatch.setattr("relc_compiler.planners.importance.union_probabilities", counted)
    assert model.run().to_dict() == model.run().to_dict() != model.run(q=0.2).to_dict() == wanted
    assert len(calls) == searches


def test_what_depends_on_nothing_has_no_rows():
    model = relc.loads("module m = true")
    assert model.query("importance(m)").components == model.query("degradation(m)").components == {}


@given(small_models)
@settings(max_examples=70)
def test_degradation_is_as_defined(model):
    subject = model.chance.choice([model.level, model.condition])(model.chance.randint(0, 1))
    loaded = relc.loads(model.text)
    levels = list(map(label_value, loaded.query(f"distribution({subject.text})").states))
    if is_fault(model, subject.text):
        levels.reverse()
    for name, found in loaded.query(f"degradation({subject.text})").components.items():
        steps = list(pairwise(worst_first(model, name)))
        assert list(map(label_value, found)) == [state for _, state in steps]
        for (worse, state), row in zip(steps, found.values(), strict=True):
            assert list(map(label_value, row)) == levels[1:]
            chances = model.components | {name: {state: 1}}
            counts = {n: dict.fromkeys(own, 1) for n, own in chances.items()}
            for (lower, level), cell in zip(pairwise(levels), row.values(), strict=True):

                def there(s, level=level):
                    return subject.value(s) == level

                def critical(s, lower=lower, change={name: worse}):  # noqa: B006
                    return there(s) and subject.value(s | change) == lower

                share = Fraction(chance_of(critical, counts), chance_of(there, counts) or 1)
                wanted = chance_of(critical, chances)
                assert cell == {"structural": close(share), "probability": close(wanted)}


@given(models)
@settings(max_examples=60)
def test_the_kernel_and_numpy_pass_down_alike(model):
    budget, loaded = Budget(), relc.loads(f"{model.text}\nquery P({model.condition(3).text})")
    lowered = lower_conditions([loaded._checker.model.queries[0].subject], budget.tick)
    circuit = Solver().pdag(lowered, budget)
    sets = [[model.chance.uniform(1, 9) for _ in range(size)] for size in circuit.sizes * 2]
    first, second = np.array([w / sum(own) for own in sets for w in own]).reshape(2, -1)
    for weights in (first, first + 1j * second):
        ours = downward(circuit, circuit.roots[0], weights, budget.tick)
        with mock.patch.object(TUNING, "kernel_passes", False):
            theirs = downward(circuit, circuit.roots[0], weights, budget.tick)
        assert ours.probability == pytest.approx(theirs.probability, rel=1e-13)
        assert ours.shifts == pytest.approx(theirs.shifts, abs=1e-13)


def test_a_network_is_analysed_like_its_paths():
    model = relc.loads(
        "component e[1..5] fails exponential(1e-5)\n"
        "network N { edge s -- a : e[1]  edge s -- b : e[2]  edge a -- b : e[3]\n"
        "            edge a -- t : e[4]  edge b -- t : e[5] }\n"
        "module joined = connected(N, s, t)\n"
        "module paths = e[1] and (e[4] or e[3] and e[5]) or e[2] and (e[5] or e[3] and e[4])"
    )
    found, wanted = (model.query(f"importance({x})").components for x in ("joined", "paths"))
    assert found == {name: pytest.approx(row, rel=1e-12) for name, row in wanted.items()}
    posterior = model.query("posterior(not joined)").elements
    assert posterior["e[3]"]["down"] == close(wanted["e[3]"]["diagnosis"])
    assert posterior["paths"] == {"down": close(1), "up": 0}
    assert model.query("mttf(joined)").value == close(49 / 60 * 1e5)


def test_a_probability_just_below_1_does_not_read_as_1():
    model = relc.loads("component a fails 0.1  component b fails 1e-7")
    assert "1 - 9e-7" in str(model.query("importance(a and b)"))
    assert "1 - 1e-7" in str(model.query("degradation(a and b)"))
