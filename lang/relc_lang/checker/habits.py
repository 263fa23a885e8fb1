from collections.abc import Sequence

from relc_lang.checker.scopes import Entry, Scope


def review(entries: Sequence[Entry], scope: Scope) -> None:
    pass
