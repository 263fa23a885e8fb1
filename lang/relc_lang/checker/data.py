from collections.abc import Sequence

from relc_lang import syntax
from relc_lang.checker.scopes import Entry, Scope


def parameter(statement: syntax.Param, entry: Entry) -> syntax.Expression:
    return statement.value


def probabilities(
    statement: syntax.Component, entry: Entry
) -> syntax.Chance | syntax.Shares | None:
    return statement.probabilities


def review(entries: Sequence[Entry], scope: Scope) -> None:
    pass
