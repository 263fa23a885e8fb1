"""Parameters, modules, gates, blocks and their instances."""

from fractions import Fraction

from relc_lang import syntax
from relc_lang.checker import data, dimensions, lists, references, sizes
from relc_lang.checker.choices import case
from relc_lang.checker.components import frame
from relc_lang.checker.declarations import check_nesting, declare
from relc_lang.checker.evaluation import condition, cycle, fixed, quantity, term, varying
from relc_lang.checker.expressions import connect, logic, within
from relc_lang.checker.operands import check_state, together, warn_of_mixed_frames
from relc_lang.checker.scopes import (
    MOST_ELEMENTS,
    Argument,
    Entry,
    Family,
    Names,
    Scope,
    too_many_elements,
)
from relc_lang.checker.tables import table
from relc_lang.checker.tasks import Reported, Task, attempt, done
from relc_lang.terms import Constant, Module, Term, Test
from relc_runtime.errors import ModelError
from relc_runtime.model.frames import SWITCH, TRUTH, Frame
from relc_runtime.model.quantities import PARAMETER, Quantity
from relc_runtime.model.units import DURATION, UNITS, Amount, Basis, check_settings

_LEAST_COST = Fraction(1, 10**100)  # of a test, so that bits over cost stay within floats


def param(statement: syntax.Param, entry: Entry) -> Task[Term]:
    """A value from a sheet or from outside has a unit that suits the model, or none."""
    scope, name = entry.scope, entry.name
    wanted = DURATION if name == "time" else None
    node = data.parameter(statement, entry)
    if isinstance(node, syntax.Mark):  # as in a Galileo file, which only names its parameters
        if name not in scope.context.overrides:
            raise scope.error(
                node.span, f"the parameter '{name}' has no value", f"give --set {name}=..."
            )
        node = syntax.Number(node.span, "0")
    if node is not statement.value and wanted is None:
        wanted = yield from _own_dimension(statement.value, scope)
    role = "a parameter" if wanted is None else f"the parameter '{name}'"
    value = yield from quantity(node, scope, role, wanted)
    wanted = dimensions.stated(value) if wanted is None else wanted
    override = scope.context.overrides.get(name)
    if isinstance(override, Amount):
        try:
            check_settings({name: override}, {} if wanted is None else {name: wanted})
        except ModelError as error:
            scope.context.report(error.diagnostics[0]._replace(span=entry.span))
            raise Reported from None
        wanted, override = override.dimension, Fraction(override)
    given = value if override is None else Constant(override)
    result = Quantity(given.value, PARAMETER, [given], name).with_dimension_of(value)
    if scope.context.program and scope.context.program.keeps_choices:
        result.follows_time = True
    if wanted is not None:
        result.dimension = scope.context.ledger.dimensions[name] = wanted
        result.basis = Basis.TIME if name == "time" else Basis.STATED
    return result


def _own_dimension(node: syntax.Expression, scope: Scope) -> Task[int | None]:
    """That of a definition which a sheet replaces. One with no unit in it is not worked out."""
    for part in syntax.walk(node):
        bare = isinstance(part, syntax.Name) and not scope.find(part.text) and part.text in UNITS
        if bare or isinstance(part, syntax.WithUnit):
            return dimensions.stated((yield from quantity(node, scope, "a parameter")))
    return None


def module(statement: syntax.Module, entry: Entry) -> Task[Term]:
    """The rule for `module`, `gate` and `test`."""
    return (_test if statement.keyword == "test" else _module)(statement, entry)


def _module(statement: syntax.Module, entry: Entry) -> Task[Term]:
    scope = entry.scope
    if statement.keyword == "gate":
        node, scope = statement.body, scope.with_frame(TRUTH)
        if isinstance(node, syntax.Logic):  # as it nearly always is
            body = fixed((yield from logic(node, scope)), scope)
        else:
            body = yield from condition(node, scope)
        return Module(entry.name, entry.span, body, TRUTH)
    if statement.frame is None:
        body = yield from term(statement.body, scope)
        return Module(entry.name, entry.span, body, SWITCH if body.is_condition else body.frame)
    states = yield from frame(statement.frame, scope)
    # The frame is enough to check the module's uses, so an error in the body spares them.
    framed = yield from attempt(_framed_body(statement.body, states, entry))
    return Module(entry.name, entry.span, framed or Constant(states.values[0]), states)


