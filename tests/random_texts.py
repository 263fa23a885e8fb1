"""Random sentences of the grammar itself, which parse but rarely mean anything."""

from functools import cache

from hypothesis import strategies as st

from relc_grammar import build_parser

_WORDS = {
    "UNIT": ["hours", "year", "FIT"],
    "NAME": ["a", "e5", "Kühler", "泵", "a_name_that_is_rather_long", "x" * 45],
    "QUOTED_NAME": ["`pump # 1`", "`😀`"],
    "STRING": ['"a # b"', '""'],
    "NUMBER": ["1", "0.9", "1.", ".5", "1e-3"],
    "COMPARATOR": ["<", ">=", "=="],
}
_SPACES = [" ", " ", "  ", "\n", "\t", "\u00a0", "\r\n "]


@cache
def _grammar():
    """The expansions of each rule, the least depth of each symbol, and the terminals' texts."""
    parser = build_parser()
    rules = {}
    for rule in parser.rules:
        rules.setdefault(rule.origin.name, []).append([symbol.name for symbol in rule.expansion])
    words = {t.name: _WORDS.get(t.name, [t.pattern.value]) for t in parser.terminals}
    depths = dict.fromkeys(words, 0)
    rules["statement"].remove(["STATEMENT"])
    rules["name"] = [["NAME"]] * 40 + [["QUOTED_NAME"]] * 3 + [["GATE"], ["OVER"]]
    while waiting := [name for name in rules if name not in depths]:
        ready = [name for name in waiting if any(set(e) <= set(depths) for e in rules[name])]
        depths |= dict.fromkeys(ready, max(depths.values()) + 1)
    return rules, depths, words


def sentence(chance):
    """The words of a few statements."""
    rules, depths, words = _grammar()
    stack, found = ["statement"] * chance.randint(1, 4), []
    boldness = chance.choice([0.15, 0.3, 0.45])
    while stack:
        symbol = stack.pop()
        if symbol in words:
            found.append(chance.choice(words[symbol]))
            continue
        options = rules[symbol]
        bold = chance.random() < (1 if symbol in ("statement", "atom") else boldness)
        if not bold or len(found) + len(stack) > 150:
            options = [e for e in options if all(depths[s] < depths[symbol] for s in e)]
        stack += reversed(chance.choice(options))
    return found


def spaced(words, chance, *, comments):
    """With `comments`, also empty lines."""
    pieces = []
    for number, word in enumerate(["", *words]):
        pieces += [word, chance.choice(_SPACES).replace("\n", "\n" if word else "")]
        while comments and chance.random() < 0.1:
            pieces.append(chance.choice([f"# note {number}, `( \n", "\n", "\n\n", "#\n"]))
    return "".join(pieces)


chances = st.randoms(use_true_random=True)
