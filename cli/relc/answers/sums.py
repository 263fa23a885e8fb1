"""The queries `cuts`, `paths`, `primes` and `disjoint`."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, localcontext

from relc.results import Result
from relc.results.sums import CutsResult, DisjointResult, PathsResult, PrimesResult, TermsResult
from relc.results.terms import InvertedTerm, Term
from relc.solver import Solver
from relc.text import count_text
from relc.wording import Wording
from relc_compiler.elimination import variables_of
from relc_compiler.forms import families, inversion
from relc_compiler.forms.monotony import all_primes, unproven
from relc_compiler.lowering import lower_cases
from relc_compiler.sdp.abraham import abraham
from relc_compiler.sdp.cubes import Space, TooLargeError, check_count
from relc_compiler.sdp.heidtmann import Product, heidtmann
from relc_compiler.sdp.normal_form import normal_form
from relc_compiler.sdp.zakrevskij import zakrevskij
from relc_lang import terms
from relc_lang.budget import Budget
from relc_lang.failure import is_fault
from relc_lang.forms import FormQuery
from relc_runtime.circuit import Circuit
from relc_runtime.evaluate import DECIMALS, root_probabilities

MOST_LISTED = 1_000_000

_TIES = Context(30, Emin=DECIMALS.Emin, Emax=DECIMALS.Emax)  # where rounding no longer shows


class Condition:
    """The subject of a query, or its negation, lowered as P lowers it, so they share a circuit."""

    def __init__(self, query: FormQuery, solver: Solver, budget: Budget, holds: bool = True):
        self._solver, self._budget, self._position = solver, budget, int(holds)
        self.lowered = lower_cases(query.subject, terms.TRUE, budget.tick)[0]
        solver.refuse_open_cells(self.lowered, budget)
        self.wording = Wording(query, self.lowered.variables)
        negation = "not ({})" if isinstance(query.subject, terms.Logic) else "not {}"
        self.text = query.text if holds else negation.format(query.text)

    def circuit(self, one_sided: bool = False) -> Circuit:
        return self._solver.pdag(self.lowered, self._budget, one_sided=one_sided)

    def space(self) -> Space:
        graph = self.lowered.graph
        return Space(graph.sizes, self.wording.in_order(variables_of(graph)))

    def normal_form(self, space: Space, negated: bool = False) -> list[int]:
        root = 2 * self._position + negated
        return normal_form(self.lowered.graph, root, space, self.circuit, self._budget)

    def minimal(self, rising: Sequence[bool]) -> families.Family:
        graph, circuit = self.lowered.graph, self.circuit(one_sided=True)
        monotone = not unproven(graph, [graph.roots[self._position]], rising)
        root = circuit.roots[self._position]
        return families.minimal_solutions(
            circuit, root, rising, self._budget.tick, monotone=monotone
        )

    def primes(self) -> families.Family:
        return all_primes(self.lowered.graph, self.circuit(), 2 * self._position, self._budget.tick)

    def probability(self) -> tuple[Decimal, Decimal] | None:
        """With its complement."""
        if not self.wording.is_weighed:
            return None
        weights = [p for row in self.wording.chances or () for p in row]
        both = root_probabilities(self.circuit(one_sided=True), weights, self._budget.tick)
        return both[self._position], both[1 - self._position]


def minimal(query: FormQuery, solver: Solver, budget: Budget) -> Result:
    cuts = query.kind == "cuts"
    condition = Condition(query, solver, budget, holds=cuts == is_fault(query.subject))
    rising = [up != cuts for up in condition.wording.improving]
    kind = CutsResult if cuts else PathsResult
    if query.method is None:
        return _from_family(kind, query, condition, condition.minimal(rising), budget)
    check_count(condition.minimal(rising).count)  # which is quicker than finding out on the way
    space = condition.space()
    invert = inversion.de_morgan if query.method == "de_morgan" else inversion.shannon
    cubes = invert(space, condition.normal_form(space, negated=True), rising, budget.tick)
    kept = [space.term(c) for c in cubes if query.order is None or space.rank(c) <= query.order]
    return _listed(kind, query, condition, kept, len(kept), len(cubes), budget)


def primes(query: FormQuery, solver: Solver, budget: Budget) -> Result:
    condition = Condition(query, solver, budget)
    return _from_family(PrimesResult, query, condition, condition.primes(), budget)


def _from_family(
    kind: type[TermsResult],
    query: FormQuery,
    condition: Condition,
    family: families.Family,
    budget: Budget,
) -> TermsResult:
    kept = family if query.order is None else family.up_to(query.order)
    wanted = kept.count if query.top is None else min(query.top, kept.count)
    if wanted > MOST_LISTED:
        raise TooLargeError(f"list {count_text(wanted)} terms, and the most is {MOST_LISTED:,}")
    found = kept.first(wanted, condition.wording.chances)
    return _listed(kind, query, condition, found, kept.count, family.count, budget)


def _listed(
    kind: type[TermsResult],
    query: FormQuery,
    condition: Condition,
    found: Iterable[families.Term],
    count: int,
    total: int,
    budget: Budget,
) -> TermsResult:
    wording = condition.wording
    ranks, ranked = wording.ranks, wording.chances is not None

    def place(term: families.Term) -> tuple[Decimal | int, int, list[tuple[int, int]]]:
        budget.tick()
        chance = _TIES.minus(wording.product(term)) if ranked else 0
        return chance, len(term), sorted([(ranks[variable], mask) for variable, mask in term])

    def worded(term: families.Term) -> Term:
        budget.tick()
        return wording.term(term)

    listed = tuple(map(worded, sorted(found, key=place)[: query.top]))
    whole = condition.probability()
    return kind(query.name, count, condition.text, whole, total, query.order, listed, ranked)


def disjoint(query: FormQuery, solver: Solver, budget: Budget) -> Result:
    condition, method = Condition(query, solver, budget), query.method or "abraham"
    space, wording = condition.space(), condition.wording
    form = condition.normal_form(space)
    if method == "heidtmann":
        products = heidtmann(space, form, budget.tick)
        inverted = tuple(_inverted(product, space, wording) for product in products)
        whole = _total(inverted, condition)
        return DisjointResult(query.name, len(inverted), condition.text, whole, method, inverted)
    cubes = (abraham if method == "abraham" else zakrevskij)(space, form, budget.tick)
    plain = tuple(wording.term(space.term(cube)) for cube in cubes)
    whole = _total(plain, condition)
    return DisjointResult(query.name, len(plain), condition.text, whole, method, plain)


def _inverted(product: Product, space: Space, wording: Wording) -> InvertedTerm:
    plain = wording.term(space.term(product.cube))
    chance = plain._chance
    with localcontext(DECIMALS):
        for group in product.negated if chance is not None else ():
            # The first of its constraints to fail is one of them: no 1 - p, which loses digits.
            holding, failing = Decimal(1), Decimal(0)
            for field in space.fields_of(group):
                failing += holding * wording.product(space.term(field & ~group))
                holding *= wording.product(space.term(field & group))
            chance = failing * (chance or 0)
    return InvertedTerm(plain, tuple(wording.term(space.term(g)) for g in product.negated), chance)


def _total(
    found: Sequence[Term | InvertedTerm], condition: Condition
) -> tuple[Decimal, Decimal] | None:
    """The sum of the terms, and its complement, which near 1 only the circuit can give."""
    if not condition.wording.is_weighed:
        return None
    with localcontext(DECIMALS):
        total = sum((term._chance or Decimal(0) for term in found), Decimal(0))
        near_one = condition.probability() if 1 - total < Decimal("1e-25") else None
        return total, near_one[1] if near_one else 1 - total
