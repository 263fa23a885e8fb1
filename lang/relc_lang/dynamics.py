"""What makes a checked model dynamic: transitions, dynamic gates, dependencies and restrictions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from relc_lang.terms import Component, Constant, Logic, Term, bottom_up
from relc_runtime.model.frames import SWITCH, TRUTH
from relc_runtime.model.law_table import LAWS
from relc_runtime.model.quantities import PARAMETER, SHARE, Quantity
from relc_runtime.source import Span


class Transition(NamedTuple):
    """A change between two positions of a frame, at `rate` times `level`, while `guard` holds."""

    source: int
    target: int
    guard: Term
    rate: Constant
    level: Term | None


class Dependency(NamedTuple):
    """While `trigger` holds, its dependents are failed: all of them, or with `chance` or none."""

    span: Span
    trigger: Term
    chance: Component | None


class Restriction(NamedTuple):
    """The conditions of a sequence occur in order. Otherwise only one of them holds at a time."""

    span: Span
    is_sequence: bool
    conditions: tuple[Term, ...]


class OwnFailure(Component):
    """The state that a dependent would have without its triggers."""

    __slots__ = ("dependent",)

    def __init__(self, part: Component) -> None:
        super().__init__(
            part.name, part.span, part.frame, part.probabilities, part.formulas, part.ends
        )
        self.dependent: Final = part
        self.dynamics, self.is_input = part.dynamics, part.is_input


@dataclass(eq=False)
class Dynamics:
    """All that ties a model's components together over time.

    Each term whose value needs this has it as its `dynamics`, so a term alone is enough to lower.
    """

    time: Constant = field(default_factory=lambda: Constant(0))
    time_shapes_model: bool = False  # whether `time` has decided something other than a number
    starts: dict[Component, int] = field(default_factory=dict)
    transitions: dict[Component, list[Transition]] = field(default_factory=dict)
    dependencies: dict[Component, list[Dependency]] = field(default_factory=dict)
    own_failures: dict[Component, OwnFailure] = field(default_factory=dict)
    restrictions: dict[Component, list[Restriction]] = field(default_factory=dict)
    dormancy: dict[Constant, Constant] = field(default_factory=dict)  # by the law that states it
    gates: dict[tuple[str, tuple[Term, ...]], "DynamicGate"] = field(default_factory=dict)
    spares: tuple["DynamicGate", ...] = ()  # of the definitions; a query may have more
    chance_names: dict[str, int] = field(default_factory=dict)  # how often each has been given

    def dormant(self, part: Component) -> Constant | None:
        """The factor on its rate of failure until it is claimed, if its law states one."""
        return self.dormancy.get(law) if (law := law_of(part)) else None


class GateEvent(Component):
    """A dynamic gate as one event, where a result lists events."""

    __slots__ = ("gate",)

    def __init__(self, gate: "DynamicGate") -> None:
        super().__init__(
            gate.name, gate.span, SWITCH if gate.operator == "standby" else TRUTH, None
        )
        self.gate: Final = gate


class DynamicGate(Term):
    """`pand`, `por`, `spare` or `standby`; or `ever`, which holds once its argument has held."""

    __slots__ = ("dynamics", "name", "operator", "span")

    def __init__(self, operator: str, args: Sequence[Term], span: Span, dynamics: Dynamics) -> None:
        super().__init__(args, TRUTH)
        self.operator: Final = operator
        self.span: Final = span
        self.dynamics = dynamics
        self.name = span.excerpt  # or that of the gate or the module whose whole body it is

    @property
    def has_spares(self) -> bool:
        return self.operator in ("spare", "standby")

    def failure(self, child: Term) -> Term:
        """The condition that an argument of a gate with spares has failed."""
        return Logic("not", [child]) if self.operator == "standby" else child


def declared(part: Component) -> Component:
    return part.dependent if isinstance(part, OwnFailure) else part


def failure_formula(part: Component) -> Constant | None:
    """The probability that a component of two states has failed, without the names for it."""
    if not part.formulas or not part.frame.is_condition:
        return None
    chance = part.formulas[part.worst_first[0]]
    while isinstance(chance, Quantity) and chance.operator in (PARAMETER, SHARE):
        chance = chance.operands[0]
    return chance


def law_of(part: Component) -> Quantity | None:
    """The failure law that alone gives the probabilities of `part`."""
    chance = failure_formula(part)
    return chance if isinstance(chance, Quantity) and chance.operator in LAWS else None


def changes_with_time(part: Component) -> bool:
    return any(isinstance(chance, Quantity) and chance.follows_time for chance in part.formulas)


def dynamics_of(terms: Iterable[Term]) -> Dynamics | None:
    """The dynamics of the model, if any of `terms` needs them."""
    for term in terms:
        if isinstance(found := term.dynamics, Dynamics):
            return found
    return None


def history_of(term: Term) -> list[Term]:
    """The terms whose course over time decides the state of `term`, if it is dynamic."""
    if (dynamics := dynamics_of([term])) is None:
        return []
    read = list(term.args)
    if isinstance(term, Component):
        part = declared(term)
        for each in dynamics.transitions.get(part, ()):
            read += [each.guard, each.level] if each.level else [each.guard]
        read += [each.trigger for each in dynamics.dependencies.get(part, ())]
        read += [c for each in dynamics.restrictions.get(part, ()) for c in each.conditions]
        read += [gate for gate in dynamics.spares if part in bottom_up(gate.args[1:])]
    return read


def with_histories(roots: Iterable[Term]) -> set[Term]:
    """`roots`, all that is below them, and all that their histories read."""
    found = set(waiting := list(roots))
    while waiting:
        term = waiting.pop()
        waiting += (new := {*term.args, *history_of(term)} - found)
        found |= new
    return found


def gates_below(roots: Iterable[Term]) -> Iterator[DynamicGate]:
    return (term for term in bottom_up(roots) if isinstance(term, DynamicGate))


def is_blank(part: Component) -> bool:
    """Whether it has neither probabilities nor a start."""
    if part.has_probabilities:
        return False
    dynamics = dynamics_of([part])
    return not (dynamics and declared(part) in dynamics.starts)
