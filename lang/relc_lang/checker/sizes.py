"""How far loops and blocks are sure to expand, so that too much is refused before it is built."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

from relc_lang import syntax
from relc_lang.checker.scopes import DEEPEST_NESTING, Entry, Family, Scope, Site


def mentions(nodes: Sequence[syntax.Expression], names: Container[str]) -> bool:
    return any(isinstance(node, syntax.Name) and node.text in names for node in syntax.walk(*nodes))


def independent(loops: Sequence[syntax.Loop]) -> Sequence[syntax.Loop]:
    """The outermost loops, as far as their bounds do not depend on each other."""
    variables: set[str] = set()
    for position, loop in enumerate(loops):
        if mentions([loop.values], variables):
            return loops[:position]
        variables.add(loop.variable.text)
    return loops


def generators(node: syntax.Expression) -> Iterator[syntax.Generator]:
    """The outermost generators that are sure to run with `node`. A case may skip its arms."""
    stack = [node]
    while stack:
        node = stack.pop()
        if isinstance(node, syntax.Generator):
            yield node
        elif isinstance(node, syntax.Call):
            stack += node.arguments
        elif isinstance(node, syntax.Logic | syntax.Arithmetic):
            stack += node.operands
        elif isinstance(node, syntax.Comparison):
            stack += node.left, node.right
        elif isinstance(node, syntax.Unary):
            stack.append(node.operand)


def note_copies(site: Site, entries: Sequence[Entry]) -> None:
    """Instances with the same arguments expand alike. `entries` are those of `site`."""
    assert isinstance(site.statement, syntax.Instance)
    shapes = [[index.span.text for index in name.indices] for name in site.statement.names]
    alike = shapes.count([index.span.text for index in site.declared.indices])
    varies = mentions(site.statement.arguments, {loop.variable.text for loop in site.loops})
    in_turn = Counter(id(entry.scope) for entry in entries)
    for entry in entries:
        entry.copies = alike * (in_turn[id(entry.scope)] if varies else len(entries))
        entry.copies *= entry.scope.owner.copies if entry.scope.owner else 1


def least_size(block: syntax.Block, home: Scope) -> int:
    """A lower bound on the elements of one instance, from the instances that it plainly holds."""
    sizes: dict[int, int] = {}

    def size(block: syntax.Block, depth: int) -> int:
        if id(block) not in sizes and depth < DEEPEST_NESTING:
            sizes[id(block)] = 0  # a block that holds itself is dealt with elsewhere
            local = {d.name for s in block.body if isinstance(s, syntax.Block) for d in s.names}
            total = 1 + len(block.body)
            for statement in block.body:
                if isinstance(statement, syntax.Instance) and statement.block.text not in local:
                    inner = _block(statement.block.text, home)
                    total += (
                        sum(map(_count, statement.names)) * size(inner, depth + 1) if inner else 0
                    )
            sizes[id(block)] = total
        return sizes.get(id(block), 0)

    return size(block, 0)


def _block(name: str, home: Scope) -> syntax.Block | None:
    family = home.names.get(name)
    statement = family.sites[0].statement if isinstance(family, Family) and family.sites else None
    return statement if isinstance(statement, syntax.Block) else None


def _count(declared: syntax.Declared) -> int:
    """A range whose ends are not written out may be empty."""
    count = 1
    for index in declared.indices:
        if isinstance(index, syntax.Range):
            ends = [end.digits for end in (index.low, index.high) if isinstance(end, syntax.Number)]
            plain = len(ends) == 2 and all(end.isdigit() and len(end) < 18 for end in ends)
            count *= max(0, int(ends[1]) - int(ends[0]) + 1) if plain else 0
    return count
