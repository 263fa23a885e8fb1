"""What a model's queries ask about, and so what is worth a picture."""

from collections.abc import Iterable, Iterator, Sequence

from relc_lang import syntax
from relc_lang.checker import Checker
from relc_lang.checker.scopes import Scope
from relc_lang.dynamics import DynamicGate, dynamics_of
from relc_lang.model import Model, Query, parts_of
from relc_lang.networks import Network
from relc_lang.queries.plants import PlantQuery, SequencesQuery
from relc_lang.queries.probability import Evidence
from relc_lang.terms import Comparison, Constant, Logic, Member, Module, Term, bottom_up

_JOINS = (Logic, DynamicGate, Comparison)
_MOST_UNNAMED = 8  # tops that are drawn; a loop of queries may have hundreds


def subject_of(query: object) -> Term | None:
    """Without any `not` around it. For a diagnosis, that is what was observed."""
    found = asked_terms(query) if isinstance(query, Query) else []
    return affirmed(found[0]) if found else None


def asked_terms(query: Query) -> list[Term]:
    """Its subjects and its evidence."""
    fields = (field for part in parts_of(query) for field in part)
    found = (field.condition if isinstance(field, Evidence) else field for field in fields)
    return [term for term in found if isinstance(term, Term)]


def affirmed(term: Term) -> Term:
    while isinstance(term, Logic | DynamicGate) and term.operator in ("not", "ever"):
        term = term.args[0]
    return term


def requests(model: Model) -> list[object]:
    """The queries, and then the sides of the asserts."""
    return [*model.queries, *(side for a in model.assertions for side in (a.left, a.right))]


def subjects(queries: Iterable[object]) -> list[Term]:
    found = filter(None, map(subject_of, queries))
    return [term for term in dict.fromkeys(found) if not isinstance(term, Constant)]


def outermost(terms: Iterable[Term]) -> list[Term]:
    """Those that are no part of another."""
    terms = list(dict.fromkeys(terms))
    inner = set(bottom_up(arg for term in terms for arg in term.args))
    return [term for term in terms if term not in inner]


def tops(model: Model, only_asked: bool) -> list[Term]:
    """The roots of the structure, first those that a query depends on."""
    asked = subjects(model.queries if only_asked else requests(model))
    reached = [*bottom_up(asked), *([] if only_asked else model.modules)]
    if model.initiators:  # a query has copies of the gates, as they are after one initiator
        names = {term.name for term in reached if isinstance(term, Module)}
        own = [gate for gate in model.modules if gate.name in names]
        reached, asked = list(bottom_up([*own, *end_states(model)])), []
    named = _tops_beside_trees([term for term in reached if _is_defined(term)], model)
    inside = set(bottom_up([*named, *(row.gate for tree in model.trees for row in tree.rows)]))
    # What a query joins of components alone is a structure too, though it has no name.
    joined = (term for term in asked if term not in inside and isinstance(term, _JOINS))
    unnamed = [term for term in joined if not any(map(_is_defined, bottom_up([term])))]
    return [*named, *outermost(unnamed)[:_MOST_UNNAMED]] or outermost(asked)[:_MOST_UNNAMED]


def _tops_beside_trees(gates: Sequence[Term], model: Model) -> list[Term]:
    """An event tree shows its sequences and end states, so its headings take their place."""
    rows = {row.gate for tree in model.trees for row in tree.rows}
    names = {name for t in model.trees for name in (t.name, *(row.end_state for row in t.rows))}
    ends = (gate for gate in gates if isinstance(gate, Module) and gate.name in names)
    shown: set[Term] = {*rows, *ends}  # and then the unions of these
    for term in bottom_up(gates) if rows else ():
        is_union = isinstance(term, Module) or (isinstance(term, Logic) and term.operator == "or")
        if is_union and all(arg in shown for arg in term.args):
            shown.add(term)
    present = {gate.name for gate in shown.intersection(gates) if isinstance(gate, Module)}
    trees = (
        tree
        for tree in model.trees
        if tree.name in present or any({r.gate.name, r.end_state} & present for r in tree.rows)
    )
    asked = (term for tree in trees for term in (tree.start, *(h.term for h in tree.headings)))
    headings = [term for term in map(affirmed, asked) if term.args and term not in shown]
    if dynamics := dynamics_of(model.components):  # a trigger is drawn with its dependency
        wanted = set(subjects(requests(model)))
        shown |= {d.trigger for own in dynamics.dependencies.values() for d in own} - wanted
    others = [term for term in outermost(gates) if term not in shown]
    return list(dict.fromkeys([*headings, *others]))


def end_states(model: Model) -> list[Module]:
    """The outermost gates whose frequencies, sequences or cuts are asked over initiators.

    An end state that is reached when all works is no failure, and is left out.
    """
    gates = {gate.name: gate for gate in model.modules}
    queries = (
        part for each in requests(model) if isinstance(each, Query) for part in parts_of(each)
    )
    rows = (row for tree in model.trees for row in tree.rows)
    successes = {row.end_state for row in rows if set(row.cells) - {"*"} == {"works"}}
    names = (name for name in map(initiated_gate, queries) if name not in successes)
    asked = outermost(gates[name] for name in names if name in gates)
    return [gate for gate in asked if isinstance(gate, Module)]


def _is_defined(term: Term) -> bool:
    """Whether it is a gate or a module of the model's own."""
    return isinstance(term, Module) and not isinstance(term, Member)


def titles(model: Model) -> dict[Term, str]:
    """For each subject, words that name it by the first query about it."""
    queries = (query for query in reversed(requests(model)) if isinstance(query, Query))
    return {term: f"the condition of {q.name}" for q in queries if (term := subject_of(q))}


def networks(checker: Checker) -> Iterator[Network]:
    """All that the model declares, whether or not anything asks about them."""
    scopes = [checker.scope]
    for scope in scopes:
        for entry in (entry for family in scope.families() for entry in family.value.values()):
            if isinstance(entry.statement, syntax.Network):
                yield entry.value.wiring.value
            elif isinstance(entry.statement, syntax.Instance) and isinstance(entry.value, Scope):
                scopes.append(entry.value)


def initiated_gate(query: Query) -> str:
    """The name of the gate about which a query sums over initiators, or else nothing."""
    if not isinstance(query, SequencesQuery | PlantQuery):
        return ""
    branches = query.whole if isinstance(query, SequencesQuery) else query.branches
    return branches[0].failure.name if branches and branches[0].initiator else ""
