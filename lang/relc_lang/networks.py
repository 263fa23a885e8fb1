from typing import NamedTuple

from relc_lang.source import Span


class PairsQuery(NamedTuple):
    name: str
    span: Span
