"""Text -> tokens, by the terminals of the grammar.

Lark's own lexer stops at the first stray character and takes three times as long.
"""

import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from relc_grammar.tables import Tables
from relc_grammar.words import RESERVED, STATEMENT_KEYWORDS
from relc_runtime.source import Source, Span, new_span

END = "$END"
STRAY = "STRAY"
NAMES = ("NAME", "QUOTED_NAME", "UNIT")  # the kinds of token that are names and no keywords

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "≤": "<=", "≥": ">=", "≠": "!="})


class Token(NamedTuple):
    type: str
    text: str
    span: Span

    @property
    def is_name(self) -> bool:
        if self.type in NAMES:
            return True
        return self.text.isalpha() and self.text not in RESERVED

    @property
    def is_statement_keyword(self) -> bool:
        return self.text in STATEMENT_KEYWORDS

    @property
    def starts_line(self) -> bool:
        text, before = self.span.source.text, self.span.start - 1
        while before >= 0 and text[before] != "\n" and text[before].isspace():
            before -= 1
        return before < 0 or text[before] == "\n"


_new_token: Callable[[tuple[str, str, Span]], Token] = partial(tuple.__new__, Token)


def _plain(kind: str, text: str) -> str:
    if kind == "STRING":
        return f'"{text[1:-1]}"'
    return text if kind == "QUOTED_NAME" else text.translate(_PLAIN)


class Scanner:
    def __init__(self, tables: Tables) -> None:
        self.spellings = tables["spellings"]
        self._literals = {text: name for name, text in self.spellings.items()}
        patterns = dict(tables["patterns"])
        ignored = "|".join(patterns.pop(name) for name in tables["ignored"])
        signs = sorted((t for t in self._literals if not t.isalpha()), key=len, reverse=True)
        patterns[STRAY] = f"{'|'.join(map(re.escape, signs))}|."
        groups = "|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items())
        self._pattern = re.compile(rf"(?:{ignored})*+(?:{groups}|\Z)")

    def scan(self, source: Source, start: int = 0, stop: int = sys.maxsize) -> Iterator[Token]:
        """The tokens of `source`, and END right after the last."""
        literals, end = self._literals, start
        for match in self._pattern.finditer(source.text, start, stop):
            if (kind := match.lastgroup) is None:
                break
            text = match[kind]
            start = (end := match.end()) - len(text)
            if not text.isascii():
                text = _plain(kind, text)
            yield _new_token((literals.get(text, kind), text, new_span((source, start, end))))
        yield Token(END, "", Span(source, end, end))
