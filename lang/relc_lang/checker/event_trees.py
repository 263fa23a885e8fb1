"""`tree`: its headings and rows, the gate of each row, and the gate of each end state."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from relc_lang import syntax
from relc_lang.checker import polarity
from relc_lang.checker.choices import check_else_is_last
from relc_lang.checker.evaluation import as_condition, condition, force, term
from relc_lang.checker.expressions import Interval, intervals, within
from relc_lang.checker.scopes import EndState, Entry, Scope, TreeSequence
from relc_lang.checker.table_grid import Cells, Grid, input_frame
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.failure import is_fault
from relc_lang.plants import EventTree, Heading, TreeRow
from relc_lang.terms import FALSE, TRUE, Logic, Module, Term
from relc_runtime.model.frames import TRUTH, Frame

_OUTCOMES = ("works", "fails")
_Test = tuple[int, tuple[Interval, ...]]  # the position of a heading, and the states that pass


class CheckedTree(NamedTuple):
    tree: EventTree
    tests: dict[_Test, Term]
    paths: list[tuple[_Test, ...] | None]  # of each row; None after `else`


def tree(statement: syntax.Tree, entry: Entry) -> Task[CheckedTree]:
    scope = entry.scope
    start = (yield from attempt(_start(statement.after, scope))) if statement.after else TRUE
    headings = yield from each(term(node, scope) for node in statement.headings)
    check_else_is_last([row for row in statement.rows[:-1] if row.cells is None], scope)
    written = [row for row in statement.rows if row.cells is not None]
    cells = yield from each(_cells(row, statement, headings, scope) for row in written)
    yield from _check_partition(statement, headings, cells, scope)
    if start is None:
        raise Reported
    paths = [tuple((i, tuple(c)) for i, c in enumerate(row) if c is not None) for row in cells]
    tests = {test: _test(headings[test[0]], test[1]) for test in {t: 0 for p in paths for t in p}}
    matches: list[Term] = [Logic("and", [tests[test] for test in path]) for path in paths]
    matches.append(Logic("not", [Logic("or", matches)]))
    rows = []
    for number, (row, match) in enumerate(zip(statement.rows, matches, strict=False), 1):
        name = (
            f"{entry.name[:-1]},{number}]" if statement.name.indices else f"{entry.name}[{number}]"
        )
        gate = Module(name, row.span, Logic("and", [start, match]), TRUTH)
        scope.context.ledger.plant.rows[gate] = (gate,)
        rows.append(TreeRow(gate, tuple(map(_text, row.cells or ())), _text(row.value)))
    titled = tuple(map(Heading, map(_text, statement.headings), headings))
    after = _text(statement.after) if statement.after else ""
    found = EventTree(entry.name, entry.span, after, start, titled, tuple(rows))
    return CheckedTree(found, tests, [*paths, None][: len(rows)])


def _text(node: syntax.Expression) -> str:
    """A reader's nodes stand at a place in another format, whose text is not theirs."""
    if isinstance(node, syntax.Name):
        return node.text
    if isinstance(node, syntax.Number):
        return node.digits
    return node.sign if isinstance(node, syntax.Mark) else node.span.excerpt


def _start(node: syntax.Expression, scope: Scope) -> Task[Term]:
    start, plant = (yield from condition(node, scope)), scope.context.ledger.plant
    mend = "name an initiator or an end state, or join one to the condition with 'and'"
    if not plant.below([start]):
        raise scope.error(node.span, f"'{_text(node)}' depends on no initiator", mend)
    if (alone := plant.given(start, None)) is not FALSE:
        scope.forbid(alone, node.span, f"'{_text(node)}' can hold with no initiator", mend)
    return start


def _cells(
    row: syntax.Row, statement: syntax.Tree, headings: Sequence[Term], scope: Scope
) -> Task[Cells]:
    cells = row.cells or ()
    if len(cells) != len(headings):
        message = f"the tree has {len(headings)} heading(s), but this row gives {len(cells)}"
        raise scope.error(row.span, message, "give works, fails, a state or * for each heading")
    triples = zip(cells, statement.headings, headings, strict=True)
    return each(_cell(*triple, scope) for triple in triples)


def _cell(
    cell: syntax.Expression, node: syntax.Expression, heading: Term, scope: Scope
) -> Task[list[Interval] | None]:
    if isinstance(cell, syntax.Mark):
        if cell.sign == "*":
            return None
        raise scope.error(cell.span, "a tree has no unknown cells", "write works, fails or *")
    is_outcome = isinstance(cell, syntax.Name) and cell.text in _OUTCOMES
    if not is_outcome or (heading.frame and _text(cell) in heading.frame.by_name):
        return (yield from intervals(cell, scope, heading.frame))
    as_condition(heading, node, scope)
    value = int((_text(cell) == "fails") == is_fault(heading))
    return [(value, value)]


