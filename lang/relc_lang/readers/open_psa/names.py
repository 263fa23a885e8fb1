"""Containers, public and private names, and the one name that each definition has in .rel.

A public definition keeps its name, and a private one goes by its path, as in `FT.A.pump`.
"""

import copy
from collections.abc import Iterator
from functools import cached_property, lru_cache

from relc_lang import syntax
from relc_lang.readers.open_psa.schema import ROOTS, Review, attribute
from relc_lang.readers.translation import FreshNames, event
from relc_lang.readers.xml_tree import Element
from relc_runtime.diagnostics import Diagnostic, listing, suggest
from relc_runtime.errors import LimitError

DEEPEST_COMPONENTS = 100

_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_CLAIMS = {
    "event": ("gate", "basic-event", "house-event"),
    "parameter": ("parameter",),
    "group": ("CCF-group",),
}
_MOST_SUGGESTIONS = 200  # each searches thousands of names

Path = tuple[str, ...]  # of containers, outermost first


class Symbol:
    __slots__ = ("element", "home", "kind", "name")

    def __init__(self, kind: str, name: str, element: Element, home: Path) -> None:
        self.kind = kind  # gate, basic-event, house-event, parameter or CCF-group
        self.name = name
        self.element = element  # its definition, or its entry among the members of a group
        self.home = home


class _Namespace:
    """Events and parameters have one each."""

    def __init__(self) -> None:
        self.public: dict[str, Symbol] = {}
        # Whether all names so far are public and have no dot. Each then means the same everywhere.
        self.is_flat = True

    @cached_property
    def by_path(self) -> dict[str, Symbol]:
        """Most models never need it. From its first use on, whoever adds a name adds its path."""
        self.is_flat = False
        return {_prefix(symbol.home) + name: symbol for name, symbol in self.public.items()}

    def candidates(self, name: str, home: Path) -> Iterator[Symbol | None]:
        """What `name` may stand for in `home`, the likeliest first."""
        yield self.by_path.get(_prefix(home) + name)
        yield self.public.get(name)
        yield self.by_path.get(name)
        for depth in range(len(home) - 1, 0, -1):
            yield self.by_path.get(_prefix(home[:depth]) + name)


@lru_cache(maxsize=256)
def _prefix(home: Path) -> str:
    return "".join(f"{container}." for container in home)


