"""The part of the format's grammar that relc reads, and what in a document departs from it.

Whatever is not understood is refused by name: to skip it could change the answer.
"""

import sys
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property

from relc_lang.readers.translation import NUMBER
from relc_lang.readers.xml_tree import Element
from relc_runtime.diagnostics import Diagnostic, listing, suggest
from relc_runtime.errors import Tick

_ANY = sys.maxsize
_ONE, _TWO, _MAYBE, _SOME, _MANY = (1, 1), (2, 2), (0, 1), (1, _ANY), (0, _ANY)


class Rule:
    """The attributes of an element, and the least and the most children of each class."""

    def __init__(
        self,
        required: tuple[str, ...],
        optional: tuple[str, ...],
        holds: Mapping[str, tuple[int, int]],
    ) -> None:
        self.required, self.optional, self.holds = required, optional, holds

    @cached_property
    def inner(self) -> dict[str, "Rule"]:
        """The rule of each child that it may have, by its tag."""
        return {tag: own for kind in reversed([*self.holds]) for tag, own in _CLASSES[kind].items()}

    @cached_property
    def sure_counts(self) -> range:
        """The numbers of fitting children that are right whatever their tags."""
        if len(self.holds) != 1:
            return range(0)
        ((least, most),) = self.holds.values()
        return range(least, most + 1)


def _rules(tags: str, attributes: str = "", **holds: tuple[int, int]) -> dict[str, Rule]:
    """An attribute that ends in `?` may be left out."""
    names = attributes.split()
    required = tuple(name for name in names if not name.endswith("?"))
    optional = tuple(name[:-1] for name in names if name.endswith("?"))
    return dict.fromkeys(tags.split(), Rule(required, optional, holds))


REFERENCES = ("gate", "basic-event", "house-event", "event")
UNARY = ("abs", "acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "tan",
         "tanh", "sqrt", "ceil", "floor")  # fmt: skip

_DEFINITIONS = (
    _rules("define-gate", "name role?", formula=_ONE)
    | _rules("define-basic-event", "name role?", expression=_MAYBE)
    | _rules("define-house-event", "name role?", constant=_MAYBE)
    | _rules("define-parameter", "name role? unit?", expression=_ONE)
    | _rules("define-CCF-group", "name model", members=_ONE, distribution=_ONE, factors=_ONE)
    | _rules("define-component", "name role?", definition=_MANY)
)
_CLASSES: dict[str, dict[str, Rule]] = {
    "part": _DEFINITIONS
    | _rules("define-fault-tree", "name", definition=_MANY)
    | _rules("model-data", definition=_MANY)
    | _rules("define-event-tree", "name", tree_part=_MANY, initial_state=_ONE)
    | _rules("define-initiating-event", "name event-tree?", instruction=_MANY, item=_MAYBE)
    | _rules("define-initiating-event-group", "name event-tree?", cause=_SOME)
    | _rules("define-consequence", "name", cause=_ONE, sequence=_ONE)
    | _rules("define-consequence-group", "name", consequence=_SOME)
    | _rules("define-rule", "name", instruction=_MANY),
    "definition": _DEFINITIONS,
    "formula": _rules("gate basic-event house-event", "name")
    | _rules("event", "name type?")
    | _rules("constant", "value")
    | _rules("and or xor iff nand nor", formula=_SOME)
    | _rules("not", formula=_ONE)
    | _rules("imply", formula=_TWO)
    | _rules("atleast", "min", formula=_SOME)
    | _rules("cardinality", "min max", formula=_SOME),
    "constant": _rules("constant bool", "value"),
    "expression": _rules("bool int float", "value")
    | _rules("parameter", "name unit?")
    | _rules("system-mission-time", "unit?")
    | _rules("pi")
    | _rules(" ".join(("neg", "not", *UNARY)), expression=_ONE)
    | _rules("add sub mul div min max mean and or", expression=_SOME)
    | _rules("mod pow eq df lt gt leq geq exponential", expression=_TWO)
    | _rules("uniform-deviate normal-deviate gamma-deviate beta-deviate", expression=_TWO)
    | _rules("lognormal-deviate", expression=(2, 3))
    | _rules("ite", expression=(3, 3))
    | _rules("GLM Weibull", expression=(4, 4))
    | _rules("periodic-test", expression=_MANY)
    | _rules("switch", case=_MANY, expression=_ONE)
    | _rules("histogram", expression=_ONE, bin=_SOME)
    | _rules("test-initiating-event", "name")
    | _rules("test-functional-event", "name state"),
    "case": _rules("case", expression=_TWO),
    "bin": _rules("bin", expression=_TWO),
    "members": _rules("members", member=(2, _ANY)),
    "member": _rules("basic-event", "name"),
    "distribution": _rules("distribution", expression=_ONE),
    "factors": _rules("factors", factor=_SOME) | _rules("factor", "level?", expression=_ONE),
    "factor": _rules("factor", "level?", expression=_ONE),
    "item": _rules("gate basic-event consequence consequence-group", "name")
    | _rules("parameter", "name unit?")
    | _rules("frequency", "unit?", expression=_ONE),  # OpenPRA's
    "cause": _rules("initiating-event initiating-event-group", "name"),
    "sequence": _rules("sequence", "name"),
    "consequence": _rules("consequence consequence-group", "name"),
    "tree_part": _rules("define-functional-event", "name")
    | _rules("define-sequence", "name", instruction=_MANY)
    | _rules("define-branch", "name", instruction=_MANY, end=_ONE),
    "initial_state": _rules("initial-state", instruction=_MANY, end=_ONE),
    "end": _rules("fork", "functional-event", path=_SOME) | _rules("sequence branch", "name"),
    "path": _rules("path", "state", instruction=_MANY, end=_ONE),
    "instruction": _rules("collect-formula", formula=_ONE)
    | _rules("collect-expression", expression=_ONE)
    | _rules("set-house-event", "name direction?", constant=_ONE)
    | _rules("if", expression=_ONE, instruction=(1, 2))
    | _rules("block", instruction=_MANY)
    | _rules("rule event-tree", "name"),
}
ROOTS = ("opsa-mef", "open-psa")  # the standard's, and XFTA's
NOTES = ("label", "attributes")
_ROOT = Rule((), ("name", "version", "pure", "author", "date"), {"part": _MANY})
_CONTAINERS = (*ROOTS, "model-data", "define-fault-tree", "define-component")
_PERIODIC_TEST = "periodic-test"  # whose numbers of arguments are no range

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_CHOICES = {
    "role": ("public", "private"),
    "type": REFERENCES[:3],
    "model": ("beta-factor", "MGL", "alpha-factor", "phi-factor"),
    "direction": ("forward",),
    "unit": ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands"),
}
_REFUSED = {
    tag: mend
    for tags, mend in {
        "define-extern-library define-extern-function extern-function": (
            "a model never runs code; write the value as an expression"
        ),
        "define-substitution": "write its condition into the gates",
        "define-alignment define-mission define-phase": (
            "run each phase as a model of its own, and weigh the results"
        ),
        "set-gate set-basic-event set-parameter": "switch between definitions with a house event",
    }.items()
    for tag in tags.split()
}


