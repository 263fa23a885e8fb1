"""Works out every definition of a model, and lists them by kind for the passes that follow."""

from relc_lang import syntax
from relc_lang.checker import components, networks
from relc_lang.checker.common_cause import Group
from relc_lang.checker.evaluation import force
from relc_lang.checker.scopes import Argument, Entry, Family, Scope
from relc_lang.checker.tasks import Task, attempt
from relc_lang.plants import Initiator
from relc_lang.terms import Component, Module


class Inventory:
    """Each list is in the order of the text."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        # Those that are more than a component or a module with no start: in a large model, few.
        self.special: list[Entry] = []
        self.components: list[Component] = []  # with the causes of groups, without initiators
        self.modules: list[Module] = []
        self.initiators: list[Entry] = []

    def define(self, scope: Scope) -> Task[None]:
        """Adds those of `scope` and of its instances."""
        components.define_plain((e for e in scope.names.values() if isinstance(e, Entry)), scope)
        for found in scope.names.values():
            if isinstance(found, Family):
                own = list((yield from force(found, found.span)).values())
                components.define_plain(own, scope)
            else:
                own = [found]
            for entry in own:
                if entry.position is None:
                    yield from attempt(force(entry, entry.span))
                self._add(entry)
                if isinstance(entry.statement, syntax.Network):
                    yield from attempt(networks.wired(entry, entry.span))
                if isinstance(entry.value, Scope):
                    yield self.define(entry.value)

    def _add(self, entry: Entry) -> None:
        statement, value = entry.statement, entry.value
        self.entries.append(entry)
        is_static = isinstance(statement, syntax.Component) and statement.start is None
        if not (is_static or isinstance(statement, syntax.Module)):
            self.special.append(entry)
        if isinstance(statement, Argument):  # which only passes another's value into a block
            return
        if isinstance(value, Initiator):
            self.initiators.append(entry)
        elif isinstance(value, Component):
            self.components.append(value)
        elif isinstance(value, Module):
            self.modules.append(value)
        elif isinstance(value, Group):
            self.components += value.causes
