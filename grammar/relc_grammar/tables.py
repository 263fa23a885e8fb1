"""Lark's LALR tables as plain data, which load in a twentieth of the time that Lark does."""

import json
import zlib
from pathlib import Path
from typing import Any, TypedDict

from relc_grammar import GRAMMAR, build_parser


class Rule(TypedDict):
    symbol: str
    name: str  # its alias, or else its symbol
    parts: list[str | None]  # None in place of each optional part that this form leaves out
    inline: bool  # whether one part alone is its own result


class Tables(TypedDict):
    spellings: dict[str, str]  # the terminals that are fixed texts
    patterns: dict[str, str]  # the others, in the order in which they are tried
    ignored: list[str]
    rules: list[Rule]
    # For each state and symbol the next state, or `~n` to reduce by rule n.
    actions: list[dict[str, int]]
    start_states: dict[str, int]
    end_states: dict[str, int]


def load_tables() -> Tables:
    """Those that were installed with this package, if they are for this grammar."""
    path = GRAMMAR.with_name(_file_name())
    tables: Tables = json.loads(path.read_bytes()) if path.is_file() else build_tables()
    return tables


def save_tables(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _file_name()).write_text(json.dumps(build_tables(), separators=(",", ":")))


def build_tables() -> Tables:
    from lark.lexer import PatternStr
    from lark.parsers.lalr_analysis import Shift

    parser = build_parser()
    table = parser.parser.parser.parser.parse_table
    numbers = {rule: number for number, rule in enumerate(parser.rules)}
    texts = {terminal.name: terminal.pattern.value for terminal in parser.terminals}
    fixed = {t.name for t in parser.terminals if isinstance(t.pattern, PatternStr)}
    return Tables(
        spellings={name: text for name, text in texts.items() if name in fixed},
        patterns={name: text for name, text in texts.items() if name not in fixed},
        ignored=list(parser.lexer_conf.ignore),
        rules=list(map(_rule, parser.rules)),
        actions=[
            {str(symbol): to if how is Shift else ~numbers[to] for symbol, (how, to) in row.items()}
            for _, row in sorted(table.states.items())
        ],
        start_states=table.start_states,
        end_states=table.end_states,
    )


def _rule(rule: Any) -> Rule:
    present = (str(symbol.name) for symbol in rule.expansion)
    gaps = rule.options.empty_indices or [False] * len(rule.expansion)
    return Rule(
        symbol=str(rule.origin.name),
        name=str(rule.alias or rule.options.template_source or rule.origin.name),
        parts=[None if gap else next(present) for gap in gaps],
        inline=rule.options.expand1 and not rule.alias,
    )


def _file_name() -> str:
    return f"rel-{zlib.crc32(GRAMMAR.read_bytes()):08x}.json"