def _test(heading: Term, states: Sequence[Interval]) -> Term:
    if heading.is_condition and states in (((0, 0),), ((1, 1),)):
        return heading if states[0][0] else Logic("not", [heading])
    return within(heading, states)


def _check_partition(
    statement: syntax.Tree, headings: Sequence[Term], cells: list[Cells], scope: Scope
) -> Task[None]:
    frames, rows = [], statement.rows
    for column, (node, heading) in enumerate(zip(statement.headings, headings, strict=True)):
        if not heading.is_condition:
            frames.append(input_frame(heading, node.span))
            continue
        frames.append(Frame.named(*_OUTCOMES[:: 1 if is_fault(heading) else -1]))
        if any(_text(row.cells[column]) in _OUTCOMES for row in rows if row.cells):
            polarity.review(heading, node, scope)
    grid = Grid(frames, cells)
    conflicts = list(grid.conflicts([[row] for row in range(len(cells))]))
    for earlier, later, cell in conflicts:
        message = f"rows {earlier + 1} and {later + 1} overlap: both hold for {grid.spell(cell)}"
        scope.error(rows[later].span, message, "narrow one of them, or it would count twice")
    if len(cells) == len(rows) and (gap := (yield from grid.gap())) is not None:
        mend = "add a row for it, or end the tree with else -> END_STATE"
        raise scope.error(statement.name.span, f"the tree leaves out {grid.spell(gap)}", mend)
    if conflicts:
        raise Reported


def sequence(statement: TreeSequence, entry: Entry) -> Task[Term]:
    checked: CheckedTree = yield from force(statement.tree, entry.span)
    return checked.tree.rows[statement.position].gate


def checked_trees(entries: Iterable[Entry]) -> Iterator[EventTree]:
    for statement in (entry.statement for entry in entries):
        if type(statement) is TreeSequence and not statement.position and statement.tree.value:
            yield statement.tree.value.tree


def end_state(_: EndState, entry: Entry) -> Task[Term]:
    """It holds on any sequence that leads to it, in any tree of the model."""
    context, ways, rows = entry.scope.context, list[Term](), list[Term]()
    if context.trees is None:
        found: list[Entry] = []
        yield from _gather(entry.scope, found)
        context.trees = found
    for source in context.trees:
        assert isinstance(source.statement, syntax.Tree)
        ends = [_text(row.value) for row in source.statement.rows]
        if leading := [i for i, name in enumerate(ends) if name == entry.name]:
            checked: CheckedTree = yield from force(source, source.span)
            rows += [checked.tree.rows[i].gate for i in leading]
            paths = [path for i in leading if (path := checked.paths[i]) is not None]
            ways += [Logic("and", [checked.tree.start, _any_path(paths, checked)])] * bool(paths)
            ways += rows[-1:] * (len(paths) < len(leading))
    gate = Module(entry.name, entry.span, Logic("or", ways), TRUTH)
    context.ledger.plant.rows[gate] = tuple(rows)
    return gate


def _gather(scope: Scope, trees: list[Entry]) -> Task[None]:
    """The trees of a body and of its instances."""
    for family in scope.families():
        if any(isinstance(s.statement, syntax.Tree | syntax.Instance) for s in family.sites):
            for entry in (family.value or (yield from force(family, family.span))).values():
                if isinstance(entry.statement, TreeSequence):
                    trees += [entry.statement.tree] * (not entry.statement.position)
                elif isinstance(entry.statement, syntax.Instance):
                    yield _gather((yield from force(entry, entry.span)), trees)
            if not family.complete:
                raise Reported


def _any_path(paths: Iterable[Sequence[_Test]], checked: CheckedTree) -> Term:
    """Paths with the same beginning share it, as they do in the drawn tree."""
    forks: list[dict[_Test, int]] = [{}]
    for path in paths:
        at = 0
        for test in path:
            if (at := forks[at].setdefault(test, len(forks))) == len(forks):
                forks.append({})
    made: dict[int, Term] = {}
    for at in reversed(range(len(forks))):
        onward = {test: made[fork] for test, fork in forks[at].items()}
        made[at] = Logic("or", list(_branches(onward, checked))) if onward else TRUE
    return made[0]


def _branches(onward: dict[_Test, Term], checked: CheckedTree) -> Iterator[Term]:
    """`a or (not a and b)` is `a or b`, which keeps the logic of an end state coherent."""
    for test, rest in onward.items():
        column, states = test
        other = (column, ((1 - states[0][0],) * 2,))
        is_two_way = checked.tree.headings[column].term.is_condition and len(states) == 1
        if is_two_way and states[0] in ((0, 0), (1, 1)) and onward.get(other) is TRUE:
            yield rest
        else:
            yield Logic("and", [checked.tests[test], rest])
