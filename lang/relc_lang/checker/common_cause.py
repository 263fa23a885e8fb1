"""Common-cause groups, expanded as in the Open-PSA Model Exchange Format (non-staggered).

Each set of members that can fail together gets an independent cause of its own. A member keeps its
name, and has failed when any of its causes has occurred. The factors split the members'
probability of failure or, with `split = rate`, the rate of their law.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

from relc_grammar.catalogue import SPLITS
from relc_lang import syntax
from relc_lang.checker import components, dependence, laws, references
from relc_lang.checker.evaluation import force, quantity
from relc_lang.checker.expressions import calculate, total
from relc_lang.checker.law_uses import LawUse
from relc_lang.checker.scopes import Entry, Scope
from relc_lang.checker.tasks import Reported, Task, attempt, each
from relc_lang.terms import Component, Constant, Logic, Member, Term
from relc_runtime.diagnostics import listing, suggest
from relc_runtime.model import numbers
from relc_runtime.model.frames import TRUTH
from relc_runtime.model.law_table import EXPOSURE, FIRST
from relc_runtime.model.quantities import PARAMETER, Quantity, derived, ingredients
from relc_runtime.model.units import PURE
from relc_runtime.source import Span

_Calculator = Callable[[str, Constant, Constant], Constant]
# Given a share and the positions of the members that it strikes, the probability of that cause.
_Cause = Callable[[Constant, Sequence[int]], Constant | None]
_ONE = Constant(1)
_WITH_RATE = ("exponential", "repairable", "tested", "weibull", "erlang")


class Group(NamedTuple):
    causes: tuple[Component, ...]
    members: dict[Entry, Member]
    split_probability: Constant | None  # of a member's failure, unless it is the rate that is split


def enrol(statements: Sequence[syntax.Statement], scope: Scope) -> Task[None]:
    """Note the group of each member. That must be known before any member is worked out."""
    if any(syntax.anywhere(statements, syntax.Common)):
        yield from _enrol(scope)


def _enrol(scope: Scope) -> Task[None]:
    for family in scope.families():
        if any(isinstance(s.statement, syntax.Common | syntax.Instance) for s in family.sites):
            for entry in (family.value or (yield from force(family, family.span))).values():
                if isinstance(entry.statement, syntax.Common):
                    yield from attempt(_members(entry.statement, entry))
                elif isinstance(inside := (yield from attempt(force(entry, entry.span))), Scope):
                    yield _enrol(inside)


def _members(statement: syntax.Common, group: Entry) -> Task[list[Entry]]:
    scope, groups = group.scope, group.scope.context.ledger.groups
    found: dict[Entry, Span] = {}

    def add(node: syntax.Expression) -> Task[None]:
        assert isinstance(node, references.Reference)
        for entry in (yield from references.select(node, scope))[0]:
            if getattr(entry.statement, "keyword", None) not in ("component", "event"):
                message = f"'{entry.name}' is {entry.kind}, and cannot be a member of a group"
                raise scope.error(node.span, message, "name components or events")
            if entry in found or groups.get(entry, group) is not group:
                message = f"'{entry.name}' is already a member of '{groups.get(entry, group).name}'"
                raise scope.error(node.span, message, "list it once, in one group")
            found[entry] = node.span

    yield from each(map(add, statement.members))
    if not found:
        message = f"the group '{group.name}' has no members"
        raise scope.error(statement.span, message, "add members, or remove the group")
    groups.update(dict.fromkeys(found, group))
    return list(found)


def component(statement: syntax.Component, entry: Entry) -> Task[Term]:
    """A component, or what stands in for it if it is a member of a group."""
    group = entry.scope.context.ledger.groups.get(entry)
    return dependence.component(statement, entry) if group is None else _member(entry, group)


def _member(entry: Entry, group: Entry) -> Task[Term]:
    expanded: Group = yield from force(group, entry.span)
    return expanded.members[entry]


def common(statement: syntax.Common, entry: Entry) -> Task[Group]:
    scope = entry.scope
    entries = yield from _members(statement, entry)
    alone = yield from attempt(each(_alone(member, statement.span) for member in entries))
    model, splits_rate = _without_split(statement.model, scope)
    shares = yield from _shares(model, len(entries), scope)
    if alone is None:
        raise Reported
    failure = None if splits_rate else _failure(alone, entry)

    def share_of_failure(share: Constant, _: Sequence[int]) -> Constant | None:
        return failure and calculate("*", [share, failure], statement.span, scope)

    cause = _share_of_rate(alone, entry) if splits_rate else share_of_failure
    causes: list[Component] = []
    own: list[list[Component]] = [[] for _ in alone]
    for size, share in shares.items():
        scope.expands_by(size * comb(len(alone), size), statement.span)
        shared = None if splits_rate else cause(share, ())
        for struck in combinations(range(len(alone)), size):
            name = f"{entry.name}[{','.join(alone[i].name for i in struck)}]"
            chance = shared or cause(share, struck)
            causes.append(components.failing_with(name, entry.span, alone[0].frame, chance))
            for i in struck:
                own[i].append(causes[-1])
    split = failure if len(alone) > 1 else None
    members = (_stand_in(*each, split is not None) for each in zip(alone, own, strict=True))
    return Group(tuple(causes), dict(zip(entries, members, strict=True)), split)


def _without_split(model: syntax.Call, scope: Scope) -> tuple[syntax.Call, bool]:
    """The model with its factors alone, and whether they split the rate."""
    options = [item for item in model.arguments if isinstance(item, syntax.Option)]
    for option in options:
        if option.name.text != "split":
            message = f"{model.function.text} has no argument '{option.name.text}'"
            mend = "the factors go by position; the one name is split, as in split = rate"
            raise scope.error(option.name.span, message, mend)
        if not (isinstance(option.value, syntax.Name) and option.value.text in SPLITS):
            message = f"the factors cannot split '{option.value.span.excerpt}'"
            raise scope.error(option.value.span, message, "write rate or probability")
    if len(options) > 1:
        raise scope.error(options[1].span, "'split' is given twice", "remove one of them")
    factors = tuple(item for item in model.arguments if not isinstance(item, syntax.Option))
    rate = any(isinstance(o.value, syntax.Name) and o.value.text == "rate" for o in options)
    return model._replace(arguments=factors), rate


def _stand_in(alone: Component, causes: list[Component], splits_probability: bool) -> Member:
    body = Logic("or" if causes[0].frame == TRUTH else "and", causes)
    if alone.frame != causes[0].frame:
        body = Logic("not", [body])
    member = Member(alone.name, alone.span, body, alone.frame)
    member.splits_probability = splits_probability
    return member


def _alone(member: Entry, group: Span) -> Task[Component]:
    """The member as it would be outside any group."""
    assert isinstance(member.statement, syntax.Component)
    part = yield from components.component(member.statement, member)
    if not part.frame.is_condition:
        message = f"'{part.name}' has the frame {part.frame}, so it cannot be a member of a group"
        raise member.scope.error(group, message, "declare it with works, fails or occurs")
    if part.ends:
        message = f"'{part.name}' has an interval, so it cannot be a member of a group"
        raise member.scope.error(group, message, "give it one probability")
    if part.probabilities == ():
        raise Reported
    return part


def _failure(members: Sequence[Component], group: Entry) -> Constant | None:
    """The probability of failure that all members share. The first one's formula stands for all."""
    chances = [_chance_of_failure(member) for member in members]
    mend = "make them the same"
    if any((use := _law_of(member, group)) and FIRST.name in use.written for member in members):
        mend += ", or let their tests differ with split = rate"
    _check_same(members, chances, ("probability of failure", "probabilities"), mend, group)
    # The causes' shares of it could be in range where it is not.
    return chances[0] and components.as_share(chances[0])


