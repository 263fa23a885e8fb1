"""Completion and renaming, which the language server takes from the syntax trees alone."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings

import relc
from random_models import models
from random_texts import chances, sentence, spaced
from relc_grammar import catalogue
from relc_lang.editing.completion import complete
from relc_lang.editing.index import Index
from relc_lang.editing.outline import definition_text, outline
from relc_lang.editing.renaming import rename
from relc_lang.parser import parse
from relc_lang.parser.edits import reparse
from relc_lang.program import read_program
from relc_runtime.model.units import UNITS
from relc_runtime.source import Source

ROOT = Path(__file__).parents[2]
PLANT = """
frame Health = {failed, degraded, ok}
component g: Health component x: {low, high} component a, d[1..2]
block Train(supply) { component pump  module ok = pump and supply >= degraded }
instance left = Train(g) instance many[1..2] = Train(g)
module best = max(g, failed)
network N { edge s -- v[1] : a }
"""


def indexed(text):
    files = read_program([Source("model.rel", text)], lambda: None).files
    return Index(files), files[-1]


def choices(marked):
    text = PLANT + marked
    return complete(*indexed(text.replace("|", "")), text.index("|"))[1]


@pytest.mark.parametrize(
    "marked",
    [
        "module m = g >= |",
        "module m = g >= de|\nquery P(m)",
        "module m = best in {ok, |",
        "module m = case { a and g == |",
        "module m: Health = case { a -> | }",
        "module m = table(x, g) { (low, |",
        "module m = min(g, |)",
        "component y: Health = {|",
        "query P(a or left.supply < |",
        "assert P(g != |) > 0.5",
    ],
)
def test_the_states_of_the_frame_at_hand_come_first(marked):
    found = choices(marked)
    assert [c.text for c in found if c.kind == "state"] == ["failed", "degraded", "ok"]
    assert found[0].kind == "state"


@pytest.mark.parametrize(
    ("marked", "wanted"),
    [
        ("module m = left.|", "supply pump ok"),
        ("query P(many[1].pu|)", "supply pump ok"),
        ("instance t = |", "Train"),
        ("component y: |", "Health left many"),
        ("query P(connected(N, |", "s v"),
        ("network M { edge p -- q  edge q -- r\n edge r -> | }", "p q r"),
        ("query disjoint(a, |", "method"),
        ("query disjoint(a, method = |", "abraham heidtmann zakrevskij"),
        ("query P(a) over time in |", "linspace logspace"),
        ("common C = |", "beta_factor mgl alpha_factor phi_factor"),
        ("common C = mgl(0.1, split = |) of d", "probability rate"),
        ("query |", " ".join(catalogue.QUERIES)),
        ("query name = im|", " ".join(catalogue.QUERIES)),
        ("component |", ""),
        ("module m = a # and |", ""),
        ('include "a|"', ""),
        ("param q = 0.|", ""),
    ],
)
def test_only_what_fits_is_offered(marked, wanted):
    assert [choice.text for choice in choices(marked)] == wanted.split()


@pytest.mark.parametrize(
    ("marked", "some", "never"),
    [
        ("comp|", "component query", "a"),
        ("block B { |", "component", "a"),
        ("block B { event e } |", "component", "e"),
        ("component y |", "works fails", "occurs a"),
        ("component y fails |", "exponential between time", "lognormal"),
        ("component y fails tested(1e-4, |", "interval first mttr exposure", "shape"),
        ("param q = |", "lognormal exp", "exponential"),
        ("module m = a |", "and or implies", "a works"),
        ("module m = |", "a left atleast not case", "pump Train Health s low component"),
        ("block B(q) { for i in 1..2 { module m[i] = d[| } }", "i q a", "pump"),
        ("module m = all(d[|] for k in 1..2)", "k", "s"),
        ("assert |", "P mttf mean", "cuts"),
        ("query r = P(true) query 2 * |", "P r", "cuts"),
        ("query r = P(true) query uncertainty(|", "P r", "cuts"),
        ("query r = P(true) assert P(|", "true", "mean r"),
    ],
)
def test_keywords_and_names_are_offered_where_they_fit(marked, some, never):
    found = {choice.text for choice in choices(marked)}
    assert found >= set(some.split())
    assert not found & set(never.split())


@given(chances)
@settings(max_examples=100)
def test_no_half_typed_text_upsets_the_editor(chance):
    typed = sentence(chance)
    del typed[chance.randrange(len(typed)) :: chance.randint(1, 30)]
    index, file = indexed(spaced(typed, chance, comments=True))
    for offset in chance.choices(range(len(file.source.text) + 1), k=4):
        word, _ = complete(index, file, offset)
        assert word.start <= offset <= word.end
    for heading in outline(file):
        assert heading.whole.start <= heading.title.start < heading.title.end <= heading.whole.end
    for each in index.occurrences:
        assert each.symbol is None or each.span.text.strip("`") == each.symbol.name
        assert not (each.symbol and each.symbol.statement) or definition_text(each.symbol.statement)


def renamed(text, offset, name):
    index, file = indexed(text)
    spans, new = rename(index.at(file.source, offset).symbol, name, [index])
    for span in reversed(spans):
        text = text[: span.start] + new + text[span.end :]
    return text


@pytest.mark.parametrize(
    "marked",
    [
        "block B { module @ = true } instance b[1..2] = B module ok = all(b.@) and b[1].@",
        "component g: {bad, @} module ok = g >= @ and g in {bad..@} query P(ok)",
        "module @ = g >= ok component g: {bad, ok} = {ok: 1} query P(@ and @ == up)",
        "block B(x) { module m = x == @ } instance b = B(g) component g: {bad, @} gate ok = true",
        "param @ = 2 module m = all(d[ok] for ok in 1..@) for i in 1..@ { component d[i + @] }",
        "network N { edge @ -- t : ok } component ok query P(connected(N, t, @))",
        "param @ = 1 network N { edge ok[@] -- t } query cuts(a, ok = @) over @ in [@]",
        "network N { for @ in 1..2 { edge @ -- s } edge ok -- s } query P(N.ok)",
        "network N { node @[1] works 1 } query P(N.@[1] and connected(N, 1, @[i] for i in 1..1))",
        "param @ = 1 network N { edge 1 -- 2 } query P(connected(N, @, @ + 1))",
        "component @, b common C = mgl(0.1) of @, b query ok = ok(@)",
    ],
)
def test_renaming_tells_namesakes_apart(marked):
    assert renamed(marked.replace("@", "ok"), marked.index("@"), "new") == marked.replace(
        "@", "new"
    )


@pytest.mark.parametrize(
    ("marked", "name", "reason"),
    [
        ("component |a block B { component b module m = a }", "b", "is taken"),
        ("component |a component g: {bad, ok} module m = g > a", "ok", "is taken"),
        ("param |time = 1", "hours", "failure laws"),
        ("param |hours = 1", "time", "failure laws"),
        ("component x: {down, |fine}", "up", "built in"),
        ("component |a module m = a and and", "b", "syntax error at model.rel:1:13"),
        ("network N { edge |s -- t works 1 } query P(N.`s--t`)", "u", "a part of `s--t`"),
        ('network N { edge |s -- t edge "s" -- u }', "v", 'also written "s"'),
        ("component |a", "a`b", "backtick"),
        ("param |n = 1 param r = 2 / year", "year", "is taken"),
        ("frame F = {night, |light} param r = 2 / day", "day", "is taken"),
    ],
)
def test_a_rename_that_could_change_the_meaning_is_refused(marked, name, reason):
    with pytest.raises(relc.ModelError, match=reason):
        renamed(marked.replace("|", ""), marked.index("|"), name)


def test_a_name_that_a_data_file_holds_is_not_renamed(folder):
    folder("links.csv", "source,target,q\na,b,0.9\nb,c,\n")
    text = 'param q = 1 param p = 1 network N from "links.csv" { edges works p * q }'
    assert renamed(text, text.index("p ="), "r").count(" r ") == 2
    with pytest.raises(relc.ModelError, match=r"'q' also stands in links\.csv"):
        renamed(text, text.index("q"), "r")
    with pytest.raises(relc.ModelError, match=r"'q' also stands in links\.csv"):
        renamed('param q from "links.csv"', 6, "r")


def test_renaming_leaves_the_names_of_arguments_alone():
    text = (
        "param @ = 1 component a fails exponential(rate = @) common g = mgl(1, split = rate) of a"
    )
    assert renamed(text.replace("@", "rate"), 6, "r") == text.replace("@", "r")


def test_renaming_sees_into_lists_and_leaves_units_alone():
    text = "param day = [1 day] param v = [x for x in day] query P(true) over time in day"
    wanted = "param w = [1 day] param v = [x for x in w] query P(true) over time in w"
    assert renamed(text, 6, "w") == wanted


@given(models)
@settings(max_examples=50)
def test_renaming_keeps_the_results(model):
    text = f"{model.text}\nquery P({model.condition(2).text})"
    names = [o for o in indexed(text)[0].occurrences if o.span.text not in ("up", "down")]
    changed = renamed(text, model.chance.choice(names).span.start, "new name")
    before, after = (relc.loads(each).run().results[-1].value for each in (text, changed))
    assert after == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/**/*.rel")), ids=lambda p: p.name)
def test_every_name_of_an_example_is_found(path):
    index = Index(read_program([path], lambda: None).files)
    lost = {
        o.span.text
        for o in index.occurrences
        if not o.symbol and not re.search("--|->", o.span.text)
    }
    # An edge's component is declared nowhere, and a graph file brings names of its own.
    assert lost <= {"time", *UNITS} or re.search(r'network \w+ from "', path.read_text("utf-8"))


def test_the_checker_knows_every_word_that_is_offered():
    lines = [f"query {name}(true)" for name in catalogue.QUERIES]
    functions = catalogue.FUNCTIONS | catalogue.LAWS | catalogue.DEVIATES
    lines += [f"event `e {name}` occurs {name}(1, 1)" for name in functions]
    with pytest.raises(relc.ModelError) as caught:
        relc.loads("\n".join(lines))
    assert [d.message for d in caught.value.diagnostics if "unknown" in d.message] == []


@given(models)
def test_parsing_again_after_edits_is_like_parsing_afresh(model):
    chance = model.chance
    text = f"{model.text}\nblock Outer {{\n{model.text}\n}}\nquery P(true)\n"
    pieces = [*re.findall(r"\w+|.", text), *'#"`{};', "\n", " and ", "&&", "/*", "for i in 1..2 {"]
    source = Source("model.rel", text)
    parsed = parse(source, lambda: None)
    at = chance.randrange(len(text))
    for _ in range(3):
        typed = "".join(chance.sample(pieces, chance.randint(0, 2)))
        text = text[:at] + typed + text[at + chance.choice([0, 0, 1, 9]) :]
        before, source = source, Source("model.rel", text)
        parsed = reparse(before, *parsed, source, lambda: None)
        afresh = parse(source, lambda: None)
        assert (parsed[0], set(parsed[1])) == (afresh[0], set(afresh[1]))


def test_an_edit_leaves_a_very_deep_expression_whole():
    deep = f"event a\nevent b\ngate g = {'not ' * 5000}a\n"
    before, source = Source("model.rel", deep), Source("model.rel", f"#\n{deep}")
    statements, _ = reparse(before, *parse(before, lambda: None), source, lambda: None)
    assert statements[-1].body.span.text == "not " * 5000 + "a"


def test_a_query_is_renamed_where_measures_use_it():
    text = "component a works 0.9\nquery @ = P(a)\nassert 2 * @ > 1"
    assert renamed(text.replace("@", "r"), text.index("@"), "new") == text.replace("@", "new")
