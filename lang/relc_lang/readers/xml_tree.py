"""XML text -> elements that know their place in the file. No entity is ever expanded or fetched."""

from typing import NamedTuple
from xml.parsers import expat

from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError, Tick
from relc_lang.source import Source, Span


class Element(NamedTuple):
    tag: str  # without the prefix of its namespace
    attributes: dict[str, str]
    span: Span  # of `<tag`
    children: list["Element"]
    text: list[Span]  # where it holds anything but white space
    pieces: list[str]  # of its text, with references to characters resolved

    @property
    def content(self) -> str:
        """Its own text, on one line."""
        return " ".join("".join(self.pieces).split())


def parse_xml(source: Source, tick: Tick) -> Element:
    """The root element. Raises ModelError if the text is not well-formed."""
    parser = expat.ParserCreate()
    stack = [Element("", {}, Span(source, 0, 0), [], [], [])]

    def here(length: int) -> Span:
        start = source.line_starts[parser.CurrentLineNumber - 1] + parser.CurrentColumnNumber
        start = min(start, len(source.text))
        return Span(source, start, start + length)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, here(len(tag) + 1), [], [], [])
        stack[-1].children.append(element)
        stack.append(element)

    def text(content: str) -> None:
        if not content.isspace():
            stack[-1].text.append(here(len(content)))
        if stack[-1].text:
            stack[-1].pieces.append(content)

    def doctype(_name: str, system: str | None, _public: str | None, has_subset: int) -> None:
        # Either could define entities or default attributes, which change what the elements say.
        if system or has_subset:
            message = "a DOCTYPE with definitions or an external DTD is not supported"
            raise ModelError(Diagnostic(message, here(1), "remove it, and write entities out"))

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: stack.pop()
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = doctype
    try:
        for offset in range(0, len(source.text), 1 << 20):
            parser.Parse(source.text[offset : offset + (1 << 20)])
            tick()
        parser.Parse("", True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        inside = stack[-1]
        mend = "an XML file is one element, which holds all others"
        if inside.tag:
            mend = f"<{inside.tag}>, opened on line {inside.span.line}, is still open here"
        raise ModelError(Diagnostic(message, here(1), mend)) from None
    return stack[0].children[0]
