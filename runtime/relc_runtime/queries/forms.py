"""The plans of the logical forms. Their terms stay, and their probabilities may change."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Context as DecimalContext
from decimal import Decimal, localcontext
from itertools import islice
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeAlias

from relc_runtime.circuit import Circuit
from relc_runtime.errors import Tick
from relc_runtime.model.components import Component
from relc_runtime.model.numbers import DECIMALS, Number
from relc_runtime.numeric import ranking
from relc_runtime.queries.contractions import StoredContraction
from relc_runtime.queries.plans import Context, Plan, Row, Since, Use, mask_of, require
from relc_runtime.queries.probability import Probability, root_values
from relc_runtime.results.measures import End
from relc_runtime.results.shapes import (
    CounterExample,
    CoverResult,
    FormulaResult,
    MinimizeResult,
    StructureResult,
)
from relc_runtime.results.sums import (
    CutsResult,
    DisjointResult,
    PathsResult,
    PrimesResult,
    TermsResult,
)
from relc_runtime.results.terms import InvertedTerm, State, Term
from relc_runtime.results.wording import Wording

if TYPE_CHECKING:
    from relc_runtime.numeric.evaluate import Values

_WRONG_TERMS = "a query's terms are not valid"
_TIES = DecimalContext(30, Emin=DECIMALS.Emin, Emax=DECIMALS.Emax)  # where rounding no longer shows
_NEAR_ONE = Decimal("1e-25")  # closer than this, a sum of terms has lost its complement
TERMS_RESULTS = {each.kind: each for each in (CutsResult, PathsResult, PrimesResult)}

Levels: TypeAlias = tuple[tuple[str, tuple[Row, ...]], ...]


class Words(NamedTuple):
    """What terms are made of. A term is a row of positions in `constraints`."""

    variables: tuple[Component, ...]
    spellings: tuple[str, ...]
    ranks: Row  # among the model's declarations
    constraints: tuple[tuple[int, Row], ...]  # a position in `variables`, and its states


class TermReader(Wording):
    """Reads the terms of a plan."""

    def __init__(self, words: Words, context: Context, *, bounds: bool = False) -> None:
        parts = context.binding.components(words.variables)
        fits = all(variable < len(parts) and states for variable, states in words.constraints)
        require(fits and len(parts) == len(words.spellings) == len(words.ranks), _WRONG_TERMS)
        super().__init__(parts, words.spellings, words.ranks, bounds=bounds)
        self._words, self._context, self.tick = words, context, context.budget.tick
        self.constraints = [(v, mask_of(states, parts[v])) for v, states in words.constraints]

    def read(self, row: Sequence[int]) -> ranking.Term:
        self.tick()
        require(max(row, default=-1) < len(self.constraints), _WRONG_TERMS)
        return tuple([self.constraints[index] for index in row])

    def worded(self, row: Row) -> Term:
        return self.term(self.read(row))

    def levels(self, levels: Levels) -> dict[str, tuple[Term, ...]]:
        return {level: tuple(map(self.worded, rows)) for level, rows in levels}

    def probability(
        self, circuit: Circuit | None, root: int, tables: tuple[StoredContraction, ...] = ()
    ) -> End | None:
        """`root` is the position of one of the circuit's two. `tables` are as for `P`."""
        if circuit is None:
            return None
        require(root < 2)
        both = root_values(
            Probability(Use(circuit, self._words.variables), tables), 2, self._context
        )
        return both[root], both[1 - root]


@dataclass(eq=False)
class Terms(Plan):
    """`found` terms make the `condition` hold, which is the `root` of the circuit."""

    tag = "terms"
    query: str  # cuts, paths or primes
    words: Words
    condition: str
    circuit: Circuit | None
    root: int
    found: Number
    order: int | None
    top: int | None
    terms: tuple[Row, ...] = ()
    diagram: "tuple[Values, int] | None" = None  # a ZDD of all terms, in place of `terms`
    tables: Annotated[tuple[StoredContraction, ...], Since(3)] = ()  # of modules with no circuit
    is_counted: Annotated[bool, Since(3)] = True  # if not, there are more terms than were `found`

    def execute(self, context: Context) -> TermsResult:
        reader, count = (
            TermReader(self.words, context, bounds=self.query != "primes"),
            int(self.found),
        )
        require(len(self.terms) <= count and self.query in TERMS_RESULTS, _WRONG_TERMS)
        rows: Iterable[Sequence[int]] = self.terms
        if self.diagram:
            chances = reader.chances
            costs = [
                ranking.cost(ranking.chance(c, chances) if chances else 1)
                for c in reader.constraints
            ]
            cheapest = ranking.cheapest(_diagram(*self.diagram, len(costs)), costs, reader.tick)
            rows = islice(cheapest, min(self.top or 0, count, 1 << 32))
        shown = _ranked(map(reader.read, rows), self.top, reader, reader.tick)
        whole = reader.probability(self.circuit, self.root, self.tables)
        head = context.name, count if self.is_counted else None, self.condition, whole
        return TERMS_RESULTS[self.query](*head, self.order, shown, reader.chances is not None)


