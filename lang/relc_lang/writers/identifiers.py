"""Names of .rel -> identifiers that the Open-PSA schema accepts, each used once."""

import re
from collections.abc import Iterable
from functools import cache
from xml.parsers import expat


class Identifiers:
    """`own` are the model's names. One that is already an identifier is kept for its owner."""

    def __init__(self, own: Iterable[str]) -> None:
        self._kept = {name for name in own if _identifier(name) == name}
        self._taken = set(self._kept)
        self._counts: dict[str, int] = {}

    def own(self, name: str) -> str:
        """Ask once for each name."""
        return name if name in self._kept else self.fresh(name)

    def fresh(self, wish: str) -> str:
        name = stem = _identifier(wish)
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}-{self._counts[stem]}"
        self._taken.add(name)
        return name


def _identifier(name: str) -> str:
    """`train[2].pump` becomes `train-2-pump`."""
    text = "-".join(re.findall(r"\w+", "".join(c if _fits(f"a{c}") else " " for c in name)))
    return text if text and _fits(text[0]) else f"_{text}"


@cache
def _fits(name: str) -> bool:
    """XML has its own idea of which characters are letters."""
    try:
        return name.isidentifier() and bool(expat.ParserCreate().Parse(f"<{name}/>", True))
    except expat.ExpatError:
        return False
