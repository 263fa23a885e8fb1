"""The syntax tree: what a file says, before any name is looked up."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import (
    TYPE_CHECKING,
    Any,
    Literal,
    NamedTuple,
    Self,
    TypeAlias,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
)

from relc_runtime.source import Span

if TYPE_CHECKING:
    # mypy compares named tuples item by item, which takes minutes on these recursive unions.
    @dataclass_transform(frozen_default=True)
    class Node(tuple[Any, ...]):
        def _replace(self, **fields: Any) -> Self: ...
        def _asdict(self) -> dict[str, Any]: ...

else:
    Node = NamedTuple

# Expressions


class Number(Node):
    span: Span
    digits: str


class WithUnit(Node):
    """A duration or a rate, as in `4 hours` or `50 FIT`."""

    span: Span
    number: Number
    unit: str


class String(Node):
    span: Span
    text: str


class Truth(Node):
    span: Span
    value: bool


class Name(Node):
    span: Span
    text: str


class TypedName(Node):
    """A name from a format that also says what it must name."""

    span: Span
    text: str
    kind: Literal["gate", "event"]


class Index(Node):
    span: Span
    base: "Expression"
    indices: tuple["Expression", ...]


class Member(Node):
    span: Span
    base: "Expression"
    name: Name


class Unary(Node):
    span: Span
    operator: str
    operand: "Expression"


class Logic(Node):
    """A run of `and`, `or` or `xor`, or one `implies`."""

    span: Span
    operator: str
    operands: tuple["Expression", ...]


class Arithmetic(Node):
    """Operands combined from left to right by operators of one precedence."""

    span: Span
    operators: tuple[str, ...]
    operands: tuple["Expression", ...]


class Comparison(Node):
    span: Span
    operator: str
    left: "Expression"
    right: "Expression"


class Membership(Node):
    span: Span
    negated: bool
    subject: "Expression"
    states: "Expression"


class Range(Node):
    span: Span
    low: "Expression"
    high: "Expression"


class Set(Node):
    span: Span
    items: tuple["Expression", ...]


class List(Node):
    """Numbers in square brackets. An item may be a generator."""

    span: Span
    items: tuple["Expression", ...]


class Column(Node):
    """The value of `param w from "load.csv"`: a list that is read from a sheet."""

    span: Span
    file: String
    title: str


class Call(Node):
    span: Span
    function: Name
    arguments: tuple["Expression", ...]


class Given(Node):
    span: Span
    subject: "Expression"
    evidence: "Expression"


class Option(Node):
    span: Span
    name: Name
    value: "Expression"


class Loop(Node):
    span: Span
    variable: Name
    values: "Expression"


class Generator(Node):
    span: Span
    element: "Expression"
    loops: tuple[Loop, ...]


class Arm(Node):
    span: Span
    condition: "Expression | None"  # None after `else`
    value: "Expression"


class Case(Node):
    span: Span
    arms: tuple[Arm, ...]


class Mark(Node):
    """`*` or `?` in a table, or `rest` among probabilities."""

    span: Span
    sign: str


class Row(Node):
    span: Span
    cells: tuple["Expression", ...] | None  # None after `else`
    value: "Expression"


class Table(Node):
    span: Span
    inputs: tuple["Expression", ...]
    rows: tuple[Row, ...]
    file: String | None


Expression: TypeAlias = (
    Number | String | Truth | Name | TypedName | Index | Member | Unary | Logic | Arithmetic
    | Comparison | Membership | Range | Set | Call | Given | Option | Generator | Case | Mark
    | Table | WithUnit | List | Column
)  # fmt: skip

# Statements


class Declared(Node):
    """A name where it is defined, with its indices."""

    span: Span
    name: str
    indices: tuple[Expression, ...] = ()
    description: String | None = None


class Param(Node):
    span: Span
    names: tuple[Declared, ...]
    value: Expression


class FrameDefinition(Node):
    span: Span
    names: tuple[Declared, ...]
    frame: Expression
    keyword: Literal["frame", "modes"] = "frame"


class Chance(Node):
    span: Span
    verb: str  # works, fails or occurs
    value: Expression


class Share(Node):
    span: Span
    state: Expression | None  # None where the states go by position
    value: Expression


class Shares(Node):
    span: Span
    items: tuple[Share, ...]


class Component(Node):
    span: Span
    keyword: Literal["component", "event", "initiator", "input"]
    names: tuple[Declared, ...]
    frame: Expression | None
    probabilities: Chance | Shares | None
    start: Expression | None = None


class Module(Node):
    span: Span
    keyword: Literal["module", "gate", "test"]
    names: tuple[Declared, ...]
    frame: Expression | None
    body: Expression
    cost: Expression | None = None  # of a test


class Tree(Node):
    """An event tree. It declares its own name, and then the end state of each row."""

    span: Span
    names: tuple[Declared, ...]
    headings: tuple[Expression, ...]
    after: Expression | None
    rows: tuple[Row, ...]

    @property
    def name(self) -> Declared:
        return self.names[0]


class Block(Node):
    span: Span
    names: tuple[Declared, ...]
    parameters: tuple[Name, ...]
    body: tuple["Statement", ...]


class Instance(Node):
    span: Span
    names: tuple[Declared, ...]
    block: Name
    arguments: tuple[Expression, ...]


class Repeat(Node):
    span: Span
    loop: Loop
    body: tuple["Statement", ...]


class Include(Node):
    span: Span
    path: String


class Sweep(Node):
    span: Span
    parameter: Expression
    points: Expression  # a Range, a List, a Call, or a reference to a list


class Query(Node):
    span: Span
    name: Declared | None
    subject: Expression
    sweeps: tuple[Sweep, ...] = ()


class Assert(Node):
    span: Span
    claim: Expression
    within: Expression | None


class Common(Node):
    span: Span
    names: tuple[Declared, ...]
    model: Call
    members: tuple[Expression, ...]


class Network(Node):
    span: Span
    names: tuple[Declared, ...]
    file: String | None
    options: tuple[String, ...]  # words that say how its graph is read
    body: tuple["Statement", ...]


class NetworkPart(Node):
    """An `edge` or a `node`, or the defaults for all `edges` or `nodes`."""

    span: Span
    keyword: str
    nodes: tuple[Expression, ...]
    directed: bool
    carrier: Chance | Expression | None
    capacity: Expression | None


class Transition(Node):
    span: Span
    subjects: tuple[Expression, ...]
    source: Expression
    target: Expression
    rate: Expression
    guard: Expression | None


class Trigger(Node):
    span: Span
    cause: Expression
    dependents: tuple[Expression, ...]
    chance: Expression | None


class Restriction(Node):
    span: Span
    keyword: str  # sequence or exclusive
    conditions: tuple[Expression, ...]


class Broken(Node):
    """A statement that could not be read. Its names are kept so that their uses are no errors."""

    span: Span
    names: tuple[Declared, ...]


Definition: TypeAlias = (
    Param | FrameDefinition | Component | Module | Block | Instance | Common | Network | Tree
    | Broken
)  # fmt: skip
Change: TypeAlias = Transition | Trigger | Restriction
Statement: TypeAlias = Definition | Change | Repeat | Include | Query | Assert | NetworkPart
STATEMENTS: tuple[type[Statement], ...] = get_args(Statement)
DEFINITIONS: tuple[type[Definition], ...] = get_args(Definition)
CHANGES: tuple[type[Change], ...] = get_args(Change)
REQUESTS: tuple[type[Query | Assert], ...] = (Query, Assert)
WITH_BODY: tuple[type[Block | Repeat | Network], ...] = (Block, Repeat, Network)
S = TypeVar("S", bound=Statement)


def walk(*roots: object) -> Iterator[object]:
    """Every node at or below `roots`, in the order of the text."""
    stack = list(reversed(roots))
    while stack:
        node = stack.pop()
        if isinstance(node, tuple) and not isinstance(node, Span):
            yield node
            stack.extend(reversed(node))


def of_kinds(statements: Sequence[Statement], *kinds: type[S]) -> Iterator[S]:
    """Those of these types. A body may be very long, and most passes want few of its statements."""
    fits = map(frozenset(kinds).__contains__, map(type, statements))
    return cast("Iterator[S]", compress(statements, fits))


def nested(statements: Sequence[Statement]) -> Iterator[tuple[Statement, int]]:
    """Every statement in the order of the text, and the number of bodies around it."""
    return _nested(statements, frozenset(STATEMENTS))


def anywhere(statements: Sequence[Statement], *kinds: type[S]) -> Iterator[S]:
    """Like `of_kinds`, with those in blocks, loops and networks."""
    if not any(of_kinds(statements, *WITH_BODY)):
        return of_kinds(statements, *kinds)
    return (statement for statement, _ in _nested(statements, frozenset(kinds)))


def _nested(statements: Sequence[Statement], wanted: frozenset[type]) -> Iterator[tuple[Any, int]]:
    stack: list[Iterator[Any]] = [of_kinds(statements, *wanted, *WITH_BODY)]
    while stack:
        for statement in stack[-1]:
            if type(statement) in wanted:
                yield statement, len(stack) - 1
            if type(statement) in WITH_BODY:
                stack.append(of_kinds(statement.body, *wanted, *WITH_BODY))
                break
        else:
            stack.pop()