def _diagram(row: "Values", root: int, constraints: int) -> ranking.TermDiagram:
    import numpy as np

    require(not len(row) % 3, _WRONG_TERMS)
    choices, first = row.astype(np.int64).reshape(-1, 3), ranking.FIRST + constraints
    earlier = choices < np.arange(first, first + len(choices))[:, None]
    require(earlier.all() and choices[:, :2].all() and root < first + len(choices), _WRONG_TERMS)
    return ranking.TermDiagram(constraints, choices, root)


def _ranked(
    found: Iterable[ranking.Term], top: int | None, wording: Wording, tick: Tick
) -> tuple[Term, ...]:
    """The most probable first, then the shortest, and then as the model declares them."""
    ranks, by_chance = wording.ranks, wording.chances is not None

    def place(term: ranking.Term) -> tuple[Decimal | int, int, list[tuple[int, int]]]:
        tick()
        chance = _TIES.minus(wording.product(term)) if by_chance else 0
        return chance, len(term), sorted([(ranks[variable], mask) for variable, mask in term])

    def worded(term: ranking.Term) -> Term:
        tick()
        return wording.term(term)

    return tuple(map(worded, sorted(found, key=place)[:top]))


@dataclass(eq=False)
class Disjoint(Plan):
    tag = "disjoint"
    words: Words
    condition: str
    circuit: Callable[[], Circuit | None]
    method: str
    terms: tuple[tuple[Row, ...], ...]  # each with the terms that must not hold

    def execute(self, context: Context) -> DisjointResult:
        reader = TermReader(self.words, context)
        require(all(self.terms) and self.method.isalpha(), _WRONG_TERMS)
        rows = (map(reader.read, group) for group in self.terms)
        found: tuple[Term, ...] | tuple[InvertedTerm, ...]
        if self.method == "heidtmann":
            found = tuple(_inverted(first, others, reader) for first, *others in rows)
        else:
            found = tuple(reader.term(first) for first, *_ in rows)
        whole = None
        if reader.is_weighed:
            with localcontext(DECIMALS):
                total = sum((term._chance or Decimal(0) for term in found), Decimal(0))
                exact = reader.probability(self.circuit(), 1) if 1 - total < _NEAR_ONE else None
                whole = total, exact[1] if exact else 1 - total
        return DisjointResult(context.name, len(found), self.condition, whole, self.method, found)


def _inverted(
    holds: ranking.Term, groups: Sequence[ranking.Term], wording: Wording
) -> InvertedTerm:
    """One term holds, and none of the `groups` does."""
    plain = wording.term(holds)
    chance = plain._chance
    with localcontext(DECIMALS):
        for group in groups if chance is not None else ():
            # The first of its constraints to fail is one of them: no 1 - p, which loses digits.
            holding, failing = Decimal(1), Decimal(0)
            for variable, mask in group:
                failing += holding * wording.chance((variable, ~mask))
                holding *= wording.chance((variable, mask))
            chance = failing * (chance or 0)
    return InvertedTerm(plain, tuple(map(wording.term, groups)), chance)


@dataclass(eq=False)
class Cover(Plan):
    tag = "cover"
    words: Words
    levels: Levels
    expression: str
    map: tuple[str, ...]  # the lines of its Karnaugh map

    def execute(self, context: Context) -> CoverResult:
        require(all(line.isprintable() for line in self.map), "a map is not plain text")
        levels = TermReader(self.words, context).levels(self.levels)
        return CoverResult(context.name, levels, self.expression, self.map)


@dataclass(eq=False)
class Minimize(Plan):
    tag = "minimize"
    words: Words
    levels: Levels
    expression: str
    otherwise: str
    minimal: bool

    def execute(self, context: Context) -> MinimizeResult:
        levels = TermReader(self.words, context).levels(self.levels)
        return MinimizeResult(context.name, levels, self.expression, self.otherwise, self.minimal)


@dataclass(eq=False)
class Formula(Plan):
    tag = "formula"
    text: str
    latex: str

    def execute(self, context: Context) -> FormulaResult:
        return FormulaResult(context.name, self.text, self.latex)


class Reversal(NamedTuple):
    """A counter-example to monotony."""

    words: Words
    component: str
    states: tuple[State, State]
    values: tuple[State, State]
    others: Row
    story: tuple[str, ...]


@dataclass(eq=False)
class Structure(Plan):
    tag = "structure"
    irrelevant: tuple[str, ...]
    reversal: Reversal | None

    def execute(self, context: Context) -> StructureResult:
        if (found := self.reversal) is None:
            return StructureResult(context.name, self.irrelevant, None, ())
        others = TermReader(found.words, context).worded(found.others)
        example = CounterExample(found.component, found.states, found.values, others)
        return StructureResult(context.name, self.irrelevant, example, found.story)
