"""The grammar of the .rel language, and the LALR parser that Lark builds from it."""

from pathlib import Path
from typing import TYPE_CHECKING

# Lark is slow to import, and an installed package does without it.
if TYPE_CHECKING:
    import lark

GRAMMAR = Path(__file__).with_name("rel.lark")


def build_parser() -> "lark.Lark":
    import lark

    return lark.Lark(
        GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["start", "query", "expression"],
        keep_all_tokens=True,
    )
