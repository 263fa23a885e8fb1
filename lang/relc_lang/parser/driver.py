"""Feeds tokens to the parser, and picks up at the next statement after a syntax error."""

import sys
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice, pairwise
from typing import TypeVar

from relc_grammar.tables import load_tables
from relc_grammar.words import STATEMENT_KEYWORDS
from relc_lang import syntax
from relc_lang.parser.automaton import Automaton, Machine
from relc_lang.parser.tokens import END, NAMES, Scanner, Token
from relc_lang.parser.tree_builder import TreeBuilder, name_text
from relc_runtime.diagnostics import Diagnostic, closest
from relc_runtime.errors import Tick
from relc_runtime.source import Source
from relc_runtime.tuning import TUNING

T = TypeVar("T")

_STATEMENT = "STATEMENT"
_BATCH = 1024  # tokens between two looks at the limits
_CLOSER = {"(": ")", "[": "]", "{": "}"}
_WITH_BODY = ("block", "for", "network")
_NAMELESS = (
    "include", "query", "assert", "edge", "node", "edges", "nodes",
    "transition", "trigger", "sequence", "exclusive",
)  # fmt: skip


@cache
def _language() -> tuple[Machine, Scanner]:
    tables = load_tables()
    return Machine(tables, TreeBuilder()), Scanner(tables)


def _batches(items: Iterator[T], tick: Tick) -> Iterator[list[T]]:
    while batch := list(islice(items, _BATCH)):
        yield batch
        tick()


def _can_end(token: Token) -> bool:
    """Whether a statement, even a broken one, may end in this token."""
    if token.is_name or token.type in ("NUMBER", "STRING"):
        return True
    return token.text in ("true", "false", *")]};%")


def scan(source: Source, start: int = 0, stop: int = sys.maxsize) -> Iterator[Token]:
    """The tokens of any text, whether or not it parses."""
    return _language()[1].scan(source, start, stop)


def file_parser() -> Automaton:
    """A parser at the start of a file, to be fed token by token."""
    return Automaton(_language()[0], "start")