def _check_same(
    members: Sequence[Component],
    figures: Sequence[Constant | None],
    names: tuple[str, str],
    mend: str,
    group: Entry,
) -> None:
    """Each member has one of `figures`. `names` are what one and several of them are called."""
    ledger, first = group.scope.context.ledger, figures[0]
    values = [figure.value if figure else None for figure in figures]
    for member, figure, value in zip(members, figures, values, strict=True):
        if value != values[0] and not ledger.sampler:
            one, other = ("none" if v is None else numbers.brief(v) for v in (values[0], value))
            message = f"the members of '{group.name}' must have one {names[0]}"
            found = f"'{members[0].name}' has {one} and '{member.name}' has {other}"
            raise group.scope.error(group.span, message, f"{found}; {mend}")
        if figure and first and figure is not first:
            what = f"the difference between the {names[1]} of the members of '{group.name}'"
            ledger.require(derived(0, "-", (figure, first)), 0, 0, what)
    # A sweep over a parameter that only some of them follow must come to the error above.
    sources = [{q for q in ingredients([c] if c else []) if _is_named(q)} for c in figures]
    ledger.shaping |= set.union(*sources) - set.intersection(*sources)


def _share_of_rate(members: Sequence[Component], group: Entry) -> _Cause:
    """Each cause has the first member's law, and the tests of all the members that it strikes."""
    if all(member.probabilities is None for member in members):
        return lambda *_: None
    assert isinstance(group.statement, syntax.Common)
    scope, span = group.scope, group.statement.span
    uses = [_law(member, group) for member in members]
    name, values = uses[0].name, uses[0].values
    for member, use in zip(members, uses, strict=True):
        if use.name != name:
            message = f"the members of '{group.name}' must have one law"
            mend = f"'{members[0].name}' has {name} and '{member.name}' has {use.name}"
            raise scope.error(group.span, message, f"{mend}; make them the same")
    for argument in dict.fromkeys(key for use in uses for key in use.values if key != FIRST.name):
        figures = [use.values.get(argument, Constant(0)) for use in uses]
        names = f"value of '{argument}'", f"values of '{argument}'"
        _check_same(members, figures, names, "only 'first' may differ", group)
    if name == "erlang" and values["phases"].value > 1 and len(members) > 1:
        message = "each cause passes all phases at its share of the rate"
        mend = "for members that keep their law, use weibull, or remove split = rate"
        scope.warn(span, f"{message}, so a member lasts longer than it would alone", mend)
    staggered = any(FIRST.name in use.values for use in uses)

    @cache
    def cause(share: Constant, firsts: tuple[Constant, ...]) -> Constant:
        keys, factor = ["rate"], share
        if name == "weibull":  # its hazard is (age / scale)^shape, so a share of it slows the age
            root = laws.in_hours("/", [_ONE, values["shape"]], span, scope)
            keys, factor = (
                [EXPOSURE.name, "location"],
                laws.in_hours("^", [share, root], span, scope),
            )
        shared = {
            key: laws.in_hours("*", [factor, value], span, scope) if key in keys else value
            for key, value in values.items()
        }
        return laws.failure(name, shared, span, scope, firsts)

    def firsts(struck: Sequence[int]) -> tuple[Constant, ...]:
        found = (laws.first_test(uses[i].values) for i in struck if staggered)
        return tuple({c if isinstance(c, Quantity) else c.value: c for c in found}.values())

    return lambda share, struck: cause(share, firsts(struck))


