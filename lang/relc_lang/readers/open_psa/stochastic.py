"""Stochastic expressions -> numeric expressions: arithmetic, failure laws and random deviates."""

from collections.abc import Callable

from relc_lang import syntax
from relc_lang.readers.open_psa.formulas import fold
from relc_lang.readers.open_psa.names import Names, Path, Symbol
from relc_lang.readers.open_psa.schema import UNARY, attribute, truth
from relc_lang.readers.translation import Value, call, declared, joined, number
from relc_lang.readers.xml_tree import Element
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.source import Span

OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "mod": "mod", "pow": "^"}
_COMPARISONS = {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_PI = "3.14159265358979323846264338328"
_QUANTILE_95 = "1.6448536269514722"  # of the normal distribution

# The outcome of a <test-initiating-event> or a <test-functional-event> at a place in an event tree.
Test = Callable[[Element], bool]


def translate_number(expression: Element, names: Names, owner: Symbol) -> syntax.Expression:
    """The value of a basic event or a parameter."""
    if expression.tag == "float" and owner.kind == "basic-event":  # no lint reads one of these
        return _literal(expression)
    return Expressions(names, owner.name, owner.home).number(expression)


def _literal(element: Element) -> syntax.Expression:
    return number(element.span, attribute(element, "value").replace("\u2212", "-"))


class Expressions:
    """Translates for one definition, `owner`, after which any helper parameters are named."""

    def __init__(self, names: Names, owner: str, home: Path = (), test: Test | None = None) -> None:
        self._names, self._owner, self._home, self._test = names, owner, home, test
        self._repeated = False

    def number(self, expression: Element, *, repeated: bool = False) -> syntax.Expression:
        """With `repeated`, the result may stand in several places and still be one draw."""
        self._repeated = repeated
        self._names.expressions.append(expression)
        return _number(fold(expression, self._combine))

    def shared(self, node: syntax.Expression) -> syntax.Expression:
        """A name for a value that is used twice, so that a deviate in it is drawn once."""
        if isinstance(node, syntax.Number | syntax.Name):
            return node
        name = self._names.fresh(f"{self._owner}_value")
        self._names.additions.append(syntax.Param(node.span, declared(node.span, name), node))
        return syntax.Name(node.span, name)

    def _combine(self, element: Element, operands: list[syntax.Expression]) -> syntax.Expression:
        tag, span = element.tag, element.span
        if not operands:
            return self._leaf(element)
        match tag:
            case "not":
                return syntax.Unary(span, tag, _condition(operands[0]))
            case "and" | "or":
                return joined(span, tag, list(map(_condition, operands)))
            case "ite":
                return _choice(span, [(operands[0], operands[1])], operands[2])
            case "case" | "bin":
                return syntax.Set(span, tuple(operands))
            case "switch" | "histogram":
                pairs = [node.items for node in operands if isinstance(node, syntax.Set)]
                (single,) = (node for node in operands if not isinstance(node, syntax.Set))
                if tag == "switch":
                    return _choice(span, [(first, second) for first, second in pairs], single)
                operands = [single, *(item for pair in pairs for item in pair)]
        nodes = list(map(_number, operands))
        if tag in OPERATORS:
            return joined(span, OPERATORS[tag], nodes)
        if tag in _COMPARISONS:
            return syntax.Comparison(span, _COMPARISONS[tag], *nodes)
        if tag in (*UNARY, "min", "max"):
            return call(span, tag, *nodes)
        if tag == "neg":
            return syntax.Unary(span, "-", nodes[0])
        if tag == "mean":
            return joined(span, "/", [joined(span, "+", nodes), number(span, len(nodes))])
        if tag.endswith("-deviate") or tag == "histogram":
            deviate = self._deviate(element, nodes)
            return self.shared(deviate) if self._repeated else deviate
        return self._law(element, list(map(Value, nodes)))._replace(span=span)

    def _leaf(self, element: Element) -> syntax.Expression:
        tag, span = element.tag, element.span
        if tag in ("int", "float"):
            return _literal(element)
        if tag == "bool":
            return syntax.Truth(span, truth(element))
        if tag == "pi":
            return number(span, _PI)
        if tag == "system-mission-time":
            self._check_unit(element, "the mission time", "hours")
            return syntax.Name(span, "time")
        if tag == "parameter":
            if symbol := self._names.find(element, self._home, tag):
                self._names.parameters[id(element)] = symbol.element
                self._check_unit(element, f"'{symbol.name}'", attribute(symbol.element, "unit"))
            return syntax.Name(span, symbol.name if symbol else attribute(element))
        if self._test is None:
            message = f"<{tag}> is not supported outside an event tree's instructions"
            mend = "choose between the values with <if> in the event tree"
            self._names.diagnostics.append(Diagnostic(message, span, mend))
        return syntax.Truth(span, bool(self._test and self._test(element)))

    def _check_unit(self, reference: Element, what: str, unit: str) -> None:
        if unit and (wanted := attribute(reference, "unit")) and wanted != unit:
            message = f"{what} is in {unit}, not in {wanted}"
            mend = "units are not converted; multiply by the factor between them"
            self._names.diagnostics.append(Diagnostic(message, reference.span, mend))

    def _deviate(self, element: Element, nodes: list[syntax.Expression]) -> syntax.Expression:
        """The lognormal of .rel takes the mean and the error factor at the 95th percentile."""
        name = element.tag.removesuffix("-deviate")
        if name == "lognormal":
            first, second, *level = map(Value, nodes)
            quantile = first.literal(_QUANTILE_95)
            if not level:  # those of the logarithm, as SCRAM reads two arguments
                sigma, two = Value(self.shared(second.node)), first.literal(2)
                first, second = (
                    (first + sigma**two / two).into("exp"),
                    (quantile * sigma).into("exp"),
                )
            elif not (isinstance(nodes[2], syntax.Number) and float(nodes[2].digits) == 0.95):
                second **= quantile / level[0].into("normal_quantile")
            nodes = [first.node, second.node]
        return call(element.span, name, *nodes)

    def _law(self, element: Element, arguments: list[Value]) -> syntax.Expression:
        """A law of .rel takes the time as its exposure, unless it is the mission time."""
        *values, time = arguments
        at_mission_time = element.children[-1].tag == "system-mission-time"
        options = {} if at_mission_time else {"exposure": time}
        match element.tag, values:
            case "exponential", _:
                name = "exponential"
            case "GLM", [initial, *values]:
                name, options = "repairable", options | _unless_zero("initial", initial)
            case "Weibull", [*values, location]:
                name, options = "weibull", options | _unless_zero("location", location)
            case _:
                name, values, options = "periodic_test", arguments, {}
        named = (
            syntax.Option(value.node.span, syntax.Name(value.node.span, key), value.node)
            for key, value in options.items()
        )
        return call(values[0].node.span, name, *(value.node for value in values), *named)


def _unless_zero(name: str, value: Value) -> dict[str, Value]:
    return {} if value.is_zero else {name: value}


def _is_condition(node: syntax.Expression) -> bool:
    negation = isinstance(node, syntax.Unary) and node.operator == "not"
    return negation or isinstance(node, syntax.Truth | syntax.Logic | syntax.Comparison)


def _number(node: syntax.Expression) -> syntax.Expression:
    """The format counts true as 1, also as the value of a parameter."""
    if isinstance(node, syntax.Truth):
        return number(node.span, int(node.value))
    if _is_condition(node):
        return _choice(node.span, [(node, number(node.span, 1))], number(node.span, 0))
    return node


def _condition(node: syntax.Expression) -> syntax.Expression:
    return (
        node
        if _is_condition(node)
        else syntax.Comparison(node.span, "!=", node, number(node.span, 0))
    )


def _choice(
    span: Span, arms: list[tuple[syntax.Expression, syntax.Expression]], other: syntax.Expression
) -> syntax.Case:
    first = (syntax.Arm(span, _condition(test), _number(value)) for test, value in arms)
    return syntax.Case(span, (*first, syntax.Arm(span, None, _number(other))))
