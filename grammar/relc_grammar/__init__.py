"""The grammar of the .rel language, and the LALR parser that Lark builds from it."""

import zlib
from pathlib import Path
from typing import TYPE_CHECKING

# Lark is slow to import, and the other modules of this package do without it.
if TYPE_CHECKING:
    import lark

GRAMMAR = Path(__file__).with_name("rel.lark")


def load_parser(transformer: object = None) -> "lark.Lark":
    """A parser whose rules call the methods of `transformer`, with every token kept.

    It comes from the tables that were installed with this package, if they are for this grammar
    and this version of Lark. Nothing is cached anywhere else, because the tables are a pickle.
    """
    import lark

    tables = GRAMMAR.with_name(_tables_name())
    if not tables.is_file():
        return build_parser(transformer)
    with tables.open("rb") as file:
        # Lark.load is this same call, but takes no transformer.
        return lark.Lark.__new__(lark.Lark)._load(file, transformer=transformer)


def build_parser(transformer: object = None) -> "lark.Lark":
    import lark

    return lark.Lark(
        GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["start", "query", "expression"],
        keep_all_tokens=True,
        transformer=transformer,
    )


def save_tables(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / _tables_name()).open("wb") as file:
        build_parser().save(file)


def _tables_name() -> str:
    import lark

    return f"rel-{zlib.crc32(GRAMMAR.read_bytes()):08x}-lark-{lark.__version__}.tables"
