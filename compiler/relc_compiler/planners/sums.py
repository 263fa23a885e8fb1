"""The planners of the forms that are sums of terms: `cuts`, `paths`, `primes` and `disjoint`."""

import contextlib
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from relc_compiler import ir, kernel
from relc_compiler.elimination import variables_of
from relc_compiler.forms import families, inversion
from relc_compiler.forms.monotony import all_primes, unproven
from relc_compiler.forms.unordered import ShortTerms, is_unordered, minimal_terms
from relc_compiler.lowering import lower_cases
from relc_compiler.pipeline import Compiled
from relc_compiler.planners import Planner
from relc_compiler.planners.notation import QueryWording
from relc_compiler.sdp.abraham import abraham
from relc_compiler.sdp.cubes import Space, TooLargeError, check_count
from relc_compiler.sdp.heidtmann import heidtmann
from relc_compiler.sdp.normal_form import normal_form
from relc_compiler.sdp.zakrevskij import zakrevskij
from relc_compiler.solver import Solver
from relc_lang import terms
from relc_lang.failure import is_fault
from relc_lang.queries.forms import FormQuery
from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.queries.contractions import stored_contraction
from relc_runtime.queries.forms import Disjoint, Terms
from relc_runtime.results.text import count_text
from relc_runtime.tuning import TUNING

MOST_LISTED = 1_000_000
_SHARE_FOR_COUNT = 4  # a count within the order gets this part of the work, if a ranking would do


class Condition:
    """The subject of a query, or its negation, lowered as P lowers it, so they share a circuit."""

    def __init__(self, query: FormQuery, solver: Solver, budget: Budget, holds: bool = True):
        self._solver, self._budget, self.position = solver, budget, int(holds)
        self.lowered = lower_cases(query.subject, terms.TRUE, budget.tick, as_events=True)[0]
        solver.refuse_open_cells(self.lowered, budget)
        self.wording = QueryWording(query, self.lowered.variables)
        negation = "not ({})" if isinstance(query.subject, terms.Logic) else "not {}"
        self.text = query.text if holds else negation.format(query.text)
        self.without_circuit: Compiled | None = None  # gives its probability, if a cut-off was used

    def circuit(self, one_sided: bool = False) -> Circuit:
        return self._solver.pdag(self.lowered, self._budget, one_sided=one_sided)

    def circuit_if_in_reach(self) -> Compiled:
        return self._solver.pdag_if_in_reach(self.lowered, self._budget)

    def space(self) -> Space:
        graph = self.lowered.graph
        return Space(graph.sizes, self.wording.in_order(variables_of(graph)))

    def normal_form(self, space: Space, negated: bool = False) -> list[int]:
        root = 2 * self.position + negated
        return normal_form(self.lowered.graph, root, space, self.circuit, self._budget)

    def minimal(self, rising: Sequence[bool], order: int | None = None) -> families.Family:
        graph, circuit = self.lowered.graph, self.circuit(one_sided=True)
        monotone = not unproven(graph, [graph.roots[self.position]], rising)
        root = circuit.roots[self.position]
        limit = {} if order is None else {"order": order}
        return families.minimal_solutions(
            circuit, root, rising, self._budget.counted_tick, monotone=monotone, **limit
        )

    def unordered(self, *, cuts: bool) -> families.Family:
        """The minimal terms, where some variables are inputs or have modes."""
        compiled, root = (
            partial(self._solver.pdag, budget=self._budget),
            self.lowered.graph.roots[self.position],
        )
        return minimal_terms(self.lowered, root, compiled, self._budget.tick, cuts=cuts)

    def primes(self) -> families.Family:
        return all_primes(self.lowered.graph, self.circuit(), 2 * self.position, self._budget.tick)

    def probability_circuit(self) -> Circuit | None:
        """For its probability, if it has one."""
        return self.circuit(one_sided=True) if self.wording.is_weighed else None


class Found(NamedTuple):
    """The terms that `cuts`, `paths` or `primes` may list: in a family, or else one by one."""

    condition: Condition
    family: families.Family | None
    terms: list[families.Term]
    within_order: int  # their number
    is_counted: bool = True  # if not, there are more than that


