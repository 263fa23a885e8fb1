"""`<include file=...>` and XInclude: which local files a document names, and where they go.

A whole document that is included below the root is one more document of the model. Anything else,
a fragment or a selection or an include further down, takes the place of its include.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from relc_lang import syntax
from relc_lang.readers.open_psa.schema import NOTES, ROOTS, attribute
from relc_lang.readers.xml_tree import Element
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import LimitError, ModelError, Tick
from relc_runtime.source import Source, Span

# Fragments that each include the next twice would otherwise fill the memory.
MOST_REPEATED_ELEMENTS = 1_000_000

_ATTRIBUTES = ("file", "href", "xpointer", "parse", "encoding", "accept", "accept-language")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//")
_LOCAL = re.compile(r"(?i)file:(?://(?:localhost)?(?=/)|(?!//))(?:/(?=[a-z]:))?")
_STEP = (
    r"""(//?)(?:[\w.-]+:)?([\w.-]+(?![(\w.-])|\*|node\(\))"""
    r"""(?:\[(?:([0-9]{1,9})|@([\w.-]+) *= *(?:'([^']*)'|"([^"]*)"))\])?"""
)


def includes_of(root: Element) -> Iterator[syntax.Include]:
    """Raises ModelError for an include that cannot be followed."""
    for element, base in _includes(root):
        span = element.span
        for name in element.attributes:
            value = attribute(element, name)
            known = name in _ATTRIBUTES or name.startswith(("xmlns", "xml:"))
            if not known or (name == "parse" and value not in ("xml", "application/xml")):
                message = f'{name}="{value}" on <include> is not supported'
                raise ModelError(Diagnostic(message, span, "give href, and perhaps xpointer"))
        if stray := next((c for c in element.children if c.tag != "fallback"), None):
            message = f"<{stray.tag}> in <include> is not supported"
            raise ModelError(Diagnostic(message, stray.span, "move it out of the include"))
        if not (attribute(element, "file") or attribute(element, "href")):
            raise ModelError(Diagnostic("<include> has no file", span, 'add file="..."'))
        _steps(element)
        path = attribute(element, "file") or _path(_against(base, attribute(element, "href")), span)
        yield syntax.Include(span, syntax.String(span, path))


def _includes(root: Element) -> Iterator[tuple[Element, str]]:
    """Each include in the order of the text, with the xml:base that holds for it."""
    stack = [(root, "")] if "include" in root.span.source.text else []
    while stack:
        element, base = stack.pop()
        if "xml:base" in element.attributes:
            base = _against(base, attribute(element, "xml:base"))
        if element.tag == "include":
            yield element, base
        elif element.tag not in NOTES:
            stack += ((child, base) for child in reversed(element.children))


def _against(base: str, uri: str) -> str:
    return uri if _SCHEME.match(uri) or uri[:1] == "/" else base[: base.rfind("/") + 1] + uri


def _path(uri: str, span: Span) -> str:
    from urllib.parse import unquote

    local = _LOCAL.match(uri)
    path = unquote(uri[local.end() :] if local else uri)
    if (_SCHEME.match(uri) and not local) or path.startswith(("//", "\\\\")):
        mend = "a model never opens a connection; save the file beside this one, and name it"
        raise ModelError(Diagnostic(f"'{uri}' is not a local file", span, mend))
    # People also write a file's name as it stands, with its % signs.
    folder = Path(span.source.name).parent
    return uri if os.path.exists(folder / uri) and not os.path.exists(folder / path) else path


def _steps(include: Element) -> list[tuple[str, ...]]:
    """The steps of the path in its xpointer: the groups of `_STEP`."""
    pointer = attribute(include, "xpointer")
    path = re.sub(r"\A(?:xmlns\([^()]*\)\s*)*xpointer\((.*)\)\Z", r"\1", pointer).strip()
    if numbered := re.fullmatch(r"element\(((?:/[0-9]{1,9})+)\)", pointer):
        path = re.sub("[0-9]+", r"*[\g<0>]", numbered[1])
    if re.sub(_STEP, "", path):
        message = f'xpointer="{pointer}" on <include> is not supported'
        mend = "write a path, such as xpointer(/opsa-mef/*) or xpointer(//model-data)"
        raise ModelError(Diagnostic(message, include.span, mend))
    return re.findall(_STEP, path)


