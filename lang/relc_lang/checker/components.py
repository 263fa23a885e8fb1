"""Frames, and components with their probabilities."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from relc_lang import syntax
from relc_lang.checker import data, lists, references
from relc_lang.checker.evaluation import force, integers, number, quantity
from relc_lang.checker.operands import check_state, state_value
from relc_lang.checker.scopes import Entry, Family, Scope
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.terms import Component, Constant
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError
from relc_runtime.model import numbers
from relc_runtime.model.components import WrittenChance
from relc_runtime.model.frames import MOST_STATES, SWITCH, TRUTH, Frame
from relc_runtime.model.law_table import LAWS
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import (
    PARAMETER,
    SHARE,
    SUM_TOLERANCE,
    Ends,
    Quantity,
    derived,
)
from relc_runtime.model.units import PURE
from relc_runtime.source import Span

_GOOD_STATES = ("ok", "up", "good", "working", "operational", "healthy", "perfect", "intact")
_BAD_STATES = ("failed", "fail", "failure", "down", "bad", "broken", "dead", "faulty", "degraded")
_PLAIN_FRAMES = {"component": SWITCH, "event": TRUTH}
_ZERO, _ONE = Constant(0), Constant(1)


def frame_definition(statement: syntax.FrameDefinition, entry: Entry) -> Task[Frame]:
    if statement.keyword == "modes":
        return _modes(statement.frame, entry)
    result = yield from frame(statement.frame, entry.scope)
    return Frame(result.values, result.names, entry.name, result.has_modes)


def _modes(node: syntax.Expression, entry: Entry) -> Frame:
    scope, items = entry.scope, node.items if isinstance(node, syntax.Set) else ()
    names = [item for item in items if isinstance(item, syntax.Name)]
    if len(names) < max(len(items), 2):
        mend = f"write modes {entry.name} = {{ok, stuck_open, stuck_closed}}, the healthy one first"
        raise scope.error(node.span, "modes are two or more names in braces", mend)
    _check_distinct(names, scope)
    good = next((name for name in names if name.text.lower() in _GOOD_STATES), names[0])
    if good is not names[0]:
        message = f"the first mode is the healthy one, so '{good.text}' counts as a fault"
        scope.warn(good.span, message, f"list '{good.text}' first")
    return Frame(tuple(range(len(names))), tuple(n.text for n in names), entry.name, has_modes=True)


def frame(node: syntax.Expression, scope: Scope) -> Task[Frame]:
    """A frame by its name, or written in place."""
    if isinstance(node, references.Reference):
        entries, many = yield from references.select(node, scope)
        result = None if many else (yield from force(entries[0], node.span))
        if isinstance(result, Frame):
            return result
        message = f"'{node.span.excerpt}' is {'an array' if many else entries[0].kind}, not a frame"
        raise scope.error(node.span, message, "a frame reads 0..3 or {failed, degraded, ok}")
    items = node.items if isinstance(node, syntax.Set) else (node,)
    names = [item for item in items if isinstance(item, syntax.Name)]
    if len(names) == len(items):
        return _named_frame(names, scope)
    values: list[Number] = []
    for part in (yield from each(_numeric_states(item, scope) for item in items)):
        if len(values) + len(part) > MOST_STATES:
            message = f"a frame may have at most {MOST_STATES:,} states"
            raise LimitError(Diagnostic(message, node.span, "use a coarser unit"))
        values += part
    if not values:
        raise scope.error(node.span, "this frame has no states", "put the lower end first")
    if any(a >= b for a, b in pairwise(values)):
        mend = "list each number once, the smallest first, and the probabilities in that order"
        raise scope.error(node.span, "the states of this frame do not rise", mend)
    return Frame(tuple(values))


def _check_distinct(names: list[syntax.Name], scope: Scope) -> None:
    seen = set()
    for name in names:
        if name.text in seen:
            raise scope.error(name.span, f"the state '{name.text}' is listed twice", "remove one")
        seen.add(name.text)


def _named_frame(names: list[syntax.Name], scope: Scope) -> Frame:
    _check_distinct(names, scope)
    if all(_is_parameter(name, scope) for name in names):
        message = "these are read as names of states, which count as 0, 1, ..., not as parameters"
        mend = f"for the parameters' values, write one as a sum: {names[0].text} + 0"
        scope.warn(names[0].span.to(names[-1].span), message, mend)
    words = [name.text.lower() for name in names]
    good = next((i for i, word in enumerate(words) if word in _GOOD_STATES), len(words))
    if bad := next((name for name in names[good:] if name.text.lower() in _BAD_STATES), None):
        message = f"states go from worst to best, so '{bad.text}' counts as better"
        mend = "list the worst first, and the probabilities in that order"
        scope.warn(bad.span, f"{message} than '{names[good].text}'", mend)
    return Frame.named(*(name.text for name in names))


def _is_parameter(name: syntax.Name, scope: Scope) -> bool:
    found = scope.find(name.text)
    if isinstance(found, Family):
        return all(isinstance(site.statement, syntax.Param) for site in found.sites)
    return found is not None


def _numeric_states(node: syntax.Expression, scope: Scope) -> Task[range | list[Number]]:
    if isinstance(node, syntax.Range):
        return (yield from integers(node, scope, "the end of a frame's range"))
    if isinstance(node, syntax.Truth):
        mend = "an event has the states false and true: event e occurs 0.1"
        raise scope.error(node.span, f"'{node.span.excerpt}' is reserved, and names no state", mend)
    if isinstance(node, syntax.Name) and scope.find(node.text) is None:
        message = f"'{node.text}' is a name among numbers"
        raise scope.error(node.span, message, "the states of a frame are all names or all numbers")
    return [(yield from number(node, scope, "a state"))]


def component(statement: syntax.Component, entry: Entry) -> Task[Component]:
    """After an error in its probabilities a component keeps its frame, so its uses are checked."""
    given = data.probabilities(statement, entry)
    states = yield from frame_of(statement, entry.scope)
    return (yield from with_probabilities(entry.name, entry.span, states, given, entry.scope))


def frame_of(statement: syntax.Component, scope: Scope) -> Task[Frame]:
    if statement.frame is not None:
        return (yield from frame(statement.frame, scope))
    return SWITCH if statement.keyword == "component" else TRUTH


def with_probabilities(
    name: str, span: Span, states: Frame, given: syntax.Chance | syntax.Shares | None, scope: Scope
) -> Task[Component]:
    if isinstance(given, syntax.Chance):
        if part := _plainly_given(name, span, states, given):
            return part
        return (yield from _two_state(name, span, given, scope, states))
    blank = Component(name, span, states, None)
    if given is None:
        return blank
    chances = yield from attempt(_shares(given, blank, scope))
    return _with_chances(name, span, states, chances or ())


def _plainly_given(name: str, span: Span, states: Frame, given: syntax.Chance) -> Component | None:
    """The component, if `given` is a decimal between 0 and 1, about which nothing can be wrong."""
    if isinstance(given.value, syntax.Number) and WrittenChance.fits(digits := given.value.digits):
        return Component(name, span, states, WrittenChance(digits, given.verb != "fails"))
    return None


def define_plain(entries: Iterable[Entry], scope: Scope) -> None:
    """Settle the components that have just a number, as most have, with no task for each."""
    context = scope.context
    if context.program and context.program.data:
        return
    for entry in entries:
        statement = entry.statement
        if (
            isinstance(statement, syntax.Component)
            and isinstance(given := statement.probabilities, syntax.Chance)
            and statement.frame is None
            and entry.position is None
            and entry not in context.ledger.groups
            and (states := _PLAIN_FRAMES.get(statement.keyword))
            and (part := _plainly_given(entry.name, entry.span, states, given))
        ):
            entry.settle(part)


def _two_state(
    name: str, span: Span, chance: syntax.Chance, scope: Scope, states: Frame
) -> Task[Component]:
    """The component that works, fails or occurs as `chance` says. It outlives an error in that."""
    node = chance.value
    if not (isinstance(node, syntax.Call) and node.function.text == "between"):
        chances = yield from attempt(_chance(chance, node, name, scope))
        return _with_chances(name, span, states, chances or ())
    formulas = (yield from attempt(_interval(chance, node, name, scope))) or ()
    ends = tuple(tuple(state.value for state in end) for end in formulas)
    middle = tuple(Fraction(a + b, 2) for a, b in zip(*ends, strict=True))
    part = Component(name, span, states, middle, ends=ends)
    scope.context.ledger.intervals[part] = formulas
    return part


def failing_with(name: str, span: Span, states: Frame, chance: Constant | None) -> Component:
    """The component or the event with this probability of failure, or with none."""
    if chance is None:
        return Component(name, span, states, None)
    pair = (chance, _complement(chance))
    return _with_chances(name, span, states, pair[::-1] if states == TRUTH else pair)


def as_share(value: Constant) -> Constant:
    """`value`, which only a draw can have left outside [0, 1], at the nearest point inside."""
    return derived(min(max(value.value, 0), 1), SHARE, [value])


def _with_chances(name: str, span: Span, states: Frame, chances: Sequence[Constant]) -> Component:
    formulas = tuple(chances) if Quantity in map(type, chances) else ()
    return Component(name, span, states, tuple([each.value for each in chances]), formulas)


@lru_cache(maxsize=16)  # a parameter often serves many components in a row
def _complement(chance: Constant) -> Constant:
    value = chance.value
    other = Fraction(value.denominator - value.numerator, value.denominator)
    return derived(other, "-", (_ONE, chance))


def _probability(node: syntax.Expression, name: str, scope: Scope) -> Task[Constant]:
    result = yield from quantity(node, scope, "a probability", PURE)
    value = result.value
    scope.context.ledger.require(result, 0, 1, f"the probability for '{name}'")
    if 0 <= value.numerator <= value.denominator:
        return result
    if scope.context.ledger.sampler:
        return scope.context.ledger.clip(result, int(value > 1))
    shown = f"1 + {numbers.brief(value - 1)}" if 1 < value < 1 + SUM_TOLERANCE else None
    message = f"the probability for '{name}' is {shown or numbers.brief(value)}"
    mend = "give a number from 0 to 1"
    if isinstance(node, syntax.Number) and 2 <= value <= 100:
        mend += f"; {node.digits}% is {numbers.brief(Fraction(value, 100))}"
    raise scope.error(node.span, f"{message}, which is not between 0 and 1", mend)


def _chance(
    chance: syntax.Chance, node: syntax.Expression, name: str, scope: Scope
) -> Task[list[Constant]]:
    source = value = yield from _probability(node, name, scope)
    while isinstance(source, Quantity) and source.operator == PARAMETER:
        source = source.operands[0]
    if chance.verb == "works" and isinstance(source, Quantity) and source.operator in LAWS:
        law = LAWS[source.operator].written_as or source.operator
        message = f"{law} gives the probability of failure, so it cannot follow 'works'"
        raise scope.error(chance.span, message, f"write fails {chance.value.span.excerpt}")
    return [value, _complement(value)] if chance.verb == "fails" else [_complement(value), value]


def _interval(chance: syntax.Chance, node: syntax.Call, name: str, scope: Scope) -> Task[Ends]:
    """The probabilities of the states at each end."""
    if len(node.arguments) != 2:
        raise scope.error(node.span, "between takes two arguments", "write between(0.8, 0.9)")
    low, high = yield from each(_chance(chance, end, name, scope) for end in node.arguments)
    given = int(chance.verb != "fails")
    if low[given].value > high[given].value:
        raise scope.error(node.span, "this interval is empty", "put the lower end first")
    width = derived(high[given].value - low[given].value, "-", (high[given], low[given]))
    scope.context.ledger.require(width, 0, 1, f"the width of the interval for '{name}'")
    return tuple(low), tuple(high)


def _shares(node: syntax.Shares, blank: Component, scope: Scope) -> Task[list[Constant]]:
    shares = yield from _listed(node, scope)
    rests = [i for i, (value, _) in enumerate(shares) if isinstance(value, syntax.Mark)]
    given = [i for i, (value, _) in enumerate(shares) if not isinstance(value, syntax.Mark)]
    tasks = (_probability(shares[i][0], blank.name, shares[i][1]) for i in given)
    values = yield from attempt(each(tasks))
    positions = yield from _positions(node, len(shares), blank.frame, scope)
    if len(rests) > 1:
        mend = "give a number for all states but one"
        raise scope.error(shares[rests[1]][0].span, "only one state can take the rest", mend)
    if values is None:
        raise Reported
    values = [as_share(value) if isinstance(value, Quantity) else value for value in values]
    whole = _ZERO
    for value in values:
        whole = derived(whole.value + value.value, "+", (whole, value))
    total = whole.value
    least, what = (
        0 if rests else 1 - SUM_TOLERANCE,
        f"the sum of the probabilities of '{blank.name}'",
    )
    scope.context.ledger.require(whole, least, 1 + SUM_TOLERANCE, what)
    wrong = total > 1 + SUM_TOLERANCE or (not rests and total < 1 - SUM_TOLERANCE)
    if wrong and not (total and scope.context.ledger.sampler):
        message = f"the probabilities of '{blank.name}' sum to {numbers.brief(total)}, not to 1"
        mend = "lower one of them" if rests else "correct them, or write rest for one of them"
        raise scope.error(node.span, message, mend)
    if wrong:
        values = [scope.context.ledger.clip(value, value.value) for value in values]
    chances = [_ZERO] * len(blank.frame.values)
    for share, value in zip(given, values, strict=True):
        chances[positions[share]] = value
    if rests:
        chances[positions[rests[0]]] = _complement(as_share(whole))
    if total == 1 or (rests and total < 1):
        return chances
    # What the tolerance let through is shared out, so that a probability and its complement agree.
    return [derived(Fraction(p.value, total), "/", (p, Constant(total))) for p in chances]


def _listed(node: syntax.Shares, scope: Scope) -> Task[list[lists.Placed]]:
    """The expression for each share. A generator or the name of a list stands for several."""
    shares: list[lists.Placed] = []
    for _, state, value in node.items:
        if isinstance(value, syntax.Generator):
            shares += yield from lists.items(syntax.List(value.span, (value,)), scope)
        elif state is None and not isinstance(value, syntax.List) and lists.is_list(value, scope):
            shares += yield from lists.items(value, scope)
        else:
            shares.append((value, scope))
    return shares


def _positions(node: syntax.Shares, count: int, states: Frame, scope: Scope) -> Task[list[int]]:
    """The position in the frame of each of the `count` shares."""
    keys = [share.state for share in node.items if share.state is not None]
    if not keys:
        if count != len(states.values):
            message = f"the frame {states} has {len(states.values)} states"
            first = "healthy one" if states.has_modes else "worst"
            mend = f"give one probability for each state, the {first} first"
            raise scope.error(node.span, f"{message}, but the list has {count}", mend)
        return list(range(count))
    taken: set[Number] = set()

    def position(key: syntax.Expression) -> Task[int]:
        value = yield from state_value(key, scope, states)
        check_state(value, states, key.span, scope)
        if value in taken:
            message = f"the state '{key.span.excerpt}' has two probabilities"
            raise scope.error(key.span, message, "remove one")
        taken.add(value)
        return states.positions[value]

    return (yield from each(map(position, keys)))
