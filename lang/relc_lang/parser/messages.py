"""Syntax errors in the words of someone who writes models."""

import re
import unicodedata
from typing import NamedTuple

from relc_grammar.words import RESERVED, STATEMENT_KEYWORDS
from relc_lang.parser.tokens import END, STRAY, Token
from relc_runtime.diagnostics import Diagnostic, Fix, closest, did_you_mean, listing
from relc_runtime.model.units import UNITS
from relc_runtime.source import Span

_WITH_COMMAS = re.compile(r"\d+(,\d+)+(\.\d+)?([eE][-+]?\d+)?")
_MORE_DIGITS = re.compile(r",\d|[ \xa0\u202f]\d{3}\b")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_EXAMPLES = {
    "param": "param q = 1e-3",
    "frame": "frame Health = {failed, degraded, ok}",
    "component": "component a, b works 0.9, or component x: 0..2 = [0.1, 0.2, rest]",
    "event": "event leak occurs 1e-4",
    "input": "input a, b, or input flip occurs 0.1, or input load: 0..2 = [0.5, 0.3, rest]",
    "modes": "modes Valve = {ok, stuck_open, stuck_closed}",
    "test": "test gauge = flow xor flip cost 5",
    "module": "module m = a and (b or c)",
    "gate": "gate top = leak or (fire and wind)",
    "block": "block Train(q) { component pump fails q }",
    "instance": "instance left, right = Train(1e-3)",
    "for": "for i in 1..3 { module stage[i] = a[i] or b[i] }",
    "include": 'include "pumps.rel"',
    "query": "query P(m), or query name = P(a | not m)",
    "assert": "assert P(m) >= 0.99",
    "common": "common C = beta_factor(0.1) of a, b, c",
    "transition": "transition pump: good -> worn at 1e-4, or with a guard: ... when not main",
    "trigger": "trigger fire fails pump, valve, or with a probability: ... with 0.3",
    "sequence": "sequence leak, flood",
    "exclusive": "exclusive stuck_open, stuck_closed",
    "initiator": "initiator fire occurs 0.02 / year",
    "tree": "tree Fire(alarm_fails) after fire { (works) -> put_out, (fails) -> burnt_down }",
    "network": "network N { edge s -- t works 0.9 }",
    "edge": "edge s -- t works 0.9",
    "node": "node s works 0.99",
    "edges": "edges works 0.99",
    "nodes": "nodes works 0.99",
}
_CHOICES = {
    "case": "case { a and b -> 2, a -> 1, else -> 0 }",
    "table": "table(x, y) { (0, *) -> 0, ({1, 2}, 0) -> 1, else -> 2 }",
}
_IN_PLACE_OF = {
    "|": Fix.of("|", "or", "write 'or'; a single '|' puts evidence in a query, as in P(a | b)"),
    ";": Fix.of(";", ",", "write ',' between the items of a list"),
    "%": "write a probability as a fraction of 1, as in 0.9; the remainder is 'mod'",
    "\\": Fix.of("\\", "", "leave it out: a statement goes on over as many lines as it needs"),
    **dict.fromkeys(
        "'\u2018\u2019", "a file's path goes in double quotes, an unusual name in backticks"
    ),
    **dict.fromkeys("“”„«»", "close the quotes on the same line"),
    '"': "close the quotes on the same line",
    "`": "close the backticks on the same line, with a name between them",
}
_CHOOSE = "to choose, write case { a -> 1, else -> 0 }"
_VOTE = "for a vote, write atleast(2, a, b, c)"
_SET_OR_RANGE = "a set stands in braces, as in {1, 2}, and a range reads 1..2"
_LIST_ENDS = ("{", "for", "over")  # follow a list in a loop, a generator and a sweep
_NEGATED = {"nand": "and", "nor": "or", "xnor": "xor", "iff": "xor"}
# What other languages start a statement with.
_OTHER_KEYWORDS = {
    **dict.fromkeys(("def", "class", "struct", "function"), "a template is a block"),
    **dict.fromkeys(("import", "from", "use"), "another file comes in by include"),
    **dict.fromkeys(("const", "let", "var", "int", "float", "double"), "a number is a param"),
    **dict.fromkeys(("print", "printf", "P"), "a result is asked for by query"),
    **dict.fromkeys(("basic", "basic_event"), "a basic event is an event"),
    **dict.fromkeys(("top", "toplevel"), "the top event is a gate"),
    **dict.fromkeys(("while", "foreach"), "a loop starts with for"),
    "enum": "a set of states is a frame",
}
_OTHER_UNITS = {
    **dict.fromkeys(("s", "sec", "secs"), "seconds"),
    **dict.fromkeys(("min", "mins"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "Hour", "Hours"), "hours"),
    **dict.fromkeys(("d", "Day", "Days"), "days"),
    **dict.fromkeys(("wk", "wks"), "weeks"),
    **dict.fromkeys(("mo", "mos"), "months"),
    **dict.fromkeys(("y", "yr", "yrs", "Year", "Years"), "years"),
    **dict.fromkeys(("fit", "fits", "FITs", "FITS"), "FIT"),
}
_OPERATORS = {"and", "or", "xor", "implies", "not", "in", "COMPARATOR", "mod", *"+-*/^[.("}
_WITH_BRACES = ("block", "for", "network")
_WORDS = {"NAME": "a name", "STRING": "a path in double quotes", "NUMBER": "a number"}


