"""Warnings about text that is legal, but reads like a habit from another language or tool.

Each statement is looked at once, however many elements it defines.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from relc_lang import syntax
from relc_lang.checker import instant_lints, law_lints
from relc_lang.checker.inventory import Inventory
from relc_lang.checker.scopes import Entry, Family, Scope, family_in
from relc_lang.failure import is_fault
from relc_lang.terms import Component, Constant, Module, Term, Test, is_input
from relc_runtime.diagnostics import Fix
from relc_runtime.model import numbers
from relc_runtime.model.frames import SWITCH
from relc_runtime.model.numbers import Number

_RARE = Fraction(1, 100)
_VOTES = ("all", "any", "atleast", "atmost")
_SUCCESSES = ("reliability", "availability")
# By what the checker took a word for: the words of other languages, and what to write for each.
_BORROWED = {
    "name": {"true": "true", "false": "false"},
    "function": {
        "not": "not",
        "and": "all",
        "or": "any",
        "nand": "not all",
        "nor": "not any",
        "ln": "log",
        **dict.fromkeys(("vote", "kofn", "koon"), "atleast"),
    },
    "query": {
        **dict.fromkeys(("pr", "prob", "probability"), "P"),
        **dict.fromkeys(("mcs", "cutsets"), "cuts"),
    },
}


def review(found: Inventory, scope: Scope) -> None:
    firsts = {id(entry.statement): entry for entry in reversed(found.entries)}.values()
    keywords = {getattr(entry.statement, "keyword", None) for entry in firsts}
    mixed = keywords & {"event", "gate"} and keywords & {"component", "module"}
    networked = any(isinstance(entry.statement, syntax.Network) for entry in found.special)
    for entry in firsts:
        statement = entry.statement
        if isinstance(statement, syntax.Module):
            if networked and statement.keyword == "gate":
                _connectivity(statement, entry.scope)
            if mixed and statement.frame is None:
                _directions(statement, entry)
        elif isinstance(statement, syntax.Component):
            _probabilities(statement.probabilities, entry.scope)
            _sizes(statement.names, entry.scope)
        elif (
            isinstance(statement, syntax.Param) and entry.scope.owner and entry.span.text == "time"
        ):
            message = "this hides the model's time, so sweeps and mttf do not age the block's parts"
            mend = "name it otherwise, and pass it to a law that needs it: exponential(rate, age)"
            entry.scope.warn(entry.span, message, mend)
        elif isinstance(statement, syntax.Instance):
            _sizes(statement.names, entry.scope)
        elif isinstance(statement, syntax.Network):
            for part in syntax.anywhere(statement.body, syntax.NetworkPart):
                if part.carrier is not None:
                    _carrier(part.carrier, part.keyword.rstrip("s"), entry.scope)
    for request in syntax.of_kinds(scope.body, *syntax.REQUESTS):
        if isinstance(request, syntax.Assert):
            _requirement(request.claim, scope)
            _percentage(request.claim, scope)
        elif request.name:
            _named_result(request.name, request.subject, scope)
    law_lints.review(found.special, scope)
    instant_lints.review(instant_lints.running(scope.body, scope), scope)
    _explain_borrowed_words(scope)


def _entry(node: syntax.Expression, scope: Scope) -> Entry | None:
    """What a reference names. The first element stands for all of an array."""
    members = []
    while isinstance(node, syntax.Index | syntax.Member):
        if isinstance(node, syntax.Member):
            members.append(node.name.text)
        node = node.base
    family = scope.find(node.text) if isinstance(node, syntax.Name) else None
    while isinstance(family, Family) and family.value:
        entry: Entry = next(iter(family.value.values()))
        if not members:
            return entry
        inside = entry.value
        family = family_in(inside.names, members.pop()) if isinstance(inside, Scope) else None
    return None


def _written_number(node: syntax.Expression, scope: Scope) -> Number | None:
    """The value of a number, or of a parameter that is one. What is worked out is deliberate."""
    entry = _entry(node, scope) if isinstance(node, syntax.Name) else None
    if entry and isinstance(entry.statement, syntax.Param) and isinstance(entry.value, Constant):
        if entry.name in scope.context.overrides:
            return None
        node = entry.statement.value
    try:
        return numbers.parse(node.digits) if isinstance(node, syntax.Number) else None
    except OverflowError:
        return None


# Numbers


def _probabilities(given: syntax.Chance | syntax.Shares | None, scope: Scope) -> None:
    if isinstance(given, syntax.Shares):
        _decimal_commas([share.value for share in given.items], scope)
    elif isinstance(given, syntax.Chance) and isinstance(given.value, syntax.Call):
        _decimal_commas(given.value.arguments, scope)
    elif isinstance(given, syntax.Chance) and given.verb != "occurs":
        # Floats rule out most numbers, and are much quicker to read than fractions.
        rough = float(given.value.digits) if isinstance(given.value, syntax.Number) else None
        if rough is not None and (rough > 0.5) == (given.verb == "works"):
            return
        value = _written_number(given.value, scope)
        if value is not None and 0 < (value if given.verb == "works" else 1 - value) <= _RARE:
            text, other = given.value.span.excerpt, "fails" if given.verb == "works" else "works"
            mend = f"did you mean {other} {text}? If not, write {other} 1 - {text}"
            message = f"'{given.span.excerpt}' means that it is almost always down"
            scope.warn(given.span, message, Fix.of(given.verb, other, mend))


def _decimal_commas(items: Sequence[syntax.Expression], scope: Scope) -> None:
    """`[0,1]` is sound, but `0,9` and `0,01` are no two probabilities."""
    for zero, rest in pairwise(items):
        if isinstance(zero, syntax.Number) and isinstance(rest, syntax.Number):
            span = zero.span.to(rest.span)
            is_whole = rest.digits.isdigit() and rest.digits not in ("0", "1")
            if is_whole and span.text == f"0,{rest.digits}":
                mend = Fix.of(",", ".", f"write decimals with a point: 0.{rest.digits}")
                scope.warn(span, f"'{span.text}' is read as two numbers", mend)


def _percentage(claim: syntax.Expression, scope: Scope) -> None:
    """`assert P(loss) < 5` holds whatever the model is."""
    sides = (claim.left, claim.right) if isinstance(claim, syntax.Comparison) else ()
    for side, other in zip(sides, sides[::-1], strict=True):
        if _subject(other) and (bound := _written_number(side, scope)) and bound > 1:
            share = f"{numbers.brief(bound)}% is {numbers.brief(Fraction(bound, 100))}"
            mend = "give a number from 0 to 1" + (f"; {share}" if bound <= 100 else "")
            scope.warn(side.span, f"no probability reaches {numbers.brief(bound)}", mend)


def _sizes(names: Sequence[syntax.Declared], scope: Scope) -> None:
    """In C, `pump[3]` declares three."""
    for declared in names:
        if len(declared.indices) == 1 and isinstance(size := declared.indices[0], syntax.Number):
            family = scope.find(declared.name)
            alone = isinstance(family, Family) and len(family.sites) == 1 and family.complete
            if alone and size.digits.isdigit() and size.digits not in ("0", "1"):
                mend = f"for an array of {size.digits}, write {declared.name}[1..{size.digits}]"
                message = f"this defines only the one element {declared.span.excerpt}"
                scope.warn(size.span, message, Fix.of(size.digits, f"1..{size.digits}", mend))


# Which way is down


def _operands(body: syntax.Expression) -> Iterator[tuple[syntax.Expression, bool]]:
    """What the logic of `body` joins, and whether each one's being true makes it true."""
    stack = [(body, True)]
    while stack:
        node, sign = stack.pop()
        if isinstance(node, syntax.Logic) and node.operator != "xor":
            signs = (not sign, sign) if node.operator == "implies" else [sign] * len(node.operands)
            stack += reversed(list(zip(node.operands, signs, strict=True)))
        elif isinstance(node, syntax.Unary) and node.operator == "not":
            stack.append((node.operand, not sign))
        elif isinstance(node, syntax.Generator):
            stack.append((node.element, sign))
        elif isinstance(node, syntax.Call) and node.function.text in _VOTES:
            sign ^= node.function.text == "atmost"
            stack += ((argument, sign) for argument in reversed(node.arguments))
        else:
            yield node, sign