class Names(FreshNames):
    """With `closed`, no other file can define what these documents leave undefined."""

    def __init__(self, roots: list[Element], review: Review, *, closed: bool) -> None:
        self._closed = closed
        self.diagnostics = review.diagnostics
        self.symbols: list[Symbol] = []
        self.members: dict[int, Symbol] = {}  # by the id of their entry in a group
        self.additions: list[syntax.Statement] = []  # definitions that no element stands for
        self.expressions: list[Element] = []  # all that are translated
        self.parameters: dict[int, Element] = {}  # the definition, by the id of a reference
        self._of_events, self._of_parameters = _Namespace(), _Namespace()
        super().__init__({"time"} if review.uses_time else ())
        for root in roots:
            self._collect(root, (), private=False)
        # Events are what results speak of, so they have the first claim to a name.
        for space, kinds in _CLAIMS.items():
            own = [symbol for symbol in self.symbols if symbol.kind in kinds]
            wishes = [symbol.name for symbol in own]
            clashing = self.taken.intersection(wishes)
            self.taken.update(wishes)
            given: dict[str, str] = {}
            for symbol in own if clashing else ():
                if symbol.name in clashing:
                    if symbol.name not in given:
                        given[symbol.name] = self.fresh(f"{symbol.name}_{space}")
                    symbol.name = given[symbol.name]

    def is_taken(self, name: str) -> bool:
        return name in self.taken

    def branch(self) -> "Names":
        """A copy for one of several translations of the rest, with no additions yet."""
        other = copy.copy(self)
        other.taken, other._repeats, other.additions = set(self.taken), dict(self._repeats), []
        return other

    def _collect(self, container: Element, home: Path, *, private: bool) -> None:
        if len(home) > DEEPEST_COMPONENTS:
            message = f"components are nested more than {DEEPEST_COMPONENTS} deep"
            raise LimitError(Diagnostic(message, container.span, "put them side by side"))
        for element in container.children:
            role = element.others and attribute(element, "role")
            hidden = role == "private" if role else private
            if element.tag in _KINDS:
                self._define(_KINDS[element.tag], element, home, private=hidden)
            elif element.tag in ("define-fault-tree", "define-component"):
                self._collect(element, (*home, attribute(element)), private=hidden)
            elif element.tag == "model-data" and container.tag in ROOTS:
                self._collect(element, home, private=False)
            elif element.tag == "define-CCF-group":
                name = ".".join((*home, attribute(element))) if hidden else attribute(element)
                self.symbols.append(Symbol("CCF-group", name, element, home))
                for member in group_members(element):
                    symbol = self._define("basic-event", member, home, private=hidden)
                    self.members[id(member)] = symbol

    def _define(self, kind: str, element: Element, home: Path, *, private: bool) -> Symbol:
        name = attribute(element)
        space = self._of_parameters if kind == "parameter" else self._of_events
        if space.is_flat and not (private or "." in name or name in space.public):
            self.symbols.append(space.public.setdefault(name, Symbol(kind, name, element, home)))
            return self.symbols[-1]
        path = _prefix(home) + name
        symbol = Symbol(kind, path if private else name, element, home)
        if first := space.by_path.get(path) or (None if private else space.public.get(name)):
            if _describes_member(first, symbol):
                first.element, first.home = element, home
                return first
            if _describes_member(symbol, first):
                return first
            symbol.name = first.name  # so that the checker reports the two definitions
        space.by_path.setdefault(path, symbol)
        if not (private and home):
            space.public.setdefault(name, symbol)
        self.symbols.append(symbol)
        return symbol

    def find_plainly(self, references: list[Element]) -> list[Symbol] | None:
        """What `find` gives for each, if all are references to public names of their own kinds."""
        if not self._of_events.is_flat:
            return None
        public, found = self._of_events.public, []
        for reference in references:
            symbol = public.get(reference.name or "")
            if symbol is None or reference.tag not in (symbol.kind, "event") or reference.others:
                return None
            found.append(symbol)
        return found

    def find(self, reference: Element, home: Path, kind: str) -> Symbol | None:
        """What `reference` names, seen from `home`. The kind "event" stands for all three."""
        space = self._of_parameters if kind == "parameter" else self._of_events
        symbol = space.public.get(reference.name or "") if space.is_flat else None
        if symbol and kind in (symbol.kind, "event"):
            return symbol
        name, other = attribute(reference), None
        for symbol in space.candidates(name, home):
            if symbol is not None:
                if kind in (symbol.kind, "event"):
                    return symbol
                other = other or symbol
        if other:
            what, wanted = (words.replace("-", " ") for words in (other.kind, kind))
            message = f"'{name}' is a {what}, not the {wanted} that is asked for"
            mend = f"refer to it with <{other.kind}>"
            self.diagnostics.append(Diagnostic(message, reference.span, mend))
            return other
        return self._undefined(reference, kind, space) if self._closed else None

    def _undefined(self, reference: Element, kind: str, space: _Namespace) -> Symbol:
        """The format lets a basic event go undeclared, and it then has no probability."""
        name, span = attribute(reference), reference.span
        mend = otherwise = "define it, or also give the file that does"
        if len(self.diagnostics) < _MOST_SUGGESTIONS:
            paths = [path for path in space.by_path if path.endswith(f".{name}")]
            mend = suggest(name, space.public, otherwise)
            mend += f" If not, {otherwise}" if mend != otherwise else ""
            if paths:
                mend = f"it is private; write its path: {listing(paths, 'or', most=4)}"
        symbol = Symbol(kind, self.fresh(name), reference, ())
        space.public[name] = symbol
        if kind == "basic-event":
            message = f"the basic event '{name}' is not defined, so it has no probability"
            self.diagnostics.append(Diagnostic(message, span, mend, "warning"))
            self.additions.append(event(span, symbol.name, None))
        else:
            self.diagnostics.append(Diagnostic(f"unknown name '{name}'", span, mend))
            self.additions.append(syntax.Broken(span, (syntax.Declared(span, symbol.name),)))
        return symbol


def group_members(group: Element) -> list[Element]:
    return [member for part in group.children if part.tag == "members" for member in part.children]


def _describes_member(blank: Symbol, member: Symbol) -> bool:
    """A member of a common-cause group may also have a definition that gives only its label."""
    tags = blank.element.tag, member.element.tag
    return tags == ("define-basic-event", "basic-event") and not blank.element.children
