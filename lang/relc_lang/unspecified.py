"""The unspecified cells of tables."""

from collections.abc import Iterable

from relc_lang.terms import Component


class OpenCell(Component):
    """The value of a table in its unspecified cells: a variable that nothing is known about."""

    __slots__ = ()


def has_open_cells(variables: Iterable[Component]) -> bool:
    return any(isinstance(variable, OpenCell) for variable in variables)
