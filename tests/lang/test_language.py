"""What each construct of the language means."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

import lark
import pytest

import relc
from relc_grammar import GRAMMAR, build_parser
from relc_grammar.tables import build_tables, load_tables
from relc_lang import syntax
from relc_lang.parser import parse
from relc_lang.parser.automaton import Automaton, Machine
from relc_lang.parser.tokens import RESERVED, STATEMENT_KEYWORDS, Scanner
from relc_runtime.source import Source

EXAMPLES = Path(__file__).parents[2] / "examples"
KEYWORDS = sorted(
    terminal.pattern.value
    for terminal in build_parser().terminals
    if terminal.pattern.value.isalpha()
)
THREE = "component a works 0.9 component b works 0.8 component c works 0.7\n"
HEALTH = "frame H = {failed, degraded, ok} component g, h: H = [0.1, 0.2, 0.7]\n"
MIXED = """
    network N {
      edge s -- a : link1   edge a -> t works 0.9   edge s -> t : pipe capacity 5
      node a : router   node "New York" works 0.99
      for i in 1..n { edge v[i, 1] -- 2 fails 1e-3 capacity x + 1 }
    }
    network Z from "Abilene.gml" { edges works 0.99  nodes works 0.999 }
    network Y from "edges.csv"
    common C = beta_factor(0.1) of a, b[1..2], t.c
    module f = table(x, y) { (0, ?) -> ?, ({1, 2}, *) -> 1, else -> 2, }
    module k = table(x, y) from "f.csv"
    query P(c) over time in [100, 1000]
    query s = P(c) over left.q in logspace(1e-6, 1e-3, 4)
    query uncertainty(P(c | d), samples = 10000, seed = 1)
    query cuts(connected(N, s, "New York"), top = all, order = 2)
