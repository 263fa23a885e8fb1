"""The lints spare sound models. tests/messages/lints.txt has their words."""

import pytest

import relc

PARTS = "component pump, valve works 0.9  event leak, fire occurs 0.1  gate loss = leak or fire"


def warnings(text, **parameters):
    found = relc.loads(f"{PARTS} query P(loss and pump and valve) {text}", parameters=parameters)
    return [warning.span.text for warning in found.warnings]


@pytest.mark.parametrize(
    "text",
    [
        "module m = pump and not loss",
        "module m = loss implies pump",
        "module m = atmost(1, leak, fire)",
        "module m = fire and pump or not fire and valve",
        "module m = pump and leak == true",
        "gate g = leak or not (pump or valve)",
        "gate g = leak and pump == up",
        "network N { edge s -- t : pump }  gate g = leak or not connected(N)",
        "network N { edge s -- t : pump }  gate g = leak and connected(N) == true",
        'param n = 2  network N { edge 1 -- 2  edge 1 -- "n"  for k in {n} { edge k -- t } }',
        "network N { edge s -> t  edge u -> t }  query P(connected_any(N, s, t, u))",
        "module dark = not pump  gate g = dark or leak",
        "assert P(loss | leak) >= 0.99  assert P(loss) >= 1e-9  query reliability = P(not loss)",
        "component a works 0  component b fails 1 - 1e-5  query P(a and b)",
        "component a works exp(-9)  component b fails exponential(1e-3)  query P(a and b)",
        "component a[3..3], b[1], c[2], c[3] works 0.9  query P(any(a, b, c))",
        "component x: 0..2 = [0,1,0]  query distribution(x)",
        "frame F = {failed, degraded, ok}  frame G = {down, ok, perfect}",
        "param n = 0  for i in 3..n { }  for i in 1..0 { }  for i in 1..5 { for j in i..2 { } }",
        "query cuts(not loss)  query importance(not (leak or fire))  query cuts(leak == false)",
        "query cuts(atmost(1, leak, fire))  query cuts(pump xor valve)  query cuts(true)",
        "module dark = not pump  query cuts(not dark)  query paths(pump and not valve)",
        "component x: 0..2  query cuts(x != 0)  query cuts(x in 1..2)  query cuts(x == 1)",
        "query primes(not pump)  query disjoint(leak or fire)  query degradation(leak + fire)",
    ],
)
def test_sound(text):
    assert warnings(text) == []


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("module m = not (not loss and pump)", "loss"),
        ("block B { gate g = leak } instance b[1..2] = B  module m = any(b.g)", "b.g"),
        ("module both = pump and valve  gate g = atleast(1, leak, both)", "both"),
        ("assert P(loss) >= 0.99", "loss"),
        ("network N { for i in 1..3 { edge s -- v[i] works 1e-3 } }", "works 1e-3"),
    ],
)
def test_backwards(text, marked):
    assert warnings(text) == [marked]


@pytest.mark.parametrize("query", ["cuts", "paths", "importance", "degradation", "mttf"])
@pytest.mark.parametrize(
    "subject",
    [
        "leak or fire and loss",
        "atleast(2, leak, fire, not pump)",
        "not (pump or valve)",
        "50 * pump + 30 * valve < 60",
        "pump == down",
        "min(pump, valve) in {down}",
        "not connected(N)",
        "dark",
    ],
)
def test_a_failure_that_is_taken_for_a_success(query, subject):
    more = "network N { edge s -- t : pump }  module dark = not pump"
    assert warnings(f"{more}  query {query}({subject})") == [subject]


def test_a_parameter_that_is_set_from_outside_is_meant():
    text = "param p = 1e-3  component a works p  query P(a)"
    assert (warnings(text), warnings(text, p=1e-4)) == (["works p"], [])


@pytest.mark.parametrize(("value", "count"), [(3000, 1), (80, 1), (1e6, 1), (1e-4, 0), (0, 0)])
def test_a_bare_setting_for_a_rate_in_fit_is_questioned_unless_it_suits_hours(value, count):
    assert len(warnings("param rate = 2500 FIT", rate=value)) == count


@pytest.mark.parametrize(
    ("gate", "warned"),
    [("pand(x, y)", True), ("por(x or z, y)", True), ("pand(x, z)", False), ("x and y", False)],
)
def test_events_with_a_fixed_exposure_have_no_order(gate, warned):
    fixed = "event x, y occurs exponential(1e-4, exposure = 5 hours)"
    text = f"{fixed}  event z occurs exponential(1e-4)  gate g = {gate}  gate h = x or y or z"
    assert warnings(text) == [gate] * warned


def test_a_parameter_is_not_taken_for_a_query(command, folder):
    done = command("run", folder("a.rel", "param rate = 1"), "-q", "rate")
    assert "give --set rate=" in done.stderr
