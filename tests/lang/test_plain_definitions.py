"""The short ways that plain definitions take give what the general rules give."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relc
from mef import document, event, gate, tag, use, values
from random_models import seeds
from relc_lang.parser import parse
from relc_lang.parser.driver import scan
from relc_lang.parser.plain_statements import plain_statements
from relc_runtime.model.components import WrittenChance
from relc_runtime.source import Source
from relc_runtime.tuning import TUNING

DECIMALS = st.one_of(
    st.from_regex(r"0?\.[0-9]{1,30}", fullmatch=True),
    st.from_regex(r"0\.9{10,25}[0-9]", fullmatch=True),
    st.from_regex(r"[1-9](\.[0-9]{1,5})?[eE]-[1-9][0-9]{0,2}", fullmatch=True),
)


@given(DECIMALS.filter(WrittenChance.fits), st.sampled_from([0, 1]))
def test_the_floats_of_a_written_probability_are_the_nearest_to_its_fractions(digits, state):
    chance = WrittenChance(digits, state)
    assert chance.exact()[state] == Fraction(digits) == 1 - chance.exact()[1 - state]
    assert chance.floats() == tuple(map(float, chance.exact()))


@given(DECIMALS, st.sampled_from(["component x works", "component x fails", "event x occurs"]))
def test_a_written_probability_counts_as_a_calculated_one(digits, start):
    written, calculated = (
        relc.loads(f"{start} {number} query P(x) query P(not x)").run().results
        for number in (digits, f"{digits} + 0")
    )
    assert [each.to_dict() for each in written] == [each.to_dict() for each in calculated]


@pytest.mark.parametrize("digits", ["1.00000000000000000001", "1.5", "2e0"])
def test_a_written_probability_above_1_is_refused(digits):
    with pytest.raises(relc.ModelError, match="not between 0 and 1"):
        relc.loads(f"event x occurs {digits} query P(x)")


@pytest.mark.parametrize(
    "second", ["event x occurs 0.2", "param x = 1", "for i in 1..1 { event x occurs 0.2 }"]
)
def test_a_plain_name_is_defined_only_once(second):
    with pytest.raises(relc.ModelError, match="'x' is defined twice"):
        relc.loads(f"event x occurs 0.1 {second} query P(x)")


def test_a_gate_reports_every_argument_that_is_wrong():
    with pytest.raises(relc.ModelError) as caught:
        relc.loads("param p = 2 gate g = nothing or p or h gate h = g or true query P(g)")
    messages = [each.message for each in caught.value.diagnostics]
    assert messages == [
        "unknown name 'nothing'",
        "'p' is a number, not a condition",
        "'g' depends on itself: g -> h -> g",
    ]


def test_a_name_with_a_dot_hides_a_public_one_in_its_container():
    inside = gate("top", tag("or", use("x", "basic-event")))
    text = document(
        tag("define-fault-tree", inside, name="T"),
        tag("model-data", event("x", 0.1), event("T.x", 0.2)),
    )
    assert values(text) == {"top": pytest.approx(0.2, rel=1e-12)}


@pytest.mark.parametrize("end", ["", " ", "\n\n", " # gate a = b", "\n# one\n  # two\n"])
def test_nothing_after_the_last_word_is_a_token(end):
    assert [token.text for token in scan(Source("a.rel", f"gate g{end}"))] == ["gate", "g", ""]


@pytest.mark.parametrize("before", [0, 255, 256, 257, 1000])
def test_a_syntax_error_is_found_once_wherever_it_stands(before):
    good = [f"event e{i} occurs 0.1" for i in range(before + 3)]
    lines = [*good[:before], "gate g = = e0", *good[before:]]
    statements, errors = parse(Source("a.rel", "\n".join(lines)), lambda: None)
    assert [error.span.line for error in errors] == [before + 1]
    assert len(statements) == len(lines)


NAMES = [
    "a",
    "b1",
    "_c",
    "or_d",
    "gate",
    "event",
    "at",
    "hours",
    "`a b`",
    "`or`",
    "é",
    "not",
    "x[1]",
]
ENDS = ["", "", "", "", " # or e", "  \n\n# c", " or", "\n  or z", "\n  hours", " * 2", "\n}", " {"]


def random_line(chance):
    def name():
        return chance.choice(NAMES[: chance.choice([4, 4, 10, 13])])

    keyword, verb = chance.choice([("event", "occurs"), ("component", "works"), ("gate", "fails")])
    declared = name() + chance.choice(["", "", ' "a # b"', ' "ü"', ", y"])
    if chance.random() < 0.5 and (keyword != "gate" or chance.random() < 0.1):
        number = chance.choice(
            ["0.1", "1e-3", "2.5E+1", "1", "1.", ".5", "1e"][: chance.randint(4, 7)]
        )
        return f"{keyword} {declared} {verb} {number}"
    signs = chance.choice([[" or "], [" and "], ["\n  or ", " or\n"], [" or ", " and "], [" xor "]])
    rest = "".join(chance.choice(signs) + name() for _ in range(chance.randint(0, 3)))
    return f"{chance.choice(['gate', 'module'] * 9 + ['event'])} {declared} = {name()}{rest}"


@settings(max_examples=600)
@given(seeds)
def test_whole_statements_are_read_as_their_tokens_are(chance):
    lines = [
        random_line(chance) + chance.choice(ENDS[: chance.choice([6, 6, 12])]) for _ in range(3)
    ]
    text = "\n".join(lines) + chance.choice(["", "\n", "\nquery P(a)"])
    source = Source(
        "a.rel", chance.choice(["%s", "%s", "block B {\n%s\n}", "gate g = a or\n%s"]) % text
    )
    by_tokens = parse(source, lambda: None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TUNING, "long_text", 0)
        assert repr(parse(source, lambda: None)) == repr(by_tokens)


def test_the_usual_statements_are_read_as_wholes():
    text = 'event a "A" occurs 1e-3  # one\n\ncomponent b fails 0.1\ngate g = a or\n  `b`\n'
    found = plain_statements(Source("a.rel", text), 0, len(text))
    assert [statement.names[0].name for *_, statement in found] == ["a", "b", "g"]