class ParseFailure(NamedTuple):
    """Where the parser stopped."""

    before: list[Token]  # the statement so far
    found: Token
    following: Token
    expected: set[str]  # spellings, or the names of terminals that have none
    opened: list[Token]  # the statement's brackets that are still open
    fragment: bool  # a lone query or expression, not a file


def explain(failure: ParseFailure) -> Diagnostic:
    found, before = failure.found, failure.before
    if found.type == STRAY:
        name = unicodedata.name(found.text, f"U+{ord(found.text):04X}").lower()
        plain = found.text.isascii() and found.text.isprintable()
        what = f"'{found.text}'" if plain else f"'{found.text}' ({name})"
        mend = _IN_PLACE_OF.get(found.text, "remove it, or put the name that holds it in backticks")
        return Diagnostic(f"{what} has no meaning here", found.span, mend)
    if not before and not failure.fragment:
        return _bad_start(found, failure.following)
    if list_for_set := _list_for_set(failure):
        return list_for_set
    cut_short = found.type == END or (found.starts_line and found.is_statement_keyword)
    if before and cut_short:
        return _unfinished(failure)
    if wrong_link := _bad_link(failure):
        return wrong_link
    message = f"expected {_wanted(failure)}, but found {_quoted(found)}"
    mends = (rule(failure) for rule in (_unit_slip, _list_slip, _habit, _likely_mend, _example))
    return Diagnostic(message, found.span, next(filter(None, mends)))


def _list_for_set(failure: ParseFailure) -> Diagnostic | None:
    """The parser takes the list in `x in [1, 2]` for the lower end of a range."""
    before = failure.before
    if not before or before[-1].text != "]" or ".." not in failure.expected:
        return None
    depth = 0
    for position in range(len(before) - 1, 0, -1):
        depth += (before[position].text == "]") - (before[position].text == "[")
        if not depth:
            if before[position - 1].text != "in" or not failure.expected.isdisjoint(_LIST_ENDS):
                return None
            message = "expected a set or a range, but found '['"
            return Diagnostic(message, before[position].span, _SET_OR_RANGE)
    return None


