"""What a model says of its names in words, under the full names that results use."""

from collections.abc import Sequence

from relc_lang import syntax
from relc_lang.checker.common_cause import Group
from relc_lang.checker.inventory import Inventory
from relc_lang.program import Program
from relc_lang.terms import Component, bottom_up
from relc_runtime.source import Span


def written(statements: Sequence[syntax.Statement]) -> dict[Span, str]:
    """The text in quotes after each declared name, by the span of that name."""
    names = [n for each in syntax.anywhere(statements, *syntax.DEFINITIONS) for n in each.names]
    names += (query.name for query in syntax.anywhere(statements, syntax.Query) if query.name)
    texts = {name.span: name.description.text.strip() for name in names if name.description}
    return {span: text for span, text in texts.items() if text}


def of_definitions(defined: Inventory, texts: dict[Span, str], program: Program) -> dict[str, str]:
    """`texts` are the written ones. A sheet's description takes the place of the model's.

    Each element has the description of its array, and each common cause that of its group.
    """
    found: dict[str, str] = {}
    labels = program.labels
    for entry in defined.entries if texts or labels else ():
        array = entry.name.rpartition("[")[0] if entry.name.endswith("]") else entry.name
        if text := labels.get(entry.name) or labels.get(array) or texts.get(entry.span):
            found[entry.name] = text
            if isinstance(entry.value, Group):
                found.update((cause.name, text) for cause in entry.value.causes)
    for group in (e.value for e in defined.special if found and isinstance(e.value, Group)):
        _describe_own_failures(group, found)
    return found


def _describe_own_failures(group: Group, found: dict[str, str]) -> None:
    """A cause that strikes one member is not a common one, and is described by that member."""
    struck: dict[str, list[str]] = {}
    for member in group.members.values():
        for cause in bottom_up([member]):
            if isinstance(cause, Component):
                struck.setdefault(cause.name, []).append(member.name)
    for name, (first, *others) in struck.items():
        if not others and (first in found or name in found):
            found[name] = f"{found.get(first, first)}, alone"
