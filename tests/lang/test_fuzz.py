"""Damaged files and random sentences of the grammar give a result or a message, and nothing else.

`pytest tests/test_fuzz.py --hypothesis-profile thorough` tries many more.
"""

import re
from functools import cache
from pathlib import Path

import lark
import pytest
from hypothesis import given

from mef import tag, tree
from random_models import seeds
from relc_grammar import GRAMMAR
from test_event_trees import random_event_tree
from test_open_psa import EXPRESSIONS, GROUPS, group, random_tree, tree_of

EXAMPLES = Path(__file__).parents[2] / "examples"
ODDITIES = (
    "", "0", "-1", "1e999", "1e-999", "99999999999999999999", "0,5", "nan", "\u00a0", "\0", "\n",
    "`", '"', "&", "é", "\u202e", "²", "٣", "time", "true", "[", "]", ";", ",", "private", "a.b",
)  # fmt: skip
NETWORK = 'network N from "{}" {{ edges works 0.9 }} query P(connected(N)) query pairs(N)'
# For each file, a sound content, and a model that reads it.
SHEETS = {
    "data.csv": (
        'Pumps\nname;state;value;rate\na;;0,5;\n"b[1]";;;1e-3\ng;0;25%;\ng;1;0,75;\nq;;2;\n',
        "param q = 1 component a, b[1..q] works 0.9 component g: 0..1 query P(a + g > sum(b))",
    ),
    "table.csv": (
        "a,g,out\nup,0,1\nup,1,2\ndown,*,?\n",
        'component a works 0.5 component g: 0..1 = [0.5, rest] query P(table(a, g) from "{}" > 1)',
    ),
    "edges.csv": ('source,target,p\n1,2,0.5\n2,"x y",0.9\n', NETWORK),
    "net.gml": (
        'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 p 0.5 ] ]',
        NETWORK,
    ),
    "net.graphml": (
        '<graphml><key id="d" for="edge" attr.name="p"><default>1</default></key>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"><data key="d">0.5</data></edge></graph></graphml>',
        NETWORK,
    ),
}


def damaged(text, chance):
    """Whole elements and values are the units of XML, so that most of it stays well-formed."""
    markup = text.startswith("<") and chance.random() < 0.9
    pattern = r"<[^<>]*/>|[^<]+|<[^<>]*>" if markup else r'"[^"\n]*"|[\w.]+|\s+|.'
    words = re.findall(pattern, text)
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(words)), chance.choice(words)
        if not markup:
            extra = chance.choice([[], [other], [other], [chance.choice(ODDITIES)]])
            words[at : at + chance.randint(0, 2)] = extra or [""]
        elif values := list(re.finditer(r'(?<==")[^"]*', words[at])):
            start, end = chance.choice(values).span()
            value = chance.choice([*re.findall(r'="([^"]*)', other) * 30, *ODDITIES])
            changes = [words[at][:start] + value + words[at][end:]] * 2
            if words[at].endswith("/>"):
                changes += ["", words[at] * 2, *[other] * other.endswith("/>")]
            words[at] = chance.choice(changes)
        elif words[at].startswith("</"):
            words[at] = other * other.endswith("/>") + words[at]
    data = "".join(words).encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    return data[: chance.randrange(len(data) + 1)] if chance.random() < 0.03 else data


def open_psa(chance):
    return chance.choice(
        [
            lambda: (EXAMPLES / "fire.xml").read_text("utf-8"),
            lambda: random_tree(chance)[0],
            lambda: random_event_tree(chance, ["formula", "factor", "both"])[0],
            lambda: tree_of(expression for expression, _ in chance.sample(EXPRESSIONS, 3)),
            lambda: group(*chance.choice(GROUPS)[:2]),
            lambda: tree(tag("define-component", tag("define-house-event", name="h"), name="c")),
        ]
    )()


@pytest.fixture
def survives(command):
    def run(*arguments):
        done = command(*arguments, "--timeout", "5")
        assert done.returncode in (0, 1) or (done.returncode in (2, 3) and "error: " in done.stderr)
        return done.returncode == 0

    return run