def _bad_link(failure: ParseFailure) -> Diagnostic | None:
    """To the parser `--` is two signs, but a message must speak of it as one."""
    found, before = failure.found, failure.before
    if not before or before[0].text != "edge" or "-" not in failure.expected:
        return None
    if failure.expected & {"*", "true"}:
        return None
    first = before[-1] if before[-1].text == "-" else found
    mend = "write a -- b for an edge that goes both ways, and a -> b for one from a to b"
    if first is not found and before[-2].span.end == first.span.start == found.span.start - 1:
        mend = "write a -- b or a -> b; a name with a hyphen needs backticks, as in `pump-1A`"
    return Diagnostic(f"expected '--' or '->', but found {_quoted(first)}", first.span, mend)


def _bad_start(found: Token, following: Token) -> Diagnostic:
    if found.text == "}":
        return Diagnostic("this '}' closes nothing", found.span, "remove it")
    if found.text == "if":
        mend = _CHOOSE
    elif following.text in ("-", "->"):
        mend = f"an edge starts with its keyword, as in {_EXAMPLES['edge']}"
    elif following.text == "=":
        mend = f"write module {found.text} = ... for a subsystem, or param {found.text} = ..."
    elif advice := _OTHER_KEYWORDS.get(found.text):
        mend = f"{advice}, as in {_EXAMPLES[advice.split()[-1]]}"
    elif keyword := closest(found.text, STATEMENT_KEYWORDS):
        mend = did_you_mean(found.text, keyword)
    else:
        mend = "a statement starts with a keyword such as component, event, module, gate or query"
    return Diagnostic(f"{_quoted(found)} does not start a statement", found.span, mend)


def _unfinished(failure: ParseFailure) -> Diagnostic:
    last = failure.before[-1]
    for closer in failure.expected & set(")]}"):
        if failure.opened:
            opener = failure.opened[-1]
            mend = f"add '{closer}' after '{last.text}' on line {last.span.line}"
            return Diagnostic(f"this '{opener.text}' is never closed", opener.span, mend)
    after = Span(last.span.source, last.span.end, last.span.end)
    if failure.expected & {"{", "true"} == {"{"} and failure.before[0].text in _WITH_BRACES:
        return Diagnostic(f"expected '{{' after '{last.text}'", after, _braces(failure))
    mend = _list_slip(failure) or _example(failure)
    return Diagnostic(f"expected {_wanted(failure)} after '{last.text}'", after, mend)


def _quoted(token: Token) -> str:
    return "nothing" if token.type == END else f"'{token.span.excerpt}'"


def _wanted(failure: ParseFailure) -> str:
    expected = set(failure.expected)
    if "true" in expected:
        return "a condition or a value"
    if "NAME" in expected:
        return "a node" if "NUMBER" in expected else "a name"
    wanted = []
    if "*" in expected:
        wanted.append("an operator")
        expected -= _OPERATORS
    elif "=" in expected or "," in expected or "STATEMENT" in expected:
        expected -= {"[", "."}
    ends = "STATEMENT" in expected
    if ends:
        expected -= {*STATEMENT_KEYWORDS, "STATEMENT", "}"}
    expected -= {END, "for", "UNIT"}
    if failure.before and failure.before[-1].text not in ("from", "include"):
        expected -= {"STRING"}  # a description is never what is missing
    wanted += sorted(_WORDS.get(kind, f"'{kind}'") for kind in expected)
    if ends or END in failure.expected:
        wanted.append("the next statement" if ends else "the end")
    return listing(wanted, "or")


def _braces(failure: ParseFailure) -> str:
    return f"a body stands in braces, as in {_EXAMPLES[failure.before[0].text]}"


def _unit_slip(failure: ParseFailure) -> str | None:
    found = failure.found
    if not failure.before or "*" not in failure.expected or "true" in failure.expected:
        return None
    previous = failure.before[-1]
    if previous.type == "NUMBER" and found.type == "NAME" and not found.starts_line:
        near = closest(found.text, UNITS) if len(found.text) > 3 else None
        if unit := _OTHER_UNITS.get(found.text, near):
            return Fix.of(found.text, unit, f"write {previous.text} {unit}")
    if found.text == "per":
        return Fix.of("per", "/", "a rate is a quotient, as in 2.5 / year")
    if previous.type == "UNIT" and "UNIT" in (found.type, failure.following.type):
        return "a number has one unit; add durations, as in 1 hour + 30 minutes"
    if found.type == "UNIT":
        return f"a unit follows only a number that is written out; multiply: ... * {found.text}"
    return None