def _test(statement: syntax.Module, entry: Entry) -> Task[Term]:
    scope, what = entry.scope, f"the cost of '{entry.name}'"
    cost = statement.cost and (yield from attempt(quantity(statement.cost, scope, what)))
    if statement.cost and cost:
        scope.context.ledger.require(cost, _LEAST_COST, 1 / _LEAST_COST, what)
        if not _LEAST_COST <= cost.value <= 1 / _LEAST_COST:
            mend = "tests are ranked by bits over cost; give a small number for one that is free"
            scope.error(statement.cost.span, f"{what} must be from 1e-100 to 1e100", mend)
    plain = yield from _module(statement, entry)
    result = Test(entry.name, entry.span, plain.args[0], plain.frame)
    result.cost = cost or Constant(1)
    return result


def _framed_body(node: syntax.Expression, states: Frame, entry: Entry) -> Task[Term]:
    scope = entry.scope.with_frame(states)
    if isinstance(node, syntax.Case):
        body = yield from case(node, scope, states)
    elif isinstance(node, syntax.Table):
        body = yield from table(node, scope, states)
    else:
        (body,) = yield from together([(node, scope)], states)
        warn_of_mixed_frames([states, body.frame], node.span, scope)
    if isinstance(body, Constant):
        check_state(body.value, states, node.span, scope)
    elif body.frame is None or not body.frame.positions.keys() <= states.positions.keys():
        outside = connect("not", [within(body, [(value, value) for value in states.values])])
        message = f"'{entry.name}' can take a value outside its frame {states}"
        scope.forbid(outside, entry.span, message, "widen the frame, or cap it with min and max")
    return body


def block(statement: syntax.Block, entry: Entry) -> Task[syntax.Block]:
    seen = set()
    for name in statement.parameters:
        if name.text in seen:
            message = f"the block has two parameters named '{name.text}'"
            raise entry.scope.error(name.span, message, "rename one of them")
        seen.add(name.text)
    return done(statement)


def instance(statement: syntax.Instance, entry: Entry) -> Task[Scope]:
    """The scope of the instance's members, none of which is worked out yet."""
    outside = entry.scope
    template, home = yield from _block(statement, outside)
    _check_recursion(statement, entry)
    if template.span not in outside.context.reached:
        outside.expands_by(least := sizes.least_size(template, home), entry.span)
        outside.context.elements -= least  # each part is counted when it is made
    if entry.copies * (1 + len(template.body)) > MOST_ELEMENTS:
        mend = "check the bounds of this one; a block that holds itself must stop doing so"
        raise too_many_elements(entry.span, mend)
    # A recursion that branches is past the limit by this depth, so charge enough to end it early.
    outside.expands_by(1 + len(template.body) + max(0, entry.name.count(".") - 20) * 8, entry.span)
    outside.context.reached.add(template.span)
    names: Names = {}
    inside = Scope(outside.context, names, home, entry, template.body)
    for parameter, argument in zip(template.parameters, statement.arguments, strict=True):
        name = inside.prefix + parameter.text
        family = names[parameter.text] = Family(name, parameter.span, inside)
        if lists.is_list(argument, outside):
            family.is_list, family.passed = True, (argument, outside)
        else:
            family.settle({(): Entry(name, argument.span, outside, Argument(argument))})
    declare(template.body, names, inside)
    return inside


def _block(statement: syntax.Instance, scope: Scope) -> Task[tuple[syntax.Block, Scope]]:
    """The block of an instance, and the scope whose names its body sees."""
    name = statement.block
    try:
        if scope.find(name.text) is None:
            raise references.unknown(
                name, scope, otherwise=f"define it: block {name.text} {{ ... }}"
            )
        entries, many = yield from references.select(name, scope)
        template = None if many else entries[0].statement
        if not isinstance(template, syntax.Block):
            message = f"'{name.text}' is {'an array' if many else entries[0].kind}, not a block"
            raise scope.error(name.span, message, "only a block has instances")
        if len(statement.arguments) != len(template.parameters):
            wanted = ", ".join(parameter.text for parameter in template.parameters)
            message = f"'{name.text}' takes {len(template.parameters)} argument(s)"
            mend = f"write {name.text}({wanted})"
            raise scope.error(name.span, f"{message}, not {len(statement.arguments)}", mend)
    except Reported:
        scope.context.uses_missing = True
        raise
    return template, entries[0].scope


def _check_recursion(statement: syntax.Instance, entry: Entry) -> None:
    """A block may hold itself only in an array or a loop, whose bounds can end the descent."""
    path, endless, outer = [statement.block.text], True, entry
    while (owner := outer.scope.owner) is not None:
        endless = endless and not outer.name.endswith("]")
        if endless and owner.statement is statement:
            raise cycle(path[::-1], statement.block.span, entry)
        assert isinstance(owner.statement, syntax.Instance)
        path.append(owner.statement.block.text)
        outer = owner
    check_nesting(len(path), entry.span)


def argument(statement: Argument, entry: Entry) -> Task[Term]:
    return varying(statement.value, entry.scope)