def _law_of(member: Component, group: Entry) -> LawUse | None:
    """The law that is all of the member's probability of failure, if there is one."""
    chance = _chance_of_failure(member)
    while isinstance(chance, Quantity) and chance.operator == PARAMETER:
        chance = chance.operands[0]
    return group.scope.context.ledger.laws.get(chance) if chance else None


def _law(member: Component, group: Entry) -> LawUse:
    """The member's law, which must have a rate to split."""
    use = _law_of(member, group)
    if use is None or use.name not in _WITH_RATE:
        message = f"'{member.name}' has no rate for '{group.name}' to split"
        mend = f"let it fail by {listing(_WITH_RATE, 'or')} alone, or remove split = rate"
        raise group.scope.error(group.span, message, mend)
    if "initial" in use.values:
        message = f"'{member.name}' may have failed at the start, which is no matter of its rate"
        raise group.scope.error(group.span, message, "remove 'initial', or remove split = rate")
    return use


def _is_named(part: Quantity) -> bool:
    return part.operator == PARAMETER


def _chance_of_failure(member: Component) -> Constant | None:
    return member.chances[member.worst_first[0]] if member.probabilities else None


def _shares(node: syntax.Call, count: int, scope: Scope) -> Task[dict[int, Constant]]:
    """For each size of a set of members, its cause's probability over that of a member."""
    name = node.function.text
    if name not in _MODELS:
        mend = suggest(name, _MODELS, f"the models are {listing(list(_MODELS))}")
        raise scope.error(node.function.span, f"unknown common-cause model '{name}'", mend)
    # The factors of a larger group may stay where a parameter has left only one member.
    size = count if count > 1 else len(node.arguments) + 2
    most = {"beta_factor": 1, "mgl": size - 1}.get(name, size)
    if not 1 <= len(node.arguments) <= most:
        allowed = "1 factor" if most == 1 else f"1 to {most} factors"
        message = f"{name} takes {allowed} for {count} members, not {len(node.arguments)}"
        raise scope.error(node.span, message, f"write {_MODELS[name][1]}")
    factors = yield from each(_factor(argument, scope) for argument in node.arguments)
    whole = total(factors, [1] * len(factors), node.span, scope)
    assert isinstance(whole, Constant)
    if name == "phi_factor":
        limits = Fraction(99, 100), Fraction(101, 100)
        scope.context.ledger.require(whole, *limits, "the sum of the phi factors")
    drawn = scope.context.ledger.sampler is not None  # then it is their means that sum to 1
    if name in ("alpha_factor", "phi_factor") and not (drawn or 0.99 <= whole.value <= 1.01):
        message = f"the factors sum to {numbers.brief(whole.value)}, not to 1"
        mend = "begin with the factor for one member's failing alone"
        if name == "phi_factor" or not whole.value:
            raise scope.error(node.span, message, mend)
        scope.warn(node.span, message, mend)
    if count == 1:
        return {1: _ONE}
    return _MODELS[name][0](factors, count, lambda sign, *ab: calculate(sign, ab, node.span, scope))