def attribute(element: Element, name: str = "name") -> str:
    """Trimmed, and with one spelling for each accented letter; "" if it is missing."""
    text = (element.name if name == "name" else element.others.get(name)) or ""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", " ".join(text.split()))


def is_element(tag: str) -> bool:
    """Whether the format has it, so that it can be the root of an included fragment."""
    known = (*ROOTS, *NOTES, "include")
    return tag in known or tag in _REFUSED or any(tag in rules for rules in _CLASSES.values())


def truth(element: Element) -> bool:
    return _TRUTHS[attribute(element, "value").lower()]


class Review:
    """Checks documents. It takes their labels out, so that only operative children are left."""

    def __init__(self, tick: Tick) -> None:
        self._tick = tick
        self.diagnostics: list[Diagnostic] = []
        self.faulty: set[int] = set()  # the id of each definition that holds a fault
        self.labels: dict[int, str] = {}  # by the id of the element
        self.uses_time = False

    def check(self, root: Element) -> None:
        pending = [(root, _ROOT, root)]
        for count, (element, rule, definition) in enumerate(pending):
            if not count % 4096:
                self._tick()
            tag, inner, has_others = element.tag, rule.inner, False
            for child in element.children:
                if (own := inner.get(child.tag)) is None:
                    has_others = True
                elif child.children or own.holds or not (own.required and _is_plain(child, own)):
                    pending.append((child, own, child if tag in _CONTAINERS else definition))
            self.uses_time |= tag == "system-mission-time"
            faults = [] if _is_plain(element, rule) else list(_own_faults(element, rule))
            strays = []
            if has_others:
                self._take_labels(element)
                strays = [_stray(c, element, rule) for c in element.children if c.tag not in inner]
            if strays or len(element.children) not in rule.sure_counts or tag == _PERIODIC_TEST:
                faults += strays or _shape_faults(element, rule)
            if faults:
                self.diagnostics += faults
                self.faulty.add(id(definition))

    def _take_labels(self, element: Element) -> None:
        if notes := [child for child in element.children if child.tag in NOTES]:
            element.children[:] = (c for c in element.children if c.tag not in NOTES)
            words = [note.content for note in notes if note.content]
            pairs = (pair for note in notes for pair in note.children if pair.tag == "attribute")
            words += (f"{attribute(pair)}: {attribute(pair, 'value')}" for pair in pairs)
            self.labels[id(element)] = "; ".join(words)