def _list_slip(failure: ParseFailure) -> str | None:
    """The mend for a slip in a list, in what takes one, or in a description."""
    found, expected = failure.found, failure.expected
    texts = [token.text for token in failure.before]
    if texts[-1:] == ["["] and found.text == "]":
        return "brackets hold at least one item, as in [1, 2]"
    if texts[:1] == ["param"] and texts[-1] == "from" and "STRING" in expected:
        return 'for example: param load from "load.csv"'
    if texts[-2:-1] == ["in"] and ".." in expected and found.text not in (":", "to", "("):
        if texts[-4:-3] in (["for"], ["over"]):
            return "after 'in' comes a range or a list, as in 1..3 or [0.1, 0.2]"
        if failure.before[-1].is_name and found.text not in (")", "}"):
            return f"{_SET_OR_RANGE}; for a list, write any(x == y for y in {texts[-1]})"
    if texts[-1:] == ["="] and expected >= {"[", "{"} and "true" not in expected:
        return "give a probability for each state, as in component x: 0..2 = [0.1, 0.2, rest]"
    if found.type == "STRING" and texts and texts[0] not in ("network", "edge", "node", "include"):
        return 'a description follows the name, as in event leak "The tank leaks" occurs 1e-4'
    return None


def _habit(failure: ParseFailure) -> str | None:
    """The mend for a construct of C, Python or another fault-tree tool."""
    found, following, expected = failure.found.text, failure.following.text, failure.expected
    texts = [token.text for token in failure.before]
    keyword, previous = (texts[0], texts[-1]) if texts else ("", "")
    if found in ("if", "then") or previous == "if" or (found == "?" and "*" in expected):
        return _CHOOSE
    if found in ("and", "or") and following == "(" and "true" in expected and previous in "=(,":
        function = "all" if found == "and" else "any"
        return Fix.of(found, function, f"write a {found} b, or {function}(a, b)")
    if previous.isdigit() and re.fullmatch(r"(of|oo|out)\d*", found) and keyword != "common":
        return _VOTE
    if found == "capacity" and keyword in ("node", "nodes"):
        return "only an edge has a capacity: split the node into two, with an edge between them"
    if keyword in ("edge", "edges") and "capacity" in texts and found in ("works", "fails", ":"):
        return "the capacity comes last, as in edge s -- t works 0.9 capacity 5"
    if keyword in ("edge", "node") and found in ("+", "(") and not expected & {"*", "true"}:
        return "only an index is worked out, as in edge v[i] -- v[i + 1]"
    if found == "->" and texts[-2:-1] == ["."] and keyword != "edge":
        return f"the name of an edge needs backticks, as in `{texts[-3]}.{previous}->{following}`"
    if failure.fragment and texts == ["query"]:
        return "leave out the word 'query'"
    if failure.fragment and found in ("P", "(") and "*" in expected:
        return "write an operator between them, such as '*' for a product"
    if found.lower() in _NEGATED and "*" in expected:
        return f"write not (a {_NEGATED[found.lower()]} b)"
    if found in ("given", "|") and previous == ")" and "over" in expected:
        return "evidence stands inside the parentheses, as in P(a | b)"
    if keyword == "for" and "range" in texts:
        return "a range names both its ends, as in for i in 1..3 { ... }"
    if keyword in _WITH_BRACES and found in (":", "do") and not failure.opened:
        return _braces(failure)
    if previous == "in" and found in ("[", "(") and "{" in expected:
        return _SET_OR_RANGE
    if found in (":", "to") and ".." in expected:
        return Fix.of(found, "..", "a range reads 1..3, and holds both its ends")
    if found == "==" and "=" in expected:
        return Fix.of(found, "=", "write '=' to define; '==' compares")
    if keyword in ("component", "event") and not failure.opened:
        verbs = sorted(expected & {"works", "fails", "occurs"})
        if verbs and (found == "=" or failure.found.type == "NUMBER"):
            forms = listing([f"{keyword} {previous} {verb} ..." for verb in verbs], "or")
            return f"say what the number is the probability of: {forms}"
    return None