class Driver:
    """One run of the parser over one source."""

    def __init__(self, source: Source, start: str) -> None:
        self._machine, self._scanner = _language()
        self._source = source
        self._start = start
        self._parser = Automaton(self._machine, start)
        self._tokens: list[Token] = []
        self.errors: list[Diagnostic] = []

    def run(self, tick: Tick, start: int = 0, stop: int = sys.maxsize) -> object:
        """The tokens are kept only for a text with errors, which is then read again."""
        for batch in _batches(self._pieces(start, stop), tick):
            if self._parser.feed_all(batch) < len(batch):
                break
        else:
            return self._parser.values[-1]
        from relc_lang.parser.foreign_signs import translate

        self._tokens = list(chain.from_iterable(_batches(self._scan(start, stop), tick)))
        tree = self._parse(tick)
        tokens, errors = translate(self._tokens, self._scanner, tick)
        if errors and self.errors:
            self._tokens, self.errors = tokens, errors
            tree = self._parse(tick)
        return tree

    def _scan(self, start: int, stop: int) -> Iterator[Token]:
        return self._scanner.scan(self._source, start, stop)

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[str, object]]:
        """Tokens, and in a long text whole statements, each with its kind."""
        if self._start == "start" and min(stop, len(self._source.text)) - start >= TUNING.long_text:
            from relc_lang.parser.plain_statements import plain_statements

            for first, following, statement in plain_statements(self._source, start, stop):
                if first > start:
                    yield from ((t.type, t) for t in self._scan(start, first) if t.type != END)
                yield _STATEMENT, statement
                start = following
        for token in self._scan(start, stop):
            yield token.type, token

    def _parse(self, tick: Tick) -> object:
        """From the start, with recovery from errors."""
        self._parser, position = Automaton(self._machine, self._start), 0
        while batch := self._tokens[position : position + _BATCH]:
            position += (fitted := self._parser.feed_all((token.type, token) for token in batch))
            if fitted < len(batch):
                if self._start != "start":
                    self._report(0, position)
                    return None
                position = self._recover(position)
            tick()
        return self._parser.values[-1]

    def _report(self, first: int, position: int) -> None:
        """Explain the token at `position`, in a statement that began at `first`."""
        from relc_lang.parser.messages import ParseFailure, explain

        # The bad token may have ended rules before it failed, so the statement is read afresh.
        replay = Automaton(self._machine, self._start)
        for token in self._tokens[first:position]:
            replay.feed(token.type, token)
        failure = ParseFailure(
            before=self._tokens[first:position],
            found=self._tokens[position],
            following=self._tokens[min(position + 1, len(self._tokens) - 1)],
            expected={self._scanner.spellings.get(kind, kind) for kind in replay.expected()},
            opened=self._open_brackets(first, position),
            fragment=self._start != "start",
        )
        self.errors.append(explain(failure))

    def _open_brackets(self, first: int, position: int) -> list[Token]:
        opened: list[Token] = []
        for token in self._tokens[first:position]:
            if token.text in _CLOSER:
                opened.append(token)
            elif opened and token.text == _CLOSER[opened[-1].text]:
                opened.pop()
        return opened

    def _recover(self, position: int) -> int:
        """Report the error at `position`, stand in for its statement, and say where to go on."""
        token, complete = self._tokens[position], _STATEMENT in self._parser.expected()
        if complete and token.type == END:
            self._close_body(token)
            return position
        if complete and self._begins_afresh(position):
            first = position
        else:
            first = self._drop_statement(position)
            if self._is_swallowed_keyword(first, position - 1):
                position -= 1
        self._report(first, position)
        resume = self._next_statement(first, position)
        self._feed_broken(self._tokens[first:resume])
        return resume

    def _begins_afresh(self, position: int) -> bool:
        """Whether a bad token starts a statement of its own, and spares the one before it."""
        token = self._tokens[position]
        if token.text == "}" or not position or self._tokens[position - 1].text == "{":
            return True
        return token.starts_line and token.is_name

    def _is_swallowed_keyword(self, first: int, position: int) -> bool:
        """Whether an unfinished statement took the next one's keyword for a name."""
        return position > first and self._starts_statement(position)

    def _starts_statement(self, position: int) -> bool:
        token = self._tokens[position]
        if not token.is_statement_keyword:
            return False
        following = self._tokens[position + 1]
        if token.starts_line:
            return following.is_name or following.type in ("STRING", "NUMBER")
        # Within a line the keyword may be a name itself, as in `component gate works 0.9`.
        before = self._tokens[position - 1]
        follows_end = _can_end(before) and not before.is_statement_keyword
        return follows_end and following.type in (*NAMES, "STRING")

    def _drop_statement(self, position: int) -> int:
        """Pop the parser back to the start of the statement, and return where that is."""
        start = self._tokens[position].span.start
        while not self._parser.shifts(_STATEMENT):
            value = self._parser.pop()
            start = value.span.start if hasattr(value, "span") else start
        while self._tokens[position].span.start > start:
            position -= 1
        return position

    def _next_statement(self, first: int, position: int) -> int:
        """The first token from `position` on that is no part of the statement at `first`."""
        tokens = self._tokens
        has_body = closest(tokens[first].text, STATEMENT_KEYWORDS) in _WITH_BODY
        depth = sum(token.text == "{" for token in self._open_brackets(first, position))
        nested = self._open_body() is not None
        if (has_body or tokens[first].text in ("def", "class")) and not depth:
            position = self._skip_indented(first, position)
        while tokens[position].type != END:
            text = tokens[position].text
            if position > first:
                if self._starts_statement(position) and not (has_body and depth):
                    if text != "for" or not self._is_generator(position):
                        break
                elif not depth and ((nested and text == "}") or self._looks_new(first, position)):
                    break
            depth = max(0, depth + (text == "{") - (text == "}"))
            position += 1
        return position

    def _skip_indented(self, first: int, position: int) -> int:
        """The end of a body that has no opening brace, by its indentation."""
        tokens, column, end = (
            self._tokens,
            self._tokens[first].span.column,
            max(first + 1, position),
        )
        while tokens[end].type != END and not tokens[end].starts_line:
            if tokens[end].text in "{}":
                return position
            end += 1
        if tokens[end].type == END or tokens[end].span.column <= column or tokens[end].text == "{":
            return position
        while tokens[end].type != END and tokens[end].span.column > column:
            end += 1
        return end + (tokens[end].text == "}" and tokens[end].span.column == column)

    def _looks_new(self, first: int, position: int) -> bool:
        """Whether a word starts a line no further in than the broken statement, which can end."""
        token, before = self._tokens[position], self._tokens[position - 1]
        if not (token.is_name and token.starts_line):
            return False
        return _can_end(before) and token.span.column <= self._tokens[first].span.column

    def _is_generator(self, position: int) -> bool:
        """Whether the `for` at `position` ends in a closing bracket, and not in a body."""
        depth = 0
        for token in self._tokens[position : position + 100]:
            depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
            if depth < 0 or token.text == "{":
                break
        return depth < 0

    def _open_body(self) -> Token | None:
        """The brace of the innermost body that is still open."""
        depth = 0
        for value in reversed(self._parser.values):
            if isinstance(value, Token):
                depth += (value.text == "}") - (value.text == "{")
                if depth < 0:
                    return value
        return None

    def _close_body(self, end: Token) -> None:
        brace = self._open_body() or end
        self.errors.append(
            Diagnostic("this '{' is never closed", brace.span, "add '}' after its last statement")
        )
        self._parser.feed("RBRACE", Token("RBRACE", "}", end.span))

    def _feed_broken(self, tokens: list[Token]) -> None:
        """Stand in for a statement, declaring the names that it seems to define."""
        names, depth = [], 0
        if tokens[0].text not in _NAMELESS:
            if tokens[0].is_name and not tokens[0].is_statement_keyword:
                names.append(syntax.Declared(tokens[0].span, name_text(tokens[0])))
            for before, token in pairwise(tokens):
                depth += (token.text in "([") - (token.text in ")]")
                leads = before is tokens[0] or before.text in (",", *STATEMENT_KEYWORDS)
                if token.is_name and leads and not depth:
                    names.append(syntax.Declared(token.span, name_text(token)))
        span = tokens[0].span.to(tokens[-1].span)
        self._parser.feed(_STATEMENT, syntax.Broken(span, tuple(names)))
