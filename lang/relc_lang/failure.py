"""Which way is down: true is the failure of a gate or an event, and the success of all else."""

from relc_lang.frames import TRUTH
from relc_lang.terms import Component, Logic, Module, Term


def is_fault(term: Term) -> bool:
    """Whether it names a gate or an event."""
    return isinstance(term, Component | Module) and term.frame == TRUTH


def failing(condition: Term) -> Term:
    """The condition that `condition` fails."""
    return condition if is_fault(condition) else Logic("not", [condition])


def worst_first(component: Component) -> range:
    """The positions of its states, from the worst to the best."""
    positions = range(len(component.frame.values))
    return positions[::-1] if is_fault(component) else positions
