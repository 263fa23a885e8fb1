"""An edge list in CSV: a row for each edge, with its two ends and any further columns."""

import re
from collections.abc import Sequence

from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError, Tick
from relc_lang.readers.graphs import Element, Topology, Value, tidy
from relc_lang.readers.sheets import Cell, Row, Sheet, read_sheet
from relc_lang.source import Source

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("tail", "head"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("source", "sink"),
    ("origin", "destination"),
    ("start", "end"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("fromnode", "tonode"),
    ("frombus", "tobus"),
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

    return Topology(tuple(nodes.values()), tuple(edges), digits)


def _end_columns(row: Row) -> tuple[int, int] | None:
    keys = [re.sub(r"[\W_]", "", cell.key).removesuffix("id") for cell in row]
    found = (pair for pair in _ENDS if pair[0] in keys and pair[1] in keys)
    return next(((keys.index(first), keys.index(second)) for first, second in found), None)


def _is_header(first: Row, rest: Sequence[Row], sheet: Sheet) -> bool:
    """Whether a first row of unknown words is a header. Taken for an edge, it would add nodes."""
    if any(cell.text in (row[0].text, row[1].text) for row in rest for cell in first[:2]):
        return False
    for column, cell in enumerate(first):
        below = [row[column] for row in rest if row[column].text]
        if column > 1 and sheet.digits(cell):
            return False
        if cell.text and below and not sheet.digits(cell) and all(map(sheet.digits, below)):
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
