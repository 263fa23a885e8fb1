"""The planners of the forms that describe a whole function: its cover, formula or structure."""

from collections.abc import Sequence
from functools import cache

from relc_compiler.forms import families, formulas, monotony, quine_mccluskey
from relc_compiler.forms.rectangles import rectangles
from relc_compiler.forms.tabulation import tabulate
from relc_compiler.forms.unordered import is_unordered
from relc_compiler.lowering import Lowered, lower_cases, lower_conditions
from relc_compiler.planners import Planner
from relc_compiler.planners.notation import QueryWording
from relc_lang import terms
from relc_lang.dynamics import declared
from relc_lang.failure import is_fault
from relc_lang.queries.forms import FormQuery
from relc_runtime.circuit import FALSE, Circuit
from relc_runtime.model.frames import Frame
from relc_runtime.model.numbers import Number
from relc_runtime.queries.forms import Cover, Formula, Levels, Minimize, Reversal, Structure
from relc_runtime.queries.plans import Row
from relc_runtime.results import karnaugh
from relc_runtime.results.terms import state_value
from relc_runtime.results.wording import Wording, state_text


def occurring(
    subject: terms.Term, values: Sequence[Number], roots: Sequence[int]
) -> dict[Number, int]:
    """The root of each value. A level with no frame has only the values that it can take."""
    return {v: r for v, r in zip(values, roots, strict=True) if subject.frame or r != FALSE}


def cover(query: FormQuery, planner: Planner) -> Cover:
    solver, budget = planner.solver, planner.budget
    lowered, values = lower_cases(query.subject, terms.TRUE, budget.tick)
    circuit, wording = solver.pdag(lowered, budget), QueryWording(query, lowered.variables)
    roots = occurring(query.subject, values, circuit.roots)
    labels = (query.subject.frame or Frame(tuple(roots))).labels
    variables = wording.in_order(circuit.support())
    every = zip(values, rectangles(lowered.graph, circuit, variables, budget), strict=True)
    found = [own for value, own in every if value in roots]
    pairs = [(label, term) for label, own in zip(labels, found, strict=True) for term in own]
    above = [pair for pair in pairs if pair[0] != labels[0]]
    levels = _levels(labels, pairs, wording)
    return Cover(
        wording.words(),
        levels,
        wording.lattice(sorted(above, key=lambda pair: -labels.index(pair[0])), labels[0]),
        _map(pairs, variables, wording),
    )


def _levels(
    labels: Sequence[str], pairs: Sequence[tuple[str, families.Term]], wording: QueryWording
) -> Levels:
    rows: dict[str, list[Row]] = {label: [] for label in labels}
    for label, term in pairs:
        rows[label].append(wording.row(term))
    return tuple((label, tuple(own)) for label, own in rows.items())


def _map(
    pairs: list[tuple[str, families.Term]], variables: list[int], wording: Wording
) -> tuple[str, ...]:
    if len(wording.variables) <= 3:
        variables = wording.in_order(range(len(wording.variables)))
    parts = [wording.variables[variable] for variable in variables]
    if len(parts) not in (2, 3) or any(len(p.frame.values) > karnaugh.MOST_STATES for p in parts):
        return ()
    axes = [karnaugh.Axis(part.name, part.frame.labels) for part in parts]
    shown = [karnaugh.Rectangle(s, {variables.index(v): m for v, m in term}) for s, term in pairs]
    return tuple(karnaugh.karnaugh_map(axes, shown))


def minimize(query: FormQuery, planner: Planner) -> Minimize:
    solver, budget = planner.solver, planner.budget
    lowered, values = lower_cases(query.subject, terms.TRUE, budget.tick)
    circuit = solver.pdag(solver.enveloped(lowered, budget), budget)
    wording = QueryWording(query, lowered.variables)
    roots = occurring(query.subject, values, circuit.roots[1::2])
    labels = (query.subject.frame or Frame(tuple(roots))).labels
    variables = wording.in_order(circuit.support())
    quine_mccluskey.check_size([circuit.sizes[variable] for variable in variables])
    possible = tabulate(circuit, list(roots.values()), variables, budget.tick)
    implicants, proven = quine_mccluskey.minimize(possible, budget.tick)
    pairs = [
        (
            labels[level],
            tuple((v, 1 << s) for v, s in zip(variables, states, strict=True) if s is not None),
        )
        for level, states in sorted(implicants, key=lambda implicant: -implicant.level)
    ]
    levels = _levels(labels, pairs, wording)[1:]
    return Minimize(wording.words(), levels, wording.lattice(pairs, labels[0]), labels[0], proven)


def formula(query: FormQuery, planner: Planner) -> Formula:
    solver, budget = planner.solver, planner.budget
    lowered = lower_conditions([query.subject], budget.tick)
    found = formulas.formula(lowered, solver.pdag(lowered, budget), budget)
    wording = QueryWording(query, lowered.variables)
    text = formulas.Notation(lambda c: f"P({wording.constraint(c).text})", " * ", "(", ")")
    latex = formulas.Notation(cache(wording.latex), r" \, ", r"\left(", r"\right)")
    return Formula(*("".join(formulas.written(found, n)) for n in (text, latex)))


def structure(query: FormQuery, planner: Planner) -> Structure:
    solver, budget = planner.solver, planner.budget
    subject = query.subject
    frame = subject.frame or Frame(tuple(lower_cases(subject, terms.TRUE, budget.tick)[1]))
    steps: list[terms.Term] = [terms.Logic("not", [subject])]
    if not is_fault(subject):
        steps = [terms.Comparison(">=", subject, terms.Constant(v)) for v in frame.values[1:]]
    lowered = lower_conditions(steps, budget.tick)
    wording = QueryWording(query, lowered.variables)

    def compiled(lowered: Lowered) -> Circuit:
        return solver.pdag(lowered, budget)

    unordered = {v: p.improvements for v, p in enumerate(lowered.variables) if is_unordered(p)}
    analysis = monotony.Structure(lowered, wording.improving, compiled, budget, unordered)
    relevant = {declared(lowered.variables[variable]) for variable in analysis.relevant()}
    names = {part.name for part in relevant}
    parts = (part for part in query.elements if isinstance(part, terms.Component | terms.Dependent))
    irrelevant = tuple(part.name for part in parts if part.name not in names and not part.is_input)
    if (found := analysis.reversal()) is None:
        return Structure(irrelevant, None)
    part = lowered.variables[found.variable]
    term = tuple((variable, 1 << state) for variable, state in found.others.items())
    others, row = wording.term(term), wording.row(term)
    before, after = (1 - level if is_fault(subject) else level for level in found.levels)
    states = state_value(part.frame, found.states[0]), state_value(part.frame, found.states[1])
    values = state_value(frame, before), state_value(frame, after)
    worse, better = (state_text(part.frame, state) for state in found.states)
    story = (
        f"when {part.name} improves from {worse} to {better}, {query.text} worsens "
        f"from {state_text(frame, before)} to {state_text(frame, after)}",
        f"with {others}, and all else at its best" if others else "with all else at its best",
    )
    return Structure(irrelevant, Reversal(wording.words(), part.name, states, values, row, story))