def _signed(
    body: syntax.Expression, scope: Scope
) -> Iterator[tuple[syntax.Expression, Term, bool]]:
    """Those operands that are names, with what they name."""
    for node, sign in _operands(body):
        if (entry := _entry(node, scope)) and isinstance(entry.value, Component | Module):
            yield node, entry.value, sign


def _connectivity(gate: syntax.Module, scope: Scope) -> None:
    calls = [
        (node, sign)
        for node, sign in _operands(gate.body)
        if isinstance(node, syntax.Call) and node.function.text in ("connected", "connected_any")
    ]
    if calls and all(sign for _, sign in calls):
        span, name = calls[0][0].span, gate.names[0].name
        message = f"this is true when the network works, but the gate '{name}' stands for a failure"
        mend = f"for its failure, write not {span.excerpt}; if you do mean working, add == true"
        scope.warn(span, message, mend)


def _means_working(node: syntax.Expression, scope: Scope) -> bool:
    """Not so for a module such as `dark = not lamp`, which only names a condition."""
    entry = _entry(node, scope)
    if not (entry and isinstance(entry.value, Component | Module) and entry.value.frame == SWITCH):
        return False
    if not isinstance(entry.statement, syntax.Module):
        return isinstance(entry.value, Component)
    parts = list(_signed(entry.statement.body, entry.scope))
    return bool(parts) and all(sign != is_fault(term) for _, term, sign in parts)


