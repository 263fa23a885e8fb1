"""Modules that are too large for a circuit, as plans hold them: tables to be joined in slices."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from relc_runtime.budget import Budget
from relc_runtime.circuit import Circuit
from relc_runtime.model.numbers import Number
from relc_runtime.queries.plans import Row, require

if TYPE_CHECKING:
    from relc_runtime.numeric.conditionals import Importances
    from relc_runtime.numeric.deferred import Deferred
    from relc_runtime.numeric.evaluate import Values
    from relc_runtime.numeric.slices import Sliced

_MOST_SLICES = 1 << 40


class Tie(NamedTuple):
    scope: Row
    values: "Values"


class StoredContraction(NamedTuple):
    """A `Contraction`, with the roots that weigh its inputs and the variables that it weighs."""

    sizes: Row
    ties: tuple[Tie, ...]
    joins: tuple[tuple[int, int], ...]
    open: tuple[int, int]
    sliced: Row
    guards: tuple[Row, ...]
    variables: Row


def stored_contraction(deferred: "Deferred") -> StoredContraction:
    plan, guards, variables = deferred
    assert not callable(plan), "only the compiler runs it"
    return StoredContraction(
        plan.sizes,
        tuple(Tie(scope, values.ravel()) for scope, values in plan.ties),
        plan.joins,
        plan.open,
        plan.sliced,
        tuple(map(tuple, guards)),
        tuple(variables),
    )


def contracted(
    circuit: Circuit,
    modules: Sequence[StoredContraction],
    networks: Sequence["Deferred"],
    weights: Sequence[Number],
    budget: Budget,
) -> list[Decimal]:
    """The probability of each root."""
    from relc_runtime.numeric.deferred import deferred_probabilities

    deferred: list[Deferred] = [_checked(module, circuit) for module in modules]
    if networks:
        # An inner module got its variables before those that hold it.
        deferred = sorted([*deferred, *networks], key=lambda own: own[2][0])
    return deferred_probabilities(circuit, deferred, weights, budget)


def contracted_importances(
    circuit: Circuit,
    modules: Sequence[StoredContraction],
    weights: Sequence[Number],
    best: Sequence[int],
    budget: Budget,
) -> "Importances":
    """The first root is the failure. A variable has failed in any state but its `best`."""
    from relc_runtime.numeric.sliced_importance import sliced_importances

    require(circuit.roots and all(len(module.variables) == 1 for module in modules))
    deferred = [_checked(module, circuit) for module in modules]
    return sliced_importances(circuit, deferred, weights, best, budget)


def variable_count(modules: Sequence[StoredContraction]) -> int:
    """Of those that stand in the circuit for the modules' roots."""
    return sum(len(module.variables) for module in modules)


def _checked(tables: StoredContraction, circuit: Circuit) -> "Sliced":
    from relc_runtime.numeric.contraction import Contraction, Table

    sizes, guards = tables.sizes, tables.guards
    scopes = [*((index,) for index in range(len(guards))), *(tie.scope for tie in tables.ties)]
    uses = Counter(index for scope in (*scopes, tables.open) for index in scope)
    joined = sorted(node for pair in tables.joins for node in pair)
    require(
        all(sizes)
        and all(index < len(sizes) and count > 1 for index, count in uses.items())
        and all(len(set(scope)) == len(scope) for scope in (*scopes, tables.open, tables.sliced))
        and set(tables.sliced) <= uses.keys() - set(tables.open)
        and prod(sizes[index] for index in tables.sliced) <= _MOST_SLICES
        and all(len(row) == size for row, size in zip(guards, sizes, strict=False))
        and all(root < len(circuit.roots) for row in guards for root in row)
        and all(circuit.sizes[v : v + 1] == (2,) for v in tables.variables)
        and [sizes[index] for index in tables.open] == [len(tables.variables), 2]
        and all(prod(sizes[index] for index in scope) == len(row) for scope, row in tables.ties)
        and joined == list(range(2 * len(scopes) - 2))
        and all(max(pair) < node for node, pair in enumerate(tables.joins, len(scopes))),
        "a module's tables do not fit together",
    )
    ties = (Table(scope, row.reshape([sizes[i] for i in scope])) for scope, row in tables.ties)
    plan = Contraction(sizes, len(guards), tuple(ties), tables.joins, tables.open, tables.sliced)
    return plan, guards, tables.variables