def _likely_mend(failure: ParseFailure) -> str | None:
    found, expected = failure.found, failure.expected
    previous = failure.before[-1] if failure.before else found
    after_value = "*" in expected and "true" not in expected
    if found.text in RESERVED and "NAME" in expected and "true" not in expected:
        return f"'{found.text}' is reserved; as a name it needs backticks: `{found.text}`"
    if "in" in [token.text for token in failure.before[-2:]] and found.text in ")}":
        return "after 'in' comes a range or a set, as in x in 1..2 or g in {degraded, ok}"
    if found.text == "not" and "true" in expected:
        return "put it in parentheses: (not ...)"
    if found.text == "=" and "COMPARATOR" in expected:
        return Fix.of("=", "==", "write '==' to compare")
    if found.type == "COMPARATOR" and after_value:
        return "comparisons do not chain: write a < b and b < c"
    if found.text == "|":
        return _IN_PLACE_OF["|"]
    if _is_decimal_comma(previous, failure.following):
        return _comma_mend(previous, can_fix=True)
    if len(failure.before) > 2 and _is_decimal_comma(failure.before[-3], previous):
        return _comma_mend(failure.before[-3], can_fix=False)
    if previous.type == "NUMBER" and _MORE_DIGITS.match(found.span.source.text, previous.span.end):
        return "write a number with a decimal point and no separator of thousands, as in 8760.5"
    if found.text == "-" and previous.is_name and previous.span.end == found.span.start:
        return "a name with a hyphen needs backticks, as in `pump-1A`"
    if found.type == "NAME":
        words = (word for word in expected if word.islower() and word not in STATEMENT_KEYWORDS)
        if len(found.text) > 1 and (word := closest(found.text, words)):
            return did_you_mean(found.text, word)
    if "," in expected and failure.opened and found.starts_line:
        return f"add ',' after '{previous.text}' on line {previous.span.line}"
    return None


def _comma_mend(whole: Token, *, can_fix: bool) -> str:
    """8,760 is 8760 or 8.760, by the writer's country, so no editor may choose between them."""
    match = _WITH_COMMAS.match(whole.span.source.text, whole.span.start)
    written = match[0] if match else whole.text
    decimal, grouped = written.replace(",", "."), written.replace(",", "")
    if not _THOUSANDS.fullmatch(written):
        if decimal.count(".") > 1:
            return "a number has no commas; write decimals with a point, as in 1234.5"
        mend = f"write decimals with a point: {decimal}"
        return Fix.of(",", ".", mend) if can_fix else mend
    mend = f"write {grouped}, with no separator of thousands"
    return mend if decimal.count(".") > 1 else f"{mend}; or, if this is a decimal comma, {decimal}"


def _is_decimal_comma(whole: Token, fraction: Token) -> bool:
    text = whole.span.to(fraction.span).text
    return (
        whole.text.isdigit()
        and fraction.type == "NUMBER"
        and text == f"{whole.text},{fraction.text}"
    )


def _example(failure: ParseFailure) -> str:
    if failure.opened:
        for token in reversed(failure.before):
            if token.text in _CHOICES:
                return f"for example: {_CHOICES[token.text]}"
    if failure.fragment:
        return "a query reads P(a or b), and a condition a or b"
    return f"for example: {_EXAMPLES.get(failure.before[0].text, _EXAMPLES['module'])}"