def _directions(statement: syntax.Module, entry: Entry) -> None:
    """Whoever also negates a name in the same definition, or uses xor, knows what it means."""
    if any(isinstance(node, syntax.Logic) for node, _ in _operands(statement.body)):
        return
    scope, is_gate = entry.scope, statement.keyword == "gate"
    if statement.keyword == "test":  # a reading stands for neither
        return
    parts = [p for p in _signed(statement.body, scope) if is_fault(p[1]) != is_gate]
    parts = [p for p in parts if not is_input(p[1]) and not isinstance(p[1], Test)]
    negated = {term for _, term, sign in parts if not sign}
    for node, term, _ in parts:
        if term in negated or (is_gate and not _means_working(node, scope)):
            continue
        text, name = node.span.excerpt, statement.names[0].name
        if is_gate:
            message = f"'{text}' is true when it works, but the gate '{name}' stands for a failure"
            mend = f"for its failure, write not {text}; if you do mean working, write {text} == up"
        else:
            message = f"'{text}' is true on a failure, but the module '{name}' stands for working"
            mend = (
                f"write not {text}, or make '{name}' a gate; if you mean it, write {text} == true"
            )
        scope.warn(node.span, message, mend)
        return


def _carrier(carrier: syntax.Chance | syntax.Expression, what: str, scope: Scope) -> None:
    """`what` is an edge or a node, which is alive while its condition holds."""
    if isinstance(carrier, syntax.Chance):
        _probabilities(carrier, scope)
        return
    faults = [part for part in _signed(carrier, scope) if is_fault(part[1])]
    faults = [part for part in faults if not is_input(part[1])]
    negated = {term for _, term, sign in faults if not sign}
    for node, term, _ in faults:
        if term not in negated:
            text = node.span.excerpt
            message = f"'{text}' is true on a failure, but the {what} is alive while this holds"
            scope.warn(
                node.span, message, f"write not {text}; if you mean it, write {text} == true"
            )
            return


def _subject(node: syntax.Expression) -> syntax.Expression | None:
    if isinstance(node, syntax.Call) and node.function.text == "P" and len(node.arguments) == 1:
        return node.arguments[0]
    return None


def _names_fault(node: syntax.Expression, scope: Scope) -> bool:
    entry = _entry(node, scope)
    return bool(entry and isinstance(entry.value, Term) and is_fault(entry.value))


def _warn_of_fault(subject: syntax.Expression, scope: Scope) -> None:
    text = subject.span.excerpt
    mend = f"for the probability of no failure, write P(not {text})"
    message = f"P({text}) is the probability of a failure, not of working"
    scope.warn(subject.span, message, Fix.of(subject.span.text, f"not {subject.span.text}", mend))


def _requirement(claim: syntax.Expression, scope: Scope) -> None:
    """Nobody requires a failure to be almost certain."""
    if isinstance(claim, syntax.Comparison) and claim.operator in (">", ">="):
        subject, bound = _subject(claim.left), _written_number(claim.right, scope)
        if subject and bound and bound >= Fraction(9, 10) and _names_fault(subject, scope):
            _warn_of_fault(subject, scope)


def _named_result(name: syntax.Declared, call: syntax.Expression, scope: Scope) -> None:
    subject = _subject(call)
    if subject and name.name.lower() in _SUCCESSES and _names_fault(subject, scope):
        _warn_of_fault(subject, scope)


# Words


def _explain_borrowed_words(scope: Scope) -> None:
    """Give the error about `True` or `AND(...)` a better mend than the nearest spelling."""
    found = scope.context.diagnostics
    for key, error in found.items():
        for kind, words in _BORROWED.items():
            if error.span and error.message.startswith(f"unknown {kind} "):
                word = error.span.text
                if meant := words.get(word.lower().replace("_", "")):
                    found[key] = error._replace(mend=Fix.of(word, meant))
