"""The short ways that plain definitions take give what the general rules give."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relc
from mef import document, event, gate, tag, use, values
from relc_lang.parser import parse
from relc_lang.parser.driver import scan
from relc_runtime.model.components import WrittenChance
from relc_runtime.source import Source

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
