"""The queries `posterior`, `next_test` and `diagnose`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import reduce
from itertools import islice

from relc.answers.evidence import impossible, is_vague, possible_states, require_numbers
from relc.results.diagnosis import (
    DiagnoseResult,
    Diagnosis,
    NextTestResult,
    PosteriorResult,
)
from relc.results.figures import descending
from relc.solver import Solver
from relc.wording import state_value
from relc_compiler import ir
from relc_compiler.elimination import restrict
from relc_compiler.lowering import Lowered, lower_cases, lower_conditions
from relc_compiler.passes import in_kernel
from relc_lang import numbers, terms
from relc_lang.analyses import DiagnoseQuery, Evidence, NextTestQuery, PosteriorQuery
from relc_lang.budget import Budget
from relc_lang.failure import is_fault, worst_first
from relc_lang.numbers import Number
from relc_lang.terms import Component, Logic, Member, Module, Term, bottom_up
from relc_runtime.circuit import FALSE, Circuit, first_states
from relc_runtime.conditionals import posteriors
from relc_runtime.evaluate import DECIMALS, root_probabilities
from relc_runtime.likeliest import likeliest_states

Element = Component | Module
Distribution = dict[str, float]

_NODES_AT_ONCE, _CASES_AT_ONCE, _MOST_ROUNDS = 12_000_000, 24, 40
_SHORT = 12  # terms in an observation that may be of one component
_CANCELLED = Decimal("1e-5")


class Belief:
    """What is known after the evidence.

    An observation of one component only changes that component's probabilities, so the circuit
    is the same whatever such tests show.
    """

    def __init__(self, evidence: Evidence, solver: Solver, budget: Budget) -> None:
        self._solver, self._budget = solver, budget
        self._seen: dict[Component, tuple[Number, ...]] = {}
        rest = []
        for _, condition in evidence.observations:
            if (test := _single(condition, budget)) is None:
                rest.append(condition)
            else:
                part, allowed = test
                before = self._seen.get(part, part.probabilities or ())
                self._seen[part] = tuple(p * (allowed >> s & 1) for s, p in enumerate(before))
        self._rest = Logic("and", rest)
        lowered = lower_conditions([self._rest], budget.tick)
        require_numbers([*self._seen, *lowered.variables], evidence.span)
        masses = {part: sum(seen) for part, seen in self._seen.items()}
        if not all(masses.values()):
            raise impossible(evidence, solver, budget)
        for part, mass in masses.items():
            self._seen[part] = tuple(Fraction(p, mass) for p in self._seen[part])
        # A tested component that the rest does not depend on is one more variable of the circuit.
        self._variables = tuple(dict.fromkeys([*lowered.variables, *self._seen]))
        sizes = tuple(len(variable.frame.values) for variable in self._variables)
        self.circuit = circuit = _circuit(lowered, solver, budget)._replace(sizes=sizes)
        weights = self._weights(self._variables)
        self._total, found = posteriors(circuit, circuit.roots[0], weights, budget.tick, in_kernel)
        if not self._total:
            raise impossible(evidence, solver, budget)
        self.probability = _product([self._total, *map(_decimal, masses.values())])
        states = iter(found.tolist())
        self._found = {v: list(islice(states, len(v.frame.values))) for v in self._variables}

    def diagnoses(self, top: int) -> tuple[Diagnosis, ...]:
        """The likeliest complete states of the components in the evidence."""
        circuit, weights, found = self.circuit, self._weights(self._variables), []
        chances, firsts = list(map(_decimal, weights)), first_states(circuit.sizes)
        for row in likeliest_states(circuit, circuit.roots[0], weights, top, self._budget.tick):
            joint = _product(chances[first + s] for first, s in zip(firsts, row, strict=False))
            faults = {
                part.name: state_value(part.frame, state)
                for part, state in zip(self._variables, row, strict=True)
                if state != worst_first(part)[-1]
            }
            found.append(Diagnosis(faults, min(float(DECIMALS.divide(joint, self._total)), 1.0)))
        return tuple(sorted(found, key=lambda diagnosis: -diagnosis.probability))

    def _weights(self, variables: Iterable[Component]) -> list[Number]:
        return [p for v in variables for p in self._seen.get(v, v.probabilities or ())]

    def of(self, elements: Sequence[Element]) -> dict[Element, Distribution]:
        """The distribution of each element that has one."""
        lacking = below(elements, lambda part: is_vague(part) or not part.probabilities)
        elements = [element for element in elements if element not in lacking]
        modules = self._modules([element for element in elements if isinstance(element, Module)])
        return {
            element: self._component(element)
            if isinstance(element, Component)
            else modules[element]
            for element in elements
        }

    def _component(self, part: Component) -> Distribution:
        chances = self._found.get(part) or map(float, self._weights([part]))
        return dict(zip(part.frame.labels, chances, strict=True))

    def _modules(self, modules: list[Module]) -> dict[Module, Distribution]:
        """A module is no variable of the circuit, so it is compiled together with the evidence."""
        cases = {module: self._cases(module) for module in modules}
        order = [term for term in bottom_up(modules) if isinstance(term, Module) and term in cases]
        # The best state takes what the others leave, unless that is too little to have digits.
        best = {m: next(iter(cases[m]) if is_fault(m) else reversed(cases[m])) for m in order}
        found = self._given([c for m in order for s, c in cases[m].items() if s != best[m]])
        with localcontext(DECIMALS):
            for module, states in cases.items():
                others = (found[case] for state, case in states.items() if state != best[module])
                found[states[best[module]]] = 1 - sum(others, Decimal(0))
        tops = (cases[module][best[module]] for module in order)
        found |= self._given([case for case in tops if found[case] < _CANCELLED])
        with localcontext(DECIMALS):
            # What is certain then comes out as 1, whatever the rounding.
            totals = {m: sum(found[case] for case in cases[m].values()) for m in order}
            return {
                m: {s: float(found[case] / totals[m]) for s, case in cases[m].items()}
                for m in order
            }

    def _cases(self, module: Module) -> dict[str, Term]:
        """The condition for each of its states."""
        if module.frame is not None:
            values, labels = module.frame.values, module.frame.labels
        else:
            lowered, every = lower_cases(module, terms.TRUE, self._budget.tick)
            roots = self._solver.pdag(lowered, self._budget).roots
            values = tuple(value for value, root in zip(every, roots, strict=True) if root != FALSE)
            labels = tuple(map(numbers.show, values))
        pairs = zip(labels, values, strict=True)
        return {label: terms.Within(module, [(value, value)]) for label, value in pairs}

    def _given(self, conditions: Sequence[Term]) -> dict[Term, Decimal]:
        """The probability of each, given the evidence. Neighbours share one circuit."""
        budget, outer, found = self._budget, self._budget.activity, {}
        wanted = max(_CASES_AT_ONCE, len(conditions) // _MOST_ROUNDS)
        width = max(1, min(wanted, _NODES_AT_ONCE // self.circuit.node_count))
        for start in range(0, len(conditions), width):
            text = f"compiling the evidence with each module ({start:,} of {len(conditions):,})"
            budget.begin(text, outer.span)
            group = conditions[start : start + width]
            lowered = lower_conditions([Logic("and", [self._rest, c]) for c in group], budget.tick)
            circuit = _circuit(lowered, self._solver, budget)
            joint = root_probabilities(circuit, self._weights(lowered.variables), budget.tick)
            for condition, p in zip(group, joint, strict=True):
                found[condition] = DECIMALS.divide(p, self._total)
        budget.begin(*outer)
        return found


def posterior(query: PosteriorQuery, solver: Solver, budget: Budget) -> PosteriorResult:
    belief = Belief(query.evidence, solver, budget)
    return posterior_result(query.name, belief, belief.of(query.elements))


def posterior_result(
    name: str, belief: Belief, found: Mapping[Element, Distribution]
) -> PosteriorResult:
    best = {e.name: list(states)[0 if is_fault(e) else -1] for e, states in found.items()}
    parts = frozenset(element.name for element in found if isinstance(element, Component | Member))
    elements = {element.name: states for element, states in found.items()}
    return PosteriorResult(
        name, float(belief.probability), elements, belief.probability, best, parts
    )


def next_test(query: NextTestQuery, solver: Solver, budget: Budget) -> NextTestResult:
    return next_test_result(query.name, Belief(query.evidence, solver, budget).of(query.elements))


def next_test_result(name: str, found: Mapping[Element, Distribution]) -> NextTestResult:
    """Nobody can inspect the cause of a common failure, only the members that it strikes."""
    causes = set(bottom_up(e.args[0] for e in found if isinstance(e, Member)))
    bits = {e.name: _entropy(states.values()) for e, states in found.items() if e not in causes}
    return NextTestResult(name, dict(sorted(bits.items(), key=lambda b: descending(b[1]))))


def _entropy(chances: Iterable[float]) -> float:
    *others, likeliest = sorted(chances)
    nats = -sum(p * math.log(p) for p in others if p) - likeliest * math.log1p(-sum(others))
    return nats / math.log(2) + 0.0


def diagnose(query: DiagnoseQuery, solver: Solver, budget: Budget) -> DiagnoseResult:
    return DiagnoseResult(query.name, Belief(query.evidence, solver, budget).diagnoses(query.top))


def below(elements: Iterable[Term], wanted: Callable[[Component], bool]) -> set[Term]:
    """The terms, at or below `elements`, that depend on a component that is `wanted`."""
    found: set[Term] = set()
    for term in bottom_up(elements):
        if wanted(term) if isinstance(term, Component) else not found.isdisjoint(term.args):
            found.add(term)
    return found


def _circuit(lowered: Lowered, solver: Solver, budget: Budget) -> Circuit:
    if certain := possible_states(lowered.variables):
        lowered = restrict(lowered, certain, budget.tick)
    return solver.pdag(lowered, budget, one_sided=True)


def _single(condition: Term, budget: Budget) -> tuple[Component, int] | None:
    """The component and its allowed states as bits, if that is all that `condition` says."""
    if len(list(islice(bottom_up([condition]), _SHORT + 1))) > _SHORT:
        return None
    lowered = lower_conditions([condition], budget.tick)
    (root,) = lowered.graph.roots
    kind, _, data = lowered.graph.nodes[root >> 1]
    if kind != ir.CONSTRAINT or len(lowered.variables) > 1:
        return None
    return lowered.variables[0], ~data[1] if root & 1 else data[1]


def _decimal(value: Number) -> Decimal:
    return DECIMALS.divide(value.numerator, value.denominator)


def _product(factors: Iterable[Decimal]) -> Decimal:
    return reduce(DECIMALS.multiply, factors, Decimal(1))