def _stray(child: Element, parent: Element, rule: Rule) -> Diagnostic:
    if child.tag in _REFUSED:
        return Diagnostic(f"<{child.tag}> is not supported", child.span, _REFUSED[child.tag])
    fitting = list(dict.fromkeys(tag for kind in rule.holds for tag in _CLASSES[kind]))
    mend = f"it holds {listing([f'<{tag}>' for tag in fitting], 'or') or 'nothing'}"
    if not any(child.tag in rules for rules in _CLASSES.values()):
        mend = suggest(child.tag, fitting, mend)
    return Diagnostic(f"<{child.tag}> in <{parent.tag}> is not supported", child.span, mend)


def _is_plain(element: Element, rule: Rule) -> bool:
    """Most elements have just a name, just a number or neither, and are soon seen to be sound."""
    name, others = element.name, element.others
    if element.text:
        return False
    if not others:
        return (
            not rule.required if name is None else rule.required == ("name",) and bool(name.strip())
        )
    is_number = name is None and element.tag == "float" and len(others) == 1
    return is_number and NUMBER.fullmatch(others.get("value", "")) is not None


def _own_faults(element: Element, rule: Rule) -> Iterator[Diagnostic]:
    tag, span = element.tag, element.span
    for name in element.attributes:
        if name == "name" and name in rule.required:
            continue
        value = attribute(element, name)
        if name not in rule.required and name not in rule.optional:
            if not name.startswith(("xmlns", "xsi:", "xml:")):
                mend = f"its attributes are {listing(rule.required + rule.optional) or 'none'}"
                yield Diagnostic(f'{name}="{value}" on <{tag}> is not supported', span, mend)
        elif name in _CHOICES and value not in _CHOICES[name]:
            mend = f"write {listing(_CHOICES[name], 'or', most=10)}"
            yield Diagnostic(f'{name}="{value}" on <{tag}> is not supported', span, mend)
        elif not value:
            continue
        elif name in ("min", "max", "level"):
            if not (value.isascii() and value.isdigit() and len(value) < 18):
                yield Diagnostic(f'{name}="{value}" is not a count', span, "write a whole number")
        elif name == "value" and tag in ("constant", "bool"):
            if value.lower() not in _TRUTHS:
                yield Diagnostic(f"'{value}' is not a truth value", span, "write true or false")
        elif name == "value" and not NUMBER.fullmatch(value.replace("\u2212", "-")):
            yield Diagnostic(f"'{value}' is not a number", span, "write it as 0.001 or 1e-3")
    for name in rule.required:
        if not element.attributes.get(name, "").strip():
            yield Diagnostic(f"<{tag}> has no {name}", span, f'add {name}="..."')
    if element.text:
        mend = "remove it, or make it a comment"
        yield Diagnostic(f"<{tag}> cannot hold text", element.text, mend)


def _shape_faults(element: Element, rule: Rule) -> Iterator[Diagnostic]:
    tag, span, children = element.tag, element.span, element.children
    counts = dict.fromkeys(rule.holds, 0)
    for child in children:
        counts[next(kind for kind in counts if child.tag in _CLASSES[kind])] += 1
    for kind, count in counts.items():
        least, most = rule.holds[kind]
        if not least <= count <= most:
            bound = least if count < least else most
            how = "" if least == most else "at least " if count < least else "at most "
            what = kind + "s" * (bound != 1)
            if kind not in ("formula", "expression", "instruction"):
                what = listing([f"<{tag}>" for tag in _CLASSES[kind]], "or")
            message = f"<{tag}> takes {how}{bound} {what}, not {count}"
            mend = "add what is missing" if count < least else "remove the others"
            if kind == "formula" and count > most:
                mend = "join them in <and> or <or>"
            yield Diagnostic(message, span, mend)
            return
    if tag == _PERIODIC_TEST and len(children) not in (4, 5, 11):
        message = f"<{tag}> takes 4, 5 or 11 expressions, not {len(children)}"
        yield Diagnostic(message, span, "the shortest form is rate, interval, first test, time")
    if "end" in counts and children[-1].tag not in _CLASSES["end"]:
        message = f"<{children[-1].tag}> follows the end of its branch"
        yield Diagnostic(message, children[-1].span, "put instructions before the fork or sequence")
