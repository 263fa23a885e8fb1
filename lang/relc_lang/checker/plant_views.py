"""The plant of an Open-PSA model whose sequences are probabilities.

Such a model keeps its results. Its initiators and trees are checked beside it, in a scope of their
own, and `frequency` and `sequences` take each sequence from there.
"""

from dataclasses import replace

from relc_lang.checker import declarations
from relc_lang.checker.inventory import Inventory
from relc_lang.checker.scopes import Family, Names, Scope, family_in
from relc_lang.checker.tasks import run
from relc_lang.readers.translation import PlantView
from relc_lang.terms import Constant, Term

_YEAR = 8760  # hours


def check(view: PlantView, scope: Scope) -> Inventory:
    """Its definitions. Those of its names that the model lacks are added to the model's."""
    names = scope.names
    plant = scope.context.ledger.plant
    context = replace(scope.context, diagnostics={}, obligations=[], trees=None)
    own: Names = {}
    inside, found = Scope(context, own, scope), Inventory()
    declarations.declare_plant(view.plant.statements, own, inside)
    declarations.declare(view.plant.statements, own, inside)
    run(found.define(inside), context.tick)
    errors = [each for each in context.diagnostics.values() if each.severity == "error"]
    for name in scope.context.program.initiators if scope.context.program else ():
        sequence, counterpart = (_term(family_in(each, name)) for each in (names, own))
        if sequence:
            plant.counterparts[sequence] = counterpart or sequence
    plant.view_error = errors[0] if errors else None
    if not errors:
        names.update((name, family) for name, family in own.items() if name not in names)
    return found


def _term(family: Family | Constant | None) -> Term | None:
    entry = (family.value or {}).get(()) if isinstance(family, Family) else None
    return entry.value if entry and isinstance(entry.value, Term) else None


def is_needed(found: Inventory, scope: Scope) -> bool:
    """Whether the model fails as probabilities, and has a frequency that is too large for one."""
    frequencies = (e.value.frequency for e in found.initiators)
    has_errors = any(each.severity == "error" for each in scope.context.diagnostics.values())
    return has_errors and any(each and each.value * _YEAR > 1 for each in frequencies)
