"""An edge list in CSV: a row for each edge, with its two ends and any further columns."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError, Tick
from relc_lang.readers.graphs import Element, Topology, Value, tidy
from relc_lang.readers.sheets import Cell, Row, Sheet, read_sheet
from relc_lang.source import Source

_TAILS = (
    "source",
    "from",
    "tail",
    "src",
    "origin",
    "node1",
    "nodea",
    "fromnode",
    "frombus",
    "start",
)
_HEADS = (
    "target",
    "to",
    "head",
    "dst",
    "dest",
    "destination",
    "sink",
    "node2",
    "nodeb",
    "tonode",
    "tobus",
    "end",
)
_DIRECTIONS = {
    **dict.fromkeys(("directed", "true", "yes", "1", "->"), True),
    **dict.fromkeys(("undirected", "false", "no", "0", "--", ""), False),
}
_NAME_THEM = "head the columns of the two ends 'source' and 'target'"


def read_edge_list(source: Source, tick: Tick) -> Topology:
    sheet = read_sheet(source, lambda row: _end_columns(row) is not None, tick, None)
    header = sheet.header
    rows = [r for r in sheet.rows if not r[0].text.startswith("#") or any(c.text for c in r[1:])]
    if rows and len(rows[0]) < 2:
        mend = "put commas, semicolons or tabs between the ends of an edge"
        raise ModelError(Diagnostic("this file has only one column", rows[0][0].span, mend))
    ends = _end_columns(header) or (0, 1)
    if not header and len(rows) > 1 and _is_header(rows[0], rows[1:], sheet):
        header, *rows = rows
    titles = [cell.text for cell in header]
    titles = titles or [f"column{i + 1}" for i in range(len(rows[0]) if rows else 0)]
    for position, cell in enumerate(header):
        if cell.text in titles[:position]:
            message = f"two columns are headed '{cell.text}'"
            raise ModelError(Diagnostic(message, cell.span, "rename or remove one of them"))
    direction = _direction_column(header, rows)
    nodes: dict[str, Element] = {}
    edges = []
    for row in rows:
        for cell in (row[end] for end in ends):
            if not cell.text:
                mend = f"fill it in, or {_NAME_THEM} if this row is a title"
                raise ModelError(Diagnostic("an end of this edge is missing", cell.span, mend))
            nodes.setdefault(tidy(cell.text), Element((tidy(cell.text),), {}, cell.span))
        cells = enumerate(zip(titles, row, strict=True))
        values = {title: Value(*cell) for i, (title, cell) in cells if cell.text and i not in ends}
        directed = direction is not None and _is_directed(row[direction])
        ids = tuple(tidy(row[end].text) for end in ends)
        edges.append(Element(ids, values, row[0].span.to(row[-1].span), directed))

    def digits(value: Value) -> str | None:
        assert value.span is not None
        return sheet.digits(Cell(value.text, value.span))

    return Topology(tuple(nodes.values()), tuple(edges), digits, tuple(_near_twins(nodes.values())))


def _end_columns(row: Row) -> tuple[int, int] | None:
    keys = [re.sub(r"[\W_]", "", cell.key).removesuffix("id") for cell in row]
    tails, heads = (
        [keys.index(word) for word in words if word in keys] for words in (_TAILS, _HEADS)
    )
    return (tails[0], heads[0]) if tails and heads else None


def _near_twins(nodes: Iterable[Element]) -> Iterator[Diagnostic]:
    """An edge list declares no nodes, so a slip in a name makes a new one."""
    first: dict[str, str] = {}
    for node in nodes:
        (name,) = node.ids
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:")
        if whole := re.fullmatch(r"0*([0-9]+)(\.0+)?", key):  # as spreadsheets rewrite numbers
            key = whole[1]
        if first.setdefault(key, name) != name:
            message = f"'{name}' and '{first[key]}' are two nodes"
            yield Diagnostic(message, node.span, "if they are one, spell them alike", "warning")


def _is_header(first: Row, rest: Sequence[Row], sheet: Sheet) -> bool:
    """Whether a first row of unknown words is a header. Taken for an edge, it would add nodes."""
    if any(cell.text in (row[0].text, row[1].text) for row in rest for cell in first[:2]):
        return False
    if any(map(sheet.digits, first[2:])):
        return False
    # Words above columns of numbers: above both ends, or above any further column.
    titled = [
        bool(cell.text and not sheet.digits(cell))
        and all(sheet.digits(row[column]) for row in rest if row[column].text)
        and any(row[column].text for row in rest)
        for column, cell in enumerate(first)
    ]
    if all(titled[:2]) or any(titled[2:]):
        return True
    if all(map(sheet.digits, first[:2])):
        return False
    message = "this row could be the header, or an edge that touches no other"
    raise ModelError(Diagnostic(message, first[0].span.to(first[-1].span), _NAME_THEM))


def _direction_column(header: Row, rows: Sequence[Row]) -> int | None:
    """`directed`, or a `type` or a `direction` that says so, as Gephi's does."""
    for column, cell in enumerate(header):
        says_so = any(row[column].key in ("directed", "undirected", "->") for row in rows)
        if cell.key == "directed" or (cell.key in ("type", "direction") and says_so):
            return column
    return None


def _is_directed(cell: Cell) -> bool:
    if cell.key not in _DIRECTIONS:
        message = f"'{cell.text}' does not say whether the edge is directed"
        raise ModelError(Diagnostic(message, cell.span, "write directed or undirected"))
    return _DIRECTIONS[cell.key]
