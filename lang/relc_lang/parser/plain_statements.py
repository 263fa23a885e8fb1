"""Reads the two kinds of statement that a large model is mostly made of, each as a whole.

They are `event e occurs 0.1` and `gate g = a or b or c`, and the same for components and modules.
Their nodes are those that the grammar gives, but need no tokens. All other text is left to it.
"""

import re
from collections.abc import Iterator
from typing import Literal

from relc_grammar.words import RESERVED
from relc_lang import syntax
from relc_runtime.source import Source, new_span

_NAME = rf"(?:(?!(?:{'|'.join(RESERVED)})\b)[A-Za-z_]\w*+|`[ -_a-~]++`)"
_DECLARED = rf'(?P<name>{_NAME})(?: (?P<description>"[^"\n]*+"))?'
_CHANCE = r"(?P<verb>occurs|works|fails) (?P<digits>[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?)"
_RUN = rf"{_NAME}\s++(?P<operator>and|or)\s++{_NAME}(?:\s++(?P=operator)\s++{_NAME})*+"
# Nothing continues a statement if the next line starts with one of these words.
_END = r"(?: *+(?:#.*+)?\n)++(?=(?:event|gate|component|module|query) |\Z)"
_STATEMENT = re.compile(
    rf"^(?P<keyword>event|component|gate|module) {_DECLARED} "
    rf"(?:{_CHANCE}|=\s++(?P<body>{_RUN})){_END}",
    re.MULTILINE | re.ASCII,
)
_OPERAND = re.compile(r"(\w++|`[^`]++`)(?:\s++(?:and|or)\s++)?", re.ASCII)
# The verbs that may follow each keyword. None stands for `=`.
_VERBS = {"event": ("occurs",), "component": ("works", "fails"), "gate": (None,), "module": (None,)}


def plain_statements(
    source: Source, start: int, stop: int
) -> Iterator[tuple[int, int, syntax.Statement]]:
    """Each with the offsets of its text and of the next statement."""
    for match in _STATEMENT.finditer(source.text, start, stop):
        if match["verb"] in _VERBS[match["keyword"]]:
            read = _component if match["verb"] else _module
            yield *match.span(), read(match, source)


def _component(match: re.Match[str], source: Source) -> syntax.Component:
    start, end = match.span("digits")
    number = syntax.Number(new_span((source, start, end)), match["digits"])
    chance = syntax.Chance(new_span((source, match.start("verb"), end)), match["verb"], number)
    keyword: Literal["event", "component"] = "event" if chance.verb == "occurs" else "component"
    span = new_span((source, match.start(), end))
    return syntax.Component(span, keyword, _declared(match, source), None, chance)


def _module(match: re.Match[str], source: Source) -> syntax.Module:
    start, end = match.span("body")
    operands = [
        syntax.Name(new_span((source, *operand.span(1))), operand[1].strip("`"))
        for operand in _OPERAND.finditer(source.text, start, end)
    ]
    body = syntax.Logic(new_span((source, start, end)), match["operator"], tuple(operands))
    keyword: Literal["gate", "module"] = "gate" if match["keyword"] == "gate" else "module"
    span = new_span((source, match.start(), end))
    return syntax.Module(span, keyword, _declared(match, source), None, body)


def _declared(match: re.Match[str], source: Source) -> tuple[syntax.Declared]:
    description = None
    if quoted := match["description"]:
        description = syntax.String(new_span((source, *match.span("description"))), quoted[1:-1])
    span = new_span((source, *match.span("name")))
    return (syntax.Declared(span, match["name"].strip("`"), (), description),)
