"""Boolean formulas -> conditions, also under the house-event settings of an event tree."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from relc_lang import syntax
from relc_lang.readers.open_psa.names import Names, Path, Symbol
from relc_lang.readers.open_psa.schema import REFERENCES, attribute, truth
from relc_lang.readers.translation import call, gate, joined, number
from relc_lang.readers.xml_tree import Element
from relc_runtime.diagnostics import Diagnostic

T = TypeVar("T")
Settings = Mapping[Symbol, bool]  # of house events


def fold(root: Element, combine: Callable[[Element, list[T]], T]) -> T:
    """What `combine` makes of an element and of the results for its children."""
    if not root.children:
        return combine(root, [])
    stack: list[tuple[Element, Iterator[Element], list[T]]] = [(root, iter(root.children), [])]
    while True:
        element, rest, done = stack[-1]
        for child in rest:
            if child.children:
                stack.append((child, iter(child.children), []))
                break
            done.append(combine(child, []))
        else:
            stack.pop()
            if not stack:
                return combine(element, done)
            stack[-1][2].append(combine(element, done))


class Formulas:
    def __init__(self, names: Names) -> None:
        self._names = names
        # The gates that use a gate or a house event.
        self.users: dict[Symbol, list[Symbol]] = defaultdict(list)
        self._above: dict[Symbol, set[Symbol]] = {}  # the gates that depend on a house event
        self._variants: dict[tuple[Symbol, frozenset[tuple[Symbol, bool]]], str] = {}
        self._pending: list[tuple[str, Symbol, Settings]] = []

    def body(self, definition: Symbol) -> syntax.Expression:
        """Every gate must pass through here before any is asked for under settings."""

        def use(symbol: Symbol, reference: Element) -> syntax.Expression:
            if symbol.kind != "basic-event":
                self.users[symbol].append(definition)
            return syntax.Name(reference.span, symbol.name)

        formula = definition.element.children[0]
        # Most gates only join names.
        if formula.tag in ("and", "or") and (symbols := self._names.find_plainly(formula.children)):
            return joined(formula.span, formula.tag, list(map(use, symbols, formula.children)))
        return self._translate(formula, definition.home, use)

    def under(
        self, formula: Element, settings: Settings, step: Callable[[int], None]
    ) -> syntax.Expression:
        """A gate that depends on one of the settings is copied. `step` is told of the work."""

        def translate(formula: Element, home: Path, settings: Settings) -> syntax.Expression:
            def use(symbol: Symbol, reference: Element) -> syntax.Expression:
                step(1 + len(settings))
                if symbol in settings:
                    return syntax.Truth(reference.span, settings[symbol])
                return syntax.Name(reference.span, self._variant(symbol, settings))

            return self._translate(formula, home, use)

        result = translate(formula, (), settings)
        while self._pending:
            name, symbol, relevant = self._pending.pop()
            body = translate(symbol.element.children[0], symbol.home, relevant)
            self._names.additions.append(gate(symbol.element.span, name, body))
        return result

    def _variant(self, symbol: Symbol, settings: Settings) -> str:
        relevant = {house: on for house, on in settings.items() if symbol in self._gates(house)}
        if not relevant:
            return symbol.name
        if (key := (symbol, frozenset(relevant.items()))) not in self._variants:
            words = sorted((house.name, "" if on else "not ") for house, on in relevant.items())
            wish = f"{symbol.name} with {', '.join(sign + name for name, sign in words)}"
            self._variants[key] = self._names.fresh(wish)
            self._pending.append((self._variants[key], symbol, relevant))
        return self._variants[key]

    def _gates(self, house: Symbol) -> set[Symbol]:
        if house not in self._above:
            found = self._above[house] = set()
            pending = [house]
            while pending:
                new = set(self.users.get(pending.pop(), ())) - found
                found |= new
                pending += new
        return self._above[house]

    def _translate(
        self, formula: Element, home: Path, use: Callable[[Symbol, Element], syntax.Expression]
    ) -> syntax.Expression:
        def combine(element: Element, operands: list[syntax.Expression]) -> syntax.Expression:
            if (kind := element.tag) not in REFERENCES:
                self._check_repeats(element, operands)
                return _connective(element, operands)
            if element.others:
                kind = element.others.get("type", kind).strip()
            if symbol := self._names.find(element, home, kind):
                return use(symbol, element)
            if kind in ("gate", "basic-event"):
                name = attribute(element)
                return syntax.TypedName(element.span, name, "gate" if kind == "gate" else "event")
            return syntax.Name(element.span, attribute(element))

        return fold(formula, combine)

    def _check_repeats(self, element: Element, operands: list[syntax.Expression]) -> None:
        """Tools differ on what a repetition means wherever arguments are counted."""
        tag = element.tag
        if tag in ("xor", "iff", "cardinality") or (
            tag == "atleast" and int(attribute(element, "min")) > 1
        ):
            seen = set()
            for node in operands:
                if isinstance(node, syntax.Name | syntax.TypedName):
                    if node.text in seen:
                        message = (
                            f"<{tag}> lists '{node.text}' twice, which could count once or twice"
                        )
                        fault = Diagnostic(message, node.span, "remove the repetition")
                        self._names.diagnostics.append(fault)
                    seen.add(node.text)


def _connective(element: Element, operands: list[syntax.Expression]) -> syntax.Expression:
    tag, span = element.tag, element.span
    match tag:
        case "and" | "or" | "xor":
            return joined(span, tag, operands)
        case "constant":
            return syntax.Truth(span, truth(element))
        case "not":
            return syntax.Unary(span, "not", operands[0])
        case "nand" | "nor":
            return syntax.Unary(span, "not", joined(span, tag[1:], operands))
        case "iff":  # which the format calls associative, so it is a parity, and not "all agree"
            parity = joined(span, "xor", operands)
            return parity if len(operands) % 2 else syntax.Unary(span, "not", parity)
        case "imply":
            return joined(span, "implies", operands)
        case "atleast":
            return call(span, tag, number(span, attribute(element, "min")), *operands)
    low, high = (number(span, attribute(element, end)) for end in ("min", "max"))
    count = call(span, "sum", *operands)
    return syntax.Membership(span, False, count, syntax.Range(span, low, high))