@given(chance=seeds)
def test_damaged_examples(chance, folder, survives):
    path = chance.choice(sorted(p for p in EXAMPLES.iterdir() if p.suffix in (".rel", ".dft")))
    survives("check", folder(path.name, damaged(path.read_text("utf-8"), chance)))


@given(chance=seeds)
def test_damaged_open_psa(chance, folder, survives):
    folder("m.xml", damaged(open_psa(chance), chance))
    if survives("run", "m.xml") and survives("convert", "m.xml", "-o", "m.rel"):
        assert survives("check", "m.rel")


@given(chance=seeds)
def test_damaged_sheets_and_graphs(chance, folder, survives):
    name = chance.choice(sorted(SHEETS))
    content, model = SHEETS[name]
    folder(name, damaged(content, chance))
    survives("run", folder("m.rel", model.format(name)), *["--data", name] * (name == "data.csv"))


PRELUDE = """param n = 2  param q = lognormal(0.01, 3)  frame F = {bad, ok}
component a, b, d[1..3] fails exponential(q / 1e3)  component g: F = [0.1, rest]
event e occurs q  module m = a or b
block B(p) { component c works p }  instance i = B(0.5)
network N { edge s -- t : a  edge s -> t works 0.5 capacity 2 }
"""
WORDS = {
    "NAME": "n q F a b d g x e m B i c N s t ok bad up time k new top order all",
    "NUMBER": "0 1 2 3 0.5 1e-9 1e400",
    "UNIT": "hours year FIT",
    "QUOTED_NAME": "`a` `N.s->t`",
    "STRING": '"s" "m.rel"',
    "COMPARATOR": "< <= == != >=",
    "function": "P distribution cuts paths primes disjoint cover minimize formula structure "
    "importance degradation posterior diagnose next_test pairs mttf uncertainty all any atleast "
    "sum min max exp log sqrt between exponential weibull tested normal histogram periodic_test "
    "floor asin connected connected_any maxflow mgl beta_factor linspace",
}


@cache
def grammar():
    parser = lark.Lark(GRAMMAR.read_text("utf-8"), parser="lalr", lexer="basic")
    rules = {}
    for rule in parser.rules:
        if "STATEMENT" not in (symbols := [symbol.name for symbol in rule.expansion]):
            rules.setdefault(rule.origin.name, []).append(symbols)
    rules["name"] = [["NAME"]] * 20 + [["QUOTED_NAME"]]
    rules["call"] = [["function", *symbols[1:]] for symbols in rules["call"]]
    words = {terminal.name: [terminal.pattern.value] for terminal in parser.terminals}
    words |= {name: text.split() for name, text in WORDS.items()}
    lengths = dict.fromkeys(words, 1)  # of the shortest sentence
    for _ in rules:
        for name, ways in rules.items():
            lengths[name] = min(sum(lengths.get(symbol, 999) for symbol in way) for way in ways)
    return rules, words, lengths


def sentence(start, chance):
    rules, words, lengths = grammar()
    pending, text = [start], []
    while pending:
        if (symbol := pending.pop()) in words:
            text.append(chance.choice(words[symbol]))
            continue
        odds = 1 if not text and symbol == start else 0.3 if len(text) + len(pending) < 25 else 0.01
        weights = [odds ** sum(map(lengths.get, way)) for way in rules[symbol]]
        pending += reversed(chance.choices(rules[symbol], weights)[0])
    return " ".join(text)


@given(chance=seeds)
def test_sentences_of_the_grammar(chance, folder, survives):
    kinds = {"statement": "{}", "query": "query {}", "expression": "module z = {} query P(z > 0)"}
    start = chance.choice(sorted(kinds))
    text = kinds[start].format(sentence(start, chance))
    text += "\ncomponent x: 0..2 = [0.2, 0.3, rest]" * ("x" in text.split())
    if survives("run", folder("m.rel", PRELUDE + text)):
        survives("convert", "m.rel")