"""


def probability(text, condition):
    return relc.loads(text).probability(condition)


def states(text, level):
    return dict(relc.loads(text).query(f"distribution({level})").states)


def test_the_grammar_is_lalr_without_conflicts(caplog):
    with caplog.at_level("DEBUG", "lark"):
        lark.Lark(GRAMMAR.read_text("utf-8"), parser="lalr", lexer="basic", debug=True)
    assert "conflict" not in caplog.text


def test_networks_tables_and_sweeps_parse():
    statements, errors = parse(Source("mixed.rel", MIXED), lambda: None)
    assert (len(statements), errors) == (10, [])
    first, second, third = statements[0].body[:3]
    assert (first.directed, second.directed) == (False, True)
    assert (second.carrier.verb, third.capacity.digits) == ("works", "5")
    assert isinstance(statements[6].sweeps[0], syntax.Sweep)


def test_the_parser_builds_the_trees_that_larks_own_would():
    class Parts:
        def __getattr__(self, name):
            return lambda parts: lark.Tree(name, parts)

    peer = build_parser()
    texts = [MIXED, *(path.read_text("utf-8") for path in EXAMPLES.rglob("*.rel"))]
    for tables in (build_tables(), load_tables()):
        machine, scanner = Machine(tables, Parts()), Scanner(tables)
        for text in texts:
            ours = Automaton(machine, "start")
            assert all(ours.feed(t.type, t.text) for t in scanner.scan(Source("a.rel", text)))
            assert ours.values == [peer.parse(text, "start")]


def test_the_parsers_lists_of_keywords_are_those_of_the_grammar():
    start = build_parser().parse_interactive("", start="start")
    assert {word.upper() for word in STATEMENT_KEYWORDS} == start.accepts() - {"STATEMENT", "$END"}
    assert set(RESERVED) <= set(KEYWORDS)


@pytest.mark.parametrize("word", KEYWORDS)
def test_a_keyword_is_a_name_unless_it_is_reserved(word):
    text = f"component {word} works 0.25\nmodule m = not {word}\nquery P(m or {word} and false)"
    if word in RESERVED:
        with pytest.raises(relc.ModelError, match="is reserved"):
            relc.loads(text)
        text = f"component `{word}` works 0.25 query P(not `{word}`)"
    assert relc.loads(text).run().results[0].value == 0.75


@pytest.mark.parametrize("name", ["eventa", "Pumpe_ü", "насос", "泵1", "पंप", "`pump-1A #2`", "P"])
def test_names(name):
    assert probability(f"component {name} works 0.25", name) == 0.25


def test_an_accent_is_the_same_letter_however_it_was_typed():
    assert probability("component caf\u00e9 works 0.25", "cafe\u0301") == 0.25


@pytest.mark.parametrize(
    ("loose", "explicit"),
    [
        ("a or b and c", "a or (b and c)"),
        ("a or b xor c", "a or (b xor c)"),
        ("a xor b and c", "a xor (b and c)"),
        ("not a and b", "(not a) and b"),
        ("not a == b", "not (a == b)"),
        ("a implies b implies c", "a implies (b implies c)"),
        ("a or b implies c", "(a or b) implies c"),
        ("a - b - c == -1", "((a - b) - c) == -1"),
        ("a + b * c == 1", "a + (b * c) == 1"),
        ("a + b mod 2 in 1..3 - 1", "(a + (b mod 2)) in 1..2"),
    ],
)
def test_precedence(loose, explicit):
    assert probability(THREE, f"({loose}) xor ({explicit})") == 0


@pytest.mark.parametrize(
    "claim",
    [
        "-2^2 == -4",
        "2^3^2 == 512",
        "2^-1 == .5",
        "2--1 == 3",
        "12 / 2 / 3 == 2",
        "-1 mod 3 == 2",
        "0.1 + 0.2 == 0.3",
        "1. + 1.e1 == 11",
        "sqrt(1 / 9) == 1 / 3",
        "8^(1 / 3) == 2",
        "log(1) + exp(0) == 1",
        "max(1, 3, 2) - min(4, 2) == sum(i for i in {1, 3..5}) - 12",
        "time == 8760",
        "case { 1 > 2 -> 1 / 0, else -> 3 } == 3",
    ],
)
def test_arithmetic_is_exact(claim):
    assert probability("", claim) == 1


def test_a_name_may_be_used_before_it_is_defined():
    text = """
        query P(all(x.ok))
        instance x[1..n] = B(q)
        block B(p) { module ok = c == up  component c fails p }
        param n = m + 1   param m = 1   param q = 0.1
    """
    assert relc.loads(text).run().results[0].value == pytest.approx(0.81)


def test_arrays_slices_and_generators():
    text = "component m[1..2, 0..2] works 0.5"
    assert probability(text, "all(m)") == 1 / 64
    assert probability(text, "all(m[2, 1..2], m[1..2, 0])") == 1 / 16
    assert probability(text, "all(m[i, j] for i in 1..2 for j in i..2)") == 1 / 8
    assert probability(text, "all(m[1, 2..1]) and not any(m[i, 0] for i in 1..0)") == 1


def test_an_array_may_be_built_piece_by_piece_from_itself():
    text = """
        component c[1..4] works 0.5
        for i in 1..4 { module run[i] = case { i == 1 -> c[1], else -> run[i - 1] and c[i] } }
    """
    assert probability(text, "run[4]") == 1 / 16


def test_instances_are_independent_but_share_outer_names():
    text = """
        component power works 0.5
        block Train(q) { component pump works q  module ok = pump and power }
        block Pair { instance t[1..2] = Train(0.5)  module ok = any(t.ok) }
        instance left, right = Pair
    """
    assert probability(text, "left.ok and right.ok") == 0.5 * 0.75**2
    assert probability(text, "left.t[1].pump and right.t[1].pump") == 0.25


def test_a_block_sees_the_names_around_its_definition_not_its_instance():
    text = """
        param q = 0.25
        block Inner { component c works q }
        block Outer(q) { instance inner = Inner() }
        instance outer = Outer(0.5)
    """
    assert probability(text, "outer.inner.c") == 0.25


def test_a_level_passes_into_a_block_with_its_frame():
    text = HEALTH + "block B(x) { module fine = x >= degraded } instance b = B(min(g, h))"
    assert probability(text, "b.fine") == pytest.approx(0.81)


def test_a_block_may_hold_itself_while_an_array_shrinks():
    text = """
        block Tree(n) {
          component c works 0.5
          instance below[1..2 * min(n, 1)] = Tree(n - 1)
          module ok = c and all(below.ok)
        }
        instance top = Tree(2)
    """
    assert probability(text, "top.ok") == 2**-7


def test_a_state_wins_over_a_module_of_its_name():
    text = HEALTH + "module ok = g >= ok"
    assert probability(text, "ok and ok <= h and ok == up") == pytest.approx(0.49)


def test_keys_of_a_distribution():
    text = THREE + HEALTH + "event e occurs 0.5 module m = e gate t = a"
    assert list(states(text, "a")) == list(states(text, "m")) == ["down", "up"]
    assert list(states(text, "min(a, b)")) == ["down", "up"]
    assert list(states(text, "e")) == list(states(text, "t")) == ["false", "true"]
    assert list(states(text, "max(g, h, degraded)")) == ["failed", "degraded", "ok"]
    assert list(states(text, "a / 3 + a * b / 6")) == ["0", "1/3", "0.5"]
    assert list(states(text, "a + a")) == ["0", "2"]


def test_states_that_are_left_out_get_no_probability():
    text = "component x: {0, 50, 100} = {100: rest, 0: 0.25}"
    assert states(text, "x") == {"0": 0.25, "50": 0, "100": 0.75}


def test_probabilities_that_nearly_sum_to_one_are_scaled():
    result = states("component x: 0..2 = [0.3333333333, 0.3333333333, 0.3333333333]", "x")
    assert list(result.values()) == pytest.approx([1 / 3] * 3, rel=1e-14)


def test_a_case_needs_no_else_if_its_arms_cover_everything():
    text = THREE + "module m = case { a and b -> 2, not a -> 0, not b -> 1 }"
    assert states(text, "m") == pytest.approx({"0": 0.1, "1": 0.18, "2": 0.72})


def test_a_table_takes_sets_ranges_sums_and_expressions():
    text = THREE + HEALTH
    text += """module t = table(g, a + b) {
        (failed, *) -> 0, (degraded..ok, 0) -> 0, ({degraded, ok}, 1..2) -> g * 10,
    }"""
    assert states(text, "t") == pytest.approx({"0": 0.118, "10": 0.196, "20": 0.686})


def test_a_row_counts_only_where_it_applies():
    text = (
        THREE
        + """
        module m[0] = a
        for i in 1..2 { module m[i] = table(i, b) {
          (1, *) -> 5, (2, up) -> m[i - 1] / b, (2, 0) -> m[i - 2],
        } }
    """
    )
    assert states(text, "m[2]") == pytest.approx({"0": 0.02, "1": 0.18, "5": 0.8})


def test_a_table_needs_no_row_for_a_value_that_its_input_never_takes():
    assert probability(THREE, "table(2 * a + a) { (0) -> false, (3) -> true }") == 0.9


def test_a_sum_with_a_part_of_many_values():
    text = f"component a works 0.5  component u, v, w: 1..8 = [{'0.125, ' * 8}]"
    cases = itertools.product([0, 1], *[range(1, 9)] * 3)
    wanted = sum(Fraction(10 * u + 1, 10 * (v + w)) + a >= 1.5 for a, u, v, w in cases) / 1024
    model = relc.loads(text, max_memory=2 << 30)
    assert model.probability("(u + 0.1) / (v + w) + a >= 1.5") == pytest.approx(wanted)


def test_many_valued_levels_over_the_same_few_components():
    model = relc.loads(f"component x, y: 1..10 = [{'0.1, ' * 10}]", max_memory=2 << 30)
    formula = "x / y + y / x + x * y / (x + y) + 1 / (x * x + y)"
    pairs = itertools.product(map(Fraction, range(1, 11)), repeat=2)
    wanted = Counter(x / y + y / x + x * y / (x + y) + 1 / (x * x + y) for x, y in pairs)
    found = model.query(f"distribution({formula})").states
    assert {Fraction(key): round(100 * p, 9) for key, p in found.items()} == wanted


def test_irrational_weights():
    assert probability(THREE, "sqrt(2) * a + sqrt(3) * b + c >= 2.5") == pytest.approx(0.776)


def test_queries_in_loops_and_blocks_get_names_of_their_own():
    text = """
        block B { component c works 0.5  query own = P(c)  query P(not c) }
        instance b[1..1] = B
        for i in 1..2 { query r[i] = P(i == 1)  query P(i == 2) }
        query P(b[1].c   # a comment
                | true)
    """
    assert {result.name: result.value for result in relc.loads(text).run()} == {
        "r[1]": 1,
        "r[2]": 0,
        "P(i == 2) for i = 1": 0,
        "P(i == 2) for i = 2": 1,
        "P(b[1].c | true)": 0.5,
        "b[1].own": 0.5,
        "P(not c) in b[1]": 0.5,
    }


def test_a_file_is_included_once_and_only_for_its_definitions(folder):
    folder("lib/shared.rel", "component power, spare works 0.5 query P(power) assert P(power) > 1")
    folder("lib/pumps.rel", 'include "shared.rel" module pumps = power')
    main = folder("main.rel", 'include "lib/pumps.rel" include "lib/shared.rel" query p = P(pumps)')
    model = relc.load(main)
    assert model.run().to_dict() == {
        "schema": 1,
        "results": [{"name": "p", "kind": "probability", "value": 0.5, "complement": 0.5}],
        "asserts": [],
    }
    assert not model.warnings


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("P(a and b) >= 0.72", True),
        ("P(a and b) <= 0.72", True),
        ("P(a and b) > 0.72", False),
        ("P(a and b) < 0.72", False),
        ("P(a and b) >= 0.72000000001", False),
        ("P(a) == 0.8 within 0.1", True),
        ("P(a) == 0.8 within 0.0999", False),
        ("P(a) == 0.9 within 0", True),
        ("P(a) == 0.90000000000001 within 1e-15", False),
        ("0.85 < P(a)", True),
        ("P(a) > P(b | a)", True),
        ("P(sure) < 1", True),
        ("P(sure) >= 1", False),
        ("P(sure) >= 1 - 1e-29", True),
        ("P(sure) >= 1 - 1e-31", False),
        ("P(all(not rare[i] for i in 1..3)) > 0", True),
        ("P(a or not a) >= 1", True),
        ("time > 9000", False),
    ],
)
def test_rounding_never_decides_an_assert(claim, holds):
    text = f"{THREE} component sure fails 1e-30 component rare[1..3] fails 1e-200 assert {claim}"
    assert relc.loads(text).run().holds is holds


@pytest.mark.parametrize(
    ("text", "query", "value", "complement"),
    [
        ("component a works 1 - 1e-300", "P(a)", 1, 1e-300),
        ("component a works exp(-1e-300)", "P(a)", 1, 1e-300),
        ("component a fails 1 - (1 - 1e-250)^2.5", "P(a)", 1, 2.5e-250),
        ("component a fails 1 - 0.999^100000", "P(a)", math.exp(1e5 * math.log1p(-1e-3)), 1),
        ("component a[1..100] fails 1e-3", "P(any(a))", 1, 1e-300),
        ("component a[1..50] fails 1e-300", "P(all(a))", 1, 5e-299),
        ("event a, b occurs 1e-200", "P(a | b)", 1e-200, 1),
        ("event a[1..9] occurs 1e-200", "P(a[1] | atleast(8, a))", 8 / 9, 1 / 9),
        ("event a occurs 1e-400 event b occurs 3e-400", "P(a | a or b)", 0.25, 0.75),
    ],
)
def test_both_ends_keep_their_digits(text, query, value, complement):
    result = relc.loads(text).query(query)
    assert (result.value, result.complement) == pytest.approx((value, complement), rel=1e-12, abs=0)
