"""What each rule of the grammar makes of its parts. The parser calls the methods by name."""

import unicodedata
from typing import Any

from relc_lang import syntax
from relc_lang.parser.tokens import Token
from relc_runtime.source import Span, new_span

Parts = list[Any]


def _span(parts: Parts) -> Span:
    """From the first part to the last that is present. Lists have no span, and never stand last."""
    for last in reversed(parts):
        if last is not None:
            break
    source, start, _ = parts[0].span
    return new_span((source, start, last.span.end))


def name_text(token: Token) -> str:
    """A name without its backticks, and with one spelling for each accented letter."""
    text = token.text.strip("`")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _declared(
    name: syntax.Name | syntax.Index, description: Token | None = None
) -> tuple[syntax.Declared]:
    base, indices = (name.base, name.indices) if isinstance(name, syntax.Index) else (name, ())
    assert isinstance(base, syntax.Name)
    text = _string(description) if description else None
    return (syntax.Declared(name.span, base.text, indices, text),)


def _string(token: Token) -> syntax.String:
    return syntax.String(token.span, token.text[1:-1])


class TreeBuilder:
    def start(self, parts: Parts) -> object:
        return tuple(parts)

    def list(self, parts: Parts) -> object:
        return tuple(parts[::2])

    def second(self, parts: Parts) -> object:
        return parts[1]

    # Statements

    def param(self, parts: Parts) -> object:
        return syntax.Param(_span(parts), (parts[1],), parts[3])

    def param_from_file(self, parts: Parts) -> object:
        column = syntax.Column(parts[3].span, _string(parts[3]), parts[1].name)
        return syntax.Param(_span(parts), (parts[1],), column)

    def frame_definition(self, parts: Parts) -> object:
        names = _declared(parts[1], parts[2])
        return syntax.FrameDefinition(_span(parts), names, parts[4], parts[0].text)

    def component(self, parts: Parts) -> object:
        keyword, names, chance = parts
        span = keyword.span.to((chance or names[-1].description or names[-1]).span)
        return syntax.Component(span, keyword.text, names, None, chance)

    event = initiator = component

    def tree(self, parts: Parts) -> object:
        rows, ends = zip(*parts[-2], strict=True)
        return syntax.Tree(_span(parts), (parts[1], *ends), parts[3], parts[6], rows)

    def tree_row(self, parts: Parts) -> object:
        """The row, and its end state."""
        return self.row(parts[:-1]), *_declared(parts[-2], parts[-1])

    def multi_state_component(self, parts: Parts) -> object:
        return syntax.Component(_span(parts), parts[0].text, parts[1], parts[3], parts[5])

    def starting(self, parts: Parts) -> object:
        frame = parts[3] if len(parts) == 6 else None
        return syntax.Component(_span(parts), parts[0].text, parts[1], frame, None, parts[-1])

    def transition(self, parts: Parts) -> object:
        subjects, source, target, rate, guard = parts[1::2]
        return syntax.Transition(_span(parts), subjects, source, target, rate, guard)

    def trigger(self, parts: Parts) -> object:
        span = _span([parts[0], parts[3][-1], parts[5]])
        return syntax.Trigger(span, parts[1], parts[3], parts[5])

    def restriction(self, parts: Parts) -> object:
        return syntax.Restriction(_span(parts), parts[0].text, tuple(parts[1::2]))

    def module(self, parts: Parts) -> object:
        return syntax.Module(_span(parts), "module", (parts[1],), parts[3], parts[5])

    def test(self, parts: Parts) -> object:
        return syntax.Module(_span(parts), "test", (parts[1],), parts[3], parts[5], parts[7])

    def gate(self, parts: Parts) -> object:
        return syntax.Module(_span(parts), "gate", (parts[1],), None, parts[3])

    def block(self, parts: Parts) -> object:
        names = _declared(parts[1], parts[2] or parts[-2])
        return syntax.Block(_span(parts[:2]), names, parts[4] or (), parts[-1])

    def instance(self, parts: Parts) -> object:
        return syntax.Instance(_span(parts), parts[1], parts[3], parts[5] or ())

    def repeat(self, parts: Parts) -> object:
        return syntax.Repeat(parts[0].span, *parts)

    def include(self, parts: Parts) -> object:
        return syntax.Include(_span(parts), _string(parts[1]))

    query_statement = second

    def assertion(self, parts: Parts) -> object:
        return syntax.Assert(_span(parts[1:]), parts[1], parts[3])

    def common(self, parts: Parts) -> object:
        return syntax.Common(_span(parts), (parts[1],), parts[3], tuple(parts[5::2]))

    def network(self, parts: Parts) -> object:
        file = _string(parts[3]) if parts[3] else None
        options = tuple(syntax.String(name.span, name.text) for name in parts[5] or ())
        return syntax.Network(_span(parts[:2]), (parts[1],), file, options, parts[7] or ())

    def edge(self, parts: Parts) -> object:
        _, tail, directed, head, carrier, capacity = parts
        return syntax.NetworkPart(_span(parts), "edge", (tail, head), directed, carrier, capacity)

    def link(self, parts: Parts) -> object:
        return len(parts) == 1

    def vertex(self, parts: Parts) -> object:
        return syntax.NetworkPart(_span(parts), "node", (parts[1],), False, parts[2], None)

    def network_default(self, parts: Parts) -> object:
        return syntax.NetworkPart(_span(parts), parts[0].text, (), False, parts[1], parts[2])

    def body(self, parts: Parts) -> object:
        return tuple(parts[1:-1])

    def loop(self, parts: Parts) -> object:
        return syntax.Loop(_span(parts), parts[1], parts[3])

    declared_list = references = list

    def declared(self, parts: Parts) -> object:
        description = _string(parts[4]) if parts[4] else None
        return syntax.Declared(_span(parts[:4]), parts[0].text, parts[2] or (), description)

    def chance(self, parts: Parts) -> object:
        return syntax.Chance(_span(parts), parts[0].text, parts[1])

    def probabilities(self, parts: Parts) -> object:
        shares: Any = parts[1] if len(parts) > 1 else parts
        if len(parts) == 1 or parts[0].text == "[":
            shares = tuple(syntax.Share(value.span, None, value) for value in shares)
        return syntax.Shares(_span(parts), shares)

    def keyed_share(self, parts: Parts) -> object:
        return syntax.Share(_span(parts), parts[0], parts[2])

    def query(self, parts: Parts) -> object:
        name = _declared(parts[0], parts[1])[0] if parts[0] else None
        return syntax.Query(_span(parts[3:]), name, parts[3], tuple(parts[4:]))

    def sweep(self, parts: Parts) -> object:
        return syntax.Sweep(_span(parts), parts[1], parts[3])

    # Expressions

    def implication(self, parts: Parts) -> object:
        return syntax.Logic(_span(parts), parts[1].text, tuple(parts[::2]))

    disjunction = parity = conjunction = implication

    def unary(self, parts: Parts) -> object:
        return syntax.Unary(_span(parts), parts[0].text, parts[1])

    def comparison(self, parts: Parts) -> object:
        return syntax.Comparison(_span(parts), parts[1].text, parts[0], parts[2])

    def membership(self, parts: Parts) -> object:
        return syntax.Membership(_span(parts), parts[1] is not None, parts[0], parts[3])

    def sum(self, parts: Parts) -> object:
        operators = tuple(token.text for token in parts[1::2])
        return syntax.Arithmetic(_span(parts), operators, tuple(parts[::2]))

    product = power = sum

    def number(self, parts: Parts) -> object:
        return syntax.Number(parts[0].span, parts[0].text)

    def with_unit(self, parts: Parts) -> object:
        number = syntax.Number(parts[0].span, parts[0].text)
        return syntax.WithUnit(_span(parts), number, parts[1].text)

    def string(self, parts: Parts) -> object:
        return _string(parts[0])

    def truth(self, parts: Parts) -> object:
        return syntax.Truth(parts[0].span, parts[0].text == "true")

    def group(self, parts: Parts) -> object:
        return parts[1]._replace(span=_span(parts))

    def case(self, parts: Parts) -> object:
        return syntax.Case(_span(parts), parts[2])

    def arm(self, parts: Parts) -> object:
        condition = None if isinstance(parts[0], Token) else parts[0]
        return syntax.Arm(_span(parts), condition, parts[2])

    def table(self, parts: Parts) -> object:
        return syntax.Table(_span(parts), parts[2], parts[5], None)

    def table_file(self, parts: Parts) -> object:
        return syntax.Table(_span(parts), parts[2], (), _string(parts[5]))

    def row(self, parts: Parts) -> object:
        return syntax.Row(_span(parts), parts[1] if parts[0].text == "(" else None, parts[-1])

    def unknown(self, parts: Parts) -> object:
        return syntax.Mark(parts[0].span, parts[0].text)

    wildcard = rest = unknown

    def index(self, parts: Parts) -> object:
        return syntax.Index(_span(parts), parts[0], parts[2])

    def member(self, parts: Parts) -> object:
        return syntax.Member(_span(parts), parts[0], parts[2])

    def call(self, parts: Parts) -> object:
        return syntax.Call(_span(parts), parts[0], parts[2] or ())

    def given(self, parts: Parts) -> object:
        return syntax.Given(_span(parts), parts[0], parts[2])

    def generator(self, parts: Parts) -> object:
        return syntax.Generator(_span(parts), parts[0], tuple(parts[1:]))

    def option(self, parts: Parts) -> object:
        return syntax.Option(_span(parts), parts[0], parts[2])

    def range(self, parts: Parts) -> object:
        return syntax.Range(_span(parts), parts[0], parts[2])

    def set(self, parts: Parts) -> object:
        return syntax.Set(_span(parts), parts[1])

    def number_list(self, parts: Parts) -> object:
        return syntax.List(_span(parts), parts[1])

    def name(self, parts: Parts) -> object:
        return syntax.Name(parts[0].span, name_text(parts[0]))