def find(query: FormQuery, solver: Solver, budget: Budget, *, may_cut_off: bool = False) -> Found:
    if query.kind == "primes":
        condition = Condition(query, solver, budget)
        return _from_family(query, condition, condition.primes(), budget)
    cuts = query.kind == "cuts"
    condition = Condition(query, solver, budget, holds=cuts == is_fault(query.subject))
    rising = [up != cuts for up in condition.wording.improving]
    if part := next(filter(is_unordered, condition.lowered.variables), None):
        if query.method:
            message = (
                f"the method {query.method} needs states with an order, and '{part.name}' has none"
            )
            raise ModelError(Diagnostic(message, query.span, "leave out the method"))
        return _from_family(query, condition, condition.unordered(cuts=cuts), budget)
    if query.method is None:
        if may_cut_off and cuts and (found := _by_cut_off(query, condition, rising, budget)):
            return found
        return _from_family(query, condition, condition.minimal(rising, query.order), budget)
    check_count(condition.minimal(rising).count)  # which is quicker than finding out on the way
    space = condition.space()
    invert = inversion.de_morgan if query.method == "de_morgan" else inversion.shannon
    cubes = invert(space, condition.normal_form(space, negated=True), rising, budget.tick)
    kept = [space.term(c) for c in cubes if query.order is None or space.rank(c) <= query.order]
    return Found(condition, None, kept, len(kept))


def _by_cut_off(
    query: FormQuery, condition: Condition, rising: Sequence[bool], budget: Budget
) -> Found | None:
    """Where a circuit is out of reach, and the query asks only for short or likely cuts."""
    graph, top, order = condition.lowered.graph, query.top or 0, query.order
    is_ranked = 0 < top <= MOST_LISTED
    if not (is_ranked or order is not None) or any(node.kind == ir.NETWORK for node in graph.nodes):
        return None
    if not (compiled := condition.circuit_if_in_reach()).deferred:
        return None
    from relc_compiler.forms.cut_off import CutOffSearch

    budget.begin(f"finding the cuts of '{query.name}' up to a cut-off", query.span)
    search, found = CutOffSearch(graph, graph.roots[condition.position], rising, budget), None
    if order is not None:
        with contextlib.suppress(kernel.OutOfWorkError):
            work = TUNING.cut_off_work // (_SHARE_FOR_COUNT if is_ranked else 1)
            found = _from_family(query, condition, search.shortest(order, work), budget)
    if found is None and is_ranked:
        with contextlib.suppress(kernel.OutOfWorkError):
            chances = condition.wording.chances
            terms, family = search.likeliest(top, order, chances, TUNING.cut_off_work)
            found = Found(condition, family, terms, family.count if family else top, bool(family))
    if found is None:
        budget.begin(f"compiling the query '{query.name}'", query.span)
    else:
        condition.without_circuit = compiled
    return found


def _from_family(
    query: FormQuery, condition: Condition, family: families.Family, budget: Budget
) -> Found:
    kept, inputs = (
        family,
        {v for v, part in enumerate(condition.lowered.variables) if part.is_input},
    )
    if query.order is not None:
        kept = (
            ShortTerms(family, query.order, inputs, budget.tick)
            if inputs
            else family.up_to(query.order)
        )
    wanted = kept.count if query.top is None else min(query.top, kept.count)
    if wanted > MOST_LISTED:
        raise TooLargeError(f"list {count_text(wanted)} terms, and the most is {MOST_LISTED:,}")
    first = kept.first(wanted, condition.wording.chances)
    return Found(condition, kept, first, kept.count)


def listed(query: FormQuery, planner: Planner) -> Terms:
    condition, family, found, count, is_counted = find(
        query, planner.solver, planner.budget, may_cut_off=not planner.needs_circuits
    )
    wording, diagram = condition.wording, None
    if planner.varying and family and len(found) < count and planner.parameters(wording.variables):
        # Other parameters may bring other terms to the top.
        _, choices, root = family.diagram()
        diagram, found = (choices.ravel(), root), []
        wording.row(family.constraints)
    if not is_counted:
        planner.hold(planner.parameters(wording.variables))
    rows, compiled = (
        tuple(map(wording.row, found)),
        wording.is_weighed and condition.without_circuit,
    )
    circuit = compiled.circuit if compiled else condition.probability_circuit()
    tables = tuple(map(stored_contraction, compiled.deferred)) if compiled else ()
    head = query.kind, wording.words(), condition.text, circuit, condition.position, count
    return Terms(*head, query.order, query.top, rows, diagram, tables, is_counted)


def disjoint(query: FormQuery, planner: Planner) -> Disjoint:
    condition, tick = Condition(query, planner.solver, planner.budget), planner.budget.tick
    space, wording, method = condition.space(), condition.wording, query.method or "abraham"
    form = condition.normal_form(space)
    if method == "heidtmann":
        groups = [(product.cube, *product.negated) for product in heidtmann(space, form, tick)]
    else:
        groups = [(c,) for c in (abraham if method == "abraham" else zakrevskij)(space, form, tick)]
    rows = tuple(tuple(wording.row(space.term(cube)) for cube in group) for group in groups)
    return Disjoint(wording.words(), condition.text, condition.probability_circuit, method, rows)
