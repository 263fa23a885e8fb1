"""The planners of `posterior`, `next_test` and `diagnose`."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial

from relc_compiler.lowering import (
    dynamic_system,
    lower_cases,
    lower_conditions,
    require_independence,
)
from relc_compiler.planners import Planner, Planners
from relc_compiler.planners.beliefs import Observed, belief, compiled, folded, of_evidence, ties
from relc_compiler.planners.evidence import has_interval, require_numbers
from relc_compiler.planners.folding import whole_or_cut_off
from relc_lang import terms
from relc_lang.dynamics import dynamics_of, is_blank
from relc_lang.failure import is_best_first
from relc_lang.queries.diagnosis import DiagnosisQuery
from relc_lang.substitution import equally_likely
from relc_lang.terms import Dependent, Logic, Member, Module, Term, Test, is_input
from relc_runtime.circuit import FALSE
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Component, bottom_up
from relc_runtime.model.frames import Frame
from relc_runtime.numeric.posteriors import Posterior
from relc_runtime.queries.diagnosis import Belief, Element
from relc_runtime.queries.plans import Context, Use
from relc_runtime.tuning import TUNING

_NODES_AT_ONCE = 24_000_000  # of a circuit that has the evidence with several modules
_CASES_AT_ONCE = 48  # states of modules in one such circuit, unless that takes too many rounds
_MOST_ROUNDS = 40
_SMALLEST_CHANCE = 1e-25  # of a state; with a smaller one, a product could leave the floats


def posterior(query: DiagnosisQuery, planner: Planner) -> Belief:
    observed = belief(query.evidence, planner)
    return with_elements(observed, with_distribution(query.elements), planner)


def next_test(query: DiagnosisQuery, planner: Planner) -> Belief:
    if not (tests := [element for element in query.elements if isinstance(element, Test)]):
        elements = inspectable(with_distribution(query.elements))
        plan = with_elements(belief(query.evidence, planner), elements, planner)
        return dataclasses.replace(plan, query="next_test")
    every = [query.evidence.condition, *tests]
    require_independence("next_test with declared tests", every, query.span, planner.budget.tick)
    parts = [part for part in bottom_up(tests) if isinstance(part, Component)]
    require_numbers(parts, query.span)
    for part in filter(is_blank, parts):
        mend = f"give them where it is defined, at {part.span.place}"
        message = f"a test needs probabilities for '{part.name}'"
        raise ModelError(Diagnostic(message, query.span, mend))
    return with_tests(belief(query.evidence, planner, names_faults=True), tests, planner)


def diagnose(query: DiagnosisQuery, planner: Planner) -> Belief:
    require_independence("diagnose", [query.evidence.condition], query.span, planner.budget.tick)
    plan = belief(query.evidence, planner, names_faults=True).plan
    return dataclasses.replace(plan, query="diagnose", top=query.top, minimal=query.minimal)


def with_tests(observed: Observed, tests: Sequence[Test], planner: Planner) -> Belief:
    plan = with_elements(observed, tests, planner)
    elements = (each._replace(cost=t.cost) for each, t in zip(plan.elements, tests, strict=True))
    return dataclasses.replace(plan, query="next_test", elements=tuple(elements))


def with_elements(
    observed: Observed, elements: Sequence[Component | Module], planner: Planner
) -> Belief:
    """A module is no variable of the circuit, so it is compiled together with the evidence."""
    (plan, rest, inputs), tick = observed, planner.budget.tick
    if plan.use.circuit.is_smooth:  # it came from a sweep, and no diagram of it is affordable
        return with_variables(observed, elements, planner)
    is_dynamic = dynamics_of(bottom_up([rest, *elements])) is not None
    # A member of a chain is none either. What the evidence does not reach keeps its probabilities.
    system = dynamic_system([rest], tick) if is_dynamic else None
    reached = set(system.expansion.parts if system else ()).difference(plan.use.variables)
    tied = {variable.name: variable for variable in plan.tied}
    modules = [e for e in elements if isinstance(e, Module) or e.dynamics or e in reached]
    cases = {module: _cases_of(module, planner) for module in modules if module.name not in tied}

    def record(element: Component | Module) -> Element:
        if element in cases:
            return as_element(element, tuple(cases[element]), None)
        variable = element if isinstance(element, Component) else tied[element.name]
        return as_element(element, variable.frame.labels, variable)

    plan = dataclasses.replace(plan, elements=tuple(map(record, elements)))
    if is_dynamic:  # the more that one circuit reads of a chain, the larger that is
        together = ([Logic("and", [rest, c]) for c in own.values()] for own in cases.values())
        apart = (folded(lower_conditions(c, tick), inputs, planner) for c in together)
        return dataclasses.replace(plan, modules=(compiled(each, planner) for each in apart))
    conditions = [condition for own in cases.values() for condition in own.values()]
    is_many = len(conditions) > TUNING.few_module_states
    at_once = partial(_all_modules, conditions, observed, planner) if is_many else None
    groups = _in_groups(conditions, observed, planner)
    return dataclasses.replace(plan, modules=groups, all_modules=at_once)


def with_variables(
    observed: Observed, elements: Sequence[Component | Module], planner: Planner
) -> Belief:
    """Each module gets a variable that is tied to it, so one circuit has every posterior."""
    plan, rest, inputs = observed
    tied = {variable.name: variable for variable in plan.tied}
    modules = [each for each in elements if isinstance(each, Module) and each.name not in tied]
    more = [equally_likely(m.name, m.span, frame_of(m, planner), is_input=True) for m in modules]
    tied.update((variable.name, variable) for variable in more)
    if modules:
        whole = lower_conditions(
            [Logic("and", [rest, *map(ties, more, modules)])], planner.budget.tick
        )
        use = of_evidence(folded(whole, inputs, planner), planner)
        unread = frozenset(use.variables).difference(plan.use.variables, (v for v, _ in plan.tests))
        plan = dataclasses.replace(plan, use=use, tied=tuple(tied.values()), unread=unread)
    variables = (each if isinstance(each, Component) else tied[each.name] for each in elements)
    records = (as_element(e, v.frame.labels, v) for e, v in zip(elements, variables, strict=True))
    return dataclasses.replace(plan, elements=tuple(records))


def as_element(
    element: Component | Module, states: tuple[str, ...], variable: Component | None
) -> Element:
    is_part = isinstance(element, Component | Member | Dependent)
    return Element(
        element.name, states, states[0 if is_best_first(element) else -1], variable, is_part
    )


def with_distribution(
    elements: Sequence[Component | Module], *, inputs: bool = False
) -> list[Component | Module]:
    """Those that depend on no interval, and on no component that lacks probabilities."""
    lacking = below(
        elements, lambda part: has_interval(part) or is_blank(part) or part.probabilities == ()
    )
    return [
        element
        for element in elements
        if element not in lacking and (inputs or not is_input(element))
    ]


def inspectable(elements: Collection[Component | Module]) -> list[Component | Module]:
    """Nobody can inspect the cause of a common failure, only the members that it strikes."""
    causes = set(bottom_up(e.args[0] for e in elements if isinstance(e, Member)))
    return [element for element in elements if element not in causes]


def below(elements: Iterable[Term], wanted: Callable[[Component], bool]) -> set[Term]:
    """The terms, at or below `elements`, that depend on a component that is `wanted`."""
    found: set[Term] = set()
    for term in bottom_up(elements):
        if wanted(term) if isinstance(term, Component) else not found.isdisjoint(term.args):
            found.add(term)
    return found


def frame_of(module: Component | Module, planner: Planner) -> Frame:
    """Its own, or else the values that it can take."""
    if module.frame is not None:
        return module.frame
    lowered, every = lower_cases(module, terms.TRUE, planner.budget.tick)
    roots = planner.solver.pdag(lowered, planner.budget).roots
    return Frame(tuple(value for value, root in zip(every, roots, strict=True) if root != FALSE))


def _cases_of(module: Component | Module, planner: Planner) -> dict[str, Term]:
    """The condition for each of its states."""
    frame = frame_of(module, planner)
    pairs = zip(frame.labels, frame.values, strict=True)
    return {label: terms.Within(module, [(value, value)]) for label, value in pairs}


def _all_modules(
    conditions: Sequence[Term],
    observed: Observed,
    planner: Planner,
    given: Posterior,
    context: Context,
) -> list[Decimal] | None:
    """The weight of each condition with the evidence, from one diagram that has them apart."""
    from relc_compiler.pdag.ordered import ordered_diagram

    budget, outer = planner.budget, planner.budget.activity
    budget.begin("compiling the evidence and all modules", outer.span)
    lowered = folded(
        lower_conditions([observed.rest, *conditions], budget.tick), observed.inputs, planner
    )
    chances = given.chances(context.binding.components(lowered.variables))
    is_safe = given.suits_floats and not any(
        0 < p < _SMALLEST_CHANCE for row in chances for p in row
    )
    diagram = is_safe and ordered_diagram(lowered.graph, TUNING.all_modules_work, budget)
    budget.begin(*outer)
    return [Decimal(p) for p in diagram.overlaps(chances, budget.tick)] if diagram else None


def _in_groups(conditions: Sequence[Term], observed: Observed, planner: Planner) -> Iterator[Use]:
    """Each condition with the evidence. Neighbours share one circuit."""
    (plan, rest, inputs), budget = observed, planner.budget
    outer, wanted = budget.activity, max(_CASES_AT_ONCE, len(conditions) // _MOST_ROUNDS)
    width = max(1, min(wanted, _NODES_AT_ONCE // plan.use.circuit.node_count))
    for start in range(0, len(conditions), width):
        text = f"compiling the evidence with each module ({start:,} of {len(conditions):,})"
        budget.begin(text, outer.span)
        group = [Logic("and", [rest, each]) for each in conditions[start : start + width]]
        yield compiled(folded(lower_conditions(group, budget.tick), inputs, planner), planner)
    budget.begin(*outer)


PLANNERS: Planners = {
    "posterior": partial(whole_or_cut_off, posterior),
    "next_test": next_test,
    "diagnose": diagnose,
}
