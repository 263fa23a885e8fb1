"""XML text -> elements that know their place in the file. No entity is ever expanded or fetched."""

import copy
import re
from collections.abc import Iterable, Mapping
from xml.parsers import expat

from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError, Tick
from relc_runtime.source import Source, Span, new_span

_ENTITY = re.compile(r"&(?!#|(?:lt|gt|amp|quot|apos);)[^\s&;]++;")
_TAG = re.compile(r"<[^<>!][^<>]*+>")
_VALUE = re.compile(
    r"""(=\s*+)(?:("[^"]*+"|'[^']*+')|[“”„\u2018\u2019«]([^"“”\u2018\u2019»]*+)["“”\u2018\u2019»])"""
)
_ODD_SPACE = re.compile(r"[^\S \t\n]|\ufeff|\u200b")
_LATE_DECLARATION = re.compile(r"\A\s+<\?xml\s[^>\n]*>")
_NO_ATTRIBUTES: Mapping[str, str] = {}


class Element:
    """A model has several for each event, so one that has only a name keeps no dictionary."""

    __slots__ = ("children", "name", "others", "pieces", "span", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], span: Span) -> None:
        self.tag = tag  # without the prefix of its namespace
        self.name = attributes.pop("name", None)
        self.others = attributes or _NO_ATTRIBUTES
        self.span = span  # of `<tag`
        self.children: list[Element] = []
        self.text: Span | None = None  # where it first holds anything but white space
        self.pieces: list[str] | None = None  # of its text, with references to characters resolved

    @property
    def attributes(self) -> Mapping[str, str]:
        return self.others if self.name is None else {"name": self.name, **self.others}

    @property
    def content(self) -> str:
        """Its own text, on one line."""
        return " ".join("".join(self.pieces or ()).split())

    def holding(self, children: Iterable["Element"]) -> "Element":
        """A copy with these children."""
        other = copy.copy(self)
        other.children = list(children)
        return other


def parse_xml(source: Source, tick: Tick) -> Element:
    """The root element. Raises ModelError if the text is not well-formed."""
    try:
        return _parse(source, source.text, tick)
    except ModelError:
        if (mended := _unpasted(source.text)) == source.text:
            raise
    return _parse(source, mended, tick)


def _unpasted(text: str) -> str:
    """Undoes what a word processor does to markup. Every character keeps its place."""

    def tag(match: re.Match[str]) -> str:
        return _VALUE.sub(
            lambda value: value[0] if value[2] else f'{value[1]}"{value[3]}"', match[0]
        )

    text = _LATE_DECLARATION.sub(lambda match: re.sub(".", " ", match[0]), text)
    return text if text.isascii() else _TAG.sub(tag, _ODD_SPACE.sub(" ", text))


def _parse(source: Source, markup: str, tick: Tick) -> Element:
    parser = expat.ParserCreate()
    stack = [Element("", {}, Span(source, 0, 0))]
    is_ascii = markup.isascii()  # so that a byte is a character

    def offset() -> int:
        return source.line_starts[parser.CurrentLineNumber - 1] + parser.CurrentColumnNumber

    def here(length: int) -> Span:
        start = min(offset(), len(source.text))
        return Span(source, start, start + length)

    def start(tag: str, attributes: dict[str, str]) -> None:
        at = parser.CurrentByteIndex if is_ascii else offset()
        span = new_span((source, at, at + len(tag) + 1))
        element = Element(tag.rpartition(":")[2] if ":" in tag else tag, attributes, span)
        stack[-1].children.append(element)
        stack.append(element)

    def text(content: str) -> None:
        if (inside := stack[-1]).pieces:
            inside.pieces.append(content)
        elif not content.isspace():
            inside.text, inside.pieces = here(len(content)), [content]

    def doctype(_name: str, system: str | None, _public: str | None, has_subset: int) -> None:
        # An external DTD is not read, and the parser would drop an entity that it might define.
        if has_subset or (system and _ENTITY.search(markup)):
            message = "a DOCTYPE that defines entities or attributes is not supported"
            raise ModelError(Diagnostic(message, here(1), "remove it, and write entities out"))

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: stack.pop()
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = doctype
    try:
        for first in range(0, len(markup), 1 << 20):
            parser.Parse(markup[first : first + (1 << 20)])
            tick()
        parser.Parse("", True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        inside, at = stack[-1], here(1).start
        mend = "an XML file is one element, which holds all others"
        if inside.tag:
            mend = f"<{inside.tag}>, opened on line {inside.span.line}, is still open here"
        if "&" in markup[max(0, at - 1) : at + 1] or "entity" in message:
            mend = "write the character itself, and & as &amp;"
        raise ModelError(Diagnostic(message, here(1), mend)) from None
    except UnicodeEncodeError:
        message = "this is not text: it holds half a character"
        raise ModelError(Diagnostic(message, here(1), "save the file as UTF-8")) from None
    return stack[0].children.pop()  # the handlers and the parser keep each other, and `stack`
