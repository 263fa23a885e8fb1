"""The spellings of XFTA's dialect -> those of the standard."""

from relc_lang.readers.xml_tree import Element

_SPELLINGS = ("true", "false", "mission-time", "atmost")
_FORMULA_HOLDERS = ("define-gate", "collect-formula")
_CONSTANT_HOLDERS = ("define-house-event", "set-house-event")


def standardise(root: Element) -> None:
    """Changes the elements below `root` in place."""
    text = root.span.source.text
    if not any(tag in text and (f"<{tag}" in text or f":{tag}" in text) for tag in _SPELLINGS):
        return
    pending = [(root, False)]
    for element, in_formula in pending:
        is_logic = in_formula or element.tag in (*_FORMULA_HOLDERS, *_CONSTANT_HOLDERS)
        for child in element.children:
            _respell(child, is_logic=is_logic)
            pending.append((child, is_logic))


def _respell(element: Element, *, is_logic: bool) -> None:
    tag = element.tag
    if tag in ("true", "false") and not element.attributes:
        element.tag, element.others = "constant" if is_logic else "bool", {"value": tag}
    elif tag == "mission-time":
        element.tag = "system-mission-time"
    elif tag == "atmost" and "min" not in element.others:
        element.tag, element.others = "cardinality", {"min": "0", **element.others}
