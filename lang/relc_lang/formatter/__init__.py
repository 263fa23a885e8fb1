"""Text -> the same model in the one canonical layout.

The layout depends on the tokens, the comments and the empty lines of the text, and on nothing else.
"""

from relc_lang.errors import ModelError, Tick
from relc_lang.formatter.plan import Plan
from relc_lang.formatter.printer import Printer
from relc_lang.formatter.words import Words
from relc_lang.parser import parse
from relc_lang.source import Source


def format_source(source: Source, tick: Tick = lambda: None) -> str:
    """Raises ModelError if the text does not parse. Names are not looked up."""
    statements, errors = parse(source, tick)
    if errors:
        raise ModelError(*errors)
    words = Words(source, tick)
    return Printer(words, Plan(words, statements, tick)).text(tick)