def _selected(include: Element, root: Element) -> list[Element]:
    found = [root.holding([root])]
    for axis, tag, position, key, single, double in _steps(include) or [("/", "*", "", "", "", "")]:
        parents = {id(e): e for top in found for e in (_below(top) if axis == "//" else [top])}
        found = []
        for parent in parents.values():
            fitting = [
                child
                for child in parent.children
                if tag in (child.tag, "*", "node()")
                and (not key or attribute(child, key) == single + double)
            ]
            found += fitting[int(position) - 1 : int(position)] if position else fitting
    if not found and not _takes_all(include, root):
        message = f"this xpointer selects nothing in '{root.span.source.name}'"
        raise ModelError(Diagnostic(message, include.span, f"its root element is <{root.tag}>"))
    found.sort(key=lambda element: element.span.start)
    parts = (part for each in found for part in (each.children if each.tag in ROOTS else [each]))
    return [part for part in parts if part.tag not in NOTES or part is root]


def _below(top: Element) -> list[Element]:
    found = [top]
    for element in found:
        found += element.children
    return found


def _takes_all(include: Element, root: Element) -> bool:
    """Whether it asks for a whole document."""
    steps = _steps(include)
    if root.tag not in ROOTS or any(axis != "/" or any(test) for axis, _, *test in steps):
        return False
    tags = [step[1] for step in steps]
    return set(tags[:1]) <= {root.tag, "*"} and tags[1:] in ([], ["*"], ["node()"])


def assemble(
    roots: Sequence[Element], targets: Mapping[Span, Source], tick: Tick
) -> tuple[list[Element], list[Diagnostic]]:
    """The documents of the model with no include left in them, and the errors.

    `targets` has the file of each include that could be followed. They form no circle.
    """
    assembly = _Assembly(roots, targets, tick)
    sources = {root.span.source for root in roots}
    included = {target for span, target in targets.items() if span.source in sources}
    pending = [root for root in roots if root.span.source not in included]
    documents: dict[Source, Element] = {}
    for root in pending:
        if root.span.source not in documents:
            top = root if root.tag in ROOTS else Element(ROOTS[0], {}, root.span).holding([root])
            documents[root.span.source] = assembly.expanded(top, pending)
    ordered = [documents[root.span.source] for root in roots if root.span.source in documents]
    return ordered, assembly.errors


class _Assembly:
    def __init__(self, roots: Sequence[Element], targets: Mapping[Span, Source], tick: Tick):
        self._roots = {root.span.source: root for root in roots}
        self._targets, self._tick = targets, tick
        self._at_top: set[int] = set()  # the id of each element that stands below a root
        self._room = MOST_REPEATED_ELEMENTS + sum(s.text.count("<") for s in self._roots)
        self.errors: list[Diagnostic] = []

    def expanded(self, root: Element, wholes: list[Element]) -> Element:
        """A copy, since a fragment may stand in several places. Adds to `wholes` what it takes."""
        if "include" not in root.span.source.text and not self._targets:
            return root
        top = root.holding(())
        stack = [(child, top) for child in reversed(root.children)]
        while stack:
            element, parent = stack.pop()
            self._count(element)
            if parent is top:
                if id(element) in self._at_top:
                    continue
                self._at_top.add(id(element))
            if element.tag == "include":
                parts = self._content(element, wholes if parent is top else None)
                stack += ((part, parent) for part in reversed(parts))
            elif element.tag in NOTES or not element.children:
                parent.children.append(element.holding(element.children))
            else:
                parent.children.append(copy := element.holding(()))
                stack += ((child, copy) for child in reversed(element.children))
        return top

    def _content(self, include: Element, wholes: list[Element] | None) -> list[Element]:
        if (source := self._targets.get(include.span)) is None:
            return []  # the loader has said why
        try:
            if (root := self._roots.get(source)) is None:
                if wholes is None or _steps(include):
                    mend = "a file of another format is included whole, directly below the root"
                    raise ModelError(Diagnostic(f"'{source.name}' is not XML", include.span, mend))
            elif wholes is not None and _takes_all(include, root):
                wholes.append(root)
            else:
                return _selected(include, root)
        except ModelError as error:
            self.errors += error.diagnostics
        return []

    def _count(self, element: Element) -> None:
        self._room -= 1
        if not self._room % 4096:
            self._tick()
        if self._room < 0:
            message = f"includes repeat more than {MOST_REPEATED_ELEMENTS:,} elements"
            mend = "define what is repeated once, and refer to it by name"
            raise LimitError(Diagnostic(message, element.span, mend))