def _factor(node: syntax.Expression, scope: Scope) -> Task[Constant]:
    factor = yield from quantity(node, scope, "a factor", PURE)
    scope.context.ledger.require(factor, 0, 1, "a common-cause factor")
    if not 0 <= factor.value <= 1:
        if scope.context.ledger.sampler:
            return scope.context.ledger.clip(factor, int(factor.value > 1))
        message = f"this factor is {numbers.brief(factor.value)}, which is not between 0 and 1"
        mend = "give a number from 0 to 1"
        if 1 < factor.value <= 100:
            percent = numbers.brief(factor.value)
            mend += f"; {percent}% is {numbers.brief(Fraction(factor.value, 100))}"
        raise scope.error(node.span, message, mend)
    return components.as_share(factor)


def _beta_factor(factors: list[Constant], count: int, do: _Calculator) -> dict[int, Constant]:
    return {1: do("-", _ONE, factors[0]), count: factors[0]}


def _greek_letters(factors: list[Constant], count: int, do: _Calculator) -> dict[int, Constant]:
    shares, reached = {}, _ONE
    for size, further in enumerate([*factors, Constant(0)], 1):
        exactly = do("*", reached, do("-", _ONE, further))
        shares[size] = do("/", exactly, Constant(comb(count - 1, size - 1)))
        reached = do("*", reached, further)
    return shares


def _alpha_factors(factors: list[Constant], count: int, do: _Calculator) -> dict[int, Constant]:
    weighted = {size: do("*", Constant(size), alpha) for size, alpha in enumerate(factors, 1)}
    whole = Constant(0)
    for part in weighted.values():
        whole = do("+", whole, part)
    return {
        size: do("/", part, do("*", Constant(comb(count - 1, size - 1)), whole))
        for size, part in weighted.items()
    }


def _phi_factors(factors: list[Constant], _: int, __: _Calculator) -> dict[int, Constant]:
    return dict(enumerate(factors, 1))


_MODELS = {
    "beta_factor": (_beta_factor, "beta_factor(beta)"),
    "mgl": (_greek_letters, "mgl(beta, gamma, ...), with fewer letters than members"),
    "alpha_factor": (_alpha_factors, "alpha_factor(alpha1, alpha2, ...), at most one a member"),
    "phi_factor": (_phi_factors, "phi_factor(phi1, phi2, ...), at most one a member"),
}
