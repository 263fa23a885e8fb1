"""Runs the LALR tables that Lark has built.

Lark's own loop cannot say exactly which tokens may come next, and spends most of its time on rules
that only pass one value up through the levels of precedence.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from relc_grammar.tables import Rule, Tables
from relc_lang.parser.tokens import END

_Build = Callable[[list[Any]], object]

_REPETITION = "_"  # begins the names of the rules that Lark makes for `*` and `+`


class _Reduction(NamedTuple):
    size: int
    symbol: str
    build: _Build | None  # None if the one part is the result
    # The results of `Machine.shortcut` so far, by the next token and the state below.
    shortcuts: dict[str, dict[int, int]]


class Machine:
    """The tables, with the method of `builder` that each rule calls."""

    def __init__(self, tables: Tables, builder: object) -> None:
        self.start_states, self.end_states = tables["start_states"], tables["end_states"]
        reductions = [_reduction(rule, builder) for rule in tables["rules"]]
        # An integer is the state to shift to, or to go to after a reduction.
        self.actions: list[dict[str, Any]] = [
            {symbol: to if to >= 0 else reductions[~to] for symbol, to in row.items()}
            for row in tables["actions"]
        ]

    def shortcut(self, below: int, reduction: _Reduction, kind: str) -> int:
        """The state above `below`, once the result has passed up the levels of precedence."""
        state: int = self.actions[below][reduction.symbol]
        while isinstance(action := self.actions[state].get(kind), tuple) and action[2] is None:
            state = self.actions[below][action[1]]
        reduction.shortcuts.setdefault(kind, {})[below] = state
        return state


def _reduction(rule: Rule, builder: object) -> _Reduction:
    parts, symbol = rule["parts"], rule["symbol"]
    size = len(parts) - parts.count(None)
    gaps = [place for place, part in enumerate(parts) if part is None]
    runs = [place for place, part in enumerate(parts) if part and part.startswith(_REPETITION)]
    runs.reverse()  # so that spreading one moves none of the rest
    if rule["inline"] and len(parts) == size == 1 and not runs:
        return _Reduction(size, symbol, None, {})
    if symbol.startswith(_REPETITION):
        return _Reduction(size, symbol, _lengthened if runs else list, {})
    method: _Build = getattr(builder, rule["name"])

    def build(values: list[Any]) -> object:
        for place in gaps:
            values.insert(place, None)
        for place in runs:
            values[place : place + 1] = values[place]
        return method(values)

    return _Reduction(size, symbol, build if gaps or runs else method, {})


def _lengthened(values: list[Any]) -> object:
    """A repetition's rules recurse on the left."""
    run = values.pop(0)
    run += values
    return run


class Automaton:
    def __init__(self, machine: Machine, start: str) -> None:
        self._machine = machine
        self._actions, self._end = machine.actions, machine.end_states[start]
        self._states = [machine.start_states[start]]
        self.values: list[Any] = []

    def feed(self, kind: str, value: object) -> bool:
        """Whether the token fitted. After END, `values` holds the result."""
        return bool(self.feed_all([(kind, value)]))

    def feed_all(self, tokens: Iterable[tuple[str, object]]) -> int:
        """The number of these kinds and values that fitted, up to the first that did not."""
        actions, states, values = self._actions, self._states, self.values
        end, count = self._end, 0
        for kind, value in tokens:
            action = actions[states[-1]].get(kind)
            while type(action) is _Reduction:
                size, _, build, shortcuts = action
                if build and size != 1:
                    first = len(values) - size
                    values[first:] = (build(values[first:]),)
                    states[first + 1 :] = (0,)
                elif build:
                    values[-1] = build([values[-1]])
                try:
                    state = states[-1] = shortcuts[kind][states[-2]]
                except KeyError:
                    state = states[-1] = self._machine.shortcut(states[-2], action, kind)
                if state == end and kind == END:
                    return count + 1
                action = actions[state].get(kind)
            if action is None:
                break
            states.append(action)
            values.append(value)
            count += 1
        return count

    def shifts(self, kind: str) -> bool:
        """Whether such a token fits here without ending any rule."""
        return isinstance(self._actions[self._states[-1]].get(kind), int)

    def pop(self) -> object:
        self._states.pop()
        return self.values.pop()

    def expected(self) -> set[str]:
        """The tokens that fit next. A state's own list is too generous in an LALR table."""
        kinds = self._actions[self._states[-1]]
        return {kind for kind in kinds if kind.isupper() and self._accepts(kind)}

    def _accepts(self, kind: str) -> bool:
        states = self._states.copy()
        while isinstance(action := self._actions[states[-1]].get(kind), tuple):
            del states[len(states) - action[0] :]
            states.append(self._actions[states[-1]][action[1]])
            if states[-1] == self._end and kind == END:
                return True
        return action is not None
