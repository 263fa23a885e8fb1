"""The state of one check: which names are visible where, and what has been found so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from relc_lang import syntax
from relc_lang.checker.ledger import Ledger
from relc_lang.checker.tasks import Reported, Task
from relc_lang.model import Obligation
from relc_lang.program import Program
from relc_lang.terms import TRUE, Constant, Term
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, Tick
from relc_runtime.model.frames import Frame
from relc_runtime.model.numbers import Number
from relc_runtime.source import Span

MOST_ELEMENTS = 5_000_000
DEEPEST_NESTING = 100


@dataclass
class Context:
    """What all scopes of one check share."""

    rules: Mapping[type, Callable[[Any, Any], Task[Any]]]  # by the type of a syntax node
    overrides: Mapping[str, Number]
    state_names: frozenset[str]  # of every frame in the text
    diagnostics: dict[tuple[Span | str, str], Diagnostic] = field(default_factory=dict)
    obligations: list[Obligation] = field(default_factory=list)
    active: list["Lazy"] = field(default_factory=list)  # being worked out, outermost first
    reached: set[Span] = field(default_factory=set)  # blocks and loops whose body has run
    skipped: list[tuple[syntax.Expression, "Scope"]] = field(default_factory=list)
    program: Program | None = None  # None outside any model
    ledger: Ledger = field(default_factory=Ledger)
    tick: Tick = lambda: None  # for a rule that reads a file
    trees: list["Entry"] | None = None  # of the whole model, once an end state has needed them
    elements: int = 0
    has_blanks: bool = False  # some component has no probabilities
    names_missing: bool = False  # a file was not read, so an unknown name may be defined there
    uses_missing: bool = False  # some text was not checked, so a component may be used there

    def report(self, diagnostic: Diagnostic) -> None:
        """Keep the first message for each place: a loop would repeat it for every turn."""
        place = diagnostic.span or diagnostic.message
        self.diagnostics.setdefault((place, diagnostic.severity), diagnostic)


class Scope(NamedTuple):
    """A place in the expanded model."""

    context: Context
    names: "Names"
    parent: "Scope | None" = None
    owner: "Entry | None" = None  # the instance whose body this is
    body: Sequence[syntax.Statement] = ()  # the statements that have this scope
    frame: Frame | None = None  # of the module being defined
    guard: Term = TRUE  # when the expression at hand counts: in a `case`, its arm is taken
    taken: Term | None = None  # the same as a formula, in a `case` between numbers on `time`

    @property
    def prefix(self) -> str:
        return f"{self.owner.name}." if self.owner else ""

    def with_names(self, names: "Names") -> "Scope":
        return Scope(self.context, names, self, self.owner, (), self.frame, self.guard, self.taken)

    def with_frame(self, frame: Frame) -> "Scope":
        context, names, parent, owner, body, _, guard, taken = self
        return Scope(context, names, parent, owner, body, frame, guard, taken)

    def find(self, name: str) -> "Family | Constant | None":
        scope: Scope | None = self
        while scope is not None:
            if name in scope.names:
                return family_in(scope.names, name)
            scope = scope.parent
        return None

    def single(self, name: str) -> "Entry | Constant | None":
        """What `name` stands for by itself, if that is known without expanding anything."""
        scope: Scope | None = self
        while scope is not None and (found := scope.names.get(name)) is None:
            scope = scope.parent
        if isinstance(found, Family):
            return found.value.get(()) if found.value else None
        return found

    def member(self, name: str) -> "Family | Constant | None":
        """What follows the dot after the name of an instance or a network."""
        return family_in(self.names, name)

    def families(self) -> Iterator["Family"]:
        """Those of its own names, but for plain components and modules that have none yet."""
        return (found for found in self.names.values() if isinstance(found, Family))

    def chain(self) -> Iterator["Scope"]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent

    def visible(self) -> Iterator[str]:
        return (name for scope in self.chain() for name in scope.names)

    def error(self, span: Span, message: str, mend: str) -> Reported:
        """Record an error. Raise the result to give up on the expression at hand."""
        self.context.report(Diagnostic(message, span, mend))
        return Reported()

    def warn(self, span: Span, message: str, mend: str) -> None:
        self.context.report(Diagnostic(message, span, mend, "warning"))

    def forbid(self, violation: Term, span: Span, message: str, mend: str) -> None:
        self.context.obligations.append(Obligation(violation, Diagnostic(message, span, mend)))

    def expands_by(self, elements: int, span: Span) -> None:
        """Refuse a model that expands beyond what could ever be compiled."""
        self.context.elements += elements
        in_all_copies = elements * self.owner.copies if self.owner else 0
        if max(self.context.elements, in_all_copies) > MOST_ELEMENTS:
            raise too_many_elements(span)


def too_many_elements(span: Span, mend: str = "check the bounds of this one") -> LimitError:
    message = f"arrays, loops and instances expand to more than {MOST_ELEMENTS:,} elements"
    return LimitError(Diagnostic(message, span, mend))


class Lazy:
    """Something that is worked out on its first use, so that the text may be in any order."""

    __slots__ = ("name", "position", "scope", "span", "value")
    name: str
    span: Span
    scope: Scope
    position: int | None  # in `Context.active`; None before its first use, -1 once settled
    value: Any  # stays None after an error

    def settle(self, value: object) -> None:
        self.value, self.position = value, -1


class Argument(NamedTuple):
    """What an instance passes for a parameter of its block."""

    value: syntax.Expression


class TreeSequence(NamedTuple):
    """A row of an event tree, which is a gate."""

    tree: "Entry"
    position: int
    keyword: str = "gate"


class EndState(NamedTuple):
    """The gate that holds on any row with this end."""

    keyword: str = "gate"


Defined = syntax.Definition | Argument | TreeSequence | EndState


class Entry(Lazy):
    """One defined thing: a plain name, or one element of an array."""

    __slots__ = ("copies", "statement", "used")

    def __init__(self, name: str, span: Span, scope: Scope, statement: Defined) -> None:
        self.name, self.span, self.scope = name, span, scope
        self.position = self.value = None
        self.statement = statement
        self.copies = 1  # of an instance: how many in the model are sure to expand as it does
        self.used = False

    @property
    def kind(self) -> str:
        """With its article: 'a component', 'an event'."""
        return _KINDS[getattr(self.statement, "keyword", type(self.statement))]


_KINDS: dict[object, str] = {
    "component": "a component",
    "event": "an event",
    "initiator": "an initiator",
    syntax.Tree: "an event tree",
    "input": "an input",
    "module": "a module",
    "test": "a test",
    "frame": "a frame",
    "modes": "a set of modes",
    "gate": "a gate",
    syntax.Param: "a parameter",
    syntax.Block: "a block",
    syntax.Instance: "an instance",
    syntax.Common: "a common-cause group",
    syntax.Network: "a network",
    Argument: "a parameter of the block",
}


class Site(NamedTuple):
    """A place in the text that declares a name, and the loops around it."""

    statement: syntax.Definition
    declared: syntax.Declared
    loops: tuple[syntax.Loop, ...]


class Family(Lazy):
    """All entries of one name. Its value maps indices to entries; a plain name has the index ()."""

    __slots__ = ("complete", "is_list", "passed", "sites")

    def __init__(self, name: str, span: Span, scope: Scope) -> None:
        self.name, self.span, self.scope = name, span, scope
        self.position = self.value = None
        self.sites: list[Site] = []
        self.complete = True  # whether every site could be expanded
        self.is_list = False  # its entries are the elements of a list
        self.passed: tuple[syntax.Expression, Scope] | None = None  # a list, to a block's parameter


# A Constant is a loop's variable. Most names are one component or module, and are kept as just
# their entry until something asks for their family.
Names: TypeAlias = dict[str, Family | Entry | Constant]


def family_in(names: Names, name: str) -> Family | Constant | None:
    found = names.get(name)
    if not isinstance(found, Entry):
        return found
    assert isinstance(found.statement, syntax.Component | syntax.Module)
    family = names[name] = Family(found.name, found.span, found.scope)
    family.sites.append(Site(found.statement, syntax.Declared(found.span, name), ()))
    family.settle({(): found})
    return family
